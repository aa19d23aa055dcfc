"""Add the report and its figures to a folder of results."""

from collections.abc import Callable
from pathlib import Path

from ...studies.results.folder import add_files
from ...studies.results.stored import Stored
from ..figures.catalogue import FIGURES, draw
from .page import Picture, page

REPORT = "report.html"
FILES = (REPORT, *(f"figure_{name}.{suffix}" for name in FIGURES for suffix in ("svg", "png")))


def publish(folder: Path, report: Callable[[str], None], period: str | None = None) -> None:
    """Draw from the folder's files alone, passing `report` a line for each figure."""
    run = Stored.read(folder).at(period)
    from ..figures.style import render

    files, pictures = dict[str, bytes](), []
    for name in FIGURES:
        report(f"drawing figure_{name}")
        if drawing := draw(run, name):
            made = render(drawing.figure)
            files |= {f"figure_{name}{suffix}": content for suffix, content in made.items()}
            pictures.append(Picture(f"figure_{name}", drawing.title, drawing.caption, made[".svg"]))
    add_files(folder, files | {REPORT: page(run, pictures).encode()}, run.checksums)
