"""Mixed strategies and lists of equilibria, as every report words and tabulates them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...scenarios.states import Array
from ...studies.results.units import unit_of
from ...theory.prediction import quantile
from .tables import decimals, figures, fixed, spoken

Strategy = Mapping[str, Any]
Cells = tuple[list[str], list[list[str]]]  # headings and rows, with the labels first

_LEVELS = {"Lowest": 0.0, "25%": 0.25, "Median": 0.5, "75%": 0.75, "Highest": 1.0}
_MOST_PROFITS = 4


def of_agents(summary: Mapping[str, Any]) -> dict[str, Strategy]:
    return {name: a["strategy"] for name, a in summary["agents"].items() if "strategy" in a}


def term_label(strategy: Strategy, currency: str) -> str:
    unit = unit_of(strategy["term"], currency)
    term = "offer price" if strategy["term"] == "price" else strategy["term"]
    return f"{spoken(strategy['market'])} {term}" + (f" ({unit})" if unit else "")


def by_term(strategies: Mapping[str, Strategy], currency: str) -> dict[str, dict[str, Strategy]]:
    """Those that can share an axis, by its label."""
    found: dict[str, dict[str, Strategy]] = {}
    for name, strategy in strategies.items():
        found.setdefault(term_label(strategy, currency), {})[name] = strategy
    return found


def staircase(strategy: Strategy) -> tuple[Array, Array]:
    """The corners of its cumulative distribution: bids, and percentages."""
    levels = np.append(0, 100 * np.cumsum(strategy["probabilities"]))
    return np.repeat(strategy["bids"], 2), levels.repeat(2)[1:-1]


def quantile_table(strategies: Mapping[str, Strategy], currency: str) -> Cells:
    pooled = any(each["share"] < 1 for each in strategies.values())
    places = {
        term: decimals([bid for each in own.values() for bid in each["bids"]])
        for term, own in by_term(strategies, currency).items()
    }
    rows = [
        [
            name,
            term_label(each, currency),
            *(
                fixed(quantile(each, level), places[term_label(each, currency)])
                for level in _LEVELS.values()
            ),
            *([f"{each['share']:.1%}"] if pooled else []),
        ]
        for name, each in strategies.items()
    ]
    return ["Mixed bid", "Term", *_LEVELS, *(["Of the\nhours"] if pooled else [])], rows


def equilibrium_table(equilibria: Sequence[Mapping[str, Any]], currency: str) -> Cells:
    """With the profits of the agents to whom the choice of equilibrium matters most."""
    first = equilibria[0]
    profits = {name: [each["profits"][name] for each in equilibria] for name in first["profits"]}
    spreads = {name: np.ptp([each or 0 for each in own]) for name, own in profits.items()}
    shown = sorted(profits, key=lambda name: -spreads[name])[:_MOST_PROFITS]
    columns = {
        "Starts": [f"{each['starts']:,}" for each in equilibria],
        **{
            f"{spoken(market)}\nprice {currency}/MWh": figures(
                [e["prices"][market] for e in equilibria]
            )
            for market in first["prices"]
        },
        **{
            f"{name}\nprofit {currency}/h": figures(own)
            for name, own in profits.items()
            if name in shown
        },
        "Regret": [f"{each['regret']:.2g}" for each in equilibria],
    }
    labels = [
        f"{number}" + " mixed" * (each["status"] == "mixed") + " (shown)" * each["reported"]
        for number, each in enumerate(equilibria, start=1)
    ]
    return ["Equilibrium", *columns], [list(r) for r in zip(labels, *columns.values(), strict=True)]
