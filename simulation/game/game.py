"""The game that the day defines: who decides in what order, and what each decision pays."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...agents.conducts.base import Role
from ...agents.iso import ISO
from ...learning.arrays import Mask
from ...scenarios.stages import Stage
from ...scenarios.states import Array, per_row
from ..day.day import Day
from ..day.history import History
from ..day.profile import Decision, Player, Profile
from .contract_game import ContractGame


class Cancelled(Exception):
    """The game was called off in mid-play, and its bids are of no further use."""


class OutOfTime(Exception):
    """The time for learning ran out in mid-round."""


class LaterStages(Protocol):
    """Whatever brings a game's later levels into equilibrium, for one who moves before them."""

    def solve(self, profile: Profile, depth: int, trial: bool = True) -> Mask:
        """Solve the levels from `depth` on, in place, given the bids before them.

        In a `trial`, strategic bidders go only to the equilibrium nearest to their present bids.
        Gives the rows in which some takers' market has no prices that come near to clearing.
        """
        ...


@dataclass(frozen=True)
class Level:
    """Decisions that are made at the same time. A level's *depth* is its place in the game."""

    stage: Stage
    role: Role
    markets: tuple[str, ...]
    only: int | None = None  # the one player that decides, where they take turns

    def decisions(self, players: Sequence[Player]) -> list[Decision]:
        return [
            (index, market)
            for index, player in enumerate(players)
            for market, conduct in player.trader.conducts.items()
            if market in self.markets and conduct.role is self.role
            if self.only in (None, index) and market not in player.held
        ]


class Game:
    """Contracts come first. Then in each stage the strategic bidders move, and then the takers."""

    def __init__(
        self, iso: ISO, players: tuple[Player, ...], offers: ContractGame | None = None
    ) -> None:
        self.iso, self.players = iso, players
        self.offers = offers  # of new contracts, once what refusing them pays is known
        levels = []
        for name, market in iso.markets.items():
            if market.is_bilateral:
                turns = range(len(players)) if market.spec.order == "in_turn" else [None]
                levels += [Level(market.stage, Role.STRATEGIC, (name,), each) for each in turns]
        for stage in Stage:
            held = [m for m in iso.markets.values() if m.stage == stage and not m.is_bilateral]
            names = tuple(market.name for market in held)
            levels += [Level(stage, role, names) for role in (Role.STRATEGIC, Role.TAKER)]
        self.levels = [level for level in levels if level.decisions(players)]

    @property
    def decisions(self) -> list[Decision]:
        """All of them, in the order in which they are made. Stores' schedules come first."""
        of_levels = [each for level in self.levels for each in level.decisions(self.players)]
        return self.schedules + of_levels

    @property
    def schedules(self) -> list[Decision]:
        """The decisions for the whole horizon, which every period's game takes as given."""
        return Level(Stage.DAY_AHEAD, Role.PLANNER, tuple(self.iso.markets)).decisions(self.players)

    @property
    def depth_after_contracts(self) -> int:
        return sum(self.iso.markets[level.markets[0]].is_bilateral for level in self.levels)

    def depth_of(self, decision: Decision) -> int:
        levels = enumerate(self.levels)
        return next(depth for depth, level in levels if decision in level.decisions(self.players))

    def is_last(self, depth: int) -> bool:
        return depth == len(self.levels) - 1

    def check_time(self) -> None:
        """Raises if play has to stop."""
        if self.iso.cancelled is not None and self.iso.cancelled.is_set():
            raise Cancelled
        if self.iso.deadline is not None and time.monotonic() >= self.iso.deadline:
            raise OutOfTime

    def play(self, profile: Profile) -> Day:
        self.check_time()
        return Day(self.iso, profile)

    def payoff(self, day: Day, decision: Decision) -> Array:
        """What a strategic decision maximises, in each row."""
        player, market = decision
        if self.offers is not None and self.iso.markets[market].is_bilateral:
            return self.offers.payoff(day, player)
        owned = (day.players[each].count * day.utility(each) for each in day.stores_of(player))
        return sum(owned, day.utility(player))

    def utilities(self, profile: Profile) -> Array:
        """By row and player."""
        parts = []
        for rows in profile.chunks():
            day = self.play(profile.take(rows))
            parts.append([per_row(day.utility(i), len(rows)) for i in range(len(profile.players))])
        return np.concatenate(parts, axis=1).T

    def with_strikes(self, profile: Profile) -> Profile:
        """The profile with the strikes of its new contracts."""
        if self.offers is None:
            return profile
        return self.offers.with_strikes(profile, self.utilities(profile))

    def subgames(self, profile: Profile, depth: int) -> Profile:
        """The games that a level faces once the earlier stages are over: a row for each signal.

        Their bids are the profile's own, not copies.
        """
        history = self.history(profile, depth)
        return profile if history is None else profile.after(history)

    def history(self, profile: Profile, depth: int) -> History | None:
        """The stages before a level's, if there are any."""
        stage = self.levels[depth].stage
        if stage == Stage.DAY_AHEAD:
            return None
        return Day(self.iso, profile, until=stage).history(stage)
