"""A settled day, with the sums and expectations that its figures are made of."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from ..agents.position import NOTHING
from ..agents.trader import Trader
from ..scenarios.stages import MARKET_STAGES
from ..scenarios.states import Array
from .day import Day
from .profile import per_row

Kind = TypeVar("Kind", bound=Trader)


class Accounts:
    """Expectations are on the actual values, where there are any."""

    def __init__(self, day: Day) -> None:
        self.day, self.view, self.seats = day, day.view, day.profile.seats
        self.markets = {name: m for name, m in day.iso.markets.items() if name in MARKET_STAGES}
        self.ledger = day.ledger()
        self.units = self.seats[0].trader.units.of(self.view)
        self.profits = [
            self.ledger.cash(index)
            + seat.trader.surplus(self.view, day.position(index), day.prices)
            for index, seat in enumerate(self.seats)
        ]
        signals, outcomes, settlements = self.view.states.weights["actual"]
        self.weights = np.einsum("i,j,k->ijk", signals, outcomes, settlements)
        self.is_random = np.count_nonzero(self.weights) > 1

    def mean(self, values: Array) -> Array:
        return per_row(self.view.expect(values, basis="actual"), len(self.view))

    def ratio(self, part: Array, whole: Array) -> Array:
        """The ratio of two means; NaN where there is none."""
        below = self.mean(whole)
        return self.mean(part) / np.where(below != 0, below, np.nan)

    def deviation(self, values: Array) -> Array:
        """The standard deviation."""
        return np.sqrt(self.mean((values - self.view.expect(values, basis="actual")) ** 2))

    def quantiles(self, values: Array, levels: list[float]) -> Array:
        states = np.broadcast_to(values, self.view.shape).reshape(len(self.view), -1)
        weights = np.broadcast_to(self.weights.ravel(), states.shape)
        return np.quantile(states, levels, axis=1, weights=weights, method="inverted_cdf")

    def summed(self, values: Mapping[int, Array]) -> Array:
        """The sum over all agents of values by seat."""
        return sum((self.seats[seat].count * value for seat, value in values.items()), NOTHING)

    def of_kind(self, kind: type[Kind]) -> dict[int, Kind]:
        traders = enumerate(seat.trader for seat in self.seats)
        return {index: trader for index, trader in traders if isinstance(trader, kind)}
