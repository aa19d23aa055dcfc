"""The magnitudes of a market, which set position limits and the step sizes of every search."""

from dataclasses import dataclass

from ..scenarios.states import Array, View


@dataclass(frozen=True)
class Units:
    """One value a period, shaped as states are. No period's depends on another's data."""

    quantity: Array  # MW: the size of the market
    limit: Array  # MW: the largest position
    price: Array  # $/MWh: a typical price

    def of(self, view: View) -> "Units":
        return Units(view.select(self.quantity), view.select(self.limit), view.select(self.price))
