"""Learned values beside known ones, for one run and for `wattbid verify`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from ...scenarios.errors import counted
from ...studies.statuses import EQUILIBRIA
from ...studies.verification import SOURCES
from .tables import Column, Sheet, decimals, fixed, text
from .verdicts import LABELS

MOST_ROWS = 20
Row = Mapping[str, Any]


def theory_section(rows: Sequence[Row]) -> list[RenderableType]:
    if not rows:
        return [Text("No closed form applies to this scenario.")]
    parts: list[RenderableType] = []
    for model in dict.fromkeys(row["model"] for row in rows):
        own = _merge_alike([row for row in rows if row["model"] == model])
        if len(own) > MOST_ROWS:
            own.sort(key=lambda row: row["agrees"])  # disagreements must not be cut off
        if parts:
            parts.append(Text())
        parts.append(_sheet(f"Theory: {model.replace('_', ' ')}", own[:MOST_ROWS]))
        if rest := own[MOST_ROWS:]:
            agreeing = sum(row["agrees"] for row in rest)
            parts.append(Text(f"and {len(rest):,} more, of which {agreeing:,} agree", "dim"))
    return parts


def verification_report(checks: Mapping[str, Any]) -> Group:
    parts: list[RenderableType] = []
    cases = checks["cases"]
    for case in cases:
        heading = text(_name(case), "bold")
        rounds = counted(case["rounds"], "round")
        if case["runaway"]:
            heading.append(f": RUNAWAY after {rounds}", "red")
        elif case["status"] in EQUILIBRIA or case["passed"]:
            heading.append(f": {LABELS[case['status']].lower()} after {rounds}", "not bold")
        else:
            heading.append(f": NO EQUILIBRIUM after {rounds} ({case['status']})", "red")
        parts += [heading, *(text(f"Warning: {w}", "yellow") for w in case["warnings"])]
        parts += [*([_sheet("Quantity", case["rows"])] if case["rows"] else []), Text()]
    if checks["passed"]:
        rows = counted(sum(len(case["rows"]) for case in cases), "figure")
        settled = sum(case["status"] not in EQUILIBRIA for case in cases)
        runs = f"{counted(len(cases) - settled, 'run')} reached equilibrium"
        runs += f", {settled} settled by trial and error," * (settled > 0)
        verdict = f"Passed: {runs} and {rows} agree."
        return Group(*parts, Text(verdict, "bold green"))
    failed = [_name(case) for case in cases if not case["passed"]]
    verdict = f"FAILED in {len(failed)} of {counted(len(cases), 'run')}: {'; '.join(failed)}"
    return Group(*parts, text(verdict, "bold red"))


def _merge_alike(rows: Sequence[Row]) -> list[Row]:
    """One row for "gas-1 output", "gas-2 output" and so on, where they would read the same."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        quantity = re.sub(r"-\d+ ", " ", row["quantity"], count=1)
        cells = (_cell(row[source], computed=True) for source in ("learned", "analytical"))
        groups.setdefault((quantity, row["agrees"], *cells), []).append(row)
    return [
        {**alike[0], "quantity": f"{key[0]}, each of {len(alike):,}"} if alike[1:] else alike[0]
        for key, alike in groups.items()
    ]


def _name(case: Mapping[str, Any]) -> str:
    settings = (f"--set {name}={value}" for name, value in case["parameters"].items())
    return " ".join([case["scenario"], *settings])


def _sheet(heading: str, rows: Sequence[Row]) -> Sheet:
    labels = [text(row["quantity"]) for row in rows]
    for label, row in zip(labels, rows, strict=True):
        if row["unit"]:
            label.append(f" ({row['unit']})", "dim")
    sheet = Sheet(heading, labels)
    for source in ("learned", *SOURCES):
        values = [row.get(source) for row in rows]
        if source == "learned" or any(value is not None for value in values):
            cells = [_cell(value, computed=source in ("learned", "analytical")) for value in values]
            sheet.columns.append(Column(source.capitalize(), cells))
    marks = [Text("yes", "green") if row["agrees"] else Text("NO", "bold red") for row in rows]
    sheet.columns.append(Column("OK", marks))
    return sheet


def _cell(value: float | None, *, computed: bool) -> str:
    """A computed value to nine digits; a printed one with no digits that it never had."""
    if computed or value is None:
        return fixed(value, decimals([value], digits=9, most=6))
    return f"{value:,.12g}"
