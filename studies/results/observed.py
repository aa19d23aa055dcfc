"""A run's prices against those that really cleared."""

import numpy as np

from ...scenarios.spec import Scenario
from ...scenarios.states import Array, per_row


def observed_prices(scenario: Scenario) -> dict[str, Array]:
    """By period, for each market that has them."""
    view = scenario.states.view()
    return {
        name: per_row(view.value(market.observed_price), len(view))
        for name, market in scenario.markets.items()
        if market.observed_price is not None
    }


def score(simulated: Array, observed: Array, hours: Array) -> dict[str, float]:
    """Over the periods that have a price, by their length. What cannot be told is NaN."""
    priced = ~np.isnan(simulated)
    simulated, observed, hours = simulated[priced], observed[priced], hours[priced]

    def mean(values: Array) -> float:
        return float(np.average(values, weights=hours)) if len(hours) else np.nan

    error, own, real = simulated - observed, simulated - mean(simulated), observed - mean(observed)
    varies = len(hours) > 1 and all(
        np.ptp(x) > 1e-9 * np.abs(x).max() for x in (simulated, observed)
    )
    return {
        "mean": mean(observed),
        "mae": mean(np.abs(error)),
        "rmse": float(np.sqrt(mean(error**2))),
        "correlation": mean(own * real) / float(np.sqrt(mean(own**2) * mean(real**2)))
        if varies
        else np.nan,
    }
