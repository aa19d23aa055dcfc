"""The unit of each figure in a summary."""

from collections.abc import Sequence

UNITS = {
    "price": "$/MWh",
    "volume": "MW",
    "generation_cost": "$/h",
    "positions": "MW",
    "energy": "MW",
    "profit": "$/h",
    "regret": "$/h",
    "system_cost": "$/h",
    "welfare": "$/h",
    "unserved": "MW",
    # The terms of strategic bids. An offer is intercept + slope * price.
    "quantity": "MW",
    "intercept": "MW",
    "slope": "MW per $/MWh",
}


def unit_at(path: Sequence[str]) -> str:
    """The unit of the figure that these keys lead to; empty if it has none."""
    # The second key is the name of a market or an agent, which may be any word.
    keys = path[2:] or path[:1]
    return next((UNITS[key] for key in reversed(keys) if key in UNITS), "")
