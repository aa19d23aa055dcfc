"""An agent's trades over a day, and the prices that they settle at."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..scenarios.states import ZERO, Array, Index, take
from .imbalance import imbalance_price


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


def day_ahead_price(prices: Prices) -> Array | None:
    """None if there is no such market, or it has not closed yet."""
    return prices["day_ahead"].short if "day_ahead" in prices else None


@dataclass(frozen=True)
class Position:
    """An agent's net sales. For energy they are running totals, after each forward market."""

    totals: Mapping[str, Array] = field(default_factory=dict)
    holdings: Mapping[str, Array] = field(default_factory=dict)  # of the other products
    # By market, the $/h that it gets beyond the uniform price, as under pay-as-bid.
    side_payments: Mapping[str, Array] = field(default_factory=dict)
    output: Array = field(default_factory=lambda: ZERO)  # physically delivered
    # In $/h, what the plants that cleared cost beyond the cheapest that could have run.
    out_of_merit: Array | None = None
    # On a network, by market: the price where it is, and with several sites the total at each,
    # along one more axis.
    prices: Mapping[str, Array] = field(default_factory=dict)
    sites: Mapping[str, Array] = field(default_factory=dict)

    @property
    def schedule(self) -> Array:
        """The energy that it has sold forward."""
        return next(reversed(list(self.totals.values())), ZERO)

    @property
    def schedule_by_site(self) -> Array:
        """With the sites first, or just one if it has no more."""
        last = next(reversed(list(self.totals)), None)
        return self.schedule[None] if last is None else self.by_site(last, self.schedule)

    def by_site(self, market: str, total: Array) -> Array:
        return np.moveaxis(self.sites[market], -1, 0) if market in self.sites else total[None]

    def seen(self, prices: Prices) -> Prices:
        """The markets' prices, with its own in their place."""
        if not self.prices:
            return prices
        return {**prices, **{m: Price(own) for m, own in self.prices.items() if m in prices}}

    def with_total(self, market: str, total: Array) -> "Position":
        return self._with("totals", {**self.totals, market: total})

    def with_holding(self, name: str, amount: Array) -> "Position":
        return self._with("holdings", {**self.holdings, name: amount})

    def with_side_payment(self, market: str, amount: Array) -> "Position":
        """On top of any that it has."""
        amount = amount + self.side_payments[market] if market in self.side_payments else amount
        return self._with("side_payments", {**self.side_payments, market: amount})

    def with_output(self, output: Array) -> "Position":
        return self._with("output", output)

    def with_price(self, market: str, price: Array) -> "Position":
        return self._with("prices", {**self.prices, market: price})

    def with_sites(self, market: str, totals: Array) -> "Position":
        """`totals` has the sites first."""
        return self._with("sites", {**self.sites, market: np.moveaxis(totals, 0, -1)})

    def _with(self, name: str, value: object) -> "Position":
        """As `dataclasses.replace`, which takes several times as long."""
        changed = object.__new__(Position)
        vars(changed).update(vars(self), **{name: value})
        return changed

    def only(self, markets: Collection[str]) -> "Position":
        """Before delivery, with its energy totals in some markets alone."""
        totals, prices, sites = (
            {market: each for market, each in part.items() if market in markets}
            for part in (self.totals, self.prices, self.sites)
        )
        return Position(totals, self.holdings, self.side_payments, ZERO, None, prices, sites)

    def sales(self) -> dict[str, Array]:
        """The energy sold in each market. In real time it is the deviation from the schedule."""
        sales, before = {}, ZERO
        for market, total in {**self.totals, "real_time": self.output}.items():
            sales[market], before = total - before, total
        return sales

    def trades(self) -> dict[str, Array]:
        return {**self.holdings, **self.sales()}

    def apply(self, change: Callable[[Array], Array]) -> "Position":
        """The position with every array changed, such as by taking some of its rows."""
        totals, holdings, payments, prices, sites = (
            {name: change(array) for name, array in part.items()}
            for part in (self.totals, self.holdings, self.side_payments, self.prices, self.sites)
        )
        extra = None if self.out_of_merit is None else change(self.out_of_merit)
        return Position(totals, holdings, payments, change(self.output), extra, prices, sites)
