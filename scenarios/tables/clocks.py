"""Local clocks, which skip an hour in spring and repeat one in autumn."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ..errors import fault, quote
from .stamps import DAY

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
    days, index = np.unique(walls // DAY * DAY, return_inverse=True)
    before, after = (
        np.array([offset(zone, day + shift) for day in days.tolist()])[index]
        for shift in (-DAY, 2 * DAY)
    )
    skipped = np.zeros(len(walls), dtype=bool)
    for row in np.flatnonzero(before != after).tolist():
        first, second = (offset(zone, int(walls[row]), fold) for fold in (0, 1))
        skipped[row] = first < second
        again = row and first > second and walls[row] - first <= walls[row - 1] - before[row - 1]
        before[row] = second if again else first
    return before, skipped


def changes_near(zone: tzinfo, walls: Seconds) -> bool:
    days = np.unique(walls // DAY * DAY).tolist()
    return any(offset(zone, day - DAY) != offset(zone, day + 2 * DAY) for day in days)
