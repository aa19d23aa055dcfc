"""The Cournot conduct: a quantity, at any price."""

from collections.abc import Mapping

import numpy as np

from ...markets.curves import Curve
from ...scenarios.states import ZERO, Array
from ..context import BidContext
from .base import Conduct, Role, Term


class Cournot(Conduct):
    """Its one term is the total that it will have sold. Results show this market's trade."""

    role = Role.STRATEGIC
    is_quantity = True
    keeps_adders = False

    def terms(self, context: BidContext) -> list[Term]:
        size = context.agent.sign * context.scales.quantity
        usual = np.minimum(size, 0), np.maximum(size, 0)
        return [Term(*context.position_range, *usual, unit=context.scales.quantity)]

    def start(self, context: BidContext, quantity: Array, price: Array) -> list[Array]:
        if context.market.is_forward and context.agent.spec.bids.get("real_time") == "cournot":
            quantity = 0 * quantity  # of many equilibria, seek the one nearest to no forward sales
        return [np.clip(quantity, *context.position_range)]

    def offer(self, context: BidContext, bid: Array) -> Curve:
        limits = context.output_range if context.market.is_physical else context.position_range
        return Curve.at_any_price(np.clip(bid[0], *limits))

    def describe(self, context: BidContext, bid: Array) -> dict[str, Array]:
        return {"quantity": context.agent.sign * (bid[0] - _counted_earlier(context))}

    def from_description(self, context: BidContext, shown: Mapping[str, Array]) -> list[Array]:
        return [context.agent.sign * shown["quantity"] + _counted_earlier(context)]


def _counted_earlier(context: BidContext) -> Array:
    return ZERO if context.market.is_physical else context.sold
