"""`wattbid inspect`: what is understood of a table."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .output import refuse, show, write

if TYPE_CHECKING:
    from rich.console import RenderableType

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", None: "one column"}
_CLOCKS = {"clock": "without dates", "local": "in no known zone", "zoned": "in a known zone"}


def _option(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words)


def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A CSV, xlsx or xls file.")],
    column: Annotated[str, _option("NAME", "Show only this column.")] = "",
    where: Annotated[list[str] | None, _option("COLUMN=VALUE", "Keep only such rows.")] = None,
    sheet: Annotated[str | None, _option("NAME", "The worksheet.")] = None,
    encoding: Annotated[str | None, _option("NAME", "Such as cp1252.")] = None,
    separator: Annotated[str | None, _option("MARK", "The mark between cells.")] = None,
    header_row: Annotated[int | None, _option("N", "The row of column names.")] = None,
    decimal: Annotated[str | None, _option("MARK", "A point or a comma.")] = None,
    time: Annotated[
        list[str] | None, _option("COLUMN", "A time column; repeat it for several, '' for none.")
    ] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2024.")
    ] = None,
    time_marks: Annotated[str | None, _option("start|end", "What a time marks.")] = None,
    time_zone: Annotated[str | None, _option("ZONE", "Such as Europe/Berlin or UTC+10.")] = None,
    minutes: Annotated[int | None, _option("N", "The length of a period.")] = None,
    gaps: Annotated[str | None, _option("RULE", "interpolate, previous, zero or skip.")] = None,
    across: Annotated[
        bool | None, typer.Option("--across/--down", help="Whether the columns are a day's hours.")
    ] = None,
    hour_25: Annotated[str | None, _option("repeated|last", "What a 25th hour is.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead.")] = False,
) -> None:
    """Show how a table is read, and the lines that load it as a series or a fleet."""
    from rich.console import Group

    from ..scenarios import schema
    from ..scenarios.errors import ScenarioError
    from ..scenarios.tables.survey import survey

    for condition in where or []:
        if "=" not in condition:
            refuse(f"--where takes COLUMN=VALUE, not {condition!r}")
    entry = {
        "file": file,
        "column": column,
        "where": dict(map(str.strip, each.split("=", 1)) for each in where or []),  # pyright: ignore
        "sheet": sheet,
        "encoding": encoding,
        "separator": "\t" if separator == "\\t" else separator,
        "header_row": header_row,
        "decimal": decimal,
        "time": None if time is None else list(filter(None, time)),
        "day_first": day_first,
        "time_marks": time_marks,
        "time_zone": time_zone,
        "minutes": minutes,
        "gaps": gaps,
        "across": across,
        "hour_25": hour_25,
    }
    try:
        options = schema.validate({"format": schema.FORMAT, "series": {"": entry}}).series[""]
    except ScenarioError as error:
        refuse(f"--{error.place.rpartition('.')[2].replace('_', '-')} {error.cause}")
    try:
        facts = survey(options)
    except ScenarioError as error:
        refuse(error)
    if as_json:
        write(json.dumps(facts, indent=2) + "\n")
    else:
        from ..studies.text import printable

        show(Group(*_report(facts)))
        if facts["series"]:  # not wrapped, so that it can be pasted
            write(f"\n[series]\n{printable(facts['series'])}\n")
        elif (fleet := facts["fleet"]) and not facts["problems"]:
            write("\n".join(["\n[[generators]]", *map(printable, fleet["entry"]), ""]))
    if facts["problems"]:
        refuse("\n".join(facts["problems"]))


def _report(facts: dict[str, Any]) -> Iterator["RenderableType"]:
    from ..scenarios.errors import counted
    from ..viz.terminal.tables import Column, Sheet, fixed, text

    columns, time = facts["columns"], facts["time"]
    separator = _SEPARATORS.get(facts["separator"], f"separator {facts['separator']}")
    stored = f"sheet {facts['sheet']}" if facts["sheet"] else f"{facts['encoding']}, {separator}"
    header = f"{'times across' if facts['transposed'] else 'header in'} row {facts['header_row']}"
    lines = {"File": f"{stored}, {header}, {counted(facts['rows'], 'row')}"}
    lines["Notes"] = ", ".join(f"row {row}" for row in facts["note_rows"])
    marks = {column["decimal"] for column in columns.values()}
    lines["Numbers"] = "decimal comma" if "," in marks else "decimal point" if marks else ""
    if time:
        order = {True: "day first", False: "month first"}.get(time["day_first"])
        words = [
            " + ".join(time["columns"]),
            f"{time['marks']} of each period",
            _CLOCKS.get(time["clock"]),
            order,
            time["newest_first"] and "newest first",
            time["clock_changes"] and counted(time["clock_changes"], "clock change"),
        ]
        lines["Time"] = ", ".join(filter(None, words)) if time["columns"] else "none: rows in order"
        lines["Span"] = f"periods from {time['first']} to {time['last']}"
        lines["Periods"] = ", ".join(f"{n:,} of {m} minutes" for m, n in time["minutes"].items())
    if fleet := facts["fleet"]:
        sizes = f"{counted(fleet['plants'], 'plant')} of {counted(fleet['firms'], 'firm')}"
        lines["Fleet"] = f"{sizes}, {fleet['capacity']:,.10g} MW"
        lines["Columns"] = ", ".join(
            key if key == name else f"{key} is {name!r}" for key, name in fleet["columns"].items()
        )
        if not fleet["has_costs"]:
            lines["Costs"] = "none found: name marginal_cost, or fuel and efficiency, in columns"
        elif fleet["fuels"]:
            lines["Fuels"] = f"{', '.join(fleet['fuels'])}: give each a parameter or a series"
    lines["Text"] = ", ".join(facts["text_columns"])
    yield from (text(f"{key:9}{line}") for key, line in lines.items() if line)
    if columns:
        places = {"count": 0, "sum": 2, "mean": 2, "min": 2, "max": 2, "gaps": 0}
        figures = [
            Column(key.capitalize(), [fixed(column[key], digits) for column in columns.values()])
            for key, digits in places.items()
        ]
        yield from ("", Sheet("Column", list(map(text, columns)), figures))
    for name, column in columns.items():
        if column["count"] and column["first_gap"]:
            yield text(f"{name}: first gap in period {column['first_gap']}; see --gaps")
    yield from (text(f"Warning: {each}", "yellow") for each in facts["warnings"])
