"""The views of a run, chosen by what its scenario contains."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...studies.watch import Watch
from . import (
    learners,
    learning,
    markets,
    merit,
    mixtures,
    network,
    outcomes,
    picture,
    series,
    storage,
    strategy,
)
from .pinning import underlay
from .view import Choice, Option, Picture, Scene, Table, View

__all__ = ["Choice", "Picture", "Table", "View", "views"]

_GROUPS = ("Markets", "Storage", "Network", "Over time", "Learning", "Strategy", "Risk", "Results")
_PARTS = (
    picture,
    storage,
    network,
    merit,
    markets,
    series,
    mixtures,
    strategy,
    outcomes,
    learners,
    learning,
)


def views(
    watch: Watch,
    choice: Choice,
    pinned: Mapping[str, Any] | None = None,
    earlier: Watch | None = None,
) -> list[View]:
    """In the order of their tabs. Nothing is drawn yet.

    `pinned` is a `Watch.snapshot()` of a run to compare with, and `earlier` is that run, frozen.
    """
    if earlier is not None:
        earlier.follow(watch)
    scene = Scene(watch, choice, pinned, earlier and Scene(earlier, choice, None))
    found = sorted(_of(scene), key=lambda view: _GROUPS.index(view.group))
    if earlier is None or scene.earlier is None:
        return found
    before = {(view.key, view.title): view for view in _of(scene.earlier)}

    def with_pinned(view: View) -> View:
        if view.shows_pinned or (other := before.get((view.key, view.title))) is None:
            return view

        def draw() -> Option | Table | Picture:
            if not isinstance(now := view.draw(), dict):
                return now
            was = earlier.once((view.key, choice), other.draw)
            return underlay(now, was) if isinstance(was, dict) else now

        return replace(view, draw=draw)

    return list(map(with_pinned, found))


def _of(scene: Scene) -> list[View]:
    return [view for part in _PARTS for view in part.views(scene)]
