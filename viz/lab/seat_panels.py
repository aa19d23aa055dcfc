"""What a seat shows beside its form: the market that it faces, and how it has done."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...scenarios.errors import short
from ...scenarios.spec import Scenario
from ...simulation.interactive.briefing import Briefing
from ...simulation.interactive.human_play import Round
from ...simulation.interactive.merit_order import MeritOrders, has_merit_order
from .. import merit
from ..charts import options
from ..charts.merit import merit_chart
from ..palette import colours
from ..terminal.tables import spoken
from .readings import figure
from .screen import Panel

_MADE, _MISSED = "#0072b2", "#e69f00"
_MOST_PLANTS = 200


@dataclass(frozen=True)
class Turn:
    bid: list[float]
    prices: Mapping[str, float | None]
    made: float
    missed: float
    best: list[float]


def fleets(known: Briefing, agent: str, currency: str, ran: Sequence[float]) -> list[Panel]:
    """The seat's own plants first, with what each `ran` in the last round."""
    plants = sorted(known.plants, key=lambda plant: plant.firm != agent)
    if not plants:
        return []
    columns = {
        "Firm": [f"{p.firm} (you)" if p.firm == agent else p.firm for p in plants],
        "Plant": [p.name for p in plants] if any(p.name != p.firm for p in plants) else None,
        "Bus": [p.bus for p in plants] if plants[0].bus else None,
        "MW": ["no limit" if p.capacity is None else short(p.capacity) for p in plants],
        "Cost": [figure(p.cost) + (f" + {p.slope:.3g} a MW" if p.slope else "") for p in plants],
        "Ran (MW)": ran and [*map(figure, ran), *[""] * (len(plants) - len(ran))],
    }
    shown = {name: cells for name, cells in columns.items() if cells}
    table = {
        "columns": list(shown),
        "rows": [list(row) for row in zip(*shown.values(), strict=True)][:_MOST_PLANTS],
        "numeric": [name not in ("Firm", "Plant", "Bus") for name in shown],
    }
    caption = f"Marginal costs are in {currency}/MWh."
    return [Panel("fleets", "Who can sell what", caption, table=table, stale=False)]


def merit_order(scenario: Scenario, played: Round) -> list[Panel]:
    if not has_merit_order(scenario):
        return []
    day = played.seen.game.play(played.seen.profile)
    signals, outcomes = day.view.shape[1:3]
    found = MeritOrders(day).at((0, signals // 2, outcomes // 2))
    own = colours(scenario, [player.names for player in day.players])
    chart = merit_chart(found, merit.colourings(found)[0], own, scenario.currency)
    caption = f"{merit.verdict(found)} {merit.key(found)}"
    caption += " This is one of the possible outcomes." * (signals * outcomes > 1)
    return [Panel("merit_order", "Merit order", caption, chart=chart, stale=False)]


def history(turns: Sequence[Turn], currency: str) -> list[Panel]:
    made, missed = [each.made for each in turns], [each.missed for each in turns]
    series = [options.bars("Made", made, _MADE), options.bars("Missed", missed, _MISSED)]
    chart = options.chart(
        options.categories("Round", [str(n + 1) for n in range(len(made))]),
        options.axis(f"Profit ({currency}/h)") | {"scale": False},  # bars start at zero
        [each | {"stack": "profit"} for each in series],
    )
    rows = [
        [str(number), *map(_list, (t.bid, list(t.prices.values()), [t.made], [t.missed], t.best))]
        for number, t in enumerate(turns, start=1)
    ]
    table = {
        "columns": ["Round", "Your bid", "Price", "Made", "Missed", "Best bid"],
        "rows": rows[::-1],
        "numeric": [True] * 6,
    }
    totals = f"So far you have made {figure(sum(made))} and missed {figure(sum(missed))}."
    order = ", ".join(spoken(name).lower() for name in turns[0].prices)
    units = f"The latest round first. Prices ({order}) are in {currency}/MWh, and"
    units += f" profits in {currency}/h."
    return [
        Panel("profits", "Profit made and missed", totals, chart=chart, stale=False),
        Panel("history", "History", units, table=table, stale=False),
    ]


def _list(values: Sequence[float | None]) -> str:
    return " / ".join(map(figure, values))
