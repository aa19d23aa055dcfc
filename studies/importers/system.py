"""A power system as an importer has read it, and the scenario that is written for it."""

import textwrap
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pandas as pd
import tomli_w

from ...scenarios.errors import ScenarioError, counted
from ...scenarios.loading import load
from ...scenarios.schema import inline
from ..starting import SCENARIO, create
from ..text import printable, spreadsheet_text

Row = dict[str, Any]

_MOST_FIRMS = 300  # beyond which plants are put in firms by their `group`
_INJECTIONS = "fixed injections"


class Imported(NamedTuple):
    paths: list[Path]
    notes: list[str]  # sentences on what was left out or changed


def label(text: object) -> str:
    """A name from the source, as it stands in every file that is written."""
    return spreadsheet_text(printable(" ".join(str(text).split())))


def as_csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n").encode()


def comment(text: str) -> str:
    return "".join(f"# {line}\n" for line in textwrap.wrap(printable(text), 98))


@dataclass
class System:
    """Its rows have the keys of a scenario's tables. A plant also has a `group`."""

    source: Path
    base_mva: float
    buses: list[Row] = field(default_factory=list)
    lines: list[Row] = field(default_factory=list)
    links: list[Row] = field(default_factory=list)
    plants: list[Row] = field(default_factory=list)
    loads: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # constant, by bus
    varying_loads: dict[str, str] = field(default_factory=dict)  # by bus, a series
    series: dict[str, Any] = field(default_factory=dict)
    availability: dict[str, Any] = field(default_factory=dict)  # by plant
    times: Any = None  # the column of the series' times, unless they are only numbered
    minutes: int = 60
    dearest: float = 0.0  # the largest size of a marginal cost
    left_out: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)

    def add_series(self, kind: str, values: Any) -> str:
        name = f"{kind}_{sum(each.startswith(kind) for each in self.series) + 1}"
        self.series[name] = values
        return name

    def write(self, out: Path, title: str) -> Imported:
        """Nothing is written unless the scenario loads."""
        self._inject_negative_loads()
        notes = [f"Left out: {'; '.join(self.left_out)}.", *self.changes]
        tables = {"buses.csv": self.buses, "lines.csv": self.lines, "links.csv": self.links}
        frames = {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}
        frames["fleet.csv"] = fleet = self._fleet()
        for name, columns in (("series.csv", self.series), ("availability.csv", self.availability)):
            if columns:
                first = {} if self.times is None else {"time": self.times}
                frames[name] = pd.DataFrame(first | columns)
        head = "".join(map(comment, [f"Imported from {self.source.name}.", *notes]))
        text = head + tomli_w.dumps({"format": 1, "title": printable(title)})
        text += self._body(list(frames), fleet)
        files = {SCENARIO: text.encode()} | {name: as_csv(each) for name, each in frames.items()}
        with TemporaryDirectory() as folder:
            try:
                load(create(Path(folder), files)[0])
            except ScenarioError as error:
                cause = f"does not make a scenario that can be run: {error.place}: {error.cause}"
                raise ScenarioError(str(self.source), "", cause) from None
        return Imported(create(out, files), notes)

    def _inject_negative_loads(self) -> None:
        negative = {bus: -size for bus, size in self.loads.items() if size < 0}
        for bus, size in negative.items():
            plant = {"name": f"injection at {bus}", "firm": _INJECTIONS, "bus": bus}
            self.plants.append(plant | {"capacity": size, "marginal_cost": 0, "min_output": size})
        if negative:
            self.changes.append(
                f"Plants that must run stand for {counted(len(negative), 'negative load')}."
            )

    def _fleet(self) -> pd.DataFrame:
        if not self.plants or not (self.varying_loads or max(self.loads.values(), default=0) > 0):
            raise ScenarioError(str(self.source), "", "needs a generator in service and a load")
        is_many = len({plant["name"] for plant in self.plants}) > _MOST_FIRMS
        rows = [
            {"name": plant["name"], "firm": plant.get("group") if is_many else plant["name"]}
            | plant
            for plant in self.plants
        ]
        fleet = pd.DataFrame(rows).drop(columns="group", errors="ignore")
        for key in ("slope", "min_output", "fixed_cost"):
            if key in fleet:
                fleet[key] = fleet[key].where(fleet[key].notna(), 0)
                fleet = fleet if (fleet[key] != 0).any() else fleet.drop(columns=key)
        return fleet

    def _body(self, files: list[str], fleet: pd.DataFrame) -> str:
        timing = {"time": [], "minutes": self.minutes} if self.times is None else {"time": "time"}
        parts = ["", "[parameters]"]
        parts += ['demand = { value = 1, min = 0.5, max = 1.5, label = "Multiple of the load" }']
        parts += ["", "[series]"] * bool(self.series)
        parts += [
            f"{name} = {inline({'file': 'series.csv', 'column': name} | timing)}"
            for name in self.series
        ]
        parts += ["", "[network]", f"base_mva = {self.base_mva!r}"]
        parts += [
            f'{key} = {{ table = "{key}.csv" }}'
            for key in ("buses", "lines", "links")
            if f"{key}.csv" in files
        ]
        parts += ["", "[markets.real_time]"]
        if self.dearest > 300:
            parts += [
                f"price_cap = {10 * self.dearest:.0f}",
                f"price_floor = {-2 * self.dearest:.0f}",
            ]
        parts += ["", "[[generators]]", 'table = "fleet.csv"']
        if named := {key: key for key in ("min_output", "fixed_cost") if key in fleet}:
            parts += [f"columns = {inline(named)}"]
        if self.availability:
            parts += [f"availability = {inline({'file': 'availability.csv'} | timing)}"]
        for bus, series in self.varying_loads.items():
            parts += ["", "[[lses]]", f"name = {inline(f'load at {bus}')}", f"bus = {inline(bus)}"]
            parts += [f'load = "demand * {series}"']
        loads = {bus: size for bus, size in self.loads.items() if size > 0}
        if total := sum(loads.values()):
            parts += ["", "[[lses]]", 'name = "consumers"', f'load = "demand * {total!r}"']
            parts += ["", "[lses.buses]"]
            parts += [f"{inline(bus)} = {size / total!r}" for bus, size in loads.items()]
        return "\n".join(parts) + "\n"
