"""RTS-GMLC with one large battery in PyPSA: FLEET.csv HOURLY.csv. Prints the year's cost."""

import sys

from _pypsa_system import one_zone, solve

network, hourly = one_zone(*sys.argv[1:3])
free = hourly.wind_forecast + hourly.solar + hourly.hydro
network.add("Generator", "free", bus="system", p_nom=free.max(), p_max_pu=free / free.max())
losses = {"efficiency_store": 0.92, "efficiency_dispatch": 0.92}
network.add("StorageUnit", "battery", bus="system", p_nom=1000, max_hours=4, **losses)
solve(network)
print(f"\n{network.objective}")
