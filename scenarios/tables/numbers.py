"""Numbers as people write them: either decimal mark, thousands marks and currency signs."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

_MISSING = {"", "-", "--", "\u2013", "\u2014", "n/a", "n/e", "na", "nan", "null", "none", "#n/a"}
_MONEY = re.compile(r"(?:US|AU?|CA?|NZ|R)?[$€£¥₹]|\b(?:USD|EUR|GBP|AUD|CAD|CHF|[DNS][KOE]K|kr)\b")
_SPACED = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+"
        rf"[{other}]\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Exact(str):
    """A number that a workbook stores as a number, so that its marks are in no doubt."""


class Unsaved(str):
    """A workbook's formula that has no saved value."""


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def _bare(text: str) -> str:
    if not text.strip("0123456789.,") or (text[0] == "-" and text[1:].replace(".", "").isdigit()):
        return text
    text = _SPACED.sub("", _MONEY.sub("", text)).strip().lstrip("'")
    text = re.sub(r"^[-\u2212\u2013]\s*", "-", text)
    if text.startswith("(") and text.endswith(")"):  # as accountants write a loss
        return "-" + text[1:-1].strip()
    return "-" + text[:-1] if text.endswith("-") else text


def parse(text: str, mark: str) -> float:
    """The value with the given decimal mark, or NaN."""
    if type(text) is Exact:
        return float(text)
    if not _FORMS[mark].fullmatch(text) and not _FORMS[mark].fullmatch(text := _bare(text)):
        return math.nan
    return float(text.replace(",", "") if mark == "." else text.replace(".", "").replace(",", "."))


def parse_share(text: str) -> float:
    """The share that a percentage such as `38.5 %` stands for, or NaN."""
    found = re.fullmatch(r"(\d+)(?:[.,](\d+))?\s*%", text)
    return float(f"{found[1]}.{found[2] or 0}") / 100 if found else math.nan


def parse_all(texts: list[str], mark: str) -> list[float]:
    if mark == "." and re.fullmatch(r"[-\d.]*", "".join(texts)):
        with suppress(ValueError):
            return list(map(float, texts))
    return [parse(text, mark) for text in texts]


def is_number(text: str) -> bool:
    return not (math.isnan(parse(text, ".")) and math.isnan(parse(text, ",")))


def is_marked(text: str) -> bool:
    """Whether it is a number whose value depends on the decimal mark."""
    return ("." in text or "," in text) and type(text) is not Exact and is_number(text)


def shown_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    for text in filter(is_marked, texts):
        fits = [mark for mark in ".," if not math.isnan(parse(text, mark))]
        if len(fits) == 1:
            return fits[0]
    return None
