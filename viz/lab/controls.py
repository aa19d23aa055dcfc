"""A control for each parameter of a scenario, and for the agent and state to look at."""

import math
from collections.abc import Mapping
from typing import Any

from ...scenarios.errors import fault, quote
from ...scenarios.spec import Parameter, Scenario
from ...studies.watch import Watch
from ..charts.view import Choice, Scene

_LONGEST_LIST = 100  # beyond which a slider takes the place of a list
SEED = "seed"


def controls(
    parameters: Mapping[str, Parameter], settings: Mapping[str, str]
) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "label": parameter.label or name.replace("_", " ").capitalize(),
            "value": settings.get(name, _text(parameter.value)),
            "choices": list(parameter.choices),
            "min": parameter.min,
            "max": parameter.max,
            "step": parameter.step or _step(parameter),
        }
        for name, parameter in parameters.items()
    ]


def seed_control(scenario: Scenario) -> dict[str, Parameter]:
    """Where agents learn by chance, unless a parameter has its name."""
    is_offered = scenario.learners and SEED not in scenario.parameters
    return {SEED: Parameter(value=0, label="Seed of the agents' trials")} if is_offered else {}


def chosen_seed(scenario: Scenario, settings: Mapping[str, str]) -> int:
    text = settings.get(SEED, "0") if seed_control(scenario) else "0"
    if not (text.isdecimal() and len(text) < 10):
        raise fault(SEED, f"must be a whole number from 0 to 999999999, not {quote(text)}")
    return int(text)


def pickers(watch: Watch, picked: Mapping[str, int]) -> list[dict[str, Any]]:
    """One for each field of `Choice`, at the visitor's pick or else where the views start."""
    choices = watch.choices
    first = choices.agents.index(Scene(watch, Choice(), None).agent)
    found = []
    for field, label, options, start in [
        ("agent", "Agent", choices.agents, first),
        ("period", "Period", choices.periods, 0),
        ("signal", "Signal", choices.signals, len(choices.signals) // 2),
        ("outcome", "Outcome", choices.outcomes, len(choices.outcomes) // 2),
    ]:
        index = max(0, min(picked.get(field, start), len(options) - 1))
        picker = {"field": field, "label": label, "index": index, "count": len(options)}
        if len(options) > _LONGEST_LIST:
            found.append(picker | {"text": options[index]})
        else:
            found.append(picker | {"options": list(options)})
    return found


def check_ranges(original: Scenario, settings: Mapping[str, str]) -> None:
    for name, parameter in original.parameters.items():
        try:
            value = float(settings[name])
        except (KeyError, ValueError):
            continue  # loading says what is wrong with a word
        if value == parameter.value:
            continue
        if parameter.min is not None and value < parameter.min:
            raise fault(f"parameters.{name}", f"must be at least {parameter.min:g}, not {value:g}")
        if parameter.max is not None and value > parameter.max:
            raise fault(f"parameters.{name}", f"must be at most {parameter.max:g}, not {value:g}")


def _text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"


def _step(parameter: Parameter) -> float | None:
    """A power of ten that divides the range into 20 to 200 steps."""
    if parameter.min is None or parameter.max is None or parameter.min == parameter.max:
        return None
    return 10.0 ** math.floor(math.log10(parameter.max / 20 - parameter.min / 20))
