"""Writing a scenario out as it was run."""

from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from pathlib import PurePath
from typing import Any

import tomli_w

from .spec import Scenario
from .tables import locate

_COPY = "input_"  # keeps a table's copy apart from the original, and from the results


def dumps(scenario: Scenario) -> str:
    """TOML with the parameter values in force and absolute paths, so it runs from any folder."""
    absolute = with_paths(scenario.document, lambda file: str(locate(scenario.folder, file)))
    return tomli_w.dumps(absolute)


def bundle(scenario: Scenario) -> dict[str, bytes]:
    """scenario.toml and copies of its tables: files that run in whatever folder holds them."""
    names, tables = copy_tables(scenario, _COPY)
    # Without a title of its own, a rerun would be headed by the file's name.
    document = with_paths(scenario.document, names.__getitem__) | {"title": scenario.title}
    return {"scenario.toml": tomli_w.dumps(document).encode(), **tables}


def copy_tables(scenario: Scenario, prefix: str = "") -> tuple[dict[str, str], dict[str, bytes]]:
    """Name a copy of each table, for one folder: the names by path, and the contents by name.

    Different tables whose names are alike, even in another letter case, get a number.
    """
    names, tables = dict[str, str](), dict[str, bytes]()
    for entry, key in _table_keys(scenario.document):
        file = entry[key]
        content, original = scenario.inputs[file], PurePath(file).name.removeprefix(prefix)
        name, number = prefix + original, 1
        while tables.get(name) != content and name.casefold() in map(str.casefold, tables):
            number += 1
            name = f"{prefix}{number}_{original}"
        names[file], tables[name] = name, content
    return names, tables


def with_paths(document: Mapping[str, Any], path: Callable[[str], str]) -> dict[str, Any]:
    """A copy of a scenario's TOML, with the path of each table changed."""
    changed = deepcopy(dict(document))
    for entry, key in _table_keys(changed):
        entry[key] = path(entry[key])
    return changed


def _table_keys(document: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each entry that names a table, with the key that holds its path."""
    for entry in document.get("series", {}).values():
        yield entry, "file"
    for key in ("buses", "lines", "links", "borders"):
        if isinstance(entry := document.get("network", {}).get(key), dict):
            yield entry, "table"
    for entry in (*document.get("generators", []), *document.get("stores", [])):
        if "table" in entry:
            yield entry, "table"
        if isinstance(entry.get("availability"), dict):
            yield entry["availability"], "file"
