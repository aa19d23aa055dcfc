"""Colours that stay apart for colour-blind readers, from Okabe and Ito's set and Paul Tol's."""

from collections.abc import Iterable, Sequence
from itertools import cycle

from ..scenarios.spec import Scenario

COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#332288",
    "#999933",
    "#882255",
    "#44AA99",
)
INK, MUTED, FAINT, GRID = "#1F2933", "#616E7C", "#B8C0C9", "#E8EBEF"
SUPPLY, DEMAND = "#332288", "#D55E00"
OBSERVED = "#E69F00"  # real prices, beside simulated ones
COMPETITIVE = "#009E73"
CONGESTED = "#D55E00"
PRICES = ("#FDE725", "#5EC962", "#21918C", "#3B528B", "#440154")  # viridis, from low to high
CHARGING, DISCHARGING, STORED = "#0072B2", "#E69F00", "#009E73"
MARKETS = {
    "contracts": "#999933",
    "reserve": "#44AA99",
    "options": "#882255",
    "day_ahead": "#332288",
    "intermediate": "#D55E00",
    "real_time": INK,
}


def in_turn(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name. They repeat after ten."""
    return dict(zip(names, cycle(COLOURS)))


def colours(scenario: Scenario, groups: Iterable[Sequence[str]] = ()) -> dict[str, str]:
    """Each agent's colour. Identical agents share one, which is also under their group's name.

    Any of `groups` that has left the first of its count takes one of the colours to spare.
    """
    found, spare = {}, cycle(COLOURS)
    for agent, colour in zip(scenario.agents, spare, strict=False):
        found |= dict.fromkeys(agent.names, colour)
        if agent.group:
            found.setdefault(agent.group, colour)
    firsts = {agent.names[0] for agent in scenario.agents}
    for names in groups:
        if names[0] not in firsts:
            found |= dict.fromkeys(names, next(spare))
    return found
