"""The best schedules of a Cournot store, or of a Cournot firm's stores and plants.

Problem: maximise revenue along each period's residual demand, less costs, within the stores'
limits. Revenue is concave on each run of pieces that join smoothly, but not across them.

Method: within chosen runs, this is the takers' programme with marginal revenue for a price. Its
solution is the best of all if, at its duals, no period would rather be on another run. Otherwise
the same is solved on the concave envelope of revenue, whose duals are the values that the bid
keeps. Runs are then chosen near that solution and, for one store, by `level_grid`.

Shapes: pieces are (periods, pieces), and sales (periods,).

Reference: Bushnell, "A mixed complementarity model of hydrothermal electricity competition in the
western United States", Operations Research 51 (2003).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....agents.conducts.schedule import Schedule
from ....learning.optimise.piecewise import only_kept
from ....markets.curves import stack
from ....scenarios.states import Array, Mask
from ...day.profile import Profile
from ...game.game import Game
from ...game.horizon import Limits, Operator, days, residual
from .level_grid import best_on_grid
from .pieces import Pieces
from .programme import Offers, Programme

_TICK = 1e-10  # of the market's size: how far short of a step in price a sale stops
_SAMPLES = 9  # along a curved piece, for the envelope


@dataclass(frozen=True)
class Plan:
    schedules: list[Schedule]
    sales: Array  # of the stores and plants together
    profit: float


@dataclass(frozen=True)
class CournotProblem:
    pieces: Pieces
    plants: tuple[Array, Array, Array]  # the first and last marginal cost, and the size
    committed: Array
    output: Array  # of the plants, as they now bid
    tick: Array

    @classmethod
    def of(
        cls, game: Game, profile: Profile, operator: Operator, stores: Sequence[Limits]
    ) -> "CournotProblem":
        least, most = (
            np.sum([getattr(each, key) for each in stores], axis=0)
            for key in ("charge", "discharge")
        )
        pieces, plants, rest = [], [], []
        for rows, day in days(game, profile, operator.market):
            market = residual(
                day, operator.market, operator.stores, operator.firm, operator.is_alone
            )
            own = (
                np.zeros((3, 1, 1))
                if market.plants is None
                else stack([each[None] for each in vars(market.plants).values()])
            )
            plants.append(own + np.zeros(len(rows)))
            margin = 1e-6 * market.size
            pieces.append(
                Pieces.of(
                    market, -least[rows] - margin, most[rows] + plants[-1][2].sum(axis=0) + margin
                )
            )
            rest.append([market.committed, market.output, _TICK * market.size])
        steps = max(each.shape[1] for each in plants)
        low, high, size = np.dstack(
            [np.pad(each, ((0, 0), (0, steps - each.shape[1]), (0, 0))) for each in plants]
        ).mT
        return cls(Pieces.joined(pieces), (low, high, size), *np.hstack(rest))

    def during(self, periods: slice) -> "CournotProblem":
        low, high, size = (each[periods] for each in self.plants)
        rest = (each[periods] for each in (self.committed, self.output, self.tick))
        return CournotProblem(self.pieces.during(periods), (low, high, size), *rest)

    def revenue(self, sales: Array) -> Array:
        """At (periods, pieces, points), each on its own piece."""
        pieces = self.pieces
        price = pieces.price[..., None] - pieces.slope[..., None] * (
            sales - pieces.start[..., None]
        )
        return price * (sales - self.committed[:, None, None])

    def piece_of(self, sales: Array) -> tuple[np.ndarray, np.ndarray]:
        """An index. At a step, the price is the lower one."""
        passed = (self.pieces.start <= sales[:, None]) & (self.pieces.end > self.pieces.start)
        return np.arange(len(sales)), (passed * np.arange(passed.shape[1])).max(axis=1)

    def plan(self, stores: Sequence[Limits], schedules: list[Schedule], output: Array) -> Plan:
        low, high, size = self.plants
        sales, used = (
            output + sum(each.sale for each in schedules),
            (output[:, None] - size.cumsum(axis=1) + size).clip(0, size),
        )
        spent = (used * (low + (high - low) * used / (2 * size + 1e-200))).sum(axis=1)
        spent += sum(
            store.cost * each.discharge for store, each in zip(stores, schedules, strict=True)
        )
        revenue = self.revenue(sales[:, None, None])[..., 0][self.piece_of(sales)]
        return Plan(schedules, sales, float(stores[0].hours @ (revenue - spent)))


class CournotPlanner:
    def __init__(
        self, problem: CournotProblem, stores: Sequence[Limits], check_time: Callable[[], None]
    ) -> None:
        self._problem, self._stores, self._check_time = problem, stores, check_time
        pieces = self._pieces = problem.pieces
        self._is_there = pieces.end > pieces.start
        self._first, self._last = (
            price - pieces.slope * (sales - problem.committed[:, None])
            for price, sales in ((pieces.price, pieces.start), (pieces.last_price, pieces.end))
        )
        self._unit = max(float(np.abs(pieces.price).mean()), 1e-9)
        falls = pieces.last_price[:, :-1] - pieces.price[:, 1:] > 1e-9 * self._unit
        bends_up = self._first[:, 1:] - self._last[:, :-1] > 1e-9 * self._unit
        breaks = (falls | bends_up) & self._is_there[:, 1:]
        self._run = np.pad(breaks, ((0, 0), (1, 0))).cumsum(axis=1)
        # Each piece, a tick short of any step.
        tick = np.minimum(problem.tick[:, None], (pieces.end - pieces.start) / 3)
        self._start = pieces.start + tick * np.pad(falls, ((0, 0), (1, 0)))
        self._end = pieces.end - tick * np.pad(falls, ((0, 0), (0, 1)))

    def best(self, near: Array, is_hint: bool = False) -> Plan:
        """`near` are sales whose runs are tried first."""
        plans = []
        if is_hint or len(near) < 500 or not self._run.any():
            plans.append(self._within_runs(near))
            if self._is_best(plans[0]):
                return plans[0]
        relaxed = self._solved(self._envelope())
        plans.append(self._within_runs(relaxed.sales))
        if self._is_best(plans[-1]):
            return plans[-1]
        if len(self._stores) == 1 and not self._problem.plants[2].any():
            corners, _, is_there = self._points()
            sales = best_on_grid(
                self._stores[0],
                corners,
                is_there,
                relaxed.schedules[0],
                self._revenue_at,
                self._check_time,
            )
            plans.append(self._within_runs(sales))
        plan = max(plans, key=lambda each: each.profit)
        pairs = zip(plan.schedules, relaxed.schedules, strict=True)
        return replace(plan, schedules=[own._replace(value=other.value) for own, other in pairs])

    def _revenue_at(self, sales: Array, period: int) -> Array:
        pieces = self._pieces
        count = max(int(self._is_there[period].sum()), 1)
        piece = np.maximum(np.searchsorted(pieces.start[period, :count], sales, "right") - 1, 0)
        price = pieces.price[period, piece] - pieces.slope[period, piece] * (
            sales - pieces.start[period, piece]
        )
        return price * (sales - self._problem.committed[period])

    def _is_best(self, plan: Plan) -> bool:
        problem, pieces = self._problem, self._pieces
        margin = plan.schedules[0].price[:, None]
        more = (self._first - margin) / np.maximum(2 * pieces.slope, 1e-200)
        peaks = (pieces.start + more).clip(self._start, self._end)
        gains = problem.revenue(peaks[..., None])[..., 0] - margin * peaks
        held = problem.revenue(plan.sales[:, None, None])[..., 0][problem.piece_of(plan.sales)]
        lost = gains.max(axis=1) - held + margin[:, 0] * plan.sales
        return bool(np.abs(lost) @ self._stores[0].hours <= 1e-8 * abs(plan.profit))

    def _within_runs(self, sales: Array) -> Plan:
        is_own = self._is_there & (self._run == self._run[self._problem.piece_of(sales)][:, None])
        slope, pieces = self._pieces.slope, self._pieces
        parts = (
            self._start,
            self._end,
            self._first - 2 * slope * (self._start - pieces.start),
            self._last + 2 * slope * (pieces.end - self._end),
        )
        start, end, first, last = only_kept(is_own, *parts)
        size = (end - start) * ~np.pad(np.diff(end) == 0, ((0, 0), (1, 0)))
        # Leaving the run is allowed, in case the stores' limits call for it, but ruinous.
        ruin, whole = (
            1e3 * self._unit + np.zeros((len(size), 1)),
            pieces.end[:, -1:] - pieces.start[:, :1],
        )
        low, high = np.hstack([last, ruin, -ruin]), np.hstack([first, ruin, -ruin])
        return self._solved(
            Offers(
                low,
                high,
                np.hstack([size, whole, whole]),
                -end[:, -1:],
                np.hstack([0 * size, 0 * whole, whole]),
            )
        )

    def _points(self) -> tuple[Array, Array, Mask]:
        """Sales in rising order, their revenues, and which are there: (periods, points)."""
        shares = np.linspace(0, 1, _SAMPLES if self._pieces.slope.any() else 2)
        sales = self._start[..., None] + (self._end - self._start)[..., None] * shares
        is_there = self._is_there[..., None] & (
            (self._pieces.slope > 0)[..., None] | (shares % 1 == 0)
        )
        revenue, shape = self._problem.revenue(sales), (len(sales), -1)
        sales, revenue, is_there = (
            sales.reshape(shape),
            revenue.reshape(shape),
            is_there.reshape(shape),
        )
        is_there[:, 1:] &= np.diff(sales) > 0
        return sales, revenue, is_there

    def _envelope(self) -> Offers:
        sales, revenue, kept = self._points()
        while True:
            sales, revenue = only_kept(kept, sales, revenue)
            size = np.diff(sales)
            slopes = np.diff(revenue) / np.where(size > 0, size, np.inf)
            dips = (np.diff(slopes) >= 0) & (size[:, 1:] > 0)
            if not dips.any():
                return Offers(slopes, slopes, size, -sales[:, -1:])
            kept = np.pad(size > 0, ((0, 0), (1, 0)), constant_values=True) & ~np.pad(
                dips, ((0, 0), (1, 1))
            )

    def _solved(self, demand: Offers) -> Plan:
        plants = self._problem.plants
        low, high, size = (
            np.hstack(pair)
            for pair in zip(plants, (demand.low, demand.high, demand.size), strict=True)
        )
        taken = None if demand.taken is None else np.hstack([0 * plants[2], demand.taken])
        offers, stores = Offers(low, high, size, demand.base, taken), self._stores
        found = Programme(offers, stores, [0] * len(stores), self._check_time).solve()
        return self._problem.plan(
            stores, found.schedules, found.sold[:, : plants[2].shape[1]].sum(axis=1)
        )
