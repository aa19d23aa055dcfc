"""Where agents that learn by trial and error end, between the equilibrium and a cartel."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ...scenarios.seats import with_rules
from ...scenarios.spec import Scenario
from ...simulation.model import MarketModel
from ...simulation.outcomes.outcome import Outcome, mean_over_time
from ...simulation.repeated.cartel import joint_maximum
from ...simulation.repeated.days import Days
from ..statuses import EQUILIBRIA

Plain = dict[str, Any]


@dataclass(frozen=True)
class Yardsticks:
    """The firms' profits together, in $/h."""

    nash_profit: float | None = None
    joint_maximum: float | None = None


def experience(model: MarketModel) -> Plain | None:
    """What its learners have done so far, if it has any."""
    return model.trading.rounds.report() if isinstance(model.trading.rounds, Days) else None


def yardsticks(
    scenario: Scenario, firms: list[str], play: Callable[[Scenario], MarketModel | None]
) -> Yardsticks:
    """`play` takes a scenario to its end, if there is time."""
    model = play(with_rules(scenario, {}))
    if model is None or model.status == "time_limit":
        return Yardsticks()
    rounds, settlement = model.trading.current()
    most = joint_maximum(rounds.solver, settlement.profile, firms)
    nash = _together(scenario, settlement.headline, firms) if model.status in EQUILIBRIA else None
    return Yardsticks(nash, mean_over_time(most, scenario.hours))


def add_learners(
    summary: Plain, scenario: Scenario, outcome: Outcome, learnt: Plain, against: Yardsticks
) -> None:
    profit, nash = _together(scenario, outcome, learnt["firms"]), against.nash_profit
    most = against.joint_maximum
    summary["trial_and_error"] = learnt | {
        "profit": profit,
        "nash_profit": nash,
        "joint_maximum": most,
    }
    if nash is None or most is None:
        cause = "best responses found no equilibrium to measure it from" + " in time" * (
            most is None
        )
    elif most - nash <= 1e-5 * max(abs(most), abs(nash)):
        cause = "the firms could earn no more together than they do in equilibrium"
    else:
        summary["collusion_index"] = (profit - nash) / (most - nash)
        summary["warnings"] += _doubts(scenario, summary["collusion_index"])
        return
    summary["warnings"].append(f"There is no collusion index: {cause}.")


def _doubts(scenario: Scenario, index: float) -> Iterator[str]:
    if len(scenario.hours) > 1:
        yield (
            "The learners bid alike in every period, but the equilibrium and the joint maximum "
            "suit each one. So the collusion index understates, and the regret includes that loss."
        )
    if index > 1 + 1e-4:
        yield (
            "The firms earn more than any steady bids were found to, perhaps by surprising those "
            "who expect yesterday's. So the collusion index is over 1."
        )


def _together(scenario: Scenario, outcome: Outcome, firms: list[str]) -> float:
    return sum(mean_over_time(outcome.agents[name].profit, scenario.hours) for name in firms)
