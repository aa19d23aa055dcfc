"""The bids of agents that mix, and their probabilities."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...scenarios.spec import Scenario
from ...scenarios.states import Array
from ...simulation.bid_terms import BidForm
from ...simulation.game.mixture import Mixture
from ...simulation.interactive.inspection import Inspection
from ...simulation.model import MarketModel
from ...simulation.outcomes.settlement import Settlement

MOST_POINTS = 400  # of a strategy in the summary
_COLUMNS = {
    "time": str,
    "signal": "Int64",
    "agent": str,
    "market": str,
    "term": str,
    "bid": float,
    "probability": float,
}


class Strategies:
    """`pooled` holds each mixing agent's `strategy`, as the summary has it."""

    def __init__(self, scenario: Scenario, settlement: Settlement) -> None:
        self._scenario, self._parts = scenario, []
        self.pooled: dict[str, dict[str, Any]] = {}
        if (mixture := settlement.mixture) is None:
            return
        chances = scenario.states.weights["actual"][0] if mixture.signals > 1 else np.ones(1)
        for agent, market, term, rows in _lotteries(settlement, mixture):
            period, signal = np.divmod(rows["subgame"].to_numpy(), mixture.signals)
            weights = scenario.hours[period] * chances[signal] * rows["probability"].to_numpy()
            if not (possible := weights > 0).any():
                continue
            bids, probabilities = _pool(rows["bid"].to_numpy()[possible], weights[possible])
            self.pooled[agent] = {
                "market": market,
                "term": term,
                "bids": bids.tolist(),
                "probabilities": probabilities.tolist(),
                "share": min(round(float(weights.sum() / scenario.hours.sum()), 12), 1.0),
            }
            # Signals are numbered from 1, as the rows of the table of signals are.
            number = (chances > 0).cumsum()[signal] if mixture.signals > 1 else None
            labels = {"agent": agent, "market": market, "term": term}
            self._parts.append(rows.assign(period=period, signal=number, **labels)[possible])

    def frame(self) -> pd.DataFrame:
        """A row for each bid of each lottery."""
        if not self._parts:
            return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)
        rows = pd.concat(self._parts).sort_values("subgame", kind="stable", ignore_index=True)
        rows["time"] = np.array(self._scenario.times, dtype=object)[rows["period"]]
        return rows.reindex(columns=list(_COLUMNS)).astype(_COLUMNS)


def at_median_bids(model: MarketModel) -> Inspection:
    """For charts of one set of bids. Those that mixing agents hold are only where they stopped."""
    seen, mixture = Inspection.of(model), model.settlement.mixture
    if mixture is None:
        return seen
    profile = seen.profile.copy()
    for subgame, lottery in mixture.lotteries.items():
        period, signal = divmod(subgame, mixture.signals)
        for place, decision in enumerate(mixture.decisions):
            bids, chances = lottery.bids[place], lottery.probabilities[place]
            order = bids.argsort()
            median = bids[order[np.searchsorted(chances[order].cumsum(), 0.5)]]
            profile.bids[decision][period, signal, 0] = median
    return replace(seen, profile=profile)


def shown_bids(settlement: Settlement) -> str:
    """Which bids those are, where the figures are means over several; or else nothing."""
    if settlement.mixture is None:
        return ""
    is_cycle = not settlement.mixture.lotteries
    return (
        "the first day of the learners' cycle" if is_cycle else "the median bids of those who mix"
    )


def _lotteries(
    settlement: Settlement, mixture: Mixture
) -> Iterator[tuple[str, str, str, pd.DataFrame]]:
    """Each bidder's name, market and term, and rows of its bids as results show them."""
    profile, lotteries = settlement.profile.take(mixture.periods), mixture.lotteries.values()
    for bidder, (player, market) in enumerate(mixture.decisions):
        sizes = [len(each.bids[bidder]) for each in lotteries]
        subgames = np.repeat(list(mixture.lotteries), sizes)
        values = np.concatenate([each.bids[bidder] for each in lotteries])
        places = np.concatenate([np.arange(size) for size in sizes])
        periods, signals = np.divmod(subgames, mixture.signals)
        periods = np.searchsorted(mixture.periods, periods)
        names = profile.players[player].names
        form, term = BidForm(settlement.game, profile, names[0], market), ""
        for place in range(max(sizes)):  # the first bid of every lottery, then the second
            plain, own = form.plain.copy(), places == place
            plain[periods[own], signals[own], 0] = values[own]
            term, shown = next(iter(form.show(plain).items()))
            values[own] = np.reshape(shown, plain.shape[:2])[periods[own], signals[own]]
        chances = np.concatenate([each.probabilities[bidder] for each in lotteries])
        rows = pd.DataFrame({"subgame": subgames, "bid": values, "probability": chances})
        rows = rows.groupby(["subgame", "bid"]).sum().reset_index()
        rows = rows.loc[rows["subgame"].duplicated(keep=False)]  # one bid is no mixture
        yield from ((name, market, term, rows) for name in names)


def _pool(values: Array, weights: Array) -> tuple[Array, Array]:
    """In rising order. If there are too many, neighbours are merged at their mean."""
    bids, places = np.unique(values, return_inverse=True)
    chances = np.bincount(places, weights).astype(float) / weights.sum()
    if len(bids) <= MOST_POINTS:
        return bids, chances
    bins = (MOST_POINTS * (chances.cumsum() - chances / 2)).astype(int).clip(max=MOST_POINTS - 1)
    merged = np.bincount(bins, chances).astype(float)
    return np.bincount(bins, chances * bids)[merged > 0] / merged[merged > 0], merged[merged > 0]
