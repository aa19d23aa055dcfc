"""The conducts of a store: a schedule for the whole horizon."""

from typing import NamedTuple

import numpy as np

from ...markets.curves import Curve
from ...scenarios.states import ZERO, Array
from ..context import BidContext
from .base import Conduct, Role, Term

# Half the width of the step on which a price taker names its price, as a share of the market.
SLIVER = 1e-9


class Schedule(NamedTuple):
    """The terms of a store's bid, each by period."""

    charge: Array  # MW at the grid
    discharge: Array
    level: Array  # MWh at the period's end
    value: Array  # of one more MWh in the store
    price: Array  # at which it is content with the trade

    @property
    def sale(self) -> Array:
        return self.discharge - self.charge

    @classmethod
    def of(cls, bid: Array) -> "Schedule":
        return cls(*bid[:, 0].T)

    def as_bid(self) -> Array:
        return np.column_stack(self)[:, None]


class Scheduled(Conduct):
    """A Cournot store trades its schedule at any price."""

    role = Role.PLANNER
    takes_prices = False

    def terms(self, context: BidContext) -> list[Term]:
        power = Term(0.0, np.inf, 0.0, 0.0, unit=context.scales.quantity)
        return [power, power, *[Term(-np.inf, np.inf, 0.0, 0.0, unit=np.inf)] * 3]

    def start(self, context: BidContext, quantity: Array, price: Array) -> list[Array]:
        """It stands idle."""
        return [ZERO, ZERO, ZERO + (getattr(context.agent.spec, "initial", 0) or 0), ZERO, price]

    def offer(self, context: BidContext, bid: Array) -> Curve:
        return Curve.at_any_price(Schedule(*bid).sale)

    def describe(self, context: BidContext, bid: Array) -> dict[str, Array]:
        return {"quantity": Schedule(*bid).sale}


class ScheduledTaker(Scheduled):
    """It buys below the value of its energy and sells above it, allowing for losses.

    In between it is indifferent, but only one quantity fits its other periods. So it trades that
    quantity, and names its price on a sliver around it. That sets the price wherever the others'
    offers leave it open, and shows rivals a quantity that they cannot move.
    """

    takes_prices = True
    is_reported = False

    def offer(self, context: BidContext, bid: Array) -> Curve:
        plan, sliver = Schedule(*bid), SLIVER * context.scales.quantity
        if not context.market.is_auction:
            return super().offer(context, bid)
        named = Curve.order(2 * sliver, plan.price)
        return Curve.join([Curve.at_any_price(plan.sale - sliver), named])


SCHEDULES = {"price_taker": ScheduledTaker(), "cournot": Scheduled()}
