"""Series, and the periods that they define."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from . import limits, schema
from .errors import fault, quote
from .states import Array
from .tables import Table, Tables

TIME_COLUMN = "time"
_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Periods:
    labels: tuple[str, ...]
    start: datetime | None = None  # None: numbered, not dated
    length: timedelta = _HOUR

    @property
    def hours(self) -> Array:
        return np.full(len(self.labels), self.length / _HOUR)

    def matches(self, other: "Periods") -> bool:
        same_size = len(self.labels) == len(other.labels)
        return same_size and (self.start, self.length) == (other.start, other.length)

    def __str__(self) -> str:
        if self.start is None:
            return f"{len(self.labels):,} without a {TIME_COLUMN} column"
        return f"{len(self.labels):,} from {self.labels[0]} to {self.labels[-1]}"


def read_series(
    entries: Mapping[str, schema.Series], tables: Tables
) -> tuple[dict[str, Array], Periods]:
    """The values of each series by period, and the periods that all of them share."""
    values: dict[str, Array] = {}
    shared = Periods(("1",))
    checked = set()
    for name, entry in entries.items():
        table = tables.read(f"series.{name}", entry.file).where(entry.where)
        limits.check(table.place, len(table), limits.PERIODS, "periods")
        selection = table.path, frozenset(entry.where.items())
        if selection not in checked:
            checked.add(selection)
            periods = _periods(table)
            if not values:
                shared = periods
                cells = len(entries) * len(table)
                limits.check("series", cells, limits.PERIOD_STATES, "periods x series")
            elif not periods.matches(shared):
                first = quote(next(iter(values)))
                cause = f"its periods ({periods}) differ from those of {first} ({shared})"
                raise fault(table.place, cause)
        values[name] = table.numbers(entry.column)
    return values, shared


def _periods(table: Table) -> Periods:
    if not table.has(TIME_COLUMN):
        return Periods(tuple(map(str, range(1, len(table) + 1))))
    labels = table.texts(TIME_COLUMN)

    def refuse(row: int, cause: str) -> ValueError:
        return fault(table.at(row, TIME_COLUMN), f"{quote(labels[row])} {cause}")

    stamps: list[datetime] = []
    for row, label in enumerate(labels):
        try:
            stamps.append(datetime.fromisoformat(label))
        except ValueError:
            raise refuse(row, "is not an ISO time such as 2024-01-31 13:00") from None
        if not label.isprintable():  # any character passes for the T
            raise refuse(row, "is not printable")
        if (stamps[row].tzinfo is None) != (stamps[0].tzinfo is None):
            raise refuse(row, "differs from the first row: give all times a UTC offset, or none")
    gaps = [later - earlier for earlier, later in pairwise(stamps)]
    for row, gap in enumerate(gaps, start=1):
        if not gap:
            raise refuse(row, "repeats the time before it")
        if gap.days < 0:
            raise refuse(row, "is earlier than the time before it")
        if gap != gaps[0]:
            spacing = f"{gap / _HOUR:g} h after the time before it"
            raise refuse(row, f"is {spacing}, but earlier rows are {gaps[0] / _HOUR:g} h apart")
    return Periods(tuple(labels), stamps[0], gaps[0] if gaps else _HOUR)
