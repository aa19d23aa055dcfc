"""Increase-decrease gaming, after Hirth and Schlecht (2020).

A line of limit L joins a cheap north to a south with a fixed load. The day-ahead market ignores it.
In real time the north makes L, at a price of its marginal cost there, and the south makes the rest.

Truthful firms sell day-ahead as in one zone, and the north's excess over L is redispatched. If that
is paid at real-time prices, price takers bid those prices a day ahead: the north sells all its
capacity, at the south's price. Paid at cost, they have nothing to gain, and it is as if truthful.
"""

from ...scenarios.spec import Scenario
from ..assumptions import COMPETITIVE, conduct, require, uses_only
from ..prediction import Prediction, price_in
from .system import REDISPATCH_COST, REDISPATCH_VOLUME, price_at, read, two_buses

MODEL = "redispatch"


def predict(scenario: Scenario) -> list[Prediction]:
    system = read(scenario, "day_ahead", "real_time", spot=("redispatch",))
    L, forward = two_buses(system), scenario.markets["day_ahead"]
    uses_only(forward, "name", "stage", "price_floor", "price_cap", "congestion")
    require(forward.congestion == "ignored", "one price a day ahead")
    require(len(system.firms) == 2 and len(system.buyers) == 1, "two firms and one buyer")
    (city,) = system.buyers
    north, south = sorted(system.firms, key=lambda firm: firm.bus == city.bus)
    require(north.bus != south.bus == city.bus and city.B == 0, "fixed load, at one firm's bus")
    require(city.spec.bids.get("day_ahead") == "truthful", "load is bought a day ahead")
    ways = {firm.spec.bids.get("day_ahead") for firm in system.firms}
    require(len(ways) == 1 and ways <= set(COMPETITIVE), "both are truthful, or both take prices")
    for firm in system.firms:
        conduct(firm.spec, day_ahead=COMPETITIVE, real_time=COMPETITIVE)
        require(firm.D > 0 and not firm.spec.speculation, "rising costs, and no speculation")
    sold = (south.marginal_cost(city.A) - north.C) / (north.D + south.D)
    require(0 < L < sold < min(north.K, city.A), "one zone would overload the line")
    require(city.A - L < south.K, "the south can make the rest")
    price, low, high = (
        north.marginal_cost(sold),
        north.marginal_cost(L),
        south.marginal_cost(city.A - L),
    )
    system.require_inside(low, high)
    require(forward.price_floor < low and high < forward.price_cap, "prices within their limits")
    by_market = scenario.markets["real_time"].redispatch == "market"
    if by_market and ways == {"price_taker"}:
        require(north.K < city.A, "the north cannot sell all the load")
        sold, price = north.K, high
    extra = north.cost(L) - north.cost(sold) + south.cost(city.A - L) - south.cost(city.A - sold)
    buses = system.network.buses
    figures = {
        price_in("day_ahead"): price,
        price_at(buses[north.bus]): low,
        price_at(buses[south.bus]): high,
        REDISPATCH_VOLUME: sold - L,
        REDISPATCH_COST: (high - low) * (sold - L) if by_market else extra,
    }
    return [Prediction.of(MODEL, reading, value, scale=1) for reading, value in figures.items()]
