"""An agent's trades over a day, and the prices that they settle at."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..markets.imbalance import imbalance_price
from ..scenarios.states import Array, Index

NOTHING = np.zeros((1, 1, 1, 1))


def take(array: Array, rows: Index) -> Array:
    """Some rows of an array that may be the same in all."""
    return array[rows] if len(array) > 1 else array


@dataclass(frozen=True)
class Price:
    """What a buyer pays and what a seller gets: the same, except for outside imbalance prices."""

    short: Array
    long: Array

    @classmethod
    def uniform(cls, price: Array) -> "Price":
        return cls(price, price)

    @property
    def is_uniform(self) -> bool:
        return self.short is self.long

    def of(self, sale: Array) -> Array:
        return imbalance_price(sale, self.short, self.long)

    def take(self, rows: Index) -> "Price":
        short = take(self.short, rows)
        return Price(short, short if self.is_uniform else take(self.long, rows))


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
