"""A run's prices against those that really cleared."""

from typing import Any

import numpy as np

from ...studies.results.stored import Stored
from ..comparing import errors_by_hour
from ..palette import COLOURS, INK, OBSERVED
from ..terminal.tables import spoken
from .parts import Drawing, legend, numbers, panels, price_label
from .series import steps, time_axis, views_of
from .style import WIDTH, new_figure


def _scored(run: Stored) -> dict[str, Any]:
    """By market, its simulated and its observed prices."""
    series = run.charts["series"] or {}
    found = series.get("observed", {}).items()
    return {name: (numbers(series["prices"][name]), numbers(real)) for name, real in found}


def prices(run: Stored) -> Drawing | None:
    if not (scored := _scored(run)):
        return None
    series, hours = run.charts["series"], numbers(run.charts["series"]["hours"])
    shown = [(name, *view) for name, pair in scored.items() for view in views_of(hours, pair[1])]
    figure, grid = new_figure(len(shown), 1, (WIDTH, 1.2 + 2 * len(shown)), squeeze=False)
    for axes, (name, title, bounds) in zip(grid.flat, shown, strict=True):
        edges, (own, real) = time_axis(axes, series, bounds), scored[name]
        for label, values, colour in (("Observed", real, OBSERVED), ("Simulated", own, INK)):
            axes.step(
                edges,
                steps(values, hours, bounds),
                where="post",
                color=colour,
                linewidth=1.1,
                label=label,
            )
        words = [spoken(name)] * (len(scored) > 1) + [title.format("observed price")]
        axes.set(ylabel=price_label(run.currency), title=": ".join(filter(None, words)))
    legend(figure)
    return Drawing(figure, "Against observed prices", "The run's prices, and those that cleared.")


def errors(run: Stored) -> Drawing | None:
    series = run.charts["series"]
    found = {
        name: by_hour
        for name, (own, real) in _scored(run).items()
        if (by_hour := errors_by_hour(series["times"], numbers(series["hours"]), own - real))
        is not None
    }
    if not found:
        return None
    figure, grid = panels(len(found))
    for axes, (name, (hours, mean, size)) in zip(grid, found.items(), strict=True):
        axes.fill_between(
            np.ravel([hours - 0.4, hours + 0.4, hours + 0.4], "F"),
            np.ravel([mean, mean, 0 * mean], "F"),
            step="post",
            color=COLOURS[4],
            linewidth=0,
            label="Mean error",
        )
        axes.plot(hours, size, "o-", color=INK, linewidth=1.1, label="Mean absolute error")
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.set(xlabel="Hour of the day", xticks=range(0, 24, 3), xlim=(-0.6, 23.6))
        axes.set_title(spoken(name) * (len(found) > 1))
    grid[0].set_ylabel(f"Error ({run.currency}/MWh)")
    legend(figure)
    caption = "The simulated price less the observed one. Above zero, the run is too dear."
    return Drawing(figure, "Error by hour of day", caption)
