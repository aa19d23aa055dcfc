"""The RTS-GMLC test system (github.com/GridMod/RTS-GMLC), from its own layout to a scenario."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from ...scenarios.errors import quote
from ...scenarios.schema import inline
from ...scenarios.tables.words import identifier
from ..starting import SCENARIO, create
from ..text import spreadsheet_text
from .source import Source
from .system import Imported, as_csv, comment, label

_THERMAL = ("Coal", "NG", "Oil", "Nuclear")
_DATE = ["Year", "Month", "Day"]
_STEPS = 5  # the most that gen.csv has columns for
_HEAD = """\
# Made from RTS-GMLC, the Reliability Test System of the Grid Modernization Laboratory Consortium
# (DOE/NREL/ALLIANCE): https://github.com/GridMod/RTS-GMLC. Its terms of use cover these tables.
"""
_PARAMETERS = """\
format = 1
title = "RTS-GMLC"
description = "The thermal units of the RTS-GMLC test system, with a firm for each region."

[parameters]
# Cournot firms need a demand that responds: try --set conduct=cournot --set elasticity=0.2.
conduct = { value = "truthful", choices = ["truthful", "cournot", "markup"], label = "Conduct" }
elasticity = { value = 0, min = 0, max = 1, label = "Elasticity of demand at 30 $/MWh" }
# A unit's first block mostly costs more a MWh than its next step, and an offer cannot fall. So it
# is priced as that step, and the rest of its cost is spread over all of the unit's capacity.
# At 1 the cost at full load is exact; at 0 the steps are the bare incremental costs.
no_load = { value = 1, min = 0, max = 1, label = "Share of no-load cost in marginal cost" }

"""
_ONE_ZONE = """\
# System totals in MW, as forecast a day ahead. Solar includes rooftops.
[series]
load = { file = "hourly.csv", column = "load" }
wind = { file = "hourly.csv", column = "wind_forecast" }
solar = { file = "hourly.csv", column = "solar" }
hydro = { file = "hourly.csv", column = "hydro" }

[markets.real_time]

# A row for each heat-rate step of each unit.
[[generators]]
table = "fleet.csv"
bids = { real_time = "conduct" }

[[generators]]
name = "renewables"
marginal_cost = 0
capacity = "wind + solar + hydro"

[[lses]]
name = "consumers"
load = "load * (1 + elasticity)"
price_response = "elasticity * load / 30"
"""
_NETWORK = """\
# In MW, as forecast a day ahead: each region's load, and what each bus has of wind, sun and water.
[series]
{series}

# The regions are its zones.
[network]
buses = {{ table = "buses.csv" }}
lines = {{ table = "lines.csv" }}
links = {{ table = "links.csv" }}

[markets.real_time]

# A row for each heat-rate step of each unit.
[[generators]]
table = "fleet.csv"
bids = {{ real_time = "conduct" }}

[[generators]]
table = "renewables.csv"
"""
_REGION = """
[[lses]]
name = {name}
load = "{load} * (1 + elasticity)"
price_response = "elasticity * {load} / 30"

[lses.buses]
{shares}
"""
_RENEWABLES = {
    "wind": "WIND/DAY_AHEAD_wind.csv",
    "solar": "PV/DAY_AHEAD_pv.csv",
    "rooftop_solar": "RTPV/DAY_AHEAD_rtpv.csv",
    "hydro": "Hydro/DAY_AHEAD_hydro.csv",
}
_LOAD = "Load/DAY_AHEAD_regional_Load.csv"


def import_rts_gmlc(folder: Path, out: Path, network: bool = False) -> Imported:
    """`folder` is RTS_Data, or the repository that holds it."""
    folder = Path(os.path.expanduser(folder))
    root = folder / "RTS_Data" if os.path.isdir(folder / "RTS_Data") else folder
    fleet = _fleet(root)
    if network:
        body, tables = _on_network(root)
    else:
        body, tables, fleet = _ONE_ZONE, {"hourly.csv": _hourly(root)}, fleet.drop(columns="bus")
    lost = "losses" if network else "the network"
    note = f"Left out: {lost}, commitment, reserves, storage and concentrating solar power."
    files = {name: as_csv(each) for name, each in ({"fleet.csv": fleet} | tables).items()}
    text = _HEAD + comment(note) + _PARAMETERS + body
    spread = "Each unit's no-load cost is spread over its steps; the scenario's comments say how."
    return Imported(create(out, {SCENARIO: text.encode(), **files}), [note, spread])


def _on_network(root: Path) -> tuple[str, dict[str, pd.DataFrame]]:
    """The rest of the scenario, and its tables."""
    buses, units = _source(root, "SourceData/bus.csv"), _source(root, "SourceData/gen.csv")
    names, areas, sizes = (
        buses.texts("Bus ID").map(label),
        buses.texts("Area"),
        buses.numbers("MW Load"),
    )
    loads, series, regions = _by_hour(root, _LOAD), {}, []
    for number, area in enumerate(loads.columns, 1):
        if not (own := (areas == area).to_numpy() & (sizes > 0)).any():
            raise buses.fault("", f"has no bus with load in area {quote(area)}")
        shares = zip(names[own], (sizes[own] / sizes[own].sum()).tolist(), strict=True)
        lines = "\n".join(f"{inline(bus)} = {share!r}" for bus, share in shares)
        series[f"load_{number}"] = loads[area]
        name = inline(label(f"consumers-{area}"))
        regions.append(_REGION.format(name=name, load=f"load_{number}", shares=lines))
    bus_of, plants = dict(zip(units.texts("GEN UID"), units.texts("Bus ID"), strict=True)), {}
    for kind, file in _RENEWABLES.items():
        for unit, output in _by_hour(root, file, loads.index).items():
            if unit not in bus_of:
                raise units.fault("", f"has no unit {quote(unit)}, which {file} has")
            key = f"{kind}_{identifier(bus_of[unit])}"
            series[key] = series.get(key, 0) + output
            plant = {"name": key, "firm": "renewables", "technology": kind.replace("_", " ")}
            plants[key] = plant | {"bus": label(bus_of[unit]), "capacity": key, "marginal_cost": 0}
    places = {"name": names, "x": buses.numbers("lng"), "y": buses.numbers("lat")}
    tables = {
        "renewables.csv": pd.DataFrame(list(plants.values())),
        "hourly.csv": pd.DataFrame(series).round(8).rename_axis("time").reset_index(),
        "buses.csv": pd.DataFrame(
            places | {"zone": areas.map(label), "label": buses.texts("Bus Name").map(label)}
        ),
        "lines.csv": _branches(root, "branch", limit="Cont Rating", reactance="X", tap="Tr Ratio"),
        "links.csv": _branches(root, "dc_branch", limit="MW Load"),
    }
    listed = "\n".join(f'{key} = {{ file = "hourly.csv", column = "{key}" }}' for key in series)
    return _NETWORK.format(series=listed) + "".join(regions), tables


def _branches(root: Path, name: str, **numbers: str) -> pd.DataFrame:
    table = _source(root, f"SourceData/{name}.csv")
    labels = {"name": "UID", "from": "From Bus", "to": "To Bus"}
    columns = {key: table.texts(column).map(label) for key, column in labels.items()}
    return pd.DataFrame(columns | {key: table.numbers(column) for key, column in numbers.items()})


def _source(root: Path, name: str) -> Source:
    return Source(root, name, "name the RTS_Data folder of RTS-GMLC")


def _fleet(root: Path) -> pd.DataFrame:
    units, buses = _source(root, "SourceData/gen.csv"), _source(root, "SourceData/bus.csv")
    units.frame = units.frame[units.texts("Fuel").isin(_THERMAL)]
    if units.frame.empty:
        raise units.fault("", f"has no unit whose Fuel is one of {', '.join(_THERMAL)}")
    areas = dict(zip(buses.texts("Bus ID"), buses.texts("Area"), strict=True))
    steps = [k for k in range(_STEPS) if k < 2 or f"Output_pct_{k}" in units.frame]
    ends = np.array([units.numbers(f"Output_pct_{k}", k > 0) for k in steps]) * units.numbers(
        "PMax MW"
    )
    rates = np.array([units.numbers(f"HR_incr_{k}" if k else "HR_avg_0", k > 0) for k in steps])
    costs = rates * units.numbers("Fuel Price $/MMBTU") / 1000 + units.numbers("VOM")

    rows = []
    labels = zip(*map(units.texts, ("GEN UID", "Bus ID", "Category")), strict=True)
    for (name, bus, category), end, cost in zip(labels, ends.T, costs.T, strict=True):
        widths, prices = np.diff(end[~np.isnan(end)], prepend=0), cost[~np.isnan(end)]
        if bus not in areas:
            raise units.fault(quote(name), f"its bus, {quote(bus)}, is not in bus.csv")
        if np.isnan(prices).any() or (widths < 0).any():
            raise units.fault(quote(name), "needs rising breakpoints, each with a heat rate")
        first = prices[:2].min()
        no_load = (prices[0] - first) * widths[0] / (widths.sum() or 1)
        names = [spreadsheet_text(each) for each in (name, f"region-{areas[bus]}", category, bus)]
        for step, (width, price) in enumerate(zip(widths, [first, *prices[1:]], strict=True), 1):
            rows.append((*names, step, round(width, 6), f"{price:.6f} + {no_load:.6f} * no_load"))
    return pd.DataFrame(
        rows, columns=["name", "firm", "technology", "bus", "step", "capacity", "marginal_cost"]
    )


def _hourly(root: Path) -> pd.DataFrame:
    load = _by_hour(root, _LOAD).sum(axis=1)

    def total(name: str) -> pd.Series:
        return _by_hour(root, name, load.index).sum(axis=1)

    columns = {
        "load": load,
        "wind_forecast": total(_RENEWABLES["wind"]),
        "wind_actual": total("WIND/REAL_TIME_wind.csv"),
        "solar": total(_RENEWABLES["solar"]) + total(_RENEWABLES["rooftop_solar"]),
        "hydro": total(_RENEWABLES["hydro"]),
    }
    return pd.DataFrame(columns).round(4).rename_axis("time").reset_index()


def _by_hour(root: Path, name: str, hours: pd.Index | None = None) -> pd.DataFrame:
    """The hourly means of a file's columns."""
    table = _source(root, f"timeseries_data_files/{name}")
    per_hour = 12 if "REAL_TIME" in name else 1
    dates = pd.DataFrame({key.lower(): table.numbers(key) for key in _DATE})
    offsets = pd.to_timedelta((table.numbers("Period") - 1) // per_hour, unit="h")
    times = pd.to_datetime(dates, errors="coerce") + offsets
    if times.empty or times.isna().any():
        raise table.fault("", "needs rows, each with a valid Year, Month and Day")
    columns = {each: table.numbers(each) for each in table.frame.columns.drop([*_DATE, "Period"])}
    grouped = pd.DataFrame(columns, index=pd.Index(times)).groupby(level=0)
    counts = grouped.size() if hours is None else grouped.size().reindex(hours, fill_value=0)
    if len(wrong := counts[counts != per_hour]):
        raise table.fault("", f"has {wrong.iloc[0]} rows for {wrong.index[0]}, not {per_hour}")
    return grouped.mean().reindex(counts.index)
