"""What a run over series is set against: competition, bidding the forecast, perfect foresight.

Each is a variant of the scenario, played by the same engine.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...scenarios.parsing.conducts import STRATEGIC
from ...scenarios.spec import AgentSpec, Scenario
from ...scenarios.stages import FORWARD
from ...scenarios.states import Array
from ...simulation.model import MarketModel
from ...simulation.outcomes.outcome import Outcome, mean_over_time
from ..budget import Budget
from ..results.summary import number
from ..statuses import EQUILIBRIA
from .collusion import Yardsticks, yardsticks
from .competition import competitive, last_auction

# A weight that moves no expectation, but keeps a state within an agent's range of positions.
_BARELY_POSSIBLE = 1e-12


@dataclass
class Comparison:
    """Additions to the summary and to the table of periods."""

    market_power: dict[str, Any] = field(default_factory=dict)
    backtest: dict[str, dict[str, float | None]] = field(default_factory=dict)
    columns: dict[str, Array] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class Baselines:
    """Making one plays them. A baseline for which there is no time is left out, with a warning."""

    def __init__(self, scenario: Scenario, budget: Budget, report: Callable[[str], None]) -> None:
        self._scenario, self._budget, self._report = scenario, budget, report
        self._warnings: list[str] = []
        self._competitive = self._naive = self._perfect = None
        if len(scenario.hours) == 1:
            return
        if _contested_market(scenario):
            self._competitive = self._play(competitive(scenario), "the competitive benchmark")
        if takers := _backtested(scenario):
            self._naive = self._play(_bidding_forecast(scenario, takers), "bidding the forecast")
            self._perfect = self._play(_with_foresight(scenario, takers), "perfect foresight")

    def yardsticks(self, firms: list[str]) -> Yardsticks:
        """For agents that learn by trial and error."""
        self._report("playing the equilibrium, and the firms as one")

        def play(variant: Scenario) -> MarketModel | None:
            return None if self._budget.is_spent else self._budget.play(variant, 0, lambda _: None)

        return yardsticks(self._scenario, firms, play)

    def against(self, outcome: Outcome) -> Comparison:
        found, hours = Comparison(warnings=list(self._warnings)), self._scenario.hours
        if self._competitive and (market := _contested_market(self._scenario)):
            _add_competition(found, hours, market, outcome, self._competitive.markets[market].price)
        if self._naive and self._perfect:
            runs = {
                "profit": outcome,
                "forecast_profit": self._naive,
                "foresight_profit": self._perfect,
            }
            for name in (name for agent in _backtested(self._scenario) for name in agent.names):
                profits = {key: run.agents[name].profit for key, run in runs.items()}
                found.backtest[name] = {k: _mean(v, hours) for k, v in profits.items()}
                positions = {f"{m}_position": v for m, v in outcome.agents[name].positions.items()}
                found.columns |= {f"{key}_{name}": v for key, v in (positions | profits).items()}
        return found

    def _play(self, variant: Scenario, label: str) -> Outcome | None:
        self._report(f"playing {label}")
        variant = replace(variant, learning=replace(variant.learning, start="truthful"))
        model = None if self._budget.is_spent else self._budget.play(variant, 0, lambda _: None)
        if model is None or model.status == "time_limit":
            self._warnings.append(f"There was no time for the run of {label}, so it is left out.")
            return None
        if unsettled := int((~np.isin(model.period_status, EQUILIBRIA)).sum()):
            self._warnings.append(f"The run of {label} did not converge in {unsettled:,} periods.")
        return model.settlement.headline


def _contested_market(scenario: Scenario) -> str | None:
    """The last energy auction, if any generator or store is strategic."""
    if all(
        STRATEGIC.isdisjoint(each.bids.values())
        for each in (*scenario.generators, *scenario.stores)
    ):
        return None
    return last_auction(scenario)


def _add_competition(
    found: Comparison, hours: Array, market: str, outcome: Outcome, benchmark: Array
) -> None:
    price = outcome.markets[market].price
    margin = price - benchmark
    found.columns["competitive_price"] = benchmark
    found.columns["competitive_markup"] = margin / np.where(benchmark, abs(benchmark), np.nan)
    base, above = _mean(benchmark, hours), _mean(margin, hours)
    found.market_power = {
        "competitive_market": market,
        "competitive_price": base,
        "competitive_markup": above / abs(base) if base and above is not None else None,
    }
    if (pivotal := outcome.market_power.get("pivotal")) is not None:
        found.market_power["pivotal_hours"] = float(pivotal @ hours)


def _backtested(scenario: Scenario) -> list[AgentSpec]:
    """The forward price takers, where there are actuals and no price that they could move."""
    weights = scenario.states.weights
    if all(map(np.array_equal, weights["forecast"], weights["actual"])):
        return []
    if any(market.is_auction for market in scenario.markets.values()):
        return []
    agents = (each for each in scenario.agents if each.kind != "store")
    return [a for a in agents if any(a.bids.get(m) == "price_taker" for m in FORWARD)]


def _bidding_forecast(scenario: Scenario, takers: list[AgentSpec]) -> Scenario:
    def truthful(agent: AgentSpec) -> AgentSpec:
        bids = {m: "truthful" if m in FORWARD else each for m, each in agent.bids.items()}
        return replace(agent, bids=bids)

    return _changing(scenario, takers, truthful)


def _with_foresight(scenario: Scenario, takers: list[AgentSpec]) -> Scenario:
    """Agents believe the actuals, and may still take any position that they could before."""
    weights = scenario.states.weights
    axes = zip(weights["actual"], weights["belief"], weights["forecast"], strict=True)
    first, second, third = (
        actual + _BARELY_POSSIBLE * (belief + forecast - 2 * actual)
        for actual, belief, forecast in axes
    )
    states = replace(scenario.states, weights={**weights, "belief": (first, second, third)})
    # One who knew every price and could speculate would earn without limit.
    return _changing(
        replace(scenario, states=states), takers, lambda a: replace(a, speculation=False)
    )


def _changing(
    scenario: Scenario, agents: list[AgentSpec], change: Callable[[AgentSpec], AgentSpec]
) -> Scenario:
    names = {agent.names for agent in agents}
    groups = {
        kind: tuple(change(a) if a.names in names else a for a in getattr(scenario, kind))
        for kind in ("generators", "lses", "aggregators")
    }
    return replace(scenario, **groups)


def _mean(values: Array, hours: Array) -> float | None:
    return number(mean_over_time(values, hours))
