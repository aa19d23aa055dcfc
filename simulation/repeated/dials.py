"""A strategic bid as one number, and the days that follow from setting such numbers."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ...agents.conducts.price_offers import PriceOffers
from ...scenarios.states import ZERO, Array, Index, per_row
from ..day.day import Day
from ..day.held_bids import letting_go
from ..day.profile import Decision, Profile
from ..game.game import Game
from ..game.starting_bids import naive_profile
from ..solvers.backward_induction import BackwardInduction


class Dial:
    """The first term of a bid, with a purchase as positive. The other terms stay as they start.

    A firm that prices several plants asks one price for all those that cost less.
    """

    def __init__(self, naive: Day, decision: Decision) -> None:
        self.decision, (player, market), rows = decision, decision, len(naive.view)
        trader = naive.players[player].trader
        self._conduct = conduct = trader.conducts[market]
        self._naive, self._sign = naive.bids[decision], trader.sign if conduct.is_quantity else 1
        term = conduct.terms(trader.context(naive.iso.markets[market], naive.view))[0]

        def span(*ends: Array | float) -> Array:
            known = (per_row(self._sign * naive.view.expect(ZERO + end), rows) for end in ends)
            return np.sort(list(known), axis=0)

        # By period: what it may be set to, and what it usually is.
        self.limits = span(term.low, term.high)
        self.usual = span(term.usual_low, term.usual_high)
        if conduct.is_quantity:
            peers = sum(e.count for e in naive.players if e.trader.sign == trader.sign)
            output = per_row(naive.view.expect(np.abs(naive.position(player).output)), rows)
            self.usual[1] = np.maximum(1.2 * output, self.usual[1] / peers)
        elif isinstance(conduct, PriceOffers):
            self.usual[0] = self._naive.min(axis=(1, 2))
            self.usual[1] = np.maximum(self.usual[1], 2 * np.abs(self.usual[0]))
        self.usual = self.usual.clip(*self.limits)

    def set(self, profile: Profile, values: Array) -> None:
        """By row."""
        periods = profile.view.periods
        values = self._sign * values.clip(*self.limits[:, periods])[:, None, None]
        bid = profile.bids[self.decision]
        bid[:] = self._naive[periods] * (not self._conduct.is_yielding)
        if isinstance(self._conduct, PriceOffers) and bid.shape[2] > 1:
            bid[:] = self._conduct.asking(bid, values)
        else:
            bid[..., :1] = values

    def read(self, profile: Profile) -> Array:
        bid = profile.bids[self.decision]
        terms = bid if isinstance(self._conduct, PriceOffers) else bid[..., :1]
        means = profile.view.expect(terms.min(axis=2)[..., None, None], basis="actual")
        return self._sign * per_row(means, len(profile))


class Dialled:
    """A game in which some players set dials, and everyone else responds."""

    def __init__(
        self,
        solver: BackwardInduction,
        profile: Profile,
        players: Collection[int],
        markets: int | None = None,
    ) -> None:
        """They set only their first few `markets`, if that is given, and respond in the rest."""
        game, self._profile = solver.game, profile.copy()
        free = letting_go(game.players)
        naive = naive_profile(Game(game.iso, free), Profile(free, profile.view, {}))
        day, self._levels = game.play(naive), game.levels
        strategic = [d for d in game.decisions if game.players[d[0]].trader.is_strategic_in(d[1])]
        self.every_dial = {decision: Dial(day, decision) for decision in strategic}
        chosen = [
            d for player in players for d in [e for e in strategic if e[0] == player][:markets]
        ]
        self.dials = [self.every_dial[each] for each in chosen]
        self._players = tuple(
            replace(each, held=each.held | {market for own, market in chosen if own == index})
            for index, each in enumerate(game.players)
        )
        self.game = Game(game.iso, self._players)
        self._others = BackwardInduction(self.game, solver.learning)
        last = max(game.depth_of(dial.decision) for dial in self.dials)
        # Whether some who respond have to do so before they see every dial.
        self.needs_yesterday = any(each in self.game.levels for each in self._levels[: last + 1])

    def plays(self, periods: Index, today: Array, yesterday: Array) -> Profile:
        """Settings are (rows, dials). Until others see today's, they expect yesterday's."""
        profile = replace(self._profile.take(periods), players=self._players)
        for dial, values in zip(self.dials, yesterday.T, strict=True):
            dial.set(profile, values)
        is_stale = True
        for level in self._levels:
            if is_stale and level in self.game.levels:
                self._others.solve(profile, self.game.levels.index(level), trial=False)
                is_stale = False
            for dial, values in zip(self.dials, today.T, strict=True):
                if dial.decision in level.decisions(self._profile.players):
                    dial.set(profile, values)
                    is_stale = True
        return profile

    def profits(self, plays: Profile, players: Sequence[int]) -> Array:
        """Of one agent of each, as (rows, states, players)."""
        parts = []
        for rows in plays.chunks():
            day = self.game.play(plays.take(rows))
            own = [np.broadcast_to(day.profit(each), day.view.shape) for each in players]
            parts.append(np.stack(own, axis=-1).reshape(len(rows), -1, len(players)))
        return np.concatenate(parts)

    def expected(self, plays: Profile, players: Sequence[int]) -> Array:
        """As (rows, players)."""
        chances = state_chances(plays)
        return np.concatenate(
            [chances @ self.profits(plays.take(r), players) for r in plays.chunks()]
        )


def state_chances(profile: Profile) -> Array:
    return np.einsum("i,j,k->ijk", *profile.view.states.weights["actual"]).ravel()
