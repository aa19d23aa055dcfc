"""The report's tables of agents, kept short however many there are."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rich.console import RenderableType
from rich.text import Text

from ...studies.groups import split
from ...studies.results.result import Result
from ...studies.results.units import unit_of
from .tables import Column, Sheet, decimals, figures, fixed, spoken, text

MOST_ROWS = 20  # of one kind of agent
KINDS = {"generator": "Generators", "lse": "LSEs", "aggregator": "Aggregators", "store": "Stores"}
_DETAILS = {
    "total_profit": "Profit with stores",
    "own_supply": "Own supply",
    "exercised": "Exercised",
    "income": "Income",
    "income_sd": "Income sd",
    "profit_sd": "Profit sd",
    "unhedged_profit_sd": "Unhedged sd",
}


class Row(NamedTuple):
    label: Text
    agent: Mapping[str, Any]  # its figures; empty under a heading
    members: int = 1  # how many agents have these figures
    name: str = ""  # of the first of them


def agent_section(result: Result) -> list[RenderableType]:
    rows: list[Row] = []
    shortened, currency = False, result.scenario.currency
    for kind, heading in KINDS.items():
        if own := rows_of(result, kind):
            if len(own) > MOST_ROWS:
                own.sort(key=lambda row: -abs(row.agent["energy"] or 0) * row.members)
                own[MOST_ROWS - 1 :] = [_together(own[MOST_ROWS - 1 :])]
                shortened = True
            rows += [Row(Text(heading, "italic"), {}), *own]

    sheet = Sheet("Agent", [row.label for row in rows])
    # Every column of MW has the same decimals.
    energy = [row.agent.get("energy") for row in rows]
    places = decimals(energy)
    for market in result.summary["markets"]:
        positions = [row.agent.get("positions", {}).get(market) for row in rows]
        if any(position is not None for position in positions):
            cells = [fixed(position, places) for position in positions]
            sheet.columns.append(_column(spoken(market), "positions", cells, rows, currency))
    sheet.columns.append(_column("Energy", "energy", figures(energy), rows, currency))
    profits = figures([row.agent.get("profit") for row in rows])
    sheet.columns.append(_column("Profit", "profit", profits, rows, currency))
    emissions = [row.agent.get("emissions") for row in rows]
    if any(emissions):
        sheet.columns.append(_column("Emissions", "emissions", figures(emissions), rows, currency))
    regrets = [row.agent.get("regret") for row in rows]
    if any(regret is not None for regret in regrets):
        sheet.columns.append(
            _column("Regret", "regret", [fixed(r, 2) for r in regrets], rows, currency)
        )

    notes = "Positions are sellers' sales and buyers' purchases"
    if len(result.summary["markets"]) > 1:
        notes += "; in real time, the deviation from earlier ones"
    notes += ". Energy is what is produced, consumed or curtailed."
    if shortened:
        notes += " The largest agents are shown; --out and --json give them all."
    more = (part for each in (_bids, _offers, _details) for part in each(rows, currency))
    return [sheet, Text(notes, "dim"), *more]


def rows_of(result: Result, kind: str) -> list[Row]:
    """A row an agent, or one for a `count` of agents that fared alike."""
    agents = result.summary["agents"]
    rows = []
    for spec in (each for each in result.scenario.agents if each.kind == kind):
        for _, names in split(spec, lambda one, other: agents[one] == agents[other]):
            # Contracts, or an equilibrium, may part a count into groups that fare differently.
            first, count = names[0], len(names)
            whole = first.endswith("-1") and f"{first[:-2]}-{count + 1}" not in agents
            group = first[:-2] if whole else f"{first} and its like"
            label = f" {group} (each of {count:,})" if count > 1 else f" {first}"
            rows.append(Row(text(label), agents[first], count, first))
    return rows


def _together(rows: Sequence[Row]) -> Row:
    def total(values: Sequence[float | None]) -> float | None:
        terms = [v * row.members for v, row in zip(values, rows, strict=True) if v is not None]
        return sum(terms) if terms else None

    agents = [row.agent for row in rows]
    sums: dict[str, Any] = {
        key: total([agent.get(key) for agent in agents])
        for key in ("energy", "profit", "regret", "emissions")
    }
    markets = {market for agent in agents for market in agent["positions"]}
    sums["positions"] = {m: total([agent["positions"].get(m) for agent in agents]) for m in markets}
    return Row(Text(f" {sum(row.members for row in rows):,} others in all"), sums)


def _column(
    heading: str, key: str, cells: Sequence[str], rows: Sequence[Row], currency: str
) -> Column:
    shown = [cell if row.agent else "" for cell, row in zip(cells, rows, strict=True)]
    return Column(f"{heading}\n{unit_of(key, currency)}", shown)


def _details(rows: Sequence[Row], currency: str) -> list[RenderableType]:
    """Demand response and the spread of profits, for the agents that have any."""
    keys = [key for key in _DETAILS if any(row.agent.get(key) for row in rows)]
    shown = [row for row in rows if any(row.agent.get(key) is not None for key in keys)]
    if not shown:
        return []
    sheet = Sheet("Agent", [row.label for row in shown])
    for key in keys:
        cells = figures([row.agent.get(key) for row in shown])
        sheet.columns.append(_column(_DETAILS[key], key, cells, shown, currency))
    note = "sd is the standard deviation over the states of a period."
    if "unhedged_profit_sd" in keys:
        note += " Unhedged, the same energy would all settle at the real-time price."
    return [Text(), sheet, *([Text(note, "dim")] if keys[-1].endswith("_sd") else [])]


def _bids(rows: Sequence[Row], currency: str) -> list[RenderableType]:
    """Strategic bids, other than plain quantities, which the positions already show."""
    terms = dict.fromkeys(
        (market, term)
        for row in rows
        for market, bid in row.agent.get("bids", {}).items()
        for term in bid
        if term != "quantity" and isinstance(bid[term], float) and not _is_offers(bid)
    )
    bidders = [
        row for row in rows if any(t in row.agent.get("bids", {}).get(m, {}) for m, t in terms)
    ]
    if not bidders:
        return []
    mixes = any("strategy" in row.agent for row in bidders)
    sheet = Sheet("Mean bid" if mixes else "Learned bid", [row.label for row in bidders])
    for market, term in terms:
        values = [row.agent["bids"].get(market, {}).get(term) for row in bidders]
        sheet.columns.append(
            _column(f"{spoken(market)} {term}", term, figures(values), bidders, currency)
        )
    return [Text(), sheet]


def _is_offers(bid: Mapping[str, Any]) -> bool:
    """Whether it is a price for each of several plants or cost steps."""
    return len(bid) > 1 and all(term.endswith("_price") for term in bid)


def _offers(rows: Sequence[Row], currency: str) -> list[RenderableType]:
    """A row a plant, as a fleet has too many for a column each."""
    offers = [
        (row.label, spoken(market), term.removesuffix("_price"), price)
        for row in rows
        for market, bid in row.agent.get("bids", {}).items()
        if _is_offers(bid)
        for term, price in bid.items()
    ]
    if not offers:
        return []
    labels, markets, plants, prices = zip(*offers[:MOST_ROWS], strict=True)
    columns = [
        Column("Market", markets, left=True),
        Column("Plant", [text(plant) for plant in plants], left=True),
        Column(f"Price\n{currency}/MWh", [fixed(price, 2) for price in prices]),
    ]
    note = Text(f"{MOST_ROWS} of {len(offers):,} offers; --out and --json give them all.", "dim")
    return [Text(), Sheet("Learned offer", labels, columns), *[note] * (len(offers) > MOST_ROWS)]
