"""Tell the user, on standard error, what a long run is doing."""

import sys
import threading
import time
from contextlib import suppress
from typing import Self

from .text import printable

DELAY = 2.0  # seconds of silence before a run counts as long
LOG_INTERVAL = 5.0  # seconds between lines where there is no terminal


class Progress:
    """Shows the latest message from a thread, since a single round may itself be long."""

    def __init__(self, shown: bool = True) -> None:
        self._shown = shown and sys.stderr is not None
        self._message = "starting"
        self._start = time.monotonic()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def __enter__(self) -> Self:
        if self._shown:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._shown:
            self._thread.join()

    def update(self, message: str) -> None:
        self._message = message

    def _line(self) -> str:
        return f"{printable(self._message)} ({time.monotonic() - self._start:.0f} s)"

    def _show(self) -> None:
        if self._done.wait(DELAY):
            return
        with suppress(OSError):  # a closed log must not end the run
            if sys.stderr.isatty():
                self._animate()
            while not self._done.is_set():
                print(self._line(), file=sys.stderr, flush=True)
                self._done.wait(LOG_INTERVAL)

    def _animate(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        console = Console(stderr=True)
        if not console.is_interactive:
            return
        spinner = Spinner("line")
        with Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=False
        ) as live:
            while not self._done.is_set():
                spinner.update(text=Text(self._line()))
                live.update(spinner, refresh=True)
                self._done.wait(0.15)
