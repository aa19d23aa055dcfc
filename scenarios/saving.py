"""Writing a scenario out as it was run."""

from collections.abc import Callable
from copy import deepcopy
from pathlib import PurePath
from typing import Any

import tomli_w

from .spec import Scenario
from .tables import locate

_COPY = "input_"  # keeps a table's copy apart from the original, and from the results


def dumps(scenario: Scenario) -> str:
    """TOML with the parameter values in force and absolute paths, so it runs from any folder."""
    return tomli_w.dumps(_with_paths(scenario, lambda file: str(locate(scenario.folder, file))))


def bundle(scenario: Scenario) -> dict[str, bytes]:
    """scenario.toml and copies of its tables: files that run in whatever folder holds them."""
    tables: dict[str, bytes] = {}

    def copy(file: str) -> str:
        content, original = scenario.inputs[file], PurePath(file).name.removeprefix(_COPY)
        name, number = _COPY + original, 1
        while tables.get(name) != content and name.casefold() in map(str.casefold, tables):
            number += 1
            name = f"{_COPY}{number}_{original}"
        tables[name] = content
        return name

    # Without a title of its own, a rerun would be headed by the file's name.
    document = _with_paths(scenario, copy) | {"title": scenario.title}
    return {"scenario.toml": tomli_w.dumps(document).encode(), **tables}


def _with_paths(scenario: Scenario, path: Callable[[str], str]) -> dict[str, Any]:
    document = deepcopy(dict(scenario.document))
    for entry in document.get("series", {}).values():
        entry["file"] = path(entry["file"])
    for entry in document.get("generators", []):
        if "table" in entry:
            entry["table"] = path(entry["table"])
    return document
