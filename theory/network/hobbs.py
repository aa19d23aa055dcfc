"""Cournot firms that take price differences as given: Hobbs's (2001) model with arbitrage.

A firm expects every price to fall by 1/ΣB for each MW that it adds, so it produces where

    p at its bus = C + Dq + q/ΣB,

or without the last term if it is competitive. Buyers take A - Bp, each bus balances, and the price
at a bus is λ - Σ μH over the lines at their limits, where H is a line's distribution factor. Each
guess at which limits bind makes these equations linear. Every guess is tried.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...scenarios.spec import Scenario
from ...scenarios.states import Array
from ..assumptions import COMPETITIVE, require
from ..prediction import SMALL_SHARE, Prediction, output_of
from .system import System, price_at, read

MODEL = "hobbs"
_SLACK = 1e-9


def predict(scenario: Scenario) -> list[Prediction]:
    system = read(scenario, "real_time")
    conducts = {firm.spec.bids["real_time"] for firm in system.firms}
    is_cournot = conducts == {"cournot"}
    require(is_cournot or conducts <= set(COMPETITIVE), "all firms are Cournot, or none")
    require(not any(f.spec.anticipates_congestion for f in system.firms), "differences as given")
    require(all(buyer.B > 0 for buyer in system.buyers), "elastic demand")
    require(len(system.firms) + np.isfinite(system.limits).sum() <= 6, "few firms and limits")
    found = list(solutions(system, is_cournot))
    require(bool(found), "an equilibrium in which everyone buys")
    prices, outputs = found[0]
    require(all(np.allclose(np.hstack(each), np.hstack(found[0])) for each in found), "only one")
    system.require_inside(*prices)
    require(not is_cournot or no_firm_gains(system, prices, outputs), "no gain from a high price")
    small = SMALL_SHARE * outputs.max()
    return [
        *(
            Prediction.of(MODEL, price_at(bus), price, scale=1)
            for bus, price in zip(system.network.buses, prices, strict=True)
        ),
        *(
            Prediction.of(MODEL, output_of(f.name), q, small)
            for f, q in zip(system.firms, outputs, strict=True)
        ),
    ]


def distribution_factors(system: System) -> Array:
    """(lines, buses), for a MW that is taken out evenly at all buses."""
    lines, buses = system.network.lines, len(system.network.buses)
    ends = np.zeros((len(lines), buses))
    for row, line in enumerate(lines):
        ends[row, [line.start, line.end]] = 1, -1
    by_angle = ends / np.array([line.reactance for line in lines]).reshape(-1, 1)
    require(bool(lines) and np.linalg.matrix_rank(ends) == buses - 1, "one island")
    return by_angle @ np.linalg.pinv(ends.T @ by_angle)


def solutions(system: System, is_cournot: bool) -> Iterator[tuple[Array, Array]]:
    """Prices by bus, and outputs by firm."""
    H, limits, firms = distribution_factors(system), np.array(system.limits), system.firms
    A, B = (
        np.bincount(
            [b.bus for b in system.buyers], [getattr(b, key) for b in system.buyers], H.shape[1]
        )
        for key in "AB"
    )
    C, D, K = (np.array([getattr(firm, key) for firm in firms]) for key in "CDK")
    D, at = D + is_cournot / B.sum(), np.eye(H.shape[1])[:, [firm.bus for firm in firms]]
    ways = product(*[(0, 1, -1) if np.isfinite(limit) else (0,) for limit in limits])
    states = product(*[(np.nan, 0.0, size) if np.isfinite(size) else (np.nan, 0.0) for size in K])
    for sides, fixed in product(map(np.array, ways), map(np.array, states)):
        # Prices are R'y, where y is λ and then each μ. The unknowns are y and the outputs.
        R = np.vstack([np.ones(H.shape[1]), -(sides[:, None] * H)[sides != 0]])
        is_free = np.isnan(fixed)
        matrix = np.block(
            [
                [(R * B) @ R.T, R @ at],
                [is_free[:, None] * (R @ at).T, np.diag(np.where(is_free, -D, 1))],
            ]
        )
        right = np.hstack([R @ A - np.append(0, limits[sides != 0]), np.where(is_free, C, fixed)])
        if np.linalg.cond(matrix) > 1e12:
            continue
        y, q = np.split(np.linalg.solve(matrix, right), [len(R)])
        p = R.T @ y
        margin, slack = p @ at - C - D * q, _SLACK * A.sum()
        holds = [
            y[1:] >= -_SLACK,
            np.abs(H @ (at @ q - A + B * p)) <= limits + slack,
            (q >= -slack) & (q <= K + slack),
            is_free | np.where(fixed == 0, margin <= _SLACK, margin >= -_SLACK),
            [buyer.B * p[buyer.bus] < buyer.A for buyer in system.buyers],
        ]
        if all(map(np.all, holds)):
            yield p, q


def no_firm_gains(system: System, prices: Array, outputs: Array) -> bool:
    """From raising all prices so far that some buyer leaves."""
    chokes = [buyer.A / buyer.B - prices[buyer.bus] for buyer in system.buyers]
    rises = np.linspace(0, max(chokes), 4001)
    lost = sum(
        b.B * np.minimum(rises, choke) for b, choke in zip(system.buyers, chokes, strict=True)
    )
    for firm, output in zip(system.firms, outputs, strict=True):
        q = np.maximum(output - lost, 0)
        profits = q * (prices[firm.bus] + rises - firm.C - firm.D * q / 2)
        if profits.max() > profits[0] * (1 + _SLACK) + _SLACK:
            return False
    return True
