"""The cheapest way to meet every period's balance with some offers and some stores.

Problem: choose each store's charge and discharge, and how much of each offer to take, at least
cost. The dual of a balance is a price, and that of a store's level is the value of its energy.

Method: one linear programme, in HiGHS. It starts small, and gains whatever the last solution
shows to be missing: offers that have come into the money, lines that are overloaded, and the rule
that a store shares its time between charging and discharging. A sloped offer is a staircase, whose
steps close in on the solution. A long horizon starts from the bases of its weeks.

Shapes: offers are (periods, offers), and schedules (periods, stores).

Reference: Huangfu and Hall, "Parallelizing the dual revised simplex method", Mathematical
Programming Computation 10 (2018).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from ....agents.conducts.schedule import Schedule
from ....markets.network.nodes import Nodes
from ....scenarios.states import Array, Index, Mask
from ...game.horizon import Limits

BY_PERIOD = ("low", "high", "size", "base", "taken", "is_near", "node", "limits")  # of Offers
_STAIRS = 8  # of a sloped offer, near its solution; one more leads to each end
_WEEK = 168  # periods
_IDLING = 1e-10  # of the typical price: a cost of charging, so that it does none for nothing
_SLICE = 20_000  # iterations between looks at the clock
_MOST_PASSES = 200
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "simplex_dual_edge_weight_strategy": 1,
    "simplex_iteration_limit": _SLICE,
}


@dataclass(frozen=True)
class Offers:
    """Each sells up to `size`, at a marginal cost that rises from `low` to `high`.

    A bid to buy is a purchase in the base, and an offer to do without it.
    """

    low: Array
    high: Array
    size: Array
    base: Array  # (periods, nodes): the net sales if each offer sells what it is `taken` to
    taken: Array | None = None  # none by default
    is_near: Mask | None = None  # those to start with; by default, all
    # On a network.
    node: Index | None = None
    nodes: Nodes | None = None
    balances: Array | None = None
    limits: Array | None = None  # (periods, lines)

    def during(self, periods: slice) -> "Offers":
        parts = {key: getattr(self, key) for key in BY_PERIOD}
        return replace(
            self, **{key: each[periods] for key, each in parts.items() if each is not None}
        )


@dataclass(frozen=True)
class Solution:
    schedules: list[Schedule]
    sold: Array  # by offer


class Programme:
    def __init__(
        self,
        offers: Offers,
        stores: Sequence[Limits],
        sites: Sequence[int],
        check_time: Callable[[], None],
    ) -> None:
        """`sites` are the stores' nodes."""
        self.offers, self.stores, self._sites, self._check_time = (
            offers,
            stores,
            np.array(sites),
            check_time,
        )
        self._hours, self._periods = stores[0].hours, len(offers.size)
        self._node = np.zeros(offers.size.shape, np.intp) if offers.node is None else offers.node
        self._taken = np.zeros(offers.size.shape) if offers.taken is None else offers.taken
        # In these units its numbers are near 100, which suits the solver's tolerances.
        reach = sum(each.charge + each.discharge for each in stores) / len(stores)
        prices = np.abs(offers.high[(offers.size > 0) & (offers.high != 0)])
        self._mw = float(np.max(reach)) / 100 or 1.0
        self._money = float(np.quantile(prices, 0.25, method="lower")) / 100 if len(prices) else 1.0
        self._weights = self._hours / self._hours.mean()

        self._highs: Any = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._table = np.ones((1, 1)) if offers.balances is None else offers.balances
        balances = len(self._table)
        # Of each column, its period, its node and what it sells there.
        self._columns = np.zeros((3, 0), dtype=np.intp)
        self._rows = np.zeros(
            (3, 0), dtype=np.intp
        )  # of the balances and lines: place, period, table row
        self._flat, self._sloped = np.zeros(
            (2, 2, 0), dtype=np.intp
        )  # each offer's place, and first column
        self._reach = np.zeros(0)  # of each staircase, either side of its middle
        self._is_in = offers.size <= 0
        self._is_shared = np.zeros((self._periods, len(stores)), dtype=bool)
        self._add_stores()
        self._add_offers(~self._is_in if offers.is_near is None else offers.is_near & ~self._is_in)
        periods, rows = np.divmod(np.arange(self._periods * balances), balances)
        wanted = -(offers.base @ self._table.T).ravel()
        self._add_rows(periods, rows, wanted, wanted)

    def solve(self) -> Solution:
        if self._periods > 2 * _WEEK:
            self._start_from_weeks()
        passes = 0
        while True:
            passes += 1
            values, duals = self._run()
            sold, prices = self._sold(values), self._prices(duals)
            if passes == _MOST_PASSES or not self._extend(values, sold, prices):
                return self._solution(values, duals, sold, prices)

    def _solution(self, values: Array, duals: Array, sold: Array, prices: Array) -> Solution:
        shape = self._periods, len(self.stores)
        charge, discharge, level = (
            (self._mw * values[: 3 * np.prod(shape)].reshape(*shape, 3)).clip(0).T
        )
        worth = -self._money * self._hours.mean() * duals[: np.prod(shape)].reshape(shape).T
        parts = charge, discharge, level, worth, prices[:, self._sites].T
        return Solution([Schedule(*each) for each in zip(*parts, strict=True)], sold)

    def _extend(self, values: Array, sold: Array, prices: Array) -> bool:
        """Add what is missing, and say whether anything was."""
        offers, shape = self.offers, self._is_shared.shape
        own = np.take_along_axis(prices, self._node, axis=1)
        charge, discharge = self._mw * values[: 3 * np.prod(shape)].reshape(*shape, 3).T[:2]
        if self._share_time(charge.T, discharge.T) | self._add_lines(sold, (discharge - charge).T):
            return True
        margin = 1e-8 * self._money
        wants = ((own > offers.low + margin) & (sold <= 0)) | (
            (own < offers.high - margin) & (sold > 0)
        )
        if (new := wants & ~self._is_in).any():
            self._add_offers(new)
            return True
        return self._refine(sold, own)

    def _run(self) -> tuple[Array, Array]:
        highs = self._highs
        status = highs.getModelStatus()
        for attempt in range(3):
            status = highspy.HighsModelStatus.kIterationLimit
            while status == highspy.HighsModelStatus.kIterationLimit:
                self._check_time()
                highs.run()
                status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                found = highs.getSolution()
                return np.array(found.col_value), np.array(found.row_dual)
            highs.clearSolver()
            for kind in ("primal", "dual"):
                highs.setOptionValue(f"{kind}_feasibility_tolerance", 1e-9 * 30**attempt)
        raise ArithmeticError(f"no schedule was found for the stores: {status.name}")

    def _start_from_weeks(self) -> None:
        levels = [each.final if each.initial is None else each.initial for each in self.stores]
        columns: list[list[Any]] = [[], [], []]
        rows: list[list[Any]] = [[], []]
        for start in range(0, self._periods, _WEEK):
            week = slice(start, start + _WEEK)
            stores = [
                each.during(week, level) for each, level in zip(self.stores, levels, strict=True)
            ]
            part = Programme(self.offers.during(week), stores, list(self._sites), self._check_time)
            values, basis, count = part._run()[0], part._highs.getBasis(), part._is_shared.size
            levels = (part._mw * values[: 3 * count][-3 * len(stores) :][2::3]).clip(0).tolist()
            by_column, by_row, flat = (
                basis.col_status,
                basis.row_status,
                3 * count + part._flat.shape[1],
            )
            for whole, own in zip(
                columns,
                (by_column[: 3 * count], by_column[3 * count : flat], by_column[flat:]),
                strict=True,
            ):
                whole += own
            rows[0] += by_row[:count]
            rows[1] += by_row[count:]
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = (
            [*columns[0], *columns[1], *columns[2]],
            rows[0] + rows[1],
        )
        basis.valid = True
        self._highs.setBasis(basis)

    def _add_stores(self) -> None:
        """Three columns and one row for each in each period. The row's slack is what is spilt."""

        def by_store(figure: Callable[[Limits], Array | float]) -> Array:
            return np.column_stack([figure(each) + 0 * self._hours for each in self.stores])

        none = by_store(lambda each: 0)
        least = none.copy()
        least[-1] = [each.final for each in self.stores]
        most = np.dstack(
            [
                by_store(lambda each, key=key: getattr(each, key))
                for key in ("charge", "discharge", "energy")
            ]
        )
        costs = np.dstack(
            [none + 100 * _IDLING, by_store(lambda each: each.cost) / self._money, none]
        )
        periods, sites = np.broadcast_arrays(
            np.arange(self._periods)[:, None, None], self._sites[:, None] + np.zeros(3, int)
        )
        signs = np.broadcast_to([-1, 1, 0], most.shape)
        self._add_columns(
            (costs * self._weights[:, None, None]).ravel(),
            np.dstack([none, none, least]).ravel(),
            most.ravel(),
            np.array([periods.ravel(), sites.ravel(), signs.ravel()]),
        )

        first = 3 * np.arange(none.size).reshape(none.shape)
        before, held = np.roll(first, 1, axis=0) + 2, none - 1
        start = none.copy()
        for place, each in enumerate(self.stores):
            if each.initial is not None:
                held[0, place], start[0, place] = 0, each.initial
        gains = (
            by_store(lambda each: -each.charge_efficiency * each.hours),
            by_store(lambda each: each.hours / each.discharge_efficiency),
        )
        entries = (
            np.dstack([*gains, none + 1, held]).ravel(),
            (
                np.arange(none.size).repeat(4),
                np.dstack([first, first + 1, first + 2, before]).ravel(),
            ),
        )
        inflow = by_store(lambda each: each.inflow * each.hours)
        self._pass_rows(csr_array(entries), start.ravel(), (start + inflow).ravel())

    def _add_offers(self, new: Mask) -> None:
        offers = self.offers
        self._is_in = self._is_in | new
        is_sloped = offers.high - offers.low > 1e-8 * self._money
        for places, columns in (
            (np.flatnonzero(new & ~is_sloped), 1),
            (np.flatnonzero(new & is_sloped), _STAIRS + 2),
        ):
            size, taken = offers.size.flat[places], self._taken.flat[places]
            firsts = np.array([places, self._columns.shape[1] + columns * np.arange(len(places))])
            periods = places // offers.size.shape[1]
            if columns == 1:
                self._flat = np.hstack([self._flat, firsts])
                terms = (
                    offers.low.flat[places] * self._weights[periods] / self._money,
                    -taken,
                    size - taken,
                )
            else:
                self._sloped, self._reach = (
                    np.hstack([self._sloped, firsts]),
                    np.append(self._reach, size / 2),
                )
                terms = self._stairs(places, size / 2, size / 2)
            self._add_columns(
                *terms,
                np.array([periods, self._node.flat[places], 1 + 0 * places]).repeat(
                    columns, axis=1
                ),
            )

    def _stairs(self, places: Index, middle: Array, reach: Array) -> tuple[Array, Array, Array]:
        """The costs and the bounds of their columns."""
        low, high, size, taken = (
            each.flat[places][:, None]
            for each in (self.offers.low, self.offers.high, self.offers.size, self._taken)
        )
        inner = (middle[:, None] + reach[:, None] * np.linspace(-1, 1, _STAIRS + 1)).clip(0, size)
        edges = np.hstack([0 * size, inner, size])
        costs = low + (high - low) * (edges[:, 1:] + edges[:, :-1]) / (2 * size)
        weights = self._weights[places // self.offers.size.shape[1], None] / self._money
        least = -taken * (np.arange(_STAIRS + 2) == 0)
        return (costs * weights).ravel(), least.ravel(), (least + np.diff(edges)).ravel()

    def _refine(self, sold: Array, prices: Array) -> bool:
        """Close each staircase in on what is sold, while that is off the slope at its price."""
        places, firsts = self._sloped
        low, high, size, sold, price = (
            each.flat[places]
            for each in (self.offers.low, self.offers.high, self.offers.size, sold, prices)
        )
        off = np.abs(size * ((price - low) / (high - low)).clip(0, 1) - sold)
        if not ((off > 1e-9 * self._mw) & (off * (high - low) > 2e-9 * self._money * size)).any():
            return False
        self._reach = (1.5 * off).clip(self._reach / 6, 4 * self._reach).clip(2e-9 * self._mw, size)
        costs, least, most = self._stairs(places, sold, self._reach)
        columns = (firsts[:, None] + np.arange(_STAIRS + 2)).ravel().astype(np.int32)
        self._highs.changeColsCost(len(columns), columns, costs)
        self._highs.changeColsBounds(len(columns), columns, least / self._mw, most / self._mw)
        return True

    def _share_time(self, charge: Array, discharge: Array) -> bool:
        most = [
            np.column_stack([getattr(each, key) for each in self.stores]) + 1e-200
            for key in ("charge", "discharge")
        ]
        new = (
            (charge / most[0] + discharge / most[1] > 1 + 1e-9)
            & (np.minimum(*most) > 1e-100)
            & ~self._is_shared
        )
        if len(places := np.flatnonzero(new)):
            self._is_shared |= new
            least = np.minimum(*most).flat[places]
            factors = np.column_stack([least / each.flat[places] for each in most])
            columns = np.column_stack([3 * places, 3 * places + 1]).ravel()
            self._pass_rows(
                csr_array((factors.ravel(), (np.arange(len(places)).repeat(2), columns))),
                -least,
                least,
            )
        return bool(len(places))

    def _add_lines(self, sold: Array, stored: Array) -> bool:
        """The most overloaded one in each period."""
        nodes, limits, base = self.offers.nodes, self.offers.limits, self.offers.base
        if nodes is None or limits is None or not limits.shape[1]:
            return False
        sales, each = base.copy(), np.arange(self._periods)
        np.add.at(sales, (each[:, None], self._node), sold - self._taken)
        np.add.at(sales, (each[:, None], self._sites), stored)
        excess = np.abs(nodes.flows(sales)) - limits
        periods, lines = np.nonzero(
            (excess > 1e-8 * self._mw) & (excess >= 0.5 * excess.max(axis=1, keepdims=True))
        )
        if len(periods):
            distinct, rows = np.unique(lines, return_inverse=True)
            rows, self._table = (
                rows + len(self._table),
                np.vstack([self._table, nodes.factors(distinct)]),
            )
            flow, limit = nodes.flows(base)[periods, lines], limits[periods, lines]
            self._add_rows(periods, rows, -limit - flow, limit - flow)
        return bool(len(periods))

    def _sold(self, values: Array) -> Array:
        sold = self._taken.copy()
        sold.flat[self._flat[0]] += self._mw * values[self._flat[1]]
        sold.flat[self._sloped[0]] += self._mw * values[
            self._sloped[1, :, None] + np.arange(_STAIRS + 2)
        ].sum(axis=1)
        return sold

    def _prices(self, duals: Array) -> Array:
        """(periods, nodes)."""
        places, periods, rows = self._rows
        by_row = csr_array((duals[places], (periods, rows)), (self._periods, len(self._table)))
        return by_row @ self._table * (self._money / self._weights)[:, None]

    def _crossing(self, rows: Index, columns: Index) -> csr_array:
        """What each column adds to each balance or line of its own period."""

        def in_period(periods: Index) -> csr_array:
            ones = np.ones(len(periods)), (np.arange(len(periods)), periods)
            return csr_array(ones, (len(periods), self._periods))

        pairs = (in_period(rows[1]) @ in_period(columns[0]).T).tocoo()
        values = self._table[rows[2, pairs.row], columns[1, pairs.col]] * columns[2, pairs.col]
        kept = np.abs(values) > 1e-12
        return csr_array((values[kept], (pairs.row[kept], pairs.col[kept])), pairs.shape)

    def _add_columns(self, costs: Array, least: Array, most: Array, columns: Index) -> None:
        entries = self._crossing(self._rows, columns).tocsc()
        parts = entries.indptr[:-1], self._rows[0, entries.indices], entries.data
        self._highs.addCols(
            len(costs), costs, least / self._mw, most / self._mw, entries.nnz, *parts
        )
        self._columns = np.hstack([self._columns, columns])

    def _add_rows(self, periods: Index, table_rows: Index, least: Array, most: Array) -> None:
        rows = np.array([self._highs.getNumRow() + np.arange(len(periods)), periods, table_rows])
        self._pass_rows(self._crossing(rows, self._columns), least, most)
        self._rows = np.hstack([self._rows, rows])

    def _pass_rows(self, entries: csr_array, least: Array, most: Array) -> None:
        entries.eliminate_zeros()
        parts = entries.indptr[:-1], entries.indices, entries.data
        self._highs.addRows(len(least), least / self._mw, most / self._mw, entries.nnz, *parts)
