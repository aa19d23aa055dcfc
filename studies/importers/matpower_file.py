"""The tables of a MATPOWER case file. It is a MATLAB program, which is read and never run."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...scenarios import limits
from ...scenarios.errors import fault, quote
from ...scenarios.files import read_bytes
from ...scenarios.states import Array
from ...scenarios.tables.storage import decode

_TEXT = r"'(?:[^'\n]|'')*'|\"[^\"\n]*\""
_COMMENT = re.compile(
    rf"({_TEXT})|(?s:^[ \t]*[%#]\{{[ \t]*$.*?^[ \t]*[%#]\}})|[%#].*", re.MULTILINE
)
_FIELDS = "baseMVA|bus|gen|branch|gencost|dcline|bus_name|gen_name|genfuel"
_STATEMENT = re.compile(rf"(?:^|;)[ \t]*(?:\w+\.)?({_FIELDS})[ \t]*([=({{])[ \t]*", re.MULTILINE)
_VALUE = re.compile(rf"\[[^\[\]]*\]|\{{(?:{_TEXT}|[^{{}}'\"])*\}}|[^;\n\[{{]+")
_ADVICE = "the file is read, not run, so save the case again with MATPOWER's savecase"


@dataclass(frozen=True)
class Matrix:
    name: str
    values: Array
    lines: list[int]  # of each row, in the file

    def at(self, row: int) -> str:
        return f"line {self.lines[row]}, {self.name} row {row + 1}"


class CaseFile:
    def __init__(self, path: Path) -> None:
        blocks, _ = decode("", read_bytes(path, "", limits.TABLE_BYTES), None)
        text = re.sub(r"\r\n?", "\n", "".join(blocks))
        text = _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
        self._fields: dict[str, tuple[str, int]] = {}  # each one's text and first line
        for found in _STATEMENT.finditer(text):
            line, value = text.count("\n", 0, found.end()) + 1, _VALUE.match(text, found.end())
            if found[2] != "=":
                raise fault(f"line {line}", f"code changes {found[1]}; {_ADVICE}")
            if value is None:
                raise fault(f"line {line}", f"the brackets of {found[1]} are not closed")
            if not re.match(r"[ \t]*(?:[;\n]|$)", text[value.end() : value.end() + 200]):
                raise fault(f"line {line}", f"code works out {found[1]}; {_ADVICE}")
            self._fields[found[1]] = value[0], line

    def has(self, name: str) -> bool:
        return name in self._fields

    def names(self, name: str, count: int) -> list[str] | None:
        """A list of texts, if there is one for each of so many rows."""
        found = re.findall(_TEXT, self._fields.get(name, ("", 0))[0])
        return [each[1:-1].replace("''", "'") for each in found] if len(found) == count else None

    def matrix(self, name: str, columns: int) -> Matrix:
        """With at least so many columns. Short rows of costs are filled with NaN."""
        if name not in self._fields:
            raise fault("", f"has no mpc.{name}; give a MATPOWER case with costs, as for an OPF")
        (text, first), rows, lines, row = self._fields[name], [], [], []
        for number, line in enumerate(text.strip("[]").split("\n"), first):
            line, goes_on, _ = line.partition("...")
            for part in re.split("(;)", line + ";" * (not goes_on)):
                if part != ";":
                    row += [_number(each, number, name) for each in part.replace(",", " ").split()]
                elif row:
                    rows.append(row)
                    lines.append(number)
                    row = []
        matrix = Matrix(
            name, np.full((len(rows), max(map(len, rows), default=columns)), np.nan), lines
        )
        for place, row in enumerate(rows):
            if len(row) < columns or (name != "gencost" and len(row) != len(rows[0])):
                wanted = max(columns, len(rows[0]) * (name != "gencost"))
                raise fault(matrix.at(place), f"has {len(row)} numbers, not {wanted}")
            matrix.values[place, : len(row)] = row
        return matrix


def _number(text: str, line: int, name: str) -> float:
    try:
        if not np.isnan(value := float(text)) and "_" not in text:
            return value
    except ValueError:
        pass
    raise fault(f"line {line}", f"{quote(text)} in {name} is not a number; {_ADVICE}")
