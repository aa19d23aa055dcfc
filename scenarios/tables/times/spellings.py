"""Times that only a whole column shows to be times: compact dates, day numbers, ranges of hours."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import pairwise

from .. import stamps, words
from ..stamps import DAY, HOUR

_Y, _2 = r"((?:19|20)\d\d)", r"(\d\d)"
_SPACINGS = {60, 300, 600, 900, 1800, HOUR, DAY, 7 * DAY}
_MONTHLY = {days * DAY for days in (28, 29, 30, 31)}


def _unix(found: re.Match[str]) -> str:
    return f"{datetime(1970, 1, 1) + timedelta(seconds=int(found[1]))}Z"


def _day_number(found: re.Match[str]) -> str:
    minutes = round(float(found[0].replace(",", ".")) * 1440)
    return str(datetime(1899, 12, 30) + timedelta(minutes=minutes))


def _compact(found: re.Match[str]) -> str:
    clock = f" {found[4]}:{found[5] or '00'}:{found[6] or '00'}" if found[4] else ""
    return f"{found[1]}-{found[2]}-{found[3]}{clock}"


Form = tuple[re.Pattern[str], Callable[[re.Match[str]], str]]
_FORMS: list[Form] = [
    (re.compile(rf"{_Y}{_2}{_2}(?:[_:-]?{_2}{_2}?{_2}?)?"), _compact),
    (re.compile(r"(1\d{9})(?:000)?"), _unix),
    (re.compile(rf"(\d\d?){_2}{_Y}"), lambda found: "/".join(found.groups())),
    (re.compile(rf"{_Y}\.?{_2}"), lambda found: f"{found[1]}-{found[2]}"),
    (re.compile(rf"(\d\d?)\.{_Y}"), lambda found: f"{found[2]}-{found[1]}"),
    (re.compile(rf"([^\W\d_]+)\.?[- ']{_2}"), lambda found: f"{found[1]} 20{found[2]}"),
]
# These count only under a time's name.
_NAMED_FORMS: list[Form] = [
    (re.compile(r"[3-5]\d{4}([.,]\d+)?"), _day_number),
    (re.compile(_2 * 3), lambda found: f"20{'-'.join(found.groups())}"),
]


def written(name: str, cells: list[str], is_time: bool = False) -> list[str]:
    """A column's cells, with such times written out. `is_time`: the scenario says that it is."""
    first = next(filter(None, cells), "")
    if not first or len(first) > 40 or stamps.is_stamp(first):
        return cells
    is_time = is_time or name in words.TIME
    by_hour = is_time or name in words.HOUR or name in words.PERIOD
    found = _ranges(first, cells, by_hour) or _clocks(first, cells, by_hour)
    found = found or _dates(name, first, cells, is_time)
    return [found.get(cell, cell) for cell in cells] if found else cells


def _ranges(first: str, cells: list[str], is_time: bool) -> dict[str, str]:
    """Under another name, each range must begin where another ends."""
    if not stamps.hour_range(first):
        return {}
    found = {cell: parts for cell in set(cells) if (parts := stamps.hour_range(cell))}
    starts, ends = ({each[at].replace("24:", "00:") for each in found.values()} for at in (1, 2))
    if not is_time and (len(starts) < 2 or len(ends - starts) > 1):
        return {}
    return {cell: f"{day} {start} - {end}".strip() for cell, (day, start, end) in found.items()}


def _clocks(first: str, cells: list[str], is_time: bool) -> dict[str, str]:
    """Such as 0, 30, 100, 130; or 0.00, 0.15, 0.30."""
    form = re.compile(r"(\d{0,2}?)[.h]?(\d\d?)")
    if not is_time or not form.fullmatch(first):
        return {}
    parts = {cell: form.fullmatch(cell) for cell in set(cells)}
    found = {cell: (int(each[1] or 0), int(each[2])) for cell, each in parts.items() if each}
    hours, minutes = ({each[at] for each in found.values()} for at in (0, 1))
    padded = all(len(cell) == 4 and cell.isdigit() for cell in found)
    if len(found) < len(parts) or max(hours) > 24 or not minutes <= set(range(0, 60, 5)):
        return {}
    # Hours written as 1.00, 2.00 are left to be counted.
    if not (max(hours) or padded) or (minutes == {0} and "." in first):
        return {}
    return {cell: f"{hour:02}:{minute:02}" for cell, (hour, minute) in found.items()}


def _dates(name: str, first: str, cells: list[str], is_time: bool) -> dict[str, str]:
    """By the first form that makes evenly spaced times of them, or else any under a time's name."""
    if name in words.YEAR and re.fullmatch(_Y, first) and len(set(cells)) == len(cells) > 1:
        return {cell: f"Y{cell}" for cell in cells if re.fullmatch(_Y, cell)}
    is_time = is_time or name in words.DAY or name in words.MONTH
    fallback: dict[str, str] = {}
    for form, write in (*_FORMS, *_NAMED_FORMS * is_time):
        if (found := form.fullmatch(first)) is None or _instant(write(found), True, False) is None:
            continue
        texts = {cell: write(each) for cell in set(cells) if (each := form.fullmatch(cell))}
        if 2 * len(texts) < len(set(cells)):
            continue
        is_month = bool((stamp := stamps.parse(write(found))) and stamp.months)
        for day_first in (True, False):
            instants = {_instant(text, day_first) for text in texts.values()}
            if None not in instants and _is_even(sorted(filter(None, instants)), is_month):
                return texts
        is_lone_date = len(texts) == 1 and write is _compact and name not in words.THING
        if (is_time and first[0].isdigit()) or is_lone_date:
            fallback = fallback or texts
    return fallback


def _instant(text: str, *orders: bool) -> int | None:
    """In the first order of day and month that makes it a time."""
    stamp = stamps.parse(text)
    days = (
        (stamps.day_number(stamp.date, order) for order in orders) if stamp and stamp.date else ()
    )
    day = next((each for each in days if each is not None), None)
    return None if stamp is None or day is None else day * DAY + (stamp.clock or 0)


def _is_even(instants: list[int], is_month: bool) -> bool:
    spacings = Counter(after - before for before, after in pairwise(instants))
    usual = _MONTHLY if is_month else _SPACINGS | _MONTHLY
    return 2 * sum(count for each, count in spacings.items() if each in usual) > spacings.total()
