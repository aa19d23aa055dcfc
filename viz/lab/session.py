"""One visitor's model, and the one thread that touches it.

The page's handlers only leave requests and return. The worker does one piece of work at a time,
the most urgent first, and publishes a new `Screen` after each.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ...scenarios.errors import ScenarioError
from ...scenarios.spec import Scenario
from ...studies.watch import Cancelled, Watch
from .controls import chosen_seed, controls, seed_control
from .display import Display
from .downloads import results_file, scenario_file
from .screen import Screen
from .seat import no_seat
from .shelf import Address, Shelf

# Seconds between the rounds of Play, and between the repaints of a run to equilibrium.
PLAY_INTERVAL, RUN_REPAINT = 0.6, 0.3

Job = Callable[[], None]


class Session:
    def __init__(self, shelf: Shelf, publish: Callable[[Screen], None]) -> None:
        self._shelf, self._publish = shelf, publish
        self._wake = threading.Condition()
        self._requests: deque[Job] = deque()
        self._closed = False
        self._address: Address | None = None
        self._pace: str | None = None  # "play" or "run"; it outlasts a change of parameters
        self._watch: Watch | None = None
        self._visit = 0  # counts models, so that work for an earlier one is dropped
        # The worker's alone:
        self._original: tuple[str, Scenario] | None = None
        self._display = Display()
        self._screen = Screen()
        self._due = 0.0

    def start(self) -> Callable[[], None]:
        """Start the worker. Returns the function that ends it."""
        threading.Thread(target=self._work, name="wattbid visitor", daemon=True).start()
        return self._close

    def open(self, address: Address | None) -> None:
        """Cancel all work and begin a new model, or none."""
        with self._wake:
            if not (address and self._address and address.name == self._address.name):
                self._pace = None
            if self._watch:
                self._watch.cancel()
            self._address, self._watch = address, None
            self._visit += 1
            self._requests.clear()
            self._ask(partial(self._load, address, self._visit))

    def command(self, name: str) -> None:
        """A button was pressed."""
        with self._wake:
            if name in ("play", "run", "pause", "step", "reset"):
                self._pace = name if name in ("play", "run") else None
                self._wake.notify()
            if name == "reset":
                self.open(self._address)
        jobs: dict[str, Callable[[Watch], None]] = {
            "step": self._step,
            "pin": lambda watch: self._display.pin(watch),
            "unpin": lambda _: self._display.pin(None),
            "results": lambda watch: self._set(download=results_file(watch)),
            "scenario": lambda watch: self._set(download=scenario_file(watch)),
        }
        if name in jobs:
            self._ask(lambda: None)  # publishes that the worker is busy
            self._ask(lambda: self._with_model(jobs[name]))

    def show(self, tab: str) -> None:
        self._ask(lambda: self._display.show(tab))

    def pick(self, field: str, index: int) -> None:
        self._ask(lambda: self._display.pick(field, index))

    def _ask(self, job: Job) -> None:
        with self._wake:
            self._requests.append(job)
            self._wake.notify()

    def _close(self) -> None:
        with self._wake:
            self._closed = True
            self.open(None)

    def _work(self) -> None:
        while True:
            with self._wake:
                if self._closed:
                    return
                job, visit = self._next(), self._visit
                if job is None:
                    self._wake.wait(self._due - time.monotonic() if self._moving else None)
                    continue
            try:
                job()
            except Cancelled:
                continue
            except Exception as error:
                self._fail(error, visit)
            if visit == self._visit:
                self._set(busy=self._next(take=False) is not None, moving=self._moving)
                self._publish(self._screen)

    @property
    def _moving(self) -> bool:
        watch = self._watch
        return bool(self._pace and watch and watch.running)

    def _next(self, take: bool = True) -> Job | None:
        with self._wake:
            if self._requests:
                return self._requests.popleft() if take else self._requests[0]
            watch, display = self._watch, self._display
            if watch is None:
                return None
            if display.outdated:
                return lambda: self._set(**display.draw_quick(watch))
            if self._moving != self._screen.moving:
                return lambda: None  # publishing shows the change
            if self._moving and self._pace == "run":
                return partial(self._run, watch)
            if display.unfinished:
                return lambda: self._set(**display.draw_slow(watch))
            if self._moving and time.monotonic() >= self._due:
                return partial(self._step, watch)
            return None

    def _load(self, address: Address | None, visit: int) -> None:
        self._set(error="", download=None)
        if address is None:
            self._original, self._screen = None, Screen()
            return
        if self._original is None or self._original[0] != address.name:
            self._original, self._screen, self._display = None, Screen(), Display()
            self._original = address.name, self._shelf.original(address.name)
        original = self._original[1]
        self._set(
            title=original.title,
            description=original.description,
            controls=controls({**original.parameters, **seed_control(original)}, address.settings),
            busy=True,
        )
        self._publish(self._screen)
        seed = chosen_seed(original, address.settings)
        watch = Watch(self._shelf.adjusted(original, address), seed)
        self._set(no_seat=no_seat(watch.scenario))
        with self._wake:
            if visit == self._visit:
                self._watch = watch
        self._display.model_changed()
        self._due = time.monotonic() + PLAY_INTERVAL

    def _with_model(self, job: Callable[[Watch], None]) -> None:
        if watch := self._watch:
            job(watch)

    def _step(self, watch: Watch) -> None:
        self._due = time.monotonic() + PLAY_INTERVAL
        if watch.running:
            watch.step()
            self._display.model_changed()

    def _run(self, watch: Watch) -> None:
        until = time.monotonic() + RUN_REPAINT
        while self._pace == "run" and watch.running and time.monotonic() < until:
            self._step(watch)

    def _fail(self, error: Exception, visit: int) -> None:
        if isinstance(error, ScenarioError):
            message = str(ScenarioError("", error.place, error.cause))  # without the server's path
        else:
            logging.getLogger(__name__).error("A run failed", exc_info=error)
            message = "This run failed. Press Reset or change a value; the server's log says why."
        with self._wake:
            if visit == self._visit:
                self._watch = None
                was = self._screen
                self._screen = Screen(was.title, was.description, message, was.controls)

    def _set(self, **changes: Any) -> None:
        self._screen = replace(self._screen, **changes)
