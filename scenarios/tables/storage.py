"""From a file's bytes to text."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import islice
from unicodedata import normalize

from ..errors import fault, quote

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gb18030", "cp949"]
_BLOCK = 2_000_000  # bytes decoded at a time


def decode(place: str, data: bytes, encoding: str | None) -> tuple[Iterator[str], str]:
    """The text in blocks of whole lines, and the name of its encoding."""
    encoding = encoding or _detect(data)
    try:
        b"".decode(encoding)
        stream = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    except (LookupError, ValueError):
        raise fault(place, f'{quote(encoding)} is not an encoding such as "cp1252"') from None
    return _blocks(place, data, stream), encoding


def _blocks(place: str, data: bytes, stream: io.TextIOWrapper) -> Iterator[str]:
    rows = 1
    try:
        while text := stream.read(_BLOCK) + stream.readline():
            if "\0" in text:
                rows += text.count("\n", 0, text.index("\0"))
                cause = "holds binary data; a table must be CSV text, xlsx or xls"
                raise fault(f"{place}, row {rows}", cause)
            rows += text.count("\n")
            yield normalize("NFC", text.replace("\ufeff", "").rstrip("\x1a"))
    except UnicodeError:
        name = stream.encoding
        cause = f'is not {name} text; mend the row, or set one such as encoding = "cp1252"'
        raise fault(f"{place}, row {_first_bad_row(data, name)}", cause) from None


def _first_bad_row(data: bytes, encoding: str) -> int:
    try:
        data.decode(encoding)
    except UnicodeError as error:
        return data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    return 1


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if 10 * max(even, odd) > len(data[:400]):
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    if len(data) > _BLOCK:  # enough of the lines that tell
        lines = (line for line in io.BytesIO(data) if not line.isascii())
        data = b"".join(islice(lines, 2000))[:_BLOCK]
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
