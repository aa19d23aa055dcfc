"""The Cournot conduct: a quantity, at any price."""

from collections.abc import Mapping

import numpy as np

from ...markets.curves import ANY_PRICE, Curve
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


class YieldingCournot(Cournot):
    """For a firm that takes the differences between prices as given.

    Such a firm may want just what a line can carry, at the one price that makes it want no more.
    A bare quantity cannot name that price. So the bid is a line, as a price taker's is: a total,
    the margin over marginal cost at which it sells that, and the MW added for each further $/MWh.
    Rivals still take its quantity as given, so the line changes no equilibrium. It only lets the
    market find one. With no response, the bid is a bare quantity.
    """

    is_yielding = True

    def terms(self, context: BidContext) -> list[Term]:
        price, usual = context.scales.price, context.scales.quantity / context.scales.price
        return [
            *super().terms(context),
            Term(-np.inf, np.inf, 0.0, price, unit=price),
            Term(0.0, np.inf, usual, usual, unit=usual),
        ]

    def start(self, context: BidContext, quantity: Array, price: Array) -> list[Array]:
        usual = context.scales.quantity / context.scales.price
        return [*super().start(context, quantity, price), ZERO, usual]

    def offer(self, context: BidContext, bid: Array) -> Curve:
        costs = context.agent.spot_costs(context)
        assert costs is not None
        least, cost = costs
        steps = _margins(bid, least + cost.quantity.cumsum(axis=0) - cost.quantity, cost.quantity)
        yields = bid[2] > 0
        low, high = steps.low + yields * cost.low, steps.high + yields * cost.high
        return Curve.join([Curve(low, high, steps.quantity), Curve.at_any_price(least)])


YIELDING = YieldingCournot()


def margins(context: BidContext, bid: Array) -> Curve:
    """A real-time Cournot total, against the margin of the price over marginal cost."""
    least, most = context.output_range
    if len(bid) == 1:
        return Curve.at_any_price(np.clip(bid[0], least, most))
    return Curve.join([_margins(bid, least[None], (most - least)[None]), Curve.at_any_price(least)])


def _margins(bid: Array, below: Array, width: Array) -> Curve:
    """Those at which stretches of output are sold."""
    total, margin, response = bid
    yields = response > 0
    slope = 1 / np.where(yields, response, np.inf)
    low = np.where(yields, margin + slope * (below - total), -ANY_PRICE)
    return Curve(low, low + slope * width, np.where(yields, width, (total - below).clip(0, width)))


def _counted_earlier(context: BidContext) -> Array:
    return ZERO if context.market.is_physical else context.sold
