"""The `[horizon]` table: the span to run, and the length of its periods."""

from dataclasses import dataclass

import numpy as np

from .. import schema
from ..errors import fault, quote
from ..tables import stamps
from ..tables.stamps import DAY
from ..tables.times.timeline import Timeline
from .scope import Scope


@dataclass(frozen=True)
class Horizon:
    start: float | str | None  # a time, or the number of a period
    end: float | str | None
    minutes: int | None

    def span(self, line: Timeline) -> tuple[int | None, int | None]:
        """Its start and end among the edges of a timeline, whose clock it is on."""
        start, end = (
            _instant(f"horizon.{key}", getattr(self, key), line) for key in ("start", "end")
        )
        if start is not None and end is not None and start >= end:
            raise fault("horizon.end", "must come after start; the end itself is not run")
        return start, end


def build_horizon(entry: schema.Horizon, scope: Scope) -> Horizon | None:
    if not entry.model_fields_set:
        return None

    def moment(key: str, term: float | str | None) -> float | str | None:
        if not isinstance(term, str):
            return term
        if (words := scope.possible_words(term)) != (term,):
            return scope.word(f"horizon.{key}", term, words, "time")
        return scope.constant(f"horizon.{key}", term) if term.isidentifier() else term

    minutes = entry.minutes
    return Horizon(
        moment("start", entry.start),
        moment("end", entry.end),
        None if minutes is None else scope.whole_number("horizon.minutes", minutes, 10**6),
    )


def _instant(place: str, moment: float | str | None, line: Timeline) -> int | None:
    if moment is None:
        return None
    if line.kind == "numbered":
        if isinstance(moment, str) or moment % 1 or not 1 <= moment < 1e9:
            cause = "must be the number of a period, as the series have no times"
            raise fault(place, f"{cause}, but is {quote(moment)}")
        return int(moment - 1) * int(line.edges[1])
    stamp = stamps.parse(moment) if isinstance(moment, str) else None
    days = (
        {stamps.day_number(stamp.date, order) for order in (True, False)} - {None}
        if stamp and stamp.date
        else {0}
    )
    if (
        stamp is None
        or stamp.letters not in (None, "UTC")
        or len(days) != 1
        or (stamp.date is None) != (line.kind == "clock")
    ):
        example = "13:00" if line.kind == "clock" else "2024-01-31 13:00"
        raise fault(place, f'must be a time such as "{example}", but is {quote(moment)}')
    wall = (days.pop() or 0) * DAY + (stamp.clock or 0)
    if stamp.offset is None:
        latest = np.maximum.accumulate(line.edges[1:] + line.offsets)
        return wall - int(
            line.offsets[min(np.searchsorted(latest, wall, "right"), len(latest) - 1)]
        )
    if line.kind != "zoned":
        raise fault(place, "has a UTC offset, but the series are in no known zone; remove it")
    return wall - stamp.offset
