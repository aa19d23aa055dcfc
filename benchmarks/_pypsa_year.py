"""The day-ahead market in PyPSA, as one linear programme: FLEET.csv HOURLY.csv PRICES.csv."""

import sys

import pandas as pd
import pypsa

fleet = pd.read_csv(sys.argv[1], index_col="name")
hourly = pd.read_csv(sys.argv[2], index_col="time", parse_dates=True)
free = pd.DataFrame({"wind": hourly.wind_forecast, "solar_and_hydro": hourly.solar + hourly.hydro})

network = pypsa.Network()
network.set_snapshots(hourly.index)
network.add("Bus", "system")
network.add("Load", "load", bus="system", p_set=hourly.load)
network.add(
    "Generator", fleet.index, bus="system", p_nom=fleet.capacity, marginal_cost=fleet.marginal_cost
)
network.add("Generator", free.columns, bus="system", p_nom=free.max(), p_max_pu=free / free.max())
status, condition = network.optimize(solver_name="highs")
if status != "ok":
    sys.exit(f"PyPSA ended with {condition}")
prices = network.buses_t.marginal_price["system"]
prices.rename("day_ahead_price").to_csv(sys.argv[3], index=False)
