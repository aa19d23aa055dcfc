"""The letters that name a time zone, such as EST and CEST."""

import re
from collections.abc import Collection, Sequence
from datetime import timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ..table import Table
from ..words import Words


class Region(NamedTuple):
    zone: str
    hours: float  # ahead of UTC, in standard time
    standard: str
    summer: str
    either: str = ""  # whichever is in force


_REGIONS = (
    Region("America/New_York", -5, "EST", "EDT", "ET EPT"),
    Region("America/Chicago", -6, "CST", "CDT", "CT CPT"),
    Region("America/Denver", -7, "MST", "MDT", "MT MPT"),
    Region("America/Los_Angeles", -8, "PST", "PDT", "PT PPT"),
    Region("America/Anchorage", -9, "AKST", "AKDT"),
    Region("Pacific/Honolulu", -10, "HST", ""),
    Region("America/Sao_Paulo", -3, "BRT", ""),
    Region("Europe/London", 0, "WET UTC GMT", "BST WEST"),
    Region("Europe/Brussels", 1, "CET MEZ", "CEST MESZ"),
    Region("Europe/Helsinki", 2, "EET", "EEST"),
    Region("Europe/Moscow", 3, "MSK", ""),
    Region("Africa/Johannesburg", 2, "SAST", ""),
    Region("Asia/Singapore", 8, "SGT HKT AWST", ""),
    Region("Asia/Tokyo", 9, "JST KST", ""),
    Region("Australia/Adelaide", 9.5, "ACST", "ACDT"),
    Region("Australia/Sydney", 10, "AEST", "AEDT", "AET"),
    Region("Pacific/Auckland", 12, "NZST", "NZDT", "NZT"),
)
_KNOWN = {word: each for each in _REGIONS for word in " ".join(each[2:]).split()}
_OF_SEVERAL = ("IST", "AST", "ADT", "GST")  # zones, so that they settle nothing
_COLUMN = Words(r"tz time\s?zone zeitzone")


def in_names(names: Sequence[str]) -> frozenset[str]:
    """Those of the zones that some column names give."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", " ".join(names))
    if named := re.findall(
        r"\b(?:Africa|America|Asia|Australia|Europe|Pacific)/\w+", " ".join(names)
    ):
        return frozenset(named)
    # Two letters are a word in many languages, unless they are capitals.
    words = {each.upper() for each in re.findall(r"[A-Za-z]+", text) if each[2:] or each.isupper()}
    return frozenset(words & {*_KNOWN, *_OF_SEVERAL})


def in_column(table: Table) -> list[str | None] | None:
    """Each row's letters, if the table has a column of them."""
    for name in table.header:
        if name in _COLUMN and table.header.count(name) == 1:
            cells = table.cells(name)
            if all(each in _KNOWN for each in set(cells)):
                return list(cells)
    return None


def region_of(letters: Collection[str]) -> Region | None:
    """The one to which they all belong."""
    found = {_KNOWN.get(each) for each in letters}
    return found.pop() if len(found) == 1 else None


def offset_of(letters: str) -> int | None:
    """Seconds ahead of UTC, if the letters fix that."""
    if (region := _KNOWN.get(letters)) is None or letters in region.either.split():
        return None
    return int(3600 * (region.hours + (letters in region.summer.split())))


def zones_of(letters: Collection[str]) -> list[tzinfo]:
    """What they may mean, the literal reading first: "CET" is often written for CEST too."""
    first = min(letters)
    if "/" in first and len(letters) == 1:
        try:
            return [ZoneInfo(first)]
        except (KeyError, ValueError, OSError):
            return []
    if (region := region_of(letters)) is None:
        return []
    if len(letters) > 1 or (ahead := offset_of(first)) is None:
        return [ZoneInfo(region.zone)]
    fixed = timezone(timedelta(seconds=ahead))
    return [fixed, ZoneInfo(region.zone)] if region.summer else [fixed]
