"""A table's columns, as text or numbers, and where each cell stands in its file."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from .. import schema
from ..errors import fault, quote, suggest
from ..states import Array
from . import numbers
from .words import fold, identifier


def matches(header: Sequence[str], column: str) -> list[int]:
    """The columns of that name: exactly, else in any case, else by their words before a unit."""
    if found := [at for at, name in enumerate(header) if name == column]:
        return found
    wanted = fold(column)
    for form in range(3):
        if found := [at for at, name in enumerate(header) if _forms(name)[form] == wanted]:
            return found
    return []


@lru_cache(maxsize=20_000)
def _forms(name: str) -> tuple[str, str, str]:
    return fold(name), fold(re.sub(r"\s*[\[(].*[\])]$", "", name)), fold(identifier(name))


@dataclass(frozen=True)
class Form:
    """How a file is laid out."""

    encoding: str | None
    separator: str | None
    sheet: str | None
    header_row: int
    transposed: bool
    title: str  # the text above the header
    notes: tuple[int, ...]  # rows of units or remarks below it


@dataclass(frozen=True, eq=False)
class Table:
    place: str  # the key that asks for the table, and its file
    path: Path
    form: Form
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    row_numbers: Sequence[int]  # as a spreadsheet shows them
    all_rows: Sequence[Sequence[str]]  # before `where`
    units: Mapping[str, str]  # by column, from a row under the header
    decimal: str | None = None
    warnings: list[str] = field(default_factory=list)  # shared by all of a scenario's tables
    # Where a row of the file holds a day: each row's own column there, and those that it gave.
    origins: Sequence[str] = ()
    spread: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, row: int, column: str) -> str:
        """The place of a cell, for messages."""
        down, across = ("column", "row") if self.form.transposed else ("row", "column")
        column = self.origins[row] if column in self.spread else column
        return f"{self.place}, {down} {self.row_numbers[row]}, {across} {quote(column)}"

    def warn(self, place: str, cause: str) -> None:
        """Tell the reader of the results about a reading that may not be the one meant."""
        self.warnings.append(f"{fault(place, cause)}.")

    def take(self, rows: Sequence[int]) -> "Table":
        parts = {key: getattr(self, key) for key in ("rows", "row_numbers", "origins")}
        return replace(self, **{k: [each[r] for r in rows] for k, each in parts.items() if each})

    def has(self, column: str) -> bool:
        return bool(matches(self.header, column))

    def index(self, column: str) -> int:
        found = matches(self.header, column)
        if not found:
            raise fault(self.place, f"has no column {quote(column)}{suggest(column, self.header)}")
        if len(found) > 1:
            raise fault(self.place, f"has more than one column {quote(column)}")
        return found[0]

    def cells(self, column: str) -> list[str]:
        index = self.index(column)
        return [row[index] for row in self.rows]

    def saved(self, column: str) -> list[str]:
        """The cells of a column that is used, so that each must hold its value."""
        cells = self.cells(column)
        if "=" in cells and type(cells[row := cells.index("=")]) is numbers.Unsaved:
            cause = "is a formula with no saved value; open the workbook in a spreadsheet program"
            raise fault(self.at(row, column), f"{cause} and save it")
        return cells

    def texts(self, column: str) -> list[str]:
        """A column without gaps."""
        cells = self.saved(column)
        if "" in cells:
            raise fault(self.at(cells.index(""), column), "is empty")
        return cells

    def decimal_mark(self, column: str) -> str:
        """As given, or as the column shows it, or else as the rest of the file does."""
        cells, index = self.saved(column), self.index(column)
        if mark := self.decimal or numbers.shown_mark(row[index] for row in self.all_rows):
            return mark
        doubtful = [row for row, cell in enumerate(cells) if numbers.is_marked(cell)]
        if not doubtful:
            return "."
        marks = set(map(numbers.shown_mark, zip(*self.all_rows, strict=True))) - {None}
        if len(marks) == 1:
            return marks.pop() or "."
        if self.form.separator == "," and not any("," in cells[row] for row in doubtful):
            return "."
        text = cells[doubtful[0]]
        point, comma = (f"{numbers.parse(text, mark):g}" for mark in ".,")
        cause = f'{quote(text)} is ambiguous; set decimal = "." for {point} or "," for {comma}'
        raise fault(self.at(doubtful[0], column), cause)

    def numbers(self, column: str, shares: bool = False) -> Array:
        """A column of numbers, with NaN for its gaps. `shares` may be written as percentages."""
        cells, mark = self.cells(column), self.decimal_mark(column)
        values = np.array(numbers.parse_all(cells, mark))
        for row in np.flatnonzero(np.isnan(values)).tolist() if shares else ():
            values[row] = numbers.parse_share(cells[row])
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if not numbers.is_missing(cells[row]):
                cause = f"must be a finite number, but is {quote(cells[row])}"
                if math.isnan(values[row]) and numbers.is_number(cells[row]):
                    cause += f', and the column is read with decimal = "{mark}"'
                raise fault(self.at(row, column), cause)
        return values

    def where(self, conditions: Mapping[str, schema.Condition]) -> "Table":
        """The rows that meet the condition on each of the given columns."""
        table = self
        for column, condition in conditions.items():
            values, excludes = schema.listed(condition)
            # Of several values, each need only occur somewhere, so that a slip is still noticed.
            within = table if len(values) == 1 and not excludes else self
            wanted = {cell for value in values for cell in within._spellings(column, value)}
            kept = [r for r, cell in enumerate(table.cells(column)) if (cell in wanted) != excludes]
            if not kept:
                raise fault(self.place, f"where leaves no row, by its condition on {quote(column)}")
            table = table.take(kept)
        return table

    def _spellings(self, column: str, value: float | str) -> set[str]:
        distinct = dict.fromkeys(self.saved(column))
        if not isinstance(value, str):
            mark = self.decimal_mark(column)
            found = {cell for cell in distinct if numbers.parse(cell, mark) == value}
        else:
            words = value.casefold().split()
            found = {cell for cell in distinct if cell.casefold().split() == words}
        if not found:
            text = value if isinstance(value, str) else f"{value:.15g}"
            advice = suggest(text, list(distinct)[:1000])
            raise fault(self.place, f"no row has {quote(text)} in {quote(column)}{advice}")
        return found
