"""A summary's markets, agents, plants, contracts and bid curves as pandas frames."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .summary import flattened

_CONTRACT_COLUMNS = {"seller": str, "buyer": str, "volume": float, "price": float}
_PLANT_FIGURES = dict.fromkeys(("capacity", "energy", "cost", "profit", "emissions"), float)
_CURVE_COLUMNS = {"agent": str, "price": float, "quantity": float}


def market_frame(summary: Mapping[str, Any]) -> pd.DataFrame:
    by_place = ("prices", "lines", "borders")
    rows = {
        name: {key: value for key, value in market.items() if key not in by_place}
        for name, market in summary["markets"].items()
    }
    return _frame(rows, "market")


def agent_frame(summary: Mapping[str, Any]) -> pd.DataFrame:
    rows = {}
    for name, agent in summary["agents"].items():
        row = {key: agent[key] for key in ("kind", "profit", "energy", "regret")}
        row |= {f"{m}_position": agent["positions"].get(m) for m in summary["markets"]}
        row |= {f"{market}_bid": terms for market, terms in agent.get("bids", {}).items()}
        placed = ("positions", "bids", "new_contracts", "strategy")
        rows[name] = row | {key: value for key, value in agent.items() if key not in placed}
    return _frame(rows, "name")


def plant_frame(summary: Mapping[str, Any]) -> pd.DataFrame:
    columns = ["name", "firm", "technology", *_PLANT_FIGURES]
    return pd.DataFrame(summary["plants"], columns=columns).astype(_PLANT_FIGURES)


def contract_frame(summary: Mapping[str, Any]) -> pd.DataFrame:
    rows = [
        {"seller": seller, "buyer": buyer, **terms}
        for buyer, agent in summary["agents"].items()
        if agent["kind"] == "lse"
        for seller, terms in agent.get("new_contracts", {}).items()
    ]
    return pd.DataFrame(rows, columns=list(_CONTRACT_COLUMNS)).astype(_CONTRACT_COLUMNS)


def curve_frame(summary: Mapping[str, Any]) -> pd.DataFrame:
    rows = [
        (name, *point)
        for name, curve in summary["bid_curves"].items()
        for point in zip(curve["price"], curve["quantity"], strict=True)
    ]
    return pd.DataFrame(rows, columns=list(_CURVE_COLUMNS)).astype(_CURVE_COLUMNS)


def _frame(records: Mapping[str, Mapping[str, Any]], index: str) -> pd.DataFrame:
    """A row a record. Lists fit no cell, and stay in the summary."""
    rows = [
        {key: value for key, value in flattened(record).items() if not isinstance(value, list)}
        for record in records.values()
    ]
    frame = pd.DataFrame(rows, index=pd.Index(list(records), name=index))
    words = {key for row in rows for key, value in row.items() if isinstance(value, str)}
    return frame.astype({column: float for column in frame.columns if column not in words}).copy()
