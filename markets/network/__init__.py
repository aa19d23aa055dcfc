"""Clearing on a transmission network: nodal and zonal prices, and redispatch."""
