"""The rounds of a game: whose turn comes when, and when each period has finished."""

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from ..agents.conducts.base import Role
from ..agents.learning_rules import BestResponse, Turn
from ..learning.arrays import Mask
from ..learning.best_response_dynamics import Phase
from ..scenarios.states import Array, Index, per_row
from .audit.regret import Audit, Check
from .day.held_bids import letting_go
from .day.profile import Player, Profile
from .first_movers import FirstMovers
from .game.game import Game
from .game.mixture import Mixture
from .last_resort import NEAR_ENOUGH, LastResort
from .outcomes.settlement import Settlement
from .schedules import Schedules
from .selection import other_equilibria
from .solvers.backward_induction import BackwardInduction
from .solvers.followers import STILL, Followers
from .turns import FollowersTurn

# From the furthest from equilibrium.
STATUSES = (
    "learning",
    "time_limit",
    "round_limit",
    "cycling",
    "settled",
    "approximate",
    "mixed",
    "converged",
)
_FOLLOWER_ROUNDS = 2  # after which followers who still move are going round in circles
_SECOND_CHANCES = 3  # after the regret check has found a better bid than learning did


class Rounds:
    """Offers the agents their turns. They hold the bids, and solvers work on a draft of them."""

    def __init__(self, solver: BackwardInduction, profile: Profile, played: int = 0) -> None:
        self.solver, self.game, learning = solver, solver.game, solver.learning
        free = Game(self.game.iso, letting_go(self.game.players), self.game.offers)
        self.free_solver = BackwardInduction(free, learning)  # for which no bid is held
        self.audit = Audit(free, self.free_solver, learning.tolerance)
        self.played, self.limit = played, learning.max_rounds
        # By period. The kind says what the figures are those of.
        self.status = np.full(len(profile), "learning", dtype=object)
        self.kind = np.full(len(profile), "visited", dtype=object)
        self.movement = np.zeros(len(profile))
        self.mixed: tuple[Mixture, Check] | None = None
        self.twins_to_part: list[Player] = []  # who have found no equilibrium by bidding alike
        self.were_parted = False
        self._view, self._bidding = profile.view, list(profile.bids)
        self._waited, self._chances = np.zeros((2, len(profile)), dtype=int)
        self._restless = np.ones(len(profile), dtype=bool)  # where bids moved in the last round
        self.schedules = Schedules(solver, free) if free.schedules else None
        self._open(profile)

    def _open(self, profile: Profile) -> None:
        """Start the periods' games from these bids."""
        levels = self.game.levels
        leads = bool(levels) and levels[0].role is Role.STRATEGIC
        self._first = FirstMovers(self.solver, profile) if leads else None
        self._followers = Followers(self.solver, int(leads), profile)

    @property
    def unfinished(self) -> bool:
        return bool((self.status == "learning").any())

    def turns(self, may_finish: bool = True) -> Iterator[Turn]:
        """One round. The caller activates the agents in each turn before it takes the next."""
        self.played += 1
        if (schedules := self.schedules) is None:
            yield from self._periods_turns(may_finish)
            return
        is_last = self.played >= self.solver.learning.max_rounds
        if schedules.is_moving:
            before = self._bids().copy()
            yield from schedules.turns(self._bids())
            self.movement[:] = self._distance(before, self._bids())
            if schedules.is_moving and not is_last:
                return
            self._open(self._bids())
            self._waited[:], self._restless[:] = 0, True
        moved = self.movement.copy() if not self.game.levels else 0
        yield from self._periods_turns(may_finish)
        self.movement = np.maximum(self.movement, moved)
        if not self.unfinished and not is_last and schedules.second_chance(self._bids()):
            self.status[:] = "learning"
        elif not self.unfinished:
            self._judge_schedules(schedules, "round_limit" if schedules.is_moving else "cycling")

    def _judge_schedules(self, schedules: Schedules, ending: str) -> None:
        """A store's regret is of the whole horizon, so it marks every period."""
        regret = max(each.relative for each in schedules.regrets(self._bids()))
        if regret < self.solver.learning.tolerance:
            return
        if ending != "time_limit" and (regret < NEAR_ENOUGH or schedules.came_to_rest):
            ending = "approximate" if regret < NEAR_ENOUGH else "settled"
        self.status[[STATUSES.index(each) > STATUSES.index(ending) for each in self.status]] = (
            ending
        )
        self.kind[self.kind == "equilibrium"] = "visited"

    def _periods_turns(self, may_finish: bool) -> Iterator[Turn]:
        if self.were_parted:
            # The rounds have been played already, by the twins together.
            yield from self._conclude("cycling")
            return
        periods, draft = np.flatnonzero(self.status == "learning"), self._bids().copy()
        before = draft.copy()
        if self._first is not None:
            yield from self._first.turns(draft)
        self._restless |= ~draft.rows_like(before)
        yield from self._followers_turn(draft, periods[self._restless[periods]])
        self.movement[:] = 0
        self.movement[periods] = self._distance(before.take(periods), self._bids().take(periods))
        self._restless = self.movement > 0

        at_rest = np.ones(len(draft), dtype=bool)
        if self._first is not None:
            at_rest = (
                (self._first.dynamics.phase >= Phase.SETTLED).reshape(len(draft), -1).all(axis=1)
            )
        self._waited += at_rest
        stopped = at_rest & ((self.movement <= STILL) | (self._waited > _FOLLOWER_ROUNDS))
        self._restless &= ~stopped
        stopped &= may_finish
        if self.played >= self.solver.learning.max_rounds:
            yield from self._conclude("round_limit", stopped)
        elif stopped[periods].all() and not (yield from self._second_chance()):
            yield from self._conclude("cycling")

    def out_of_time(self) -> Iterator[Turn]:
        """Finish with the best bids so far."""
        self.audit.brief = True
        yield from self._conclude("time_limit")
        if self.schedules is not None:
            self.schedules.brief = True
            self._judge_schedules(self.schedules, "time_limit")

    def settlement(self) -> Settlement:
        """Of the present bids."""
        return Settlement(self.game, self._bids().copy(), self.mixture, tuple(self._warnings()))

    @property
    def mixture(self) -> Mixture | None:
        return self.mixed and self.mixed[0]

    def check(self, profile: Profile) -> Check:
        """Of the present bids, or of the mixture that is played in their place."""
        return self.mixed[1] if self.mixed else self.audit.check(profile)

    @property
    def _holders(self) -> list[str]:
        return [name for player in self.game.players if player.held for name in player.names]

    def _warnings(self) -> Iterator[str]:
        if self._holders:
            yield f"These agents hold bids that they do not revise: {', '.join(self._holders)}."
        if self._first is not None and (self.status == "converged").any():
            yield from other_equilibria(self.game, self._first, self.were_parted)

    def _bids(self) -> Profile:
        """What the agents now hold, not a copy."""
        players = self.game.players
        bids = {(i, market): players[i].trader.bids[market] for i, market in self._bidding}
        return Profile(players, self._view, bids, self.game.iso.demand)

    def _followers_turn(self, draft: Profile, periods: Index) -> Iterator[Turn]:
        if len(periods) and (decisions := self._followers.decisions):
            solve = partial(self._followers.solve, draft, periods)
            yield (turn := FollowersTurn(self.game.players, decisions, solve))
            if turn.equilibrium is not None:
                self.game.iso.demand |= turn.equilibrium.iso_demand

    def _second_chance(self) -> Generator[Turn, None, bool]:
        """Check the bids. Gives whether a first mover goes on from a gain that the check found."""
        found, tolerance = self.audit.check(self._bids()), self.solver.learning.tolerance
        self.status[found.relative < tolerance] = "converged"
        if (first := self._first) is None:
            return False
        bids, gains = first.deviations(found)
        signals = len(bids) // len(self.status)
        missed = ((self.status == "learning") & (self._chances < _SECOND_CHANCES)).repeat(signals)
        missed &= (first.dynamics.phase == Phase.SETTLED) & (gains.max(axis=1) >= tolerance)
        missed &= ~first.dynamics.came_back
        if not len(periods := np.unique(np.flatnonzero(missed) // signals)):
            return False
        draft = self._bids().copy()
        yield from first.second_chance(draft, np.flatnonzero(missed), bids[missed], gains[missed])
        yield from self._followers_turn(draft, periods)
        self._chances[periods] += 1
        self._waited[periods] = 0
        return True

    def _conclude(self, ending: str, stopped: Mask | None = None) -> Iterator[Turn]:
        """Give every period its status, once the best that can be found for it is played."""
        first, tolerance = self._first, self.solver.learning.tolerance
        failing = self.audit.check(self._bids()).relative >= tolerance
        if first is not None and failing.any() and not self._holders:
            cycled = (first.dynamics.phase == Phase.CYCLING).reshape(len(failing), -1).any(axis=1)
            self.kind[cycled] = "average"
            twins = [self.game.players[player] for player, _ in first.space.decisions]
            twins = [each for each in twins if each.count > 1]
            # At the round limit, only periods that have come to an end are worth starting again.
            thorough = ending == "cycling" or (
                stopped is not None and bool((stopped & failing).any())
            )
            if (
                ending == "cycling"
                and twins
                and not self.were_parted
                and (first.is_exact or first.space.is_last)
            ):
                self.twins_to_part = twins
                return
            yield from self._last_resort(LastResort(self.solver, first, self.audit), thorough)

        pure = self.audit.check(self._bids())
        regret = (self.mixed[1] if self.mixed else pure).relative
        status = np.full(len(regret), ending, dtype=object)
        if stopped is not None:
            status[stopped] = "cycling"
        if ending != "time_limit":
            status[regret < NEAR_ENOUGH] = "approximate"
        # A search that was cut short proves nothing.
        proven = pure.exact | (ending != "time_limit") | (self.status == "converged")
        status[(regret < tolerance) & proven] = "converged"
        self.kind[status == "converged"] = "equilibrium"
        if self.mixed is not None:
            mixture = self.mixed[0]
            independent = all(each.independent for each in mixture.lotteries.values())
            self.kind[mixture.periods] = "mixed" if independent else "correlated"
            is_nash = independent & (regret[mixture.periods] < NEAR_ENOUGH)
            status[mixture.periods] = np.where(is_nash, "mixed", "cycling")
        self.status = status

    def _last_resort(self, resort: LastResort, thorough: bool) -> Iterator[Turn]:
        before = self._bids().copy()
        better = resort.least_regret(before, self._followers, thorough)
        yield (turn := FollowersTurn(self.game.players, self._bidding, lambda: better))
        if not self._bids().same_as(better):
            # Some agent has a rule of its own, and the others' new bids were no answers to that.
            yield FollowersTurn(self.game.players, self._bidding, lambda: before)
            return
        self.kind[~better.rows_like(before)] = "visited"
        self.game.iso.demand |= better.iso_demand
        # A lottery is played for agents only if they all take their best responses.
        willing = all(isinstance(p.trader.learning_rule, BestResponse) for p in self.game.players)
        if thorough and willing and turn.asked == set(self._bidding):
            self.mixed = resort.mixture(better)

    def _distance(self, before: Profile, after: Profile) -> Array:
        """The largest move of any bid in each period, relative to its typical size."""
        distance = np.zeros(len(before))
        for rows in before.chunks() if before.bids else ():
            view = before.view.take(rows)
            for (player, name), bid in before.bids.items():
                trader = before.players[player].trader
                terms = trader.conducts[name].terms(
                    trader.context(self.game.iso.markets[name], view)
                )
                unit = np.stack([per_row(term.unit, len(rows)) for term in terms], axis=1)
                moved = np.abs(after.bids[player, name][rows] - bid[rows]) / unit[:, None]
                distance[rows] = np.maximum(distance[rows], moved.max(axis=(1, 2)))
        return distance
