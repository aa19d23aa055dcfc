"""The agents that sell: generators, and aggregators of demand response."""

from functools import cached_property

import numpy as np

from ..markets.curves import Curve
from ..scenarios.spec import AggregatorSpec, GeneratorSpec, MarketSpec, SellerSpec
from ..scenarios.states import Array, View
from .costs import Cost
from .position import NOTHING, Position, Price
from .trader import Trader


class Seller(Trader):
    spec: SellerSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def orders(self) -> int:
        return 2 * len(self.spec.blocks)

    def marginal_cost(self, view: View) -> Cost:
        return self._fixed_cost or Cost.of(self.spec, view.value, view.select(self.units.limit))

    def expected_cost(self, market: MarketSpec, view: View) -> Cost:
        """Its cost on the availability that it expects when a market opens."""
        return self._fixed_cost or Cost.of(
            self.spec,
            lambda expression: view.expect(view.value(expression), market.stage, "forecast"),
            view.select(self.units.limit),
        )

    def expected_curve(self, market: MarketSpec, view: View) -> Curve:
        return self.expected_cost(market, view).curve()

    @cached_property
    def _fixed_cost(self) -> Cost | None:
        """The cost, if it is the same in every state and period."""
        parts = [part for b in self.spec.blocks for part in (b.intercept, b.slope, b.capacity)]
        if any(part.names for part in (*parts, self.spec.capacity) if part is not None):
            return None
        cost = Cost.of(self.spec, lambda part: NOTHING + (part.constant or 0), self.units.limit)
        return cost if cost.width.shape[1] == 1 else None


class Generator(Seller):
    """Produces energy, at a further cost when it strays from its schedule."""

    spec: GeneratorSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def minds_schedule(self) -> bool:
        return self.spec.ramp_up.constant != 0 or self.spec.ramp_down.constant != 0

    def redispatch(self, market: MarketSpec, view: View, position: Position, price: Price) -> Array:
        if self.spec.ramp_up.constant == 0:
            return position.output
        curve = self.physical_curve(market, view, position.schedule)
        return np.clip(position.output, *curve.net_sale(price.short))

    def position_range(self, market: MarketSpec, view: View) -> tuple[Array, Array]:
        if market.name == "real_time":
            return NOTHING, view.highest(self.marginal_cost(view).capacity, market.stage.decided)
        return super().position_range(market, view)

    def physical_curve(self, market: MarketSpec, view: View, schedule: Array) -> Curve:
        cost = self.marginal_cost(view)
        if not self.minds_schedule:
            return cost.curve()
        # The cost of shutting down is never offered, but counts when it chooses its own output.
        down = NOTHING if market.is_auction else view.value(self.spec.ramp_down)
        return cost.ramped(schedule, view.value(self.spec.ramp_up), down)

    def cost(self, view: View, position: Position) -> Array:
        cost = self.marginal_cost(view).total(position.output)
        if not self.minds_schedule:
            return cost
        change = position.output - position.schedule
        rate = np.where(change > 0, view.value(self.spec.ramp_up), view.value(self.spec.ramp_down))
        return cost + rate * change**2 / 2


class Aggregator(Seller):
    """Sells demand response. It curtails what it has sold by the intermediate stage."""

    spec: AggregatorSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def minds_schedule(self) -> bool:
        return True

    def redispatch(self, market: MarketSpec, view: View, position: Position, price: Price) -> Array:
        return self._curtailment(view, position.schedule)

    @property
    def has_corners(self) -> bool:
        return len(self.spec.blocks) > 1 or "intermediate" not in self.conducts

    def position_range(self, market: MarketSpec, view: View) -> tuple[Array, Array]:
        if market.name != list(self.conducts)[-1]:
            return super().position_range(market, view)
        return NOTHING, view.highest(self.marginal_cost(view).capacity, market.stage)

    def need(self, output: Array) -> Array:
        return NOTHING

    def physical_curve(self, market: MarketSpec, view: View, schedule: Array) -> Curve:
        return Curve.at_any_price(self._curtailment(view, schedule))

    def _curtailment(self, view: View, schedule: Array) -> Array:
        return np.clip(schedule, 0, self.marginal_cost(view).capacity)

    def cost(self, view: View, position: Position) -> Array:
        return self.marginal_cost(view).total(position.schedule)
