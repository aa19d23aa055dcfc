"""The periods that a table's rows stand for, in order and with any gaps marked."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from .. import limits, schema
from ..errors import ScenarioError, fault, quote
from . import clocks
from .clocks import Seconds
from .numbers import is_missing, is_number
from .stamps import DAY, HOUR
from .table import Table
from .time_columns import Readings, find_columns, read_times


@dataclass(frozen=True, eq=False)
class Timeline:
    edges: Seconds  # the start of each period, and the end of the last
    rows: Seconds  # the row of each period, or -1 where the file has none
    offsets: Seconds  # from the edges to the file's clock
    kind: str = "numbered"  # or "clock", without dates; "local", in no known zone; or "zoned"
    rule: tzinfo | None = None  # of a local clock that changes: a zone that changes with it
    columns: tuple[str, ...] = ()
    marks: str | None = "start"  # None: starts, though they look like ends
    day_first: bool | None = None
    newest_first: bool = False

    def labels(self, starts: Seconds) -> list[str]:
        """Times within the span, as this file's clock reads them."""
        index = np.searchsorted(self.edges[:-1], starts, side="right") - 1
        if self.kind == "numbered":
            return [str(at + 1) for at in index.tolist()]
        ahead = self.offsets[index]
        walls = (starts + ahead).astype("datetime64[s]")
        texts = np.datetime_as_string(walls, unit="s" if (starts % 60).any() else "m").tolist()
        if self.kind != "zoned":
            return [t[11:] if self.kind == "clock" else t.replace("T", " ") for t in texts]
        return [
            f"{text.replace('T', ' ')}{'-' if by < 0 else '+'}{abs(by) // 60:02}:{abs(by) % 60:02}"
            for text, by in zip(texts, (ahead // 60).tolist(), strict=True)
        ]

    def __str__(self) -> str:
        if self.kind == "numbered":
            return f"{len(self.rows):,} without a time column"
        first, last = self.labels(self.edges[[0, -2]])
        return f"{len(self.rows):,} from {first} to {last}"


def build_timeline(table: Table, options: schema.Series) -> Timeline:
    limits.check(table.place, len(table), limits.PERIODS, "periods")
    columns = [options.time] if isinstance(options.time, str) else options.time
    columns = find_columns(table) if columns is None else columns
    if not columns:
        return _numbered(table, options)
    read = read_times(table, columns, options)
    walls = read.days + read.clocks
    rows = np.arange(len(table))
    newest_first = bool(np.sign(np.diff(walls)).sum() < 0)
    rows = rows[::-1] if newest_first else rows
    if (np.diff(walls[rows]) < -HOUR).any() and read.step is None:  # more than a clock change
        rows = rows[np.argsort(walls[rows], kind="stable")]
    spacing = np.diff(np.unique(walls - (0 if read.offsets is None else read.offsets)))
    step = read.step or (options.minutes or 0) * 60 or _usual(spacing, read.lengths)

    marks = options.time_marks or read.marks
    if marks is None and not (step < DAY and walls[rows[0]] % DAY == step):
        marks = "start"
    elif marks is None and walls[rows[-1]] % DAY == 0:  # whole days only if these are ends
        marks = "end"
    if marks == "end" and read.step is None and read.lengths is None:
        walls = walls - step

    zone = rule = None
    if options.time_zone:
        zone = clocks.named_zone(table.place, options.time_zone)
    elif read.dated:
        zone = clocks.zone_in(" ".join(columns))
    if read.offsets is not None:
        ahead = read.offsets[rows]
    else:
        rows, walls, ahead, rule = _follow_clock(table, read, rows, walls, step, zone)
    order = np.argsort(walls[rows] - ahead, kind="stable")
    rows, ahead = rows[order], ahead[order]
    starts = walls[rows] - ahead
    lengths = _lengths(read, rows, walls[rows], step, zone)
    edges = _edges(table, read, rows, starts, lengths)
    before = np.searchsorted(starts, edges[:-1], side="right") - 1
    rows = np.where(starts[before] == edges[:-1], rows[before], -1)
    zoned = zone or read.offsets is not None
    kind = "clock" if not read.dated else "zoned" if zoned else "local"
    facts = tuple(columns), marks, read.day_first, newest_first
    return Timeline(edges, rows, ahead[before], kind, None if zoned else rule, *facts)


def _numbered(table: Table, options: schema.Series) -> Timeline:
    for key in ("day_first", "time_marks", "time_zone"):
        if getattr(options, key) is not None:
            raise fault(table.place, f"{key} needs a column of times; name it with time")
    rows, newest_first = np.arange(len(table)), False
    counter = next(filter(table.has, ("period", "hour", "time")), None)
    if options.time is None and counter and all(map(str.isdecimal, table.cells(counter))):
        counts = table.numbers(counter)
        newest_first = len(table) > 1 and bool((np.diff(counts) == -1).all())
        again = (counts[1:] == counts.min()) & (counts[:-1] > counts.min())  # on the next day
        if not newest_first and len(odd := np.flatnonzero((np.diff(counts) != 1) & ~again)):
            cause = "does not follow the number before it; time = [] takes the rows as they come"
            raise fault(table.at(int(odd[0]) + 1, counter), cause)
    edges = np.arange(len(table) + 1) * (options.minutes or 60) * 60
    return Timeline(
        edges, rows[::-1] if newest_first else rows, 0 * rows, newest_first=newest_first
    )


def _usual(spacing: Seconds, lengths: Seconds | None) -> int:
    spacing = lengths if lengths is not None and lengths.any() else spacing
    values, counts = np.unique(spacing[spacing > 0], return_counts=True)
    return int(values[counts.argmax()]) if len(values) else HOUR


def _follow_clock(
    table: Table, read: Readings, rows: Seconds, walls: Seconds, step: int, zone: tzinfo | None
) -> tuple[Seconds, Seconds, Seconds, tzinfo | None]:
    """The rows, clock readings, offsets and zone that leave the fewest breaks in time."""
    spans = np.full(len(table), step) if read.lengths is None else read.lengths

    def ways(zone: tzinfo | None) -> Iterator[tuple[Seconds, Seconds, Seconds]]:
        for shift in (0, step) if zone and step <= HOUR else (0,):  # a stamp may change at its end
            ahead, skipped = clocks.offsets(zone, walls[rows] + shift)
            if all(_is_blank(table, read, row) for row in rows[skipped]) and not skipped.all():
                yield rows[~skipped], walls, ahead[~skipped]
        if zone and read.step:  # periods counted from midnight run on through the change
            at_midnight = np.array([clocks.offset(zone, day) for day in read.days.tolist()])
            yield rows, walls, at_midnight[rows]

    def breaks(kept: Seconds, walls: Seconds, ahead: Seconds) -> Seconds:
        return kept[1:][np.diff(walls[kept] - ahead) != spans[kept[:-1]]]

    zones = [zone]
    if zone is None and read.dated and step <= HOUR:
        night = np.flatnonzero((walls % DAY < 4 * HOUR) & (walls // DAY % 7 == 3))  # on Sundays
        blank = [row for row in night.tolist() if _is_blank(table, read, row)]
        odd = walls[[*breaks(rows, walls, 0 * rows).tolist(), *blank]]
        if len(odd):
            zones += [
                rule for rule in map(ZoneInfo, clocks.RULES) if clocks.changes_near(rule, odd)
            ]
    found = [(*way, each) for each in zones for way in ways(each)]
    if not found:
        row = int(rows[clocks.offsets(zone, walls[rows])[1]][0])
        raise _refuse(table, read, row, f"does not exist on the clocks of {zone}; set time_zone")
    return min(found, key=lambda way: (len(breaks(*way[:3])), len(way[0])))


def _is_blank(table: Table, read: Readings, row: int) -> bool:
    times = set(map(table.index, read.columns))
    cells = [cell for at, cell in enumerate(table.rows[row]) if at not in times]
    return any(map(is_missing, cells)) and not any(map(is_number, cells))


def _lengths(
    read: Readings, rows: Seconds, walls: Seconds, step: int, zone: tzinfo | None
) -> Seconds:
    if step < DAY:
        if read.lengths is None:
            return np.full(len(rows), step)
        return np.where(read.lengths[rows] > 0, read.lengths[rows], step)
    ends = walls + step
    months = walls.astype("datetime64[s]").astype("datetime64[M]")
    if 28 * DAY <= step <= 31 * DAY and (months == walls.astype("datetime64[s]")).all():
        ends = (months + 1).astype("datetime64[s]").astype(np.int64)
    return ends - clocks.offsets(zone, ends)[0] - walls + clocks.offsets(zone, walls)[0]


def _edges(
    table: Table, read: Readings, rows: Seconds, starts: Seconds, lengths: Seconds
) -> Seconds:
    spacing, missing, total = np.diff(starts), [], len(starts)
    for at in np.flatnonzero(spacing != lengths[:-1]).tolist():
        row, apart, length = int(rows[at + 1]), int(spacing[at]), int(lengths[at])
        if not apart:
            cause = f"repeats the time of row {table.row_numbers[rows[at]]}"
            raise _refuse(table, read, row, cause + _where_advice(table, int(rows[at]), row))
        if apart < length and read.lengths is not None:
            continue  # an interval across a clock change reads longer than it is
        if apart % length:
            cause = f"is {apart / HOUR:g} h after the time before it, in periods of"
            raise _refuse(table, read, row, f"{cause} {length / HOUR:g} h")
        total += apart // length - 1
        limits.check(table.at(row, read.columns[0]), total, limits.PERIODS, "periods up to here")
        missing.append(np.arange(starts[at] + length, starts[at + 1], length))
    return np.sort(np.concatenate([starts, *missing, starts[-1:] + lengths[-1:]]))


def _where_advice(table: Table, first: int, second: int) -> str:
    for name, one, other in zip(table.header, table.rows[first], table.rows[second], strict=True):
        if one != other and not is_number(one) and not is_missing(one):
            key = name if name.isidentifier() and name.isascii() else f'"{name}"'
            return f'; pick one series, as in where = {{ {key} = "{one}" }}'
    return "; remove one, or pick rows with where"


def _refuse(table: Table, read: Readings, row: int, cause: str) -> ScenarioError:
    text = " ".join(table.cells(name)[row] for name in read.columns)
    return fault(table.at(row, read.columns[0]), f"{quote(text)} {cause}")
