"""The report's section on the network."""

from collections.abc import Mapping
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from ...scenarios.errors import counted
from ...studies.results.units import currency_of
from .tables import Column, Sheet, figures, fixed, spoken, text

Summary = Mapping[str, Any]
Grid = tuple[list[str], list[list[str]]]  # headings, and rows that start with a name

_MOST_ROWS = 10


def network_section(summary: Summary) -> list[RenderableType]:
    parts = list[RenderableType]()
    for headings, rows in (bus_table(summary, _MOST_ROWS), line_table(summary, _MOST_ROWS)):
        if rows:
            names, *columns = zip(*rows, strict=True)
            cells = [Column(*each) for each in zip(headings[1:], columns, strict=True)]
            parts += [Sheet(headings[0], [text(name) for name in names], cells), Text()]
    return [*parts[:-1], *map(text, network_notes(summary, _MOST_ROWS))]


def _on_network(summary: Summary) -> dict[str, Summary]:
    return {name: market for name, market in summary["markets"].items() if "prices" in market}


def bus_table(summary: Summary, most: int) -> Grid:
    """Of many buses, the cheapest and the dearest."""
    markets, spot = _on_network(summary), summary["markets"]["real_time"].get("prices", {})
    buses = list(spot)
    if len(buses) > most:
        buses = sorted((bus for bus in buses if spot[bus] is not None), key=spot.get)
        buses = list(dict.fromkeys(buses[: most // 2] + buses[-(most // 2) :]))
    headings = [f"{spoken(name)} price\n{currency_of(summary)}/MWh" for name in markets]
    rows = [[bus, *(fixed(each["prices"][bus], 2) for each in markets.values())] for bus in buses]
    return ["Bus", *headings], rows


def line_table(summary: Summary, most: int) -> Grid:
    """Of many lines, those that are congested longest."""
    markets, headings, columns = _on_network(summary), ["Line"], list[list[str]]()
    lines = list(summary["markets"]["real_time"].get("lines", {}))
    if len(lines) > most:
        hours = {n: max(each["lines"][n]["congested"] for each in markets.values()) for n in lines}
        lines = sorted(filter(hours.get, lines), key=lambda name: -hours[name])[:most]
    for name, market in markets.items():
        own = [market["lines"][line] for line in lines]
        headings += [f"{spoken(name)} flow\nMW", "Congested\nhours"]
        columns.append(figures([each["flow"] for each in own]))
        columns.append([f"{round(each['congested'], 2):,.10g}" for each in own])
    return headings, [list(row) for row in zip(lines, *columns, strict=True)]


def network_notes(summary: Summary, most: int) -> list[str]:
    spot, notes = summary["markets"]["real_time"], []
    if "prices" not in spot:
        return notes
    buses, lines = len(spot["prices"]), len(spot["lines"])
    shown = [f"the cheapest and dearest of {buses:,} buses"] * (buses > most)
    shown += [f"the most congested, if any, of {counted(lines, 'line')}"] * (lines > most)
    if shown:
        notes.append(f"Shown are {' and '.join(shown)}; summary.json has them all.")
    if any(market["lines"] for market in _on_network(summary).values()):
        notes.append("A market's price is the mean that load pays.")
        notes[-1] += " A congested line is at its limit, or beyond."
    if moved := summary.get("redispatch"):
        volume, cost = (figures([moved[key]])[0] for key in ("volume", "cost"))
        notes.append(f"Redispatch moves {volume} MW, and costs {cost} {currency_of(summary)}/h.")
    return notes


def regret_notes(summary: Summary) -> list[str]:
    """What the regrets on a network cover, with the agents for whom it is the same together."""
    agents: dict[str, list[str]] = {}
    for name, agent in summary["agents"].items():
        if "regret_covers" in agent:
            agents.setdefault(agent["regret_covers"], []).append(name)
    notes = []
    for covers, names in agents.items():
        more = f" and {len(names) - 3:,} more" * (len(names) > 3)
        notes.append(f"The regret of {', '.join(names[:3])}{more} covers {covers}.")
    return notes
