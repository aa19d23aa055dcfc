"""An answer for the periods whose rounds have not ended in an equilibrium."""

import numpy as np

from ..learning.least_regret import LeastRegret
from ..scenarios.states import Array, Index
from .audit.regret import Audit, Check
from .day.profile import Profile
from .first_movers import FirstMovers
from .game.mixture import Mixture
from .game.starting_bids import naive_profile
from .solvers.backward_induction import BackwardInduction
from .solvers.fictitious_play import can_play, fictitious_play
from .solvers.followers import Followers
from .solvers.mixed_equilibrium import mixed_equilibrium

NEAR_ENOUGH = 5e-3  # the relative regret under which a result is `mixed` or `approximate`


class LastResort:
    def __init__(self, solver: BackwardInduction, first: FirstMovers, audit: Audit) -> None:
        self._solver, self._game, self._first, self._audit = solver, solver.game, first, audit
        self._tolerance = solver.learning.tolerance

    def least_regret(self, profile: Profile, followers: Followers, thorough: bool) -> Profile:
        """The profile with better pure bids in the periods where some are found.

        Unless it is `thorough`, it tries only the calmest bids that the rounds went through.
        """
        first, found = self._first, self._audit.check(profile)
        if not len(rows := self._unsettled(found)):
            return profile
        draft = profile.copy()
        subgames, decisions = first.subgames(draft), first.space.decisions
        bids = subgames.read(decisions)
        if thorough:
            respond = first.responder(first.subgames(profile.copy()))
            search = LeastRegret(first.space, respond, rows, bids[rows], self._tolerance / 10)
            search.consider(first.dynamics.calmest[rows])
            # Where every trial needs later levels solved, starting again would take too long.
            if first.is_exact or first.space.is_last:
                naive = self._naive(profile)
                for start in (*first.space.other_starts(naive), naive):
                    search.restart(start[rows])
                search.choose_among(each[rows] for each in first.space.common_prices(naive))
                search.descend()
            bids[rows] = search.bids
        else:
            bids[rows] = first.dynamics.calmest[rows]
        subgames.write(decisions, bids)
        if followers.decisions and len(changed := np.flatnonzero(~draft.rows_like(profile))):
            followers.solve(draft, changed)
        worse = np.flatnonzero(self._audit.check(draft).relative >= found.relative)
        draft.put(worse, profile.take(worse))
        return draft

    def mixture(self, profile: Profile) -> tuple[Mixture, Check] | None:
        """Lotteries in the periods where they do better than the profile, and their check."""
        space, pure = self._first.space, self._audit.check(profile)
        if len(self._game.levels) > 1 or not len(rows := self._unsettled(pure)):
            return None
        if (
            any(player.trader.takes_differences for player in profile.players)
            or self._game.iso.spec.stores
        ):
            return None  # what such a firm or a store takes as given would differ from play to play
        subgames, signals = self._first.subgames(profile), len(space.low) // len(profile)
        is_duel = space.counts == [1, 1] and space.low.shape[1] == 2
        if is_duel:
            found = {
                int(row): mixed_equilibrium(self._game, subgames.take(row[None]), 0) for row in rows
            }
        elif max(space.counts) == 1 and can_play(self._game, subgames, space.decisions):
            rows = rows[pure.relative[rows // signals] >= NEAR_ENOUGH]
            plays = (
                fictitious_play(self._game, subgames.take(rows), space.decisions)
                if len(rows)
                else []
            )
            found = dict(zip(rows.tolist(), plays, strict=True))
        else:
            return None
        lotteries = {
            row: each for row, each in found.items() if each and max(map(len, each.bids)) > 1
        }
        if not lotteries:
            return None
        mixture = Mixture(profile, space.decisions, lotteries)
        check = self._audit.check_mixture(profile, mixture)
        better = (check.relative < pure.relative) | (is_duel & (check.relative < NEAR_ENOUGH))
        if better[mixture.periods].all():
            return mixture, check
        if not (
            lotteries := {row: each for row, each in lotteries.items() if better[row // signals]}
        ):
            return None
        worse = np.flatnonzero(~better)
        return Mixture(profile, space.decisions, lotteries), check.with_periods(worse, pure, worse)

    def _unsettled(self, found: Check) -> Index:
        """The subgames in which a first mover could gain, in periods that fail the check."""
        gains = self._first.deviations(found)[1].max(axis=1)
        failing = (found.relative >= self._tolerance).repeat(len(gains) // len(found.exact))
        return np.flatnonzero(failing & (gains >= self._tolerance))

    def _naive(self, profile: Profile) -> Array:
        naive = naive_profile(self._game, Profile(profile.players, profile.view, {}))
        return self._first.subgames(naive).read(self._first.space.decisions)
