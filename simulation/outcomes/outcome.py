"""What a day came to. Every array holds one expectation a period, in MW, $/MWh or $/h."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...learning.arrays import Mask
from ...scenarios.states import Array


@dataclass(frozen=True)
class MarketOutcome:
    price: Array  # NaN where a forward auction has no price
    volume: Array
    details: dict[str, Array]  # further figures, where they apply


@dataclass(frozen=True)
class AgentOutcome:
    kind: str
    profit: Array
    energy: Array
    positions: dict[str, Array]  # by market; sellers' sales and buyers' purchases are positive
    bids: dict[str, dict[str, Array]]  # strategic bids, by market and term ("slope")
    details: dict[str, Any]  # further figures, where they apply


@dataclass(frozen=True)
class Flows:
    """Arrays are (periods, lines)."""

    flow: Array
    congested: Array  # the probability that it is at its limit, or beyond


@dataclass(frozen=True)
class GridOutcome:
    """One energy market on a network."""

    prices: Array  # (periods, buses); NaN where there is none
    lines: Flows  # and then the links. They carry all that has been sold, in this market or before
    borders: Flows | None  # of a zonal market


@dataclass(frozen=True)
class NetworkOutcome:
    markets: dict[str, GridOutcome]
    redispatch: dict[str, Array]  # its volume and cost, if some market is not nodal


@dataclass(frozen=True)
class Outcome:
    markets: dict[str, MarketOutcome]
    agents: dict[str, AgentOutcome]
    system_cost: Array
    welfare: Array
    unserved: Array
    emissions: Array  # t/h
    carbon_revenue: Array
    market_power: dict[str, Array]
    warnings: tuple[str, ...]  # whole sentences, for the reader of the results
    runaways: tuple[str, ...]  # the warnings about positions that stop only at their limit
    network: NetworkOutcome | None = None  # among the details


@dataclass(frozen=True)
class Regrets:
    """The most that each optimising agent could still gain.

    Attributes:
        absolute: By agent, an array of $/h with one value a period. Truthful agents are absent.
        relative: For each period, the largest regret as a share of that agent's payoff or of the
            turnover per agent. A period converges only if this is under the tolerance.
        exact: For each period, whether every regret is a proven maximum. Otherwise some is only
            the most that a search found, or a bound.
        is_bound: Whether all that are not exact are upper bounds, as a Cournot store's may be.
    """

    absolute: dict[str, Array]
    relative: Array
    exact: Mask | None = None
    is_bound: bool = False

    @property
    def check(self) -> str:
        """`"exact"`, `"bound"` or `"search"`."""
        if self.exact is not None and self.exact.all():
            return "exact"
        return "bound" if self.is_bound else "search"


def mean_over_time(values: Array, hours: Array) -> float:
    """Over the periods that have a value, by their length. NaN if none has."""
    known = ~np.isnan(values)
    return float(np.average(values[known], weights=hours[known])) if known.any() else np.nan
