"""Write api.md from the docstrings of the public names. `make docs` runs this."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import wattbid
from wattbid.agents.trader import Trader
from wattbid.agents.trial_and_error import Setting
from wattbid.simulation.outcomes.outcome import Regrets
from wattbid.simulation.outcomes.tables import Tables
from wattbid.studies.training.environment import MarketEnv

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """\
# API reference

<!-- Written by `make docs` from the docstrings. Edit those, not this page. -->

These names and `wattbid.__version__` are the public interface: a program that uses them keeps
working in later releases. Everything else, the subpackages included, is internal and may change.
"""
FUNCTIONS = (
    wattbid.load,
    wattbid.run,
    wattbid.sweep,
    wattbid.env,
    wattbid.add_conduct,
    wattbid.add_learning_rule,
)
# Each class, with the members that are public beside the attributes in its docstring.
CLASSES: dict[type, str] = {
    wattbid.Result: "status markets agents plants contracts signals bid_curves theory save plot",
    wattbid.MarketModel: "step running status period_status movement regrets tables",
    Trader: "bid set_bid best_response regret",
    MarketEnv: "check",
    Setting: "",
    Regrets: "",
    Tables: "",
    wattbid.Scenario: "",
    wattbid.Curve: "",
    wattbid.ScenarioError: "",
}
MADE_BY_USERS = (wattbid.MarketModel, wattbid.Curve)


def page() -> str:
    return "\n".join(f"{part.rstrip()}\n" for part in _parts())


def _parts() -> Iterator[str]:
    yield INTRODUCTION
    for function in FUNCTIONS:
        yield from (f"## {function.__name__}", _call(f"wattbid.{function.__name__}", function))
        yield _text(function)
    for owner, members in CLASSES.items():
        yield f"## {owner.__name__}"
        if owner in MADE_BY_USERS:
            yield _call(f"wattbid.{owner.__name__}", owner.__init__)
        text, _, attributes = _text(owner).partition("\nAttributes:\n")
        yield text
        rows = dict(re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", attributes, re.MULTILINE))
        found = {name: getattr(owner, name) for name in members.split()}
        values = [n for n, each in found.items() if isinstance(each, property | cached_property)]
        rows |= {name: _text(found.pop(name)) for name in values}
        if rows:
            lines = (f"| `{name}` | {' '.join(each.split())} |" for name, each in rows.items())
            yield "\n".join(["| Attribute | Meaning |", "| --- | --- |", *lines])
        for name, method in found.items():
            yield from (f"### {owner.__name__}.{name}", _call(name, method), _text(method))


def _text(documented: Any) -> str:
    return inspect.cleandoc(documented.__doc__)


def _call(name: str, function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"```python\n{name}{inspect.Signature(plain)}\n```".replace("'", '"')


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
