"""The turns of the strategic bidders who move first, from one round to the next."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..agents.conducts.base import TICK
from ..agents.learning_rules import Turn
from ..learning.best_response_dynamics import BestResponseDynamics
from ..learning.game import Moves, Responder
from ..scenarios.states import Array, Index, per_row
from .audit.regret import Check
from .day.profile import Profile
from .solvers.backward_induction import BackwardInduction
from .turns import FirstMoversTurn


class FirstMovers:
    """Each chooses its own move. The dynamics then stretch or damp the moves, to settle sooner."""

    def __init__(self, solver: BackwardInduction, profile: Profile) -> None:
        self._solver, self._players = solver, profile.players
        self._history = solver.game.history(profile, 0)
        subgames = self.subgames(profile)
        bidders = solver.bidders(subgames, 0)
        self.space, self.is_exact = bidders.space, bidders.is_exact
        self._needs_leader = solver.learning.start != "random" and any(
            each.has_price_leader for each in self.space.conducts
        )
        start = subgames.read(self.space.decisions)
        self.dynamics = BestResponseDynamics(self.space, start, solver.settings(bidders))

    def turns(self, draft: Profile) -> Iterator[Turn]:
        """Their turns in one round. The draft ends with their new bids."""
        subgames = self.subgames(draft)
        self.dynamics.bids = subgames.read(self.space.decisions)
        respond = self.responder(subgames)
        if self._needs_leader:
            yield from self._activate(
                self.dynamics.lead(respond, partial(self._prices_set, subgames)), draft
            )
            self._needs_leader = False
        yield from self._activate(self.dynamics.round(respond), draft)
        if (offers := self._solver.game.offers) is not None and self.dynamics.finished:
            offers.even_out(draft)
            self._hand_over(draft)

    def second_chance(
        self, draft: Profile, rows: Index, better: Array, gains: Array
    ) -> Iterator[Turn]:
        """A turn in some subgames, with best responses that the regret check has found."""
        moves = self.dynamics.reopen(lambda *_: (better, gains), rows, least_gain=0)
        yield from self._activate(moves, draft)

    def deviations(self, found: Check) -> tuple[Array, Array]:
        """By subgame, their best bids side by side and their relative gains."""
        decisions = self.space.decisions
        bids = np.dstack([found.bids[each] for each in decisions])
        gains = np.dstack(
            [found.gains[each] / found.scales[:, each[0], None] for each in decisions]
        )
        return bids.reshape(-1, bids.shape[2]), gains.reshape(-1, len(decisions))

    def _activate(self, sets_of_moves: Iterator[Moves], draft: Profile) -> Iterator[Turn]:
        for moves in sets_of_moves:
            self._follow_dynamics(draft)
            yield (turn := FirstMoversTurn(self._players, self.space.decisions, moves))
            turn.collect()
        self._follow_dynamics(draft)

    def _follow_dynamics(self, draft: Profile) -> None:
        for decision, columns in zip(self.space.decisions, self.space.columns, strict=True):
            bid = draft.bids[decision]
            bid[:] = self.dynamics.bids[:, columns].reshape(bid.shape)
        self._hand_over(draft)

    def _hand_over(self, draft: Profile) -> None:
        for player, market in self.space.decisions:
            self._players[player].trader.bids[market][:] = draft.bids[player, market]

    def _prices_set(self, subgames: Profile, moves: Moves) -> Array:
        """The price after each bidder's move alone, to a precision at which near ones tie."""
        game, space, prices = self._solver.game, self.space, np.full(moves.gains.shape, -np.inf)
        for bidder, (decision, columns) in enumerate(
            zip(space.decisions, space.columns, strict=True)
        ):
            movers = np.flatnonzero(moves.gains[:, bidder] > 1e-9)
            for chunk in subgames.chunks(len(movers)) if len(movers) else ():
                alone = subgames.take(movers[chunk]).single_out([decision[0]])
                alone.write([decision], moves.bids[movers[chunk], columns])
                day = game.play(alone)
                prices[movers[chunk], bidder] = per_row(
                    day.view.expect(day.prices[decision[1]].short), len(chunk)
                )
        highest = prices.max(axis=1, keepdims=True)
        return np.where(prices >= highest - 10 * TICK * space.price[:, None], highest, prices)

    def responder(self, subgames: Profile) -> Responder:
        return self._solver.bidders(subgames, 0, self.space).respond

    def subgames(self, profile: Profile) -> Profile:
        return profile if self._history is None else profile.after(self._history)
