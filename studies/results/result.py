"""What a run returns: a summary, tables, and a way to save them."""

import json
import os
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...scenarios.saving import bundle
from ...scenarios.spec import Scenario
from ..text import spreadsheet_text
from .folder import (
    BID_CURVES,
    BUS_PRICES,
    CHARTS,
    CONTRACTS,
    LINE_FLOWS,
    PLANTS,
    SIGNALS,
    STORAGE,
    STRATEGIES,
    write_files,
)
from .frames import agent_frame, contract_frame, curve_frame, market_frame, plant_frame
from .stored import Stored
from .summary import to_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """The result of `wattbid.run`, in MW, $/MWh and $/h. Its tables are pandas frames.

    Jupyter shows it as its verdict and main tables.

    Here and elsewhere, $ stands for the scenario's `currency`.

    Attributes:
        scenario: The `Scenario` as run.
        summary: The dict that `wattbid run --json` prints: expectations, as means over periods.
        periods: A row a period.
        rounds: A row a round of learning. Round 0 holds the starting bids.
        strategies: A row a bid of an agent that mixes, by time and signal, with its probability.
        storage: A row a store and period: its `charge` and `discharge`, its `level` at the end
            in MWh, the `stored_value` of one more MWh, and its market's `price`.
        bus_prices: On a network, a column a bus. The rows are indexed by market and time.
        line_flows: The same with a column a line or link, in MW from its `from` to its `to`.
    """

    def __init__(
        self,
        scenario: Scenario,
        summary: dict[str, Any],
        periods: Mapping[str, Any],
        rounds: pd.DataFrame,
        charts: Callable[[], dict[str, Any]],
        strategies: pd.DataFrame,
        network: tuple[pd.DataFrame, ...] = (),
        storage: pd.DataFrame | None = None,
    ) -> None:
        self.storage = pd.DataFrame() if storage is None else storage
        self.bus_prices, self.line_flows = network or (pd.DataFrame(), pd.DataFrame())
        self.scenario = scenario
        self.summary = summary
        self.periods = pd.DataFrame(dict(periods))
        self.rounds = rounds.reset_index(drop=True)
        self.strategies = strategies
        self._charts = charts  # called only when wanted, as most runs are never drawn

    def __getstate__(self) -> dict[str, Any]:
        # The engine behind the charts does not travel.
        return vars(self) | {"_charts": partial(dict, self._charts())}

    @property
    def status(self) -> str:
        """An equilibrium is "converged" or "mixed".

        Anything else is "approximate", "settled", "cycling", "round_limit" or "time_limit".
        """
        return self.summary["status"]

    @cached_property
    def markets(self) -> pd.DataFrame:
        """A row a market, indexed by its name."""
        return market_frame(self.summary)

    @cached_property
    def agents(self) -> pd.DataFrame:
        """A row an agent, indexed by its name."""
        return agent_frame(self.summary)

    @cached_property
    def plants(self) -> pd.DataFrame:
        """A row a plant of a table, with its firm. A firm's plants sum to the firm."""
        return plant_frame(self.summary)

    @cached_property
    def contracts(self) -> pd.DataFrame:
        """A row a new contract: its seller, buyer, volume and price."""
        return contract_frame(self.summary)

    @cached_property
    def signals(self) -> pd.DataFrame:
        """A row a signal: its variables, probability, curtailment and prices. For one period."""
        return pd.DataFrame(self.summary["signals"], dtype=float)

    @cached_property
    def bid_curves(self) -> pd.DataFrame:
        """A row a point of a day-ahead bid curve. For one period with two imbalance prices."""
        return curve_frame(self.summary)

    @cached_property
    def theory(self) -> pd.DataFrame:
        """Learned against analytical values. Empty where no closed form applies."""
        types = {"learned": float, "analytical": float, "agrees": bool}
        columns = ["model", "quantity", "unit", *types]
        return pd.DataFrame(self.summary["theory"], columns=columns).astype(types)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write summary.json, the tables as CSV files, and the scenario with its own tables.

        `wattbid report` draws the report and the figures from these.

        Replaces an earlier result. Raises `OSError`, and changes nothing, if the folder cannot
        be written or a file in the way is not as wattbid left it.
        """
        files = {
            CHARTS: json.dumps(self._charts(), separators=(",", ":"), allow_nan=False),
            "periods.csv": _csv(self.periods),
            "agents.csv": _csv(self.agents.reset_index()),
            "rounds.csv": _csv(self.rounds),
            "summary.json": to_json(self.summary),
        }
        optional = {CONTRACTS: self.contracts, SIGNALS: self.signals, BID_CURVES: self.bid_curves}
        optional |= {PLANTS: self.plants, STRATEGIES: self.strategies, STORAGE: self.storage}
        files |= {name: _csv(frame) for name, frame in optional.items() if len(frame)}
        by_place = {BUS_PRICES: self.bus_prices, LINE_FLOWS: self.line_flows}
        files |= {name: _wide_csv(frame) for name, frame in by_place.items() if len(frame)}
        encoded = {name: text.encode() for name, text in files.items()}
        write_files(Path(folder), bundle(self.scenario) | encoded)

    def plot(self, figure: str | None = None) -> "Figure":
        """One of the report's figures, such as `"merit_order"` or `"shares"`, for Matplotlib.

        By default it is the one that tells most about this run. Raises `ValueError`, with the
        names that it has, if the run has no such figure.
        """
        from ...viz import notebook

        return notebook.plot(self._as_stored(), figure)

    def _repr_html_(self) -> str:
        from ...viz import notebook

        return notebook.fragment(self._as_stored())

    def _as_stored(self) -> Stored:
        if "failure" in (charts := self._charts()):
            raise ValueError(f"the data of its figures could not be made ({charts['failure']})")
        frames = {BUS_PRICES: self.bus_prices, LINE_FLOWS: self.line_flows}
        return Stored(self.summary, charts, {}, frames=frames)

    def __repr__(self) -> str:
        summary = self.summary
        prices = ", ".join(
            f"{name} {market['price']:.2f} {self.scenario.currency}/MWh"
            for name, market in summary["markets"].items()
            if market["price"] is not None
        )
        state = f"{self.status} at round {summary['rounds']}"
        state += " with a runaway" if summary["runaway"] else ""
        return f"<Result of {summary['scenario']!r}: {state}; {prices or 'no price'}>"


def _csv(frame: pd.DataFrame) -> str:
    words = frame.select_dtypes(exclude=["number", "bool"]).columns
    safe = frame.assign(
        **{column: frame[column].map(spreadsheet_text, na_action="ignore") for column in words}
    )
    # With this line ending, a carriage return in a name is quoted as a newline is.
    return safe.to_csv(index=False, lineterminator="\r\n")


def _wide_csv(frame: pd.DataFrame) -> str:
    """Of numbers alone, to nine decimals. Several times as fast as pandas, for a year of lines."""
    header = pd.DataFrame(columns=[*frame.index.names, *map(spreadsheet_text, frame.columns)])
    labels = _csv(frame.index.to_frame(index=False)).split("\r\n")[1:-1]
    # As JSON, in which a missing number is NaN.
    cells = (
        json.dumps(row.tolist(), separators=(",", ":"))[1:-1]
        for row in frame.to_numpy().round(9) + 0.0
    )
    rows = (
        f"{label},{row.replace('NaN', '')}".removesuffix("," * (not row))
        for label, row in zip(labels, cells, strict=True)
    )
    return header.to_csv(index=False, lineterminator="\r\n") + "".join(f"{row}\r\n" for row in rows)
