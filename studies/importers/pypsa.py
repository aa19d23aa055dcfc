"""A PyPSA network as a scenario, from the folder that `export_to_csv_folder` writes.

That leaves out every column whose values are all the default.
"""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.errors import counted, quote
from ...scenarios.states import Array
from .source import Source
from .system import Imported, Row, System, label

# Ohms a kilometre, of the standard types that transmission models use, as PyPSA lists them.
_LINE_TYPES = {
    "Al/St 240/40 2-bundle 220.0": 0.301,
    "Al/St 240/40 3-bundle 300.0": 0.265,
    "Al/St 240/40 4-bundle 380.0": 0.246,
    "Al/St 490/64 4-bundle 380.0": 0.16,
    "HTLS 4-bundle 380.0": 0.26,
    "Al/St 560/50 4-bundle 750.0": 0.276,
}
_UNSUPPORTED = {
    "storage_units": "storage unit",
    "stores": "store",
    "global_constraints": "global constraint",
    "processes": "process",
}
# By file, the attributes that are not modelled, with their defaults.
_UNREAD = {
    "generators": {
        "ramp_limit_up": np.nan,
        "ramp_limit_down": np.nan,
        "p_set": np.nan,
        "e_sum_max": np.inf,
        "e_sum_min": -np.inf,
    },
    "links": {"efficiency": 1.0, "marginal_cost": 0.0, "p_set": np.nan},
}


class _Components(Source):
    """The active ones of a kind."""

    def __init__(self, folder: Path, kind: str, periods: int) -> None:
        super().__init__(
            folder,
            f"{kind}.csv",
            "" if kind != "buses" else "name the folder of export_to_csv_folder",
        )
        self._folder, self.kind, self._periods = folder, kind, periods
        if "scenario" in self.frame:
            raise self.fault("", "has scenarios; export one of them, from get_scenario")
        self.frame = self.frame[self.flags("active", True)]
        self.sources = self.texts(self.frame.columns[0]).tolist() if len(self.frame) else []
        self.names = list(map(label, self.sources))

    def words(self, column: str, default: str = "") -> list[str]:
        return (
            [each or default for each in self.texts(column)]
            if column in self.frame
            else [default] * len(self.frame)
        )

    def flags(self, column: str, default: bool = False) -> np.ndarray:
        return np.array(
            [each.lower() in ("true", "1", "1.0") for each in self.words(column, str(default))],
            dtype=bool,
        )

    def fixed(self, column: str, default: float) -> Array:
        if column not in self.frame:
            return np.full(len(self.frame), default)
        values = self.numbers(column, optional=True, infinite=True)
        return np.where(np.isnan(values), default, values)

    def varying(self, column: str, default: float) -> list[float | Array]:
        """For each, its series if it has one that varies, or else its number."""
        table, values = (
            Source(self._folder, f"{self.kind}-{column}.csv", ""),
            list[Any](self.fixed(column, default).tolist()),
        )
        for place, name in enumerate(self.sources):
            if name in table.frame.columns[1:]:
                if len(series := table.numbers(name)) != self._periods:
                    raise table.fault(
                        "", f"has {len(series)} rows for {counted(self._periods, 'snapshot')}"
                    )
                values[place] = series if np.ptp(series) else float(series[0])
        return values

    def sizes(self, column: str, system: System) -> Array:
        """An extendable one has the size that an optimisation found, if there was one."""
        size, extendable = self.fixed(column, 0), self.flags(f"{column}_extendable")
        if extendable.any():
            is_solved = f"{column}_opt" in self.frame
            size = np.where(extendable & is_solved, self.fixed(f"{column}_opt", 0), size)
            system.left_out.append(
                f"investment in {self.kind}, which are taken at {column}{'_opt' * is_solved}"
            )
        return size

    def buses(self, column: str, known: dict[str, Any]) -> list[str]:
        names = [label(each) for each in self.texts(column)] if self.names else []
        for own, bus in zip(self.names, names, strict=True):
            if bus not in known:
                raise self.fault(quote(own), f"its {column}, {quote(bus)}, is not in buses.csv")
        return names


def import_pypsa(folder: Path, out: Path) -> Imported:
    folder = Path(os.path.expanduser(folder))
    system = System(folder, base_mva=1.0, left_out=["losses and reactive power"])
    periods = _read_snapshots(folder, system)

    def read(kind: str) -> _Components:
        found = _Components(folder, kind, periods)
        _note_unread(folder, found, system)
        return found

    buses = _add_buses(read("buses"), system)
    _add_lines(read("lines"), system, buses, Source(folder, "line_types.csv", ""))
    _add_transformers(read("transformers"), system, buses)
    _add_links(read("links"), system, buses)
    _add_plants(read("generators"), system, buses)
    _add_loads(read("loads"), system, buses)
    for kind, one in _UNSUPPORTED.items():
        if count := len(read(kind).names):
            system.left_out.append(counted(count, one, kind.replace("_", " ")))
    if periods > 1 and not (system.series or system.availability):
        system.changes.append(
            "Nothing changes from one snapshot to the next, so there is one period."
        )
    _name_apart(system)
    return system.write(out, folder.resolve().name)


def _read_snapshots(folder: Path, system: System) -> int:
    table = Source(folder, "snapshots.csv", "")
    if len(table.frame) < 2:
        return 1
    column = next(
        (each for each in ("snapshot", "timestep", "name") if each in table.frame),
        table.frame.columns[0],
    )
    texts = table.texts(column)
    times = pd.DatetimeIndex(pd.to_datetime(texts, errors="coerce", format="ISO8601", utc=True))
    steps = np.unique(np.diff(times.tz_localize(None).to_numpy()) / np.timedelta64(1, "m"))
    key = next((each for each in ("objective", "weightings") if each in table.frame), None)
    weights = np.ones(1) if key is None else np.unique(table.numbers(key))
    if len(steps) == 1 and steps[0] >= 1 and not texts.str.isdigit().any():
        system.times, minutes = times.tz_localize(None), steps[0]
    else:
        minutes = system.minutes = max(round(60 * weights[0]), 1) if len(weights) == 1 else 60
        system.changes.append(f"The snapshots are numbered periods of {minutes} minutes.")
    if not np.allclose(60 * weights, minutes):
        system.left_out.append("the snapshots' weightings, as a period counts by its length")
    return len(times)


def _note_unread(folder: Path, parts: _Components, system: System) -> None:
    for column, default in _UNREAD.get(parts.kind, {}).items():
        values = parts.fixed(column, default)
        is_set = ~np.isclose(values, default, equal_nan=True)
        if is_set.any() or os.path.exists(folder / f"{parts.kind}-{column}.csv"):
            system.left_out.append(f"the {column} of {parts.kind}")
    if parts.flags("committable").any():
        system.left_out.append(f"the commitment of {parts.kind}, and with it their p_min_pu")
    if any(parts.words("bus2")):
        system.left_out.append("the third and further buses of links")


def _add_buses(buses: _Components, system: System) -> dict[str, tuple[float, str]]:
    """Gives each one's voltage and carrier."""
    x, y, countries = buses.fixed("x", 0), buses.fixed("y", 0), buses.words("country")
    for place, name in enumerate(buses.names):
        bus: Row = {"name": name} | ({"zone": label(countries[place])} if all(countries) else {})
        system.buses.append(bus | ({"x": x[place], "y": y[place]} if x[place] or y[place] else {}))
    kinds = zip(buses.fixed("v_nom", 1).tolist(), buses.words("carrier", "AC"), strict=True)
    return dict(zip(buses.names, kinds, strict=True))


def _term(system: System, kind: str, value: float | Array) -> float | str | None:
    """A number or the name of a series. None for no limit."""
    if isinstance(value, np.ndarray):
        return system.add_series(kind, value)
    return float(value) + 0.0 if np.isfinite(value) else None


def _branches(
    parts: _Components, system: System, buses: dict[str, Any], reactances: Array
) -> list[Row]:
    ends = parts.buses("bus0", buses), parts.buses("bus1", buses)
    sizes = zip(parts.sizes("s_nom", system), parts.varying("s_max_pu", 1), strict=True)
    rows = []
    for name, start, end, reactance, (size, share) in zip(
        parts.names, *ends, reactances, sizes, strict=True
    ):
        if not reactance or not np.isfinite(reactance):
            advice = "if it has a type, call calculate_dependent_values() before the export"
            raise parts.fault(quote(name), f"has no reactance; {advice}")
        line = {"name": name, "from": start, "to": end, "reactance": reactance}
        rows.append(line | {"limit": _term(system, "limit", size * share), "shift": 0.0})
    system.lines += rows
    return rows


def _add_lines(lines: _Components, system: System, buses: dict[str, Any], types: Source) -> None:
    by_length = dict(_LINE_TYPES)
    if len(types.frame):
        by_length |= dict(
            zip(types.texts(types.frame.columns[0]), types.numbers("x_per_length"), strict=True)
        )
    kinds = [buses[bus] for bus in lines.buses("bus0", buses)]
    ohms = np.where([kind == "DC" for _, kind in kinds], lines.fixed("r", 0), lines.fixed("x", 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        lengths = lines.fixed("length", 0) / lines.fixed("num_parallel", 1)
    for place, kind in enumerate(lines.words("type")):
        if kind in by_length:
            ohms[place] = by_length[kind] * lengths[place]
        elif kind and "x_pu_eff" not in lines.frame:
            ohms[place] = 0  # its type would replace it
    _branches(lines, system, buses, ohms / np.array([voltage for voltage, _ in kinds]) ** 2)


def _add_transformers(parts: _Components, system: System, buses: dict[str, Any]) -> None:
    with np.errstate(divide="ignore", invalid="ignore"):
        reactances = parts.fixed("x", 0) / parts.fixed("s_nom", 0) * parts.fixed("tap_ratio", 1)
    is_typed = np.array([bool(each) for each in parts.words("type")], dtype=bool)
    rows = _branches(
        parts, system, buses, np.where(is_typed, parts.fixed("x_pu_eff", 0), reactances)
    )
    for row, shift in zip(rows, parts.varying("phase_shift", 0), strict=True):
        if isinstance(shift, np.ndarray):
            raise parts.fault(
                quote(row["name"]), "its phase_shift varies, which a scenario's cannot"
            )
        row["shift"] = shift


def _add_links(links: _Components, system: System, buses: dict[str, Any]) -> None:
    ends = links.buses("bus0", buses), links.buses("bus1", buses)
    shares = (
        links.sizes("p_nom", system),
        links.varying("p_max_pu", 1),
        links.varying("p_min_pu", 0),
    )
    for name, start, end, size, most, least in zip(links.names, *ends, *shares, strict=True):
        if np.min(most) < 0 and np.max(least) <= 0:  # it has to flow backwards
            start, end, most, least = end, start, -least, -most
        link = {
            "name": name,
            "from": start,
            "to": end,
            "limit": _term(system, "limit", size * most),
        }
        reverse = -size * least if np.any(least) else 0.0
        system.links.append(link | {"reverse_limit": _term(system, "limit", reverse)})


def _add_plants(plants: _Components, system: System, buses: dict[str, Any]) -> None:
    sites, carriers, signs = (
        plants.buses("bus", buses),
        plants.words("carrier"),
        plants.fixed("sign", 1),
    )
    sizes, is_committed = plants.sizes("p_nom", system).clip(max=1e9), plants.flags("committable")
    keys = {"p_min_pu": 0, "p_max_pu": 1, "marginal_cost": 0, "marginal_cost_quadratic": 0}
    terms = zip(*(plants.varying(key, default) for key, default in keys.items()), strict=True)
    for place, (least, most, cost, square) in enumerate(terms):
        name, sign, size = plants.names[place], signs[place], sizes[place] * abs(signs[place])
        least = 0.0 if is_committed[place] else least
        least, most = (least, most) if sign > 0 else (-most, -least)
        # One that can buy is a load of its largest purchase, and a plant that does without it.
        start = min(float(np.min(least)), 0.0)
        system.loads[sites[place]] -= float(start * size)
        if (peak := float(np.max(most)) - start) * size == 0:
            continue
        slope = 2 * square / sign**2
        cost = cost / sign + slope * start * size
        plant = {"name": name, "group": label(carriers[place]) or "generators", "bus": sites[place]}
        plant |= {"technology": label(carriers[place]), "capacity": peak * size}
        values = {"marginal_cost": cost, "slope": slope, "min_output": (least - start) * size}
        if start:
            values["fixed_cost"] = start * size * (cost - slope * start * size / 2)
        system.plants.append(
            plant | {key: _term(system, key, each) for key, each in values.items()}
        )
        system.dearest = max(system.dearest, float(np.abs(cost).max()))
        if isinstance(most, np.ndarray):
            system.availability[name] = ((most - start) / peak).clip(0, 1)


def _add_loads(loads: _Components, system: System, buses: dict[str, Any]) -> None:
    by_bus: dict[str, Any] = {}
    parts = loads.buses("bus", buses), loads.fixed("sign", -1), loads.varying("p_set", 0)
    for bus, sign, size in zip(*parts, strict=True):
        by_bus[bus] = by_bus.get(bus, 0.0) - sign * size
    for bus, size in by_bus.items():
        if isinstance(size, np.ndarray):
            system.varying_loads[bus] = system.add_series("load", size)
        else:
            system.loads[bus] += float(size)


def _name_apart(system: System) -> None:
    """PyPSA lets a line, a transformer and a link share a name."""
    taken: set[str] = set()
    for branch in (*system.lines, *system.links):
        while branch["name"] in taken:
            branch["name"] += " (2)"
        taken.add(branch["name"])
