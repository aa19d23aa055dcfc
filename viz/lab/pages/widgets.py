"""The page's parts, each a Vue template. They write users' words as text, never as HTML."""

from collections.abc import Callable
from typing import Any

from solara import component_vue

from ..screen import Plain

Handler = Callable[[Any], None]


@component_vue("templates/masthead.vue")
def Masthead(gallery: str, event_visit: Handler) -> None: ...


@component_vue("templates/gallery.vue")
def Gallery(topics: list[Plain], lessons: list[Plain], event_visit: Handler) -> None: ...


@component_vue("templates/heading.vue")
def Heading(title: str, description: str, error: str) -> None: ...


@component_vue("templates/parameters.vue")
def Parameters(
    controls: list[Plain], changed: bool, event_adjust: Handler, event_restore: Handler
) -> None: ...


@component_vue("templates/keep.vue")
def Keep(
    ready: bool, finished: bool, pinned: str, download: Plain | None, event_command: Handler
) -> None: ...


@component_vue("templates/transport.vue")
def Transport(
    can_step: bool, moving: bool, busy: bool, badge: Plain | None, event_command: Handler
) -> None: ...


@component_vue("templates/timeline.vue")
def Timeline(stages: list[Plain]) -> None: ...


@component_vue("templates/tabs.vue")
def Tabs(
    tabs: list[str], tab: str, pickers: list[Plain], event_show: Handler, event_pick: Handler
) -> None: ...


@component_vue("templates/table.vue")
def Table(columns: list[str], rows: list[list[str]], numeric: list[bool]) -> None: ...


@component_vue("templates/picture.vue")
def MarketPicture(stages: list[Plain], agent: Plain, event_choose: Handler) -> None: ...


@component_vue("templates/text.vue")
def Text(tag: str, text: str, kind: str = "") -> None: ...


@component_vue("templates/invitation.vue")
def Invitation(address: str, refusal: str, event_visit: Handler) -> None: ...


@component_vue("templates/readings.vue")
def Readings(readings: list[Plain]) -> None: ...


@component_vue("templates/lesson.vue")
def LessonSteps(
    lesson: Plain,
    shown: Plain,
    file: Plain,
    following: str,
    event_move: Handler,
    event_visit: Handler,
) -> None: ...


@component_vue("templates/seat.vue")
def SeatForm(
    form: Plain,
    last: Plain | None,
    busy: bool,
    error: str,
    back: str,
    event_sit: Handler,
    event_bid: Handler,
    event_visit: Handler,
) -> None: ...
