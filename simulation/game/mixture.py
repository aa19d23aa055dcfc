"""Play that mixes over several bids."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...scenarios.states import Array, Index
from ..day.profile import Decision, Profile

_GOLDEN = (np.sqrt(5) - 1) / 2
_STATES = 1_000_000  # in all the plays that stand for a run's mixtures
_FEWEST_PLAYS, _MOST_PLAYS = 233, 28_657  # in a sample of one period's


@dataclass(frozen=True)
class Lottery:
    """The bids of a level in one subgame: for each bidder, some values and their probabilities."""

    bids: Sequence[Array]
    probabilities: Sequence[Array]
    # If not, the bidders' first values are played together, and so on: a correlated outcome.
    independent: bool = True

    def every_play(self) -> tuple[Array, Array]:
        """The (plays, bidders) bids that can meet, and their probabilities."""
        if not self.independent:
            return np.column_stack(self.bids), self.probabilities[0]
        bids, chances = (
            np.meshgrid(*each, indexing="ij") for each in (self.bids, self.probabilities)
        )
        return np.column_stack([each.ravel() for each in bids]), np.prod(chances, axis=0).ravel()

    def even_plays(self, count: int) -> Array:
        """Equally likely plays that stand for them all, from a lattice of quantiles."""
        steps = np.arange(count)
        stride = next(
            each
            for each in range(round(_GOLDEN * count), 2 * count + 2)
            if np.gcd(each, count) == 1
        )
        columns = []
        for bidder, (values, chances) in enumerate(zip(self.bids, self.probabilities, strict=True)):
            levels = (steps * (stride if bidder and self.independent else 1) % count + 0.5) / count
            columns.append(values[np.searchsorted(chances.cumsum()[:-1], levels)])
        return np.column_stack(columns)


class Mixture:
    """The periods in which some subgame is a lottery. Elsewhere the profile's bids are played."""

    def __init__(
        self, profile: Profile, decisions: Sequence[Decision], lotteries: Mapping[int, Lottery]
    ) -> None:
        """`lotteries` is by subgame, which counts the signals within the periods."""
        self.decisions, self.lotteries = decisions, lotteries
        self.signals = signals = profile.bids[decisions[0]].shape[1]
        self.periods = np.unique([subgame // signals for subgame in lotteries])
        states = profile.view.states_per_row
        affordable = max(_STATES // (states * len(self.periods)), _FEWEST_PLAYS)
        most = min(affordable, _MOST_PLAYS)
        bids, weights = [], []
        for period in self.periods:
            own = {
                s: lotteries[period * signals + s]
                for s in range(signals)
                if period * signals + s in lotteries
            }
            plays, chances = next(iter(own.values())).every_play()
            pure = np.column_stack([profile.bids[each][period, :, 0] for each in decisions])
            if signals == 1 and len(plays) <= affordable:
                bids.append(plays[:, None])
                weights.append(chances)
                continue
            count = most if any(each.independent for each in own.values()) else len(plays)
            bids.append(np.tile(pure, (count, 1, 1)))
            weights.append(np.full(count, 1 / count))
            for signal, lottery in own.items():
                bids[-1][:, signal] = lottery.even_plays(count)
        counts = [len(each) for each in weights]
        self.weights = np.concatenate(weights)  # they add up to 1 in each period
        self.plays = profile.take(self.periods.repeat(counts))
        for decision, values in zip(decisions, np.concatenate(bids).T, strict=True):
            self.plays.bids[decision][:, :, 0] = values.T
        self._firsts = np.cumsum([0, *counts[:-1]])

    @classmethod
    def in_turn(cls, plays: Profile, length: int) -> "Mixture":
        """The days of a cycle, which are no lottery. Each period has that many rows together."""
        cycle = cls.__new__(cls)
        cycle.decisions, cycle.lotteries, cycle.signals, cycle.plays = (), {}, 1, plays
        cycle.periods, cycle.weights = (
            np.arange(len(plays) // length),
            np.full(len(plays), 1 / length),
        )
        cycle._firsts = length * cycle.periods
        return cycle

    def by_period(self, by_play: Array) -> list[Array]:
        return np.split(by_play, self._firsts[1:])

    def plays_of(self, period: int) -> Index:
        """The rows of one of its periods."""
        edges, place = [*self._firsts, len(self.weights)], np.searchsorted(self.periods, period)
        return np.arange(edges[place], edges[place + 1])

    def mean(self, by_play: Array) -> Array:
        """For each of its periods, over the plays that have a value."""
        known = ~np.isnan(by_play)
        sums = (
            np.add.reduceat((self.weights * each.T).T, self._firsts)
            for each in (np.where(known, by_play, 0), known)
        )
        total, weight = sums
        return total / np.where(weight > 0, weight, np.nan)
