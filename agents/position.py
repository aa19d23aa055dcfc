"""An agent's trades over a day, and the prices that they settle at."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..markets.imbalance import imbalance_price
from ..scenarios.states import Array, Index

NOTHING = np.zeros((1, 1, 1, 1))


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
    """The total net sale after each forward market, and what is then physically delivered."""

    totals: Mapping[str, Array]
    output: Array

    @property
    def schedule(self) -> Array:
        return next(reversed(list(self.totals.values())), NOTHING)

    def sales(self) -> dict[str, Array]:
        """The net sale in each market. In real time it is the deviation from the schedule."""
        sales, before = {}, NOTHING
        for market, total in {**self.totals, "real_time": self.output}.items():
            sales[market], before = total - before, total
        return sales

    def take(self, rows: Index) -> "Position":
        totals = {market: take(total, rows) for market, total in self.totals.items()}
        return Position(totals, take(self.output, rows))
