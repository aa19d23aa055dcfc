"""The scenarios that a visitor may open, and the addresses that name them.

A visitor's words only ever pick an entry of the shelf. They never become a path.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from ...scenarios import catalogue
from ...scenarios.errors import fault, quote, suggest
from ...scenarios.loading import load
from ...scenarios.spec import Scenario

GALLERY = "/?gallery"


@dataclass(frozen=True)
class Address:
    name: str
    settings: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return "/?" + urlencode([("scenario", self.name), *self.settings.items()])


class Shelf:
    """The built-in scenarios, and the one that the server was started with."""

    def __init__(self, first: str | None = None) -> None:
        self.entries = catalogue.built_in()
        self._paths = catalogue.paths()
        self._home = first
        if first is not None and first not in self._paths:
            own, path = load(first), Path(first).absolute()
            self._home = f"{path.stem}.toml"  # which no built-in name can be
            self._paths[self._home] = path
            self.entries.insert(0, catalogue.Entry(self._home, own.title, own.description))

    def address(self, query: str) -> Address | None:
        """What a query string asks for. None is the gallery."""
        pairs = parse_qsl(query, keep_blank_values=True)
        if pairs[:1] == [("gallery", "")]:
            return None
        for index, (key, name) in enumerate(pairs):
            if key == "scenario":  # the first only: a parameter may have this name too
                return Address(name, dict(pairs[:index] + pairs[index + 1 :]))
        return Address(self._home, dict(pairs)) if self._home else None

    def original(self, name: str) -> Scenario:
        """The scenario as its file has it."""
        if name not in self._paths:
            raise fault("", f"There is no scenario {quote(name)}{suggest(name, self._paths)}")
        return load(self._paths[name])

    def adjusted(self, original: Scenario, address: Address) -> Scenario:
        """With the visitor's settings, which must keep to the ranges that the file declares."""
        if not address.settings:
            return original
        _check_ranges(original, address.settings)
        return load(self._paths[address.name], **address.settings)


def _check_ranges(original: Scenario, settings: Mapping[str, str]) -> None:
    for name, parameter in original.parameters.items():
        try:
            value = float(settings[name])
        except (KeyError, ValueError):
            continue  # loading says what is wrong with a word
        if value == parameter.value:
            continue
        if parameter.min is not None and value < parameter.min:
            raise fault(f"parameters.{name}", f"must be at least {parameter.min:g}, not {value:g}")
        if parameter.max is not None and value > parameter.max:
            raise fault(f"parameters.{name}", f"must be at most {parameter.max:g}, not {value:g}")
