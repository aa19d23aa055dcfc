"""Which columns of a table tell the time."""

import re
from collections import Counter

from ...errors import fault, quote
from .. import stamps, words
from ..numbers import is_number
from ..table import Table, matches
from .spellings import written

_LOCAL = words.Words(r"local\w* lokal\w* orts\w*")
_PERIODS_IN_A_DAY = {hours * each for hours in (23, 24, 25) for each in (1, 2, 4, 6, 12)}


def find_columns(table: Table, values: str = "") -> list[str]:
    """A column of times and perhaps one of ends; or dates, and clock times or period numbers.

    `values` is the column that holds the series.
    """
    taken = [table.header[at] for at in matches(table.header, values)] if values else []
    names = [n for n, count in Counter(table.header).items() if count == 1 and n not in taken]
    full, dates, clocks = _stamped(table, names)
    if recorded := [name for name in (*full, *dates, *clocks) if name in words.RECORDED]:
        rest = [name for name in names if name not in recorded]
        if any(others := _stamped(table, rest)) or len(_date_parts(rest)) == 3:
            names, (full, dates, clocks) = rest, others
    full = _varying(table, full) or ([] if dates or clocks else full)
    counts = [name for name in names if name not in clocks and _counts(table, name)]
    # Times that stay the same through a day's periods are not those of the periods.
    finest = max((len(set(table.cells(name))) for name in (*clocks, *counts)), default=0)
    if full and not (dates and len(set(table.cells(full[0]))) < finest):
        return _choose(table, full)
    within = _within_day(table, clocks, counts)
    parts = _date_parts(names)
    if dates and len(parts) < 3:
        day = _choose(table, _varying(table, dates) or dates)[0]
        return [day, *(within or _unnamed_count(table, day, names))]
    if len(parts) == 3 or (len(parts) == 2 and not within):
        return [*parts, *within]
    if clocks:
        return within
    # Text under a name like "time" is a time that cannot be read, and must be reported.
    named = [name for name in names if name in words.TIME or words.MONTH.is_all_of(name)]
    texts = [name for name in named if (first := table.cells(name)[0]) and not is_number(first)]
    return [name for name in texts if name in words.TIME or _has_digits(table, name)][:1]


def other_clock(table: Table, columns: list[str]) -> str | None:
    """A column of local times that was passed over for one in no known zone."""
    others = [name for name in table.header if name in _LOCAL and name not in columns]
    return next((name for name in others if name in _stamped(table, [name])[0]), None)


def with_start(table: Table, column: str) -> list[str]:
    """A column that the scenario names, after that of the starts if it is one of their ends."""
    names = [name for name in table.header if table.header.count(name) == 1]
    own = table.header[table.index(column)]
    full = _stamped(table, names)[0] if own not in words.START else []
    found = (name for name in full if own in full and _is_pair(table, name, own))
    return [start, column] if (start := next(found, None)) else [column]


def _has_digits(table: Table, name: str) -> bool:
    return bool(re.search(r"\d", table.cells(name)[0]))


def _stamped(table: Table, names: list[str]) -> tuple[list[str], list[str], list[str]]:
    """The columns of whole times, of dates, and of clock times."""
    kinds: tuple[list[str], list[str], list[str]] = [], [], []
    sparse = []
    for name in names:
        cells = written(name, table.cells(name))
        filled = list(filter(None, cells))
        sample = filled[:3] + filled[len(filled) // 2 :][:1] + filled[-2:]
        found = [stamp for cell in sample if (stamp := stamps.parse_interval(cell)[0])]
        if not found or (2 * len(found) < len(sample) and name not in words.TIME):
            continue
        kind = 2 if not found[0].date else 0 if any(stamp.clock for stamp in found) else 1
        if 2 * len(filled) > len(cells) or name in words.TIME:
            kinds[kind].append(name)
        elif kind == 1 and cells[0]:  # a date that is written only where the day begins
            sparse.append(name)
    return kinds[0], kinds[1] or sparse[:1], kinds[2]


def _varying(table: Table, names: list[str]) -> list[str]:
    return [name for name in names if len(set(table.cells(name))) > 1 or len(table) == 1]


def _date_parts(names: list[str]) -> list[str]:
    """The columns of the year, the month and the day, for as long as there are any."""
    parts: list[str] = []
    for kind in (words.YEAR, words.MONTH, words.DAY):
        if (name := next(filter(kind.is_all_of, names), None)) is None:
            break
        parts.append(name)
    return parts


def _counts(table: Table, name: str) -> bool:
    kinds = words.HOUR, words.PERIOD, words.MINUTE
    if not any(name in each for each in kinds) and not words.TIME.is_all_of(name):
        return False
    found = stamps.count(next(filter(None, table.cells(name)), ""))
    return found is not None and (found <= 25 or any(name in each for each in kinds))


def _within_day(table: Table, clocks: list[str], counts: list[str]) -> list[str]:
    """A clock time, an hour or a period; and perhaps the minute or the part of that hour."""
    counts = _varying(table, counts) or counts
    minutes = [name for name in counts if name in words.MINUTE and name not in words.HOUR]
    parts = [name for name in counts if name in words.PERIOD and name not in words.HOUR]
    hours = [name for name in counts if name not in minutes + parts]

    def most(name: str) -> int:
        return max(stamps.count(cell) or 0 for cell in set(table.cells(name)))

    finer = [name for name in parts if most(name) <= 12] + [n for n in minutes if most(n) <= 60]
    if clocks:
        clock = _choose(table, clocks)[0]
        is_hourly = all(":00" in cell for cell in set(written(clock, table.cells(clock))))
        return [
            clock,
            *(finer[:1] if is_hourly and len(set(table.cells(clock))) < len(table) else []),
        ]
    if by_day := [name for name in parts if hours and most(name) > 25]:
        return by_day[:1]
    whole = hours or [name for name in parts if name not in finer] or parts
    return [*_choose(table, whole)[:1], *[n for n in finer if n not in whole][:1]] if whole else []


def _unnamed_count(table: Table, day: str, names: list[str]) -> list[str]:
    """Under any header, a column that counts through each day's rows from 0 or 1."""
    days = len(set(table.cells(day)))
    for name in (name for name in names if days < len(table) and name not in words.THING):
        numbers = set(map(stamps.count, set(table.cells(name))))
        first, length = int(0 not in numbers), len(numbers)
        fills_days = length in _PERIODS_IN_A_DAY and len(table) > 0.9 * length * max(
            days - 1, 1.2 * (days > 1)
        )
        if fills_days and numbers == set(range(first, first + length)):
            cause = f"column {quote(name)} is taken to number the periods of each day"
            table.warn(table.place, f"{cause}; name it in time to confirm, or else pick with where")
            return [name]
    return []


def _choose(table: Table, names: list[str]) -> list[str]:
    names = [name for name in names if re.search("utc|gmt", name.lower())] or names
    names = [name for name in names if name not in _LOCAL] or names
    for start, end in (names, names[::-1]) if len(names) == 2 else ():
        if _is_pair(table, start, end):
            return [start, end]
    ends = [name for name in names if name in words.END and name not in words.START]
    starts = [name for name in names if name not in ends] or ends
    starts = [name for name in starts if name in words.START] or starts
    if len({tuple(table.cells(name)) for name in starts}) > 1:
        listed = " or ".join(f'"{name}"' for name in starts[:4])
        raise fault(table.place, f"has several columns of times; set time = {listed}")
    return starts[:1] + [name for name in ends[:1] if name not in starts]


def _is_pair(table: Table, start: str, end: str) -> bool:
    """Whether one column's times end the periods that another's start.

    Two clocks an hour apart look the same, so the names must agree, unless there are offsets.
    """
    starts, ends = (set(table.cells(name)) for name in (start, end))
    first, last = (stamps.parse(table.cells(name)[0]) for name in (start, end))
    if first is None or last is None or (first.date is None) != (last.date is None):
        return False
    named = start in words.START or end in words.END
    if (not named and None in (first.offset, last.offset)) or end in words.START:
        return False
    times = [
        (stamps.day_number(s.date or "1970-1-1", True) or 0, s.clock or 0) for s in (first, last)
    ]
    is_later = times[0] < times[1] and first.offset == last.offset
    return is_later and 2 * len(starts & ends) >= len(starts) - 1 and start not in words.END
