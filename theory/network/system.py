"""A certain period on a network, with each agent at one bus and everything linear."""

from dataclasses import dataclass

import numpy as np

from ...scenarios.network import Network
from ...scenarios.spec import GeneratorSpec, LSESpec, Scenario
from ..assumptions import (
    COMPETITIVE,
    DESCRIPTIVE,
    PLAYED,
    NotApplicable,
    certain,
    known_odds,
    require,
    uses_only,
)
from ..prediction import Reading, spoken

REDISPATCH_VOLUME = Reading("redispatch volume", ("redispatch", "volume"))
REDISPATCH_COST = Reading("redispatch cost", ("redispatch", "cost"))


def price_at(bus: str, market: str = "real_time") -> Reading:
    label = "price" if market == "real_time" else f"{spoken(market)} price"
    return Reading(f"{label} at {bus}", ("markets", market, "prices", bus))


@dataclass(frozen=True)
class Firm:
    """Its marginal cost is C + Dq, up to a capacity K."""

    spec: GeneratorSpec
    name: str
    bus: int
    C: float
    D: float
    K: float

    def marginal_cost(self, output: float) -> float:
        return self.C + self.D * output

    def cost(self, output: float) -> float:
        return output * (self.C + self.D * output / 2)


@dataclass(frozen=True)
class Buyer:
    """Its demand is A - Bp."""

    spec: LSESpec
    bus: int
    A: float
    B: float


@dataclass(frozen=True)
class System:
    network: Network
    firms: list[Firm]
    buyers: list[Buyer]
    limits: list[float]  # by line
    floor: float
    cap: float

    def require_inside(self, *prices: float) -> None:
        require(self.floor < min(prices) and max(prices) < self.cap, "prices within their limits")


def read(scenario: Scenario, *markets: str, spot: tuple[str, ...] = ()) -> System:
    """`spot` are the further fields that the real-time market may set."""
    uses_only(scenario, *DESCRIPTIVE, *PLAYED, "network")
    if (network := scenario.network) is None:
        raise NotApplicable("a network")
    require(set(scenario.markets) == set(markets), f"the markets are {', '.join(markets)}")
    require(len(network.buses) <= 12 and not network.links, "a few buses, joined by lines")
    require(not any(line.shift for line in network.lines), "no phase shifters")
    known_odds(scenario)
    market = scenario.markets["real_time"]
    uses_only(market, "name", "stage", "price_floor", "price_cap", *spot)
    firms, buyers = [], []
    for spec in scenario.generators:
        uses_only(
            spec,
            "names",
            "group",
            "bids",
            "blocks",
            "buses",
            "speculation",
            "anticipates_congestion",
        )
        require(len(spec.blocks) == 1, "linear marginal cost")
        block = spec.blocks[0]
        uses_only(block, "intercept", "slope", "capacity", "plant", "technology")
        terms = [certain(scenario, each) for each in (block.intercept, block.slope, block.capacity)]
        firms += [Firm(spec, name, spec.buses[0], *terms) for name in spec.names]
    for lse in scenario.lses:
        uses_only(lse, "names", "group", "bids", "load", "price_response", "buses")
        require(lse.bids["real_time"] in COMPETITIVE, "buyers take prices")
        demand = [
            len(lse.names) * certain(scenario, each) for each in (lse.load, lse.price_response)
        ]
        buyers.append(Buyer(lse, lse.buses[0], *demand))
    limits = [certain(scenario, line.limit) for line in network.lines]
    return System(network, firms, buyers, limits, market.price_floor, market.price_cap)


def two_buses(system: System) -> float:
    """Require two buses and one line, and give its limit."""
    require(len(system.network.buses) == 2 and len(system.limits) == 1, "one line, two buses")
    require(bool(np.isfinite(system.limits[0])), "a limit")
    return system.limits[0]
