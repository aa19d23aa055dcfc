"""What a viewer can choose to look at in a scenario: an agent, a period and a state."""

from dataclasses import dataclass

import numpy as np

from ..scenarios.expressions import Expression
from ..scenarios.spec import Scenario

_MOST_STATES = 21  # offered along one axis, evenly spread from the lowest to the highest
_MOST_VARIABLES = 3  # in a label


@dataclass(frozen=True)
class Choices:
    """Labels. A period, signal or outcome is chosen by its place among them."""

    agents: tuple[str, ...]
    markets: tuple[str, ...]
    periods: tuple[str, ...]
    signals: tuple[str, ...]  # low to high; empty if nothing varies
    outcomes: tuple[str, ...]
    signal_states: tuple[int, ...]  # where each lies along the scenario's axis of states
    outcome_states: tuple[int, ...]

    @classmethod
    def of(cls, scenario: Scenario) -> "Choices":
        signals, outcomes = _states(scenario, 1), _states(scenario, 2)
        return cls(
            tuple(name for agent in scenario.agents for name in agent.names),
            tuple(scenario.markets),
            scenario.times,
            tuple(signals.values()),
            tuple(outcomes.values()),
            tuple(signals),
            tuple(outcomes),
        )


def variable_unit(scenario: Scenario, name: str) -> str:
    """That of a quantity or price which the variable moves one for one; empty if there is none."""
    blocks = [b for each in (*scenario.generators, *scenario.aggregators) for b in each.blocks]
    uses = {
        "MW": [
            *(block.capacity for block in blocks),
            *(each.capacity for each in (*scenario.generators, *scenario.aggregators)),
            *(part for lse in scenario.lses for part in (lse.load, lse.own_supply)),
        ],
        f"{scenario.currency}/MWh": [
            *(block.intercept for block in blocks),
            *(part for m in scenario.markets.values() for part in (m.short_price, m.long_price)),
        ],
    }

    def follows(expression: Expression | None) -> bool:
        if expression is None or name not in expression.names:
            return False
        known = scenario.states.values
        usual = {n: np.array(known[n].mean() if n in known else 1.0) for n in expression.names}
        moved = expression.evaluate(usual | {name: usual[name] + 1e-3})
        return bool(np.isclose(abs(moved - expression.evaluate(usual)), 1e-3))

    return next((unit for unit, parts in uses.items() if any(map(follows, parts))), "")


def _states(scenario: Scenario, axis: int) -> dict[int, str]:
    states = scenario.states
    possible = np.flatnonzero(states.weights["actual"][axis - 1] > 0)
    # A variable is revealed at the last stage along which it varies.
    varying = {
        name: values
        for name, values in states.values.items()
        if values.shape[axis] > 1 and max(values.shape[axis + 1 :]) == 1
    }
    if len(possible) < 2 or not varying:
        return {}
    others = tuple(each for each in range(4) if each != axis)
    means = {name: varying[name].mean(axis=others) for name in list(varying)[:_MOST_VARIABLES]}
    ordered = possible[np.lexsort([each[possible] for each in reversed(means.values())])]
    places = np.linspace(0, len(ordered) - 1, min(len(ordered), _MOST_STATES)).round().astype(int)
    units = {name: variable_unit(scenario, name) for name in means}

    def label(name: str, state: int) -> str:
        value = np.format_float_positional(means[name][state], 3, fractional=False, trim="-")
        average = "on average" if varying[name].size > len(means[name]) else ""
        return " ".join(filter(None, [name, "=", value, units[name], average]))

    return {int(s): ", ".join(label(name, s) for name in means) for s in ordered[places]}
