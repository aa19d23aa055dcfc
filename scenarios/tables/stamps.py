"""Dates, clock times and intervals, as they are written in one cell."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

HOUR, DAY = 3600, 86400
_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?(?:-\d\d?-|/\d\d?/|\. ?\d\d?\. ?)(?:\d{4}|\d\d)(?!\d)"
    rf"|\d\d?[-. ]*{_MONTH}[-, ]*(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}|\d{{8}}(?=[T ]\d)"
)
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?({DATE})?[T,\s]*"
    r"(?:(\d\d?)(?::|(?=\s*[ap]m)|(?<=\d[T ]\d\d)\.?)(\d\d)?(?::?(\d\d)(?:[.,]\d+)?)?\s*([ap]m)?"
    r"\s*(Z|UTC|GMT)?\s*(?:([-+])(\d\d?):?(\d\d)?)?\s*(?:\(?[A-Z]{1,3}T\)?|\*)?)?",
    re.IGNORECASE,
)
_TO = re.compile(r"\s+(?:-|to)\s+|\s*\u2013\s*|/(?=\d{4}-)|(?:(?<=^\d\d:\d\d)|(?<=^\d:\d\d))-")


class Stamp(NamedTuple):
    date: str | None
    clock: int | None  # seconds after midnight
    offset: int | None  # seconds ahead of UTC


def parse(text: str) -> Stamp | None:
    match = _STAMP.fullmatch(text)
    if not match or not (match[1] or match[3] or match[5]):
        return None
    day, hour, minute, second, half, utc, sign, ahead, ahead_minutes = match.groups()
    if hour is None:
        return Stamp(day, None, None)
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    clock = hours * HOUR + int(minute or 0) * 60 + int(second or 0)
    if clock > DAY or (minute or "") > "59" or (second or "") > "59" or (half and int(hour) > 12):
        return None
    if sign:
        return Stamp(day, clock, int(f"{sign}1") * (int(ahead) * 60 + int(ahead_minutes or 0)) * 60)
    return Stamp(day, clock, 0 if utc else None)


def parse_interval(text: str) -> tuple[Stamp | None, Stamp | None]:
    """The start and the end; a plain time has no end."""
    if len(text) > 100:
        return None, None
    if (len(text) > 15 or text[2:3] != ":") and text[1:2] != ":" and (stamp := parse(text)):
        return stamp, None
    start, *rest = _TO.split(text, maxsplit=1)
    end = parse(rest[0]) if rest else None
    return (None, None) if rest and not end else (parse(start), end)


def is_stamp(text: str) -> bool:
    return parse_interval(text)[0] is not None


@lru_cache(maxsize=4096)
def day_number(text: str, day_first: bool) -> int | None:
    """Days since 1970, or None if there is no such date."""
    parts = re.findall(r"\d+", text)
    if word := re.search("[a-z]{3}", text.lower()):
        year, month, day = parts[1], _MONTHS.index(word[0]) + 1, parts[0]
    elif len(parts) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(parts[0]) == 4:
        year, month, day = parts
    else:
        year, month, day = parts[2], parts[day_first], parts[not day_first]
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    if not 1900 <= century + int(year) < 2200:
        return None
    try:
        return date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


def shown_order(dates: Iterable[str], within_days: bool) -> bool | None:
    """Whether the day comes first; None if the dates do not tell.

    `within_days`: the periods are shorter than a day, so their dates must follow one another.
    """
    readings = {d: (day_number(d, True), day_number(d, False)) for d in dates}
    for first, second in readings.values():
        if (first is None) != (second is None):
            return second is None
    if all(first == second or "." in text for text, (first, second) in readings.items()):
        return True  # nobody writes the month first with dots
    if within_days:
        runs = [{pair[side] or 0 for pair in readings.values()} for side in (0, 1)]
        first, second = (max(days) - min(days) < len(days) for days in runs)
        if first != second:
            return first
    return None
