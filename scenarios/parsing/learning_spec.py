"""From the `[learning]` table, and an agent's `learns_by`, to their specs."""

from collections.abc import Mapping
from typing import Any

from .. import limits, schema
from ..errors import fault, quote, suggest
from ..spec import LearningSpec, LearnsBy, Scenario
from .conducts import STRATEGIC
from .scope import Scope

WORDS = {"rule": ("in_turn", "simultaneous", "fictitious_play"), "start": ("truthful", "random")}
COUNTS = {"max_rounds": limits.ROUNDS, "states": limits.STATES, "starts": limits.STARTS}
COUNTS |= {"days": limits.DAYS}
LOOSEST_TOLERANCE = 0.01
# Each rule of trial and error, with the least and the most for its own options.
RULES: dict[str, dict[str, tuple[float, float]]] = {
    "roth_erev": {"recency": (0, 1), "experimentation": (0, 1)},
    "q_learning": {"discount": (0, 0.9999), "rate": (1e-9, 1), "exploration_decay": (0, 1)},
}
BEST_RESPONSE = "best_response"
GRID_KEYS = ("bids", "low", "high", "memory")
_LONGEST_MEMORY = 3


def build_learning(entry: schema.Learning, scope: Scope) -> LearningSpec:
    given: dict[str, Any] = {key: value for key, value in entry if value is not None}
    for key, value in given.items():
        place = f"learning.{key}"
        if key in WORDS:
            given[key] = scope.word(place, value, WORDS[key], key)
        elif key in COUNTS:
            given[key] = scope.whole_number(place, value, COUNTS[key])
        elif key == "time_limit":
            given[key] = scope.constant(place, value)
            if given[key] <= 0:
                raise fault(place, f"must be a positive number of seconds, but is {given[key]:g}")
        elif key == "tolerance":
            given[key] = scope.constant(place, value)
            if not 0 < given[key] <= LOOSEST_TOLERANCE:
                cause = f"must be positive and at most {LOOSEST_TOLERANCE}, but is {given[key]:g}"
                raise fault(place, cause)
    return LearningSpec(**given)


def build_learns_by(
    place: str, entry: schema.Agent, bids: Mapping[str, str], scope: Scope
) -> LearnsBy | None:
    """Where a parameter chooses the rule, the table may hold the options of each choice."""
    if entry.learns_by is None:
        return None
    place, given = f"{place}.learns_by", dict(entry.learns_by)
    text = str(given.pop("rule"))
    rule = scope.word(place, text, [BEST_RESPONSE, *RULES], "rule")
    possible = [each for each in scope.possible_words(text) if each in RULES]
    known = [*GRID_KEYS, *(key for each in possible for key in RULES[each])] if possible else []
    for key in (key for key in given if key not in known):
        cause = f"unknown key{suggest(key, known)}" if known else "best responses have no options"
        raise fault(f"{place}.{key}", cause)
    if rule == BEST_RESPONSE:
        return None
    if STRATEGIC.isdisjoint(bids.values()):
        raise fault(place, "needs a bid to choose: give the agent a conduct such as cournot")
    values = {key: scope.constant(f"{place}.{key}", each) for key, each in given.items()}
    ranges = RULES[rule] | {"bids": (2, limits.GRID_BIDS), "memory": (0, _LONGEST_MEMORY)}
    for key in ranges.keys() & values.keys():
        (least, most), is_whole = ranges[key], key in GRID_KEYS
        if not least <= values[key] <= most or (is_whole and values[key] % 1):
            kind = "a whole number " * is_whole
            raise fault(
                f"{place}.{key}",
                f"must be {kind}from {least:g} to {most:g}, but is {values[key]:g}",
            )
    if ("low" in values) != ("high" in values) or values.get("low", 0) >= values.get("high", 1):
        raise fault(place, "needs both low and high, or neither, and high above low")
    size = int(values.get("bids", LearnsBy.bids))
    options = {key: values[key] for key in RULES[rule] if key in values}
    memory = int(values.get("memory", rule == "q_learning"))
    return LearnsBy(rule, size, values.get("low"), values.get("high"), memory, options)


def check_learners(scenario: Scenario, place: str) -> None:
    limits.check(
        place, sum(len(e.names) for e in scenario.learners), limits.LEARNERS, "agents that learn so"
    )
    if scenario.stores:
        raise fault(place, "does not go with stores, which plan for more than the one day drawn")
    if any(each.offers_contracts_to for each in scenario.lses):
        raise fault(place, "does not go with offers of contracts, whose strikes would undo any bid")
    strategic = [
        m for m in scenario.markets if any(a.bids.get(m) in STRATEGIC for a in scenario.agents)
    ]
    for each in scenario.learners:
        name = quote(each.names[0])
        if not each.is_risk_neutral:
            raise fault(place, f"{name} would seek its mean profit, so it cannot be averse to risk")
        if each.bids.get(strategic[0]) not in STRATEGIC:
            cause = f"{name} could not answer others' {strategic[0]} bids, as the check takes it to"
            raise fault(place, f"{cause}; give it a strategic conduct in that market too")
