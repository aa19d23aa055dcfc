"""The numbers that a person gives in place of a bid."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...agents.conducts.price_offers import PriceOffers, blocks, capacities
from ...scenarios.states import ZERO, Array, per_row
from ..day.day import Day
from ..day.profile import Decision


@dataclass(frozen=True)
class Field:
    """A quantity in MW, or a plant's price in $/MWh."""

    market: str
    low: float
    high: float
    usual: tuple[float, float]  # a range fit for a slider
    default: float  # what truthful bidding comes to
    plant: str | None = None  # these three are for a price only
    capacity: float | None = None  # None if there is no limit
    cost: float | None = None  # of the plant's first MW
    places: int = 2  # the decimals in which a bid is shown
    party: str | None = None  # to whom a contract is offered

    def start(self, share: float = 1.0) -> float:
        """The default as a form shows it: a share of a quantity, or a price rounded up."""
        unit = 10**self.places
        near = (
            math.ceil(self.default * unit - 1e-6)
            if self.plant
            else round(share * self.default * unit)
        )
        return min(max(near / unit, self.low), self.high)


def sign_of(day: Day, decision: Decision) -> int:
    """A buyer's purchase is positive to a person, and a net sale to the engine."""
    is_bilateral = day.iso.markets[decision[1]].is_bilateral
    return 1 if is_bilateral else day.players[decision[0]].trader.sign


def fields_of(day: Day, decision: Decision) -> list[list[Field]]:
    """By row. The day is that of the starting bids."""
    trader, market, view = day.players[decision[0]].trader, decision[1], day.view
    conduct, context = trader.conducts[market], trader.context(day.iso.markets[market], view)
    sign, found = sign_of(day, decision), [[] for _ in range(len(view))]

    def numbers(value: Array | float) -> list[float]:
        return (per_row(view.expect(ZERO + value), len(view)) + 0.0).tolist()

    places = 2 + (max(numbers(context.scales.quantity)) < 50)
    for index, term in enumerate(conduct.terms(context)):
        ends = [numbers(sign * e) for e in (term.low, term.high, term.usual_low, term.usual_high)]
        default = sign * view.expect(day.bids[decision][:, :, index, None, None])
        plant, sizes, costs = None, None, None
        if isinstance(conduct, PriceOffers):
            block, several = blocks(context)[index], len(blocks(context)) > 1
            plant = block.plant or (f"Step {index + 1}" if several else trader.name)
            size, first = capacities(context)[index], view.value(block.intercept)
            sizes, costs = block.capacity and numbers(size), numbers(first)
            if block.slope.constant != 0:
                # One price for a rising cost must cover the mean cost of all that it might sell.
                most = np.minimum(size, _demand(day, default))
                default = np.maximum(
                    default, view.highest(first + view.value(block.slope) * most / 2)
                )
        party = trader.addressees[index] if day.iso.markets[market].is_bilateral else None
        for row, value in enumerate(numbers(default)):
            (low, high), usual = (sorted(e[row] for e in pair) for pair in (ends[:2], ends[2:]))
            usual = max(usual[0], low), min(usual[1], high)
            field = Field(market, low, high, usual, min(max(value, low), high), party=party)
            found[row].append(
                replace(field, plant=plant, capacity=sizes and sizes[row], cost=costs[row])
                if costs
                else replace(field, places=places)
            )
    return found


def _demand(day: Day, price: Array) -> Array:
    orders = day.orders["real_time"].values()
    return sum((np.maximum(-o.count * o.curve.net_sale(price)[0], 0) for o in orders), ZERO)
