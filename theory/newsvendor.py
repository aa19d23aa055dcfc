"""Newsvendor bids under two imbalance prices (Paganini, Belzarena and Monzón).

A seller of random output W sells x at the forward price P, buys any shortfall at the short price
S and sells any surplus at the long price L. It maximises

    Px - S E[(x - W)+] + L E[(W - x)+],

so with L < P < S it offers the (P - L) / (S - L) quantile of W. Likewise a buyer bids the
(S - P) / (S - L) quantile of its load. Prices that are independent of the quantity enter by their
means. All prices are set outside, so each agent is a problem of its own.
"""

from contextlib import suppress

import numpy as np

from ..scenarios.expressions import DAY_AHEAD_PRICE, Expression
from ..scenarios.spec import AgentSpec, GeneratorSpec, LSESpec, Scenario
from . import assumptions
from .assumptions import COMPETITIVE, NotApplicable, certain, require, values
from .prediction import KINKED, SMALL_SHARE, SMOOTH, Prediction, position_of
from .sampling import Sampler

MODEL = "newsvendor"


def predict(scenario: Scenario) -> list[Prediction]:
    assumptions.one_period(scenario, "day_ahead", "real_time")
    bid, ask = outside_prices(scenario, "day_ahead")
    long, short = outside_prices(scenario, "real_time")
    require(bid == ask, "one forward price")
    P = certain(scenario, bid)
    sampler = Sampler(scenario, {DAY_AHEAD_PRICE: P})
    require((sampler.in_states(long) <= sampler.in_states(short)).all(), "L ≤ S in every state")
    L, S = (float(np.dot(*sampler.sample(price))) for price in (long, short))
    require(min(P - L, S - P) > 1e-9 * (1 + abs(P)), "L < P < S")
    in_prices = {*sampler.random_names(long), *sampler.random_names(short)}
    level_error = max(sampler.error(long), sampler.error(short))

    rows: list[Prediction] = []
    for agent in (*scenario.generators, *scenario.lses):
        with suppress(NotApplicable):
            bids_forward(agent)
            if isinstance(agent, GeneratorSpec):
                quantity = output(scenario, agent, float(sampler.in_states(long).min()))
                level = (P - L) / (S - L)
            else:
                quantity, level = load(agent), (S - P) / (S - L)
            require(in_prices.isdisjoint(quantity.names), "prices independent of the quantity")
            best, scale, tolerance = quantile(sampler, quantity, level, level_error)
            rows += [
                Prediction.of(MODEL, position_of(name, "day_ahead"), best, scale, tolerance)
                for name in agent.names
            ]
    return rows


def outside_prices(scenario: Scenario, name: str) -> tuple[Expression, Expression]:
    """A market's long and short prices."""
    market = scenario.markets[name]
    assumptions.uses_only(
        market, "name", "stage", "price_floor", "price_cap", "short_price", "long_price"
    )
    if market.long_price is None or market.short_price is None:
        raise NotApplicable("outside prices")
    return market.long_price, market.short_price


def bids_forward(agent: AgentSpec) -> None:
    assumptions.conduct(agent, day_ahead=["price_taker"], real_time=COMPETITIVE)
    require("day_ahead" in agent.bids, "a forward bid")


def output(scenario: Scenario, generator: GeneratorSpec, lowest_price: float) -> Expression:
    """The capacity of a generator that is always worth running in full."""
    assumptions.plain_generator(generator)
    block, *others = generator.blocks
    limits = [limit for limit in (block.capacity, generator.capacity) if limit is not None]
    require(not others and len(limits) == 1, "one block with one capacity")
    intercept, slope, size = (values(scenario, e) for e in (block.intercept, block.slope, *limits))
    require((intercept + slope * size).max() <= lowest_price, "no output is withheld")
    return limits[0]


def load(lse: LSESpec) -> Expression:
    """The load of an LSE that does not respond to price."""
    assumptions.uses_only(lse, "names", "bids", "load", "retail_price")
    return lse.load


def quantile(
    sampler: Sampler, quantity: Expression, level: float, level_error: float
) -> tuple[float, float, float]:
    """The quantile, if it is one point, with the scale and tolerance to judge a bid by."""
    points, weights = sampler.sample(quantity)
    order = points.argsort()
    points, weights = points[order], weights[order]
    passed = weights.cumsum()
    slack = max(level_error + sampler.error(quantity), 1e-9)
    require(slack < level < 1 - slack, "a level that the sample resolves")
    low, high = points[passed.searchsorted([level - slack, level + slack])]
    scale = SMALL_SHARE * float(np.abs(points) @ weights) or 1.0
    tolerance = KINKED if sampler.error(quantity) else SMOOTH
    require(low >= 0, "no negative quantity")
    require(high - low <= tolerance * max(high, scale), "the best bid is one point")
    best = np.clip(np.interp(level, passed - weights / 2, points), low, high)
    return float(best), scale, tolerance
