"""Add the report and its figures to a folder of results."""

from collections.abc import Callable
from pathlib import Path

from ...studies.results.folder import add_files
from ...studies.results.stored import Stored
from .page import Picture, page

REPORT = "report.html"
_FIGURES = (
    "merit_order",
    "network",
    "storage",
    "observed",
    "prices",
    "duration",
    "errors",
    "dispatch",
    "emissions",
    "curves",
    "bid_curves",
    "convergence",
    "strategies",
    "distributions",
    "shares",
)
FILES = (REPORT, *(f"figure_{name}.{suffix}" for name in _FIGURES for suffix in ("svg", "png")))


def publish(folder: Path, report: Callable[[str], None], period: str | None = None) -> None:
    """Draw from the folder's files alone, passing `report` a line for each figure."""
    run = Stored.read(folder).at(period)
    from ..figures import markets, merit, network, observed, outcomes, series, storage, strategies
    from ..figures.style import render, styled

    drawers = (
        merit.merit_order,
        network.network,
        storage.storage,
        observed.prices,
        series.prices,
        series.duration,
        observed.errors,
        series.dispatch,
        series.emissions,
        markets.curves,
        markets.bid_curves,
        markets.convergence,
        strategies.strategies,
        outcomes.distributions,
        outcomes.shares,
    )
    files, pictures = dict[str, bytes](), []
    for name, draw in zip(_FIGURES, drawers, strict=True):
        report(f"drawing figure_{name}")
        with styled():
            drawing = draw(run)
        if drawing:
            made = render(drawing.figure)
            files |= {f"figure_{name}{suffix}": content for suffix, content in made.items()}
            pictures.append(Picture(f"figure_{name}", drawing.title, drawing.caption, made[".svg"]))
    add_files(folder, files | {REPORT: page(run, pictures).encode()}, run.checksums)
