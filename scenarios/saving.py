"""Writing a scenario out as it was run."""

from copy import deepcopy

import tomli_w

from .spec import Scenario
from .tables import locate


def dumps(scenario: Scenario) -> str:
    """TOML with the parameter values in force and absolute paths, so it runs from any folder."""
    document = deepcopy(dict(scenario.document))
    for entry in document.get("series", {}).values():
        entry["file"] = str(locate(scenario.folder, entry["file"]))
    for entry in document.get("generators", []):
        if "table" in entry:
            entry["table"] = str(locate(scenario.folder, entry["table"]))
    return tomli_w.dumps(document)
