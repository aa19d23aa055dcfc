"""A market as a PettingZoo environment."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete, MultiDiscrete
from pettingzoo import ParallelEnv

from ...scenarios.errors import quote
from ...scenarios.loading import blaming
from ...scenarios.parsing.conducts import STRATEGIC
from ...scenarios.parsing.learning_spec import check_learners
from ...scenarios.seats import with_rules
from ...scenarios.spec import POLICY, LearnsBy, Scenario
from ...simulation.model import MarketModel
from ...simulation.repeated.days import Days
from ..results.result import Result
from ..running import run

_DAYS_OF_A_CHECK = 20  # a policy learns nothing, so these only let it find its cycle


class MarketEnv(ParallelEnv):
    """A PettingZoo parallel environment, in which a step is one day. Make one with `wattbid.env`.

    An action is a place on the agent's grid of bids. Each agent observes everyone's last action,
    in the order of `possible_agents`, and its reward is its profit in $/h, in one drawn state.

    Attributes:
        bids: By agent, its grid: an array of the bid that each action makes.
    """

    metadata = {"name": "wattbid_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(self, scenario: Scenario, agents: Iterable[str] | None, days: int) -> None:
        grids = {
            name: each.learns_by or LearnsBy("q_learning")
            for each in scenario.agents
            for name in each.names
            if not STRATEGIC.isdisjoint(each.bids.values())
        }
        chosen = [name for each in scenario.learners for name in each.names] or list(grids)
        chosen = chosen if agents is None else [agents] if isinstance(agents, str) else list(agents)
        if not chosen or set(chosen) - grids.keys():
            known = ", ".join(map(quote, grids)) or "this scenario has none"
            raise ValueError(f"agents must be some of those with a strategic conduct: {known}")
        self._grids = {name: each for name, each in grids.items() if name in chosen}
        self._scenario, self._days = with_rules(scenario, self._grids), days
        with blaming(scenario.source):
            check_learners(self._scenario, "wattbid.env")
        model = MarketModel(self._scenario)
        model.trading.announce()
        rounds = model.trading.rounds
        assert isinstance(rounds, Days)
        self._stage, self._rng = rounds.stage, np.random.default_rng()
        self.possible_agents, self.agents = list(self._grids), []
        self.bids = dict(zip(self.possible_agents, self._stage.grids, strict=True))
        self.action_spaces = {name: Discrete(len(grid)) for name, grid in self.bids.items()}
        self.observation_spaces = {name: MultiDiscrete(self._stage.sizes) for name in self.bids}

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[dict, dict]:
        """The day before the first has actions at random."""
        self._rng = self._rng if seed is None else np.random.default_rng(seed)
        self.agents, self._left = list(self.possible_agents), self._days
        self._last = tuple(self._rng.integers(self._stage.sizes).tolist())
        return self._observations(), {name: {} for name in self.agents}

    def step(self, actions: dict) -> tuple[dict, dict, dict, dict, dict]:
        if not (names := self.agents):
            raise ValueError("no episode is in progress; call reset")
        if missing := [name for name in names if name not in actions]:
            raise ValueError(f"{missing[0]} has no action")
        today = self._stage.checked([actions[name] for name in names])
        (period,), (state,) = self._stage.draw(self._rng, 1)
        rewards = dict(
            zip(names, self._stage.profits(period, state, today, self._last), strict=False)
        )
        self._last, self._left = today, self._left - 1
        self.agents = names if self._left else []
        ended, cut = (dict.fromkeys(names, each) for each in (False, not self._left))
        return self._observations(), rewards, ended, cut, {name: {} for name in names}

    def check(self, policies: Mapping[str, Callable[[np.ndarray], Any]], seed: int = 0) -> Result:
        """The `Result` of the play that some policies settle into, with its regret and status.

        Each agent's policy takes an observation and gives an action, and must not be random.
        `seed` draws the day from which they start.
        """
        given = policies if isinstance(policies, Mapping) else {}
        if set(given) != set(self.possible_agents) or not all(map(callable, given.values())):
            raise ValueError(f"give a dict with a function for each of {self.possible_agents}")
        rules = {
            name: replace(grid, rule=POLICY, memory=1, options={"policy": policies[name]})
            for name, grid in self._grids.items()
        }
        scenario = with_rules(self._scenario, rules)
        learning = replace(
            scenario.learning,
            days=_DAYS_OF_A_CHECK,
            max_rounds=max(scenario.learning.max_rounds, 2),
            starts=1,
        )
        note = "The bids are those of policies from outside, which a saved scenario does not hold."
        scenario = replace(scenario, learning=learning, warnings=(*scenario.warnings, note))
        return run(scenario, seed=seed)

    def _observations(self) -> dict[str, np.ndarray]:
        return {name: np.array(self._last, dtype=np.int64) for name in self.possible_agents}
