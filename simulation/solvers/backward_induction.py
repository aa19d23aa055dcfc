"""Equilibria of a game of several levels.

Problem: find a subgame perfect equilibrium, in which each level's bids are best responses given
the earlier bids and given how the later levels will answer.

Method: solve a level by best-response dynamics if it is strategic, and by price discovery if it
is one of takers. A last level of Cournot generators needs no dynamics (`cournot_stage`). Every
trial bid of a level has the later levels solved again in the same way, starting from their present
bids, so each further level multiplies the work.

Shapes: a profile's bids are (rows, signals, terms). A level after the signal is solved as
rows × signals separate games.

Reference: Selten (1965); Fudenberg and Tirole, Game Theory, section 3.2.2.
"""

from dataclasses import replace

import numpy as np

from ...agents.conducts.base import Role
from ...learning.arrays import Array, Mask
from ...learning.best_response_dynamics import BestResponseDynamics, Settings
from ...learning.game import Effort
from ...scenarios.spec import LearningSpec
from ...scenarios.states import per_row
from ..day.profile import Profile
from ..game.game import Game
from ..game.spot_problem import cournot_firms, has_stepped_supply
from ..game.strategy_space import StrategySpace
from .cournot_stage import CournotStage
from .price_takers import PriceTakers
from .strategic import StrategicBidders

# Rounds allowed to a strategic stage inside another's trial, where it starts near its answer.
_TRIAL_ROUNDS = 24
# Rivals on stepped costs undercut each other a tick at a time, in cycles too long to wait for.
_UNDERCUTTING_ROUNDS = 24


class BackwardInduction:
    def __init__(self, game: Game, learning: LearningSpec) -> None:
        self.game, self.learning = game, learning
        self.work = 0  # see `CountedStages`

    def solve(self, profile: Profile, depth: int, trial: bool = True) -> Mask:
        """See `LaterStages`."""
        game = self.game
        if depth == len(game.levels):
            return np.zeros(len(profile), dtype=bool)
        subgames = game.subgames(profile, depth)
        failed = np.zeros(len(subgames), dtype=bool)
        for rows in subgames.chunks():
            part = subgames.take(rows)
            if game.levels[depth].role is Role.TAKER:
                failed[rows] = PriceTakers(game, self, depth, part).solve(trial)
            else:
                failed[rows] = self._solve_strategic(part, depth, trial)
            subgames.put(rows, part)
        return failed.reshape(len(profile), -1).sum(axis=1) > 0

    def bidders(
        self, subgames: Profile, depth: int, space: StrategySpace | None = None
    ) -> StrategicBidders:
        """The strategic bidders of a level, who foresee that the later ones will be solved."""
        space = space or StrategySpace(self.game, depth, subgames)
        # Where trembles select no slopes, accelerated dynamics fall back on the true game.
        always_tremble = not self.learning.accelerate
        return StrategicBidders(self.game, self, space, subgames, always_tremble)

    def gains(self, profile: Profile, depth: int) -> Array:
        """In each row, the largest relative gain that a scan finds for a bidder of a level."""
        subgames = self.game.subgames(profile.copy(), depth)
        bidders = self.bidders(subgames, depth)
        decisions, rows = bidders.space.decisions, np.arange(len(subgames))
        everyone = range(len(decisions))
        gains = bidders.respond(subgames.read(decisions), rows, everyone, Effort.GLOBAL)[1]
        return gains.reshape(len(profile), -1).max(axis=1)

    def settings(self, bidders: StrategicBidders) -> Settings:
        """How the dynamics of a level are run."""
        space, learning = bidders.space, self.learning
        # Pricing steps makes best responses jump so much that acceleration is no help.
        jagged = any(
            conduct.names_prices and bidders.profile.players[player].trader.has_steps
            for (player, _), conduct in zip(space.decisions, space.conducts, strict=True)
        )
        # So do forward sales on steps, unless twins must creep towards a shared one.
        jagged |= (
            bidders.is_forward and max(space.counts) == 1 and has_stepped_supply(self.game.players)
        )
        # Plain rounds that were asked for may be slow, and are given their time.
        is_fallback = learning.accelerate and learning.rule != "fictitious_play"
        return Settings(
            learning.rule,
            learning.accelerate and not jagged,
            learning.tolerance,
            # Payoffs that rest on later equilibria are a little noisy, and so are best responses.
            precision=1e-9 if space.is_last else 1e-7,
            scan=True,
            # Where trials are dear, the first movers leave that scan to the regret check.
            confirm=space.depth > 0 or space.is_last,
            plain_rounds=_UNDERCUTTING_ROUNDS if jagged or is_fallback else None,
            exact=bidders.is_exact,
            overshoots=not all(conduct.is_yielding for conduct in space.conducts),
        )

    def _solve_strategic(self, profile: Profile, depth: int, trial: bool) -> Mask:
        if self.game.is_last(depth) and (firms := cournot_firms(self.game, profile)):
            for rows in profile.chunks(copies=8):
                day, spot = self.game.play(profile.take(rows)), self.game.iso.markets.real_time.name
                stage, committed = CournotStage.of(day, firms)
                for firm, more in zip(firms, stage.equilibrium(committed).T, strict=True):
                    least = per_row(day.contexts[spot][firm].least_output, len(rows))
                    profile.bids[firm, spot][rows, 0, 0] = least + more
            return np.zeros(len(profile), dtype=bool)
        bidders = self.bidders(profile, depth)
        settings, decisions = self.settings(bidders), bidders.space.decisions
        if trial:
            settings = replace(settings, rule=None, accelerate=True, scan=False, patience=4)
        dynamics = BestResponseDynamics(bidders.space, profile.read(decisions), settings)
        rounds = _TRIAL_ROUNDS if trial else self.learning.max_rounds
        profile.write(decisions, dynamics.run(bidders.respond, rounds))
        self.work += dynamics.rounds * dynamics.bids.shape[1]
        return self.solve(profile, depth + 1, trial)
