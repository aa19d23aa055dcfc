"""Finding the table in a file: its separator, its header, and which way round it lies."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice, zip_longest

from ..errors import ScenarioError, fault
from .numbers import is_missing, is_number
from .stamps import is_stamp

Rows = list[list[str]]
_SAMPLE = 100
_UNIT = re.compile(r"[\[(][^+*]*[\])]|(?:\S{1,4} ?/ ?)?[kMG]Wh?|UTC|[$€£%h]")


def split(place: str, text: str, separator: str | None) -> tuple[Rows, str | None]:
    """The rows of CSV text, and its separator: None for a single column."""
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _separator(text[:500_000])
    rows: Rows = []
    try:
        rows.extend([cell.strip() for cell in row] for row in _reader(text, separator))
    except csv.Error as error:
        raise fault(f"{place}, row {len(rows) + 1}", f"is not valid CSV: {error}") from None
    return rows, separator


def _reader(text: str, separator: str | None) -> "csv.Reader":  # pyright: ignore
    separator = separator or "\x1f"
    text = re.sub(r'" +(?=[,;\t\r\n]|$)', '"', text) if '" ' in text else text
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)


def _separator(text: str) -> str | None:
    """The first that gives a header of several names over rows of values. Commas come last,
    since they also occur in numbers."""
    for separator in filter(text.__contains__, "\t;|,"):
        rows: Rows = []
        with suppress(csv.Error):
            rows.extend([c.strip() for c in r] for r in islice(_reader(text, separator), _SAMPLE))
        with suppress(ScenarioError):
            top = find_transposed(rows)
            top = find_header("", rows) if top is None else top
            below = [row for row in rows[top + 1 :] if any(row)]
            wide = [row for row in below if len(row) > 1 and any(map(_is_value, row))]
            if len(rows[top]) > 1 and wide and 3 * len(wide) >= len(below):
                return separator
    first = text.lstrip().partition("\n")[0]
    lone = sum(is_number(line.strip('" ')) for line in text.splitlines()[1:_SAMPLE])
    return None if lone else next(filter(first.__contains__, "\t;,"), None)


def _is_value(cell: str) -> bool:
    return bool(cell) and (is_number(cell) or is_stamp(cell))


def find_transposed(rows: Rows) -> int | None:
    """The row that holds times across the page, above rows of named series."""
    for index, row in enumerate(rows[:20]):
        across = [cell for cell in row[1:30] if cell]
        if len(across) > 1 and all(map(is_stamp, across)):
            below = [other for other in rows[index + 1 : index + 6] if any(other[1:])]
            if below and not any(is_stamp(cell) for other in below for cell in other[:3]):
                return index if any(any(map(is_number, other[1:30])) for other in below) else None
    return None


def find_header(place: str, rows: Rows) -> int:
    """The fullest row that has words where the rows below have values."""
    filled = [(index, row) for index, row in enumerate(rows[:_SAMPLE]) if any(row)]
    if len(filled) < 2:
        raise fault(place, "needs a header and at least one row")
    columns = zip_longest(*(row for _, row in filled[len(filled) // 2 :][-12:]), fillvalue="")
    valued = [at for at, cells in enumerate(columns) if any(map(_is_value, cells))]
    if not valued:
        return filled[0][0]
    best, most = None, 0
    for index, row in filled:
        cells = [row[at] for at in valued if at < len(row) and not is_missing(row[at])]
        if cells and all(map(_is_value, cells)):
            if 2 * len(cells) > len(valued) or (most > 1 and len(row) >= most):
                break
        elif cells and not (most > 1 and all(map(_UNIT.fullmatch, filter(None, row)))):
            # Notes above a table come as one cell or a pair, so a later row as full replaces them.
            count = sum(map(bool, row))
            if count > most or (count == most <= 2 and not any(map(_is_value, row))):
                best, most = index, count
    if best is None:
        cause = "holds values, not column names; add a header, or set header_row to its number"
        raise fault(f"{place}, row {filled[0][0] + 1}", cause)
    return best


def is_units(row: list[str]) -> bool:
    """Whether a row under the header only gives units."""
    return any(map(_UNIT.fullmatch, row[1:] or row)) and not any(map(_is_value, row))


def is_remark(row: list[str], apart: bool) -> bool:
    """Whether a row is a lone line of prose: after a `#`, or set apart by an empty row."""
    if row[0].startswith("#"):
        return not any(map(_is_value, row[1:]))
    return apart and " " in row[0] and not any(row[1:]) and not _is_value(row[0])
