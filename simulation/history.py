"""The markets that have closed, which a later decision takes as given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..agents.position import Price
from ..scenarios.states import Array


@dataclass(frozen=True)
class History:
    prices: Mapping[str, Price]
    totals: tuple[Mapping[str, Array], ...]  # by seat and market

    def apply(self, change: Callable[[Array], Array]) -> "History":
        """The history with every array changed, such as by taking some of its rows."""
        prices = {market: Price(change(price.short)) for market, price in self.prices.items()}
        totals = tuple(
            {market: change(total) for market, total in each.items()} for each in self.totals
        )
        return History(prices, totals)
