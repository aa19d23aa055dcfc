"""A run that is watched a round at a time."""

from collections.abc import Callable, Hashable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from threading import Event, RLock
from typing import Any, TypeVar

import numpy as np

from ..scenarios.spec import Scenario
from ..scenarios.states import Array
from ..simulation.game.game import Cancelled
from ..simulation.interactive.flows import StageFlows, flows
from ..simulation.interactive.inspection import cancel_on
from ..simulation.interactive.payoff_curves import rivals
from ..simulation.model import MarketModel
from ..simulation.outcomes.outcome import Outcome, Regrets, mean_over_time
from ..simulation.outcomes.settlement import Settlement
from ..simulation.outcomes.tables import Tables, tabulate
from ..theory.catalogue import mixed_strategies, predictions
from .budget import Budget
from .choices import Choices
from .conclusion import conclude
from .counterfactuals.baselines import Baselines
from .counterfactuals.collusion import Yardsticks, add_learners, experience, yardsticks
from .counterfactuals.competition import competitive
from .equilibria import Starts
from .groups import groups
from .results.result import Result
from .results.spread import state_values
from .results.strategies import Strategies, at_median_bids, shown_bids
from .results.summary import number, summarise

__all__ = ["Cancelled", "Moment", "Watch"]

Found = TypeVar("Found")
Figures = dict[str, Any]  # nested as in a summary


@dataclass(frozen=True)
class Moment:
    """One market in the day's timeline, with its expected price and volume."""

    stage: str
    market: str
    price: float | None
    volume: float | None


class Watch:
    """A `MarketModel` and its past rounds. One thread may read it while another steps it."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario, self.seed = scenario, seed
        self.model = MarketModel(scenario, rng=seed)
        self.choices = Choices.of(scenario)
        self.history: list[Figures] = []  # by round
        # The first movers' bids: by round, and then by agent and market.
        self.path: list[dict[tuple[str, str], Array]] = []
        self._cancelled, self._lock = Event(), RLock()
        cancel_on(self.model, self._cancelled)
        self._record()

    @property
    def running(self) -> bool:
        return self.status == "learning"

    @property
    def rounds(self) -> int:
        return len(self.history) - 1

    @property
    def outcome(self) -> Outcome:
        return self._settlement.outcome

    @property
    def headline(self) -> Outcome:
        """Without the details, and so quicker."""
        return self._settlement.headline

    @property
    def known_regrets(self) -> Regrets | None:
        """Those of this round, if they have been asked for."""
        return self._found.get("regrets")

    @property
    def has_benchmark(self) -> bool:
        return "benchmark" in vars(self)

    @property
    def technologies(self) -> dict[str, Array]:
        """The expected output of each, by period."""
        return self._settlement.plants.technologies

    @property
    def mixes(self) -> bool:
        return bool(self._settlement.mixture and self._settlement.mixture.lotteries)

    @property
    def shown_bids(self) -> str:
        return shown_bids(self._settlement)

    def flows(self, period: int) -> dict[str, StageFlows]:
        return self.once(("flows", period), lambda: flows(self._settlement, period))

    def step(self) -> None:
        with self._lock:
            if self._cancelled.is_set():
                raise Cancelled
            if self.running:
                self.model.step()
                self._record()

    def cancel(self) -> None:
        """From any thread: work in progress raises `Cancelled`, and the watch is of no more use."""
        self._cancelled.set()

    def frozen(self) -> "Watch":
        """This round, to look at while the run moves on. It must not be stepped or checked."""
        other = copy(self)
        other.history, other.path, other._found = (
            list(self.history),
            list(self.path),
            dict(self._found),
        )
        return other

    def follow(self, other: "Watch") -> None:
        """From now on, be cancelled only when another is."""
        self._cancelled = other._cancelled
        cancel_on(self.model, other._cancelled)

    def regret(self) -> float:
        """The largest relative gain that any agent could still make. This may be slow."""
        return float(np.max(self._regrets().relative))

    def check(self) -> str:
        """Whether that regret is a proven maximum, a bound, or only what a search found."""
        return self._regrets().check

    def outcomes(self) -> set[str]:
        """The kinds of outcome that the periods' figures are those of."""
        return set(self.model.trading.rounds.kind)

    def strategies(self) -> dict[str, dict[str, Any]]:
        """The `strategy` of each agent that mixes."""
        return self.once("strategies", lambda: Strategies(self.scenario, self._settlement).pooled)

    def state_values(self, agent: str | None) -> tuple[Array, Array]:
        """An agent's profits, or else the real-time prices, and the hours for which each holds."""
        return state_values(self._settlement, self.scenario.hours, agent)

    def tables(self) -> Tables:
        return self.once("tables", lambda: tabulate(self._settlement))

    def summary(self) -> dict[str, Any]:
        """The summary so far, without the slow parts: its regrets and tables are missing."""
        unchecked = Regrets({}, np.array([np.nan]))
        return self.once("summary", lambda: self._summarise(unchecked, Tables()))

    def result(self) -> Result:
        with self._lock:
            budget = Budget()
            budget.begin(self.scenario.learning.time_limit)
            baselines = Baselines(self.scenario, budget, lambda _: None)
            return conclude(
                Starts(self.scenario, self.model),
                self._regrets(),
                self.tables(),
                baselines,
                self.seed,
            )

    def timeline(self) -> list[Moment]:
        """The markets in the order of the day."""
        figures = self.history[-1]["markets"]
        return [
            Moment(market.stage.name.lower(), name, figures[name]["price"], figures[name]["volume"])
            for name, market in self.scenario.markets.items()
        ]

    def snapshot(self) -> dict[str, Any]:
        """Plain data, to compare a later run with."""
        scenario = self.scenario
        return {
            "scenario": scenario.name,
            "title": scenario.title,
            "parameters": {name: each.value for name, each in scenario.parameters.items()},
            "seed": self.seed,
            "status": self.status,
            "rounds": self.rounds,
            "agents": [group.names[0] for group in self.groups],
            "history": list(self.history),
            "times": list(scenario.times),
            "prices": [number(price) for price in self.outcome.markets["real_time"].price],
        }

    @cached_property
    def analytical(self) -> dict[tuple[str, ...], float]:
        """What theory predicts, by the keys that lead to each figure."""
        return {each.path: each.analytical for each in predictions(self.scenario)}

    @cached_property
    def analytical_strategies(self) -> dict[str, tuple[Array, Array]]:
        """By agent, the bids and cumulative probabilities that theory predicts."""
        return mixed_strategies(self.scenario)

    @cached_property
    def benchmark(self) -> "Watch":
        """The competitive benchmark, played to its end. This may be slow."""
        return self._played(competitive(self.scenario))

    @cached_property
    def yardsticks(self) -> Yardsticks:
        """For agents that learn by trial and error. This may be slow."""
        firms = self.experience["firms"] if self.experience else []
        return yardsticks(self.scenario, firms, lambda each: self._played(each).model)

    def _played(self, scenario: Scenario) -> "Watch":
        other = Watch(scenario, self.seed)
        other.follow(self)
        while other.running:
            other.step()
        return other

    def _regrets(self) -> Regrets:
        return self.once("regrets", self.model.regrets)

    def _summarise(self, regrets: Regrets, tables: Tables) -> dict[str, Any]:
        run = {"status": self.status, "rounds": self.rounds, "seed": self.seed}
        summary = summarise(
            self.scenario, self.outcome, regrets, tables, **run, strategies=self.strategies()
        )
        if self.experience:
            add_learners(summary, self.scenario, self.outcome, self.experience, self.yardsticks)
        return summary

    def once(self, key: Hashable, find: Callable[[], Found]) -> Found:
        """What is found is kept until the next round."""
        with self._lock:
            if key not in self._found:
                self._found[key] = find()
            return self._found[key]

    def _record(self) -> None:
        self._found: dict[Hashable, Any] = {}
        self.seen, self._settlement = at_median_bids(self.model), self.model.settlement
        self.groups, profile = groups(self.scenario, self._settlement), self.seen.profile
        self.path.append(
            {
                (name, market): profile.bids[player, market][..., 0]
                for player, market in rivals(self.seen)
                for name in profile.players[player].names
            }
        )
        self.experience = experience(self.model)
        self.history.append(_figures(self.scenario, self._settlement))
        self.status = self.model.status if self.model.rounds else "learning"


def _figures(scenario: Scenario, settlement: Settlement) -> Figures:
    def mean(values: Any) -> Any:
        if isinstance(values, Mapping):
            return {key: mean(each) for key, each in values.items()}
        return number(mean_over_time(values, scenario.hours))

    def some(record: object, *fields: str) -> Figures:
        return {field: mean(getattr(record, field)) for field in fields}

    outcome, agents = settlement.headline, {}
    for player in settlement.profile.players:
        own = some(outcome.agents[player.names[0]], "profit", "energy", "positions", "bids")
        agents |= dict.fromkeys(player.names, own)
    return {
        "markets": {name: some(each, "price", "volume") for name, each in outcome.markets.items()},
        "agents": agents,
        **some(outcome, "welfare", "system_cost", "emissions", "carbon_revenue"),
    }
