"""Reading a large file without keeping the rows and columns that nobody has asked for."""

from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter

from .. import schema
from . import numbers
from .layout import Rows, periods_across
from .words import HOUR, MINUTE, PERIOD, TIME, fold

Numbered = Iterator[tuple[int, list[str]]]
Matcher = Callable[[str], list[int]]  # from a name to the columns that it fits

_LEADING = 12  # columns that are always kept, as the times are usually among them


def kept_columns(
    header: Sequence[str], sample: Rows, wanted: Sequence[schema.TableOptions], matches: Matcher
) -> list[int] | None:
    """All but the further columns of plain numbers that no series names. None if all are needed."""
    series = [each for each in wanted if isinstance(each, schema.Series) and each.column]
    if len(series) < len(wanted) or len(header) <= 2 * _LEADING or periods_across(header):
        return None
    names = [name for each in series for name in (each.column, *each.where, *each.time_columns)]
    if not all(map(matches, names)):
        return None  # for the message to name the nearest
    kept = {at for name in names for at in matches(name)}
    for at, name in enumerate(header):
        cells = [row[at] for row in sample[:5] if at < len(row)]
        tells_time = any(name in words for words in (TIME, HOUR, PERIOD, MINUTE))
        is_text = not all(numbers.is_missing(cell) or numbers.is_number(cell) for cell in cells)
        if at < _LEADING or tells_time or is_text:
            kept.add(at)
    return sorted(kept)


def narrowed(rows: Numbered, columns: list[int], width: int) -> Numbered:
    """A cell beyond the header stays beyond it."""
    pick = itemgetter(*columns)
    for number, row in rows:
        cells = pick(row if len(row) >= width else row + [""] * width)
        yield number, [*cells, *row[width:]]


def sifted(
    rows: Numbered, lengths: set[int], wanted: Sequence[schema.TableOptions], matches: Matcher
) -> Numbered:
    """The rows that some `where` may keep, and those of an unusual length, which may be faulty."""
    tests: list[list[tuple[int, _Accepts]]] = []
    for options in wanted:
        conditions = [(matches(name), values) for name, values in options.where.items()]
        tests.append([(at[0], _Accepts(values)) for at, values in conditions if len(at) == 1])
    if not all(tests):
        yield from rows
        return
    usual = {each for each in lengths if each > max(at for test in tests for at, _ in test)}
    for numbered in rows:
        row = numbered[1]
        if len(row) not in usual:
            yield numbered
            continue
        for test in tests:
            for at, accepts in test:
                if not accepts[row[at]]:
                    break
            else:
                yield numbered
                break


class _Accepts(dict[str, bool]):
    """By cell, whether a condition may keep it, whatever the decimal mark turns out to be."""

    def __init__(self, condition: schema.Condition) -> None:
        values, self._excludes = schema.listed(condition)
        self._words = {fold(each) for each in values if isinstance(each, str)}
        self._numbers = {each for each in values if not isinstance(each, str)}

    def __missing__(self, cell: str) -> bool:
        readings = (numbers.parse(cell.strip(), mark) for mark in ".," if cell.strip())
        found = self._excludes or fold(cell) in self._words
        found = found or bool(self._numbers and self._numbers.intersection(readings))
        if len(self) < 200_000:
            self[cell] = found
        return found
