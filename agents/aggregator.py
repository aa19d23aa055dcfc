"""The aggregator of demand response."""

import numpy as np

from ..markets.curves import Curve
from ..markets.position import Position, Price
from ..markets.product import Product, Range
from ..scenarios.spec import AggregatorSpec
from ..scenarios.stages import Stage
from ..scenarios.states import ZERO, Array, StateView
from .context import BidContext
from .seller import Seller


class Aggregator(Seller):
    """Sells demand response. It curtails what it has sold by the intermediate stage."""

    spec: AggregatorSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def minds_schedule(self) -> bool:
        return True

    @property
    def has_corners(self) -> bool:
        last = self._closing_market
        return len(self.spec.blocks) > 1 or (last.is_forward and last.stage is Stage.DAY_AHEAD)

    @property
    def _closing_market(self) -> Product:
        return self.markets[list(self.conducts)[-1]]

    def redispatch(self, context: BidContext, price: Price) -> Array:
        return np.clip(context.sold, 0, context.available)

    def energy_range(self, context: BidContext) -> Range:
        if context.market is self._closing_market:
            return self.physical_range(context)
        return super().energy_range(context)

    def need(self, market: Product, output: Array) -> Array:
        return ZERO

    def physical_curve(self, context: BidContext) -> Curve:
        return Curve.at_any_price(np.clip(context.sold, 0, context.available))

    def cost(self, view: StateView, position: Position) -> Array:
        return self.marginal_cost(view).total(position.schedule)
