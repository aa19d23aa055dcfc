"""From a file's bytes to text, or to the cells of a worksheet."""

import codecs
import io
import re
import warnings
from datetime import date, datetime, time, timedelta
from unicodedata import normalize

from ..errors import fault, quote, shorten, suggest
from .numbers import Exact

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gb18030", "cp949"]
_MOST_CELLS = 20_000_000


def decode(place: str, data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise fault(place, "is an old or locked Excel file; save it as .xlsx or CSV")
    encoding = encoding or _detect(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise fault(place, f'{quote(encoding)} is not an encoding such as "cp1252"') from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f'is not {encoding} text; mend the row, or set one such as encoding = "cp1252"'
        raise fault(f"{place}, row {row}", cause) from None
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise fault(f"{place}, row {row}", "holds binary data; a table must be CSV text or xlsx")
    return normalize("NFC", text.replace("\ufeff", "").rstrip("\x1a")), encoding


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if 10 * max(even, odd) > len(data[:400]):
        return "utf-16-be" if even > odd else "utf-16-le"
    beyond_ascii = re.sub("[\0-\x7f]+", "", data.decode(errors="replace"))
    if data.startswith(codecs.BOM_UTF8) or 2 * beyond_ascii.count("\ufffd") <= len(beyond_ascii):
        return "utf-8"  # perhaps with a damaged byte, which is then reported
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1.0)
    chaos = {name: match.chaos for match in matches for name in match.could_be_from_charset}
    # A few accents fit many code pages, so the commonest of those that fit is taken.
    least = min(chaos.values(), default=0.0)
    return next((name for name in _CODE_PAGES if chaos.get(name, 9) <= least + 0.15), "utf-8")


def read_sheet(place: str, data: bytes, sheet: str | None) -> tuple[list[list[str]], str]:
    """The rows of a worksheet, and its name."""
    from openpyxl import load_workbook

    sheets: dict[str, list[list[str]]] = {}
    cells = 0
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for page in book.worksheets:
                rows = sheets[page.title] = []
                if sheet is not None and page.title.casefold() != sheet.casefold():
                    continue
                page.reset_dimensions()  # pyright: ignore[reportAttributeAccessIssue]
                for row in page.iter_rows(values_only=True):
                    if (cells := cells + len(row) + 1) > _MOST_CELLS:
                        raise ValueError(f"it has more than {_MOST_CELLS:,} cells")
                    rows.append([_text(value) for value in row])
    except Exception as error:  # a damaged workbook fails in many ways
        raise fault(place, f"cannot be read as an xlsx workbook: {shorten(str(error))}") from None
    if sheet is not None and sheet.casefold() not in map(str.casefold, sheets):
        raise fault(place, f"has no sheet {quote(sheet)}{suggest(sheet, sheets)}")
    filled = [name for name, rows in sheets.items() if any(map(any, rows))]
    if len(filled) > 1:
        names = shorten(", ".join(filled), 160)
        raise fault(place, f'has several sheets ({names}); set sheet = "{filled[0]}" or another')
    return (sheets[filled[0]], filled[0]) if filled else ([], "")


def _text(value: object) -> str:
    if isinstance(value, datetime):  # stored as a fraction of a day, so a little off
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, date | time):
        return value.isoformat()
    if type(value) in (int, float):
        return Exact(value)
    return "" if value is None else normalize("NFC", str(value).strip())
