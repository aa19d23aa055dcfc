"""What the page shows: plain values, which the worker thread hands over whole."""

from dataclasses import dataclass, field
from typing import Any

Plain = dict[str, Any]


@dataclass(frozen=True)
class Panel:
    """A view as last drawn. It holds a chart, a table, a picture, a problem, or nothing yet."""

    key: str
    title: str
    caption: str
    chart: Plain | None = None
    table: Plain | None = None
    picture: Plain | None = None
    problem: str = ""
    stale: bool = True


@dataclass(frozen=True)
class Screen:
    title: str = ""
    description: str = ""
    error: str = ""
    controls: list[Plain] = field(default_factory=list)
    busy: bool = True
    moving: bool = False  # playing, or running to equilibrium
    badge: Plain | None = None  # None without a model
    running: bool = False
    stages: list[Plain] = field(default_factory=list)
    tabs: list[str] = field(default_factory=list)
    tab: str = ""
    pickers: list[Plain] = field(default_factory=list)
    panels: tuple[Panel, ...] = ()
    pinned: str = ""
    no_seat: str = ""  # why nobody can bid by hand
    download: Plain | None = None
