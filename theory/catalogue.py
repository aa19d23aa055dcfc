"""Every closed form, tried against a scenario."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..scenarios.spec import Scenario
from ..scenarios.states import Array
from .assumptions import NotApplicable
from .forward import contracts, forward_premium, forward_trap, hedging, planner
from .market_power import competitive, cournot, price_offers, supply_function
from .network import hobbs, idle_line, redispatch, rights
from .prediction import Prediction
from .storage import hydro_thermal, two_periods
from .uncertainty import demand_response, imbalance_market, netting, newsvendor

MODELS = (
    cournot.predict,
    supply_function.predict,
    price_offers.predict,
    newsvendor.predict,
    competitive.predict,
    forward_premium.predict,
    forward_trap.predict,
    contracts.predict,
    imbalance_market.predict,
    demand_response.predict,
    hedging.predict,
    hobbs.predict,
    redispatch.predict,
    idle_line.predict,
    rights.predict,
    two_periods.predict,
    hydro_thermal.predict,
)
PLANNERS = (planner.benchmarks, netting.benchmarks, demand_response.benchmarks)


def predictions(scenario: Scenario) -> list[Prediction]:
    """The predictions of every model whose assumptions the scenario meets."""
    found: list[Prediction] = []
    for predict in MODELS:
        with suppress(NotApplicable):
            found += predict(scenario)
    return found


def mixed_strategies(scenario: Scenario) -> dict[str, tuple[Array, Array]]:
    """By agent, bids and their cumulative probabilities. Empty where no closed form has any."""
    with suppress(NotApplicable):
        return price_offers.distributions(scenario)
    return {}


def benchmarks(scenario: Scenario, summary: Mapping[str, Any]) -> dict[str, float]:
    """What a planner would achieve, and how far the run falls short. Empty where none applies."""
    found: dict[str, float] = {}
    for measure in PLANNERS:
        with suppress(NotApplicable):
            found |= measure(scenario, summary)
    return found
