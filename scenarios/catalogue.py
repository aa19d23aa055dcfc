"""The built-in scenarios."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

LIBRARY = Path(__file__).parent / "library"

# Each list runs from the simplest.
_TOPICS = {
    "Start here": "cournot portfolio_game newsvendor three_stage",
    "Market power": "supply_functions pivotal_duopoly pay_as_bid mixed_random_demand "
    "mixed_pay_as_bid oligopoly_with_fringe",
    "Forward markets and contracts": "forward_trap forward_premium hedging hedging_two_stage "
    "strategic_contracts two_retailers three_stage_combined",
    "Wind and imbalance": "newsvendor_correlated imbalance_market",
    "Demand response": "demand_response_none demand_response_spot demand_response_options "
    "demand_response_linked demand_response_optimal demand_response_several "
    "demand_response_strategic three_stage_options",
    "Fleets and carbon": "carbon_price synthetic_week portfolio_course",
    "Networks": "three_buses idle_line transmission_rights redispatch_gaming",
    "Storage": "two_periods hydro_thermal wind_week",
    "Trial and error": "algorithmic_collusion",
}


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    description: str


def paths() -> dict[str, Path]:
    """The file of each built-in scenario, by name."""
    return {path.stem: path for path in sorted(LIBRARY.glob("*.toml"))}


def built_in() -> list[Entry]:
    """The built-in scenarios, in the order of their names."""
    entries = []
    for name, path in paths().items():
        document = tomllib.loads(path.read_text(encoding="utf-8"))
        entries.append(Entry(name, document["title"], document["description"]))
    return entries


def by_topic(entries: Iterable[Entry]) -> dict[str, list[Entry]]:
    """Any that is not built in comes first of all."""
    left = {each.name: each for each in entries}
    topics = {topic: [left.pop(n) for n in names.split()] for topic, names in _TOPICS.items()}
    next(iter(topics.values()))[:0] = left.values()
    return topics
