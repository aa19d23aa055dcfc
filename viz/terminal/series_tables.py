"""The report's sections on plants, on stores and on a backtest."""

from rich.console import RenderableType
from rich.text import Text

from ...studies.results.result import Result
from .tables import Column, Sheet, figures, fixed, text

_MOST_PLANTS = 8


def plant_section(result: Result) -> list[RenderableType]:
    """Shown where a firm has several plants."""
    plants = sorted(result.summary["plants"], key=lambda plant: -plant["profit"])
    if len({plant["firm"] for plant in plants}) == len(plants):
        return []
    shown, currency = plants[:_MOST_PLANTS], result.scenario.currency
    columns = [Column("Firm", [plant["firm"] for plant in shown], left=True)]
    headings = {
        "capacity": "Capacity\nMW",
        "energy": "Energy\nMW",
        "profit": f"Profit\n{currency}/h",
    }
    columns += [Column(h, figures([plant[key] for plant in shown])) for key, h in headings.items()]
    sheet = Sheet("Plant", [text(plant["name"]) for plant in shown], columns)
    note = f"The {len(shown)} most profitable of {len(plants):,}; --out and --json give them all."
    return [sheet, Text(note, "dim")] if len(plants) > len(shown) else [sheet]


def storage_section(result: Result) -> list[RenderableType]:
    stores = {n: a for n, a in result.summary["agents"].items() if a["kind"] == "store"}
    if not stores:
        return []
    currency, hours = result.scenario.currency, result.summary["hours"]
    shown = sorted(stores, key=lambda name: -stores[name]["profit"])[:_MOST_PLANTS]
    headings = {
        "charge": "Charge\nMW",
        "discharge": "Discharge\nMW",
        "buying_price": f"Buys at\n{currency}/MWh",
        "selling_price": f"Sells at\n{currency}/MWh",
        "cycles": "Cycles",
    }
    columns = [
        Column(h, figures([stores[name][key] for name in shown])) for key, h in headings.items()
    ]
    columns.append(
        Column(f"Total profit\n{currency}", [fixed(hours * stores[n]["profit"], 2) for n in shown])
    )
    sheet = Sheet("Store", [text(name) for name in shown], columns)
    note = f"The {len(shown)} most profitable of {len(stores):,}; --out and --json give them all."
    return [sheet, Text(note, "dim")] if len(stores) > len(shown) else [sheet]


def backtest_section(result: Result) -> list[RenderableType]:
    agents, currency = result.summary["backtest"], result.scenario.currency
    if not agents:
        return []
    headings = {
        "profit": f"Realised\n{currency}/h",
        "forecast_profit": f"Bidding the\nforecast {currency}/h",
        "foresight_profit": f"Perfect\nforesight {currency}/h",
    }
    columns = [
        Column(heading, [fixed(agent[key], 2) for agent in agents.values()])
        for key, heading in headings.items()
    ]
    gains = [fixed(agent["profit"] - agent["forecast_profit"], 2) for agent in agents.values()]
    columns.append(Column(f"Gain over\nforecast {currency}/h", gains))
    return [Sheet("Backtest profit", [text(name) for name in agents], columns)]
