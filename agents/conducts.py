"""Conducts: what an agent chooses in a market, and the curve that it then hands the ISO."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import cast

import numpy as np

from ..markets.curves import Curve, stack
from ..scenarios.spec import GeneratorSpec
from ..scenarios.states import Array
from .desk import Desk
from .units import Units

TICK = 1e-3  # MW or $/MWh


@dataclass(frozen=True)
class Term:
    """One number of a bid. Its best value is sought everywhere, but first in the usual range."""

    low: Array | float
    high: Array | float
    usual_low: Array | float
    usual_high: Array | float
    unit: Array | float
    tick: Array | float = TICK


class Role(Enum):
    FIXED = auto()  # does not learn
    STRATEGIC = auto()  # a trial replays the rest of the day
    TAKER = auto()  # a trial holds the market's price


class Conduct:
    """Truthful bidding, and the base of the conducts that learn. A bid has its terms on axis 0."""

    role = Role.FIXED
    is_quantity = False  # whether its one term is the total that it sells
    names_prices = False  # whether it sets the prices of its own cost steps
    anticipates = False  # whether a taker sees its own effect on later prices
    # A term that turns the offer about its clearing point, and so matters only if demand varies.
    turning_term: int | None = None

    def terms(self, desk: Desk) -> list[Term]:
        return []

    def start(self, desk: Desk, quantity: Array, price: Array) -> list[Array]:
        """A naive bid, given the agent's total and the price when everyone is truthful."""
        return []

    def offer(self, desk: Desk, bid: Array) -> Curve:
        raise NotImplementedError

    def turned(self, bid: Array, value: Array, quantity: Array) -> Array:
        """The bid with a new turning term, still selling `quantity` at the same price."""
        raise NotImplementedError

    def describe(self, desk: Desk, bid: Array) -> dict[str, Array]:
        """The bid as results show it."""
        return {}


class Cournot(Conduct):
    """A quantity, at any price."""

    role = Role.STRATEGIC
    is_quantity = True

    def terms(self, desk: Desk) -> list[Term]:
        size = desk.agent.sign * desk.units.quantity
        usual = np.minimum(size, 0), np.maximum(size, 0)
        return [Term(*desk.position_range, *usual, unit=desk.units.quantity)]

    def start(self, desk: Desk, quantity: Array, price: Array) -> list[Array]:
        return [np.clip(quantity, *desk.position_range)]

    def offer(self, desk: Desk, bid: Array) -> Curve:
        limits = (desk.called, desk.available) if desk.is_physical else desk.position_range
        return Curve.at_any_price(np.clip(bid[0], *limits))

    def describe(self, desk: Desk, bid: Array) -> dict[str, Array]:
        return {"quantity": desk.agent.sign * (bid[0] - (0 if desk.is_physical else desk.sold))}


class SupplyFunction(Conduct):
    """A straight line, held as its price at zero and the logarithm of its steepness."""

    role = Role.STRATEGIC
    turning_term = 1

    def terms(self, desk: Desk) -> list[Term]:
        price, market = desk.units.price, desk.market
        lowest = np.minimum(market.price_floor, -100 * price)
        steepness = np.log(price / desk.units.quantity)
        return [
            Term(lowest, market.price_cap, -price, 3 * price, unit=price),
            Term(steepness - 12, steepness + 10, steepness - 3, steepness + 6, unit=1.0, tick=0),
        ]

    def start(self, desk: Desk, quantity: Array, price: Array) -> list[Array]:
        cost = desk.expected_cost
        rise = (cost.price + cost.slope * cost.width)[-1] - cost.price[0]
        gentle = 0.05 * desk.units.price / desk.units.quantity
        steepness = np.maximum(rise / np.maximum(cost.capacity, TICK), gentle)
        return [cost.price[0], np.log(steepness)]

    def offer(self, desk: Desk, bid: Array) -> Curve:
        steepness = np.exp(bid[1])
        if not desk.is_physical:
            return _line(bid[0], steepness, *desk.position_range)
        least, most = desk.called, desk.available
        line = Curve.order(most - least, bid[0] + steepness * least, bid[0] + steepness * most)
        return Curve.join([line, Curve.at_any_price(least)]) if least.any() else line

    def turned(self, bid: Array, value: Array, quantity: Array) -> Array:
        return np.stack([bid[0] + (np.exp(bid[1]) - np.exp(value)) * quantity, value])

    def describe(self, desk: Desk, bid: Array) -> dict[str, Array]:
        """As quantity = intercept + slope * price."""
        slope = np.exp(-bid[1])
        return {"intercept": -bid[0] * slope, "slope": slope}


class Markup(Conduct):
    """A multiple of its marginal cost curve. Costs below zero are offered as they are."""

    role = Role.STRATEGIC
    names_prices = True

    def terms(self, desk: Desk) -> list[Term]:
        most = cast(GeneratorSpec, desk.agent.spec).max_markup
        return [Term(1.0, most, 1.0, most, unit=1.0, tick=TICK / desk.units.price)]

    def start(self, desk: Desk, quantity: Array, price: Array) -> list[Array]:
        return [np.ones((1, 1, 1, 1))]

    def offer(self, desk: Desk, bid: Array) -> Curve:
        cost = desk.agent.truthful_curve(desk)
        low, high = (np.maximum(price, bid[0] * price) for price in (cost.low, cost.high))
        return Curve(low, high, cost.quantity)

    def describe(self, desk: Desk, bid: Array) -> dict[str, Array]:
        return {"multiple": bid[0]}


class PriceTaker(Conduct):
    """A line through the position that is best at the going price.

    Its steepness is a convention and its height is learnt: in equilibrium the line meets the
    agent's true marginal value at the position that the market awards.
    """

    role = Role.TAKER

    @staticmethod
    def steepness(units: Units) -> Array:
        return units.price / units.quantity

    def terms(self, desk: Desk) -> list[Term]:
        price = desk.units.price
        return [Term(-np.inf, np.inf, 0.0, 2 * price, unit=price)]

    def start(self, desk: Desk, quantity: Array, price: Array) -> list[Array]:
        return [price - self.steepness(desk.units) * quantity]

    def offer(self, desk: Desk, bid: Array) -> Curve:
        return _line(bid[0], self.steepness(desk.units), *desk.position_range)


class Anticipating(PriceTaker):
    anticipates = True


def _line(price_at_zero: Array, steepness: Array, least: Array, most: Array) -> Curve:
    quantities = stack([least[None], most[None]])
    return Curve.through(quantities, price_at_zero + steepness * quantities)
