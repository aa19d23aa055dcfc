"""Run a lesson's scenario, and check what the lesson says against the results."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from ...scenarios.errors import ScenarioError, entry_place, fault, quote, suggest
from ...scenarios.loading import load
from ...scenarios.spec import Scenario
from ...studies.statuses import is_as_expected
from ...studies.watch import Watch
from ..charts.catalogue import Choice, View, views
from .controls import check_ranges
from .lesson_file import BLANK, Control, Lesson, Statement
from .readings import figure

Figures = dict[str, float]  # by the keys of the summary, joined with dots


def scenario_at(lesson: Lesson, parameter: str, value: float | str, other: str = "") -> Scenario:
    """The lesson's scenario with its settings, or another without them, at one value."""
    source = lesson.source(other or lesson.document.scenario)
    settings = {**({} if other else lesson.document.settings), parameter: value}
    check_ranges(load(source), {parameter: str(value)})
    return load(source, **settings)


def finish(watch: Watch) -> Figures:
    while watch.running:
        watch.step()
    return dict(_flatten(watch.summary(), ""))


def charts(lesson: Lesson, watch: Watch, start: Watch | None) -> list[View]:
    """Those of the lesson's views that fit this run. `start` is a run to compare with."""
    found = {view.key: view for view in views(watch, Choice(), start and start.snapshot(), start)}
    return [found[key] for key in lesson.document.charts if key in found]


def explain(lesson: Lesson, start: Figures, now: Figures) -> list[str]:
    def fill(blank: re.Match[str]) -> str:
        value = (start if blank[1] else now).get(blank[2])
        is_setting = value is not None and blank[2].startswith("parameters.")
        return f"{value:g}" if is_setting else figure(value)

    return [BLANK.sub(fill, paragraph) for paragraph in lesson.document.explanation]


def check(lesson: Lesson) -> None:
    """Raise `ScenarioError` at the first figure, chart, answer or claim that the runs belie."""
    document = lesson.document

    @cache
    def run(parameter: str, value: float, other: str) -> tuple[Watch, Figures]:
        watch = Watch(scenario_at(lesson, parameter, value, other), document.seed)
        figures = finish(watch)
        if not is_as_expected(watch.status, bool(watch.experience)):
            raise fault("", f"reaches no equilibrium at {parameter} = {value:g}")
        return watch, figures

    def ends(place: str, key: str, control: Control, other: str = "") -> list[float]:
        try:
            both = [run(control.parameter, v, other)[1] for v in (control.start, control.end)]
        except ScenarioError as error:
            cause = ScenarioError(other or document.scenario, error.place, error.cause)
            raise fault(place if other else "scenario", str(cause)) from None
        for figures in both:
            if key not in figures:
                raise fault(place, f"there is no figure {quote(key)}{suggest(key, figures)}")
        return [figures[key] for figures in both]

    control, prediction = document.control, document.prediction
    values = ends("prediction.figure", prediction.figure, control)
    for index, option in enumerate(prediction.options):
        if _holds(option, *values) != option.right:
            cause = "is marked right" if option.right else "is not marked right"
            place = entry_place("prediction.options", index)
            raise fault(place, f"{cause}, but {_story(prediction.figure, values)}")
    for index, claim in enumerate(document.claims):
        place = entry_place("claims", index)
        values = ends(place, claim.figure, claim.control or control, claim.scenario or "")
        if not _holds(claim, *values):
            raise fault(place, f"does not hold: {_story(claim.figure, values)}")
    for key in document.readings.values():
        ends("readings", key, control)
    for index, paragraph in enumerate(document.explanation):
        for _, key in BLANK.findall(paragraph):
            ends(entry_place("explanation", index), key, control)
    _check_charts(lesson, lambda value: run(control.parameter, value, "")[0])


def _check_charts(lesson: Lesson, run: Callable[[float], Watch]) -> None:
    control = lesson.document.control
    offered = [v.key for v in views(run(control.end), Choice(), run(control.start).snapshot())]
    for key in lesson.document.charts:
        if key not in offered:
            raise fault("charts", f"this scenario has no chart {quote(key)}{suggest(key, offered)}")


def _holds(statement: Statement, start: float, end: float) -> bool:
    change, within = end - start, statement.within
    moves = "stays" if abs(change) <= within else "rises" if change > 0 else "falls"
    is_equal = statement.equals is None or abs(end - statement.equals) <= within
    return statement.moves in (None, moves) and is_equal


def _story(key: str, values: list[float]) -> str:
    return f"{key} goes from {values[0]:.6g} to {values[1]:.6g}"


def _flatten(part: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, float]]:
    for key, value in part.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, int | float):
            yield f"{prefix}{key}", float(value)
