"""Newsvendor bids that clear against dispatchable supply (Paganini, Belzarena and Monzón).

The imbalance prices may follow the forward price P. Each wind farm and consumer bids as a
newsvendor at every P, and the price is where dispatchable supply meets their net purchases.
"""

import numpy as np

from ...scenarios.expressions import DAY_AHEAD_PRICE
from ...scenarios.spec import AgentSpec, GeneratorSpec, Scenario, SellerSpec
from ...scenarios.states import Array
from .. import assumptions
from ..assumptions import COMPETITIVE, certain, require
from ..prediction import KINKED, Prediction, position_of, price_in
from ..sampling import Sampler
from . import newsvendor

MODEL = "imbalance_market"


class Supply:
    """Sellers of certain, rising marginal cost C + Dq up to K. The last axis is the seller."""

    def __init__(self, scenario: Scenario, sellers: list[SellerSpec]) -> None:
        rows = []
        for seller in sellers:
            assumptions.uses_only(seller, "names", "group", "bids", "blocks", "capacity")
            block, *others = seller.blocks
            require(not others, "linear marginal cost")
            assumptions.uses_only(block, "intercept", "slope", "capacity", "plant", "technology")
            terms = (block.intercept, block.slope, block.capacity, seller.capacity)
            C, D, *limits = (certain(scenario, term) for term in terms)
            require(D > 0, "rising marginal cost")
            rows.append((len(seller.names), C, D, min(limits)))
        self.count, self.C, self.D, self.K = np.reshape(rows, (-1, 4)).T

    def each(self, price: Array | float) -> Array:
        return np.clip((np.asarray(price)[..., None] - self.C) / self.D, 0, self.K)

    def total(self, price: Array | float) -> Array:
        return self.each(price) @ self.count

    def cost(self, each: Array) -> Array:
        return (self.C * each + self.D * each**2 / 2) @ self.count

    def profit(self, price: Array | float) -> Array:
        return price * self.total(price) - self.cost(self.each(price))


def dispatchable(scenario: Scenario) -> list[SellerSpec]:
    found = [g for g in scenario.generators if g.blocks[0].slope.constant != 0]
    for generator in found:
        assumptions.conduct(generator, day_ahead=COMPETITIVE, real_time=COMPETITIVE)
        require("day_ahead" in generator.bids, "a forward offer")
    return list(found)


def predict(scenario: Scenario) -> list[Prediction]:
    assumptions.one_period(scenario, "day_ahead", "real_time")
    market = assumptions.auction(scenario, "day_ahead")
    long, short = newsvendor.outside_prices(scenario, "real_time")
    plants = dispatchable(scenario)
    require(bool(plants), "dispatchable supply")
    supply = Supply(scenario, plants)
    from scipy.optimize import brentq  # slow to import, and most scenarios never get here

    bidders: list[AgentSpec] = [a for a in scenario.agents if a not in plants]
    signs = np.array([len(a.names) * (-1 if isinstance(a, GeneratorSpec) else 1) for a in bidders])
    sampler = Sampler(scenario, {})

    def bids(P: float) -> Array:
        sampler.known = {DAY_AHEAD_PRICE: P}
        return np.array([newsvendor.best_bid(scenario, sampler, a, P)[0] for a in bidders])

    def excess(P: float) -> float:
        return float(signs @ bids(P) - supply.total(P))

    # Rising prices from the cheapest plant's cost, until supply covers the bids.
    low = max(market.price_floor, float(supply.C.min()), 0.0) + 0.01
    require(excess(low) > 0, "dispatchable supply is needed")
    high = low
    while excess(high := min(1.5 * high + 1, market.price_cap)) > 0:
        require(high < market.price_cap, "no shortage")
        low = high
    P = float(np.asarray(brentq(excess, low, high, xtol=1e-5 * high)))
    volume = float(supply.total(P))
    require(abs(excess(P)) <= KINKED * volume / 10, "no bid is partly served")
    L, S = sampler.in_states(long), sampler.in_states(short)
    require((L <= P).all() and (S >= P).all(), "plants keep to their schedules")

    rows = [Prediction.of(MODEL, price_in("day_ahead"), P, 1, KINKED)]
    for agent, position in zip([*plants, *bidders], [*supply.each(P), *bids(P)], strict=True):
        rows += [
            Prediction.of(MODEL, position_of(name, "day_ahead"), position, volume / 10, KINKED)
            for name in agent.names
        ]
    return rows
