"""Finding the table among a file's rows: its header, its body, and which way round it lies."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from ..errors import fault
from . import stamps
from .numbers import is_missing, is_number
from .stamps import DAY, HOUR, is_stamp
from .words import HOUR as HOURS
from .words import PERIOD

Rows = list[list[str]]
SAMPLE = 100  # rows that show a table's form
_UNIT = re.compile(r"[\[(][^+*]*[\])]|(?:\S{1,4} ?/ ?)?[kMGT]Wh?|UTC|[$€£%h]")
_COMMENT = re.compile(r"#(?!N/A$|$)|//|% ")
_FOOTNOTE = re.compile(r"[*©]|[^\d:]+:|(?:\S+ ){3}")


class Body(NamedTuple):
    header: list[str]
    rows: dict[int, list[str]]  # by number
    notes: list[int]  # the numbers of the rows of units and remarks
    units: list[str]  # by column, from a row under the header


def is_value(cell: str) -> bool:
    return bool(cell) and (is_number(cell) or is_stamp(cell))


def find_transposed(rows: Rows) -> int | None:
    """The row that holds times across the page, above rows of named series."""
    for index, row in enumerate(rows[:20]):
        across = [cell for cell in row[1:30] if cell]
        if len(across) > 1 and all(map(is_stamp, across)):
            below = [other for other in rows[index + 1 : index + 6] if any(other[1:])]
            dated = [stamps.parse_interval(each)[0] for each in (across[0], *(r[0] for r in below))]
            day_a_column = all(dated) and [bool(s and s.date) for s in dated[:2]] == [True, False]
            if day_a_column or (below and not any(is_stamp(c) for r in below for c in r[:3])):
                return index if any(any(map(is_number, other[1:30])) for other in below) else None
    return None


def period_label(name: str, any_words: bool = False) -> str:
    """A header as a period's number or clock time, where it is one in other words."""
    name = re.sub(r"\s*[\[(].*[\])]$", "", name)
    if re.fullmatch(r"[012]\d[0-5][05]", name):
        return f"{name[:2]}:{name[2:]}"
    if stamps.count(name) is None and (found := re.fullmatch(r"(\D*)(\d{1,3})(\D*)", name)):
        words = f"{found[1]} {found[3]}"
        return found[2] if any_words or words in HOURS or words in PERIOD else name
    return name


def periods_across(names: Sequence[str], any_words: bool = False) -> range | None:
    """The columns that stand for the periods of a day, if a header has such a run."""

    def place_in_day(name: str) -> int | None:
        if (number := stamps.count(name)) is not None:
            return number
        found = stamps.hour_range(name)
        stamp = stamps.parse_interval(found[1] if found else name)[0]
        return stamp.clock if stamp and not stamp.date else None

    if len(names) < 23:
        return None
    places = [place_in_day(period_label(name, any_words)) for name in names[:400]]
    start = next((at for at, each in enumerate(places) if each is not None), len(places))
    run = [each or 0 for each in places[start : [*places, None].index(None, start)]]
    steps = [after - before for before, after in pairwise(run)]
    step = max(set(steps), key=steps.count, default=0)
    # A repeated hour, or midnight at the end, may break the order.
    if step <= 0 or run[0] not in (0, step) or steps.count(step) < len(steps) - 2:
        return None
    lengths = (HOUR, 1800, 900, 600, 300) if step == 1 else (step,)
    fits = any(DAY <= len(run) * each <= DAY + HOUR for each in lengths)
    return range(start, start + len(run)) if fits else None


def find_header(place: str, rows: Rows) -> int:
    """The fullest row that has words where the rows below have values."""
    filled = [(index, row) for index, row in enumerate(rows[:SAMPLE]) if any(row)]
    if len(filled) < 2:
        raise fault(place, "needs a header and at least one row")
    sample = [row for _, row in filled[len(filled) // 2 :][-12:]]
    counts = [sum(map(is_value, cells)) for cells in zip_longest(*sample, fillvalue="")]
    # A column with a value here and there may be one of notes beside the table.
    valued = [at for at, count in enumerate(counts) if count and 3 * count > max(counts)]
    if not valued:
        return filled[0][0]
    best, most, width = None, 0, max(map(len, sample))
    for index, row in filled:
        if periods_across(row) and not any(_is_date(cell) for cell in row[:3]):
            return index
        cells = [row[at] for at in valued if at < len(row) and not is_missing(row[at])]
        if cells and all(map(is_value, cells)):
            if 2 * len(cells) > len(valued) or (most > 1 and len(row) >= most):
                break
        elif cells and not (most > 1 and all(map(_UNIT.fullmatch, filter(None, row)))):
            # Notes above a table come as one cell or a pair, so a later row as full replaces them.
            count, all_words = sum(map(bool, row)), not any(map(is_value, row))
            # So it does a comment, or a sentence that its commas have cut into too many cells.
            is_prose = best is not None and (_COMMENT.match(rows[best][0]) or most > width >= count)
            covers = all_words and len(cells) == len(valued) and not _COMMENT.match(row[0])
            if count > most or (count == most <= 2 and all_words) or (is_prose and covers):
                best, most = index, count
    if best is None:
        cause = "holds values, not column names; add a header, or set header_row to its number"
        raise fault(f"{place}, row {filled[0][0] + 1}", cause)
    return best


def _is_date(cell: str) -> bool:
    stamp = stamps.parse_interval(cell)[0]
    return bool(stamp and stamp.date) or bool(re.fullmatch(r"\d{8}", cell))


def read_body(place: str, names: list[str], rows: Iterable[tuple[int, list[str]]]) -> Body:
    """From the header's cells and the numbered rows below it."""
    header = [" ".join(name.split()) for name in names]
    while header and not header[-1]:
        header.pop()
    width, apart, units = len(header), False, []
    body, notes = dict[int, list[str]](), list[int]()
    for number, row in rows:
        if not any(row[:width]) and (width > 1 or not body or any(row)):  # alone, it is a gap
            notes += [number] * any(row)
            apart = True
        elif row[:width] == names[:width] and width > 1:  # where two downloads were joined
            notes.append(number)
        elif not body and _is_units(row):
            notes.append(number)
            units, apart = row, True
        elif _is_remark(row, apart, width):
            notes.append(number)
            apart = True
        else:
            body[number], apart = row, False
    while body and _is_footnote(body[last := next(reversed(body))], width):
        notes += [last] * any(body.pop(last))
    if not body:
        raise fault(place, "needs a header and at least one row")
    for number, row in body.items():
        if len(row) != width:
            if any(row[width:]) and not _has_note_beside(row, width, body.values()):
                cause = f"the number of cells is {len(row)}, but in the header it is {width}"
                raise fault(f"{place}, row {number}", f"{cause}; check separator and header_row")
            body[number] = (row + [""] * width)[:width]
    notes += _drop_rows_beside(header, body)
    named = [name or f"column {at + 1}" for at, name in enumerate(header)]
    return Body(named, body, sorted(notes), (units + [""] * width)[:width])


def _is_units(row: list[str]) -> bool:
    """Whether a row under the header only gives units."""
    return any(map(_UNIT.fullmatch, row[1:] or row)) and not any(map(is_value, row))


def _is_remark(row: list[str], apart: bool, width: int) -> bool:
    """Whether a row is a lone line of prose: a comment, or one set apart by an empty row."""
    if not row or (row[0][:1] not in "#/%" and not apart):
        return False
    if width == 1:
        return row[0].startswith("# ")
    if row[0].startswith("#") or _COMMENT.match(row[0]):
        spaced = row[0].startswith("# ") and len(row) != width
        return spaced or not any(map(is_value, row[1:]))
    return apart and " " in row[0] and not any(row[1:]) and not is_value(row[0])


def _is_footnote(row: list[str], width: int) -> bool:
    """Whether the last row is empty, or a remark that nothing sets apart."""
    if not any(row):
        return True
    is_prose = width > 1 and bool(_FOOTNOTE.match(row[0])) and not is_value(row[0])
    return is_prose and not any(row[1:])


def _has_note_beside(row: list[str], width: int, rows: Iterable[list[str]]) -> bool:
    """Whether cells beyond the header are a note, and not pushed out by a stray separator."""
    if not row[width]:
        return True
    usual = next((other for other in rows if not any(other[width:])), None)
    last = "" if usual is None or len(usual) < width else usual[width - 1]
    return not is_value(row[width]) and is_value(last) and is_value(row[width - 1])


def _drop_rows_beside(header: list[str], body: dict[int, list[str]]) -> list[int]:
    """Those that hold only notes, to the right of an empty column. Gives their numbers."""
    for at in (at for at, name in enumerate(header) if at and not name):
        if not any(row[at] for row in body.values()):
            beside = [number for number, row in body.items() if any(row[at:])]
            alone = [number for number in beside if not any(body[number][:at])]
            # A second table there, with a row for each of the first one's, is left whole.
            if len(beside) >= len(body) or len(alone) >= len(body):
                return []
            for number in alone:
                del body[number]
            return alone
    return []
