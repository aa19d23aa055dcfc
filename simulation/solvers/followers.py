"""The equilibrium that follows the first movers' bids, with indifferent takers kept in place.

Problem: a risk-neutral taker is often indifferent over a range of positions, so the later levels
have many equilibria. Choose one that does not depend on the path that learning took.

Method: start each taker from its expected physical need, and solve by backward induction, which
moves takers no further than clearing requires. If that changes the needs, start from them again.
Until some bid is changed from outside, a search that was dear gets no second restart, and one
that was dear and failed is not taken up again.

Shapes: needs are shaped as bids are, (periods, signals, 1), as shares of the market's size.

Reference: Allaz and Vila, "Cournot competition, forward markets and efficiency", Journal of
Economic Theory 59 (1993).
"""

import numpy as np

from ...agents.conducts.base import Role
from ...learning.arrays import Mask
from ...scenarios.states import Index
from ..day.profile import Profile, as_bid
from .backward_induction import BackwardInduction

STILL = 1e-6  # a relative move of a follower that is none
_DEAR = 600  # of the solver's work
_BEATEN = 0.03  # a relative gain that shows later bids to be nowhere near an equilibrium


class Followers:
    """The levels of a game from some depth on."""

    def __init__(self, solver: BackwardInduction, depth: int, profile: Profile) -> None:
        self._solver, self._depth = solver, depth
        levels, players = solver.game.levels[depth:], profile.players
        self.decisions = [each for level in levels for each in level.decisions(players)]
        # Takers foresee only the nearest peaks of the strategic bidders at this depth.
        roles = [level.role for level in levels]
        self._foreseen = depth + roles.index(Role.STRATEGIC) if Role.STRATEGIC in roles else depth
        self._dear, self._failed = np.zeros((2, len(profile)), dtype=bool)
        self._left = profile.copy()  # the bids that each period's last search ended with
        self._needs = {
            decision: profile.bids[decision] * np.nan
            for level in levels
            if level.role is Role.TAKER
            for decision in level.decisions(players)
        }

    def solve(self, profile: Profile, periods: Index) -> Profile:
        """In place, for some periods."""
        if self._dear[periods].any():
            self._dear[periods] &= profile.rows_like(self._left)[periods]
            periods = periods[~(self._dear & self._failed)[periods]]
        for chunk in profile.chunks(len(periods)) if len(periods) else ():
            rows = periods[chunk]
            part, may_restart = profile.take(rows), ~self._dear[rows]
            if any(np.isnan(need[rows]).any() for need in self._needs.values()):
                self._restart_takers(part, rows, may_restart)
            self._attempt(part, rows)
            may_restart &= ~(self._dear & self._failed)[rows]
            if self._needs and self._restart_takers(part, rows, may_restart):
                self._attempt(part, rows)
            profile.put(rows, part)
            self._left.put(rows, part)
        return profile

    def _attempt(self, part: Profile, rows: Index) -> None:
        """Solve in place, and note what it cost and whether it failed."""
        solver, before = self._solver, self._solver.work
        self._failed[rows] = solver.solve(part, self._depth, trial=False)
        self._dear[rows] |= solver.work - before > _DEAR
        if self._foreseen > self._depth and (self._dear & ~self._failed)[rows].any():
            self._failed[rows] |= solver.gains(part, self._foreseen) > _BEATEN

    def _restart_takers(self, part: Profile, rows: Index, allowed: Mask) -> bool:
        """Start takers from their expected needs in the rows where those have changed, if any."""
        day = self._solver.game.play(part)
        view, starts = day.view, {}
        changed = np.zeros(len(rows), dtype=bool)
        for (player, name), known in self._needs.items():
            trader, market = part.players[player].trader, day.iso.markets[name]
            context = trader.context(market, view)
            need, price = (
                view.expect(day.need(player, name), market.stage),
                day.price(player, name).short,
            )
            # A holding that nobody has asked for yet has no price to start from.
            price = price if market.is_energy else np.maximum(price, 0)
            terms = trader.conducts[name].start(context, need, price)
            relative = as_bid(view, market.stage, [need / context.scales.quantity])
            changed |= ~(np.abs(known[rows] - relative) <= STILL).all(axis=(1, 2))
            starts[player, name] = as_bid(view, market.stage, terms), relative
        changed &= allowed
        for decision, (bid, relative) in starts.items():
            part.bids[decision][changed] = bid[changed]
            self._needs[decision][rows[changed]] = relative[changed]
        return bool(changed.any())
