"""An agent's trades over a day, and the prices that they settle at."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..markets.imbalance import imbalance_price
from ..scenarios.stages import ENERGY
from ..scenarios.states import Array, Index

NOTHING = np.zeros((1, 1, 1, 1))
REBATE = "rebate in "  # before a market's name, among the holdings


def take(array: Array, rows: Index) -> Array:
    """Some rows of an array that may be the same in all."""
    return array[rows] if len(array) > 1 else array


class Price:
    """What a buyer pays and what a seller gets: the same, except for outside imbalance prices."""

    def __init__(self, short: Array, long: Array | None = None, rows: Index | None = None) -> None:
        self.is_uniform = long is None
        self._short, self._long, self._rows = short, long, rows

    @cached_property
    def short(self) -> Array:
        return self._short if self._rows is None else take(self._short, self._rows)

    @cached_property
    def long(self) -> Array:
        if self._long is None:
            return self.short
        return self._long if self._rows is None else take(self._long, self._rows)

    def of(self, sale: Array) -> Array:
        return imbalance_price(sale, self.short, self.long)

    def take(self, rows: Index) -> "Price":
        """Some rows, copied only if they are used."""
        return Price(self.short, None if self.is_uniform else self.long, rows)


Prices = Mapping[str, Price]


@dataclass(frozen=True)
class Position:
    """An agent's net sales. For energy they are running totals, after each forward market."""

    totals: Mapping[str, Array] = field(default_factory=dict)
    holdings: Mapping[str, Array] = field(default_factory=dict)  # of the other products
    output: Array = field(default_factory=lambda: NOTHING)  # physically delivered

    @property
    def schedule(self) -> Array:
        return next(reversed(list(self.totals.values())), NOTHING)

    def before(self, market: str) -> Array:
        """What counts as sold already when a market opens."""
        return self.schedule if market in ENERGY else NOTHING

    def total(self, market: str) -> Array:
        return self.totals[market] if market in ENERGY else self.holdings[market]

    def after(self, market: str, total: Array) -> "Position":
        if market in ENERGY:
            return Position({**self.totals, market: total}, self.holdings, self.output)
        return Position(self.totals, {**self.holdings, market: total}, self.output)

    def with_rebate(self, market: str, amount: Array) -> "Position":
        """With money, in $/h, that it gets in a market beyond the uniform price."""
        return Position(self.totals, {**self.holdings, REBATE + market: amount}, self.output)

    def only(self, markets: Collection[str]) -> "Position":
        """Its energy totals in some markets, with its other holdings."""
        return Position(
            {m: total for m, total in self.totals.items() if m in markets}, self.holdings
        )

    def sales(self) -> dict[str, Array]:
        """The energy sold in each market. In real time it is the deviation from the schedule."""
        sales, before = {}, NOTHING
        for market, total in {**self.totals, "real_time": self.output}.items():
            sales[market], before = total - before, total
        return sales

    def trades(self) -> dict[str, Array]:
        return {**self.holdings, **self.sales()}

    def apply(self, change: Callable[[Array], Array]) -> "Position":
        totals, holdings = (
            {name: change(array) for name, array in part.items()}
            for part in (self.totals, self.holdings)
        )
        return Position(totals, holdings, change(self.output))
