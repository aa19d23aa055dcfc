"""The most that any forward sale could earn a Cournot firm, where arbitrage prices that sale.

In any real-time equilibrium that follows, each rival's output meets its first-order condition on
some segment of the expected price, or lies between those of two segments at their corner. The
firm gets what they leave. So its best point on all that they could leave bounds its profit,
whichever equilibrium is played.
"""

from collections.abc import Sequence

import numpy as np

from ...markets.curves import Curve
from ...scenarios.states import Array, per_row
from ..day.day import Day
from ..day.profile import Decision
from ..game.spot_problem import SpotProblem
from .quadratics import Quadratics
from .residual import Stretches, by_case, residual_corners
from .spot_bound import Bound

_BATCH = 3_000_000  # rows x segments x corners x steps


def forward_bound(day: Day, decision: Decision, firms: Sequence[int]) -> Bound:
    player, market = decision
    own = SpotProblem(day, player, without=firms)
    states, rows = len(own.weights), own.rows
    size, typical = (
        per_row(each, rows) for each in (own.context.scales.quantity, own.context.scales.price)
    )
    everyone = {firm: SpotProblem(day, firm, without=firms) for firm in firms}
    capacity = sum(
        day.players[i].count * each.cost.quantity.sum(axis=0) for i, each in everyone.items()
    )
    demand = _expected_price(own, (capacity + np.zeros(own.cases))[:, None], size[:, None])

    # For each rival's step: its first and last cost, width, uncovered output below it, and count.
    steps = [np.zeros((5, rows, 1))]
    for firm, rival in everyone.items():
        if count := day.players[firm].count - (firm == player):
            low, high, width = _steps(rival)
            uncovered = width.cumsum(axis=1) - width - rival.committed[::states, None]
            steps.append(np.stack([low, high, width, uncovered, count + 0 * width]))
    rivals = np.dstack(steps)

    sale = per_row(day.total(player, market) - day.contexts[market][player].sold, rows)
    fixed, cost = own.committed[::states] - sale, _steps(own)
    per_row_work = demand.left.shape[1] * 2 * rivals.shape[2] ** 2
    parts = []
    for chunk in np.array_split(np.arange(rows), min(rows, 1 + rows * per_row_work // _BATCH)):
        some = Quadratics(demand.left[chunk], demand.right[chunk], demand.terms[:, chunk])
        parts.append(
            _best(some, rivals[:, chunk], cost[:, chunk], fixed[chunk], (typical / size)[chunk])
        )
    best, commitment = np.hstack(parts)

    spot = own.mean(own.by_case(day.prices[own.context.market.name].short))
    premium = per_row(day.prices[market].short, rows) - spot
    now = own.mean(own.profits_now()) + spot * sale
    # Rivals may stop short of a cliff anywhere, and a forward price off the spot is no arbitrage.
    value, slope = demand.terms[:2]
    drop = (value + slope * demand.right)[:, :-1] - (value + slope * demand.left)[:, 1:]
    has_cliff = ((drop > 1e-9 * typical[:, None]) & (demand.right > demand.left)[:, 1:]).any(axis=1)
    sound = ~has_cliff & (np.abs(premium) <= 1e-5 * np.maximum(typical, np.abs(spot)))
    total = commitment + own.least[::states] - per_row(own.hedge, rows)
    return Bound(np.where(sound, best - now, np.inf), total[None, :, None])


def _steps(problem: SpotProblem) -> Array:
    """The first cost, last cost and width of its steps, as (3, rows, steps)."""
    parts, states = (
        (problem.cost.low, problem.cost.high, problem.cost.quantity),
        len(problem.weights),
    )
    return np.stack([by_case(each, problem.cases)[::states] for each in parts])


def _expected_price(problem: SpotProblem, capacity: Array, size: Array) -> Quadratics:
    """Against the firms' total output, in order."""
    total, price = residual_corners(problem)
    run = np.diff(total)
    slope = np.pad(np.diff(price) / np.where(run > 0, run, np.inf), ((0, 0), (1, 1)))
    endless = np.full(capacity.shape, np.inf)
    at_zero = np.hstack([price[:, :1], price - slope[:, 1:] * total])
    lines = Quadratics(
        np.hstack([-endless, total]),
        np.hstack([total, endless]),
        np.stack([at_zero, slope, 0 * slope]),
    )
    states = len(problem.weights)
    lines = lines.within(0 * capacity, capacity, size.repeat(states, axis=0))
    mean = lines.weighted_sum(np.tile(problem.weights, (problem.rows, 1)))
    return mean.within(0 * size, capacity[::states], 4 * size)


def _best(
    demand: Quadratics, rivals: Array, cost: Array, fixed: Array, usual_slope: Array
) -> Array:
    """The highest profit in each row, and the commitment that aims at it."""
    row, segment = np.nonzero(demand.right > demand.left)
    if not len(row):
        return np.stack([np.full(len(fixed), np.inf), fixed])
    left, right, value = (
        each[row, segment, None] for each in (demand.left, demand.right, demand.terms[0])
    )
    fall = np.maximum(-demand.terms[1][row, segment], 1e-13 * usual_slope[row])[:, None]
    low, high, width, uncovered, count = rivals[:, row]
    first, last = low + fall * uncovered, high + fall * (uncovered + width)
    totals = np.sort(
        np.hstack([left, right, (value - first) / fall, (value - last) / fall]).clip(left, right),
        axis=1,
    )
    prices = value - fall * totals
    shares = (prices[:, :, None] - first[:, None]) / np.maximum(last - first, 1e-200)[:, None]
    left_over = totals - np.einsum("rcs,rs->rc", shares.clip(0, 1, out=shares), count * width)
    # At the corner with the next segment, the price stays while the rivals' outputs shift.
    onward = np.where(np.append(row[1:] == row[:-1], False), np.roll(left_over[:, 0], -1), -np.inf)
    left_over = np.maximum.accumulate(np.column_stack([left_over, onward]), axis=1)
    stretches = Stretches(
        left_over, np.hstack([prices, prices[:, -1:]]), Curve(*(each[row].T for each in cost))
    )
    profit, output, price, marginal_cost = stretches.best_point(fixed[row])

    profits, commitments = np.full(demand.left.shape, -np.inf), np.zeros(demand.left.shape)
    profits[row, segment] = np.where(stretches.reachable, profit, -np.inf)
    steep = np.maximum(fall[:, 0], 1e-3 * usual_slope[row])
    commitments[row, segment] = output - (price - marginal_cost) / steep
    at = np.arange(len(fixed)), profits.argmax(axis=1)
    return np.stack([profits[at], commitments[at]])
