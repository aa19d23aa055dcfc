"""The generator."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..markets.clearing.rules import Location
from ..markets.curves import Curve
from ..markets.energy import RealTime
from ..markets.network.auction import UNCONSTRAINED
from ..markets.position import Position, Price
from ..markets.product import Product, Range
from ..scenarios.spec import GeneratorSpec
from ..scenarios.states import ZERO, Array, StateView
from .conducts.base import terms_first
from .conducts.cournot import margins
from .context import BidContext
from .costs import Cost, min_outputs, stacked
from .dispatch import in_order_of_offers
from .seller import Seller, as_expected

REAL_TIME = RealTime.name

Kept = TypeVar("Kept")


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
        if len(self.sites) > 1:
            return self.plant_offers(context, self.offers_with_adders(context.market))
        return self._curve(context, self.marginal_cost(context.view))

    def plant_offers(self, context: BidContext, with_adders: bool) -> Curve:
        """Its plants apart, as they are expected when a market opens."""
        view, stage = context.view, context.market.stage
        return self._kept(
            view,
            ("apart", stage, with_adders),
            lambda limit: Cost.apart(self.spec, as_expected(view, stage), limit, with_adders),
        )

    def location(self, context: BidContext, bid: Array | None) -> Location:
        at = replace(super().location(context, bid), is_made_whole=True)
        if (
            bid is None
            or len(self.sites) == 1
            or not self.conducts[context.market.name].is_quantity
        ):
            return at
        plants = self.plant_offers(context, with_adders=False)
        return replace(at, plants=plants, margins=margins(context, terms_first(bid)))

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

    def costs_from(self, context: BidContext, premiums: Array) -> tuple[Array, Curve]:
        """As `spot_costs`, with each plant's cost less the premium of the price at its bus."""
        view, spec = context.view, self.spec
        plants = self.plants(view)
        cost = Cost.merging(spec, view.value, replace(plants, price=plants.price - premiums))
        return cost.least, cost.flexible().curve()

    def expected_curve(self, context: BidContext) -> Curve:
        if len(self.sites) > 1:
            return self.plant_offers(context, self.offers_with_adders(context.market))
        cost = context.expected_cost
        if (reserve := self.reserve_held(context.held)) is not None:
            cost = cost.up_to(cost.capacity - reserve)
        return cost.curve()

    def plants(self, view: StateView) -> Cost:
        """A segment for each block, with no adders."""
        return self._kept(
            view, "plants", lambda limit: Cost.by_block(self.spec, view.value, limit, False)
        )

    def _kept(self, view: StateView, key: Hashable, make: Callable[[Array], Kept]) -> Kept:
        """Made from the limit on a plant's size: once for a view, or for good if nothing varies."""
        memo = self._constants if self._constant_costs else view.memo
        if (self.party, key) not in memo:
            most = self.scales.most_output
            memo[self.party, key] = make(most if self._constant_costs else view.select(most))
        return memo[self.party, key]

    @cached_property
    def _constants(self) -> dict[Hashable, Any]:
        return {}

    def fixed_cost(self, view: StateView) -> Array:
        return sum(map(view.value, self.spec.fixed_costs), ZERO)

    def direct_cost(self, view: StateView, position: Position) -> Array:
        """That of the plants that run, without ramping."""
        if REAL_TIME in position.sites:
            return self.plant_costs(view, position.by_site(REAL_TIME, ZERO)).sum(axis=0)
        cost = self.marginal_cost(view).total(position.output)
        cost = cost + self.fixed_cost(view) if self.spec.fixed_costs else cost
        return cost if position.out_of_merit is None else cost + position.out_of_merit

    def scheduled_cost(self, market: Product, view: StateView, position: Position) -> Array:
        """That of its schedule, as it is expected when a forward market opens."""
        value = as_expected(view, market.stage)
        if len(by_site := position.schedule_by_site) == 1:
            cost = self.expected_cost(market, view).total(position.schedule)
        else:
            plants = Cost.by_block(self.spec, value, view.select(self.scales.most_output), False)
            cost = (by_site * (plants.price + plants.slope * by_site / 2)).sum(axis=0)
        return sum(map(value, self.spec.fixed_costs), cost)

    def delivering(self, context: BidContext, bid: Array | None, position: Position) -> Position:
        position = self._running(context, bid, position)
        if UNCONSTRAINED not in position.sites:
            return position
        moves = position.by_site(UNCONSTRAINED, ZERO), position.by_site(REAL_TIME, position.output)
        return position.with_side_payment(REAL_TIME, self.cost_of_moving(context, bid, *moves))

    def cost_of_moving(
        self, context: BidContext, bid: Array | None, before: Array, after: Array
    ) -> Array:
        """From some outputs by site to others."""

        def cost(outputs: Array) -> Array:
            position = Position(output=outputs.sum(axis=0))
            position = position.with_sites(REAL_TIME, outputs) if len(outputs) > 1 else position
            return self.direct_cost(context.view, self._running(context, bid, position))

        return cost(after) - cost(before)

    def _running(self, context: BidContext, bid: Array | None, position: Position) -> Position:
        if (
            REAL_TIME in position.sites
            or (outputs := self._outputs_by_bid(context, bid, position.output)) is None
        ):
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
        limit = view.select(self.scales.most_output)
        plants = Cost.by_block(spec, view.value, limit, self.offers_with_adders(context.market))
        least = min_outputs(spec, view.value, plants.width) if spec.has_min_output else None
        return in_order_of_offers(plants, least, output)

    def plant_costs(self, view: StateView, outputs: Array) -> Array:
        """In $/h, with carbon."""
        plants = self.plants(view)
        costs = outputs * (plants.price + plants.slope * outputs / 2)
        if not self.spec.fixed_costs:
            return costs
        return costs + stacked([block.fixed_cost for block in self.spec.blocks], view.value)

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
