"""Rules by which an agent learns from its own profits alone. A bid is a place on its grid.

References: Erev and Roth, American Economic Review 88 (1998); Watkins and Dayan, Machine Learning
8 (1992); Calvano, Calzolari, Denicolò and Pastorello, American Economic Review 110 (2020).
"""

from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from random import Random
from typing import Any, Protocol

import numpy as np

from ..scenarios.spec import POLICY, LearnsBy
from ..scenarios.states import Array
from .learning_rules import Turn

Seen = tuple[int, ...]  # every learner's bid on the days that it remembers, the latest first
_ASKED = 500  # times, to see that a policy always gives one answer


@dataclass(frozen=True)
class Setting:
    """What a rule of trial and error is told at the start.

    Attributes:
        bids: Its grid, as an array.
        prior: For each bid, its mean profit against rivals who pick theirs at random, in $/h.
        days: How many will be played.
        random: A `random.Random` of its own. Draw only from this, so that a seed repeats a run.
    """

    bids: Array
    prior: Sequence[float]
    days: int
    random: Random


class Rule(Protocol):
    def choose(self, seen: Seen) -> int: ...
    def learn(self, seen: Seen, bid: int, profit: float, next_seen: Seen) -> None: ...
    def favourite(self, seen: Seen) -> int: ...


class QLearning:
    """It values each bid by today's profit and the best that it expects from tomorrow on."""

    def __init__(
        self,
        setting: Setting,
        discount: float = 0.95,
        rate: float = 0.15,
        exploration_decay: float | None = None,
    ) -> None:
        self._discount, self._rate, self._random = discount, rate, setting.random
        self._first = [each / (1 - discount) for each in setting.prior]
        self._values: dict[Seen, list[float]] = {}
        decay = 12 / setting.days if exploration_decay is None else exploration_decay
        self._exploring, self._fading = 1.0, float(np.exp(-decay))

    def choose(self, seen: Seen) -> int:
        if self._random.random() < self._exploring:
            return int(self._random.random() * len(self._first))
        return self.favourite(seen)

    def learn(self, seen: Seen, bid: int, profit: float, next_seen: Seen) -> None:
        if (values := self._values.get(seen)) is None:
            values = self._values[seen] = self._first.copy()
        later = max(self._values.get(next_seen, self._first))
        values[bid] += self._rate * (profit + self._discount * later - values[bid])
        self._exploring *= self._fading

    def favourite(self, seen: Seen) -> int:
        values = self._values.get(seen, self._first)
        return values.index(max(values))


class RothErev:
    """It picks in proportion to propensities, which fade, and which profit feeds.

    Profit counts above the least that it has ever made, and a share of it goes to the other bids.
    """

    def __init__(
        self, setting: Setting, recency: float = 0.001, experimentation: float = 0.005
    ) -> None:
        self._kept, self._shared, self._random = 1 - recency, experimentation, setting.random
        # It starts with no favourite, and with some days' worth of propensity for each bid.
        spread = max(setting.prior) - min(setting.prior) or abs(setting.prior[0]) or 1.0
        self._first = [30 * spread] * len(setting.prior)
        self._propensities: dict[Seen, list[float]] = {}
        self._least = float("inf")

    def choose(self, seen: Seen) -> int:
        sums = list(accumulate(self._propensities.get(seen, self._first)))
        draw = self._random.random()
        return (
            min(bisect(sums, draw * sums[-1]), len(sums) - 1) if sums[-1] else int(draw * len(sums))
        )

    def learn(self, seen: Seen, bid: int, profit: float, next_seen: Seen) -> None:
        self._least = min(self._least, profit)
        gain, before = profit - self._least, self._propensities.get(seen, self._first)
        spill = gain * self._shared / (len(before) - 1)
        now = self._propensities[seen] = [self._kept * each + spill for each in before]
        now[bid] += gain * (1 - self._shared) - spill

    def favourite(self, seen: Seen) -> int:
        propensities = self._propensities.get(seen, self._first)
        return propensities.index(max(propensities))


class Policy:
    """One that was trained elsewhere, and learns no more."""

    def __init__(self, setting: Setting, policy: Callable[[np.ndarray], Any]) -> None:
        self._policy, self._answers = policy, dict[Seen, Any]()

    def choose(self, seen: Seen) -> int:
        if seen not in self._answers:
            answers = [self._policy(np.array(seen)) for _ in range(_ASKED)]
            if len(set(map(repr, answers))) > 1:
                raise ValueError(f"a policy must not be random, but after {list(seen)} it is")
            self._answers[seen] = answers[0]
        return self._answers[seen]

    def learn(self, seen: Seen, bid: int, profit: float, next_seen: Seen) -> None:
        return

    favourite = choose


RULES: dict[str, Callable[..., Rule]] = {"q_learning": QLearning, "roth_erev": RothErev}


class ByExperience:
    """The learning rule of such an agent. Its experience outlasts any change in the market."""

    def __init__(self, spec: LearnsBy) -> None:
        self.spec = spec
        self.rule: Rule | None = None  # until its first day

    def start(self, setting: Setting) -> Rule:
        make = Policy if self.spec.rule == POLICY else RULES[self.spec.rule]
        rule = make(setting, **self.spec.options)
        for method in ("choose", "learn", "favourite"):
            if not hasattr(rule, method):
                raise ValueError(f"the rule {self.spec.rule!r} made a learner with no {method}()")
        self.rule = rule
        return rule

    def revise(self, agent: str, market: str, bid: Array, turn: Turn) -> Array:
        """Its turn comes after a stretch of days, and holds the bid that it has come to favour."""
        return turn.best_response(agent, market)
