"""From CSV text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from ..errors import ScenarioError, fault
from .layout import SAMPLE, Rows, find_header, find_transposed, is_value
from .numbers import is_number

_HEAD = 500_000  # characters that show a file's form
_COMMENT = re.compile(r'^(?:#|//|%).*".*', re.MULTILINE)


def split(
    place: str, blocks: Iterator[str], separator: str | None
) -> tuple[Iterator[list[str]], str | None]:
    """The rows, with any spaces about their cells, and the separator: None for a single column."""
    text = next(blocks, "")
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _separator(text[:_HEAD])
    return _rows(place, _reader(chain([text], blocks), separator)), separator


def _rows(place: str, reader: Iterable[list[str]]) -> Iterator[list[str]]:
    number = 0
    try:
        for number, row in enumerate(reader, start=1):  # noqa: B007
            yield row
    except csv.Error as error:
        raise fault(f"{place}, row {number + 1}", f"is not valid CSV: {error}") from None


def _csv(lines: Iterable[str], separator: str | None) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator or "\x1f", strict=True, skipinitialspace=True)


def _reader(blocks: Iterable[str], separator: str | None) -> Iterator[list[str]]:
    def as_prose(line: str) -> str:
        """A comment or a title whose quotes are not those of CSV becomes one cell."""
        try:
            next(_csv([line], separator), None)
        except csv.Error:
            words = line.rstrip("\r\n")
            return '"' + words.replace('"', '""') + '"' + line[len(words) :]
        return line

    def lines(place: int, text: str) -> Iterable[str]:
        text = re.sub(r'" +(?=[,;\t\r\n]|$)', '"', text) if '" ' in text else text
        if '"' not in text:
            return io.StringIO(text, newline="")
        rest = io.StringIO(_COMMENT.sub(lambda found: as_prose(found[0]), text), newline="")
        titles = []
        for line in rest if place == 0 else ():
            is_data = any(is_value(cell.strip(' "\r\n')) for cell in line.split(separator)[:1])
            titles.append(line if is_data or line.count('"') % 2 else as_prose(line))
            if is_data or len(titles) >= 20:
                break
        return chain(titles, rest)

    return _csv(chain.from_iterable(lines(*each) for each in enumerate(blocks)), separator)


def _separator(text: str) -> str | None:
    """The first that gives a header of several names over rows of values. Commas come last,
    since they also occur in numbers."""
    for separator in filter(text.__contains__, "\t;|,"):
        rows: Rows = []
        with suppress(csv.Error):
            rows.extend([c.strip() for c in r] for r in islice(_reader([text], separator), SAMPLE))
        with suppress(ScenarioError):
            top = find_transposed(rows)
            top = find_header("", rows) if top is None else top
            below = [row for row in rows[top + 1 :] if any(row)]
            wide = [row for row in below if len(row) > 1 and any(map(is_value, row))]
            if len(rows[top]) > 1 and wide and 3 * len(wide) >= len(below):
                return separator
    first = text.lstrip().partition("\n")[0]
    lone = sum(is_number(line.strip('" ')) for line in text.splitlines()[1:SAMPLE])
    return None if lone else next(filter(first.__contains__, "\t;,"), None)
