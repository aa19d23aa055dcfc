"""The values that a generator's keys and the columns of its table give each plant."""

import math
import re
from collections.abc import Mapping
from typing import Generic, TypeVar

from .. import schema
from ..errors import ScenarioError, fault, quote, suggest
from ..expressions import Expression
from ..tables import Table, numbers, units
from ..tables.words import identifier
from .scope import Scope

Value = tuple[str, Expression]  # with its place, for messages
Entry = TypeVar("Entry", schema.Generator, schema.Store)

_RANGE = re.compile(r"\d+(?:\.\d+)?(?:\s*[-/]\s*\d+(?:\.\d+)?)+")
_WITH_UNITS = (
    "capacity",
    "marginal_cost",
    "variable_cost",
    "min_output",
    "charge",
    "discharge",
    "energy",
    "inflow",
)
_MOST_WARNINGS = 5  # about cells, for one table


class Register(Generic[Entry]):
    """A row is a plant, a step of one, or a store. An entry without a table has one row."""

    def __init__(self, place: str, entry: Entry, scope: Scope, table: Table | None) -> None:
        self.place, self.entry, self.scope, self.table = place, entry, scope, table
        self._columns: dict[str, tuple[list[str], str]] = {}
        self._formulas: dict[tuple[str, float | str], Expression] = {}
        self._ranges: dict[str, str] = {}
        for key in entry.columns.keys() & entry.model_fields_set:
            raise fault(f"{place}.{key}", f"is also given by columns.{key}; keep one of them")

    def is_named(self, key: str) -> bool:
        """Whether the scenario itself gives a key, or says where it is."""
        return key in self.entry.columns or key in self.entry.model_fields_set

    def has(self, key: str) -> bool:
        return self.is_named(key) or (self.table is not None and self.table.has(key))

    def column(self, key: str) -> str | None:
        """The column that holds a key, unless a formula gives it."""
        name = self.entry.columns.get(key, key)
        is_there = self.table is not None and self.table.has(name)
        return name if is_there and key not in self.entry.model_fields_set else None

    def value(self, key: str, row: int) -> Value | None:
        """None where there is no such key, or its cell is empty."""
        if (column := self.column(key)) is not None:
            return self._cell(column, row, key)
        if key in self.entry.columns:
            return self.formula(f"{self.place}.columns.{key}", self.entry.columns[key], row, key)
        term = getattr(self.entry, key, None)
        return None if term is None else self.formula(f"{self.place}.{key}", term, row, key)

    def foreign_unit(self, key: str) -> str | None:
        """Of the column that gives a key as it stands."""
        column = self.column(key)
        return (
            None if self.table is None or column is None else units.foreign_unit(self.table, column)
        )

    def is_percentage(self, key: str, row: int) -> bool:
        column = self.column(key)
        return self.foreign_unit(key) == "%" or (
            column in self._columns and "%" in self._columns[column][0][row]
        )

    def required(self, key: str, row: int) -> Value:
        return self.value(key, row) or self._refuse_empty(self.column(key) or key, row)

    def formula(self, place: str, term: float | str, row: int, key: str = "") -> Value:
        """Within it, the table's columns come before the parameters and series."""
        if (table := self.table) is None:
            return place, self.scope.parse(place, term)
        if (place, term) not in self._formulas:
            self._formulas[place, term] = self._parse(table, place, term, key)
        formula, cells = self._formulas[place, term], {}
        for name in formula.names:
            if table.has(name):
                cells[name] = (self._cell(name, row, name) or self._refuse_empty(name, row))[1]
            elif self._is_alias(name, key):
                cells[name] = self.required(name, row)[1]
        return f"{place}, for row {table.row_numbers[row]} of its table", formula.given(cells)

    def warn(self) -> None:
        """Of the cells and units that may not mean what they are taken to."""
        if (table := self.table) is None:
            return
        for place, cause in list(self._ranges.items())[:_MOST_WARNINGS]:
            table.warn(place, cause)
        if (more := len(self._ranges) - _MOST_WARNINGS) > 0:
            table.warn(table.place, f"has {more:,} more cells that look like ranges")
        for key in _WITH_UNITS:
            formula = self._formulas.get(
                (f"{self.place}.columns.{key}", self.entry.columns.get(key, ""))
            )
            names = [self.column(key)] if formula is None else filter(table.has, formula.names)
            for name in (each for each in names if each in self._columns):
                found = units.unit_of(table, name)
                if found and not (formula and formula.scales_by(found[1])):
                    header = table.header[table.index(name)]
                    cause = f"{units.warning(*found, identifier(header))} for {key} in columns"
                    table.warn(f"{table.place}, column {quote(header)}", cause)

    def _is_alias(self, name: str, key: str) -> bool:
        """Whether a name in a formula for a key is another key, that `columns` gives a column."""
        return name != key and name in self.entry.columns and self.column(name) is not None

    def _parse(self, table: Table, place: str, term: float | str, key: str) -> Expression:
        names = re.findall(r"[^\W\d]\w*", term) if isinstance(term, str) else []
        known = [name for name in names if table.has(name) or self._is_alias(name, key)]
        try:
            return self.scope.parse(place, term, [*known, *filter(str.isidentifier, table.header)])
        except ScenarioError:
            if ".columns." not in place or re.search(r"[*+]| [-/] ", str(term)):
                raise
        raise fault(table.place, f"has no column {quote(term)}{suggest(str(term), table.header)}")

    def _cell(self, column: str, row: int, key: str) -> Value | None:
        assert self.table is not None
        if column not in self._columns:
            self._columns[column] = self.table.cells(column), self.table.decimal_mark(column)
        cells, mark = self._columns[column]
        text, place = cells[row], self.table.at(row, column)
        if numbers.is_missing(text):
            return None
        value = numbers.parse(text, mark)
        if not math.isfinite(value) and (numbers.is_number(text) or text.lower() == "inf"):
            cause = f'must be a finite number with decimal = "{mark}", but is {quote(text)}'
            raise fault(place, cause)
        value = numbers.parse_share(text) if math.isnan(value) else value
        if not math.isnan(value):
            return place, Expression.of(value)
        if key == "fuel" and not re.search(r"[*+]| [-/] ", text):
            if (
                name := self.scope.name_like(text) or self.scope.name_like(identifier(text))
            ) is None:
                cause = f"no parameter or series holds the price of {quote(text)}; add one named"
                raise fault(place, f"{cause} {identifier(text)}, which may be 0")
            text = name
        expression = self.scope.parse(place, str(text))
        if _RANGE.fullmatch(text):
            self._ranges[place] = (
                f"{quote(text)} is worked out as arithmetic, giving {expression.constant:.3g};"
                " if it is a range or two ratings, write one number"
            )
        return place, expression

    def _refuse_empty(self, column: str, row: int) -> Value:
        assert self.table is not None
        text = self.table.cells(column)[row]
        cause = f"has no value, only {quote(text)}" if text else "is empty"
        raise fault(self.table.at(row, column), cause)


def texts(table: Table, columns: Mapping[str, str], key: str) -> list[str]:
    """A column of names, or empty ones if there is none."""
    if key not in columns and not table.has(key):
        return [""] * len(table)
    return [" ".join(text.split()) for text in table.saved(columns.get(key, key))]
