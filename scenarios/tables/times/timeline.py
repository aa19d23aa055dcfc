"""The periods that a table's rows stand for, in order and with any gaps marked."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from ... import limits, schema
from ...errors import fault, quote
from ...states import Array
from .. import words
from ..stamps import DAY, HOUR
from ..table import Table
from . import clocks, letters, repeats, spacing
from .changes import LocalClock, Placing, refusal
from .clocks import Seconds
from .columns import find_columns, other_clock, with_start
from .readings import Readings, read_times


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
    letters: frozenset[str] = frozenset()  # of a zone, which count only beside another series
    other_clock: str | None = None  # a column of times that might have been meant
    wanted: int | None = None  # the length of the periods to which it is to be averaged

    def values(self, table: Table, column: str, shares: bool = False) -> Array:
        """By period, with NaN for a gap. Rows that are no periods, such as totals, are not read."""
        rows = np.unique(self.rows[self.rows >= 0])
        part = table if len(rows) == len(table) else table.take(rows.tolist())
        values = np.full(len(table) + 1, np.nan)
        values[rows] = part.numbers(column, shares)
        return values[self.rows]

    def period_of(self, times: Seconds) -> Seconds:
        """Of times within the span; or else the nearest."""
        return np.maximum(np.searchsorted(self.edges[:-1], times, side="right") - 1, 0)

    def labels(self, starts: Seconds) -> list[str]:
        """Times within the span, as this file's clock reads them."""
        if self.kind == "numbered":
            return [str(at + 1) for at in self.period_of(starts).tolist()]
        ahead = self.offsets[self.period_of(starts)]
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


def build_timeline(table: Table, options: schema.Series, by_letters: bool = False) -> Timeline:
    """`by_letters`: letters such as EST are to give the zone, which they otherwise do not."""
    limits.check(table.place, len(table), limits.PERIODS, "periods")
    columns = find_columns(table, options.column) if options.time is None else options.time_columns
    if not columns:
        return _numbered(table, options)
    if options.time is not None and len(columns) == 1 and options.time_marks != "start":
        columns = with_start(table, columns[0])
    kept = np.array(repeats.without_summaries(table, columns))
    part = table if len(kept) == len(table) else table.take(kept.tolist())
    line = _Builder(part, options, read_times(part, columns, options), by_letters).timeline()
    passed_over = other_clock(part, columns) if options.time is None else None
    return replace(line, rows=np.where(line.rows < 0, -1, kept[line.rows]), other_clock=passed_over)


class _Builder:
    def __init__(
        self, table: Table, options: schema.Series, read: Readings, by_letters: bool
    ) -> None:
        self._table, self._options, self._read = table, options, read
        self._wanted = (options.minutes or 0) * 60
        self._zones: list[tzinfo] = []
        if options.time_zone:
            self._zones = [clocks.named_zone(table.place, options.time_zone)]
        elif read.dated and (zone := clocks.zone_in(" ".join(read.columns))):
            self._zones = [zone]
        self._is_zoned = bool(self._zones) or read.offsets is not None
        self._letters = frozenset[str]()
        if read.dated and not self._is_zoned:
            self._take_letters(by_letters)

    def _take_letters(self, by_letters: bool) -> None:
        read = self._read
        self._letters = frozenset(filter(None, read.letters or ())) or letters.in_names(
            read.columns
        )
        ahead = [letters.offset_of(each or "") for each in read.letters or ()]
        if len(set(ahead)) > 1 and None not in ahead:
            read.offsets = np.array(ahead)
        elif by_letters:
            self._zones = letters.zones_of(self._letters)
            if not self._zones:
                cause = f"{' and '.join(sorted(self._letters))} may stand for several zones"
                raise fault(self._table.place, f'{cause}; set time_zone, as in time_zone = "UTC+1"')
        self._is_zoned = by_letters

    def timeline(self) -> Timeline:
        table, read = self._table, self._read
        walls, rows = read.days + read.clocks, np.arange(len(table))
        newest_first = bool(np.sign(np.diff(walls)).sum() < 0)
        rows = rows[::-1] if newest_first else rows
        if (np.diff(walls[rows]) < -HOUR).any():  # more than a clock change
            rows = rows[np.argsort(walls[rows], kind="stable")]
        marks = self._options.time_marks or read.marks
        months = spacing.whole_months(walls, read.months) if read.dated else None
        if months is None:
            walls, lengths, step, marks = self._periods(walls, rows, marks)
        else:
            is_first = not read.months and (spacing.month_starts(months[0]) == walls).all()
            first = months[0] - months[1] * (is_first and self._options.time_marks == "end")
            walls, step, marks = spacing.month_starts(first), 28 * DAY, marks or "start"
            lengths = spacing.month_starts(first + months[1]) - walls

        may_change = self._zones or clocks.usual_rules() if read.offsets is None else []
        rows = repeats.without_copies(table, rows, walls, may_change if step <= HOUR else [])
        if read.offsets is not None:
            region = letters.region_of(self._letters)
            rule = region and clocks.named_zone(table.place, region.zone)
            way = Placing(rows, walls[rows] - read.offsets[rows], rule).in_order()
            ahead = read.offsets[way.rows]
        else:
            rows = repeats.in_turn(table, rows, walls, read.columns)
            way = self._follow_clock(rows, walls, lengths, step)
            ahead = clocks.offsets_at(way.zone, way.starts)
        rows, starts, lengths = way.rows, way.starts, lengths[way.rows]
        if step >= DAY:  # a day or a month ends when the clock says so
            ends = walls[rows] + lengths
            later = clocks.offsets(way.zone, ends)[0] if read.offsets is None else ahead
            lengths = ends - later - starts
        edges = self._edges(rows, starts, lengths, step)
        before = np.searchsorted(starts, edges[:-1], side="right") - 1
        return Timeline(
            edges,
            np.where(starts[before] == edges[:-1], rows[before], -1),
            ahead[before],
            "clock" if not read.dated else "zoned" if self._is_zoned else "local",
            None if self._is_zoned else way.zone,
            *(tuple(read.columns), marks, read.day_first, newest_first, self._letters),
            wanted=self._wanted
            if self._wanted
            and (np.diff(edges) != self._wanted).any()
            and self._wanted != step * (step >= DAY)
            else None,
        )

    def _periods(
        self, walls: Seconds, rows: Seconds, marks: str | None
    ) -> tuple[Seconds, Seconds, int, str | None]:
        """Each row's start on the clock and its length, the usual length, and what times mark."""
        read, wanted, gaps = self._read, self._wanted, self._options.gaps
        if read.step or (read.lengths is not None and read.lengths.any()):
            given = np.zeros(len(walls), dtype=np.int64) if read.lengths is None else read.lengths
            step = read.step or spacing.commonest(given)
            return walls, np.where(given > 0, given, step), step, marks or "start"

        instants = walls if read.offsets is None or not read.clocks.any() else walls - read.offsets
        times, place = np.unique(instants, return_inverse=True)
        apart = np.diff(times)
        step = spacing.commonest(apart, wanted or (HOUR if read.timed else DAY))
        # `minutes` is the length where rows are missing, but ends must not be filled forwards.
        is_given = wanted and not (apart % wanted).any() and (marks, gaps) != ("end", "previous")
        step, lengths = wanted if is_given else step, None
        resolution = np.full(max(len(apart), 1), step)
        if len(apart) and step < DAY and not is_given:
            resolution = spacing.resolutions(apart, step, has_gaps=gaps is not None)
        is_said = marks is not None
        if not is_said and not (step < DAY and walls[rows[0]] % DAY == resolution[0]):
            marks = "start"
        elif not is_said and walls[rows[-1]] % DAY == 0:  # whole days only if these are ends
            marks, is_said = "end", True
        if len(apart) and step < DAY:
            if not is_said and len(off := np.flatnonzero(apart % resolution)):
                cause = f"is {apart[off[0]] / 60:g} minutes after the time before it, in periods of"
                cause += f" {resolution[off[0]] / 60:g}; if periods are uneven, say what a time"
                cause += ' marks: time_marks = "start" or "end"'
                raise refusal(self._table, read, int(np.argmax(place == off[0] + 1)), cause)
            lengths = spacing.period_lengths(apart, resolution, marks == "end")[place]
        lengths = np.full(len(walls), step) if lengths is None else lengths
        # A week that ends on a date takes in that day.
        walls = walls + DAY * (marks == "end" and not read.timed and step == 7 * DAY)
        return walls - lengths * (marks == "end" and read.lengths is None), lengths, step, marks

    def _follow_clock(self, rows: Seconds, walls: Seconds, lengths: Seconds, step: int) -> Placing:
        clock = LocalClock(
            self._table, self._read, rows, walls, lengths, step, self._options.hour_25
        )
        first, *others = clock.place(self._zones)
        rival = next(
            (w for w in others if w.zone != first.zone and w.starts[0] != first.starts[0]), None
        )
        if len(self._zones) > 1 and rival and not self._read.letters:
            cause = f"{min(self._letters)} in a header may or may not include summer time; set"
            choices = f'time_zone = "{rival.zone}" if it does, or else time_zone = "{first.zone}"'
            raise fault(self._table.place, f"{cause} {choices}")
        return first

    def _edges(self, rows: Seconds, starts: Seconds, lengths: Seconds, step: int) -> Seconds:
        table, read = self._table, self._read
        apart, missing, total = np.diff(starts), [], len(starts)
        for at in np.flatnonzero(apart != lengths[:-1]).tolist():
            row, gap = int(rows[at + 1]), int(apart[at] - lengths[at])
            if not apart[at]:
                advice = repeats.advice_on_repeat(table, read.columns, int(rows[at]), row)
                cause = f"repeats the time of row {table.row_numbers[rows[at]]}{advice}"
                raise refusal(table, read, row, cause)
            # An interval across a clock change, or a day, may read an hour off.
            if (gap < 0 and read.lengths is not None) or (step >= DAY and abs(gap) <= HOUR):
                continue
            if gap < 0:
                cause = f"is {apart[at] / HOUR:g} h after the time before it, in periods of"
                raise refusal(table, read, row, f"{cause} {lengths[at] / HOUR:g} h; check the row")
            length = int(max(lengths[at], lengths[at + 1]))
            count = max(round(gap / length), 1)
            limits.check(
                table.at(row, read.columns[0]),
                total := total + count,
                limits.PERIODS,
                "periods up to here",
            )
            missing.append(starts[at] + lengths[at] + length * np.arange(count))
        return np.sort(np.concatenate([starts, *missing, starts[-1:] + lengths[-1:]]))


def _numbered(table: Table, options: schema.Series) -> Timeline:
    for key in ("day_first", "time_marks", "time_zone", "hour_25"):
        if getattr(options, key) is not None:
            raise fault(table.place, f"{key} needs a column of times; name it with time")
    repeats.refuse_summaries(table)
    rows, newest_first = np.arange(len(table)), False
    counter = next(filter(table.has, ("period", "hour", "time")), None)
    dated = (words.TIME, words.YEAR, words.MONTH, words.WEEK)
    names = [
        n
        for n in table.header
        if any(kind.is_all_of(n) for kind in dated) and n not in options.where
    ]
    if (
        names
        and not (counter and table.header[table.index(counter)] in names)
        and options.time is None
        and not options.minutes
    ):
        cause = f"no times are recognised in column {quote(names[0])}, so the rows are taken as"
        table.warn(table.place, f"{cause} hours in turn; set minutes to say how long each is")
    if options.time is None and counter and all(map(str.isdecimal, table.cells(counter))):
        counts = table.numbers(counter)
        newest_first = len(table) > 1 and bool((np.diff(counts) == -1).all())
        again = (counts[1:] == counts.min()) & (counts[:-1] > counts.min())  # on the next day
        if not newest_first and len(odd := np.flatnonzero((np.diff(counts) != 1) & ~again)):
            cause = "does not follow the number before it; time = [] takes the rows as they come"
            cause += ", and minutes gives their length"
            raise fault(table.at(int(odd[0]) + 1, counter), cause)
    edges = np.arange(len(table) + 1) * (options.minutes or 60) * 60
    return Timeline(
        edges, rows[::-1] if newest_first else rows, 0 * rows, newest_first=newest_first
    )
