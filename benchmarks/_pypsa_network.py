"""The imported RTS-GMLC network in PyPSA, as one linear programme: FOLDER PRICES.csv [EXPORT]."""

import sys
import tomllib
from pathlib import Path

import pandas as pd
import pypsa
from _pypsa_system import solve

folder = Path(sys.argv[1])
names = dict.fromkeys(("name", "bus", "from", "to"), str)
buses, lines, links, fleet, free = (
    pd.read_csv(folder / f"{each}.csv", dtype=names)
    for each in ("buses", "lines", "links", "fleet", "renewables")
)
hourly = pd.read_csv(folder / "hourly.csv", index_col="time", parse_dates=True)
network = pypsa.Network()
network.set_snapshots(hourly.index)
network.add("Bus", buses["name"].tolist())
for kind, table, keys in (
    (
        "Line",
        lines,
        {"x": (lines.reactance * lines.tap.replace(0, 1)).values, "s_nom": lines.limit.values},
    ),
    ("Link", links, {"p_nom": links.limit.values, "p_min_pu": -1}),
):
    network.add(
        kind, table["name"].tolist(), bus0=table["from"].values, bus1=table["to"].values, **keys
    )
costs = [
    sum(map(float, each.removesuffix(" * no_load").split(" + "))) for each in fleet.marginal_cost
]
steps = (fleet["name"] + "/" + fleet.step.astype(str)).tolist()
network.add(
    "Generator", steps, bus=fleet.bus.values, p_nom=fleet.capacity.values, marginal_cost=costs
)
most = hourly[free["name"]].max().clip(lower=1)
network.add(
    "Generator", most.index, bus=free.bus.values, p_nom=most, p_max_pu=hourly[most.index] / most
)
for lse in tomllib.loads((folder / "scenario.toml").read_text())["lses"]:
    loads = pd.DataFrame(
        {bus: share * hourly[lse["load"].split()[0]] for bus, share in lse["buses"].items()}
    )
    network.add("Load", loads.columns, bus=loads.columns, p_set=loads)
solve(network)
network.buses_t.marginal_price.to_csv(sys.argv[2], index=False)
if len(sys.argv) > 3:
    network.export_to_csv_folder(sys.argv[3])
