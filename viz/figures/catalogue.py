"""The figures of a run, in the order of its report."""

from importlib import import_module
from typing import TYPE_CHECKING

from ...studies.results.stored import Stored

if TYPE_CHECKING:
    from .parts import Drawing

# Each one's module and function. Matplotlib is slow to import, so they wait until one is drawn.
FIGURES = {
    "learning": "learners.learning",
    "merit_order": "merit.merit_order",
    "network": "network.network",
    "storage": "storage.storage",
    "observed": "observed.prices",
    "prices": "series.prices",
    "duration": "series.duration",
    "errors": "observed.errors",
    "dispatch": "series.dispatch",
    "emissions": "series.emissions",
    "curves": "markets.curves",
    "bid_curves": "markets.bid_curves",
    "convergence": "markets.convergence",
    "strategies": "strategies.strategies",
    "distributions": "outcomes.distributions",
    "shares": "outcomes.shares",
}


def draw(run: Stored, name: str) -> "Drawing | None":
    """None if the run has no such figure."""
    from .style import styled

    module, function = FIGURES[name].split(".")
    with styled():
        return getattr(import_module(f".{module}", __package__), function)(run)
