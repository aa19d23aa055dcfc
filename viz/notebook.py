"""A result in a notebook."""

from matplotlib.figure import Figure

from ..scenarios.errors import quote
from ..studies.results.stored import Stored
from .figures.catalogue import FIGURES, draw
from .html.page import fragment

__all__ = ["fragment", "plot"]


def plot(run: Stored, name: str | None) -> Figure:
    names = [each for each in FIGURES if name in (None, each)]
    if name is None and (run.charts.get("network") or run.charts["series"]):
        names.remove("merit_order")  # the map, or the periods, say more
    if drawing := next(filter(None, (draw(run, each) for each in names)), None):
        return drawing.figure
    known = ", ".join(each for each in FIGURES if draw(run, each))
    raise ValueError(f"this result has no figure {quote(name)}; choose from {known}")
