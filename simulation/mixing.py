"""A mixed outcome, by fictitious play, for the periods that have no pure equilibrium.

In each round every firm best responds to all of its rivals' earlier rounds. The outcome is the
mean over the rounds, and a firm's regret is what its best single bid would gain against them.
"""

from dataclasses import dataclass

import numpy as np

from ..scenarios.states import Array, Index
from .game import Game
from .profile import Decision, Profile
from .reading import Reading

ROUNDS = 32
_BIDS = 200  # to choose from, across a firm's range


@dataclass(frozen=True)
class Mixture:
    periods: Index
    plays: Profile  # ROUNDS rows for each period
    regrets: dict[int, Array]  # by seat, $/h in each of the periods


def fictitious_play(
    game: Game, profile: Profile, periods: Index, decisions: list[Decision]
) -> Mixture:
    bids = np.empty((len(periods), ROUNDS, len(decisions)))
    regrets = np.empty((len(periods), len(decisions)))
    for rows in profile.chunks(len(periods), copies=4):
        part = game.games(profile.take(periods[rows]), 0)
        bids[rows], regrets[rows] = _play(game, part, decisions)
    plays = profile.take(periods.repeat(ROUNDS))
    plays.write(decisions, bids.reshape(-1, len(decisions)))
    return Mixture(periods, plays, {seat: regrets[:, i] for i, (seat, _) in enumerate(decisions)})


def _play(game: Game, profile: Profile, decisions: list[Decision]) -> tuple[Array, Array]:
    players, rows = len(decisions), np.arange(len(profile))
    could, did = np.zeros((players, len(rows), _BIDS)), np.zeros((players, len(rows)))
    history = []
    for _ in range(ROUNDS):
        history.append(profile.read(decisions))
        day, chosen = game.play(profile), []
        for player, (seat, _) in enumerate(decisions):
            reading = Reading(day, seat)
            # Each firm's grid is shifted a little, so that no two offers tie by accident.
            shares = np.linspace(0, 1, _BIDS) ** (1 + 0.01 * (player + 1) / players)
            grid = reading.low + (reading.high - reading.low) * shares
            could[player] += reading.profits(grid)
            did[player] += reading.profit_now()
            chosen.append(grid[rows, could[player].argmax(axis=1)])
        profile.write(decisions, np.column_stack(chosen))
    return np.stack(history, axis=1), np.maximum(could.max(axis=2) - did, 0).T / ROUNDS
