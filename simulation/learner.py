"""A run's rounds: the first movers revise their bids, and everyone later adjusts."""

import numpy as np

from ..agents.conducts import Role
from ..learning.iteration import Iteration, Phase
from ..scenarios.stages import ENERGY
from ..scenarios.states import Array, Index
from .calibration import as_bid
from .game import Game
from .leaders import Leaders
from .mixing import Mixture, fictitious_play
from .profile import Decision, Profile, per_row
from .regret import Check, check

_STILL = 1e-6  # a relative move of a follower that is none
_FOLLOWER_ROUNDS = 2  # after which followers who still move are going round in circles
_SECOND_CHANCES = 3  # after the regret check has found a better bid than the learner


class Learner:
    """Keeps each period's status: learning, converged, cycling or round_limit."""

    def __init__(self, game: Game, profile: Profile) -> None:
        self.game, self.profile = game, profile
        periods = len(profile)
        self.status = np.full(periods, "learning", dtype=object)
        self.movement = np.zeros(periods)
        self._checked: tuple[list[Array], Check] | None = None
        self._waited, self._chances = np.zeros((2, periods), dtype=int)
        self._needs: dict[Decision, Array] = {}
        self._iteration: Iteration | None = None
        if game.levels and game.levels[0].role is Role.STRATEGIC:
            self._leaders = Leaders(game, 0, game.games(profile, 0))
            start = self._leaders.profile.read(self._leaders.decisions)
            self._iteration = Iteration(self._leaders, start, game.rules(self._leaders))

    def step(self, last: bool) -> None:
        rows = np.flatnonzero(self.status == "learning")
        before = self.profile.take(rows)
        if self._iteration is not None:
            self._iteration.bids = self._leaders.profile.read(self._leaders.decisions)
            self._iteration.step()
            self._leaders.profile.write(self._leaders.decisions, self._iteration.bids)
            if self.game.bargaining is not None and self._iteration.finished:
                self.game.bargaining.even_out(self.profile)
        self._follow(rows)
        self.movement[:] = 0
        self.movement[rows] = self._distance(before, self.profile.take(rows))

        at_rest = np.ones(len(self.profile), dtype=bool)
        if self._iteration is not None:
            at_rest = (self._iteration.phase >= Phase.SETTLED).reshape(len(at_rest), -1).all(axis=1)
        self._waited += at_rest
        stopped = at_rest & ((self.movement <= _STILL) | (self._waited > _FOLLOWER_ROUNDS))
        if stopped[rows].all() or last:
            self._judge(stopped, last)

    @property
    def notes(self) -> tuple[str, ...]:
        turns = any(
            conduct.turning_term is not None
            for seat in self.profile.seats
            for conduct in seat.trader.conducts.values()
        )
        if turns and self._iteration is not None and self._iteration.fell_back:
            return (
                "The supply functions' slopes do not settle on their own, as at a price cap or a "
                "step in costs. This equilibrium is one of many.",
            )
        return ()

    def mixture(self) -> Mixture | None:
        """For a run over series, the mixed outcome of the periods that cycle."""
        periods = np.flatnonzero(self.status == "cycling")
        if len(self.profile) == 1 or not len(periods) or self._iteration is None:
            return None
        if not self._leaders.can_be_read:
            return None
        return fictitious_play(self.game, self.profile, periods, self._leaders.decisions)

    def check(self) -> Check:
        """The regret check of the present bids, which is repeated only if they have changed."""
        bids = list(self.profile.bids.values())
        if self._checked is None or not all(map(np.array_equal, bids, self._checked[0])):
            self._checked = [bid.copy() for bid in bids], check(self.game, self.profile)
        return self._checked[1]

    def _judge(self, stopped: np.ndarray, last: bool) -> None:
        found = self.check()
        tolerance = self.game.learning.tolerance
        learning = self.status == "learning"
        passed = found.relative < tolerance
        verdict = np.where(stopped, np.where(passed, "converged", "cycling"), "round_limit")
        self.status[learning] = verdict[learning]
        if self._iteration is None or found.better is None:
            return
        bids, gains = found.better
        signals = len(bids) // len(self.profile)
        missed = (learning & ~passed & (self._chances < _SECOND_CHANCES)).repeat(signals)
        missed &= (self._iteration.phase == Phase.SETTLED) & (gains.max(axis=1) >= tolerance)
        periods = np.unique(np.flatnonzero(missed) // signals)
        self.status[periods] = "round_limit" if last else "learning"
        if len(periods) and not last:
            self._iteration.reopen(np.flatnonzero(missed), bids[missed], gains[missed])
            self._leaders.profile.write(self._leaders.decisions, self._iteration.bids)
            self._follow(periods)
            self._chances[periods] += 1
            self._waited[periods] = 0

    def _follow(self, periods: Index) -> None:
        depth = 0 if self._iteration is None else 1
        if depth == len(self.game.levels):
            return
        for chunk in self.profile.chunks(len(periods)):
            rows = periods[chunk]
            part = self.profile.take(rows)
            if not self._needs_known(rows):
                self._anchor(part, rows)
            self.game.adjust(part, depth, trial=False)
            if self._anchor(part, rows):
                self.game.adjust(part, depth, trial=False)
            self.profile.put(rows, part)

    def _needs_known(self, rows: Index) -> bool:
        return bool(self._needs) and not any(np.isnan(n[rows]).any() for n in self._needs.values())

    def _anchor(self, part: Profile, rows: Index) -> bool:
        """Restart takers from their expected needs, if those have changed.

        The ISO's search moves takers no further than clearing requires, so this leaves an
        indifferent one as near to its need as it can be.
        """
        levels = [level for level in self.game.levels if level.role is Role.TAKER]
        if not levels:
            return False
        day = self.game.play(part)
        view, starts = day.view, {}
        changed = np.zeros(len(rows), dtype=bool)
        for level in levels:
            for seat, name in level.decisions(part.seats):
                trader = part.seats[seat].trader
                desk = trader.desk(self.game.iso.markets[name], view)
                need = view.expect(day.need(seat, name), level.stage)
                price = day.prices[name].short
                # Reserve that nobody has asked for yet has no price to start from.
                price = price if name in ENERGY else np.maximum(price, 0)
                terms = trader.conducts[name].start(desk, need, price)
                relative = as_bid(view, level.stage, [need / desk.units.quantity])
                known = self._needs.setdefault((seat, name), self.profile.bids[seat, name] * np.nan)
                changed |= ~(np.abs(known[rows] - relative) <= _STILL).all(axis=(1, 2))
                starts[seat, name] = as_bid(view, level.stage, terms), relative
        for decision, (bid, relative) in starts.items():
            part.bids[decision][changed] = bid[changed]
            self._needs[decision][rows[changed]] = relative[changed]
        return bool(changed.any())

    def _distance(self, before: Profile, after: Profile) -> Array:
        distance = np.zeros(len(before))
        for rows in before.chunks() if before.bids else ():
            view = before.view.take(rows)
            for (seat, name), bid in before.bids.items():
                trader = before.seats[seat].trader
                terms = trader.conducts[name].terms(trader.desk(self.game.iso.markets[name], view))
                unit = np.stack([per_row(term.unit, len(rows)) for term in terms], axis=1)
                moved = np.abs(after.bids[seat, name][rows] - bid[rows]) / unit[:, None]
                distance[rows] = np.maximum(distance[rows], moved.max(axis=(1, 2)))
        return distance
