"""From the readings of a local clock to instants, through the nights on which it changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from ...errors import ScenarioError, fault, quote
from ..numbers import is_missing, is_number
from ..stamps import DAY, HOUR
from ..table import Table
from . import clocks
from .clocks import Seconds
from .readings import Readings


@dataclass(frozen=True, eq=False)
class Placing:
    """One way to place rows in time. Those that stand for no time are left out."""

    rows: Seconds
    starts: Seconds  # in UTC or, without a zone, on the file's clock
    zone: tzinfo | None
    repeats: bool = False  # whether a day's 25th hour is taken as the repeated one

    def in_order(self) -> "Placing":
        order = np.argsort(self.starts, kind="stable")
        return replace(self, rows=self.rows[order], starts=self.starts[order])


@dataclass(frozen=True, eq=False)
class LocalClock:
    table: Table
    read: Readings
    rows: Seconds  # in the order in which they were recorded
    walls: Seconds  # by row of the table: the start of its period on the clock
    lengths: Seconds  # likewise
    step: int
    hour_25: str | None

    def place(self, zones: Sequence[tzinfo]) -> list[Placing]:
        """The ways that leave the fewest breaks in time. With no zones, it tries the usual."""
        found = [way.in_order() for zone in zones or self._guesses() for way in self._ways(zone)]
        if not found:
            skipped = clocks.offsets(zones[0], self.walls[self.rows])[1]
            cause = f"does not exist on the clocks of {zones[0]}; set time_zone"
            raise refusal(self.table, self.read, int(self.rows[skipped][0]), cause)
        scores = [(len(self._breaks(way)), len(way.rows)) for way in found]
        best = [way for way, score in zip(found, scores, strict=True) if score == min(scores)]
        return self._settle_hour_25(best, found) if len(self._overrun) else best

    @property
    def _overrun(self) -> Seconds:
        """The rows that are numbered beyond the end of an ordinary day."""
        return self.rows[(self.read.clocks[self.rows] >= DAY) & (self.read.step is not None)]

    def _guesses(self) -> list[tzinfo | None]:
        if not self.read.dated or self.step > HOUR:
            return [None]
        walls, rows = self.walls, self.rows
        night = rows[(walls[rows] % DAY < 4 * HOUR) & clocks.on_sunday(walls[rows])]
        blank = [row for row in night.tolist() if self._is_blank(row)]
        odd = walls[[*self._breaks(Placing(rows, walls[rows], None).in_order()).tolist(), *blank]]
        rules = clocks.usual_rules() if len(odd) else []
        if self.step == 1800:  # half-hours are the British way
            rules.sort(key=lambda rule: "London" not in str(rule))
        return [None, *(rule for rule in rules if clocks.changes_near(rule, odd))]

    def _ways(self, zone: tzinfo | None) -> Iterator[Placing]:
        rows, walls, read = self.rows, self.walls, self.read
        if zone and read.step:  # periods counted from midnight run on through the change
            days, index = np.unique(read.days[rows], return_inverse=True)
            first, last = (
                days + shift - clocks.offsets(zone, days + shift)[0] for shift in (0, DAY)
            )
            starts = first[index] + read.clocks[rows]
            beyond = np.flatnonzero(starts >= last[index]).tolist()
            kept = np.delete(np.arange(len(rows)), [n for n in beyond if self._is_blank(rows[n])])
            counted = [Placing(rows[kept], starts[kept], zone)]
        else:
            counted = []
        for shift in (0, self.step) if zone and self.step <= HOUR else (0,):
            yield from self._by_clock(zone, rows, walls, shift)  # a stamp may change at its end
        yield from counted
        if zone and len(extra := self._overrun):
            hours = [clocks.repeated_hour(zone, day) for day in read.days[extra].tolist()]
            if None not in hours:
                moved = walls.copy()
                moved[extra] = np.array(hours) + read.clocks[extra] - DAY
                order = rows[np.lexsort((read.clocks[rows], moved[rows]))]
                yield from (replace(w, repeats=True) for w in self._by_clock(zone, order, moved, 0))

    def _by_clock(
        self, zone: tzinfo | None, rows: Seconds, walls: Seconds, shift: int
    ) -> Iterator[Placing]:
        ahead, skipped = clocks.offsets(zone, walls[rows] + shift)
        if all(map(self._is_blank, rows[skipped].tolist())) and not skipped.all():
            yield Placing(rows[~skipped], (walls[rows] - ahead)[~skipped], zone)

    def _breaks(self, way: Placing) -> Seconds:
        """The rows that do not follow on. Numbered periods must also end with their day."""
        rows, lengths = way.rows, self.lengths[way.rows]
        breaks = rows[1:][np.diff(way.starts) != lengths[:-1]]
        end = way.starts[-1:] + lengths[-1:]
        is_off = (end + clocks.offsets_at(way.zone, end))[0] - self.read.days[rows[-1]] - DAY
        return np.append(breaks, rows[-1]) if self.read.step and abs(is_off) == HOUR else breaks

    def _settle_hour_25(self, best: list[Placing], found: list[Placing]) -> list[Placing]:
        row, wanted = int(self._overrun[0]), self.hour_25 == "repeated"
        ways = [way for way in best if way.repeats == wanted]
        if self.hour_25 and not ways:
            cause = (
                f"cannot be the {self.hour_25} hour on any usual clock; check hour_25 and time_zone"
            )
            if any(way.repeats == wanted for way in found) or wanted:
                raise refusal(self.table, self.read, row, cause)
        ways = ways or best
        if ways[0].repeats and len({way.rows.tobytes() for way in ways}) > 1:
            cause = 'repeats an hour that depends on the country; set time_zone = "Europe/Berlin"'
            raise refusal(self.table, self.read, row, f"{cause} or another")
        if not self.hour_25 and self.read.by_hour and len({way.repeats for way in best}) > 1:
            self.table.warn(
                self.table.at(row, self.read.columns[1]),
                "the 25th hour is read as the last of its day; if it is the hour that the clocks "
                'repeat, as at several American operators, set hour_25 = "repeated"; if it is '
                'the last, set hour_25 = "last"',
            )
        return ways

    def _is_blank(self, row: int) -> bool:
        times = set(map(self.table.index, self.read.columns))
        times |= {
            at
            for at, name in enumerate(self.table.header)
            if self.table.spread and name not in self.table.spread
        }
        cells = [cell for at, cell in enumerate(self.table.rows[row]) if at not in times]
        return any(map(is_missing, cells)) and not any(map(is_number, cells))


def refusal(table: Table, read: Readings, row: int, cause: str) -> ScenarioError:
    text = " ".join(table.cells(name)[row] for name in read.columns)
    return fault(table.at(row, read.columns[0]), f"{quote(text)} {cause}")
