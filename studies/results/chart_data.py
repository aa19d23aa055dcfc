"""What the report's figures need beyond the summary, as the plain data of charts.json."""

from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.spec import Scenario
from ...scenarios.states import Array
from ...simulation.interactive.inspection import Inspection
from ...simulation.interactive.merit_order import MeritOrders, has_merit_order
from ...simulation.outcomes.settlement import Settlement
from ...theory.catalogue import mixed_strategies, predictions
from ..choices import Choices
from ..groups import groups
from .network import network_chart
from .observed import observed_prices
from .spread import state_values
from .storage import storage_chart
from .strategies import shown_bids

FORMAT = 1
_LEVELS = np.linspace(0.001, 0.999, 500)  # of the quantiles that stand for a distribution
_MOST_AGENTS = 6  # with a distribution of profit


def chart_data(
    scenario: Scenario,
    seen: Inspection,
    settlement: Settlement,
    rounds: pd.DataFrame,
    competitive: Array | None,
) -> dict[str, Any]:
    """The data, or the cause of a failure: no fault here may keep the numbers from being saved."""
    try:
        return _gather(scenario, seen, settlement, rounds, competitive)
    except Exception as error:
        return {"format": FORMAT, "failure": f"{type(error).__name__}: {error}"}


def _gather(
    scenario: Scenario,
    seen: Inspection,
    settlement: Settlement,
    rounds: pd.DataFrame,
    competitive: Array | None,
) -> dict[str, Any]:
    outcome = settlement.outcome
    analytical = {each.path: each.analytical for each in predictions(scenario)}
    data = {
        "format": FORMAT,
        "title": scenario.title,
        "description": scenario.description,
        "groups": [
            {"name": group.name, "members": list(group.names)}
            for group in groups(scenario, settlement)
        ],
        "rounds": {name: _listed(rounds[name].to_numpy(float)) for name in rounds.columns},
        "analytical_prices": {
            name: _listed(analytical[path])
            for name in scenario.markets
            if (path := ("markets", name, "price")) in analytical
        },
        "analytical_strategies": {
            name: {"bids": _listed(bids), "levels": _listed(levels)}
            for name, (bids, levels) in mixed_strategies(scenario).items()
        },
        "curves": _curves(scenario, seen, settlement),
        "distributions": _distributions(scenario, settlement),
        "series": None,
        "storage": storage_chart(scenario, outcome),
        "network": network_chart(scenario, outcome.network),
    }
    if len(scenario.hours) > 1:
        data["series"] = {
            "times": list(scenario.times),
            "hours": _listed(scenario.hours),
            "prices": {name: _listed(each.price) for name, each in outcome.markets.items()},
            "competitive": None if competitive is None else _listed(competitive),
            "observed": {name: _listed(each) for name, each in observed_prices(scenario).items()},
            "emissions": _listed(outcome.emissions.round(6)) if outcome.emissions.any() else None,
            "dispatch": {
                name: _listed(each.round(6))
                for name, each in settlement.plants.technologies.items()
            },
        }
    return data


def _listed(values: Any) -> Any:
    """Numbers that JSON can hold."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def _curves(scenario: Scenario, seen: Inspection, settlement: Settlement) -> dict[str, Any]:
    """Supply and demand in the period of median price, at the middle signal and outcome."""
    choices, prices = Choices.of(scenario), settlement.outcome.markets["real_time"].price
    period = int(prices.argsort(kind="stable")[len(prices) // 2])
    when = [f"period {scenario.times[period]}"] if len(prices) > 1 else []
    state = [int(weights.argmax()) for weights in scenario.states.weights["actual"][:2]]
    axes = (choices.signal_states, choices.signals), (choices.outcome_states, choices.outcomes)
    for axis, (places, labels) in enumerate(axes):
        if places:
            state[axis] = places[len(places) // 2]
            when.append(labels[len(places) // 2])
    markets = {}
    for name, market in scenario.markets.items():
        if name != "contracts" and any(name in agent.bids for agent in scenario.agents):
            found = vars(seen.crossing(name, (period, state[0], state[1])))
            markets[name] = {key: _listed(each) for key, each in found.items() if each is not None}
            markets[name]["auction"] = market.is_auction
    merit = None
    if has_merit_order(scenario):
        merit = MeritOrders(seen.game.play(seen.period(period))).at((0, state[0], state[1]))
    return {"state": when, "markets": markets, "merit_order": merit, "bids": shown_bids(settlement)}


def _distributions(scenario: Scenario, settlement: Settlement) -> dict[str, Any]:
    """Quantiles over the periods of a series, or else over the states. Only of what varies."""
    outcome = settlement.outcome

    def quantiles(agent: str | None) -> Array:
        if len(scenario.hours) > 1:
            spot = outcome.markets["real_time"]
            values = spot.price if agent is None else outcome.agents[agent].profit
            weights = scenario.hours
        else:
            values, weights = state_values(settlement, scenario.hours, agent)
        known = np.isfinite(values) & (weights > 0)
        if not known.any():
            return np.zeros(len(_LEVELS))
        return np.quantile(values[known], _LEVELS, weights=weights[known], method="inverted_cdf")

    def varies(values: Array) -> bool:
        return bool(np.ptp(values) > 1e-6 * max(np.abs(values).max(), 1))

    names = [group.names[0] for group in groups(scenario, settlement)]
    largest = sorted(names, key=lambda name: -abs(outcome.agents[name].profit @ scenario.hours))
    profits = {name: quantiles(name) for name in names if name in largest[:_MOST_AGENTS]}
    price = quantiles(None)
    return {
        "levels": _listed(_LEVELS.round(6)),
        "price": _listed(price) if varies(price) else None,
        "profits": {name: _listed(each) for name, each in profits.items() if varies(each)},
    }
