"""What the runs of PyPSA share."""

import sys

import pandas as pd
import pypsa


def one_zone(fleet_file, hourly_file):
    """RTS-GMLC's load and thermal units at the bus `system`; and the hourly table."""
    fleet = pd.read_csv(fleet_file, index_col="name")
    hourly = pd.read_csv(hourly_file, index_col="time", parse_dates=True)
    network = pypsa.Network()
    network.set_snapshots(hourly.index)
    network.add("Bus", "system")
    network.add("Load", "load", bus="system", p_set=hourly.load)
    terms = {"p_nom": fleet.capacity, "marginal_cost": fleet.marginal_cost}
    network.add("Generator", fleet.index, bus="system", **terms)
    return network, hourly


def solve(network):
    status, condition = network.optimize(solver_name="highs")
    if status != "ok":
        sys.exit(f"PyPSA ended with {condition}")
