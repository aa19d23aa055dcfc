"""Rounds that are stretches of days, and the verdict on the play that they lead to."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np

from ...agents.learning_rules import Turn
from ...agents.trial_and_error import Rule, Setting
from ..audit.regret import Audit, Check
from ..day.profile import Profile
from ..game.mixture import Mixture
from ..rounds import Rounds
from ..solvers.backward_induction import BackwardInduction
from ..turns import FollowersTurn
from .habits import Habits
from .stage_game import StageGame

_ROUNDS = 50
_STEADY = 0.1  # of the rounds: play that is the same over so many has settled
_BETWEEN_CHECKS = 4096  # days, after which the clock is looked at


class Days(Rounds):
    """After each round, the agents hold the bids that they would make if none explored."""

    def __init__(
        self, solver: BackwardInduction, profile: Profile, played: int, rng: np.random.Generator
    ) -> None:
        super().__init__(solver, profile, played)
        self._rng, self.stage = rng, StageGame(solver, profile)
        self._days = solver.learning.days
        self.limit = min(_ROUNDS, solver.learning.max_rounds, self._days)
        self._memories = [each.spec.memory for each in self.stage.learners.values()]
        first = tuple(rng.integers(self.stage.sizes).tolist())
        self._past = first * max(*self._memories, 1)  # the latest day first
        self._rules: list[Rule] = []
        self._habits: Habits | None = None
        self._cycle: Mixture | None = None
        self._steady, self._history = 0, list[tuple[int, float]]()
        self._checked: tuple[Check, bool] | None = None

    def turns(self, may_finish: bool = True) -> Iterator[Turn]:
        self._start()
        before, day = (self._days * n // self.limit for n in (self.played, self.played + 1))
        self._history.append((day, self._play(day - before)))
        self.played += 1
        yield from self._take_up_habits()
        if may_finish and self.played >= self.limit:
            is_steady = self._steady >= _STEADY * _ROUNDS
            self._judge("settled" if is_steady else "round_limit")

    def out_of_time(self) -> Iterator[Turn]:
        if self._rules:
            yield from self._take_up_habits()
        self._judge("time_limit")

    @property
    def mixture(self) -> Mixture | None:
        return self._cycle

    def check(self, profile: Profile) -> Check:
        return self._check()[0]

    def report(self) -> dict[str, Any]:
        """As the summary has it."""
        rules = zip(self.stage.names, self.stage.learners.values(), strict=False)
        found = {
            "days": self._history[-1][0] if self._history else 0,
            "rules": {name: each.spec.rule for name, each in rules},
            "firms": [name for i in self.stage.firms for name in self.game.players[i].names],
            "history": {
                "days": [day for day, _ in self._history],
                "profits": [profit for _, profit in self._history],
            },
        }
        return found | (self._habits.report() if self._habits else {})

    def _open(self, profile: Profile) -> None:
        self._first = None

    def _start(self) -> None:
        learners = list(self.stage.learners.values())
        priors = self.stage.priors(self._rng) if any(e.rule is None for e in learners) else []

        def started(place: int) -> Rule:
            random = Random(int(self._rng.integers(2**62)))
            return learners[place].start(
                Setting(self.stage.grids[place], priors[place], self._days, random)
            )

        self._rules = [each.rule or started(place) for place, each in enumerate(learners)]

    def _play(self, days: int) -> float:
        """Gives the mean of the firms' profits together."""
        stage, count, past, total = self.stage, len(self._rules), self._past, []
        learners = [(rule, count * m) for rule, m in zip(self._rules, self._memories, strict=True)]
        kept = len(past) - count
        for start in range(0, days, _BETWEEN_CHECKS):
            self.game.check_time()
            made = []
            for period, state in zip(
                *stage.draw(self._rng, min(_BETWEEN_CHECKS, days - start)), strict=True
            ):
                today = stage.checked([rule.choose(past[:seen]) for rule, seen in learners])
                profits = stage.profits(period, state, today, past[:count])
                following = today + past[:kept]
                for (rule, seen), bid, profit in zip(learners, today, profits, strict=False):
                    rule.learn(past[:seen], bid, profit, following[:seen])
                past = following
                made.append(profits)
            self._past = past
            total.append(np.sum(made, axis=0) @ stage.counts)
        return float(np.sum(total)) / max(days, 1)

    def _take_up_habits(self) -> Iterator[Turn]:
        habits = Habits(self.stage, self._rules, self._memories, self._past)
        is_same = self._habits is not None and habits.cycle == self._habits.cycle
        before, length = self._bids().copy(), len(habits.cycle)
        self._habits, self._steady, self._checked = habits, (self._steady + 1) * is_same, None
        plays = replace(habits.plays, players=self.game.players)
        self._cycle = Mixture.in_turn(plays, length) if length > 1 else None
        first_days = plays.take(length * np.arange(len(before)))
        yield FollowersTurn(self.game.players, self.game.decisions, lambda: first_days)
        self.game.iso.demand |= first_days.iso_demand
        self.movement = self._distance(before, self._bids())

    def _check(self) -> tuple[Check, bool]:
        """The usual check, on each day of the cycle; and whether every one passes."""
        if self._checked is None:
            tolerance, cycle = self.solver.learning.tolerance, self._cycle
            audit = Audit(self.free_solver.game, self.free_solver, tolerance)
            found = audit.check(cycle.plays if cycle else self._bids())
            passes = bool((found.relative < tolerance).all())
            if cycle is not None:
                absolute = {player: cycle.mean(each) for player, each in found.absolute.items()}
                exact = np.array([each.all() for each in np.split(found.exact, len(cycle.periods))])
                found = Check(absolute, exact, cycle.mean(found.scales), {}, {})
            self._checked = found, passes
        return self._checked

    def _judge(self, ending: str) -> None:
        passes = self._check()[1] and ending != "time_limit"
        self.status[:] = "converged" if passes else ending
        self.kind[:] = "equilibrium" if passes else "learnt"
