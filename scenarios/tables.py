"""Tables of data. Only this module knows how they are stored."""

import csv
import io
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from . import limits
from .errors import fault, quote, shorten, suggest
from .files import read_bytes
from .states import Array


@dataclass(frozen=True, eq=False)
class Table:
    place: str  # the key that asks for the table, and its file
    path: Path
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    row_numbers: Sequence[int]  # as a spreadsheet shows them: the header is row 1

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, row: int, column: str) -> str:
        """The place of a cell, for messages."""
        return f"{self.place}, row {self.row_numbers[row]}, column {quote(column)}"

    def has(self, column: str) -> bool:
        """Whether an optional column is there. One in the wrong case is not passed over."""
        for name in self.header:
            if name.lower() == column and column not in self.header:
                raise fault(self.place, f"rename the column {quote(name)} to {quote(column)}")
        return column in self.header

    def cells(self, column: str) -> list[str]:
        if column not in self.header:
            raise fault(self.place, f"has no column {quote(column)}{suggest(column, self.header)}")
        if self.header.count(column) > 1:
            raise fault(self.place, f"has more than one column {quote(column)}")
        index = self.header.index(column)
        return [row[index].strip() for row in self.rows]

    def texts(self, column: str) -> list[str]:
        """A column without gaps."""
        cells = self.cells(column)
        if "" in cells:
            raise fault(self.at(cells.index(""), column), "is empty")
        return cells

    def numbers(self, column: str) -> Array:
        """A column of finite numbers."""
        texts = self.texts(column)
        numbers = np.fromiter(map(_number, texts), dtype=float, count=len(texts))
        if not (finite := np.isfinite(numbers)).all():
            row = int(finite.argmin())
            cause = f"must be a finite number, but is {quote(texts[row])}"
            raise fault(self.at(row, column), cause)
        return numbers

    def where(self, conditions: Mapping[str, float | str]) -> "Table":
        """The rows that hold the given value in each of the given columns."""
        table = self
        for column, value in conditions.items():
            cells = table.cells(column)
            values = cells if isinstance(value, str) else map(_number, cells)
            kept = [row for row, found in enumerate(values) if found == value]
            if not kept:
                text = value if isinstance(value, str) else f"{value:.15g}"
                advice = suggest(text, list(dict.fromkeys(cells))[:1000])
                raise fault(self.place, f"no row has {quote(text)} in {quote(column)}{advice}")
            table = replace(
                table,
                rows=[table.rows[row] for row in kept],
                row_numbers=[table.row_numbers[row] for row in kept],
            )
        return table


class Tables:
    """The tables of one scenario. Each file is read once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[Path, Table] = {}

    def read(self, place: str, file: str) -> Table:
        place = f"{place}: {shorten(file, 200)}"
        if "\0" in file:
            raise fault(place, "is not a valid path")
        path = locate(self._folder, file)
        if path not in self._tables:
            self._tables[path] = _read_csv(place, path)
        return replace(self._tables[path], place=place)


def locate(folder: Path, file: str) -> Path:
    """The absolute path of a file that a scenario in the folder names."""
    return Path(os.path.realpath(folder / file))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _read_csv(place: str, path: Path) -> Table:
    data = read_bytes(path, place, limits.TABLE_BYTES)
    rows: list[tuple[str, ...]] = []
    text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8-sig", newline="")
    try:
        rows.extend(map(tuple, csv.reader(text, strict=True, skipinitialspace=True)))
    except UnicodeDecodeError:
        raise fault(place, "is not UTF-8 text; save it as CSV UTF-8") from None
    except csv.Error as error:
        raise fault(f"{place}, row {len(rows) + 1}", f"is not valid CSV: {error}") from None
    while rows and not "".join(rows[-1]).strip():
        rows.pop()
    if len(rows) < 2:
        raise fault(place, "needs a header and at least one row")
    header = [name.strip() for name in rows[0]]
    if len(header) == 1 and (";" in header[0] or "\t" in header[0]):
        raise fault(place, "must have commas between its columns")
    for number, row in enumerate(rows, start=1):
        if not row:
            raise fault(f"{place}, row {number}", "is blank")
        if len(row) != len(header):
            cause = f"the number of cells is {len(row)}, but in the header it is {len(header)}"
            raise fault(f"{place}, row {number}", cause)
    return Table(place, path, header, rows[1:], range(2, len(rows) + 1))
