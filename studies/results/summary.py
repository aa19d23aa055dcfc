"""Turn an outcome into the figures of summary.json and the columns of periods.csv.

Both follow the outcome's fields, so a new market or figure needs no change here.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from ..._version import __version__
from ...scenarios.spec import Scenario
from ...scenarios.states import Array
from ...simulation.outcomes.outcome import Outcome, Regrets
from ...simulation.outcomes.tables import Tables
from ...theory.catalogue import benchmarks, predictions
from .network import add_network, network_columns
from .observed import observed_prices, score
from .storage import add_stores
from .units import unit_at

FORMAT = 1
# Only a price or a ratio may be missing. Any other gap is a fault, which a mean must not hide.
_MAY_BE_MISSING = ("price", "premium", "strike", "share", "hhi", "lerner", "markup")


def summarise(
    scenario: Scenario,
    outcome: Outcome,
    regrets: Regrets,
    tables: Tables,
    *,
    status: str,
    rounds: int,
    seed: int,
    strategies: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The result as plain data that strict JSON can hold."""
    hours = scenario.hours
    agents = _means(outcome.agents, hours)
    for name, agent in agents.items():
        agent["regret"] = _means(regrets.absolute.get(name), hours)
        if not agent["bids"]:
            del agent["bids"]
        if strategies and name in strategies:
            agent["strategy"] = strategies[name]
    summary = {
        "format": FORMAT,
        "wattbid": __version__,
        "scenario": scenario.name,
        "parameters": {name: parameter.value for name, parameter in scenario.parameters.items()},
        "seed": seed,
        "periods": len(hours),
        "hours": float(hours.sum()),
        "span": _span(scenario),
        "currency": scenario.currency,
        "status": str(status),
        "rounds": int(rounds),
        "regret": number(np.max(regrets.relative)),
        "collusion_index": None,
        "markets": _means(outcome.markets, hours),
        "agents": agents,
        **_means(_arrays(outcome), hours),
        "market_power": _means(outcome.market_power, hours),
        "runaway": bool(outcome.runaways),
        "warnings": [*outcome.warnings, *tables.warnings],
    }
    add_stores(summary, scenario, outcome)
    if outcome.network is not None:
        add_network(summary, scenario, outcome.network)
    for name, real in observed_prices(scenario).items():
        scores = score(outcome.markets[name].price, real, hours)
        summary["markets"][name]["observed"] = {key: number(each) for key, each in scores.items()}
        if unpriced := int(np.isnan(outcome.markets[name].price).sum()):
            summary["warnings"].append(
                f"The {name.replace('_', '-')} market has no price in {unpriced:,} of "
                f"{len(hours):,} periods, which are left out of its score and its observed mean."
            )
    summary["signals"] = _lists(tables.signals)
    summary["bid_curves"] = {name: _lists(curve) for name, curve in tables.bid_curves.items()}
    summary["benchmarks"] = {key: number(v) for key, v in benchmarks(scenario, summary).items()}
    summary["theory"] = _theory(scenario, summary)
    return summary


def period_columns(
    scenario: Scenario, outcome: Outcome, regrets: Regrets, status: Sequence[str]
) -> dict[str, Any]:
    markets = {
        f"{name}_{figure}": values
        for name, market in outcome.markets.items()
        for figure, values in _series(_fields(market)).items()
    }
    return {
        "time": list(scenario.times),
        "hours": scenario.hours,
        **markets,
        **{f"{name}_observed_price": real for name, real in observed_prices(scenario).items()},
        **_arrays(outcome),
        **network_columns(outcome.network),
        **_series(outcome.market_power),
        "status": [str(word) for word in status],
        "regret": regrets.relative,
    }


def to_json(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def number(value: float | np.floating | None) -> float | None:
    """A float that JSON can hold: None for NaN or infinity, and never a negative zero."""
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None


def flattened(record: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested dicts as one, with their keys joined by underscores."""
    flat = {}
    for key, value in record.items():
        name = f"{prefix}{key}"
        flat |= flattened(value, f"{name}_") if isinstance(value, Mapping) else {name: value}
    return flat


def _span(scenario: Scenario) -> dict[str, Any] | None:
    """The first and the last period of a run over series, and the lengths of its periods."""
    if scenario.times == ("1",) and not scenario.document.get("series"):
        return None
    minutes = np.unique((60 * scenario.hours).round(6)).tolist()
    return {
        "first": scenario.times[0],
        "last": scenario.times[-1],
        "minutes": [minutes[0], minutes[-1]],
    }


def _lists(columns: Mapping[str, Array]) -> dict[str, list[float | None]]:
    return {name: [number(value) for value in values] for name, values in columns.items()}


def _series(figures: Mapping[str, Any]) -> dict[str, Array]:
    """The figures that are one number a period."""
    flat = flattened(figures).items()
    return {name: each for name, each in flat if isinstance(each, np.ndarray) and each.ndim == 1}


def _fields(record: object) -> dict[str, Any]:
    fields = dict(vars(record))
    details = fields.pop("details", {})
    return fields | details


def _arrays(record: object) -> dict[str, Array]:
    return {name: each for name, each in _fields(record).items() if isinstance(each, np.ndarray)}


def _means(value: Any, hours: Array, name: str = "") -> Any:
    """A nest of records and dicts as dicts, with each array replaced by its mean over time."""
    if is_dataclass(value):
        value = _fields(value)
    if isinstance(value, Mapping):
        return {key: _means(item, hours, str(key)) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_means(item, hours, name) for item in value]
    if not isinstance(value, np.ndarray):
        return number(value) if isinstance(value, float | np.floating) else value
    if value.ndim > 1:
        return _means(list(np.moveaxis(value, 1, 0)), hours, name)
    if name.endswith(_MAY_BE_MISSING):
        priced = ~np.isnan(value)
        value, hours = value[priced], hours[priced]
    return number(np.average(value, weights=hours)) if len(value) else None


def _theory(scenario: Scenario, summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    rows = []
    for prediction in predictions(scenario):
        learned = number(prediction.measure(summary))
        rows.append(
            {
                "model": prediction.model,
                "quantity": prediction.quantity,
                "unit": unit_at(prediction.path, scenario.currency),
                "learned": learned,
                "analytical": number(prediction.analytical),
                "agrees": learned is not None and bool(prediction.agrees(learned)),
            }
        )
    return rows
