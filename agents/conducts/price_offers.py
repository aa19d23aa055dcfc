"""The price_offers conduct: a price for each plant or cost step, as in real auctions."""

from typing import cast

import numpy as np

from ...markets.curves import Curve, stack
from ...scenarios.spec import Block, SellerSpec
from ...scenarios.stages import Stage
from ...scenarios.states import ZERO, Array
from ..context import BidContext
from ..costs import min_outputs
from ..dispatch import filled
from .base import Conduct, Role, Term


class PriceOffers(Conduct):
    role = Role.STRATEGIC
    names_prices = True
    keeps_adders = False
    has_price_leader = True

    def terms(self, context: BidContext) -> list[Term]:
        market, price = context.market, context.scales.price
        term = Term(market.price_floor, market.price_cap, 0.0, 4 * price, unit=price)
        return [term for _ in blocks(context)]

    def start(self, context: BidContext, quantity: Array, price: Array) -> list[Array]:
        """Each plant's marginal cost; for a rising one, that at its competitive output."""
        value, limits = context.view.value, (context.market.price_floor, context.market.price_cap)
        costs = []
        for block, size in zip(blocks(context), capacities(context), strict=True):
            first, slope = value(block.intercept), value(block.slope)
            costs.append(np.clip(np.clip(price, first, first + slope * size), *limits))
        return costs

    def asking(self, naive: Array, price: Array) -> Array:
        return np.maximum(naive, price)

    def offer(self, context: BidContext, bid: Array) -> Curve:
        cap, costs = context.market.price_cap, _costs(context)
        # A plant that costs more than the cap cannot ask for its cost, so at the cap it stays out.
        prices = np.where((bid >= cap) & (costs > cap), costs, bid) if costs.max() > cap else bid
        forced, sizes = _sizes(context)
        offers = Curve(prices, prices, sizes)
        if not forced.any():
            return offers
        by_site = forced if len(context.agent.sites) > 1 else forced.sum(axis=0)[None]
        return Curve.join([offers, Curve.each_at_any_price(by_site)])

    def plant_outputs(self, context: BidContext, bid: Array, output: Array) -> Array | None:
        """The plants run in the order of their offers, and in a tie the cheaper one first."""
        if len(bid) == 1:
            return None
        forced, sizes = _sizes(context)
        offers, costs = np.broadcast_arrays(bid, _costs(context))
        order = np.lexsort((costs, offers), axis=0)
        if not forced.any():
            return filled(sizes, order, output)
        # In a glut, even what it must make is cut, and the dearest first.
        kept = filled(forced, costs.argsort(axis=0, kind="stable"), output)
        return kept + filled(sizes, order, output - forced.sum(axis=0))

    def describe(self, context: BidContext, bid: Array) -> dict[str, Array]:
        if len(bid) == 1:
            return {"price": bid[0]}
        plants = [block.plant or "step" for block in blocks(context)]
        names = [
            plant if plants.count(plant) == 1 else f"{plant}_{plants[: place + 1].count(plant)}"
            for place, plant in enumerate(plants)
        ]
        if len(set(names)) < len(names):
            names = [f"step_{number}" for number in range(1, len(names) + 1)]
        return {f"{name}_price": price for name, price in zip(names, bid, strict=True)}


def _costs(context: BidContext) -> Array:
    """Of each plant's first MW, as far as it is known when the offers are made."""
    view, stage = context.view, context.market.stage.decided
    return view.expect(stack([view.value(each.intercept)[None] for each in blocks(context)]), stage)


def _sizes(context: BidContext) -> tuple[Array, Array]:
    """What each plant must make, and what it offers. A limit on the firm cuts the dearest first."""
    sizes, market = capacities(context), context.market
    if market.is_physical:
        least, most = context.output_range
    else:
        sizes = context.view.expect(sizes, market.stage, "forecast")
        least, most = context.expected_cost.least, context.expected_cost.capacity
    if not least.any() and (sizes.sum(axis=0) <= most * (1 + 1e-12)).all():
        return ZERO[None], sizes
    order = _costs(context).argsort(axis=0, kind="stable")
    spec, own = cast(SellerSpec, context.agent.spec), ZERO[None]
    if spec.has_min_output:
        stage = Stage.SETTLEMENT if market.is_physical else market.stage
        own = min_outputs(
            spec, lambda e: context.view.expect(context.view.value(e), stage, "forecast"), sizes
        )
    rest, below = sizes - own, own.sum(axis=0)
    forced = filled(rest, order, least - below)
    return filled(own, order, most) + forced, filled(rest, order, most - below) - forced


def blocks(context: BidContext) -> tuple[Block, ...]:
    return cast(SellerSpec, context.agent.spec).blocks


def capacities(context: BidContext) -> Array:
    most, value = context.scales.most_output, context.view.value
    sizes = [most if each.capacity is None else value(each.capacity) for each in blocks(context)]
    return stack([size[None] for size in sizes])
