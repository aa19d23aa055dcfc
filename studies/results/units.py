"""The unit of each figure in a summary."""

from collections.abc import Mapping, Sequence
from typing import Any

UNITS = {
    "price": "$/MWh",
    "premium": "$/MWh",
    "strike": "$/MWh",
    "price_sd": "$/MWh",
    "price_p05": "$/MWh",
    "price_median": "$/MWh",
    "price_p95": "$/MWh",
    "direct_cost": "$/MWh",
    "prices": "$/MWh",
    "volume": "MW",
    "flow": "MW",
    "charge": "MW",
    "discharge": "MW",
    "level": "MWh",
    "stored_value": "$/MWh",
    "congested": "h",
    "congestion_rent": "$/h",
    "schedule": "MW",
    "cost": "$/h",
    "deadweight_loss": "$/h",
    "welfare_loss": "$/h",
    "efficiency_gap": "$/h",
    "income": "$/h",
    "income_sd": "$/h",
    "profit_sd": "$/h",
    "unhedged_profit_sd": "$/h",
    "curtailment": "MW",
    "exercised": "MW",
    "called": "MW",
    "linked_purchase": "MW",
    "own_supply": "MW",
    "positions": "MW",
    "energy": "MW",
    "profit": "$/h",
    "regret": "$/h",
    "welfare": "$/h",
    "unserved": "MW",
    "emissions": "t/h",
    "carbon_revenue": "$/h",
    "observed_mean": "$/MWh",
    "mae": "$/MWh",
    "rmse": "$/MWh",
    # The terms of strategic bids. An offer is intercept + slope * price.
    "quantity": "MW",
    "intercept": "MW",
    "slope": "MW per $/MWh",
}


def unit_of(key: str, currency: str = "$") -> str:
    """A figure's unit, or else that of its last word, as in "short_price"; empty if neither."""
    return (UNITS.get(key) or UNITS.get(key.rpartition("_")[2], "")).replace("$", currency)


def unit_at(path: Sequence[str], currency: str = "$") -> str:
    """The unit of the figure that these keys lead to; empty if it has none."""
    # Under these, the second key is a name, which may be any word.
    keys = path[2:] if path and path[0] in ("markets", "agents") else path
    if tuple(path[:1]) == ("markets",) and len(keys) > 1 and keys[0] == "prices":
        keys = keys[:1]  # the next is the name of a bus
    return next(filter(None, (unit_of(key, currency) for key in reversed(keys))), "")


def currency_of(summary: Mapping[str, Any]) -> str:
    """Results of the first release name none."""
    return summary.get("currency", "$")
