"""The day-ahead market in PyPSA, as one linear programme: FLEET.csv HOURLY.csv PRICES.csv."""

import sys

import pandas as pd
from _pypsa_system import one_zone, solve

network, hourly = one_zone(*sys.argv[1:3])
free = pd.DataFrame({"wind": hourly.wind_forecast, "solar_and_hydro": hourly.solar + hourly.hydro})
network.add("Generator", free.columns, bus="system", p_nom=free.max(), p_max_pu=free / free.max())
solve(network)
prices = network.buses_t.marginal_price["system"]
prices.rename("day_ahead_price").to_csv(sys.argv[3], index=False)
