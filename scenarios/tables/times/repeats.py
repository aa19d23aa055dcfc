"""Rows that are no periods of their own: summaries, exact copies, and other series."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from ... import schema
from ...errors import fault, quote
from .. import stamps, words
from ..numbers import is_missing, is_number
from ..stamps import DAY, HOUR
from ..table import Table
from . import clocks
from .clocks import Seconds

_FLAG = words.Words(r"(?:is)?dst\w* repeat\w* daylight\w* summer\s?time sommerzeit")
_SECOND = re.compile(r"^\D*\d\d? ?[BX]\b", re.IGNORECASE)


def without_summaries(table: Table, columns: Sequence[str]) -> list[int]:
    """The rows other than those that have a word such as `Total` or `Average` for a time."""
    places, kept = list(map(table.index, columns)), []
    distinct = {row[at] for row in table.rows for at in places if re.search(r"[^\W\d]{2}", row[at])}
    labels = {cell for cell in distinct if _is_summary(cell) and not stamps.is_stamp(cell)}
    for number, row in enumerate(table.rows):
        labelled = labels and any(row[at] in labels for at in places)
        if not labelled and (row[places[-1]] or not any(map(_is_summary, row))):
            kept.append(number)
    return kept or list(range(len(table)))


def _is_summary(cell: str) -> bool:
    return cell in words.TOTAL or cell in words.STATISTIC


def refuse_summaries(table: Table) -> None:
    """Without times, nothing else tells such a row from a period."""
    cells = {cell for row in table.rows for cell in row if cell[:1].isalpha()}
    labels = {c for c in cells if c in words.TOTAL or re.fullmatch("average|mean", words.plain(c))}
    for at, name in enumerate(table.header) if labels else ():
        rows = [number for number, row in enumerate(table.rows) if row[at] in labels]
        if rows and 2 * len(rows) <= len(table):
            leave = schema.inline({name: {"not": sorted({table.rows[row][at] for row in rows})}})
            cause = f"is a total, which would count as data; leave it out with where = {leave}"
            raise fault(table.at(rows[0], name), cause)


def without_copies(table: Table, rows: Seconds, walls: Seconds, zones: Sequence[tzinfo]) -> Seconds:
    """Each of identical rows once; or twice, in an hour that one of the zones may repeat."""
    if len(np.unique(walls[rows])) == len(rows):
        return rows
    keys = [(int(walls[row]), *table.rows[row]) for row in rows.tolist()]
    copies, at_time = Counter(keys), Counter(key[0] for key in keys)
    if len(copies) == len(rows):
        return rows
    kept, seen = [], Counter[tuple[object, ...]]()
    for row, key in zip(rows.tolist(), keys, strict=True):
        seen[key] += 1
        wall = key[0]
        # Overlapping downloads copy the hours about it as well.
        around = [at_time[wall + shift] for shift in (-2 * HOUR, -HOUR, HOUR, 2 * HOUR)]
        is_alone = copies[key] == at_time[wall] > min(filter(None, around), default=1)
        if seen[key] == 1 or (seen[key] == 2 and is_alone and _may_repeat(wall, zones)):
            kept.append(row)
    if dropped := np.setdiff1d(rows, kept).tolist():
        more = f", as are {len(dropped) - 1:,} more" * (len(dropped) > 1)
        place = f"{table.place}, row {table.row_numbers[dropped[0]]}"
        table.warn(place, f"is an exact copy of another row, and is left out{more}")
    return np.array(kept)


def in_turn(table: Table, rows: Seconds, walls: Seconds, times: Sequence[str]) -> Seconds:
    """Two rows of one time in the order that their marks give, such as 2A and 2B or a DST flag."""
    by_time = np.argsort(walls[rows], kind="stable")
    ordered, placed = rows[by_time], rows.copy()
    is_twin = np.diff(walls[ordered]) == 0
    flags = [at for at, name in enumerate(table.header) if name in _FLAG]
    clock = list(map(table.index, times))
    before = None  # the last row that has its time to itself
    for at in np.flatnonzero(is_twin).tolist():
        if at and not is_twin[max(at - 2, 0) : at].any():
            before = table.rows[int(ordered[at - 1])]
        one, other = (table.rows[int(row)] for row in ordered[at : at + 2])
        # A flag may mark summer time or the repeat: either way, it changes for the second row.
        is_flagged = before and any(one[n] != other[n] == before[n] for n in flags)
        if is_flagged or any(
            _SECOND.search(one[n]) and not _SECOND.search(other[n]) for n in clock
        ):
            pair = by_time[at : at + 2]
            placed[pair] = placed[pair[::-1]]
    return placed


def _may_repeat(wall: int, zones: Sequence[tzinfo]) -> bool:
    """By its start or its end."""
    hours = (clocks.repeated_hour(zone, wall // DAY * DAY) for zone in zones)
    return any(hour is not None and -HOUR <= wall - hour < HOUR for hour in hours)


def advice_on_repeat(table: Table, times: Sequence[str], first: int, second: int) -> str:
    """What to do about two different rows of one time, so that all of a series is read."""
    told, one, other = set(map(table.index, times)), table.rows[first], table.rows[second]
    differing = [at for at in range(len(one)) if at not in told and one[at] != other[at]]
    for at in sorted(differing, key=lambda at: is_number(one[at])):
        name, distinct = table.header[at], {row[at] for row in table.rows}
        counts, pick = set(map(stamps.count, distinct)), schema.inline({name: one[at]})
        is_counter = counts in ({*range(len(counts))}, {*range(1, len(counts) + 1)})
        if is_counter and name not in words.THING and _is_key(table, at, told):
            periods = (
                f"if {quote(name)} numbers the periods, set time = {schema.inline([*times, name])}"
            )
            return f"; {periods}; if it numbers the series, set where = {pick}"
        if is_missing(one[at]) or (is_number(one[at]) and not one[at].isdigit()):
            continue
        if (stamp := stamps.parse(one[at])) and stamp.date:  # as of a forecast's issue
            return f"; pick one series, as in where = {pick}, or name other columns in time"
        is_named = any(name in kind for kind in (words.TIME, words.HOUR, words.PERIOD))
        if stamps.is_stamp(one[at]):
            return f"; {quote(name)} tells the time too, so name it and the dates' column in time"
        if is_named or re.fullmatch(r"\D{0,4}\d\d?\D+\d\d?\D{0,4}", one[at]):
            return f"; column {quote(name)} seems to tell the time too, in a form that is not known"
        is_label = 2 * len(distinct) <= len(table) and _is_key(table, at, told)
        if not is_number(one[at]) or name in words.THING or is_label:
            return f"; pick one series, as in where = {pick}"
    return "; remove one, or pick rows with where"


def _is_key(table: Table, column: int, times: set[int]) -> bool:
    """Whether a column tells apart all the rows that share a time."""
    return len({(row[column], *(row[at] for at in times)) for row in table.rows}) == len(table)
