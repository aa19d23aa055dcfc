"""The equilibrium of a real-time stage of Cournot generators, with no iteration over bids.

Problem: each firm has sold f forward, and chooses its output q against the expected price P(Q)
that the rest of the book leaves. Find outputs from which no firm gains by moving anywhere.

Method: where P has slope -s, a firm's output solves p - s (q - f) = marginal cost. So the stage is
one equation: the firms' outputs at (p, s) must add up to Q. Walk along P, letting s turn from one
slope to the next at each corner, and solve it wherever the excess changes sign. Steps in the book
make payoffs non-concave, so each solution is tried against every firm's whole range, and mended by
a few best responses if it fails. Of several equilibria, the one of highest price is chosen. Without
any, the solution of least regret is. The answer never depends on earlier bids.

Shapes: P is (rows, segments), each firm's costs are (rows, steps), and outputs are (rows, firms),
beyond what must run.

Reference: Allaz and Vila, "Cournot competition, forward markets and efficiency", Journal of
Economic Theory 59 (1993).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...agents.conducts.base import TICK
from ...learning.optimise.piecewise import PiecewiseQuadratic, only_kept
from ...markets.clearing.order_book import OrderBook
from ...markets.clearing.residual_demand import demand_left
from ...scenarios.states import Array, Index, per_row, take
from ..day.day import Day
from ..game.spot_problem import SpotProblem

_UPRIGHT = np.pi / 2 - 1e-10  # the angle of P at a cliff
_NO_GAIN = 1e-9  # of the market's turnover
_MENDING_SWEEPS = 4
_MOST_STEPS = 150  # of which every third halves the bracket


@dataclass(frozen=True)
class Firm:
    player: int
    count: int
    # Its steps: the output below each, its width, its first marginal cost, and the rise per MW.
    below: Array
    width: Array
    cost: Array
    rise: Array

    def take(self, rows: Index) -> "Firm":
        steps = (take(each, rows) for each in (self.below, self.width, self.cost, self.rise))
        return Firm(self.player, self.count, *steps)

    def output(self, price: Array, slope: Array, committed: Array) -> Array:
        """Where its marginal revenue meets its cost, at (rows, points) of P."""
        below, width, cost, rise = (
            each[:, None] for each in (self.below, self.width, self.cost, self.rise)
        )
        price, slope = price[..., None], slope[..., None]
        wanted = (price - cost + slope * (committed[:, None, None] - below)) / (slope + rise)
        return wanted.clip(0, width, out=wanted).sum(axis=2)

    def spent(self, output: Array) -> Array:
        used = (output[:, None] - self.below).clip(0, self.width)
        return (used * (self.cost + self.rise * used / 2)).sum(axis=1)


@dataclass(frozen=True)
class CournotStage:
    firms: list[Firm]
    # The segments of P. One that ends in a cliff stops a tick short of it.
    start: Array
    end: Array
    price: Array  # at the start
    slope: Array  # how fast it falls
    size: Array  # (rows, 1), of the market
    typical: Array  # (rows, 1), of prices

    @classmethod
    def of(cls, day: Day, players: Sequence[int]) -> tuple["CournotStage", Array]:
        """The stage on a day, and what each firm has committed by then."""
        problems = [SpotProblem(day, player, without=players) for player in players]
        first, firms = problems[0], []
        states = len(first.weights)
        for problem in problems:
            parts = problem.cost.low, problem.cost.high, problem.cost.quantity
            low, high, width = (each[:, ::states].T for each in parts)
            rise = (high - low) / np.maximum(width, 1e-200)
            count = day.players[problem.player].count
            firms.append(
                Firm(problem.player, count, width.cumsum(axis=1) - width, width, low, rise)
            )
        capacity = sum(firm.count * firm.width.sum(axis=1) for firm in firms) + np.zeros(first.rows)
        scales = day.profile.scales
        size, typical = (
            per_row(each, first.rows)[:, None] for each in (scales.quantity, scales.price)
        )
        start, end, price, slope = _expected_price(first, capacity[:, None], size, typical)
        committed = np.column_stack([each.committed[::states] for each in problems])
        return cls(firms, start, end, price, slope, size, typical), committed

    def take(self, rows: Index) -> "CournotStage":
        arrays = self.start, self.end, self.price, self.slope, self.size, self.typical
        return CournotStage(
            [firm.take(rows) for firm in self.firms], *(each[rows] for each in arrays)
        )

    @property
    def counts(self) -> Array:
        return np.array([firm.count for firm in self.firms], dtype=float)

    def price_at(self, outputs: Array) -> Array:
        total = (outputs @ self.counts)[:, None]
        segment = np.maximum(
            (self.start <= total + 1e-12 * self.size).sum(axis=1, keepdims=True) - 1, 0
        )
        return np.take_along_axis(self.price - self.slope * (total - self.start), segment, axis=1)[
            :, 0
        ]

    def equilibrium(self, committed: Array) -> Array:
        rows, outputs = self._solutions(committed)
        if self.start.shape[1] == 1 and len(rows) == len(committed):
            return outputs
        stage, committed = self.take(rows), committed[rows]
        regret = stage._regret(outputs, committed)
        if (failed := np.flatnonzero(~np.isin(rows, rows[regret == 0]))).size:
            part, mended = stage.take(failed), outputs[failed]
            for _ in range(_MENDING_SWEEPS):
                for index, firm in enumerate(self.firms):
                    best, gain = part._respond(index, mended, committed[failed])
                    mended[:, index] += (gain > 0) * (best - mended[:, index]) / firm.count
            sound = part._regret(mended, committed[failed]) == 0
            outputs[failed[sound]], regret[failed[sound]] = mended[sound], 0
        ranked = np.lexsort((outputs @ self.counts, regret, rows))
        return outputs[ranked[np.unique(rows[ranked], return_index=True)[1]]]

    def _solutions(self, committed: Array) -> tuple[Index, Array]:
        """Every solution of the equation, with its row. Each row has at least one."""
        unit = self.typical / self.size
        angle = np.arctan(self.slope / unit)
        low_price = self.price - self.slope * (self.end - self.start)
        corners = [(self.start, self.price, angle), (self.end, low_price, angle)]
        if (cliff := self.start[:, 1:] > self.end[:, :-1] + TICK * self.size / 2).any():
            upright = np.where(np.pad(cliff, ((0, 0), (0, 1))), _UPRIGHT, angle)
            following = (
                np.hstack([a[:, 1:], b[:, -1:]])
                for a, b in ((self.start, self.end), (self.price, low_price))
            )
            corners += [(self.end, low_price, upright), (*following, upright)]
        walk = np.stack(
            [np.stack(each, axis=2).reshape(len(unit), -1) for each in zip(*corners, strict=True)]
        )

        outputs = self._outputs(walk, committed)
        excess = outputs @ self.counts - walk[0]
        excess[:, -1] = np.minimum(excess[:, -1], 0)
        before = np.hstack([np.ones((len(unit), 1)), excess[:, :-1]])
        rows, right = np.nonzero((before > 0) & (excess <= 0))
        left = np.maximum(right - 1, 0)
        ends = walk[:, rows, left], walk[:, rows, right]
        found = outputs[rows, left], outputs[rows, right]
        return rows, self.take(rows)._solve_between(ends, found, committed[rows])

    def _outputs(self, points: Array, committed: Array) -> Array:
        """(rows, points, firms), at points of (total, price, angle)."""
        slope = np.maximum(np.tan(points[2]), 1e-13) * (self.typical / self.size)
        outputs = [
            firm.output(points[1], slope, committed[:, i]) for i, firm in enumerate(self.firms)
        ]
        return np.stack(outputs, axis=2)

    def _solve_between(
        self, ends: tuple[Array, Array], outputs: tuple[Array, Array], committed: Array
    ) -> Array:
        """By secants, kept inside a bracket. The last step interpolates, so that totals agree."""
        found, rows = np.stack(outputs), np.arange(len(committed))
        excess = found @ self.counts - np.stack([ends[0][0], ends[1][0]])
        bracket = np.stack([np.zeros(len(rows)), np.ones(len(rows))])  # shares of the way
        latest, latest_excess = bracket.copy(), excess.copy()
        for step in range(_MOST_STEPS):
            rows = rows[(excess[0, rows] > 0) & (excess[1, rows] < 0)]
            rows = rows[np.abs(excess[:, rows]).min(axis=0) > 1e-13 * self.size[rows, 0]]
            if not len(rows := rows[np.diff(bracket[:, rows], axis=0)[0] > 1e-14]):
                break
            (older, newer), (was, now), (low, high) = (
                latest[:, rows],
                latest_excess[:, rows],
                bracket[:, rows],
            )
            share = newer - now * (newer - older) / np.where(now != was, now - was, np.inf)
            inside = (low < share) & (share < high) & (step < 6 or step % 3 > 0)
            share = np.where(inside, share, (low + high) / 2)
            point = ends[0][:, rows] + share * (ends[1] - ends[0])[:, rows]
            there = self.take(rows)._outputs(point[..., None], committed[rows])[:, 0]
            left = there @ self.counts - point[0]
            side = 1 * (left <= 0)
            bracket[side, rows], found[side, rows], excess[side, rows] = share, there, left
            latest[:, rows], latest_excess[:, rows] = (newer, share), (now, left)
        share = (excess[0] / np.maximum(excess[0] - excess[1], 1e-200)).clip(0, 1)
        return found[0] + share[:, None] * (found[1] - found[0])

    def _regret(self, outputs: Array, committed: Array) -> Array:
        return np.max(
            [self._respond(i, outputs, committed)[1] for i in range(len(self.firms))], axis=0
        )

    def _respond(self, index: int, outputs: Array, committed: Array) -> tuple[Array, Array]:
        """A firm's best output over all pairs of a segment and a step, and any gain that counts."""
        firm, own, sold = self.firms[index], outputs[:, index], committed[:, index]
        now = self.price_at(outputs) * (own - sold) - firm.spent(own)
        others = (outputs @ self.counts - own)[:, None, None]
        start, end, price, slope = (
            each[..., None] for each in (self.start, self.end, self.price, self.slope)
        )
        below, width, cost, rise = (
            each[:, None] for each in (firm.below, firm.width, firm.cost, firm.rise)
        )
        price, uncovered = price - slope * (others + below - start), below - sold[:, None, None]
        least, most = np.maximum(start - others - below, 0), np.minimum(end - others - below, width)
        margin, bend = price - cost - slope * uncovered, 2 * slope + rise
        more = np.minimum(np.maximum(margin / np.maximum(bend, 1e-200), least), most)
        steps = width * (cost + rise * width / 2)
        profit = (
            price * uncovered - (steps.cumsum(axis=2) - steps) + more * (margin - bend * more / 2)
        )
        profit = np.where(least <= most, profit, -np.inf).reshape(len(own), -1)
        at = np.arange(len(own)), profit.argmax(axis=1)
        gain = profit[at] - now
        gain = np.where(gain > _NO_GAIN * (self.size * self.typical)[:, 0], gain, 0)
        return (below + more).reshape(len(own), -1)[at], gain


def _expected_price(
    problem: SpotProblem, capacity: Array, size: Array, typical: Array
) -> tuple[Array, ...]:
    """The start, end, first price and slope of each segment of P, up to the firms' capacity."""
    book = OrderBook(dict(enumerate(problem.others)), problem.floor, problem.cap)
    total, price = demand_left(book, problem.cases, problem.floor, problem.cap)
    states = len(problem.weights)
    top, unit = capacity.repeat(states, axis=0), size.repeat(states, axis=0)
    total = np.hstack(
        [np.minimum(total[:, :1], 0) - unit, total, np.maximum(total[:, -1:], top) + unit]
    )
    price = np.hstack([price[:, :1], price, price[:, -1:]])
    lines = np.stack([price[:, :-1], (price[:, :-1] + price[:, 1:]) / 2, price[:, 1:]])
    mean = PiecewiseQuadratic.through(total[:, :-1], total[:, 1:], lines, 0 * top, top, unit)
    mean = mean.mean(problem.weights)

    start, slope = mean.starts, np.maximum(-mean.coefficients[1], 0)
    price = mean.coefficients[0] - slope * start
    kept = (
        np.hstack([start[:, 1:], np.maximum(capacity, start[:, -1:]) + size]) - start > 1e-10 * size
    )
    start, price, slope = only_kept(kept, start, price, slope)
    # Join the segments that lie on one line.
    drop = price[:, :-1] - slope[:, :-1] * np.diff(start) - price[:, 1:]
    turns = (drop > 1e-9 * typical) | (np.abs(np.diff(slope)) > 1e-9 * typical / size)
    start, price, slope = only_kept(
        np.pad(turns, ((0, 0), (1, 0)), constant_values=True), start, price, slope
    )

    repeated = np.pad(np.diff(start) == 0, ((0, 0), (1, 0)))
    moved = np.where(repeated, capacity - start, 0)
    start, price = start + moved, price - slope * moved
    end = np.hstack([start[:, 1:], capacity])
    cliff = (price - slope * (end - start))[:, :-1] - price[:, 1:] > 1e-9 * typical
    end[:, :-1] -= cliff * np.minimum(TICK * size, np.diff(start))
    return start, end, price, slope
