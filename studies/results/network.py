"""A network's part of the summary, and its tables by period."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.network import Line
from ...scenarios.spec import AgentSpec, GeneratorSpec, Scenario, lines_can_bind
from ...scenarios.states import Array
from ...simulation.outcomes.outcome import Flows, GridOutcome, NetworkOutcome, mean_over_time


def add_network(summary: dict[str, Any], scenario: Scenario, outcome: NetworkOutcome) -> None:
    network, hours = scenario.network, scenario.hours
    assert network is not None
    for name, grid in outcome.markets.items():
        market = summary["markets"][name]
        market["prices"] = dict(zip(network.buses, _means(grid.prices, hours), strict=True))
        market["lines"] = _flows(network.branches, grid.lines, hours)
        if grid.borders is not None:
            market["borders"] = _flows(network.borders, grid.borders, hours)
    if outcome.redispatch:
        figures = outcome.redispatch.items()
        summary["redispatch"] = {key: mean_over_time(each, hours) + 0.0 for key, each in figures}
    for agent in scenario.agents:
        for name in agent.names:
            if covers := regret_covers(scenario, agent):
                summary["agents"][name]["regret_covers"] = covers


def regret_covers(scenario: Scenario, agent: AgentSpec) -> str:
    """The deviations that an agent's regret is the best of. Empty if it chooses nothing."""
    binds = lines_can_bind(scenario)
    is_spread, parts = binds and len(agent.buses) > 1, []
    for market, conduct in agent.bids.items():
        is_spot = market == "real_time"
        if conduct == "truthful" or (conduct == "price_taker" and is_spot):
            continue
        sees = not isinstance(agent, GeneratorSpec) or agent.anticipates_congestion or not is_spot
        if conduct == "price_taker":
            covers = "any {} quantity, at the going prices"
        elif conduct == "cournot" and not sees:
            covers = (
                f"any {{}} output{' of each plant' * is_spread}, with price differences as given"
            )
        else:
            covers = f"{_CHOICES.get(conduct, 'any {} bid')}, with the congestion that it causes"
            if is_spread and conduct != "price_offers":
                covers += " (a lower bound: choosing for each bus apart could gain more)"
        parts.append(covers.format(market.replace("_", "-")))
    return "; and ".join(parts)


_CHOICES = {
    "cournot": "any {} quantity",
    "markup": "any one {} multiple of cost",
    "price_offers": "any {} price for each plant",
}


def network_frames(scenario: Scenario, outcome: NetworkOutcome | None) -> tuple[pd.DataFrame, ...]:
    """The prices by bus and the flows by line, each indexed by market and time."""
    if scenario.network is None or outcome is None:
        return pd.DataFrame(), pd.DataFrame()
    grids, network = outcome.markets.values(), scenario.network
    index = pd.MultiIndex.from_product(
        [list(outcome.markets), scenario.times], names=["market", "time"]
    )

    def frame(parts: Iterable[Array], columns: Sequence[str]) -> pd.DataFrame:
        return pd.DataFrame(np.vstack(list(parts)) + 0.0, index, pd.Index(columns), copy=False)

    return (
        frame((each.prices for each in grids), network.buses),
        frame((each.lines.flow for each in grids), [line.name for line in network.branches]),
    )


def most_congested(grid: GridOutcome) -> int:
    """The period in which prices differ most."""
    highest, lowest = (np.fmax.reduce(sign * grid.prices, axis=1) for sign in (1, -1))
    return int(np.nan_to_num(highest + lowest).argmax())


def network_chart(scenario: Scenario, outcome: NetworkOutcome | None) -> dict[str, Any] | None:
    """What a map needs beyond the tables of prices and flows."""
    if (network := scenario.network) is None or outcome is None:
        return None
    congested = {
        name: {
            str(line): np.flatnonzero(own).tolist()
            for line, own in enumerate(grid.lines.congested.T >= 0.5)
            if own.any()
        }
        for name, grid in outcome.markets.items()
    }
    return {
        "buses": list(network.buses),
        "coordinates": list(network.coordinates or [None] * len(network.buses)),
        "ends": [(line.start, line.end) for line in network.branches],
        "links": len(network.links),  # which come last
        "period": most_congested(outcome.markets["real_time"]),
        "congested": congested,  # by market and line, the periods
    }


def network_columns(outcome: NetworkOutcome | None) -> dict[str, Array]:
    """For the table of periods."""
    figures: Mapping[str, Array] = outcome.redispatch if outcome else {}
    return {f"redispatch_{key}": each for key, each in figures.items()}


def _flows(lines: Sequence[Line], flows: Flows, hours: Array) -> dict[str, dict[str, Any]]:
    figures = zip(lines, _means(flows.flow, hours), (hours @ flows.congested).tolist(), strict=True)
    return {line.name: {"flow": flow, "congested": time} for line, flow, time in figures}


def _means(values: Array, hours: Array) -> list[float | None]:
    known = hours @ ~np.isnan(values)
    means = hours @ np.nan_to_num(values) / np.where(known > 0, known, 1)
    return [mean + 0.0 if time else None for mean, time in zip(means.tolist(), known, strict=True)]
