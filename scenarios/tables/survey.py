"""What is understood of a table: the facts behind `wattbid inspect`."""

import keyword
import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import schema
from ..errors import ScenarioError
from ..expressions import DAY_AHEAD_PRICE, FUNCTIONS
from . import units
from .fleet_survey import survey_fleet
from .layout import periods_across
from .numbers import Unsaved, is_missing, is_number
from .reading import TableReader
from .stamps import HOUR
from .table import Table
from .times.across import by_period
from .times.spacing import commonest
from .times.timeline import Timeline, build_timeline

FORMAT = 1


def survey(options: schema.Series) -> dict[str, Any]:
    """The facts about a file, for every column unless one is named.

    What stops one part from being read is listed under `problems`, beside the other parts.
    """
    table = TableReader(Path.cwd()).read("", options.file, options).where(options.where)
    form, rows, problems = table.form, len(table), list[str]()
    line = fleet = None
    with suppress(ScenarioError):
        fleet, problems = (
            None if options.column or options.time else survey_fleet(table, options)
        ) or (None, [])
    if (run := periods_across(table.header)) and not options.column and options.across is None:
        first = options.model_copy(update={"column": table.header[run[0]]})
        with suppress(ScenarioError):
            if by_period(replace(table, warnings=[]), first)[0].spread:
                options = first.model_copy(update={"across": True})
    elif run and options.across and not options.column:
        options = options.model_copy(update={"column": table.header[run[0]]})
    try:
        if fleet is None:
            table, reading = by_period(table, options)
            line = build_timeline(table, reading)
    except ScenarioError as error:
        problems.append(str(error))
    times = set(map(table.index, line.columns)) if line else set()
    names = [name for at, name in enumerate(table.header) if at not in times]
    columns, texts = {}, []
    for name in [table.header[table.index(options.column)]] if options.column else names:
        try:
            filled = [cell for cell in table.cells(name) if not is_missing(cell)][:200]
            numeric = sum(is_number(cell) or type(cell) is Unsaved for cell in filled)
            if fleet and numeric < len(filled):
                texts.append(name)  # its cells may be expressions
            elif options.column or 2 * numeric >= len(filled):
                columns[name] = _figures(table, line, name)
            else:
                texts.append(name)
        except ScenarioError as error:
            problems.append(str(error))
    usable = [name for name, column in columns.items() if column["count"]]
    varied = [name for name in usable if columns[name]["min"] != columns[name]["max"]]
    return {
        "format": FORMAT,
        **{key: getattr(form, key) for key in ("encoding", "separator", "sheet", "header_row")},
        "transposed": form.transposed,
        "rows": rows,
        "note_rows": list(form.notes),
        "time": line and _time(line),
        "columns": columns,
        "text_columns": texts,
        "series": _entry(options, (varied or usable)[0])
        if usable and not (problems or fleet)
        else None,
        "fleet": fleet,
        "warnings": list(dict.fromkeys(table.warnings)),
        "problems": problems,
    }


def _figures(table: Table, line: Timeline | None, name: str) -> dict[str, Any]:
    values = line.values(table, name) if line else table.numbers(name)
    if line and (unit := units.unit_of(table, name, commonest(np.diff(line.edges)) / HOUR)):
        table.warn(f"column {name!r}", units.warning(*unit, _series_name(name)))
    gaps = np.flatnonzero(np.isnan(values))
    known = np.delete(values, gaps)
    count, total = len(known), sum(known.tolist())
    total = math.fsum(known) if math.isfinite(total) else None
    return {
        "count": count,
        "sum": total,
        "mean": total / count if count and total is not None else None,
        "min": float(known.min()) if count else None,
        "max": float(known.max()) if count else None,
        "gaps": len(gaps),
        "first_gap": line.labels(line.edges[gaps[:1]])[0] if line and len(gaps) else None,
        "decimal": table.decimal_mark(name),
    }


def _time(line: Timeline) -> dict[str, Any]:
    first, last = line.labels(line.edges[[0, -2]])
    lengths, counts = np.unique(np.diff(line.edges), return_counts=True)
    return {
        "columns": list(line.columns),
        "clock": line.kind,
        "marks": line.marks or "start",
        "day_first": line.day_first,
        "newest_first": line.newest_first,
        "first": first,
        "last": last,
        "periods": len(line.rows),
        "minutes": {f"{s / 60:g}": int(n) for s, n in zip(lengths, counts, strict=True)},
        "missing": int((line.rows < 0).sum()),
        "clock_changes": int(np.count_nonzero(np.diff(line.offsets))),
    }


def _entry(options: schema.Series, column: str) -> str:
    """A line for a scenario's `[series]` table."""
    keys = {"file": options.file, "column": column}
    keys |= options.model_dump(exclude_defaults=True, exclude={"file", "column"})
    return f"{_series_name(column)} = {schema.inline(keys)}"


def _series_name(column: str) -> str:
    name = "_".join(re.findall(r"[a-z0-9]+", re.split(r"[\[(]", column.lower())[0]))[:40]
    is_free = name not in (*FUNCTIONS, DAY_AHEAD_PRICE) and not keyword.iskeyword(name)
    return name if name[:1].isalpha() and is_free else f"series_{name}"
