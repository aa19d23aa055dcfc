"""From the files that a scenario names to their tables."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, zip_longest
from pathlib import Path

from .. import limits, schema
from ..errors import fault, shorten
from ..files import read_bytes
from . import layout, sifting, splitting, storage, workbooks
from .layout import SAMPLE, Rows
from .table import Form, Table, matches

_LARGE = 10_000_000  # bytes, beyond which only what is asked for is kept
# The rows of a large file that are kept all the same, to show its form.
_HEAD, _HEAD_CELLS = 2_000, 400_000


class TableReader:
    """The tables of one scenario. Each file is read once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[object, Table] = {}
        self._bytes: dict[Path, bytes] = {}
        self._expected: dict[object, list[schema.TableOptions]] = {}
        self.contents: dict[str, bytes] = {}  # by the path as the scenario gives it
        self.warnings: list[str] = []

    def expect(self, entries: Iterable[schema.Series]) -> None:
        """Name series beforehand, so that one pass over a large file serves them all."""
        for entry in entries:
            if "\0" not in entry.file:
                self._expected.setdefault(self._key(entry.file, entry), []).append(entry)

    def read(self, place: str, file: str, options: schema.TableOptions | None = None) -> Table:
        """At least the rows that the options' `where` keeps."""
        options = options or schema.TableOptions()
        place = ": ".join(filter(None, (place, shorten(file, 200))))
        if "\0" in file:
            raise fault(place, "is not a valid path")
        path, key = locate(self._folder, file), self._key(file, options)
        if path not in self._bytes:
            self._bytes[path] = read_bytes(path, place, limits.TABLE_BYTES)
        data = self.contents[file] = self._bytes[path]
        wanted = self._expected.setdefault(key, [])
        if len(data) > _LARGE and options not in wanted:
            wanted.append(options)
            self._tables.pop(key, None)
        if key not in self._tables:
            self._tables[key] = _read(place, path, data, options, wanted * (len(data) > _LARGE))
        table = self._tables[key]
        return replace(table, place=place, decimal=options.decimal, warnings=self.warnings)

    def _key(self, file: str, options: schema.TableOptions) -> object:
        form = options.sheet, options.encoding, options.separator, options.header_row
        return locate(self._folder, file), *form


def locate(folder: Path, file: str) -> Path:
    """The absolute path of a file that a scenario in the folder names."""
    return Path(os.path.realpath(folder / file))


def _read(
    place: str,
    path: Path,
    data: bytes,
    options: schema.TableOptions,
    wanted: Sequence[schema.TableOptions],
) -> Table:
    """With `wanted`, only what those entries need is kept."""
    rows, storage_facts = _cells(place, data, options)
    head = [_stripped(row) for row in islice(rows, min(SAMPLE, _HEAD))]
    more = min(_HEAD, _HEAD_CELLS // max([1, *map(len, head)])) - len(head)
    head += map(_stripped, islice(rows, max(more, 0)))
    across = layout.find_transposed(head)
    if options.header_row is not None:
        top = options.header_row - 1
    else:
        top = layout.find_header(place, head) if across is None else across
    head += [_stripped(row) for row in islice(rows, max(top + SAMPLE - len(head), 0))]
    title = " ".join(cell for row in head[:top] for cell in row if cell)
    header_row, transposed = top + 1, top == across
    if transposed:
        title += " " + head[top][0]
        below = chain(head[top + 1 :], map(_stripped, rows))
        lines = [["time", *head[top][1:]], *(row for row in below if any(row[1:]))]
        head, top = [list(row) for row in zip_longest(*lines, fillvalue="")], 0
    names, sample = head[top] if top < len(head) else [], head[top + 1 :]
    first, rest = enumerate(sample, start=top + 2), enumerate(rows, start=len(head) + 1)
    if wanted and not transposed:
        fits = partial(matches, [" ".join(name.split()) for name in names])
        if not all(each.where for each in wanted):
            _check_length(place, data, names, sample)
        rest = sifting.sifted(rest, set(map(len, sample)), wanted, fits)
        if columns := sifting.kept_columns(names, sample, wanted, fits):
            first, rest = (sifting.narrowed(each, columns, len(names)) for each in (first, rest))
            names = [names[at] or f"column {at + 1}" for at in columns]
    body = layout.read_body(place, names, chain(first, ((n, _stripped(r)) for n, r in rest)))
    form = Form(*storage_facts, header_row, transposed, title, tuple(body.notes))
    kept, units = list(body.rows.values()), dict(zip(body.header, body.units, strict=True))
    return Table(place, path, form, body.header, kept, list(body.rows), kept, units)


def _stripped(row: list[str]) -> list[str]:
    """A workbook's cells have kinds of their own, and no spaces about them."""
    return [cell.strip() if type(cell) is str else cell for cell in row]


def _cells(
    place: str, data: bytes, options: schema.TableOptions
) -> tuple[Iterator[list[str]], tuple[str | None, str | None, str | None]]:
    """A file's rows, and its encoding, separator and sheet."""
    is_workbook = workbooks.is_workbook(data)
    for key in ("encoding", "separator") if is_workbook else ("sheet",):
        if getattr(options, key) is not None:
            raise fault(
                place, f"{key} does not apply to {'workbooks' if is_workbook else 'CSV files'}"
            )
    if is_workbook:
        rows, sheet = workbooks.read_sheet(place, data, options.sheet)
        return iter(rows), (None, None, sheet)
    blocks, encoding = storage.decode(place, data, options.encoding)
    blocks = chain([first := next(blocks, "")], blocks)
    if workbooks.is_page(first):
        return iter(workbooks.read_page(blocks)), (encoding, None, "of a web page")
    cells, separator = splitting.split(place, blocks, options.separator)
    return cells, (encoding, separator, None)


def _check_length(place: str, data: bytes, names: list[str], sample: Rows) -> None:
    """Refuse at once what has too many rows to be one series."""
    if (rows := data.count(b"\n")) <= limits.PERIODS + SAMPLE:
        return
    columns = zip(names, zip_longest(*sample[1:], fillvalue=""), strict=False)
    kinds = ((name, cells) for name, cells in columns if not layout.is_value(cells[0]))
    name, cells = next(((n, c) for n, c in kinds if len(set(c)) > 1), ("node", ["..."]))
    cause = f"has {rows:,} rows, and the limit is {limits.PERIODS:,} periods; pick one series"
    raise fault(place, f"{cause}, as in where = {schema.inline({name: cells[0]})}")
