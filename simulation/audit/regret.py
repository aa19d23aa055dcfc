"""The regret check: the most that any agent could still gain by changing one decision.

It starts from the bids alone, and trusts nothing that the learner believes about them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...learning.arrays import Mask
from ...scenarios.states import Array, Index, per_row
from ..day.held_bids import released
from ..day.profile import Decision, Profile
from ..game.game import Game, LaterStages
from ..game.mixture import Mixture
from .deviations import Examiner, gains_from_refusing
from .lotteries import gains_against

_LEAST_SCALE = 1e-3  # of the market's size times its typical price, for periods without turnover


@dataclass(frozen=True)
class Check:
    """Every array is by period first."""

    absolute: dict[int, Array]  # by player, in $/h
    exact: Mask  # whether every regret is a proven maximum
    scales: Array  # by period and player
    # For each decision, its best bid by signal and term, and what that gains by signal.
    bids: dict[Decision, Array]
    gains: dict[Decision, Array]

    @property
    def relative(self) -> Array:
        """The largest in each period."""
        shares = (regret / self.scales[:, player] for player, regret in self.absolute.items())
        return np.max([np.zeros(len(self.exact)), *shares], axis=0)

    def with_periods(self, periods: Index, other: "Check", rows: Index) -> "Check":
        """With some rows of another check in place of some periods."""

        def merged(own: Any, new: Any) -> Any:
            if isinstance(own, dict):
                return {key: merged(each, new[key]) for key, each in own.items()}
            own = own.copy()
            own[periods] = new[rows]
            return own

        return Check(**merged(vars(self), vars(other)))


class Audit:
    """Checks profiles of a game in which no bid is held, so that holding one proves nothing.

    The solver only proposes how later levels would answer a deviation.
    """

    def __init__(self, game: Game, solver: LaterStages, tolerance: float) -> None:
        self._game, self._solver, self._tolerance = game, solver, tolerance
        self._recent: list[tuple[Profile, Check]] = []
        self.brief = False  # set once time has run out

    def check(self, profile: Profile) -> Check:
        """Periods whose bids were checked lately are not checked again."""
        due, found = np.ones(len(profile), dtype=bool), None
        for earlier, check in self._recent:
            same = np.flatnonzero(due & profile.rows_like(earlier))
            found, due[same] = (found or check).with_periods(same, check, same), False
        if len(periods := np.flatnonzero(due)):
            fresh = self._check(self._prepared(profile).take(periods))
            found = found.with_periods(periods, fresh, np.arange(len(periods))) if found else fresh
        assert found is not None
        if len(periods):
            self._recent = [(profile.copy(), found), *self._recent[:1]]
        return found

    def check_mixture(self, profile: Profile, mixture: Mixture) -> Check:
        """The profile's check, with its lotteries played in place of its bids."""
        game, pure, periods = self._game, self.check(profile), mixture.periods
        subgames = np.array(list(mixture.lotteries))
        faced = game.subgames(profile, len(game.levels) - 1).take(subgames)
        gains, exact = gains_against(
            game, faced, mixture.decisions, list(mixture.lotteries.values())
        )
        by_decision = {each: gain.copy() for each, gain in pure.gains.items()}
        for decision, gain in zip(mixture.decisions, gains.T, strict=True):
            by_decision[decision].reshape(-1)[subgames] = gain
        proven, scales = pure.exact.copy(), pure.scales.copy()
        proven[periods] |= mixture.signals == 1
        proven[subgames[~exact] // mixture.signals] = False
        magnitudes = np.column_stack(
            [mixture.mean(each) for each in _magnitudes(game, mixture.plays).T]
        )
        scales[periods] = _scales(profile.take(periods), magnitudes)
        absolute = _by_player(
            profile, [(player, gain) for (player, _), gain in by_decision.items()]
        )
        return Check(absolute, proven, scales, pure.bids, by_decision)

    def best_bid(self, profile: Profile, decision: Decision, present: Array) -> Array:
        """The check of one decision alone. Where no bid pays more, the present one stays."""
        profile = self._prepared(profile)
        scales = _scales(profile, _magnitudes(self._game, profile))
        examiner = self._examiner(profile, self._game.depth_of(decision), scales)
        found = examiner.deviations([decision])[decision]
        return np.where(
            (found.gain > 1e-7 * examiner.scales[:, decision[0]])[:, None],
            found.bid[:, : present.shape[1]],
            present,
        )

    def _prepared(self, profile: Profile) -> Profile:
        return self._game.with_strikes(released(self._game.iso, profile))

    def _check(self, profile: Profile) -> Check:
        game, periods = self._game, len(profile)
        exact, bids, gains = np.ones(periods, dtype=bool), {}, {}
        if not game.levels:
            return Check({}, exact, np.ones((periods, len(profile.players))), bids, gains)
        scales = _scales(profile, _magnitudes(game, profile))
        for depth, level in enumerate(game.levels):
            found = self._examiner(profile, depth, scales).deviations(level.decisions(game.players))
            for decision, each in found.items():
                bids[decision] = each.bid.reshape(periods, -1, each.bid.shape[1])
                gains[decision] = each.gain.reshape(periods, -1)
                exact &= each.exact.reshape(periods, -1).all(axis=1)
        by_player = list(gains_from_refusing(game, self._solver, profile).items())
        by_player += [(player, gain) for (player, _), gain in gains.items()]
        return Check(_by_player(profile, by_player), exact, scales, bids, gains)

    def _examiner(self, profile: Profile, depth: int, scales: Array) -> Examiner:
        game = self._game
        subgames = game.subgames(profile.copy(), depth)
        scales = scales.repeat(len(subgames) // len(profile), axis=0)
        return Examiner(game, self._solver, subgames, depth, scales, self._tolerance, self.brief)


def _by_player(profile: Profile, gains: Iterable[tuple[int, Array]]) -> dict[int, Array]:
    """Each player's largest gain, as a mean over signals."""
    regrets: dict[int, Array] = {}
    for player, gain in gains:
        by_signal = np.maximum(gain, 0).reshape(len(profile), -1, 1, 1)
        regret = profile.view.expect(by_signal, basis="actual").ravel()
        regrets[player] = np.maximum(regrets.get(player, 0), regret)
    return regrets


def _magnitudes(game: Game, profile: Profile) -> Array:
    """For each row, the market's turnover and then every player's payoff."""
    parts = []
    for rows in profile.chunks():
        day = game.play(profile.take(rows))
        outputs = [
            player.count * day.position(i).output for i, player in enumerate(profile.players)
        ]
        sold, bought = (sum(np.maximum(sign * each, 0) for each in outputs) for sign in (1, -1))
        price = day.prices["real_time"]
        turnover = day.view.expect(np.abs(price.short + price.long) / 2 * np.maximum(sold, bought))
        parts.append([per_row(turnover, len(rows)), *map(day.utility, range(len(outputs)))])
    return np.concatenate(parts, axis=1).T


def _scales(profile: Profile, magnitudes: Array) -> Array:
    """For each period and player, the larger of its payoff and the turnover per agent."""
    agents = sum(player.count for player in profile.players)
    least = per_row(_LEAST_SCALE * profile.scales.quantity * profile.scales.price, len(profile))
    return np.maximum(
        np.abs(magnitudes[:, 1:]), np.maximum(magnitudes[:, 0] / agents, least)[:, None]
    )
