"""A result read back from its folder, with nothing played again."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import manifest
from .folder import CHARTS, SUMMARY, OutputError
from .units import currency_of

FORMAT = 1  # the newest that can be read, of either file


@dataclass(frozen=True)
class Stored:
    summary: dict[str, Any]
    charts: dict[str, Any]
    checksums: dict[str, str]  # of the two files, as they were read

    @property
    def currency(self) -> str:
        return currency_of(self.summary)

    @classmethod
    def read(cls, folder: Path) -> "Stored":
        """Raises `OutputError` if the folder holds no result that this version can draw."""
        documents, checksums = [], {}
        for name in (SUMMARY, CHARTS):
            path = Path(os.path.expanduser(folder), name)
            try:
                content = path.read_bytes()
                checksums[name] = manifest.checksum(content)
                documents.append(_document(content))
                if checksums[name] not in manifest.read(path.parent).get(name, [checksums[name]]):
                    raise ValueError("has changed since wattbid wrote it; run the scenario again")
            except (FileNotFoundError, NotADirectoryError):
                cause = "no such file; give a folder that `wattbid run --out` wrote"
                raise OutputError(f"{path}: {cause}") from None
            except (OSError, ValueError) as error:
                raise OutputError(f"{path}: {getattr(error, 'strerror', '') or error}") from None
        return cls(documents[0], documents[1], checksums)


def _document(content: bytes) -> dict[str, Any]:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise ValueError("is damaged, or was not written by wattbid")
    if document["format"] > FORMAT:
        raise ValueError("is from a newer wattbid; upgrade to draw it")
    if "failure" in document:
        raise ValueError(f"could not be made ({document['failure']}); the results are unharmed")
    return document
