"""A settled day, with the sums and expectations that its figures are made of."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np

from ...agents.trader import Trader
from ...markets import ledger
from ...scenarios.states import ZERO, Array, per_row
from ..day.day import Day
from ..day.profile import Profile
from ..game.game import Game

Kind = TypeVar("Kind", bound=Trader)


class Accounts:
    """Expectations are on the actual values, where there are any."""

    def __init__(self, day: Day) -> None:
        self.day, self.view, self.players = day, day.view, day.profile.players
        self.markets = {name: m for name, m in day.iso.markets.items() if not m.is_derived}
        self.ledger = day.ledger()
        self.scales = day.profile.scales
        # A plant's cost has its carbon in it already.
        self.profits = [
            self.ledger.cash(index)
            - self.ledger.cash(index, ledger.CARBON)
            + player.trader.surplus(self.view, day.position(index), day.prices)
            for index, player in enumerate(self.players)
        ]
        self.emissions = day.emissions()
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

    def by_state(self, values: Array) -> tuple[Array, Array]:
        """The values and their probabilities, as (rows, states)."""
        states = np.broadcast_to(values, self.view.shape).reshape(len(self.view), -1)
        return states, np.broadcast_to(self.weights.ravel(), states.shape)

    def quantiles(self, values: Array, levels: list[float]) -> Array:
        states, weights = self.by_state(values)
        return np.quantile(states, levels, axis=1, weights=weights, method="inverted_cdf")

    def summed(self, values: Mapping[int, Array]) -> Array:
        """The sum over all agents of values by player."""
        return sum((self.players[player].count * value for player, value in values.items()), ZERO)

    def of_kind(self, kind: type[Kind]) -> dict[int, Kind]:
        traders = enumerate(player.trader for player in self.players)
        return {index: trader for index, trader in traders if isinstance(trader, kind)}


def settled_days(
    game: Game, profile: Profile, kind: type[Accounts] = Accounts
) -> Iterator[Accounts]:
    """All the periods, played and settled a chunk at a time."""
    priced = game.with_strikes(profile)
    for rows in priced.chunks():
        yield kind(game.play(priced.take(rows)))
