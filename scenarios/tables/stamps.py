"""Dates, clock times and intervals, as they are written in one cell."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from .words import month_number

HOUR, DAY = 3600, 86400
_EPOCH = date(1970, 1, 1).toordinal()
_WORD, _YEAR = r"[^\W\d_]{3,10}\.?", r"(?:19|20)\d\d"
DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?(?:-\d\d?-|/\d\d?/|\. ?\d\d?\. ?)(?:\d{4}|\d\d)(?!\d)"
    rf"|\d\d?[-. ]*{_WORD}[-, ]*(?:\d{{4}}|\d\d)|{_WORD} \d\d?,? \d{{4}}|\d{{8}}(?=[T ]\d)"
    r"|\d{4}年\d\d?月\d\d?日"
)
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?({DATE})?[T,\s]*"
    r"(?:(\d\d?)(?::|(?=\s*[ap]m)|(?<=\d[T ]\d\d)\.?)(\d\d)?(?::?(\d\d)(?:[.,]\d+)?)?\s*([ap]m)?"
    r"\s*(Z|UTC|GMT)?\s*(?:([-+])(\d\d?):?(\d\d)?)?\s*(?:\(?([A-Z]{1,4}T|MES?Z|MSK)\)?|\*)?)?",
    re.IGNORECASE,
)
_DOTTED = re.compile(r"([ap])\.m\.")
_TO = re.compile(
    r"\s+(?:-|to|bis)\s+|\s*\u2013\s*|/(?=\d{4}-)|(?:(?<=^\d\d:\d\d)|(?<=^\d:\d\d)|(?<=[AaPp][Mm]))-"
)
# A month, a quarter or a year: each form has the year and the part of it, in either order.
_SPANS = re.compile(
    rf"({_YEAR})(?:[-/年]|-? ?M)(\d\d?)月?|(\d\d?)[-/]({_YEAR})"
    rf"|({_YEAR})[-/ ]?(Q[1-4]|{_WORD})|(Q[1-4]|{_WORD}|Y)[-/, ]*({_YEAR})",
    re.IGNORECASE,
)
# The number of an hour or a period, perhaps marked as the first or second of a repeated one.
_COUNT = re.compile(
    r"(?:(?:H[EBR]?|Q|SP|P|hour|hora|stunde|heure|period)[ _]?)?(\d{1,4})(?:\.0+| ?[ABX*]| ?h)?",
    re.IGNORECASE,
)
_HOURS = re.compile(
    r"(?:(.*\d)[T, ]+)??(\d\d?)(?:[.h:]?(\d\d))?h?[AB]?\s*[-\u2013]\s*"
    r"(\d\d?)(?:[.h:]?(\d\d))?\s*(?:h|uhr)?[AB]?",
    re.IGNORECASE,
)


class Stamp(NamedTuple):
    date: str | None
    clock: int | None  # seconds after midnight
    offset: int | None  # seconds ahead of UTC
    letters: str | None = None  # of a zone, such as EST
    months: int = 0  # how many it stands for, if it names a month, a quarter or a year


def parse(text: str) -> Stamp | None:
    text = _DOTTED.sub(r"\1m", text) if ".m." in text else text
    match = _STAMP.fullmatch(text)
    if not match or not (match[1] or match[3] or match[5]):
        return _span(text)
    day, hour, minute, second, half, utc, sign, ahead, ahead_minutes, letters = match.groups()
    if day and _month_in(day) == 0:
        return None
    if hour is None:
        return Stamp(day, None, None)
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    clock = hours * HOUR + int(minute or 0) * 60 + int(second or 0)
    if clock > DAY or (minute or "") > "59" or (second or "") > "59" or (half and int(hour) > 12):
        return None
    if sign:
        return Stamp(day, clock, int(f"{sign}1") * (int(ahead) * 60 + int(ahead_minutes or 0)) * 60)
    if utc:
        return Stamp(day, clock, 0, "UTC")
    return Stamp(day, clock, None, letters and letters.upper())


def _span(text: str) -> Stamp | None:
    if week := re.fullmatch(rf"({_YEAR})-?W([0-4]\d|5[0-3])", text):
        monday = date.fromisocalendar(int(week[1]), 1, 1) + timedelta(weeks=int(week[2]) - 1)
        return Stamp(str(monday), None, None)
    if not (match := _SPANS.fullmatch(text)):
        return None
    year, part = sorted(filter(None, match.groups()), key=lambda each: not re.match(_YEAR, each))
    if part.upper() in ("Y", "CAL"):
        month, months = 1, 12
    elif part[0] in "Qq" and part[1:].isdigit():
        month, months = 3 * int(part[1]) - 2, 3
    else:
        month, months = int(part) if part.isdigit() else month_number(part) or 0, 1
    return Stamp(f"{year}-{month}-1", None, None, None, months) if 1 <= month <= 12 else None


@lru_cache(maxsize=4096)
def _month_in(date: str) -> int | None:
    """The month that a date spells out: None if it has no word, and 0 if that is no month."""
    word = re.search(_WORD, date)
    return word and (month_number(word[0]) or 0)


def count(text: str) -> int | None:
    if found := _COUNT.fullmatch(text):
        return int(found[1])
    found = re.fullmatch(r"(?:H|hour ?)(\d\d?)[AB]? ?Q([1-4])", text, re.IGNORECASE)
    return 4 * int(found[1]) - 4 + int(found[2]) if found else None


def hour_range(text: str) -> tuple[str, str, str] | None:
    """Of a cell such as `00 - 01`: any date before it, and the two clock times written out."""
    if len(text) > 40 or not (found := _HOURS.fullmatch(text)):
        return None
    if max(int(found[2]), int(found[4])) > 24 or (found[1] and not parse(found[1])):
        return None
    start, end = (f"{int(found[at]):02}:{found[at + 1] or '00'}" for at in (2, 4))
    return found[1] or "", start, end


def parse_interval(text: str) -> tuple[Stamp | None, Stamp | None]:
    """The start and the end; a plain time has no end."""
    if len(text) > 100:
        return None, None
    text = text.removesuffix(" Uhr")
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
    if (named := _month_in(text)) is not None:
        year, month, day = parts[1], named, parts[0]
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
