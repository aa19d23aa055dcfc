"""What every conduct answers for: the terms of a bid, and the curve that they make."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...markets.curves import Curve, stack
from ...scenarios.states import Array
from ..context import BidContext

# How far a bid stops short of a cliff in its payoff, as a share of its typical size. What that
# forgoes is far below any usual tolerance.
TICK = 1e-8


@dataclass(frozen=True)
class Term:
    """One number of a bid. Its best value is sought everywhere, but first in the usual range."""

    low: Array | float
    high: Array | float
    usual_low: Array | float
    usual_high: Array | float
    unit: Array | float  # its typical size

    @property
    def tick(self) -> Array | float:
        return TICK * self.unit


class Role(Enum):
    FIXED = auto()  # does not learn
    STRATEGIC = auto()  # a trial replays the rest of the day
    TAKER = auto()  # a trial holds the market's price
    PLANNER = auto()  # chooses for the whole horizon at once


class Conduct:
    """Truthful bidding, and the base of the conducts that learn. A bid has its terms on axis 0."""

    role = Role.FIXED
    is_quantity = False  # whether its first term is the total that it sells
    is_yielding = False  # whether that total gives way to the price, by two further terms
    names_prices = False  # whether it sets the prices of its own cost steps
    keeps_adders = True  # whether its offer is built on the truthful one, with any adders
    is_reported = True  # whether results list the bid, and not only the position that it wins
    # Whether learning opens with one move alone: the response that sets the highest price.
    has_price_leader = False
    anticipates = False  # whether a taker sees its own effect on later prices
    # A term that turns the offer about its clearing point, and so matters only if demand varies.
    turning_term: int | None = None

    def terms(self, context: BidContext) -> list[Term]:
        return []

    def start(self, context: BidContext, quantity: Array, price: Array) -> list[Array]:
        """A naive bid, given the agent's total and the price when everyone is truthful."""
        return []

    def other_starts(self, context: BidContext) -> list[list[Array]]:
        """Further bids to start from, where learning from the naive one does not settle."""
        return []

    def asking(self, naive: Array, price: Array) -> Array:
        """The bid nearest to a naive one that sells nothing below a price, if it names prices."""
        return naive

    def offer(self, context: BidContext, bid: Array) -> Curve:
        raise NotImplementedError

    def plant_outputs(self, context: BidContext, bid: Array, output: Array) -> Array | None:
        """What each plant makes of a real-time output. None if the cheapest run first."""
        return None

    def turned(self, bid: Array, value: Array, quantity: Array) -> Array:
        """The bid with a new turning term, still selling `quantity` at the same price."""
        raise NotImplementedError

    def describe(self, context: BidContext, bid: Array) -> dict[str, Array]:
        """The bid as results show it."""
        return {}

    def from_description(self, context: BidContext, shown: Mapping[str, Array]) -> list[Array]:
        """The terms of the bid that `describe` shows in this way."""
        return list(shown.values())


def terms_first(bid: Array) -> Array:
    """A held bid as conducts take it: a term at a time, each shaped as states are."""
    return np.moveaxis(bid, -1, 0)[..., None, None]


def straight_offer(price_at_zero: Array, steepness: Array, least: Array, most: Array) -> Curve:
    """A rising line, between the least and the most that the agent may sell."""
    quantities = stack([least[None], most[None]])
    return Curve.through(quantities, price_at_zero + steepness * quantities)
