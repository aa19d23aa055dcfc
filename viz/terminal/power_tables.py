"""The report's sections on contracts and market power."""

import re

from rich.console import RenderableType
from rich.text import Text

from ...studies.results.result import Result
from .agent_tables import MOST_ROWS, rows_of
from .tables import Column, Sheet, figures, fixed, spoken, text

_MOST_GENERATORS = 5
_NOTICEABLE = 5e-4  # the least share that prints as more than 0.0%


def contract_section(result: Result) -> list[RenderableType]:
    """New contracts, a row for those that are alike."""
    alike: dict[tuple[str, str, float, float], list[tuple[str, str]]] = {}
    for seller, buyer, volume, price in result.contracts.itertuples(index=False):
        if abs(volume) >= 5e-5:
            groups = re.sub(r"-\d+$", "", seller), re.sub(r"-\d+$", "", buyer)
            alike.setdefault((*groups, volume, price), []).append((seller, buyer))
    if not alike:
        return []
    shown = sorted(alike, key=lambda key: -abs(key[2]))[:MOST_ROWS]
    labels = [
        text(" to ".join(alike[key][0]))
        if len(alike[key]) == 1
        else text(f"{key[0]} to {key[1]} (each of {len(alike[key]):,})")
        for key in shown
    ]
    volumes = Column("Volume\nMW", figures([key[2] for key in shown]))
    strikes = Column(f"Strike\n{result.scenario.currency}/MWh", [fixed(key[3], 2) for key in shown])
    return [Sheet("New contract", labels, [volumes, strikes]), *_cut(len(alike), MOST_ROWS)]


def power_section(result: Result) -> list[RenderableType]:
    """Shown where a price is off cost, or where one of several generators is pivotal."""
    power, rows = result.summary["market_power"], rows_of(result, "generator")
    lerners = _by_market(result, "lerner")
    signs = list(lerners.values())
    if sum(row.members for row in rows) > 1:
        signs += [*_by_market(result, "markup").values(), "pivotal"]
    if all(abs(power.get(key) or 0) < _NOTICEABLE for key in signs):
        return []
    rows.sort(key=lambda row: -row.agent["energy"])
    shown = rows[:_MOST_GENERATORS]
    sheet = Sheet("Market power", [*(row.label[1:] for row in shown), Text("Whole market")])
    records = [*(row.agent for row in shown), power | {"market_share": 1.0}]
    headings = {key: f"Lerner\n{market}" for market, key in lerners.items()}
    if "hhi" in power:
        headings = {"market_share": "Share of\noutput", **headings, "pivotal": "Pivotal\nreal-time"}
    for key, heading in headings.items():
        sheet.columns.append(Column(heading, [_percent(each.get(key)) for each in records]))
    lines = [*_markups(result), *_competition(result), _meanings(result)]
    return [sheet, *lines, *_cut(len(rows), _MOST_GENERATORS)]


def _by_market(result: Result, figure: str) -> dict[str, str]:
    """The key of a figure in each market that has one, by the market's name in words."""
    markets, power = result.summary["markets"], result.summary["market_power"]
    keys = {name: figure if name == "real_time" else f"{name}_{figure}" for name in markets}
    return {spoken(name).lower(): key for name, key in keys.items() if key in power}


def _markups(result: Result) -> list[RenderableType]:
    power = result.summary["market_power"]
    if "hhi" not in power:
        return []
    markups = _by_market(result, "markup").items()
    line = (
        f"HHI of output {fixed(power['hhi'], 0)}. Mark-up over a direct cost of"
        f" {fixed(power['direct_cost'], 2)} {result.scenario.currency}/MWh:"
        f" {', '.join(f'{_percent(power[key])} {market}' for market, key in markups)}."
    )
    return [Text(line)]


def _meanings(result: Result) -> Text:
    power = result.summary["market_power"]
    notes = [
        "Lerner: the share of a market's price above the firm's own cost of selling more there;"
        " 0 for a firm that is at capacity."
    ]
    if set(_by_market(result, "lerner").values()) - {"lerner"}:
        notes.append("Selling forward costs the later price forgone, less any ramping saved.")
        idle = power.get("lerner") is not None and abs(power["lerner"]) < _NOTICEABLE
        if idle and result.status == "converged":
            notes.append("Nothing is held back in real time: any power is used before then.")
    if "direct_cost" in power:
        notes.append(
            "Direct cost: the price at which the cheapest plants would make the same output, with"
            " no ramping. Pivotal: how often the load cannot be met without the firm."
        )
    if any("marginal_price" in each for each in result.summary["markets"].values()):
        notes.append("Under pay-as-bid, these figures are of the marginal price.")
    return Text(" ".join(notes), "dim")


def _competition(result: Result) -> list[RenderableType]:
    power, hours = result.summary["market_power"], result.summary["hours"]
    if "competitive_price" not in power:
        return []
    line = (
        f"With every firm taking prices, the mean {spoken(power['competitive_market']).lower()}"
        f" price is {fixed(power['competitive_price'], 2)} {result.scenario.currency}/MWh:"
        f" market power adds {_percent(power['competitive_markup'])}."
    )
    if "pivotal_hours" in power:
        pivotal = fixed(power["pivotal_hours"], 0)
        line += f" A generator is pivotal in {pivotal} of {fixed(hours, 0)} hours."
    return [Text(line)]


def _percent(share: float | None) -> str:
    return fixed(None, 0) if share is None else f"{fixed(100 * share, 1)}%"


def _cut(rows: int, most: int) -> list[RenderableType]:
    note = f"The {most} largest are shown; --out and --json give them all."
    return [Text(note, "dim")] if rows > most else []
