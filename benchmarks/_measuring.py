"""Whole processes, measured against targets."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(*arguments, status=0, repeats=1, command=(sys.executable, "-m", "wattbid")):
    """The quickest of some runs. `status` is the exit status that is expected, or several."""
    found = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            start = time.perf_counter()
            process = subprocess.Popen([*command, *arguments], stdout=output, stderr=errors)
            _, code, usage = os.wait4(process.pid, 0)
            seconds, process.returncode = (
                time.perf_counter() - start,
                os.waitstatus_to_exitcode(code),
            )
            output.seek(0), errors.seek(0)
            if process.returncode not in (status if isinstance(status, tuple) else [status]):
                sys.exit(f"{arguments}: exit {process.returncode}: {errors.read()[-2000:]}")
            per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
            found.append(Measured(seconds, usage.ru_maxrss / per_megabyte, output.read()))
    return min(found)


class Targets:
    """Prints a table, a row at a time."""

    def __init__(self):
        self.missed = 0
        print("| What | Measured | Target | Met |\n| --- | --- | --- | --- |")

    def add(self, what, measured, seconds, megabytes=None):
        met = measured.seconds <= seconds and measured.megabytes <= (megabytes or 1e9)
        target = f"{seconds} s" + (f", {megabytes} MB" if megabytes else "")
        self.row(what, f"{measured.seconds:.1f} s, {measured.megabytes:.0f} MB", target, met)

    def row(self, what, measured, target, met):
        self.missed |= not met
        print(f"| {what} | {measured} | {target} | {'yes' if met else 'no'} |", flush=True)
