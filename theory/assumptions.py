"""Checks of a closed form's assumptions.

They name what a model allows, never what it forbids. So a field or a market that is added to
the scenario format switches every closed form off wherever it is used.
"""

from collections.abc import Collection
from dataclasses import MISSING, Field, fields
from typing import Any

import numpy as np

from ..scenarios.expressions import Expression
from ..scenarios.spec import AgentSpec, GeneratorSpec, LSESpec, MarketSpec, Scenario
from ..scenarios.states import Array

# Conducts under which an agent's real-time curve is its true cost or demand.
COMPETITIVE = ("truthful", "price_taker")

DESCRIPTIVE = (
    *("name", "title", "description", "source", "parameters", "document", "folder"),
    *("currency", "warnings"),
)
PLAYED = ("markets", "generators", "lses", "learning", "states", "times", "hours")


class NotApplicable(Exception):
    """The scenario breaks an assumption of the model."""


def require(holds: bool | np.bool_, assumption: str) -> None:
    if not holds:
        raise NotApplicable(assumption)


def uses_only(spec: Any, *allowed: str) -> None:
    """Require that every other field of a spec is left alone."""
    for field in fields(spec):
        if field.name not in allowed:
            require(is_unset(field, getattr(spec, field.name)), f"no {field.name}")


def is_unset(field: "Field[Any]", value: Any) -> bool:
    """Whether a field has its default or, if it has none, is empty or zero."""
    if field.default is not MISSING:
        return value == field.default
    if field.default_factory is not MISSING:
        return value == field.default_factory()
    if isinstance(value, Expression):
        return value.constant == 0
    return not value


def one_period(scenario: Scenario, *markets: str) -> None:
    """Require one period of just these markets, among generators and LSEs who know the odds."""
    uses_only(scenario, *DESCRIPTIVE, *PLAYED)
    require(set(scenario.markets) == set(markets), f"the markets are {', '.join(markets)}")
    known_odds(scenario)


def known_odds(scenario: Scenario) -> None:
    require(scenario.states.periods == 1, "one period")
    belief = scenario.states.weights["belief"]
    for weights in scenario.states.weights.values():
        require(all(map(np.array_equal, weights, belief)), "one set of probabilities")


def auction(scenario: Scenario, name: str) -> MarketSpec:
    """Require a plain uniform-price auction."""
    market = scenario.markets[name]
    uses_only(market, "name", "stage", "price_floor", "price_cap")
    return market


def conduct(agent: AgentSpec, **allowed: Collection[str]) -> None:
    """Require that the agent bids in no other markets, and in no other ways."""
    for market, way in agent.bids.items():
        require(way in allowed.get(market, ()), f"no {way} bid in {market}")


def plain_generator(generator: GeneratorSpec) -> None:
    """Require a risk-neutral generator with no cost but that of its blocks."""
    uses_only(generator, "names", "group", "bids", "blocks", "capacity")
    for block in generator.blocks:
        uses_only(block, "intercept", "slope", "capacity", "plant", "technology")


def ramping_generator(generator: GeneratorSpec) -> None:
    """Require a risk-neutral generator with one linear marginal cost, and any ramping costs."""
    uses_only(generator, "names", "group", "bids", "blocks", "capacity", "ramp_up", "ramp_down")
    require(len(generator.blocks) == 1, "linear marginal cost")
    uses_only(generator.blocks[0], "intercept", "slope", "capacity", "plant", "technology")


def plain_lse(lse: LSESpec, *allowed: str) -> None:
    """Require a risk-neutral LSE with linear demand."""
    uses_only(lse, "names", "group", "bids", "load", "price_response", "retail_price", *allowed)


def values(scenario: Scenario, expression: Expression | None) -> Array:
    """A number in every state, on the states' four axes. An absent limit is infinite."""
    if expression is None:
        return np.full((1, 1, 1, 1), np.inf)
    require("day_ahead_price" not in expression.names, "costs and loads do not follow prices")
    found = scenario.states.view().value(expression)
    require(found.shape[3] == 1, "costs and loads are known by real time")
    return found


def certain(scenario: Scenario, expression: Expression | None) -> float:
    """Require a number that is the same in every state."""
    found = values(scenario, expression)
    require(found.min() == found.max(), "no uncertainty")
    return float(found.min())


def mean(scenario: Scenario, array: Array) -> float:
    return scenario.states.view().expect(array).item()
