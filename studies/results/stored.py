"""A result read back from its folder, with nothing played again."""

import csv
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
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
    folder: Path = Path()
    period: int | None = None  # the one to show on a map, if it has been chosen
    # In place of the folder's files of bus prices and line flows, for a result that has none.
    frames: Mapping[str, Any] = field(default_factory=dict)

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
        return cls(documents[0], documents[1], checksums, Path(os.path.expanduser(folder)))

    def at(self, period: str | None) -> "Stored":
        """With a period chosen by its time, or the start of that, or by its number from 1."""
        if period is None:
            return self
        if not self.charts.get("network"):
            raise OutputError("--period chooses the hour of a network's map, and this run has none")
        times = self.charts["series"]["times"] if self.charts["series"] else ["1"]
        if period in times or not (period.isdecimal() and 1 <= int(period) <= len(times)):
            found = [n for n, time in enumerate(times) if time.startswith(period.replace("T", " "))]
            if not found:
                span = f"{times[0]} to {times[-1]}, or 1 to {len(times)}"
                raise OutputError(f"there is no period {period!r}; the run has {span}")
            return replace(self, period=times.index(period) if period in times else found[0])
        return replace(self, period=int(period) - 1)

    def by_place(self, name: str, period: int) -> dict[str, list[float]]:
        """By market, one period's row of the table of bus prices or of line flows."""
        path, periods = self.folder / name, self.summary["periods"]
        if name in self.frames:
            return {
                key[0]: row.tolist() for key, row in self.frames[name][period::periods].iterrows()
            }
        try:
            content = path.read_bytes()
        except OSError as error:
            raise OutputError(f"{path}: {error.strerror}") from None
        found = manifest.checksum(content)
        if found not in manifest.read(self.folder).get(name, [found]):
            raise OutputError(f"{path}: has changed since wattbid wrote it; run the scenario again")
        rows = csv.reader(content.decode().split("\r\n")[1 + period : -1 : periods])
        return {market: [float(cell or "nan") for cell in cells] for market, _, *cells in rows}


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
