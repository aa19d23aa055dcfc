"""A mixed equilibrium between two bidders who each choose one number.

Problem: where undercutting leaves no pure equilibrium, find a distribution of bids for each from
which neither gains much by any other bid in its whole range.

Method: solve the game on a grid of bids, as a bimatrix game. Then draw a finer grid over the part
of the range that was played, add any better bid from outside that part, and solve
again, until neither could gain much. The two grids alternate, so that no offers tie. What is left
to gain is then mostly by moving up to just under a rival's point. Spreading each point's
probability over its cell removes most of that, at no cost in pivots.

Shapes: payoffs are (own bids, rival's bids).

Reference: von der Fehr and Harbord, "Spot market competition in the UK electricity industry"
(1993), for such equilibria.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...agents.conducts.base import TICK
from ...learning.bimatrix import lemke_howson
from ...scenarios.states import Array
from ..day.day import Day
from ..day.profile import Decision, Profile
from ..game.game import Game
from ..game.mixture import Lottery
from ..game.spot_problem import Form, form_of, is_piecewise_quadratic
from ..game.strategy_space import StrategySpace
from .exact_response import ResidualDemand, has_exact_response

_GRIDS = (24, 48, 96, 144, 208, 288)  # points for each bidder
_OFFSETS = (0.2493, 0.7511)  # of their points within a cell: in no simple ratio, so that none tie
_KNOTS = 10  # between which a grid's spacing changes smoothly
_SPREADS = (2, 4, 8)  # the points into which one may be spread
_GOOD_ENOUGH = 3e-3  # a relative regret
_READ_STATES = 200_000  # for one grid, where payoffs are read off the book
_PLAYED_STATES = 2_500_000  # for one matrix, where they are played

Pair = Sequence[Array]  # one for each bidder


def mixed_equilibrium(game: Game, subgame: Profile, depth: int) -> Lottery | None:
    """Of a profile with one row. It is the best found, which the regret check has yet to judge."""
    space, states = StrategySpace(game, depth, subgame), subgame.view.states_per_row
    duel = _Duel(game, subgame, space)
    limits = space.low, space.high, space.usual_low, space.usual_high, space.unit
    low, high, usual_low, usual_high, unit = (each[0] * duel.per_unit for each in limits)
    usual = np.stack([usual_low, usual_high]).clip(low, high)
    # The second never quite reaches a limit, at which the two could tie.
    ends = [np.array([low[i], high[i]]) + i * TICK * unit[i] * np.array([1, -1]) for i in (0, 1)]
    most = max(
        _READ_STATES / states if duel.is_read else np.sqrt(_PLAYED_STATES / states), 2 * _GRIDS[0]
    )
    grids = wide = [_wide_grid(ends[i], usual[:, i], i) for i in (0, 1)]
    sizes = (*_GRIDS[1:], _GRIDS[-1])
    if most < _GRIDS[-1]:  # dear grids reach their largest size in fewer steps
        sizes = (_GRIDS[1], max(_GRIDS[1], 0.55 * most), *[most] * 4)
    for stage, points in enumerate(sizes):
        against = [duel.against(i, grids[1 - i]) for i in (0, 1)]
        if (mixes := _solve([against[i].matrix(grids[i]) for i in (0, 1)])) is None:
            break
        better = duel.judge(grids, mixes, against)
        enough = _GOOD_ENOUGH * (1 if len(grids[0]) < 0.8 * most else 1.3)
        for parts in _SPREADS if stage >= 3 else ():
            if duel.least >= enough and parts * len(grids[0]) <= 2.5 * most:
                spread = [_spread(grids[i], mixes[i], parts, i) for i in (0, 1)]
                duel.judge(*zip(*spread, strict=True))
        if duel.least < enough and stage > 0:
            break
        extras = [np.hstack([wide[i], grids[i][mixes[i] > 0.2], better[i]]) for i in (0, 1)]
        grids = _finer_grids(grids, mixes, extras, int(points))
    return duel.best


class _Payoffs(NamedTuple):
    """Of one bidder's bids, against some of its rival's."""

    matrix: Callable[[Array], Array]
    expected: Callable[[Array, Array], Array]  # given the probabilities of the rival's


class _Duel:
    """The two bidders' payoffs, and the lottery of least regret so far."""

    def __init__(self, game: Game, subgame: Profile, space: StrategySpace) -> None:
        self._game, self._subgame, self._space = game, subgame, space
        self.is_read = all(_can_be_read(game, subgame, each) for each in space.decisions)
        self.per_unit = np.array([_price_per_unit(game, subgame, each) for each in space.decisions])
        self.best: Lottery | None = None
        self.least = np.inf

    def judge(
        self, grids: Pair, mixes: Pair, against: Sequence[_Payoffs] | None = None
    ) -> list[float]:
        """Keep a lottery if it is the best so far. Gives each bidder's best bid against it."""
        used = [mix > 1e-9 for mix in mixes]
        regret, better, parts = 0.0, [], 7 if self.is_read else 2
        for i in (0, 1):
            faced = slice(None) if against else used[1 - i]
            payoffs = against[i] if against else self.against(i, grids[1 - i][faced])
            between = (
                grids[i][:-1, None] + np.diff(grids[i])[:, None] * (np.arange(parts) + 0.41) / parts
            ).ravel()
            tried, held = np.split(
                payoffs.expected(np.append(between, grids[i][used[i]]), mixes[1 - i][faced]),
                [len(between)],
            )
            now = held @ mixes[i][used[i]]
            regret = max(regret, (tried.max() - now) / max(abs(now), self._space.scale[0] / 20))
            better.append(between[tried.argmax()])
        if regret < self.least:
            chances = [mix[each] / mix[each].sum() for mix, each in zip(mixes, used, strict=True)]
            self.best, self.least = (
                Lottery([grids[i][used[i]] / self.per_unit[i] for i in (0, 1)], chances),
                regret,
            )
        return better

    def against(self, bidder: int, rivals: Array) -> _Payoffs:
        own, per_unit = self._space.decisions[bidder], self.per_unit[bidder]
        if not self.is_read:

            def played(bids: Array, rivals: Array) -> Array:
                days = self._days(bidder, np.tile(rivals, len(bids)), bids.repeat(len(rivals)))
                return np.concatenate([self._game.payoff(day, own) for day in days]).reshape(
                    len(bids), -1
                )

            return _Payoffs(
                lambda bids: played(bids, rivals),
                lambda bids, mix: played(bids, rivals[mix > 0]) @ mix[mix > 0],
            )
        curves = [ResidualDemand(day, own[0]).profits() for day in self._days(bidder, rivals)]
        edges = np.cumsum([len(each.starts) for each in curves])[:-1]
        return _Payoffs(
            lambda bids: (
                np.vstack(
                    [each.at(np.tile(bids / per_unit, (len(each.starts), 1))) for each in curves]
                ).T
            ),
            lambda bids, mix: np.sum(
                [
                    each.mean(part).at(bids[None] / per_unit)[0]
                    for each, part in zip(curves, np.split(mix, edges), strict=True)
                ],
                axis=0,
            ),
        )

    def _days(self, bidder: int, rivals: Array, own: Array | None = None) -> Iterator[Day]:
        decisions = self._space.decisions
        for chunk in self._subgame.chunks(len(rivals), copies=4 if own is None else 1):
            plays = self._subgame.take(np.zeros(len(chunk), dtype=np.intp))
            plays.write([decisions[1 - bidder]], rivals[chunk, None] / self.per_unit[1 - bidder])
            if own is not None:
                plays.write([decisions[bidder]], own[chunk, None] / self.per_unit[bidder])
            yield self._game.play(plays)


def _can_be_read(game: Game, subgame: Profile, decision: Decision) -> bool:
    trader, market = subgame.players[decision[0]].trader, game.iso.markets[decision[1]]
    return has_exact_response(game, subgame, decision) and is_piecewise_quadratic(trader, market)


def _spread(grid: Array, mix: Array, parts: int, bidder: int) -> tuple[Array, Array]:
    """Each point's probability shared out over its cell, unless it stands out as an atom."""
    edges = np.concatenate([grid[:1], (grid[:-1] + grid[1:]) / 2, grid[-1:]])
    beside = np.convolve(mix, [1, 1, 0, 1, 1], mode="same")
    smooth = (mix > 1e-9) & (mix < 1.5 * beside)
    shares = (np.arange(parts) + _OFFSETS[bidder]) / parts
    points = (edges[:-1, None] + np.diff(edges)[:, None] * shares)[smooth].ravel()
    points, chances = (
        np.append(points, grid[~smooth]),
        np.append(mix[smooth].repeat(parts) / parts, mix[~smooth]),
    )
    return np.sort(points), chances[points.argsort()]


def _solve(matrices: Sequence[Array]) -> tuple[Array, Array] | None:
    rows, columns = matrices[0].shape
    for label in (rows - 1, rows + columns - 1, rows // 2, rows + columns // 2, 0, rows):
        if (mixes := lemke_howson(matrices[0], matrices[1].T, label)) is not None:
            slack = max(
                (matrices[i] @ mixes[1 - i]).max() - mixes[i] @ matrices[i] @ mixes[1 - i]
                for i in (0, 1)
            )
            if slack <= 1e-5 * max(np.ptp(each) for each in matrices):
                return mixes
    return None


def _wide_grid(ends: Array, usual: Array, bidder: int) -> Array:
    """Even over the usual range, and sparse beyond."""
    shares = (np.arange(_GRIDS[0]) + _OFFSETS[bidder]) / _GRIDS[0]
    parts = [ends, usual[0] + shares * (usual[1] - usual[0])]
    if 0 < 4 * usual[0] < usual[1]:
        parts.append(usual[0] * (usual[1] / usual[0]) ** shares)
    parts += [
        usual[side] + shares[::2] ** 3 * (ends[side] - usual[side])
        for side in (0, 1)
        if abs(ends[side] - usual[side]) > 1e-3 * np.ptp(usual)
    ]
    return np.unique(np.concatenate(parts).clip(*ends))


def _finer_grids(
    grids: Sequence[Array],
    mixes: Sequence[Array],
    extras: Sequence[Array],
    points: int,
) -> list[Array]:
    """Points over the cells near the bids played, and the extra ones elsewhere.

    Half of them go by length, and half by probability. Like ranges share their cells.
    """
    edges = np.unique(np.concatenate(grids))
    middles, density = (edges[:-1] + edges[1:]) / 2, []
    for grid, mix in zip(grids, mixes, strict=True):
        mass = np.convolve(mix * (mix > 1e-9), np.ones(4), mode="full")[2:-2]  # by cell
        by_cell = np.pad(mass / np.diff(grid), 1)[np.searchsorted(grid, middles)]
        lengths, masses = np.diff(edges) * (by_cell > 0), np.diff(edges) * by_cell
        masses = np.minimum(masses, 0.4)  # so that an atom does not take them all
        density.append(lengths / lengths.sum() + masses / masses.sum())
    if np.minimum(*density).sum() > 0.4 * np.maximum(*density).sum():
        density = [density[0] + density[1]] * 2
    finer = []
    for bidder, (shares, grid, extra) in enumerate(zip(density, grids, extras, strict=True)):
        along = np.concatenate([[0], shares.cumsum()])
        even = _smoothly(along / along[-1], edges, (np.arange(points) + _OFFSETS[bidder]) / points)
        outside = extra[shares[np.searchsorted(edges, extra).clip(1, len(shares)) - 1] == 0]
        finer.append(np.unique(np.hstack([even, outside, grid[[0, -1]]]).clip(grid[0], grid[-1])))
    return finer


def _smoothly(shares: Array, edges: Array, wanted: Array) -> Array:
    """The bids at some shares of the way, spaced without jumps, which would show as regret."""
    first, last = (shares <= 0).sum() - 1, np.argmax(shares >= 1)
    knots = np.linspace(0, 1, _KNOTS + 1)
    bids = np.interp(knots, shares[first : last + 1], edges[first : last + 1])
    window = np.linspace(-0.5, 0.5, 9)[:, None] * np.minimum(
        1 / _KNOTS, 2 * np.minimum(wanted, 1 - wanted)
    )
    return np.interp(wanted + window, knots, bids).mean(axis=0)


def _price_per_unit(game: Game, subgame: Profile, decision: Decision) -> float:
    """For a multiple of one cost, that cost: two such grids can alternate only in prices."""
    trader, market = subgame.players[decision[0]].trader, game.iso.markets[decision[1]]
    if form_of(trader, market) is not Form.MULTIPLE:
        return 1.0
    cost = trader.context(market, subgame.view).expected_cost.flexible().price
    return float(cost.flat[0]) if cost.min() == cost.max() > 0 else 1.0
