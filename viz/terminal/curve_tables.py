"""A few points of the bid curves, and of the figures by signal."""

import numpy as np
from rich.console import RenderableType
from rich.text import Text

from ...studies.results.result import Result
from ...studies.results.units import unit_of
from .agent_tables import KINDS, MOST_ROWS, rows_of
from .tables import Column, Sheet, decimals, figures, fixed, spoken, text

_POINTS = 5


def curve_section(result: Result) -> list[RenderableType]:
    curves = result.summary["bid_curves"]
    rows = [row for kind in KINDS for row in rows_of(result, kind) if row.name in curves]
    if not rows:
        return []
    shown = rows[:MOST_ROWS]
    prices = curves[shown[0].name]["price"]
    points = _spaced(len(prices))
    places = decimals([curves[row.name]["quantity"][at] for row in shown for at in points])
    sheet = Sheet("Day-ahead bid, MW at", [row.label for row in shown])
    for at in points:
        cells = [fixed(curves[row.name]["quantity"][at], places) for row in shown]
        sheet.columns.append(
            Column(f"{fixed(prices[at], 2)}\n{result.scenario.currency}/MWh", cells)
        )
    return [sheet, Text("--out and --json give every bid curve in full.", "dim")]


def signal_section(result: Result) -> list[RenderableType]:
    signals = result.summary["signals"]
    if not signals:
        return []
    count, names = len(signals["probability"]), list(signals)
    variables = names[: names.index("probability")]
    order = np.argsort(signals[names[0]], kind="stable")[_spaced(count)].tolist()
    sheet = Sheet("Signal", [text(str(at + 1)) for at in order])
    for name, values in signals.items():
        unit = unit_of(name, result.scenario.currency)
        heading = name if name in variables else f"{spoken(name)}\n{unit}"
        sheet.columns.append(Column(heading.rstrip(), figures([values[at] for at in order])))
    note = Text(f"{len(order)} of {count:,} signals; --out and --json give them all.", "dim")
    return [sheet, *([note] if len(order) < count else [])]


def _spaced(count: int) -> list[int]:
    """Evenly spaced places, with the first and the last."""
    return np.linspace(0, count - 1, min(count, _POINTS)).round().astype(int).tolist()
