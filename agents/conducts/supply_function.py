"""The supply function conduct: a straight line of quantity against price."""

from collections.abc import Mapping

import numpy as np

from ...markets.curves import Curve
from ...scenarios.states import Array
from ..context import BidContext
from .base import TICK, Conduct, Role, Term, straight_offer


class SupplyFunction(Conduct):
    """A straight line, held as its price at zero and the logarithm of its steepness."""

    role = Role.STRATEGIC
    keeps_adders = False
    turning_term = 1

    def terms(self, context: BidContext) -> list[Term]:
        price, market = context.scales.price, context.market
        lowest = np.minimum(market.price_floor, -100 * price)
        steepness = np.log(price / context.scales.quantity)
        return [
            Term(lowest, market.price_cap, -price, 3 * price, unit=price),
            Term(steepness - 12, steepness + 10, steepness - 3, steepness + 6, unit=1.0),
        ]

    def start(self, context: BidContext, quantity: Array, price: Array) -> list[Array]:
        cost = context.expected_cost.flexible()
        rise = (cost.price + cost.slope * cost.width)[-1] - cost.price[0]
        gentle = 0.05 * context.scales.price / context.scales.quantity
        steepness = np.maximum(
            rise / np.maximum(cost.capacity, TICK * context.scales.quantity), gentle
        )
        return [cost.price[0], np.log(steepness)]

    def other_starts(self, context: BidContext) -> list[list[Array]]:
        """The line from its first MW at cost to its last at the cap, as a pivotal firm may bid."""
        cost, scales = context.expected_cost.flexible(), context.scales
        rise = np.maximum(context.market.price_cap - cost.price[0], 1e-3 * scales.price)
        return [[cost.price[0], np.log(rise / np.maximum(cost.capacity, 1e-3 * scales.quantity))]]

    def offer(self, context: BidContext, bid: Array) -> Curve:
        steepness = np.exp(bid[1])
        if not context.market.is_physical:
            return straight_offer(bid[0], steepness, *context.position_range)
        least, most = context.least_output, context.available
        line = Curve.order(most - least, bid[0] + steepness * least, bid[0] + steepness * most)
        return Curve.join([line, Curve.at_any_price(least)]) if least.any() else line

    def turned(self, bid: Array, value: Array, quantity: Array) -> Array:
        return np.stack([bid[0] + (np.exp(bid[1]) - np.exp(value)) * quantity, value])

    def describe(self, context: BidContext, bid: Array) -> dict[str, Array]:
        """As quantity = intercept + slope * price."""
        slope = np.exp(-bid[1])
        return {"intercept": -bid[0] * slope, "slope": slope}

    def from_description(self, context: BidContext, shown: Mapping[str, Array]) -> list[Array]:
        return [-shown["intercept"] / shown["slope"], -np.log(shown["slope"])]
