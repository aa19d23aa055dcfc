"""The best schedule, worked out afresh for the check by scipy's solvers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from ....scenarios.states import Array, Index
from ...game.horizon import Limits, Residual
from ..residual import Stretches, by_case

_MOST_CHOICES = 1500  # stretches that are left open, beyond which the bound has to do
_NODES = 300  # of the search among them
_TANGENTS = np.concatenate([[0], 4.0 ** -np.arange(9), -(4.0 ** -np.arange(9))])  # of a width


class _Model:
    """A linear programme that maximises, built from whole arrays of variables at a time."""

    def __init__(self) -> None:
        self._columns: list[Array] = []
        self._entries: list[Array] = []
        self._bounds: list[Array] = []

    def variables(
        self, least: ArrayLike, most: ArrayLike, gain: ArrayLike, is_whole: bool = False
    ) -> Index:
        first = sum(each.shape[1] for each in self._columns)
        self._columns.append(
            np.array(np.broadcast_arrays(least, most, gain, is_whole), dtype=float)
        )
        return first + np.arange(self._columns[-1].shape[1])

    def require(
        self, least: ArrayLike, most: ArrayLike, count: int, *terms: tuple[ArrayLike, ...]
    ) -> None:
        """So many rows. A term is variables, their factors and, unless each has its own, rows."""
        first = sum(each.shape[1] for each in self._bounds)
        self._bounds.append(np.array([np.full(count, least), np.full(count, most)], float))
        for variables, factors, *rows in terms:
            places = first + np.asarray(rows[0] if rows else np.arange(count))
            self._entries.append(
                np.array(np.broadcast_arrays(places, variables, factors), dtype=float)
            )

    def add_store(self, store: Limits) -> tuple[Index, Index]:
        """Gives its charge and its discharge."""
        hours, count = store.hours, len(store.hours)
        into, out = (
            self.variables(0, store.charge, 0),
            self.variables(0, store.discharge, -hours * store.cost),
        )
        level = self.variables(np.append(np.zeros(count - 1), store.final), store.energy, 0)
        spilt, is_later = self.variables(0, store.inflow, 0), np.arange(count) > 0
        given = hours * store.inflow + (store.initial or 0) * ~is_later
        flows = (into, -hours * store.charge_efficiency), (out, hours / store.discharge_efficiency)
        before = np.roll(level, 1), -1.0 * (is_later | (store.initial is None))
        self.require(given, given, count, (level, 1), before, (spilt, hours), *flows)
        both = np.maximum(store.charge + store.discharge, 1e-200)
        shares = (into, store.discharge / both), (out, store.charge / both)
        self.require(0, store.charge * store.discharge / both, count, *shares)
        return into, out

    def solve(self, **options: float) -> tuple[float, float, Array | None]:
        """A bound on the best value, the best that was found, and its solution."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        least, most, gain, is_whole = np.hstack(self._columns)
        (rows, columns, factors), (low, high) = np.hstack(self._entries), np.hstack(self._bounds)
        places = rows.astype(np.int32), columns.astype(np.int32)  # as SciPy 1.13 needs them
        matrix = coo_array((factors, places), (len(low), len(gain)))
        limits = LinearConstraint(matrix.tocsr(), low, high)
        found = milp(
            -gain,
            constraints=limits,
            integrality=is_whole,
            bounds=Bounds(least, most),
            options=options,
        )
        if found.x is None:
            return np.inf, -np.inf, None
        return -(found.mip_dual_bound if is_whole.any() else found.fun), -found.fun, found.x


def best_at_prices(store: Limits, short: Array, long: Array) -> float:
    """The most that a store could earn, buying at one price and selling at the other."""
    model = _Model()
    into, out = model.add_store(store)
    bought = model.variables(0, store.charge, -store.hours * short)
    sold = model.variables(0, store.discharge, store.hours * long)
    model.require(0, 0, len(short), (out, 1), (into, -1), (bought, 1), (sold, -1))
    if (crossed := np.flatnonzero(long > short)).size:
        sells = model.variables(0, np.ones(len(crossed)), 0, is_whole=True)
        model.require(
            -np.inf, 0, len(crossed), (sold[crossed], 1), (sells, -store.discharge[crossed])
        )
        model.require(
            0,
            store.charge[crossed],
            len(crossed),
            (bought[crossed], 1),
            (sells, store.charge[crossed]),
        )
    return model.solve(mip_rel_gap=1e-9, node_limit=_NODES)[0]


@dataclass(frozen=True)
class Choices:
    """For some periods, the stretches of residual demand on which a Cournot operator could be."""

    MOST_PERIODS: ClassVar[int] = 750

    periods: Index
    market: Residual
    stretches: Stretches  # whose quantities are sales plus `bought`
    bought: Array
    losses: Array  # how far being on each would take it under the bound, at least
    sales: Array  # as they are


def best_along_residual(
    stores: Sequence[Limits], choices: Sequence[Choices], gap: float, enough: float
) -> tuple[float, bool, Array | None]:
    """A bound on a Cournot operator's profit, whether it is reached, and sales near the best.

    A whole number chooses each period's stretch, of those that could beat the present schedule,
    which is `gap` under the bound. Tangents stand for whatever is curved, and so overstate profit.
    They crowd around the present schedule, where that then makes no difference.
    """
    is_open = [
        (each.losses <= gap + enough) & (~each.stretches.is_last | each.stretches.is_last[:, :1])
        for each in choices
    ]
    if not choices or sum(each.sum() for each in is_open) > _MOST_CHOICES:
        return np.inf, False, None
    model, hours, balance, picks = _Model(), stores[0].hours, [], []
    for store in stores:
        into, out = model.add_store(store)
        balance += [(out, 1), (into, -1)]
    is_curved = False
    for part, own in zip(choices, is_open, strict=True):
        rows, line, market = np.nonzero(own)[0], part.stretches, part.market
        periods, count = part.periods[rows], len(rows)
        start, width = line.start[own] - part.bought[rows], (line.end - line.start)[own]
        price, fall, open_sale = line.price[own], line.fall[own], start - market.committed[rows]
        chosen = model.variables(0, 1, hours[periods] * price * open_sale, is_whole=True)
        more = model.variables(0, width, hours[periods] * (price - fall * open_sale))
        model.require(-np.inf, 0, count, (more, 1), (chosen, -width))
        model.require(1, 1, len(own), (chosen, 1, rows))
        _charge_square(model, more, hours[periods] * fall, width, part.sales[rows] - start, chosen)
        balance += [(chosen, -start, periods), (more, -1, periods)]
        picks.append((chosen, periods, start + width / 2))
        is_curved |= bool(fall.any())
        if (plants := market.plants) is not None:
            low, high, size = (by_case(each, market.cases) for each in vars(plants).values())
            now, periods = (
                market.output[:, None] - size.cumsum(axis=1) + size,
                part.periods.repeat(size.shape[1]),
            )
            made = model.variables(0, size.ravel(), -hours[periods] * low.ravel())
            rise = ((high - low) / np.maximum(2 * size, 1e-200)).ravel()
            _charge_square(model, made, hours[periods] * rise, size.ravel(), now.ravel(), None)
            balance.append((made, 1, periods))
            is_curved |= bool(rise.any())
    model.require(0, 0, len(hours), *balance)
    bound, best, solution = model.solve(mip_rel_gap=1e-8, node_limit=_NODES)
    if solution is None:
        return np.inf, False, None
    sales = np.zeros(len(hours))
    for chosen, periods, middles in picks:
        sales[periods[solution[chosen] > 0.5]] = middles[solution[chosen] > 0.5]
    return bound, bound - best <= enough and not is_curved, sales


def _charge_square(
    model: _Model, amounts: Index, factors: Array, width: Array, now: Array, chosen: Index | None
) -> None:
    """Take off `factors` times the square of each amount, or a little less."""
    if not len(own := np.flatnonzero(factors > 0)):
        return
    square = model.variables(0, np.inf, -np.ones(len(own)))
    for at in (now[own].clip(0, width[own]) + _TANGENTS[:, None] * width[own]).clip(0, width[own]):
        terms = [(square, 1), (amounts[own], -2 * factors[own] * at)]
        offset = factors[own] * at**2
        if chosen is None:
            model.require(-offset, np.inf, len(own), *terms)
        else:
            model.require(0, np.inf, len(own), *terms, (chosen[own], offset))
