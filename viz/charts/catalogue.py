"""The views of a run, chosen by what its scenario contains."""

from collections.abc import Mapping
from typing import Any

from ...studies.watch import Watch
from . import learning, markets, mixtures, network, outcomes, series, storage, strategy
from .view import Choice, Scene, Table, View

__all__ = ["Choice", "Table", "View", "views"]

_GROUPS = ("Storage", "Network", "Markets", "Over time", "Learning", "Strategy", "Risk", "Results")


def views(watch: Watch, choice: Choice, pinned: Mapping[str, Any] | None = None) -> list[View]:
    """In the order of their tabs. Nothing is drawn yet. `pinned` is a `Watch.snapshot()`."""
    scene = Scene(watch, choice, pinned)
    found = [
        v
        for part in (storage, network, markets, series, mixtures, strategy, outcomes, learning)
        for v in part.views(scene)
    ]
    return sorted(found, key=lambda view: _GROUPS.index(view.group))
