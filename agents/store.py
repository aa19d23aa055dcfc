"""The store: a battery or a reservoir."""

from dataclasses import replace

import numpy as np

from ..markets.curves import Curve
from ..markets.position import Position
from ..markets.product import Product, Range
from ..scenarios.spec import StoreSpec
from ..scenarios.states import Array, StateView
from .conducts.base import Conduct, terms_first
from .conducts.schedule import SCHEDULES, Schedule
from .context import BidContext
from .trader import Trader


class Store(Trader):
    """Bids a schedule in one market. If that is a forward one, it then delivers what it sold."""

    spec: StoreSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def last_market(self) -> str:
        return self.spec.market

    def _conduct(self, market: Product, name: str) -> Conduct:
        return SCHEDULES[name if market.is_auction else "price_taker"]

    def physical_range(self, context: BidContext) -> Range:
        return -context.view.value(self.spec.charge), context.view.value(self.spec.discharge)

    def expected_curve(self, context: BidContext) -> Curve:
        return Curve.at_any_price(context.sold)

    physical_curve = expected_curve

    def delivering(self, context: BidContext, bid: Array | None, position: Position) -> Position:
        """What it discharges while also charging costs as much as what it sells."""
        if bid is None or self.spec.variable_cost.constant == 0:
            return position
        plan = Schedule(*terms_first(bid))
        both = np.minimum(plan.charge, plan.discharge)
        return replace(position, out_of_merit=both * context.view.value(self.spec.variable_cost))

    def cost(self, view: StateView, position: Position) -> Array:
        cost = view.value(self.spec.variable_cost) * np.maximum(position.output, 0)
        return cost if position.out_of_merit is None else cost + position.out_of_merit
