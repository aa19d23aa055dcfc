"""A bidder's residual demand, cut into stretches on which price and marginal cost are straight.

Arrays are (cases, corners) or (cases, stretches).
"""

import numpy as np

from ...markets.curves import Curve
from ...scenarios.states import Array, Index
from ..game.horizon import Residual
from ..game.spot_problem import SpotProblem

_MET = 1 - 1e-13  # a share of demand that the auction counts as all of it


def by_case(part: Array, cases: int) -> Array:
    return np.broadcast_to(part.T, (cases, len(part)))


def residual_corners(problem: SpotProblem | Residual) -> tuple[Array, Array]:
    """Quantities that rise and prices that fall, from the cap to the floor."""
    book, floor, cap = Curve.join(problem.others), problem.floor, problem.cap
    low, high, quantity = (
        by_case(each, problem.cases) for each in (book.low, book.high, book.quantity)
    )
    size, span = np.abs(quantity), high - low
    is_step = span <= 0
    density = np.where(is_step, 0, size / np.where(is_step, 1, span))
    # As the price passes an order, a seller comes in or a buyer drops out. Either leaves less.
    passed_at_floor = np.where(
        is_step, size * (low <= floor), density * (floor - low).clip(0, span)
    )
    at_floor = (_MET * np.maximum(-quantity, 0) - passed_at_floor).sum(axis=1, keepdims=True)

    sloping, limits = ~is_step.all(axis=0), np.tile([floor, cap], (problem.cases, 1))
    prices = np.hstack([low, high[:, sloping], limits]).clip(floor, cap)
    jumps, bends = np.zeros(prices.shape), np.zeros(prices.shape)
    jumps[:, : low.shape[1]] = size * (is_step & (low > floor) & (low < cap))
    bends[:, :-2] = np.hstack([density, -density[:, sloping]])
    at = np.arange(problem.cases)[:, None], prices.argsort(axis=1, kind="stable")
    prices, jumps = prices[at], jumps[at]
    slides = np.maximum(bends[at].cumsum(axis=1)[:, :-1], 0) * np.diff(prices)
    after = at_floor - (jumps + np.pad(slides, ((0, 0), (1, 0)))).cumsum(axis=1)
    corners = np.dstack([after + jumps, after]).reshape(problem.cases, -1)
    return np.maximum.accumulate(corners[:, ::-1], axis=1), prices.repeat(2, axis=1)[:, ::-1]


def passed_by(rising: Array, points: Array) -> Index:
    """For each point, how many of its row's values are at or below it."""
    lower, upper = np.zeros(points.shape, dtype=np.intp), np.full(points.shape, rising.shape[1])
    flat, offset = np.ascontiguousarray(rising), np.arange(len(rising))[:, None] * rising.shape[1]
    for _ in range(rising.shape[1].bit_length()):
        middle = (lower + upper) // 2
        below = flat.take(offset + np.minimum(middle, rising.shape[1] - 1)) <= points
        lower, upper = (
            np.where(below, np.minimum(middle + 1, upper), lower),
            np.where(below, upper, middle),
        )
    return lower


class Stretches:
    """From the least that it can sell on a residual demand to the most. The last has no length."""

    def __init__(self, quantities: Array, prices: Array, cost: Curve) -> None:
        cases = len(quantities)
        low, high, width = (by_case(each, cases) for each in (cost.low, cost.high, cost.quantity))
        ends, row = width.cumsum(axis=1), np.arange(cases)[:, None]
        self.reachable = (quantities[:, 0] <= ends[:, -1]) & (quantities[:, -1] >= 0)
        least = quantities[:, :1].clip(0, ends[:, -1:])
        most = quantities[:, -1:].clip(least, ends[:, -1:])
        cuts = np.sort(np.hstack([quantities, ends]).clip(least, most), axis=1)
        cuts[:, 1:] = np.where(np.diff(cuts) > 0, cuts[:, 1:], most)
        cuts = np.sort(cuts, axis=1)[:, : (cuts < most).sum(axis=1).max() + 1]
        self.start, self.end = cuts, np.hstack([cuts[:, 1:], most])
        self.is_last = self.start >= most

        corner = passed_by(quantities, self.start).clip(1, quantities.shape[1])
        here, onward = (row, corner - 1), (row, np.minimum(corner, quantities.shape[1] - 1))
        run = quantities[onward] - quantities[here]
        self.fall = np.where(
            run > 0, (prices[here] - prices[onward]) / np.where(run > 0, run, 1), 0
        )
        self.price = prices[here] - self.fall * (self.start - quantities[here])  # at the start
        self.end_price = self.price - self.fall * (self.end - self.start)

        step = row, np.minimum(passed_by(ends, self.start), ends.shape[1] - 1)
        rise = (high - low) / np.maximum(width, 1e-200)
        whole, into = width * (low + high) / 2, self.start - (ends - width)[step]
        self.rise, self.cost = rise[step], low[step] + rise[step] * into
        partly = into * (low[step] + self.cost) / 2
        self.spent = (whole.cumsum(axis=1) - whole)[step] + partly
        # The part of that which is on steps that cost less than nothing.
        subsidy = np.minimum(whole, 0)
        self.subsidy = (subsidy.cumsum(axis=1) - subsidy)[step] + np.minimum(partly, 0)

    def peaks(self, committed: Array) -> tuple[Array, Array]:
        """On each, the highest profit and how far along it lies."""
        uncovered = self.start - committed[:, None]
        margin, bend = self.price - self.cost - self.fall * uncovered, 2 * self.fall + self.rise
        more = (margin / np.maximum(bend, 1e-200)).clip(0, self.end - self.start)
        return self.price * uncovered - self.spent + more * (margin - bend * more / 2), more

    def best_point(self, committed: Array) -> tuple[Array, Array, Array, Array]:
        """The profit, quantity, price and marginal cost at the best of all its points."""
        profit, more = self.peaks(committed)
        at = np.arange(len(profit)), profit.argmax(axis=1)
        # At the very start of a stretch, the MW last sold is on the one before.
        before = np.maximum(at[1] - 1, 0)
        earlier = (self.cost + self.rise * (self.end - self.start))[at[0], before]
        cost = np.where(more[at] > 0, (self.cost + self.rise * more)[at], earlier)
        return profit[at], (self.start + more)[at], (self.price - self.fall * more)[at], cost
