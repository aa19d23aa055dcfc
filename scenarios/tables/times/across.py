"""Tables with a row for each day and a column for each hour."""

from dataclasses import replace

from ... import schema
from ...errors import fault, quote
from .. import stamps
from ..layout import periods_across
from ..numbers import is_missing
from ..table import Table, matches
from .columns import find_columns


def by_period(table: Table, options: schema.Series) -> tuple[Table, schema.Series]:
    """With a row for each period, if the series runs across the columns; and how to read that."""
    run = periods_across(table.header)
    at = matches(table.header, options.column)[0] if table.has(options.column) else -1
    if run is None or at not in run:
        if options.across:
            cause = f"across needs columns such as 1 to 24, and {quote(options.column)} is not one"
            raise fault(table.place, cause)
        return table, options
    names = [table.header[each] for each in run]
    span, is_across = f"{quote(names[0])} to {quote(names[-1])}", options.across
    if is_across is None:
        is_across = at == run[0]
        cause = f"columns {span} are read as the periods of each row's day; set across = true to"
        cause += f" confirm it, or across = false for {quote(names[0])} alone"
        lone = f"{quote(options.column)} is read alone, as one value a day; to read all of {span}"
        lone += ", set across = true"
        table.warn(table.place, cause if is_across else lone)
    if not is_across:
        return table, options

    others = [each for each in range(len(table.header)) if each not in run]
    header = [table.header[each] for each in others]
    days = replace(table, header=header, rows=[[row[at] for at in others] for row in table.rows])
    dates = options.time_columns or find_columns(days)
    if not dates:
        raise fault(table.place, "has no column of dates; name it with time")
    clock = _kind(names)
    keys = [stamps.count(name) or name for name in names]
    # A column for the hour that the clocks repeat is empty on every other day.
    spare = [keys.count(key) > 1 for key in keys]
    if len(names) % 24 and not any(spare):
        spare[-(len(names) % 24) :] = [True] * (len(names) % 24)
    cells = [
        (number, name, [*day, name, row[each]])
        for number, (day, row) in enumerate(zip(days.rows, table.rows, strict=True))
        for name, each, is_spare in zip(names, run, spare, strict=True)
        if not (is_spare and is_missing(row[each]))
    ]
    rows = [row for *_, row in cells]
    spread = replace(
        table,
        header=[*header, clock, table.header[at]],
        rows=rows,
        all_rows=rows,
        row_numbers=[table.row_numbers[number] for number, *_ in cells],
        origins=[name for _, name, _ in cells],
        spread=(clock, table.header[at], options.column),
    )
    return spread, options.model_copy(update={"time": [*dates, clock]})


def _kind(names: list[str]) -> str:
    """A header for these labels, which says what they are."""
    if stamps.count(names[0]) is None:
        return "(time of day)"
    return "(hour of day)" if len(names) <= 25 else "(period of day)"
