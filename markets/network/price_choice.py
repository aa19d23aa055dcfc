"""Which prices to take where several sets support the same dispatch.

First those at which buyers pay least; of those, the ones with the least sum of congestion
multipliers; and of those, the lowest, but not under the floor. The three linear programmes of all
such cases are stacked, and solved together by HiGHS.
"""

import numpy as np
from scipy.sparse import coo_array

from ...scenarios.states import Array, Index, Mask
from .dispatch import PRECISION, DispatchSearch, free_directions

AT_LIMIT = 100 * PRECISION  # of the volume: how near to an end counts as being there
_EXACT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-10}


def chosen_prices(search: DispatchSearch, floor: float) -> Array:
    """(cases, nodes)."""
    problem, shares, prices = search.problem, search.shares, search.prices
    nodes, near = problem.nodes, AT_LIMIT * problem.volume[:, None]
    can_fall, can_rise = (problem.size * each > near for each in (shares, 1 - shares))
    flows = nodes.flows(problem.by_node(problem.size * shares) + problem.base)
    rows, held = _multipliers(search, np.hstack([flows, -flows]), near)
    is_used = np.abs(rows).max(axis=2) > 0
    free = free_directions(rows, problem.by_node(1.0 * (can_fall & can_rise)) > 0, is_used)
    buses = nodes.grid.buses
    if not len(cases := np.flatnonzero(np.abs(free @ rows[..., :buses]).max(axis=(1, 2)) > 1e-6)):
        return prices

    # By node, how far its price can move before some order there would trade otherwise.
    gap = problem.low + shares * (problem.high - problem.low) - prices[:, problem.node_of]
    gap[can_fall & can_rise] = 0
    low = problem.by_node(np.where(can_fall, np.minimum(gap, 0), -np.inf), np.maximum, -np.inf)
    high = problem.by_node(np.where(can_rise, np.maximum(gap, 0), np.inf), np.minimum, np.inf)
    bought = problem.by_node(problem.size * (1 - shares) * problem.buys) / problem.volume[:, None]
    pull = np.zeros(prices.shape)  # a link at its limit has the gap in prices for a multiplier
    pull[:, nodes.links] = np.sign(shares[:, problem.is_link] - 0.5)
    lowest = np.zeros(prices.shape) + (np.arange(len(nodes)) < buses)

    unit, is_line = problem.price[cases, None], np.arange(rows.shape[1]) >= len(problem.balances)
    least = np.where(is_line, -held, -np.inf)
    bounds = np.hstack([least, low])[cases], np.hstack([np.where(is_used, np.inf, 0), high])[cases]
    none = np.zeros(held.shape)
    aims = [(none, bought), (none + is_line, pull), (none, lowest)]
    floors = np.hstack([none - np.inf, np.where(lowest > 0, floor - prices, -np.inf)])[cases]
    moves = _in_turn(
        rows[cases],
        np.stack(bounds, axis=2) / unit[..., None],
        [np.hstack(each)[cases] for each in aims],
        floors / unit,
    )
    prices[cases] += unit * moves[:, rows.shape[1] :]
    return prices


def _multipliers(search: DispatchSearch, flows: Array, near: Array) -> tuple[Array, Array]:
    """For the balances and each case's lines at a limit: (cases, slots, nodes) and their values.

    `flows` has every line once in each direction.
    """
    problem, lines = search.problem, search.limits.shape[1]
    values = search.line_multipliers()
    values = np.maximum(np.hstack([values, -values]), 0)
    is_full: Mask = (flows >= np.tile(search.limits, 2) - near) | (values > 0)
    full: Index = np.argsort(~is_full, axis=1, kind="stable")[:, : is_full.sum(axis=1).max()]
    is_there = np.take_along_axis(is_full, full, axis=1)
    distinct, places = np.unique(np.where(is_there, full % max(lines, 1), 0), return_inverse=True)
    factors = problem.nodes.factors(distinct)[places.reshape(full.shape)]
    signs = np.where(full < lines, -1, 1) * is_there
    balances = np.broadcast_to(problem.balances, (len(flows), *problem.balances.shape))
    rows = np.concatenate([balances, factors * signs[..., None]], axis=1)
    return rows, np.hstack([np.zeros(balances.shape[:2]), np.take_along_axis(values, full, axis=1)])


def _in_turn(rows: Array, bounds: Array, aims: list[Array], floors: Array) -> Array:
    """The changes in multipliers and prices that are best for each aim, given those before it."""
    from scipy.optimize import linprog  # slow to import, and seldom needed

    cases, slots, nodes = rows.shape
    case, slot, node = np.nonzero(rows)
    every = np.arange(cases * nodes)
    columns = [case * (slots + nodes) + slot, every + (every // nodes + 1) * slots]
    values = np.concatenate([rows[case, slot, node], -np.ones(len(every))])
    sums = coo_array((values, (np.concatenate([case * nodes + node, every]), np.hstack(columns))))
    bounds, moves = bounds.reshape(-1, 2), np.zeros(cases * (slots + nodes))
    for aim in aims:
        if aim is aims[-1]:
            bounds[:, 0] = np.maximum(bounds[:, 0], np.minimum(floors.ravel(), moves))
        found = linprog(
            aim.ravel(), A_eq=sums, b_eq=0 * every, bounds=bounds, method="highs-ds", options=_EXACT
        )
        if found.success:  # or else nothing bounds this aim, as where a limit cannot be kept
            moves = found.x
            is_decided = np.abs(found.lower.marginals) + np.abs(found.upper.marginals) > 1e-9
            bounds[is_decided] = moves[is_decided, None]
    return moves.reshape(cases, -1)
