"""Check the built-in scenarios against closed forms, reference values and published figures."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .._version import __version__
from ..scenarios.catalogue import built_in
from ..scenarios.loading import load
from ..theory.references import CASES, Case, Figure
from .running import play
from .summary import number
from .units import unit_at

FORMAT = 1
SOURCES = ("analytical", "reference", "published")


def all_cases() -> list[Case]:
    """The cases with known figures, then any built-in scenario that has none."""
    covered = {case.scenario for case in CASES}
    return [*CASES, *(Case(e.name, {}, ()) for e in built_in() if e.name not in covered)]


def verify(cases: Sequence[Case], report: Callable[[str], None]) -> dict[str, Any]:
    """Run every case. Returns what `wattbid verify --json` prints."""
    checks = [
        _check(case, lambda line, place=place: report(f"case {place} of {len(cases)}, {line}"))
        for place, case in enumerate(cases, start=1)
    ]
    passed = all(check["passed"] for check in checks)
    return {"format": FORMAT, "wattbid": __version__, "passed": passed, "cases": checks}


def _check(case: Case, report: Callable[[str], None]) -> dict[str, Any]:
    summary = play(load(case.scenario, **case.parameters), 0, report).summary
    rows = _rows(summary, case.figures)
    return {
        "scenario": case.scenario,
        "parameters": dict(case.parameters),
        **{key: summary[key] for key in ("status", "rounds", "regret")},
        "passed": summary["status"] == "converged" and all(row["agrees"] for row in rows),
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
