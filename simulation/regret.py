"""The regret check: the most that any agent could still gain by changing one decision.

It starts from the bids alone, and trusts nothing that the learner believes about them.
"""

from dataclasses import dataclass

import numpy as np

from ..agents.conducts import Role
from ..learning.search import Scan
from ..scenarios.states import Array
from .game import Game
from .leaders import Leaders
from .profile import Profile, per_row
from .takers import Takers

_TAKER_SCAN = Scan(20, 2)


@dataclass(frozen=True)
class Check:
    absolute: dict[int, Array]  # by seat, $/h in each period
    relative: Array  # the largest in each period
    scales: Array  # by period and seat
    # If the first level is strategic: its best bids and their relative gains, by game.
    better: tuple[Array, Array] | None


def check(game: Game, profile: Profile) -> Check:
    periods = len(profile)
    absolute: dict[int, Array] = {}
    relative, better = np.zeros(periods), None
    profile = game.priced(profile)
    scales = _scales(game, profile) if game.levels else np.ones(0)

    def record(seat: int, gain: Array) -> None:
        by_signal = np.maximum(gain, 0).reshape(periods, -1, 1, 1)
        regret = profile.view.expect(by_signal, basis="actual").ravel()
        absolute[seat] = np.maximum(absolute.get(seat, 0), regret)
        np.maximum(relative, regret / scales[:, seat], out=relative)

    if game.bargaining is not None:
        for seat, gain in game.bargaining.gains_from_refusing(profile).items():
            record(seat, gain)
    for depth, level in enumerate(game.levels):
        games = game.games(profile.take(np.arange(periods)), depth)
        signals = len(games) // periods
        decisions = level.decisions(games.seats)
        scale = scales[:, [seat for seat, _ in decisions]].repeat(signals, axis=0)
        if level.role is Role.STRATEGIC:
            bids, gains = Leaders(game, depth, games).best()
            better = (bids, gains / scale) if depth == 0 else better
        else:
            chunks = games.chunks(copies=_TAKER_SCAN.points)
            gains = np.concatenate(
                [
                    Takers(game, depth, games.take(rows)).gains(scale[rows, 0], _TAKER_SCAN)
                    for rows in chunks
                ]
            )
        for (seat, _), gain in zip(decisions, gains.T, strict=True):
            record(seat, gain)
    return Check(absolute, relative, scales, better)


def _scales(game: Game, profile: Profile) -> Array:
    """For each period and seat, the largest of its payoff, the turnover per agent and $1."""
    agents = sum(seat.count for seat in profile.seats)
    parts = []
    for rows in profile.chunks():
        day = game.play(profile.take(rows))
        outputs = [seat.count * day.position(i).output for i, seat in enumerate(profile.seats)]
        sold, bought = (sum(np.maximum(sign * each, 0) for each in outputs) for sign in (1, -1))
        price = day.prices["real_time"]
        turnover = day.view.expect(np.abs(price.short + price.long) / 2 * np.maximum(sold, bought))
        least = np.maximum(per_row(turnover, len(rows)) / agents, 1)
        parts.append([np.maximum(np.abs(day.utility(i)), least) for i in range(len(outputs))])
    return np.concatenate(parts, axis=1).T
