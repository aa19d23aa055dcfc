"""The scenarios and lessons that a visitor may open, and the addresses that name them.

A visitor's words only ever pick an entry of the shelf. They never become a path.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from ...scenarios import catalogue
from ...scenarios.errors import fault, quote, suggest
from ...scenarios.loading import blaming, load
from ...scenarios.spec import Scenario
from . import lesson_file, lesson_runs
from .controls import check_ranges, seed_control

GALLERY = "/?gallery"


@dataclass(frozen=True)
class Address:
    name: str
    settings: Mapping[str, str] = field(default_factory=dict)
    kind: str = "scenario"  # or "seat", or "lesson"

    def __str__(self) -> str:
        return "/?" + urlencode([(self.kind, self.name), *self.settings.items()])


class Shelf:
    """The built-in scenarios and lessons, and the file that the server was started with."""

    def __init__(self, first: str | None = None) -> None:
        self.entries = catalogue.built_in()
        self._paths = catalogue.paths()
        self.lessons = lesson_file.built_in()
        self._home, self._home_kind = first, "scenario"
        if first is None or first in self._paths:
            return
        if lesson_file.is_lesson(first):
            lesson = lesson_file.read(first)
            with blaming(first):
                lesson_runs.check(lesson)
            self._home, self._home_kind = f"{lesson.path.stem}.toml", "lesson"
            self.lessons = {self._home: lesson, **self.lessons}
        else:
            own, path = load(first), Path(first).absolute()
            self._home = f"{path.stem}.toml"  # which no built-in name can be
            self._paths[self._home] = path
            self.entries.insert(0, catalogue.Entry(self._home, own.title, own.description))

    def address(self, query: str) -> Address | None:
        """What a query string asks for. None is the gallery."""
        pairs = parse_qsl(query, keep_blank_values=True)
        if pairs[:1] == [("gallery", "")]:
            return None
        if pairs and pairs[0][0] in ("seat", "lesson"):
            return Address(pairs[0][1], dict(pairs[1:]), pairs[0][0])
        for index, (key, name) in enumerate(pairs):
            if key == "scenario":  # the first only: a parameter may have this name too
                return Address(name, dict(pairs[:index] + pairs[index + 1 :]))
        return Address(self._home, dict(pairs), self._home_kind) if self._home else None

    def original(self, name: str) -> Scenario:
        """The scenario as its file has it."""
        if name not in self._paths:
            raise fault("", f"There is no scenario {quote(name)}{suggest(name, self._paths)}")
        return load(self._paths[name])

    def adjusted(self, original: Scenario, address: Address) -> Scenario:
        """With the visitor's settings, which must keep to the ranges that the file declares."""
        settings = {k: v for k, v in address.settings.items() if k not in seed_control(original)}
        if not settings:
            return original
        check_ranges(original, settings)
        return load(self._paths[address.name], **settings)
