"""What the figures of a run have in common."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...scenarios.states import Array
from ..palette import in_turn
from .style import WIDTH, label, new_figure


class Drawing(NamedTuple):
    figure: Figure
    title: str
    caption: str


class Group(NamedTuple):
    """An agent, or some identical ones."""

    name: str
    size: int
    colour: str


def price_label(currency: str) -> str:
    return f"Price ({currency}/MWh)"


def groups(charts: Mapping[str, Any]) -> dict[str, Group]:
    """By the name of the first member."""
    found = {each["members"][0]: each for each in charts["groups"]}
    return {
        first: Group(
            label(found[first]["name"], 24) + (f" (each of {count})" if count > 1 else ""),
            count,
            colour,
        )
        for first, colour in in_turn(found).items()
        for count in [len(found[first]["members"])]
    }


def numbers(values: Iterable[Any]) -> Array:
    """With NaN for what is missing."""
    return np.array(values, dtype=float)


def panels(count: int) -> tuple[Figure, list[Axes]]:
    """Side by side, in rows of two or three."""
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    size = WIDTH, 3.4 if count == 1 else 0.5 + 2.5 * rows
    figure, grid = new_figure(rows, columns, size, squeeze=False)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def legend(figure: Figure) -> None:
    """Below the panels, with each name once."""
    # Matplotlib's own search would drop a user's name that starts with an underscore.
    named = {
        str(artist.get_label()): artist
        for axes in figure.axes
        for artist in (*axes.lines, *axes.collections)
        if not str(artist.get_label()).startswith("_child")
    }
    if named:
        fitting = max(1, 110 // (max(map(len, named)) + 9))
        rows = -(-len(named) // fitting)
        columns = -(-len(named) // rows)
        figure.legend(named.values(), named.keys(), loc="outside lower center", ncols=columns)


def few_ticks(axes: Axes, most: int = 5, whole: bool = False) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole))


def calm(axes: Axes) -> None:
    """Keep the vertical scale from blowing up rounding errors."""
    low, high = axes.get_ylim()
    if high - low < (least := max(0.04 * max(abs(low), abs(high)), 1e-3)):
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)
