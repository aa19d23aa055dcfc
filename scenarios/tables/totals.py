"""Rows of a fleet that are sums of others, and would count as plants."""

import math
from collections.abc import Sequence

import numpy as np

from .. import schema
from ..errors import fault, quote
from . import numbers, words
from .table import Table

_ROUNDING = 2e-3  # of a sum


def refuse_totals(table: Table, labels: Sequence[str], capacity: str | None) -> None:
    """`labels` are the columns of names, firms and technologies, the names first.

    A plant or a firm may be called Total, so the word alone decides only where it is a whole name.
    """
    mark = table.decimal_mark(capacity) if capacity else "."
    cells = table.cells(capacity) if capacity else [""] * len(table)
    sizes = np.array([numbers.parse(cell, mark) if cell else math.nan for cell in cells])
    texts = [table.cells(each) for each in labels]
    # Of firms and technologies, other than a plant that is a firm by itself.
    groups = {
        words.plain(cell)
        for column in texts[1:]
        for cell, name in zip(column, texts[0], strict=True)
        if cell != name
    }
    # A sum's label stands for a name, or else where a row has none.
    own = [[name] if name else row for name, *row in zip(texts[0], *texts, strict=True)]
    rows = [row for row, cells in enumerate(own) if any(cell in words.TOTAL for cell in cells)]
    plants = np.nan_to_num(sizes)
    plants[rows] = 0
    totals = []
    for row in rows:
        column = next(at for at, cells in enumerate(texts) if cells[row] in words.TOTAL)
        rest = words.TOTAL.removed_from(texts[column][row])
        parts = _summed(plants, row, sizes[row], texts[1:])
        if not rest or parts > 1 or rest in groups:
            totals.append((row, labels[column]))
        else:
            cause = f"{quote(texts[column][row])} is taken as a plant; if it is a sum of others,"
            table.warn(
                table.at(row, labels[column]), f"{cause} {_advice(table, [(row, labels[column])])}"
            )
    if totals:
        cause = f"is a total, which would count as a plant; {_advice(table, totals)}"
        raise fault(table.at(*totals[0]), cause)
    for row, name in enumerate(texts[0]) if len(table) > 3 else ():
        is_all = row in (0, len(table) - 1) and _is_near(plants.sum() - plants[row], plants[row])
        if is_all or (
            words.plain(name) in groups and _summed(plants, row, sizes[row], texts[1:]) > 1
        ):
            cause = f"{quote(name)} is as large as a group of other rows together, and is taken as"
            table.warn(
                table.at(row, labels[0]),
                f"{cause} a plant; if it is their sum, {_advice(table, [(row, labels[0])])}",
            )


def _is_near(total: float, size: float) -> bool:
    return size > 0 and abs(total - size) <= _ROUNDING * size


def _summed(plants: np.ndarray, row: int, size: float, groupings: Sequence[list[str]]) -> int:
    """How many other plants add up to a row: those next to it, or a group. 0 if none do."""
    others = np.where(np.arange(len(plants)) == row, 0, plants)
    sets = [others]
    sets += [others[[cell == column[row] for cell in column]] for column in groupings]
    found = [np.count_nonzero(each) for each in sets if _is_near(each.sum(), size)]
    for run in (others[:row][::-1], others[row + 1 :]):
        fits = np.flatnonzero(np.abs(run.cumsum() - size) <= _ROUNDING * size)
        found += [np.count_nonzero(run[: at + 1]) for at in fits[:1]]
    return int(max(found, default=0))


def _advice(table: Table, cells: Sequence[tuple[int, str]]) -> str:
    leave: dict[str, dict[str, list[str]]] = {}
    for row, column in cells:
        values = leave.setdefault(table.header[table.index(column)], {"not": []})["not"]
        values += [table.cells(column)[row]] * (table.cells(column)[row] not in values)
    return f"leave it out with where = {schema.inline(leave)}"
