"""Transmission rights and market power, after Joskow and Tirole (2000).

A competitive north fills a line of limit L to a south with demand A - Bp and a monopolist of
marginal cost C + Dq. The monopolist holds rights to R MW, so it maximises pq + R(p - north's price)
less its cost, where p = (A - L - q)/B. That gives

    q = (A - L - R - BC) / (2 + BD).
"""

from ...scenarios.spec import Scenario
from ..assumptions import COMPETITIVE, certain, require, uses_only
from ..prediction import Prediction, output_of, profit_of
from .system import price_at, read, two_buses

MODEL = "transmission_rights"


def predict(scenario: Scenario) -> list[Prediction]:
    system = read(scenario, "contracts", "real_time")
    L, contracts = two_buses(system), scenario.markets["contracts"]
    uses_only(contracts, "name", "stage", "price_floor", "price_cap", "rights")
    require(len(system.firms) == 2 and len(system.buyers) == 1, "two firms and one buyer")
    (town,) = system.buyers
    north, firm = sorted(system.firms, key=lambda each: each.bus == town.bus)
    require(north.bus != firm.bus == town.bus and town.B > 0, "elastic demand at one firm's bus")
    require(north.spec.bids["real_time"] in COMPETITIVE and north.K > L > 0, "a competitive north")
    require(firm.spec.bids["real_time"] == "cournot", "a monopolist")
    require(firm.spec.anticipates_congestion, "a monopolist that anticipates congestion")
    require((low := north.marginal_cost(L)) < firm.C, "imports are always cheaper")
    R = paid = 0.0
    for right in contracts.rights:
        ends = (right.seller, right.buyer, right.start, right.end)
        require(ends == (None, firm.name, north.bus, firm.bus), "it holds rights into its own bus")
        R += (volume := certain(scenario, right.volume))
        paid += volume * certain(scenario, right.price)
    q = min(max((town.A - L - R - town.B * firm.C) / (2 + town.B * firm.D), 0), firm.K)
    require((price := (town.A - L - q) / town.B) > low, "a full line")
    system.require_inside(low, price)
    buses = system.network.buses
    figures = {
        price_at(buses[north.bus]): low,
        price_at(buses[firm.bus]): price,
        output_of(firm.name): q,
        profit_of(firm.name): price * q - firm.cost(q) + R * (price - low) - paid,
    }
    return [Prediction.of(MODEL, reading, value, scale=1) for reading, value in figures.items()]
