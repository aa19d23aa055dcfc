"""The tables of a MATPOWER case file. It is a MATLAB program, which is read and never run."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from ...scenarios import limits
from ...scenarios.errors import fault, quote
from ...scenarios.files import read_bytes
from ...scenarios.states import Array
from ...scenarios.tables.storage import decode

_TEXT = r"'(?:[^'\n]|'')*'|\"[^\"\n]*\""
_COMMENT = re.compile(rf"({_TEXT})|[%#].*|(\.\.\.).*")
_FIELDS = (
    "baseMVA",
    "bus",
    "gen",
    "branch",
    "gencost",
    "dcline",
    "bus_name",
    "gen_name",
    "genfuel",
)
_CONSTRAINTS = ("A", "N", "if", "reserves", "softlims")
_IDLE = re.compile(r"(?:[\s;,]|(?:end|endfunction|return|define_constants)\b)*")
_HEADER = re.compile(r"function\b[ \t]*(?:(\w+)[ \t]*=)?.*")
_VALUE = rf"\[[^\[\]]*\]|\{{(?:{_TEXT}|[^{{}}'\"])*\}}|{_TEXT}|[-+\w.]+"
_ASSIGNMENT = re.compile(rf"([\w.]+)[ \t]*=[ \t]*({_VALUE})(?=[ \t]*(?:[;,\n]|$))")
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
        text = _without_comments(re.sub(r"\r\n?", "\n", "".join(blocks)))
        self._fields: dict[str, tuple[str, int]] = {}  # each one's text and first line
        self.unread: list[str] = []  # further fields that may constrain the dispatch
        at, prefix = 0, "mpc."
        while (at := cast(re.Match[str], _IDLE.match(text, at)).end()) < len(text):
            line = text.count("\n", 0, at) + 1
            if not self._fields and (header := _HEADER.match(text, at)):
                # The first version of the format returns each table by itself.
                at, prefix = header.end(), f"{header[1]}." if header[1] else ""
                continue
            if (found := _ASSIGNMENT.match(text, at)) is None:
                code = quote(text[at : at + 80].partition("\n")[0].strip())
                raise fault(f"line {line}", f"{code} is code, or a table left open; {_ADVICE}")
            at, name = found.end(), found[1].removeprefix(prefix)
            if found[1].startswith(prefix) and name in _FIELDS:
                self._fields[name] = found[2], line
            elif found[1].startswith(prefix) and name.partition(".")[0] in _CONSTRAINTS:
                self.unread.append(name)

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
        if not rows and name in ("baseMVA", "bus", "gen"):
            raise fault(f"line {first}", f"{name} is empty")
        for place, row in enumerate(rows):
            if len(row) < columns or (name != "gencost" and len(row) != len(rows[0])):
                wanted = max(columns, len(rows[0]) * (name != "gencost"))
                raise fault(matrix.at(place), f"has {len(row)} numbers, not {wanted}")
            matrix.values[place, : len(row)] = row
        return matrix


def _without_comments(text: str) -> str:
    """With as many lines."""
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() in ("%{", "#{")
        lines.append("" if depth else _COMMENT.sub(lambda found: found[1] or found[2] or "", line))
        depth -= bool(depth) and line.strip() in ("%}", "#}")
    return "\n".join(lines)


def _number(text: str, line: int, name: str) -> float:
    try:
        if not np.isnan(value := float(text)) and "_" not in text:
            return value
    except ValueError:
        pass
    raise fault(f"line {line}", f"{quote(text)} in {name} is not a number; {_ADVICE}")
