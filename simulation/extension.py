"""Adding a conduct or a rule of learning from outside the package."""

import inspect
import math
from collections.abc import Callable

from ..agents.conducts.custom import CustomConduct
from ..agents.conducts.registry import CONDUCTS
from ..agents.trial_and_error import RULES, Rule
from ..markets.curves import Curve
from ..scenarios.parsing import learning_spec
from ..scenarios.parsing.conducts import allow
from ..scenarios.spec import POLICY

_BUILT_IN = frozenset(CONDUCTS)
_BUILT_IN_RULES = frozenset([*RULES, POLICY, learning_spec.BEST_RESPONSE])


def add_conduct(name: str, offer: Callable[..., Curve], /, **terms: tuple[float, float]) -> None:
    """Let scenarios loaded from now on use `name` in `bids`, in any energy auction.

    `offer(truthful, **values)` turns the agent's truthful `Curve` into the one that it bids.
    Each keyword is a number that the agent learns, with its (lowest, highest) value; it starts
    from the lowest. Values come as arrays, so `offer` must use array arithmetic.
    """
    if not name.isidentifier() or name in _BUILT_IN:
        raise ValueError(f"{name!r} must be a plain word that is not a built-in conduct")
    if not terms:
        raise ValueError("give at least one number to learn, such as margin=(0, 50)")
    for term, (low, high) in terms.items():
        if not (math.isfinite(low) and math.isfinite(high) and low < high):
            raise ValueError(f"{term} must be (lowest, highest), both finite, not {(low, high)}")
    CONDUCTS[name] = CustomConduct(offer, terms)
    allow(name)


def add_learning_rule(name: str, rule: Callable[..., Rule], /) -> None:
    """Let scenarios loaded from now on use `name` in `learns_by`.

    `rule(setting, **options)` makes one agent's learner from a `Setting`. Its further parameters,
    each with a default, become keys of `learns_by`, and come as floats. It needs three methods:
    `choose(seen)` gives today's bid, as a place on the grid; `learn(seen, bid, profit, next_seen)`
    takes what that made; and `favourite(seen)` gives its bid when it does not explore, which must
    not be random. `seen` is a tuple of every learner's bid on the days that it remembers.
    """
    if not name.isidentifier() or name in _BUILT_IN_RULES:
        raise ValueError(f"{name!r} must be a plain word that is not a built-in rule")
    parameters = list(inspect.signature(rule).parameters.values())
    if not parameters:
        raise ValueError("a rule must take a setting as its first argument")
    options = [e for e in parameters[1:] if e.kind not in (e.VAR_KEYWORD, e.VAR_POSITIONAL)]
    for each in options:
        if each.default is each.empty or each.name in ("rule", *learning_spec.GRID_KEYS):
            raise ValueError(
                f"{each.name} needs a default, and a name that learns_by does not have"
            )
    RULES[name] = rule
    learning_spec.RULES[name] = {each.name: (-math.inf, math.inf) for each in options}
