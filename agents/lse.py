"""The load-serving entity."""

import numpy as np

from ..markets.curves import ANY_PRICE, Curve
from ..scenarios.spec import LSESpec, MarketSpec
from ..scenarios.states import Array, View
from .desk import Desk
from .position import NOTHING, Position, Prices
from .trader import Trader

# Outside prices have no floor, but a demand curve has to start somewhere.
_LOWEST_OUTSIDE_PRICE = -1e4


class LSE(Trader):
    """Buys for consumers whose demand is `load - price_response * price`."""

    sign = -1
    spec: LSESpec  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def addressees(self) -> tuple[str, ...]:
        return self.spec.offers_contracts_to

    def expected_curve(self, desk: Desk) -> Curve:
        load, response = (
            desk.view.expect(desk.view.value(expression), desk.market.stage, "forecast")
            for expression in (self.spec.load, self.spec.price_response)
        )
        return _demand(desk.market, load, response)

    def physical_curve(self, desk: Desk) -> Curve:
        value = desk.view.value
        return _demand(desk.market, value(self.spec.load), value(self.spec.price_response))

    def cost(self, view: View, position: Position) -> Array:
        return NOTHING

    def surplus(self, view: View, position: Position, prices: Prices) -> Array:
        """Retail revenue or, without a retail price, its consumers' utility."""
        consumed = -position.output
        if self.spec.retail_price is not None:
            forward = prices["day_ahead"].short if "day_ahead" in prices else None
            return view.value(self.spec.retail_price, forward) * consumed
        if self.spec.price_response.constant == 0:
            return NOTHING
        response = view.value(self.spec.price_response)
        steepness = np.divide(1, response, out=np.zeros(response.shape), where=response > 0)
        return steepness * consumed * (view.value(self.spec.load) - consumed / 2)


def _demand(market: MarketSpec, load: Array, response: Array) -> Curve:
    if not response.any():
        return Curve.order(-load, ANY_PRICE)
    floor = market.price_floor if market.is_auction else _LOWEST_OUTSIDE_PRICE
    responds = response > 0
    choke = np.where(responds, load / np.where(responds, response, 1), ANY_PRICE)
    start = np.where(responds, np.minimum(floor, choke), ANY_PRICE)
    return Curve.order(-np.maximum(load - response * floor, 0), start, choke)
