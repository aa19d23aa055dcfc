"""The game that the day defines: who decides in what order, and how later decisions adjust."""

from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from ..agents.conducts import Role
from ..agents.iso import ISO
from ..learning.arrays import Mask
from ..learning.iteration import Iteration, Rules
from ..scenarios.spec import LearningSpec
from ..scenarios.stages import Stage
from ..scenarios.states import Array
from .bargaining import Bargaining
from .day import Day
from .leaders import Leaders
from .profile import Decision, Profile, Seat
from .takers import Takers

# Rounds allowed to a strategic stage inside another's trial, where it starts near its answer.
_TRIAL_ROUNDS = 24
# Rivals on stepped costs undercut each other a tick at a time, in cycles too long to wait for.
_UNDERCUTTING_ROUNDS = 24


class Cancelled(Exception):
    """The game was called off in mid-play, and its bids are of no further use."""


@dataclass(frozen=True)
class Level:
    """Decisions that are made at the same time."""

    stage: Stage
    role: Role
    markets: tuple[str, ...]
    only: int | None = None  # the one seat that decides, where they take turns

    def decisions(self, seats: tuple[Seat, ...]) -> list[Decision]:
        return [
            (index, market)
            for index, seat in enumerate(seats)
            if not (seat.by_hand and self.role is Role.STRATEGIC)
            for market, conduct in seat.trader.conducts.items()
            if market in self.markets and conduct.role is self.role and self.only in (None, index)
        ]


class Game:
    """Contracts come first. Then in each stage the strategic bidders move, and then the takers."""

    def __init__(self, iso: ISO, seats: tuple[Seat, ...], learning: LearningSpec) -> None:
        self.iso, self.learning = iso, learning
        self.bargaining: Bargaining | None = None  # once there are bids to start it from
        self.cancelled: Event | None = None  # another thread may set it
        levels = []
        if contracts := iso.markets.get("contracts"):
            turns = range(len(seats)) if contracts.order == "in_turn" else [None]
            levels += [
                Level(contracts.stage, Role.STRATEGIC, ("contracts",), seat) for seat in turns
            ]
        for stage in Stage:
            held = tuple(
                n for n, m in iso.markets.items() if m.stage == stage and m is not contracts
            )
            levels += [Level(stage, role, held) for role in (Role.STRATEGIC, Role.TAKER)]
        self.levels = [level for level in levels if level.decisions(seats)]

    def begin(self, naive: Profile) -> None:
        if any(seat.trader.addressees for seat in naive.seats):
            self.bargaining = Bargaining(self, naive)

    def play(self, profile: Profile) -> Day:
        if self.cancelled is not None and self.cancelled.is_set():
            raise Cancelled
        return Day(self.iso, profile)

    def payoff(self, day: Day, decision: Decision) -> Array:
        """What a strategic decision maximises."""
        if self.bargaining is not None and decision[1] == "contracts":
            return self.bargaining.payoff(day, decision[0])
        return day.utility(decision[0])

    def priced(self, profile: Profile) -> Profile:
        """The profile with the strikes of its new contracts."""
        return profile if self.bargaining is None else self.bargaining.with_strikes(profile)

    def games(self, profile: Profile, depth: int) -> Profile:
        """The games that a level's players face, once the earlier stages have been played."""
        stage = self.levels[depth].stage
        if stage == Stage.DAY_AHEAD:
            return profile
        return profile.after(Day(self.iso, profile, until=stage).history(stage))

    def is_last(self, depth: int) -> bool:
        return depth == len(self.levels) - 1

    def rules(self, leaders: Leaders) -> Rules:
        # Payoffs that rest on later equilibria are a little noisy, and so are best responses.
        precision = 1e-9 if self.is_last(leaders.depth) else 1e-7
        learning = self.learning
        seats = leaders.profile.seats
        # Pricing steps makes best responses jump so much that acceleration is no help.
        jagged = any(
            seats[seat].trader.conducts[name].names_prices and seats[seat].trader.has_steps
            for seat, name in leaders.decisions
        )
        return Rules(
            learning.rule,
            learning.accelerate and not jagged,
            learning.tolerance,
            precision,
            scan=True,
            # Where trials are dear, the first movers leave that scan to the regret check.
            confirm=leaders.depth > 0 or self.is_last(0),
            plain_rounds=_UNDERCUTTING_ROUNDS if jagged or leaders.can_be_read else None,
        )

    def adjust(self, profile: Profile, depth: int, trial: bool = True) -> Mask:
        """Bring the levels from `depth` on into equilibrium, in place, given the earlier ones.

        In a trial, later strategic bidders go to the equilibrium nearest to their present bids.
        Gives the rows in which some takers' market has no prices that come near to clearing.
        """
        if depth == len(self.levels):
            return np.zeros(len(profile), dtype=bool)
        level = self.levels[depth]
        games = self.games(profile, depth)
        failed = np.zeros(len(games), dtype=bool)
        for rows in games.chunks():
            part = games.take(rows)
            if level.role is Role.TAKER:
                failed[rows] = Takers(self, depth, part).solve(trial)
            else:
                failed[rows] = self._solve_strategic(part, depth, trial)
            games.put(rows, part)
        return failed.reshape(len(profile), -1).sum(axis=1) > 0

    def _solve_strategic(self, profile: Profile, depth: int, trial: bool) -> Mask:
        leaders = Leaders(self, depth, profile)
        rules = self.rules(leaders)
        if trial:
            rules = replace(rules, rule=None, accelerate=True, scan=False, patience=4)
        iteration = Iteration(leaders, profile.read(leaders.decisions), rules)
        bids = iteration.run(_TRIAL_ROUNDS if trial else self.learning.max_rounds)
        profile.write(leaders.decisions, bids)
        return self.adjust(profile, depth + 1, trial)
