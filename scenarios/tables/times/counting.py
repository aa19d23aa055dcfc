"""Hours and periods that are numbered within a day."""

import numpy as np

from ... import schema
from ...errors import fault, quote
from .. import stamps, words
from ..stamps import DAY, HOUR
from ..table import Table
from .clocks import Seconds, on_sunday

# The lengths that headers name.
_NAMED = (
    (words.Words(r"quarter\w* qh viertelstunde kwartier kvarter cuarto"), 900),
    (words.Words(r"settlement\speriod half\s?hour\w*"), 1800),
    (words.HOUR, HOUR),
)


def read_counts(table: Table, name: str) -> Seconds:
    cells = table.saved(name)
    known = {cell: stamps.count(cell) for cell in set(cells)}
    if None in known.values():
        row = next(row for row, cell in enumerate(cells) if known[cell] is None)
        raise fault(table.at(row, name), f"{quote(cells[row])} is not the number of a period")
    return np.array([known[cell] for cell in cells])


def numbered(
    table: Table, name: str, days: Seconds, options: schema.Series
) -> tuple[Seconds, Seconds]:
    """The start of each period after midnight, and its length."""
    counts = read_counts(table, name)
    is_doubtful = name in words.HOUR and counts.min() > 1 and counts.max() < 24
    is_doubtful &= name not in words.START and name not in words.END
    if is_doubtful and options.time_marks is None:
        cause = f"hour {counts.min()} is taken to end at {counts.min()}:00; set time_marks ="
        table.warn(table.at(0, name), f'{cause} "end" to confirm it, or else time_marks = "start"')
    from_zero = counts.min() == 0 or name in words.START
    counts = counts - (not from_zero and not (is_doubtful and options.time_marks == "start"))
    most, given = counts.max() + 1, (options.minutes or 0) * 60
    named = (step for kind, step in _NAMED if name in kind and most * step <= DAY + HOUR)
    # Whole days of periods say more than a name does, and one day may be cut short.
    fit = _length_of(most) if days.min() < days.max() and _length_of(most) else next(named, 0)
    if not fit and (fit := _length_of(most)) and not given and _is_part(counts, fit, days):
        cause = f"the last period is taken to end the day, so each lasts {fit // 60} minutes; set"
        cause += f" minutes = {fit // 60} to confirm it, or else give their length"
        table.warn(table.at(int(counts.argmax()), name), cause)
    # Periods that would overrun the day are shorter, and `minutes` asks for their means.
    step = given if given and not (fit and most * given > DAY + HOUR) else fit
    if not step:
        cause = f"{most} periods do not make a day; give their length, as in minutes = 30"
        raise fault(table.at(int(counts.argmax()), name), cause)
    lengths = np.full(len(counts), step)
    if step < HOUR and step != given:
        lengths = _by_day(counts, days, step)
    return (_in_place(counts) if step == HOUR else counts) * lengths, lengths


def _length_of(periods: int) -> int:
    """Of each, if so many make a day; or else 0."""
    fits = (s for s in (3600, 1800, 900, 600, 300) if periods * s in (DAY - HOUR, DAY, DAY + HOUR))
    return next(fits, 0)


def _is_part(counts: Seconds, step: int, days: Seconds) -> bool:
    """Whether one day's numbers leave some out, or need a clock change on a day without one."""
    length, is_sunday = (counts.max() + 1) * step, on_sunday(days)[0]
    return bool(counts.min() > 0 or (length != DAY and not is_sunday))


def _by_day(counts: Seconds, days: Seconds, step: int) -> Seconds:
    """Longer periods on the opening days, where a market has since moved to shorter ones."""
    index = np.unique(days, return_inverse=True)[1]
    most = np.zeros(index.max() + 1, dtype=np.int64)
    np.maximum.at(most, index, counts + 1)
    own = np.array([_length_of(each) for each in most.tolist()])
    earlier = np.minimum.accumulate(own == own[0]) & (own[0] > step)
    return np.where(earlier[index] & ~earlier[-1], own[0], step)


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
