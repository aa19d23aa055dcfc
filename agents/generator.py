"""The generator."""

from dataclasses import replace

import numpy as np

from ..markets.curves import Curve
from ..markets.position import Position, Price
from ..markets.product import Range
from ..scenarios.spec import GeneratorSpec
from ..scenarios.states import ZERO, Array, StateView
from .conducts.base import terms_first
from .context import BidContext
from .costs import Cost, min_outputs, stacked
from .dispatch import in_order_of_offers
from .seller import Seller


class Generator(Seller):
    """Produces energy, at a further cost when it strays from its schedule."""

    spec: GeneratorSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def minds_schedule(self) -> bool:
        return self.spec.ramp_up.constant != 0 or self.spec.ramp_down.constant != 0

    def redispatch(self, context: BidContext, price: Price) -> Array:
        if self.spec.ramp_up.constant == 0 and self.reserve_held(context.held) is None:
            return context.held.output
        return np.clip(context.held.output, *self.physical_curve(context).net_sale(price.short))

    def energy_range(self, context: BidContext) -> Range:
        if context.market.is_physical:
            least, most = self.physical_range(context)
            if self.spec.has_min_output:
                least = -context.view.highest(-context.least_output, context.market.stage.decided)
            return least, most
        least, most = super().energy_range(context)
        return np.minimum(least, most), most

    def physical_curve(self, context: BidContext) -> Curve:
        return self._curve(context, self.marginal_cost(context.view))

    def curve_at_cost(self, context: BidContext) -> Curve:
        """Its real-time offer with no adders."""
        return self._curve(context, self.merit_order(context.view))

    def _curve(self, context: BidContext, cost: Cost) -> Curve:
        view, forced = context.view, []
        if self.reserve_held(context.held) is not None:
            cost, forced = (
                cost.up_to(context.available).beyond(context.called),
                [Curve.at_any_price(context.called)],
            )
        if not self.minds_schedule:
            return Curve.join([cost.curve(), *forced])
        # The cost of shutting down is never offered, but counts when it chooses its own output.
        down = ZERO if context.market.is_auction else view.value(self.spec.ramp_down)
        return Curve.join([cost.ramped(context.sold, view.value(self.spec.ramp_up), down), *forced])

    def spot_costs(self, context: BidContext) -> tuple[Array, Curve] | None:
        if self.reserve_held(context.held) is not None or self.offers_with_adders(context.market):
            return None
        whole, value = self.marginal_cost(context.view), context.view.value
        least, cost = whole.least, whole.flexible()
        if not self.minds_schedule:
            return least, cost.curve()
        up, down = value(self.spec.ramp_up), value(self.spec.ramp_down)
        return least, cost.ramped(context.sold - least, up, down)

    def expected_curve(self, context: BidContext) -> Curve:
        cost = context.expected_cost
        if (reserve := self.reserve_held(context.held)) is not None:
            cost = cost.up_to(cost.capacity - reserve)
        return cost.curve()

    def direct_cost(self, view: StateView, position: Position) -> Array:
        """That of the plants that run, without ramping."""
        cost = self.marginal_cost(view).total(position.output)
        return cost if position.out_of_merit is None else cost + position.out_of_merit

    def delivering(self, context: BidContext, bid: Array | None, position: Position) -> Position:
        if (outputs := self._outputs_by_bid(context, bid, position.output)) is None:
            return position
        cost = self.plant_costs(context.view, outputs).sum(axis=0)
        return replace(position, out_of_merit=cost - self.direct_cost(context.view, position))

    def plant_outputs(self, context: BidContext, bid: Array | None, output: Array) -> Array:
        """By plant or cost step: those whose own offers cleared, or else its first in order."""
        if len(self.spec.blocks) == 1:
            return output[None]
        if (outputs := self._outputs_by_bid(context, bid, output)) is not None:
            return outputs
        view, spec = context.view, self.spec
        limit, with_adders = (
            view.select(self.scales.most_output),
            self.offers_with_adders(context.market),
        )
        plants = Cost.by_block(spec, view.value, limit, with_adders)
        least = min_outputs(spec, view.value, plants.width) if spec.has_min_output else None
        return in_order_of_offers(plants, least, output)

    def plant_costs(self, view: StateView, outputs: Array) -> Array:
        """In $/h, with carbon."""
        plants = Cost.by_block(self.spec, view.value, view.select(self.scales.most_output), False)
        return outputs * (plants.price + plants.slope * outputs / 2)

    def plant_emissions(self, view: StateView, outputs: Array) -> Array:
        """In t/h."""
        return outputs * stacked([block.emission_rate for block in self.spec.blocks], view.value)

    def _outputs_by_bid(
        self, context: BidContext, bid: Array | None, output: Array
    ) -> Array | None:
        conduct = self.conducts[context.market.name]
        return None if bid is None else conduct.plant_outputs(context, terms_first(bid), output)

    def cost(self, view: StateView, position: Position) -> Array:
        cost = self.direct_cost(view, position)
        if not self.minds_schedule:
            return cost
        change = position.output - position.schedule - self.called(view, position)
        rate = np.where(change > 0, view.value(self.spec.ramp_up), view.value(self.spec.ramp_down))
        return cost + rate * change**2 / 2
