"""Local clocks, which skip an hour in spring and repeat one in autumn."""

import re
from collections import Counter
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ...errors import fault, quote
from ..stamps import DAY, HOUR

Seconds = NDArray[np.int64]
_EPOCH = datetime(1970, 1, 1)
# One zone for each usual rule of when the clocks change.
RULES = (
    *("Europe/Brussels", "Europe/London", "Europe/Helsinki", "America/New_York"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Santiago"),
)
_NAMED = {"CET/CEST": RULES[0], "WET/WEST": RULES[1], "EET/EEST": RULES[2]}


def zone_in(header: str) -> tzinfo | None:
    """The time zone that a column's name gives."""
    if found := re.search(r"(?:UTC|GMT)(?: ?([-+])([01]?\d)(?::?([0-5]\d))?)?", header.upper()):
        ahead = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        return timezone(-ahead if found[1] == "-" else ahead) if ahead else UTC
    return next((ZoneInfo(zone) for word, zone in _NAMED.items() if word in header.upper()), None)


def named_zone(place: str, name: str) -> tzinfo:
    if re.fullmatch(r"UTC([-+][\d:]+)?", name.upper()) and (zone := zone_in(name)):
        return zone
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        cause = f'time_zone {quote(name)} is not a zone such as "Europe/Berlin" or "UTC+10"'
        raise fault(place, cause) from None


def offset(zone: tzinfo | None, wall: int, fold: int = 0) -> int:
    """Seconds ahead of UTC when the clock reads `wall`, for the first or the second time."""
    ahead = zone and zone.utcoffset((_EPOCH + timedelta(seconds=wall)).replace(fold=fold))
    return int(ahead.total_seconds()) if ahead else 0


def offsets(zone: tzinfo | None, walls: Seconds) -> tuple[Seconds, NDArray[np.bool_]]:
    """The offset of each of a clock's readings, taken in order, and whether it never occurs."""
    before, changing = _by_day(zone, walls)
    skipped, rows = np.zeros(len(walls), dtype=bool), np.flatnonzero(changing).tolist()
    counts, seen = Counter(walls[rows].tolist()), set[int]()
    for row in rows:
        wall = int(walls[row])
        first, second = (offset(zone, wall, fold) for fold in (0, 1))
        skipped[row] = first < second
        went_back = row > 0 and wall - first <= walls[row - 1] - before[row - 1]
        again = wall in seen if counts[wall] > 1 else went_back
        before[row] = second if again and first > second else first
        seen.add(wall)
    return before, skipped


def offsets_at(zone: tzinfo | None, instants: Seconds) -> Seconds:
    """The offset in force at each time in UTC."""
    ahead, changing = _by_day(zone, instants)
    for row in np.flatnonzero(changing).tolist():
        local = (
            (_EPOCH + timedelta(seconds=int(instants[row]))).replace(tzinfo=UTC).astimezone(zone)
        )
        ahead[row] = (local.utcoffset() or timedelta()).total_seconds()
    return ahead


def _by_day(zone: tzinfo | None, times: Seconds) -> tuple[Seconds, NDArray[np.bool_]]:
    """The offset on the day before each time, and whether it is about to change."""
    days, index = np.unique(times // DAY * DAY, return_inverse=True)
    before, after = (
        np.array([offset(zone, day + shift) for day in days.tolist()], dtype=np.int64)[index]
        for shift in (-DAY, 2 * DAY)
    )
    return before, before != after


def repeated_hour(zone: tzinfo | None, day: int) -> int | None:
    """The start of the hour that a clock shows twice on a day, if there is one."""
    hours = range(day, day + DAY, HOUR)
    return next((at for at in hours if offset(zone, at, 0) > offset(zone, at, 1)), None)


def usual_rules() -> list[tzinfo]:
    return list(map(ZoneInfo, RULES))


def changes_near(zone: tzinfo, walls: Seconds) -> bool:
    days = np.unique(walls // DAY * DAY).tolist()
    return any(offset(zone, day - DAY) != offset(zone, day + 2 * DAY) for day in days)


def on_sunday(times: Seconds) -> NDArray[np.bool_]:
    """The day on which the usual rules change the clocks."""
    return times // DAY % 7 == 3
