"""The entry point."""

import atexit
import gc
import io
import os
import sys

INTERRUPTED = 130


def main() -> None:
    # Sweeping the libraries' objects, as they load and again on exit, is a quarter of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    streams = [s for s in (sys.stdout, sys.stderr) if isinstance(s, io.TextIOWrapper)]
    for stream in streams:
        stream.reconfigure(errors="replace")  # for terminals that cannot show every name
    try:
        from .commands import app  # here, so that an early Ctrl-C is caught too

        app(prog_name="wattbid")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        for stream in streams:
            _close_if_broken(stream)


def _close_if_broken(stream: io.TextIOWrapper) -> None:
    """Python flushes on exit, and a broken pipe would then change the exit status."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
