"""RTS-GMLC with one large battery in PyPSA: FLEET.csv HOURLY.csv. Prints the year's cost."""

import sys

import pandas as pd
import pypsa

fleet = pd.read_csv(sys.argv[1], index_col="name")
hourly = pd.read_csv(sys.argv[2], index_col="time", parse_dates=True)
free = hourly.wind_forecast + hourly.solar + hourly.hydro

network = pypsa.Network()
network.set_snapshots(hourly.index)
network.add("Bus", "system")
network.add("Load", "load", bus="system", p_set=hourly.load)
network.add(
    "Generator", fleet.index, bus="system", p_nom=fleet.capacity, marginal_cost=fleet.marginal_cost
)
network.add("Generator", "free", bus="system", p_nom=free.max(), p_max_pu=free / free.max())
losses = {"efficiency_store": 0.92, "efficiency_dispatch": 0.92}
network.add("StorageUnit", "battery", bus="system", p_nom=1000, max_hours=4, **losses)
status, condition = network.optimize(solver_name="highs")
if status != "ok":
    sys.exit(f"PyPSA ended with {condition}")
print(f"\n{network.objective}")
