"""What a table's clock reads in each row."""

import re
from dataclasses import dataclass

import numpy as np

from ... import schema
from ...errors import fault, quote
from .. import stamps, words
from ..stamps import DAY, HOUR, Stamp
from ..table import Table
from . import counting, letters
from .clocks import Seconds
from .spellings import written

_AEMO = "SETTLEMENTDATE"  # Australia's name for the end of a period


@dataclass
class Readings:
    columns: list[str]
    days: Seconds  # each row's midnight
    clocks: Seconds
    dated: bool
    timed: bool = True  # whether there is more than a date
    offsets: Seconds | None = None  # from UTC
    letters: list[str | None] | None = None  # of each row's zone
    lengths: Seconds | None = None  # where the rows give their ends
    step: int | None = None  # where the periods of a day are numbered
    by_hour: bool = False  # whether it is hours that are numbered
    months: int = 0  # where each row names a month, a quarter or a year
    marks: str | None = None  # "start" or "end", where the file says
    day_first: bool | None = None  # where the order could matter


def read_times(table: Table, columns: list[str], options: schema.Series) -> Readings:
    name, (cells, rest) = columns[0], _first_cells(table, columns)
    if stamps.count(cells[0]) is not None and (day := title_date(table)):
        cells, rest, name = [day] * len(table), columns, table.header[0]
    starts, ends = _parse(table, name, cells)
    dates, told = [stamp.date for stamp in starts], name
    later = [written(each, table.saved(each), is_time=True) for each in rest]
    if rest and stamps.count(later[0][0]) is None:
        second, second_ends = _parse(table, rest[0], later[0])
        if second[0].date:
            ends = second
        else:
            starts, ends, told = second, second_ends, rest[0]
        rest = rest[1:]
    if len(rest) > 2 - (told != name):
        raise fault(table.place, "time names too many columns")

    if not any(dates):
        dates = [title_date(table)] * len(table)
    clocks = np.array([stamp.clock or 0 for stamp in starts])
    timed = bool(rest) or any(stamp.clock is not None for stamp in starts)
    days, day_first = _days(table, name, dates, options.day_first, bool(rest or clocks.any()))
    read = Readings(columns, days, clocks, any(dates), timed, day_first=day_first)
    read.months = starts[0].months if not timed else 0
    if ends and timed:  # by the clock alone, so periods of a day or more go by their spacing
        until = np.array([end.clock or 0 for end in ends])
        if (clocks % 300 == 60).all() and not (until % 300).any():  # as in 00:01 - 01:00
            read.clocks = clocks = clocks - 60
        read.lengths = _whole((until - clocks) % DAY)
    if rest and told == name and not clocks.any():
        _count(table, read, rest, options)
    else:
        _mark(read, told, bool(ends))
        if rest:
            hours = read.clocks - HOUR * ((options.time_marks or read.marks) == "end")
            read.clocks, read.step = counting.within_hours(table, hours, rest[-1])
            read.marks, read.lengths = "start", None
    _zone(table, read, told, starts)
    return read


def title_date(table: Table) -> str | None:
    """The one date above a table, if there is just one."""
    found = set(filter(stamps.parse, re.findall(stamps.DATE, table.form.title, re.IGNORECASE)))
    return found.pop() if len(found) == 1 else None


def _first_cells(table: Table, columns: list[str]) -> tuple[list[str], list[str]]:
    """The dates or times, joined from any parts, and the columns that are left."""
    name = columns[0]
    cells = table.saved(name)
    if len(columns) > 1 and cells[0] and "" in cells:  # a date is written only where it changes
        last = cells[0]
        cells = [last := cell or last for cell in cells]
    is_part = len(columns) > 1 and all(len(cell) <= 4 and cell.isdigit() for cell in set(cells))
    if not is_part:
        return written(name, cells, is_time=True), columns[1:]
    parts = zip(cells, *map(table.cells, columns[1:3]), strict=True)
    joined = ["-".join(str(words.month_number(each) or each) for each in row) for row in parts]
    return joined, columns[3:]


def _parse(table: Table, name: str, cells: list[str]) -> tuple[list[Stamp], list[Stamp]]:
    """Each row's time, and its end if every row has one."""
    known = {cell: stamps.parse_interval(cell) for cell in dict.fromkeys(cells)}
    starts = [start for cell in cells if (start := known[cell][0])]
    if len(starts) < len(cells):
        row = next(row for row, cell in enumerate(cells) if not known[cell][0])
        cause = f"{quote(cells[row])} is not a time such as 2024-01-31 13:00"
        numbering = "time = [] takes the rows as consecutive periods, whose length minutes gives"
        raise fault(table.at(row, name), f"{cause}; {'mend the row' if starts else numbering}")
    ends = [end for cell in cells if (end := known[cell][1])]
    return starts, ends if len(ends) == len(cells) else []


def _whole(lengths: Seconds) -> Seconds:
    """Periods that end a second or a minute short, as in 00:00 - 00:59, are whole ones."""
    short = next((each for each in (1, 60) if not ((lengths + each) % 300).any()), 0)
    return lengths + short


def _count(table: Table, read: Readings, columns: list[str], options: schema.Series) -> None:
    read.marks, read.by_hour = "start", len(columns) == 2 or columns[0] in words.HOUR
    if len(columns) == 1:
        counts = counting.read_counts(table, columns[0])
        if read.by_hour and counts.min() == 0 and counts.max() == 23:  # as a clock shows them
            read.clocks, read.marks = counts * HOUR, None
            _mark(read, columns[0], has_ends=False)
            if "end" in (read.marks, options.time_marks):
                return
        read.clocks, lengths = counting.numbered(table, columns[0], read.days, options)
        read.step, read.lengths, read.marks = int(lengths.min()), lengths, "start"
        return
    hour, part = columns
    minutes = counting.read_counts(table, part)
    by_minute = counting.is_minutes(part, minutes)
    hours = counting.read_counts(table, hour)
    # A clock shows 24 only as 24:00, and never 60 minutes.
    is_clock = by_minute and minutes.max() < 60 and not minutes[hours >= 24].any()
    if (
        is_clock
        and hour not in words.END
        and (hours.min() == 0 or hours.max() < 24 or minutes.any())
    ):
        read.clocks, read.marks = hours * HOUR + minutes * 60, "end" if 24 in hours else "start"
        return
    starts = counting.hour_starts(table, hour, by_minute)
    read.clocks, read.step = counting.within_hours(table, starts, part)


def _mark(read: Readings, column: str, has_ends: bool) -> None:
    """Settle whether the times are starts or ends, where the file says."""
    order = -1 if np.sign(np.diff(read.days + read.clocks)).sum() < 0 else 1
    days, clocks = read.days[::order], read.clocks[::order]  # views, oldest first
    # A day that runs from 01:00 to 23:00 and then 00:00 ends with 24:00.
    midnights = np.flatnonzero(clocks == 0)
    if len(midnights) and midnights[0] > 1 and read.dated and not has_ends:
        step = clocks[midnights - 1] - clocks[midnights - 2]
        closes = (clocks[midnights - 1] + step == DAY) | (step == 0)
        if (closes & (days[midnights] == days[midnights - 1])).all():
            clocks[midnights] = DAY
    short = next((each for each in (1, 60) if not ((clocks + each) % 300).any()), 0)
    if short and not has_ends and len(set(clocks.tolist())) > 1:  # 00:59, 01:59 and so on
        clocks += short
        read.marks = "end"
    elif has_ends or column in words.START:
        read.marks = "start"
    elif column in words.END or clocks.max() == DAY or (column == _AEMO and clocks.any()):
        read.marks = "end"


def _zone(table: Table, read: Readings, column: str, times: list[Stamp]) -> None:
    offsets = [stamp.offset for stamp in times]
    if None not in offsets:
        read.offsets = np.array(offsets)
        return
    named = [stamp.letters if stamp.letters != "DST" else None for stamp in times]
    read.letters = named if any(named) else letters.in_column(table)
    if offsets.count(None) == len(offsets):
        return
    known = [letters.offset_of(s.letters or "") if s.offset is None else s.offset for s in times]
    if None in known:
        row = [offset is None for offset in offsets].index(offsets[0] is not None)
        cause = "differs from the first row: give all times a UTC offset, or none"
        raise fault(table.at(row, column), f"{quote(table.cells(column)[row])} {cause}")
    read.offsets = np.array(known)


def _span_with_years_first(dates: list[str]) -> float:
    """The days from first to last of dates such as 24-05-14; infinite if they cannot be read so."""
    if not all(re.fullmatch(r"\d\d[-/]\d\d[-/]\d\d", each) for each in dates):
        return np.inf
    days = [stamps.day_number(f"20{each}", True) or 0 for each in dates]
    return np.inf if 0 in days else max(days) - min(days)


def _days(
    table: Table, name: str, dates: list[str | None], day_first: bool | None, within_days: bool
) -> tuple[Seconds, bool | None]:
    distinct = [text for text in dict.fromkeys(dates) if text]
    if not distinct:
        return np.zeros(len(dates), dtype=np.int64), None
    other_span = _span_with_years_first(distinct) if day_first is None else np.inf
    if 0 < other_span < 2 * len(distinct):  # they follow one another only when they are read so
        other_span = np.inf
        dates = [text and f"20{text}" for text in dates]
        distinct = [f"20{text}" for text in distinct]
    if day_first is None and (day_first := stamps.shown_order(distinct, within_days)) is None:
        text = next(
            d for d in distinct if stamps.day_number(d, True) != stamps.day_number(d, False)
        )
        cause = f"{quote(text)} may have the day or the month first; set day_first = true or false"
        raise fault(table.at(dates.index(text), name), cause)
    known = {text: stamps.day_number(text, day_first) for text in distinct}
    days = [known.get(text or "") for text in dates]
    either = bool(re.match(r"\d\d?\W+\d\d?\W", distinct[0]))
    if None in days:
        row = days.index(None)
        order = f" with day_first = {quote(day_first)}" if either else ""
        cause = f"{quote(dates[row] or table.cells(name)[row])} is not a date{order}"
        raise fault(table.at(row, name), cause)
    numbers = np.array(days)
    if other_span <= np.ptp(numbers) + 3:  # months differ in length by up to three days
        cause = f"{quote(distinct[0])} is taken to end with its year; set day_first ="
        cause += f" {quote(day_first)} to confirm it, or else write years with four digits"
        table.warn(table.at(dates.index(distinct[0]), name), cause)
    return numbers * DAY, day_first if either else None
