"""The one error that bad input raises, and the wording that messages and labels share."""

from collections.abc import Iterable
from difflib import get_close_matches


class ScenarioError(ValueError):
    """A scenario that cannot be run: in which file, at which key, and why."""

    def __init__(self, source: str, place: str, cause: str) -> None:
        super().__init__(source, place, cause)
        self.source = source
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        text = ": ".join(part for part in (self.source, self.place, self.cause) if part)
        # The parts hold users' text, which must not steer a terminal.
        return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def fault(place: str, cause: str) -> ScenarioError:
    """An error whose source is filled in by `load`."""
    return ScenarioError("", place, cause)


def shorten(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def quote(value: object) -> str:
    """A user's value as a message shows it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, list):
        return "a list"
    return f"'{shorten(value)}'" if isinstance(value, str) else shorten(str(value))


def suggest(word: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest valid one, or else the options."""
    options = {option.lower(): option for option in valid}
    if nearest := get_close_matches(word[:100].lower(), options, n=1, cutoff=0.65):
        return f"; did you mean {quote(options[nearest[0]])}?"
    return f"; choose from {shorten(', '.join(options.values()), 160)}" if options else ""


def entry_place(key: str, index: int, name: object = None) -> str:
    """The place of a list's entry, counted from 1: `generators[2] (gas)`."""
    label = f" ({shorten(name, 40)})" if isinstance(name, str) and name else ""
    return f"{key}[{index + 1}]{label}"


def short(value: float) -> str:
    """A number for a label."""
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{round(value, 4):z.4g}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
