"""Tables with a row for each day and a column for each hour."""

from dataclasses import replace

from ... import schema
from ...errors import fault, quote
from .. import stamps
from ..layout import period_label, periods_across
from ..numbers import is_missing
from ..table import Table, matches
from .columns import find_columns
from .readings import title_date
from .spellings import written


def by_period(table: Table, options: schema.Series) -> tuple[Table, schema.Series]:
    """With a row for each period, if the series runs across the columns; and how to read that."""
    known = periods_across(table.header)
    run = known or periods_across(table.header, any_words=True)
    at = matches(table.header, options.column)[0] if table.has(options.column) else -1
    if run is None or at not in run:
        if options.across:
            cause = f"across needs columns such as 1 to 24, and {quote(options.column)} is not one"
            raise fault(table.place, cause)
        return table, options
    if options.across is False:
        return table, options
    others = [each for each in range(len(table.header)) if each not in run]
    header = [table.header[each] for each in others]
    days = replace(table, header=header, rows=[[row[at] for at in others] for row in table.rows])
    dates = options.time_columns or find_columns(days)
    if not options.across and not is_daily(days, dates):
        return table, options  # its columns are such things as the 24 buses of a network
    names = [table.header[each] for each in run]
    span = f"{quote(names[0])} to {quote(names[-1])}"
    if not options.across and (known is None or at != run[0]):
        cause = f"{quote(options.column)} is read alone, as one value a day; if {span} are a day's"
        table.warn(table.place, f"{cause} periods, set across = true, or else across = false")
        return table, options
    if not options.across:
        cause = f"columns {span} are read as the periods of each row's day; set across = true to"
        table.warn(
            table.place, f"{cause} confirm it, or across = false for {quote(names[0])} alone"
        )
    if not dates and not title_date(table):
        raise fault(table.place, "has no column of dates; name it with time")

    labels = [period_label(name, any_words=True) for name in names]
    clock = _kind(labels)
    keys = [stamps.count(label) or label for label in labels]
    # A column for the hour that the clocks repeat is empty on every other day.
    spare = [keys.count(key) > 1 for key in keys]
    if len(names) % 24 and not any(spare):
        spare[-(len(names) % 24) :] = [True] * (len(names) % 24)
    cells = [
        (number, name, [*day, label, row[each]])
        for number, (day, row) in enumerate(zip(days.rows, table.rows, strict=True))
        for name, label, each, is_spare in zip(names, labels, run, spare, strict=True)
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


def is_daily(table: Table, columns: list[str]) -> bool:
    """Whether each row is a day, by some columns of times or else by the title."""
    if not columns:
        return title_date(table) is not None
    if len(columns) > 1:
        return len(columns) == 3 and all(len(table.cells(each)[0]) <= 4 for each in columns)
    found = map(stamps.parse, written(columns[0], table.cells(columns[0]), is_time=True)[:5])
    return not any(stamp and (stamp.clock or not stamp.date) for stamp in found)


def _kind(names: list[str]) -> str:
    """A header for these labels, which says what they are."""
    if stamps.count(names[0]) is None:
        return "(time of day)"
    return "(hour of day)" if len(names) <= 25 else "(period of day)"
