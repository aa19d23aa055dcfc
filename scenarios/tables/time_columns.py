"""Which columns of a table tell the time, and what its clock reads in each row."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from .. import schema
from ..errors import fault, quote
from . import stamps
from .clocks import Seconds
from .numbers import is_number
from .stamps import DAY, HOUR, Stamp
from .table import Table, fold

_END = re.compile(r"\b(end|ending|bis|ende|to|until|he|fin)\b")
_START = re.compile(r"\b(start|starting|begin|beginning|von|from)\b")
_TIME = re.compile(r"\b(time|date|datetime|timestamp|datum)\b")
_HOURS = re.compile(r"\b(hour|hr|he|stunde|hora|heure|ora)\b")
_PERIOD = re.compile(r"\b(period|periodo|interval|sp|isp|ptu)\b")
_PARTS = ("year", "month", "day")


@dataclass
class Readings:
    columns: list[str]
    days: Seconds  # each row's midnight
    clocks: Seconds
    dated: bool
    offsets: Seconds | None = None  # from UTC
    lengths: Seconds | None = None  # where the rows give their ends
    step: int | None = None  # where the periods of a day are numbered
    marks: str | None = None  # "start" or "end", where the file says
    day_first: bool | None = None  # where the order could matter


def _words(name: str) -> str:
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def _dated(table: Table, name: str) -> list[str]:
    """A column's cells, with times that are stored as numbers written out."""
    cells = table.cells(name)
    if not (_TIME.search(_words(name)) and re.fullmatch(r"\d{5,13}(\.\d+)?", cells[0])):
        return cells

    def written(cell: str) -> str:
        if found := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(\d{4})?", cell):
            return f"{found[1]}-{found[2]}-{found[3]} {found[4] or ''}".strip()
        if re.fullmatch(r"1\d{9}(000)?", cell):  # Unix time
            return f"{datetime(1970, 1, 1) + timedelta(seconds=int(cell[:10]))}Z"
        if re.fullmatch(r"[3-5]\d{4}(\.\d+)?", cell):  # a spreadsheet's day number
            return str(datetime(1899, 12, 30) + timedelta(minutes=round(float(cell) * 1440)))
        return cell

    return list(map(written, cells))


def find_columns(table: Table) -> list[str]:
    """A column of times and perhaps one of ends; or dates, and clock times or period numbers."""
    names = [name for name in table.header if table.header.count(name) == 1]
    full, dates, clocks, counts = [], [], [], []
    for name in names:
        cells = _dated(table, name)
        sample = [cell for cell in cells[:3] + cells[-2:] if cell]
        found = [stamp for cell in sample if (stamp := stamps.parse_interval(cell)[0])]
        if not found:
            named = _HOURS.search(_words(name)) or _PERIOD.search(_words(name))
            counts += [name] if named and sample and _count(sample[0]) is not None else []
        elif not found[0].date:
            clocks.append(name)
        else:
            (full if any(stamp.clock for stamp in found) else dates).append(name)
    full = [name for name in full if len(set(table.cells(name))) > 1 or len(table) == 1] or (
        [] if dates or clocks else full
    )
    if full:
        return _choose(table, full)
    within = _choose(table, clocks or counts)[:1] if clocks or counts else []
    if dates:
        return _choose(table, dates)[:1] + within
    if all(map(table.has, _PARTS)):
        return [*_PARTS, *within, *(["minute"] if table.has("minute") else [])]
    if clocks:
        return within
    # Text under a name like "time" is a time that cannot be read, and must be reported.
    named = [name for name in names if _TIME.search(_words(name))]
    return [name for name in named if (first := table.cells(name)[0]) and not is_number(first)][:1]


def _choose(table: Table, names: list[str]) -> list[str]:
    names = [name for name in names if re.search("utc|gmt", name.lower())] or names
    ends = [name for name in names if _END.search(_words(name))]
    starts = [name for name in names if name not in ends] or ends
    starts = [name for name in starts if _START.search(_words(name))] or starts
    if len({tuple(table.cells(name)) for name in starts}) > 1:
        listed = " or ".join(f'"{name}"' for name in starts[:4])
        raise fault(table.place, f"has several columns of times; set time = {listed}")
    return starts[:1] + [name for name in ends[:1] if name not in starts]


def _count(cell: str) -> int | None:
    found = re.fullmatch(r"(?:HE? ?)?(\d{1,4})(?:\.0+| ?[X*])?", cell, re.IGNORECASE)
    return int(found[1]) if found else None


def _parse(table: Table, name: str, cells: list[str]) -> tuple[list[Stamp], list[Stamp]]:
    """Each row's time, and its end if every row has one."""
    known = {cell: stamps.parse_interval(cell) for cell in dict.fromkeys(cells)}
    starts = [start for cell in cells if (start := known[cell][0])]
    if len(starts) < len(cells):
        row = next(row for row, cell in enumerate(cells) if not known[cell][0])
        cause = f"{quote(cells[row])} is not a time such as 2024-01-31 13:00"
        raise fault(table.at(row, name), f"{cause}; time = [] numbers the rows instead")
    ends = [end for cell in cells if (end := known[cell][1])]
    return starts, ends if len(ends) == len(cells) else []


def read_times(table: Table, columns: list[str], options: schema.Series) -> Readings:
    name, rest = columns[0], columns[1:]
    if len(columns) > 2 and all(map(str.isdigit, table.cells(name))):
        cells = ["-".join(parts) for parts in zip(*map(table.cells, columns[:3]), strict=True)]
        rest = columns[3:]
    else:
        cells = _dated(table, name)
    starts, ends = _parse(table, name, cells)
    dates, told, step = [stamp.date for stamp in starts], name, None
    counted = bool(rest) and _count(table.cells(rest[0])[0]) is not None
    if len(rest) > 1 + counted:
        raise fault(table.place, "time names too many columns")
    if rest and not counted:
        second, second_ends = _parse(table, rest[0], table.cells(rest[0]))
        if second[0].date:
            ends = second
        else:
            starts, ends, told = second, second_ends, rest[0]
    clocks = np.array([stamp.clock or 0 for stamp in starts])
    marks = "end" if _END.search(_words(told)) or clocks.max() == DAY else None
    if ends or _START.search(_words(told)):
        marks = "start"
    if counted:
        (clocks, step), marks = _numbered(table, rest, options), "start"

    titled = set(re.findall(stamps.DATE, table.form.title, re.IGNORECASE))
    if not any(dates) and len(titled) == 1:
        dates = [titled.pop()] * len(table)
    days, day_first = _days(table, name, dates, options.day_first, bool(clocks.any()))
    found = Readings(columns, days, clocks, any(dates), None, None, step, marks, day_first)
    offsets = [stamp.offset for stamp in starts]
    if None not in offsets:
        found.offsets = np.array(offsets)
    elif offsets.count(None) < len(offsets):
        row = [offset is None for offset in offsets].index(offsets[0] is not None)
        cause = "differs from the first row: give all times a UTC offset, or none"
        raise fault(table.at(row, told), f"{quote(table.cells(told)[row])} {cause}")
    if ends:  # by the clock alone, so periods of a day or more are left to their spacing
        found.lengths = (np.array([end.clock or 0 for end in ends]) - clocks) % DAY
    return found


def _days(
    table: Table, name: str, dates: list[str | None], day_first: bool | None, within_days: bool
) -> tuple[Seconds, bool | None]:
    distinct = [text for text in dict.fromkeys(dates) if text]
    if not distinct:
        return np.zeros(len(dates), dtype=np.int64), None
    if day_first is None and (day_first := stamps.shown_order(distinct, within_days)) is None:
        text = next(
            d for d in distinct if stamps.day_number(d, True) != stamps.day_number(d, False)
        )
        cause = f"{quote(text)} may have the day or the month first; set day_first = true or false"
        raise fault(table.at(dates.index(text), name), cause)
    known = {text: stamps.day_number(text, day_first) for text in distinct}
    days = [known.get(text or "") for text in dates]
    either = bool(re.match(r"\d\d?\D+\d\d?\D", distinct[0])) and not re.search("[a-z]", distinct[0])
    if None in days:
        row = days.index(None)
        order = f" with day_first = {quote(day_first)}" if either else ""
        cause = f"{quote(dates[row] or table.cells(name)[row])} is not a date{order}"
        raise fault(table.at(row, name), cause)
    return np.array(days) * DAY, day_first if either else None


def _numbered(
    table: Table, columns: list[str], options: schema.Series
) -> tuple[Seconds, int | None]:
    """The start of each numbered period after midnight, and the length of a period."""
    counts = []
    for name in columns:
        found = list(map(_count, table.cells(name)))
        if None in found:
            row = found.index(None)
            cause = f"{quote(table.cells(name)[row])} is not the number of a period"
            raise fault(table.at(row, name), cause)
        counts.append(np.array(found))
    if len(counts) == 2:  # hour and minute
        return counts[0] * HOUR + counts[1] * 60, None
    words = _words(columns[0])
    first = 0 if counts[0].min() == 0 or _START.search(words) else 1
    most = counts[0].max() + 1 - first
    if options.minutes:
        step = options.minutes * 60
    elif _HOURS.search(words) and most <= 25:
        step = HOUR
    else:
        fits = [s for s in (3600, 1800, 900, 600, 300) if most * s in (DAY - HOUR, DAY, DAY + HOUR)]
        if not fits:
            cause = f"{most} periods do not make a day; give their length, as in minutes = 30"
            raise fault(table.at(int(counts[0].argmax()), columns[0]), cause)
        step = fits[0]
    return (counts[0] - first) * step, step
