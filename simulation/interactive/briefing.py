"""What a person should know before bidding. It holds nothing that learning agents do not know."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...agents.lse import LSE
from ...markets.contracts import STRIKE, Contracts
from ...markets.options import Exercise
from ...scenarios.errors import short
from ...scenarios.expressions import Expression
from ...scenarios.spec import SellerSpec
from ...scenarios.states import ZERO, Array
from ..day.day import Day


@dataclass(frozen=True)
class Plant:
    """Its marginal cost is `cost + slope * MW`. Figures that vary are expected values."""

    firm: str
    name: str
    capacity: float | None
    cost: float
    slope: float
    bus: str | None


@dataclass(frozen=True)
class Briefing:
    plants: list[Plant]  # everyone's, a firm at a time
    demand: str  # these are sentences
    notes: list[str]


def briefing(day: Day, player: int, row: int) -> Briefing:
    reader = _Reader(day, row)
    return Briefing(list(reader.plants()), reader.demand(), list(reader.notes(player)))


class _Reader:
    def __init__(self, day: Day, row: int) -> None:
        self._day, self._view, self._row, self._scenario = day, day.view, row, day.iso.spec
        self._per_mwh = f"{self._scenario.currency}/MWh"

    def plants(self) -> Iterator[Plant]:
        network = self._scenario.network
        for spec in (*self._scenario.generators, *self._scenario.aggregators):
            count = len(spec.names)
            firm = spec.names[0] if count == 1 else f"{spec.group} (each of {count})"
            for place, block in enumerate(spec.blocks):
                step = f"Step {place + 1}" if len(spec.blocks) > 1 else firm
                size = block.capacity or spec.capacity
                yield Plant(
                    firm,
                    block.plant or step,
                    size and self._mean(size),
                    self._mean(block.intercept),
                    self._mean(block.slope),
                    network and network.buses[spec.buses[place % len(spec.buses)]],
                )

    def demand(self) -> str:
        if not (lses := self._scenario.lses):
            return ""
        load, response, supply = (
            sum(
                (len(e.names) * self._view.value(getattr(e, key)) for e in lses if getattr(e, key)),
                ZERO,
            )
            for key in ("load", "price_response", "own_supply")
        )
        words = f"Demand is {self._spread(load, 'MW')}"
        if response.any():
            fall = short(self._mean(response))
            words += f" at a price of zero, less {fall} MW for each {self._per_mwh}"
        if supply.any():
            words += f". Buyers have their own supply of {self._spread(supply, 'MW')}"
        return f"{words}."

    def notes(self, player: int) -> Iterator[str]:
        day, scenario, trader = self._day, self._scenario, self._day.players[player].trader
        if isinstance(trader, LSE) and sum(len(each.names) for each in scenario.lses) > 1:
            yield f"Your own load is {self._spread(self._view.value(trader.spec.load), 'MW')}."
        for name, market in scenario.markets.items():
            if market.short_price is not None:
                price, when = day.prices[name], name.replace("_", "-")
                dear, cheap = (self._spread(e, self._per_mwh) for e in (price.short, price.long))
                yield (
                    f"The {when} price is {dear}."
                    if price.is_uniform
                    else (f"In real time a shortfall costs {dear}, and a surplus earns {cheap}.")
                )
        if Exercise.name in day.prices:
            strike = f"{short(self._mean(day.prices[Exercise.name].short))} {self._per_mwh}"
            yield f"An option earns its seller a premium, and {strike} if it is called."
        held = day.positions[player].holdings
        if trader.addressees:
            yield "Each contract gets the lowest strike that its generator would accept."
        elif Contracts.name in held and abs(volume := self._mean(held[Contracts.name])) > 0.005:
            deal = f"{'sold' if volume > 0 else 'bought'} a contract for {short(abs(volume))} MW"
            strike = f"{short(self._mean(held[STRIKE]))} {self._per_mwh}"
            yield f"You have {deal} at {strike}, which settles against the real-time price."
        if isinstance(spec := trader.spec, SellerSpec) and spec.fixed_costs:
            cost = short(sum(map(self._mean, spec.fixed_costs)))
            yield f"Your fixed costs are {cost} {scenario.currency}/h, whether you run or not."
        if scenario.carbon_price is not None and (carbon := self._mean(scenario.carbon_price)):
            yield f"Costs include carbon, at {short(carbon)} {scenario.currency}/t."
        if (network := scenario.network) is not None and len(network.branches) == 1:
            line = network.branches[0]
            if line.limit is not None:
                ends = f"{network.buses[line.start]} and {network.buses[line.end]}"
                yield f"The line between {ends} carries up to {short(self._mean(line.limit))} MW."
            if len(scenario.lses) == 1 and (shares := scenario.lses[0].shares):
                yield f"{network.buses[scenario.lses[0].buses[0]]} has {shares[0]:.0%} of demand."

    def _mean(self, values: Expression | Array) -> float:
        values = self._view.value(values) if isinstance(values, Expression) else values
        means = self._view.expect(values).ravel()
        return float(means[self._row % len(means)])

    def _spread(self, values: Array, unit: str) -> str:
        low, high = -self._mean(self._view.highest(-values)), self._mean(self._view.highest(values))
        mean = f"{short(self._mean(values))} {unit}"
        if np.isclose(low, high):
            return mean
        return f"{mean} on average (from {short(low)} to {short(high)})"
