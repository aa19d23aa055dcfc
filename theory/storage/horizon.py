"""A few certain periods of one auction, with everything linear."""

from dataclasses import dataclass

import numpy as np

from ...scenarios.expressions import Expression
from ...scenarios.spec import GeneratorSpec, Scenario, StoreSpec
from ...scenarios.states import Array
from ..assumptions import (
    COMPETITIVE,
    DESCRIPTIVE,
    PLAYED,
    auction,
    certain,
    plain_generator,
    plain_lse,
    require,
    uses_only,
    values,
)
from ..prediction import Reading


def of_store(name: str, key: str) -> Reading:
    return Reading(f"{name} {key.replace('_', ' ')}", ("agents", name, key))


@dataclass(frozen=True)
class Firm:
    """Its marginal cost is C + Dq, up to a capacity K."""

    spec: GeneratorSpec
    C: float
    D: float
    K: float


@dataclass(frozen=True)
class Horizon:
    """Demand is A - Bp, where A varies. Each period lasts h hours."""

    A: Array
    B: float
    h: float
    firms: list[Firm]
    floor: float
    cap: float

    def require_inside(self, prices: Array) -> None:
        require(self.floor < prices.min() and prices.max() < self.cap, "prices within their limits")


def read(scenario: Scenario) -> Horizon:
    uses_only(scenario, *DESCRIPTIVE, *PLAYED, "stores", "inputs")
    require(bool(scenario.stores) and list(scenario.markets) == ["real_time"], "stores, one market")
    require(
        scenario.states.shape == (1, 1, 1) and len(scenario.hours) <= 12, "a few certain periods"
    )
    require(np.ptp(scenario.hours) == 0, "periods of one length")
    market, firms = auction(scenario, "real_time"), []
    for spec in scenario.generators:
        plain_generator(spec)
        require(len(spec.blocks) == len(spec.names) == 1 and spec.capacity is None, "linear costs")
        block = spec.blocks[0]
        firms.append(
            Firm(
                spec,
                *(certain(scenario, e) for e in (block.intercept, block.slope, block.capacity)),
            )
        )
    require(len(scenario.lses) == 1 and len(scenario.lses[0].names) == 1, "one buyer")
    plain_lse(lse := scenario.lses[0])
    require(lse.bids["real_time"] in COMPETITIVE, "a buyer that takes prices")
    A = values(scenario, lse.load).ravel() + 0 * scenario.hours
    limits = market.price_floor, market.price_cap
    return Horizon(
        A, certain(scenario, lse.price_response), float(scenario.hours[0]), firms, *limits
    )


def sizes(scenario: Scenario, store: StoreSpec, *allowed: str) -> list[float]:
    """Its charge, discharge and energy."""
    uses_only(
        store, "names", "group", "bids", "speculation", "charge", "discharge", "energy", *allowed
    )
    parts: tuple[Expression, ...] = store.charge, store.discharge, store.energy
    return [certain(scenario, each) for each in parts]
