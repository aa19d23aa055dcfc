"""Check the built-in scenarios against closed forms, reference values and published figures."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import Any

from .._version import __version__
from ..scenarios.catalogue import built_in
from ..scenarios.loading import load
from ..theory.references.cases import CASES, Case, Figure
from .results.summary import number
from .results.units import unit_at
from .running import play
from .statuses import is_as_expected

FORMAT = 1
SOURCES = ("analytical", "reference", "published")
_OF_THE_RUN = ("status", "rounds", "regret", "check", "runaway", "warnings")


def all_cases() -> list[Case]:
    """The cases with known figures, then any built-in scenario that has none."""
    covered = {case.scenario for case in CASES}
    return [*CASES, *(Case(e.name, {}, ()) for e in built_in() if e.name not in covered)]


def verify(cases: Sequence[Case], report: Callable[[str], None]) -> dict[str, Any]:
    """Run every case. Returns what `wattbid verify --json` prints."""
    summaries = _summaries(cases, report)
    checks = [_check(case, summary) for case, summary in zip(cases, summaries, strict=True)]
    passed = all(check["passed"] for check in checks)
    return {"format": FORMAT, "wattbid": __version__, "passed": passed, "cases": checks}


def _summaries(cases: Sequence[Case], report: Callable[[str], None]) -> list[dict[str, Any]]:
    """Play the cases, a process to a core."""
    runs = [(case.scenario, dict(case.parameters)) for case in cases]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(cores or 1, len(runs))
    report(f"0 of {len(runs)} cases done")
    # Forking is unsafe beside the progress thread. Ctrl-C ends a worker without a traceback.
    context, quiet = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_DFL)
    if workers <= 1:
        return [_play(*run, report) for run in runs]
    pool = ProcessPoolExecutor(workers, context, signal.signal, quiet)
    try:
        futures = [pool.submit(_play, *run) for run in runs]
        for done, future in enumerate(as_completed(futures), start=1):
            future.result()  # a failure need not wait for the rest
            report(f"{done} of {len(runs)} cases done")
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)


def _play(
    scenario: str, parameters: Mapping[str, Any], report: Callable[[str], None] = lambda _: None
) -> dict[str, Any]:
    return play(load(scenario, **parameters), 0, report).summary


def _check(case: Case, summary: Mapping[str, Any]) -> dict[str, Any]:
    settled = is_as_expected(summary["status"], "trial_and_error" in summary)
    settled &= not summary["runaway"]
    rows = _rows(summary, case.figures)
    return {
        "scenario": case.scenario,
        "parameters": dict(case.parameters),
        **{key: summary[key] for key in _OF_THE_RUN},
        "passed": settled and all(row["agrees"] for row in rows),
        "rows": rows,
    }


def _rows(summary: Mapping[str, Any], figures: Sequence[Figure]) -> list[dict[str, Any]]:
    """A row a quantity, with all that is known of it side by side."""
    blank = dict.fromkeys(("model", "quantity", "unit", "learned", *SOURCES)) | {"agrees": True}
    rows: list[dict[str, Any]] = [blank | row for row in summary["theory"]]
    for figure in figures:
        learned = number(figure.measure(summary))
        free = (r for r in rows if r["quantity"] == figure.quantity and r[figure.source] is None)
        row = next(free, None)
        if row is None:
            unit = unit_at(figure.path)
            row = blank | {"quantity": figure.quantity, "unit": unit, "learned": learned}
            rows.append(row)
        row[figure.source] = figure.value
        row["agrees"] = row["agrees"] and learned is not None and bool(figure.agrees(learned))
    return rows
