"""Storage between two periods, after Sioshansi.

Without storage the prices are p₁ and then p₂, and each MW more of demand raises a price by b. To
sell x in the second period, stores with a round trip of η buy x/η in the first. Price takers go on
until η times the second price equals the first, and N Cournot stores stop at N/(N + 1) of that:

    x = (p₂ - p₁/η) / (b (1 + 1/η²)), times N/(N + 1) under Cournot,

unless they are full before.
"""

import numpy as np

from ...scenarios.spec import Scenario
from ..assumptions import COMPETITIVE, require
from ..prediction import Prediction, price_in, profit_of
from .horizon import of_store, read, sizes

MODEL = "two_periods"


def predict(scenario: Scenario) -> list[Prediction]:
    market = read(scenario)
    require(len(market.A) == 2 and len(market.firms) == len(scenario.stores) == 1, "two periods")
    (supply,), (store,) = market.firms, scenario.stores
    require(
        supply.spec.bids["real_time"] in COMPETITIVE and supply.D > 0, "competitive, rising supply"
    )
    charge, discharge, energy = sizes(scenario, store, "charge_efficiency", "discharge_efficiency")
    eta, N = store.charge_efficiency * store.discharge_efficiency, len(store.names)
    b = 1 / (market.B + 1 / supply.D)
    before = b * (market.A + supply.C / supply.D)
    share = N / (N + 1) if store.bids["real_time"] == "cournot" else 1
    x = share * (before[1] - before[0] / eta) / (b * (1 + 1 / eta**2))
    x = min(x, N * min(discharge, eta * charge, energy * store.discharge_efficiency / market.h))
    require(x > 0 and before[0] > 0, "a gap that pays for the losses")
    low, high = prices = before + b * np.array([x / eta, -x])
    market.require_inside(prices)
    outputs = (np.append(prices, before) - supply.C) / supply.D
    require(outputs.min() > 0 and outputs.max() < supply.K, "supply within its capacity")
    require(bool((market.B * np.maximum(prices, before) < market.A).all()), "a buyer that buys")
    found = [Prediction.of(MODEL, price_in("real_time"), prices.mean(), scale=1)]
    for name in store.names:
        figures = {
            of_store(name, "discharge"): x / N / 2,
            of_store(name, "buying_price"): low,
            of_store(name, "selling_price"): high,
        }
        found += [
            Prediction.of(MODEL, reading, value, scale=1) for reading, value in figures.items()
        ]
        found.append(Prediction.of(MODEL, profit_of(name), x / N * (high - low / eta) / 2, x / N))
    return found
