"""One visitor's way through a lesson."""

from collections.abc import Callable
from functools import partial

from ...studies.statuses import is_as_expected
from ...studies.watch import Watch
from . import lesson_runs
from .controls import controls
from .display import draw
from .lesson_file import Lesson
from .readings import figure
from .screen import Plain
from .worker import Worker


class Tutor(Worker):
    def __init__(self, lesson: Lesson, publish: Callable[[Plain], None]) -> None:
        super().__init__(publish)
        self._lesson, self._control = lesson, lesson.document.control
        self._watch: Watch | None = None
        self._wanted: str | None = None
        self._start: tuple[lesson_runs.Figures, Watch] | None = None
        self._jobs.put(self._open)

    def move(self, value: str) -> None:
        """Run the market at a new value of the control, in place of any run in progress."""
        self._wanted = value
        self._cancel()
        self._jobs.put(partial(self._move, value))

    def close(self) -> None:
        super().close()
        self._cancel()

    def _cancel(self) -> None:
        if self._start and (watch := self._watch):
            watch.cancel()

    def _open(self) -> Plain:
        watch, figures = self._run(self._control.start)
        name = self._control.parameter
        control = controls({name: watch.scenario.parameters[name]}, {})[0]
        shown = self._describe(watch, figures)
        self._start = figures, watch.frozen()
        return shown | {"control": control}

    def _move(self, value: str) -> Plain:
        if value != self._wanted or self._start is None:
            return {}
        watch, figures = self._run(value)
        explanation = lesson_runs.explain(self._lesson, self._start[0], figures)
        return self._describe(watch, figures) | {"explanation": explanation}

    def _run(self, value: float | str) -> tuple[Watch, lesson_runs.Figures]:
        scenario = lesson_runs.scenario_at(self._lesson, self._control.parameter, value)
        self._watch = watch = Watch(scenario, self._lesson.document.seed)
        return watch, lesson_runs.finish(watch)

    def _describe(self, watch: Watch, figures: lesson_runs.Figures) -> Plain:
        start, first = self._start or (None, None)
        readings = [
            {
                "label": label,
                "now": figure(figures.get(key)),
                "was": start and figure(start.get(key)),
            }
            for label, key in self._lesson.document.readings.items()
        ]
        return {
            "value": f"{watch.scenario.parameters[self._control.parameter].value:g}",
            "settled": is_as_expected(watch.status, bool(watch.experience)),
            "readings": readings,
            "panels": [draw(view) for view in lesson_runs.charts(self._lesson, watch, first)],
        }
