"""What learners do when none explores: the cycle that they fall into, and how they meet a cheat."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...agents.trial_and_error import Rule
from ...scenarios.states import Array
from ..day.profile import Profile
from .stage_game import Picks, StageGame

_LONGEST = 5000  # days that are followed in search of a cycle
_SHOWN, _COUNTED = 15, 150  # days after a deviation
_DISCOUNT = 0.95  # for a rule that has no such option
_ASKED = 30  # times, to see that the same day always follows

Past = tuple[int, ...]  # the picks of the days that anyone remembers, the latest first
Day = tuple[Picks, Picks]  # today's picks and yesterday's


class Habits:
    def __init__(
        self, stage: StageGame, rules: Sequence[Rule], memories: Sequence[int], past: Past
    ) -> None:
        self._stage, self._rules, self._memories = stage, rules, memories
        met: dict[Past, int] = {}
        while past not in met and len(met) < _LONGEST:
            met[past], past = len(met), self._after(past)
        loop = list(met)[met.get(past, len(met) - 100) :]
        first = loop.index(min(loop))
        self.cycle = loop[first:] + loop[:first]  # what is remembered as each of its days opens
        for each in self.cycle[:20]:
            if len({self._after(each) for _ in range(_ASKED)}) > 1:
                raise ValueError("a rule's favourite bid must not be random")

    @property
    def plays(self) -> Profile:
        return self._stage.in_every_period(self._days(self.cycle[0], len(self.cycle)))

    def report(self) -> dict[str, Any]:
        return {"cycle": self._bids(self.plays), "deviation": self._deviation()}

    def _deviation(self) -> dict[str, Any]:
        """The first learner takes its best other bid for a day, when that pays it most."""
        stage, trials = self._stage, []
        for place, (today, yesterday) in enumerate(
            self._days(self.cycle[0], min(len(self.cycle), 20))
        ):
            trials += [
                (place, (pick, *today[1:]), today, yesterday)
                for pick in range(stage.sizes[0])
                if pick != today[0]
            ]
        tried, kept = self._profits([(t[n], t[3]) for n in (1, 2) for t in trials])[:, 0].reshape(
            2, -1
        )
        place, forced, _, yesterday = trials[int((tried - kept).argmax())]
        start = self.cycle[place]
        usual = self._days(start, _COUNTED)
        path = [(forced, yesterday), *self._days(self._after(start, forced), _COUNTED - 1)]
        shown = [self._days(self.cycle[place - 1], 1)[0], *path[:_SHOWN]]
        profits = self._profits([*usual, *path, shown[0]])
        gains = profits[_COUNTED:-1, 0] - profits[:_COUNTED, 0]
        discount = next(iter(stage.learners.values())).spec.options.get("discount", _DISCOUNT)
        made = np.vstack([profits[-1:], profits[_COUNTED:][:_SHOWN]])
        return {
            "agent": stage.names[0],
            "bids": self._bids(stage.in_every_period(shown)),
            "profits": dict(zip(stage.names, made.T.tolist(), strict=True)),
            "first_day_gain": float(gains[0]),
            "discounted_gain": float(gains @ discount ** np.arange(_COUNTED)),
        }

    def _after(self, past: Past, today: Picks | None = None) -> Past:
        count, pairs = len(self._rules), zip(self._rules, self._memories, strict=True)
        today = today or self._stage.checked([r.favourite(past[: count * m]) for r, m in pairs])
        return (*today, *past[: len(past) - count])

    def _days(self, past: Past, days: int) -> list[Day]:
        found, count = [], len(self._rules)
        for _ in range(days):
            yesterday, past = past[:count], self._after(past)
            found.append((past[:count], yesterday))
        return found

    def _profits(self, days: Sequence[Day]) -> Array:
        """Expected, as (days, firms)."""
        stage, distinct = self._stage, list(dict.fromkeys(days))
        found = stage.means(stage.dialled.expected(stage.in_every_period(distinct), stage.firms))
        places = {each: place for place, each in enumerate(distinct)}
        return found[[places[each] for each in days]]

    def _bids(self, plays: Profile) -> dict[str, list[float]]:
        """By firm and day, in its first strategic market."""
        stage, dials = self._stage, self._stage.dialled.every_dial
        first = (
            next(dial for (own, _), dial in dials.items() if own == firm) for firm in stage.firms
        )
        return {
            n: stage.means(d.read(plays)).tolist() for n, d in zip(stage.names, first, strict=True)
        }
