"""The report's sections on markets. Each is empty where it would say nothing."""

from collections.abc import Mapping
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from ...studies.results.result import Result
from ...studies.results.units import unit_of
from .tables import Column, Sheet, figures, fixed, spoken, text
from .verdicts import against_observed

SPREAD = {"price_p05": "5%", "price_median": "Median", "price_p95": "95%", "price_sd": "Std dev"}
_MAIN = ("price", "premium", "volume", "generation_cost")
_SHARES = ("cost_above_planner",)
_LABELS = {"planner_schedule": "Planner's schedule", "planner_cost": "Planner's cost"}


def market_section(result: Result) -> list[RenderableType]:
    markets = result.summary["markets"]
    sheet = Sheet("Market", [text(spoken(name)) for name in markets])
    for key in _MAIN:
        values = [market.get(key) for market in markets.values()]
        if key == "premium" and not any(_shows(value) for value in values):
            continue
        unit = unit_of(key, result.scenario.currency)
        cells = [fixed(value, 2) for value in values] if unit.endswith("/MWh") else figures(values)
        sheet.columns.append(Column(f"{spoken(key)}\n{unit}", cells))
        if key == "price" and len(result.periods) > 1:
            prices = result.periods[[f"{name}_price" for name in markets]]
            for heading, extremes in (("Lowest", prices.min()), ("Highest", prices.max())):
                sheet.columns.append(Column(f"{heading}\n{unit}", [fixed(p, 2) for p in extremes]))
    parts: list[RenderableType] = [sheet]
    for name, market in markets.items():
        rest = {key: value for key, value in market.items() if key not in (*_MAIN, *SPREAD)}
        if name == "options":  # the field's word for an option's price
            rest = {"premium": market["price"], **rest}
        if phrases := _phrases(rest, result.scenario.currency):
            parts.append(text(f"{spoken(name)}: {', '.join(phrases)}."))
        if observed := market.get("observed"):
            parts.append(
                text(f"{spoken(name)} {against_observed(observed, result.scenario.currency)}")
            )
    return [*parts, Text(), _totals(result)]


def spread_section(result: Result) -> list[RenderableType]:
    spot = result.summary["markets"]["real_time"]
    if not _shows(spot.get("price_sd")):
        return []
    label = f"{result.scenario.currency}/MWh" + ", within a period" * (len(result.periods) > 1)
    columns = [Column(heading, [fixed(spot.get(key), 2)]) for key, heading in SPREAD.items()]
    return [Sheet("Spot price distribution", [Text(label)], columns)]


def benchmark_section(result: Result) -> list[RenderableType]:
    known = {key: v for key, v in result.summary["benchmarks"].items() if v is not None}
    if not known:
        return []
    labels = [text(_LABELS.get(key, spoken(key))) for key in known]
    cells = [fixed(100 * v, 2) if key in _SHARES else _cell(key, v) for key, v in known.items()]
    values = Column("", cells)
    currency = result.scenario.currency
    units = Column(
        "", ["%" if key in _SHARES else unit_of(key, currency) for key in known], left=True
    )
    return [Sheet("Planner's benchmarks", labels, [values, units])]


def _shows(value: float | None) -> bool:
    """Whether a price would print as more than 0.00."""
    return value is not None and abs(value) >= 0.005


def _cell(key: str, value: float) -> str:
    return fixed(value, 2) if unit_of(key).endswith("/MWh") else figures([value])[0]


def _phrases(record: Mapping[str, Any], currency: str) -> list[str]:
    """Each plain number in words. Anything nested is left to the summary."""
    return [
        f"{spoken(key).lower()} {_cell(key, value)} {unit_of(key, currency)}".rstrip()
        for key, value in record.items()
        if isinstance(value, float)
    ]


def _totals(result: Result) -> Text:
    summary, currency = result.summary, result.scenario.currency
    cost, welfare, unserved = (
        figures([summary[key]])[0] for key in ("system_cost", "welfare", "unserved")
    )
    line = Text(f"System cost {cost} {currency}/h. Welfare {welfare} {currency}/h. ")
    line.append(f"Unserved load {unserved} MW.", "" if unserved == "0" else "bold yellow")
    if any("emissions" in agent for agent in summary["agents"].values()):
        tonnes, revenue = (figures([summary[key]])[0] for key in ("emissions", "carbon_revenue"))
        line.append(f"\nEmissions {tonnes} t/h. Carbon revenue {revenue} {currency}/h.")
    if welfare.startswith("-") and any(
        lse.retail_price is None and lse.price_response.constant == 0
        for lse in result.scenario.lses
    ):
        line.append(
            "\nWelfare and profit count no value for fixed load without a retail price.", "dim"
        )
    return line
