"""The thread behind a lesson or a seat, which keeps the page free while the engine works."""

import logging
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from ...scenarios.errors import ScenarioError
from ...studies.watch import Cancelled
from .screen import Plain


class Worker:
    """Does jobs in order. Each returns changes to the plain values that the page shows."""

    def __init__(self, publish: Callable[[Plain], None]) -> None:
        self._publish = publish
        self._jobs: SimpleQueue[Callable[[], Plain]] = SimpleQueue()
        self._closed = False
        self._shown: Plain = {}

    def start(self) -> Callable[[], None]:
        """Returns the function that ends the thread."""
        threading.Thread(target=self._work, name="wattbid visitor", daemon=True).start()
        return self.close

    def close(self) -> None:
        self._closed = True
        self._jobs.put(dict)

    def _work(self) -> None:
        while (job := self._jobs.get()) and not self._closed:
            self._show(busy=True)
            try:
                changes = {"error": "", **job()}
            except Cancelled:
                changes = {}
            except ScenarioError as error:  # shown without the server's path
                changes = {"error": str(ScenarioError("", error.place, error.cause))}
            except Exception:
                logging.getLogger(__name__).exception("A run failed")
                changes = {"error": "This run failed; the server's log says why."}
            self._show(**changes, busy=not self._jobs.empty())

    def _show(self, **changes: Any) -> None:
        self._shown = self._shown | changes
        if not self._closed:
            self._publish(self._shown)
