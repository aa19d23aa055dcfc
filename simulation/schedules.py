"""The stores' turns, from one round to the next, and the verdict on their schedules."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..agents.conducts.schedule import Schedule
from ..agents.learning_rules import Turn
from ..scenarios.states import Array
from .audit.storage.horizon_regret import HorizonRegret, horizon_regrets
from .day.profile import Profile
from .game.game import Game
from .game.horizon import Limits, Operator, operators
from .solvers.backward_induction import BackwardInduction
from .solvers.storage.planning import best_schedules, together
from .turns import FollowersTurn

_STILL = 1e-9  # a move that is none, as a share of the largest trade
_PATIENCE = 5  # rounds without a smaller move, after which price takers go half as far
_HALVINGS = 4
_SECOND_CHANCES = 2


class Schedules:
    """Operators respond in turn, and then every period's bidders answer their new schedules."""

    def __init__(self, solver: BackwardInduction, free: Game) -> None:
        """In the `free` game, no bid is held."""
        self._solver, self._game, self._free = solver, solver.game, free
        self._movers = together(operators(self._game))
        self.is_moving, self.came_to_rest, self.brief = bool(self._movers), True, False
        self._least, self._idle, self._halvings, self._chances = np.inf, 0, 0, 0
        self._hints: dict[tuple[int, ...], Array] = {}
        self._checked: tuple[Profile, list[HorizonRegret]] | None = None

    def turns(self, held: Profile) -> Iterator[Turn]:
        """One round. `held` has the agents' own bids, which change as they take their turns."""
        game, before = self._game, held.copy()
        for operator in self._movers:
            decisions = [(each, operator.market.name) for each in operator.stores]
            yield FollowersTurn(game.players, decisions, partial(self._moved, held, operator))
        if decisions := game.decisions[len(game.schedules) :]:
            yield (turn := FollowersTurn(game.players, decisions, partial(self._answered, held)))
            if turn.equilibrium is not None:
                game.iso.demand |= turn.equilibrium.iso_demand
        self._hints.clear()

        old, new = (
            np.array([Schedule.of(each.bids[key]).sale for key in game.schedules])
            for each in (before, held)
        )
        move = np.abs(new - old).max() / max(np.abs(new).max(), 1e-9 * held.scales.quantity.max())
        self._idle = 0 if move < 0.98 * self._least else self._idle + 1
        self._least = min(self._least, move)
        if self._idle >= _PATIENCE:
            self._least, self._idle, self._halvings = np.inf, 0, self._halvings + 1
        # Those whom nobody answers need only one move.
        is_simple = not game.levels and self._twins(self._movers[-1]) == 1
        is_simple &= (
            sum(each.market.is_auction for each in self._movers) <= 1
            and len({e.market for e in self._movers}) == 1
        )
        self.came_to_rest = is_simple or move <= _STILL
        patience = _HALVINGS if any(each.takes_prices for each in self._movers) else 1
        self.is_moving = not self.came_to_rest and self._halvings <= patience

    def second_chance(self, held: Profile) -> bool:
        """Whether they go on, from a gain that the check has found or that later bids have made."""
        tolerance = self._solver.learning.tolerance
        failing = [each for each in self.regrets(held) if each.relative >= tolerance]
        self._hints = {
            each.operator.stores: each.better
            for each in failing
            if each.better is not None and each.operator.look_ahead is None
        }
        may_gain = self._hints or (failing and self._game.levels)
        if (
            not (may_gain and self._movers and self.came_to_rest)
            or self._chances == _SECOND_CHANCES
        ):
            return False
        self._chances, self._least, self.is_moving = self._chances + 1, np.inf, True
        return True

    def regrets(self, profile: Profile) -> list[HorizonRegret]:
        if self._checked is None or not self._checked[0].same_as(profile):
            tolerance = self._solver.learning.tolerance
            self._checked = (
                profile.copy(),
                horizon_regrets(self._free, profile, tolerance, self.brief),
            )
        return self._checked[1]

    def _twins(self, operator: Operator) -> int:
        """How many identical Cournot stores share its move."""
        return self._game.players[operator.stores[0]].count if operator.is_alone else 1

    def _moved(self, held: Profile, operator: Operator) -> Profile:
        draft, hint = held.copy(), self._hints.get(operator.stores)
        # Exact for identical Cournot stores on a straight supply. Any further, they overshoot.
        share = 0.5**self._halvings if operator.takes_prices else 2 / (self._twins(operator) + 1)
        limits = (Limits.of(self._game, held, each) for each in operator.stores)
        if any(map(Limits.breach, limits, operator.schedules(held))):
            share = 1  # as part of the way from an impossible schedule is impossible too
        for player, best in zip(
            operator.stores, best_schedules(self._game, draft, operator, hint), strict=True
        ):
            bid = draft.bids[player, operator.market.name]
            old = Schedule.of(bid)
            charge, discharge, level = (
                new if share == 1 else was + share * (new - was)
                for was, new in zip(old[:3], best[:3], strict=True)
            )
            bid[:] = best._replace(charge=charge, discharge=discharge, level=level).as_bid()
        return draft

    def _answered(self, held: Profile) -> Profile:
        self._solver.solve(draft := held.copy(), 0, trial=False)
        return draft
