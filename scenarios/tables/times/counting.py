"""Hours and periods that are numbered within a day."""

import numpy as np

from ... import schema
from ...errors import fault, quote
from .. import stamps, words
from ..stamps import DAY, HOUR
from ..table import Table
from .clocks import Seconds


def read_counts(table: Table, name: str) -> Seconds:
    cells = table.saved(name)
    known = {cell: stamps.count(cell) for cell in set(cells)}
    if None in known.values():
        row = next(row for row, cell in enumerate(cells) if known[cell] is None)
        raise fault(table.at(row, name), f"{quote(cells[row])} is not the number of a period")
    return np.array([known[cell] for cell in cells])


def numbered(table: Table, name: str, options: schema.Series) -> tuple[Seconds, int]:
    """The start of each period after midnight, and the length of a period."""
    counts = read_counts(table, name)
    counts = counts - (0 if counts.min() == 0 or name in words.START else 1)
    most, given = counts.max() + 1, (options.minutes or 0) * 60
    fits = [s for s in (3600, 1800, 900, 600, 300) if most * s in (DAY - HOUR, DAY, DAY + HOUR)]
    if name in words.HOUR and most <= 25:
        fits = [HOUR]
    # Periods that would overrun the day are shorter, and `minutes` asks for their means.
    step = given if given and not (fits and most * given > DAY + HOUR) else next(iter(fits), 0)
    if not step:
        cause = f"{most} periods do not make a day; give their length, as in minutes = 30"
        raise fault(table.at(int(counts.argmax()), name), cause)
    return (_in_place(counts) if step == HOUR else counts) * step, step


def within_hours(table: Table, hours: Seconds, name: str) -> tuple[Seconds, int]:
    """The starts of the parts of some hours, given as minutes or by number, and their length."""
    counts = read_counts(table, name)
    distinct = np.unique(counts)
    if is_minutes(name, counts):
        step = int(np.gcd.reduce([60, *distinct])) * 60
        return hours + counts * 60 - step * (distinct[-1] == 60), step
    counts = counts - (distinct[0] > 0)
    parts = 4 if "quarter" in words.plain(name) else int(counts.max()) + 1
    if parts not in (1, 2, 3, 4, 6, 12, 60) or counts.max() >= parts:
        cause = f"{counts.max() + 1} parts do not make an hour; check the columns named in time"
        raise fault(table.at(int(counts.argmax()), name), cause)
    return hours + counts * (HOUR // parts), HOUR // parts


def is_minutes(name: str, counts: Seconds) -> bool:
    return words.MINUTE.is_all_of(name) or not (counts % 5).any()


def hour_starts(table: Table, name: str, counts_minutes: bool) -> Seconds:
    """Beside minutes an hour is a clock's, unless it is said or seen to be an ending one."""
    counts = read_counts(table, name)
    if counts.max() > 25:
        raise fault(table.at(int(counts.argmax()), name), f"{counts.max()} is not an hour of a day")
    is_ending = counts.min() > 0 and name not in words.START
    if counts_minutes:
        is_ending &= name in words.END or counts.max() >= 24
    return _in_place(counts - is_ending) * HOUR


def _in_place(hours: Seconds) -> Seconds:
    """A 25th hour that is listed straight after an early one is that hour again."""
    before = hours[np.maximum.accumulate(np.where(hours == 24, 0, np.arange(len(hours))))]
    after = np.append(hours[1:], 24)
    follows = np.flatnonzero(
        (hours == 24) & (before <= 3) & ((after == before + 1) | (after == 24))
    )
    placed = hours.copy()
    placed[follows] = before[follows]
    return placed
