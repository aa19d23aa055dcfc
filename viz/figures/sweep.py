"""A sweep's prices, volumes and totals against its longest axis."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...scenarios.spec import Scenario
from ...studies.statuses import EQUILIBRIA
from ...studies.sweeps.study import VERSION
from ..palette import COLOURS, INK
from .style import WIDTH, label, new_figure, styled

_MOST_LINES = 8


@styled()
def sweep_figure(scenario: Scenario, names: Sequence[str], frame: pd.DataFrame) -> Figure:
    """A line for each setting of the other parameters: the mean over seeds, within their range."""
    swept = dict(zip(frame.columns, names, strict=False))
    varied = [column for column in swept if frame[column].nunique() > 1]
    numeric = [column for column in varied if frame[column].dtype == float]
    fallback = "seed" if len(frame) > 1 or not swept else next(iter(swept))
    x = max(numeric or varied, key=lambda column: frame[column].nunique(), default=fallback)
    others = [column for column in varied if column != x]
    worded = not pd.api.types.is_numeric_dtype(frame[x])
    groups: list[Any] = list(frame.groupby(others, sort=False)) if others else [((), frame)]
    groups = [group for group in groups if group[1]["error"].isna().any()]
    places = np.linspace(0, len(groups) - 1, min(len(groups), _MOST_LINES)).round().astype(int)
    panels = _panels(scenario, frame)
    rows = max(1, -(-len(panels) // 2))
    figure, grid = new_figure(rows, 2, (WIDTH, 1.2 + 1.8 * rows), squeeze=False)
    for axes in grid.flat[len(panels) :]:
        axes.set_axis_off()

    legend = {}
    for axes, (column, title) in zip(grid.flat, panels.items(), strict=False):
        for place, colour in zip(places, COLOURS, strict=False):
            values, part = groups[place]
            if worded:
                part = part.assign(**{x: pd.factorize(part[x])[0]})
            spread = part.groupby(x)[column].agg(["mean", "min", "max"])
            (line,) = axes.plot(spread["mean"], "o" if worded else "o-", color=colour, markersize=3)
            axes.vlines(spread.index, spread["min"], spread["max"], color=colour, linewidth=0.8)
            if others:
                settings = zip(others, values, strict=True)
                legend[place] = line, ", ".join(_setting(swept[c], v) for c, v in settings)
            unsettled = part[~part["status"].isin(EQUILIBRIA) & part[column].notna()]
            if len(unsettled):
                (cross,) = axes.plot(unsettled[x], unsettled[column], "x", color=INK, markersize=6)
                legend[len(groups)] = cross, "no equilibrium"
        low, high = axes.get_ylim()
        if high - low < 1e-4 * max(1, abs(high)):  # do not magnify rounding
            margin = 0.05 * max(1, abs(high))
            axes.set_ylim(low - margin, high + margin)
        if worded:
            words = [label(word, 14) for word in frame[x].unique()]
            axes.set_xticks(range(len(words)), words, rotation=30 if len(words) > 3 else 0)
            axes.set_xlim(-0.5, len(words) - 0.5)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=bool((frame[x] % 1 == 0).all())))
        axes.set_title(title)
    meaning = scenario.parameters[swept[x]].label or swept[x] if x in swept else "Seed"
    for axes in grid.flat[max(0, len(panels) - 2) : len(panels)]:
        axes.set_xlabel(fill(label(meaning, 80), 40))
    if legend:
        handles, texts = zip(*(legend[key] for key in sorted(legend)), strict=True)
        across = max(1, min(4, 85 // (6 + max(map(len, texts)))))
        figure.legend(handles, texts, loc="outside lower center", ncols=across)

    notes = [f"{len(places)} of {len(groups)} lines shown"] if len(places) < len(groups) else []
    if failed := frame["error"].notna().sum():
        notes.append(f"{failed} of {len(frame)} points failed")
    if (versions := frame[VERSION].nunique()) > 1:
        notes.append(f"played by {versions} versions of wattbid")
    heading = "\n".join(filter(None, [label(scenario.title, 75), "; ".join(notes)]))
    figure.suptitle(heading, x=0.01, ha="left", fontsize=11)
    return figure


def _panels(scenario: Scenario, frame: pd.DataFrame) -> dict[str, str]:
    titles = {"collusion_index": "Collusion index"}
    for market in scenario.markets:
        name = market.replace("_", "-").capitalize()
        titles[f"{market}_price"] = f"{name} price ({scenario.currency}/MWh)"
        titles[f"{market}_volume"] = f"{name} volume (MW)"
    titles |= {
        "system_cost": f"System cost ({scenario.currency}/h)",
        "welfare": f"Welfare ({scenario.currency}/h)",
    }
    titles["emissions"] = "Emissions (t/h)"
    return {key: title for key, title in titles.items() if key in frame and frame[key].count()}


def _setting(name: str, value: float | str) -> str:
    return f"{label(name)} = {label(value) if isinstance(value, str) else f'{value:g}'}"
