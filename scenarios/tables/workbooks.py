"""The cells of a worksheet, as text: from xlsx, from xls, and from web pages saved as xls."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from html.parser import HTMLParser
from typing import Any
from unicodedata import normalize

from .. import limits
from ..errors import ScenarioError, fault, quote, shorten, suggest
from .numbers import Exact, Unsaved

Rows = list[list[str]]
Sheets = dict[str, Callable[[], Iterable[list[str]]]]  # by name, each read when it is called

_XLSX, _XLS = b"PK\3\4", b"\xd0\xcf\x11\xe0"
# A cell with a formula: its address, its attributes and any saved value.
_FORMULA = re.compile(
    rb"<(?:\w+:)?c r=\"([A-Z]+)(\d+)\"([^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<]*</[^<>]*>)"
    rb"\s*(?:<(?:\w+:)?v>([^<]*))?"
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_XLSX, _XLS))


def read_sheet(place: str, data: bytes, sheet: str | None) -> tuple[Rows, str]:
    """The rows of a worksheet, and its name."""
    kind, found, cells = "xlsx" if data.startswith(_XLSX) else "xls", dict[str, Rows](), 0
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            sheets = _xlsx(place, data, sheet) if kind == "xlsx" else _xls(data)
            for name in (name for name in sheets if _is_wanted(name, sheet)):
                found[name] = []
                for row in sheets[name]():
                    limits.check(place, cells := cells + len(row) + 1, limits.CELLS, "cells")
                    found[name].append(row)
    except ScenarioError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        cause = f"cannot be read as an {kind} workbook: {shorten(str(error))}"
        raise fault(
            place, cause + "; if it is locked, save it without a password" * (kind == "xls")
        ) from None
    if sheet is not None and not found:
        raise fault(place, f"has no sheet {quote(sheet)}{suggest(sheet, sheets)}")
    filled = [name for name, rows in found.items() if any(map(any, rows))]
    if len(filled) > 1:
        names = shorten(", ".join(filled), 160)
        raise fault(place, f'has several sheets ({names}); set sheet = "{filled[0]}" or another')
    return (found[filled[0]], filled[0]) if filled else ([], "")


def _is_wanted(name: str, sheet: str | None) -> bool:
    return sheet is None or name.casefold() == sheet.casefold()


def _xlsx(place: str, data: bytes, sheet: str | None) -> Sheets:
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import apply_stylesheet

    archive = zipfile.ZipFile(io.BytesIO(data))
    sizes = {each.filename: each.file_size for each in archive.infolist()}

    def check_size(unread: Iterable[str]) -> None:
        skipped = set(unread)
        size = sum(n for part, n in sizes.items() if part not in skipped and "/media/" not in part)
        if size > limits.TABLE_BYTES:
            most = limits.TABLE_BYTES // 10**6
            cause = f"unpacks to {size / 1e6:,.0f} MB, and the limit is {most} MB"
            raise fault(place, f"{cause}; save the rows that you need as CSV")

    check_size(part for part in sizes if "/worksheets/" in part and part.endswith(".xml"))
    reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    parser = reader.parser
    parts = {page.name: link.target for page, link in parser.find_sheets()}
    check_size(part for name, part in parts.items() if not _is_wanted(name, sheet))
    parser.sheets = [page for page in parser.sheets if _is_wanted(page.name, sheet)]
    # These are the steps of `load_workbook`, which would open the other sheets too.
    reader.read_strings()
    apply_stylesheet(archive, reader.wb)
    reader.read_worksheets()
    # Scripts that save a 0 for every formula also ask for all to be worked out on opening.
    is_stale = b'fullCalcOnLoad="1"' in archive.read(parser.workbook_part_name)

    def rows(name: str) -> Iterator[list[str]]:
        page = reader.wb[name]
        if not hasattr(page, "iter_rows"):  # a chart
            return
        page.reset_dimensions()
        unsaved = _unsaved(archive.read(parts[name]), is_stale)
        for number, row in enumerate(page.iter_rows(values_only=True), start=1):
            cells = ["" if value is None else _text(value, reader.wb.epoch) for value in row]
            for column in unsaved.get(number, ()):
                cells += [""] * (column - len(cells))
                cells[column - 1] = Unsaved("=")
            yield cells

    return {name: lambda name=name: rows(name) for name in parts}


def _unsaved(xml: bytes, is_stale: bool) -> dict[int, list[int]]:
    """By row, the columns of the formulas that were saved without being worked out."""
    from openpyxl.utils import column_index_from_string

    formulas = _FORMULA.findall(xml) if b"f>" in xml else []
    all_zero = is_stale and all(value in (b"", b"0") for *_, value in formulas)
    found: dict[int, list[int]] = {}
    for column, row, attributes, value in formulas:
        if all_zero or (not value and b't="str"' not in attributes):
            found.setdefault(int(row), []).append(column_index_from_string(column.decode()))
    return found


def _xls(data: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, on_demand=True, logfile=io.StringIO())
    epoch = datetime(1904, 1, 1) if book.datemode else datetime(1899, 12, 30)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            since = timedelta(days=cell.value)
            return since if cell.value < 2 else epoch + since
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return int(cell.value)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(name: str) -> Iterator[list[str]]:
        for row in book.sheet_by_name(name).get_rows():
            yield [_text(value(cell), epoch) for cell in row]

    return {name: lambda name=name: rows(name) for name in book.sheet_names()}


def _text(value: object, epoch: datetime) -> str:
    if isinstance(value, datetime):
        # A clock time of 24:00 is stored as day 1, which 1900's calendar puts a day later still.
        since = value - epoch - timedelta(days=epoch.year < 1900)
        value = since if timedelta(0) <= since < timedelta(days=2) else value
    if isinstance(value, datetime):  # stored as a fraction of a day, so a little off
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return "{:02}:{:02}".format(*divmod(minutes, 60)) + f":{seconds:02}" * (seconds > 0)
    if isinstance(value, date):
        return value.isoformat()
    if type(value) in (int, float):
        return Exact(value)
    return normalize("NFC", str(value).strip())


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: Rows = []
        self._spans = 0  # of the open cell; 0 if there is none

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "td", "th"):
            self.handle_endtag("td")
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th") and self.rows:
            span = dict(attrs).get("colspan") or ""
            self._spans = min(int(span), 100) or 1 if span.isdecimal() and len(span) < 5 else 1
            self.rows[-1].append("")
        else:
            self.handle_data(" " * (tag == "br"))

    def handle_data(self, data: str) -> None:
        if self._spans:
            self.rows[-1][-1] += data

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table") and self._spans:
            self.rows[-1][-1:] = [" ".join(self.rows[-1][-1].split()), *[""] * (self._spans - 1)]
            self._spans = 0


def is_page(text: str) -> bool:
    return bool(re.match(r"\s*<(?:!doctype|html|table|meta|head|body|style|div)\b", text, re.I))


def read_page(blocks: Iterable[str]) -> Rows:
    """Several operators' "xls" downloads are web pages that hold a table."""
    page = _Page()
    for text in blocks:
        page.feed(text)
    page.handle_endtag("table")
    return page.rows
