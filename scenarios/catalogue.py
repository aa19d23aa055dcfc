"""The built-in scenarios."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

LIBRARY = Path(__file__).parent / "library"


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    description: str


def paths() -> dict[str, Path]:
    """The file of each built-in scenario, by name."""
    return {path.stem: path for path in sorted(LIBRARY.glob("*.toml"))}


def built_in() -> list[Entry]:
    """The built-in scenarios, in the order of their names."""
    entries = []
    for name, path in paths().items():
        document = tomllib.loads(path.read_text(encoding="utf-8"))
        entries.append(Entry(name, document["title"], document["description"]))
    return entries
