"""One day's game among the agents that pick their bids from grids.

Problem: a run plays hundreds of thousands of days, and clearing a market takes a millisecond.

Method: the same picks in the same period always make the same day, so each is cleared once, for all
its states. Where there are few enough, all the combinations of picks are cleared in one batch.

Shapes: picks are (rows, learners), each a place on its learner's grid.
"""

from collections.abc import Hashable, Sequence
from math import prod
from typing import Any

import numpy as np

from ...agents.trial_and_error import ByExperience
from ...scenarios.errors import ScenarioError, quote
from ...scenarios.states import Array, Index
from ..day.profile import Player, Profile
from ..solvers.backward_induction import BackwardInduction
from .dials import Dial, Dialled, state_chances

Picks = tuple[int, ...]

_SMALL_BATCH, _WHOLE_TABLE = 256, 300_000  # rows
_MOST_KEPT = 30_000_000  # numbers
_PERIODS_KEPT = 200
_SAMPLES = 40  # of rivals' picks for each bid, where they cannot all be tried


def learners_among(players: Sequence[Player]) -> dict[int, ByExperience]:
    """One whose bid has been set by hand is not learning for now."""
    rules = ((index, each.trader.learning_rule, each.held) for index, each in enumerate(players))
    return {i: rule for i, rule, held in rules if isinstance(rule, ByExperience) and not held}


class StageGame:
    def __init__(self, solver: BackwardInduction, profile: Profile) -> None:
        players, self._scenario = solver.game.players, solver.game.iso.spec
        self.learners = learners_among(players)
        self.dialled = Dialled(solver, profile, list(self.learners), markets=1)
        self.grids = list(map(self._grid, self.dialled.dials, self.learners.values()))
        self.sizes = [len(each) for each in self.grids]
        # The learners, and then the best responders on the side of the first.
        sign = players[next(iter(self.learners))].trader.sign
        rivals = (p for p, _ in self.dialled.every_dial if players[p].trader.sign == sign)
        self.firms = list(dict.fromkeys([*self.learners, *rivals]))
        self.names = [players[each].names[0] for each in self.firms]
        self.counts = np.array([players[each].count for each in self.firms])
        self.shares = self._scenario.hours / self._scenario.hours.sum()
        self._chances, self._joint = state_chances(profile), prod(self.sizes)
        rows = len(profile) * self._joint ** (1 + self.dialled.needs_yesterday)
        is_small = self._joint * len(self._chances) * len(self.firms) <= _MOST_KEPT / 3
        self._in_batches = is_small and (self._joint <= _SMALL_BATCH or rows <= _WHOLE_TABLE)
        self._kept: dict[Hashable, Array] = {}
        self._played: dict[Hashable, Profile] = {}

    def draw(self, rng: np.random.Generator, days: int) -> tuple[list[int], list[int]]:
        """A period and a state for each."""
        odds = self.shares, self._chances / self._chances.sum()
        periods, states = (rng.choice(len(each), days, p=each).tolist() for each in odds)
        return periods, states

    def checked(self, picks: list[Any]) -> Picks:
        """As plain whole numbers."""
        for place, pick in enumerate(picks):
            if type(pick) is int and 0 <= pick < self.sizes[place]:
                continue
            held = np.asarray(pick if isinstance(pick, np.integer | np.ndarray) else None)
            if not (held.size == 1 and held.dtype.kind in "iu" and 0 <= held < self.sizes[place]):
                wanted = f"a whole number from 0 to {self.sizes[place] - 1}"
                raise ValueError(f"{self.names[place]} must pick {wanted}, not {pick!r:.60}")
            picks[place] = held.item()
        return tuple(picks)

    def profits(self, period: int, state: int, today: Picks, yesterday: Picks) -> list[float]:
        """By firm."""
        key = period, self.dialled.needs_yesterday and yesterday, self._in_batches or today
        if (table := self._kept.get(key)) is None:
            picks = self._every_pick() if self._in_batches else np.array([today])
            plays = self.plays(
                np.full(len(picks), period), picks, np.tile(yesterday, (len(picks), 1))
            )
            table = self.dialled.profits(plays, self.firms)
            table = table.reshape(*self.sizes, *table.shape[1:]) if self._in_batches else table[0]
            if len(self._kept) * (table.size + 50) > _MOST_KEPT:
                self._kept.clear()
            self._kept[key] = table
        return (table[today][state] if self._in_batches else table[state]).tolist()

    def plays(self, periods: Index, today: Index, yesterday: Index) -> Profile:
        def settings(picks: Index) -> Array:
            return np.column_stack(
                [grid[own] for grid, own in zip(self.grids, picks.T, strict=True)]
            )

        return self.dialled.plays(periods, settings(today), settings(yesterday))

    def in_every_period(self, days: Sequence[tuple[Picks, Picks]]) -> Profile:
        """Of each day's picks and those of the day before. A period's days are together."""
        if (key := tuple(days)) not in self._played:
            if len(self._played) * len(self.shares) > _PERIODS_KEPT:
                self._played.clear()
            today, yesterday = np.tile(np.array(days).swapaxes(0, 1), (1, len(self.shares), 1))
            periods = np.arange(len(self.shares)).repeat(len(days))
            self._played[key] = self.plays(periods, today, yesterday)
        return self._played[key]

    def means(self, by_row: Array) -> Array:
        """By day, over the periods of `in_every_period`."""
        return np.tensordot(self.shares, by_row.reshape(len(self.shares), -1, *by_row.shape[1:]), 1)

    def priors(self, rng: np.random.Generator) -> list[list[float]]:
        """By learner and bid, its mean profit against picks at random."""
        if self._joint * len(self.shares) <= _SAMPLES * sum(self.sizes) * 10:
            picks = np.tile(self._every_pick(), (len(self.shares), 1))
            periods = np.arange(len(self.shares)).repeat(self._joint)
            weights = self.shares[periods]
        else:
            count = _SAMPLES * 5 * max(self.sizes)
            picks = np.column_stack([rng.permutation(count) % size for size in self.sizes])
            periods, weights = np.array(self.draw(rng, count)[0]), np.ones(count)
        plays = self.plays(periods, picks, rng.permutation(picks))
        profits = self.dialled.expected(plays, list(self.learners))
        return [
            (np.bincount(own, weights * made) / np.bincount(own, weights)).tolist()
            for own, made in zip(picks.T, profits.T, strict=True)
        ]

    def _every_pick(self) -> Index:
        return np.indices(self.sizes).reshape(len(self.sizes), -1).T

    def _grid(self, dial: Dial, rule: ByExperience) -> Array:
        spec, least, most = rule.spec, dial.limits[0].min(), dial.limits[1].max()
        if spec.low is None or spec.high is None:
            return np.linspace(dial.usual[0].min(), dial.usual[1].max(), spec.bids)
        if spec.low < least - 1e-9 * abs(least) or spec.high > most + 1e-9 * abs(most):
            name = quote(self.dialled.game.players[dial.decision[0]].names[0])
            cause = f"the bids of {name} must be from {least + 0:g} to {most:g}"
            raise ScenarioError(self._scenario.source, "learns_by", cause)
        return np.linspace(spec.low, spec.high, spec.bids)
