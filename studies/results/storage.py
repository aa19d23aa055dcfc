"""Stores' part of the summary, and their table by period."""

from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.spec import Scenario
from ...scenarios.states import per_row
from ...simulation.outcomes.outcome import Outcome

FIGURES = ("charge", "discharge", "level", "stored_value", "price")


def add_stores(summary: dict[str, Any], scenario: Scenario, outcome: Outcome) -> None:
    agents, view = summary["agents"], scenario.states.view()
    for store in scenario.stores:
        size = per_row(view.value(store.energy), len(view)).max()
        for name in (each for each in store.names if each in agents):
            agent, own = agents[name], outcome.agents[name].details
            del agent["price"]
            for key, trade in (
                ("buying_price", own["charge"]),
                ("selling_price", own["discharge"]),
            ):
                energy = scenario.hours * trade
                agent[key] = float(energy @ own["price"] / energy.sum()) if energy.any() else None
            drawn = agent["discharge"] * summary["hours"] / store.discharge_efficiency
            agent["cycles"] = float(drawn / size) if size else None
            if store.look_ahead is not None:
                agent["look_ahead"] = store.look_ahead
            if store.firm in agents:
                agent["firm"], firm = store.firm, agents[store.firm]
                firm["total_profit"] = firm.get("total_profit", firm["profit"]) + agent["profit"]


def storage_frame(scenario: Scenario, outcome: Outcome) -> pd.DataFrame:
    names = [name for store in scenario.stores for name in store.names if name in outcome.agents]
    columns = {
        "store": np.repeat(names, len(scenario.times)),
        "time": list(scenario.times) * len(names),
    }
    for key in FIGURES:
        columns[key] = (
            np.concatenate([[], *(outcome.agents[name].details[key] for name in names)]) + 0.0
        )
    return pd.DataFrame(columns)


def storage_chart(scenario: Scenario, outcome: Outcome) -> dict[str, Any] | None:
    """By period, all the stores together, with the price and the value of the largest."""
    names = [name for store in scenario.stores for name in store.names if name in outcome.agents]
    if not names:
        return None
    stores = [outcome.agents[name].details for name in names]
    largest = max(stores, key=lambda each: each["level"].max() + each["discharge"].max())
    sums = {key: np.sum([each[key] for each in stores], axis=0) for key in FIGURES[:3]}
    figures = sums | {key: largest[key] for key in FIGURES[3:]}
    starts = (
        outcome.agents[name].details["level"][-1] if store.initial is None else store.initial
        for store in scenario.stores
        for name in store.names
        if name in names
    )
    return {"stores": len(names), "initial": float(sum(starts))} | {
        key: each.round(6).tolist() for key, each in figures.items()
    }
