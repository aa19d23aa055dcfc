"""One look for every printed figure. Nothing here uses pyplot or needs a display."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from ...studies.text import printable
from ..palette import COLOURS, GRID, INK, MUTED

WIDTH, HEIGHT = 6.4, 3.6  # inches: the width of a page's text
_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": MUTED,
    "axes.formatter.limits": (-5, 8),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": GRID,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4,
    "svg.hashsalt": "wattbid",  # so that the same figure is the same file
    "text.color": INK,
    "text.parse_math": False,  # $ is a dollar
    "xtick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.color": MUTED,
    "ytick.labelcolor": INK,
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw within this block, or decorate with `@styled()`. The caller's settings are kept."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class _Figure(Figure):
    @styled()
    def _repr_png_(self) -> bytes:
        """Jupyter shows it by this, with or without pyplot."""
        self.savefig(buffer := io.BytesIO(), format="png", dpi=120)
        return buffer.getvalue()


@styled()
def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (WIDTH, HEIGHT), **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as `pyplot.subplots` returns them."""
    figure = _Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def label(name: str, most: int = 32) -> str:
    """A user's name on one short line."""
    shown = printable(name)
    return shown if len(shown) <= most else f"{shown[: most - 1]}…"


@styled()
def render(figure: Figure) -> dict[str, bytes]:
    """The figure's files, by suffix: ".png" at 300 dots an inch, and ".svg"."""
    files = {}
    for suffix, metadata in (("png", {}), ("svg", {"Date": None})):
        buffer = io.BytesIO()
        figure.savefig(buffer, format=suffix, dpi=300, metadata=metadata)
        files[f".{suffix}"] = buffer.getvalue()
        figure.set_layout_engine("none")  # laid out once, which is the slow part
    return files
