"""A scenario for one period in which some agents bid by hand."""

from collections.abc import Collection
from dataclasses import replace
from typing import TypeVar

from .errors import ScenarioError, quote
from .spec import AgentSpec, GeneratorSpec, LSESpec, Scenario
from .stages import FORWARD

Spec = TypeVar("Spec", bound=AgentSpec)


def hand_conducts(scenario: Scenario, agent: AgentSpec) -> dict[str, str]:
    """By market, how a person in an agent's seat bids: a quantity, or a price for each plant."""
    if "contracts" in scenario.markets or "options" in scenario.markets:
        return {}  # their terms are settled before the day, for agents that all optimise
    if scenario.stores:
        return {}  # a seat is for one period, and they plan for all
    sells = isinstance(agent, GeneratorSpec)
    energy = {name: each for name, each in agent.bids.items() if name in (*FORWARD, "real_time")}
    chosen = {
        name: conduct
        for name, conduct in energy.items()
        if conduct != "truthful" and (name, conduct) != ("real_time", "price_taker")
    }
    # An agent that only ever tells the truth is given a say in its first market.
    conducts = {}
    for name, conduct in chosen.items() or list(energy.items())[:1]:
        if isinstance(agent, LSESpec) and scenario.markets[name].is_auction:
            return {}  # sellers may offer bare quantities, so the buyers must name the prices
        names_prices = conduct not in ("cournot", "anticipating") and (
            name == "real_time" or conduct != "price_taker"
        )
        if sells and names_prices and scenario.markets[name].is_auction:
            conducts[name] = "price_offers"
        elif name != "real_time":
            conducts[name] = "cournot"
        elif conduct == "cournot":
            conducts[name] = conduct
    on_network = scenario.network is not None and scenario.network.can_bind
    by_total = [name for name, conduct in conducts.items() if conduct == "cournot"]
    if on_network and len(agent.buses) > 1 and set(by_total) - {"real_time"}:
        return {}  # a forward quantity has one bus
    return conducts


def open_seats(scenario: Scenario) -> list[str]:
    """The agents that a person can take over."""
    return [
        name for each in scenario.agents if hand_conducts(scenario, each) for name in each.names
    ]


def seated(scenario: Scenario, players: Collection[str], period: int) -> Scenario:
    """For playing, not saving: its `document` is still the original's."""
    if closed := set(players).difference(open_seats(scenario)):
        raise ScenarioError(scenario.source, "", f"nobody can bid by hand for {quote(min(closed))}")

    def parted(specs: tuple[Spec, ...]) -> tuple[Spec, ...]:
        parts = []
        for spec in specs:
            bids = {**spec.bids, **hand_conducts(scenario, spec)}
            # A person is paid what the network really gives.
            sees = (
                {"anticipates_congestion": True}
                if spec.buses and isinstance(spec, GeneratorSpec)
                else {}
            )
            parts += [
                replace(spec, names=(n,), bids=bids, **sees) for n in spec.names if n in players
            ]
            others = tuple(name for name in spec.names if name not in players)
            parts += [replace(spec, names=others)] if others else []
        return tuple(parts)

    rows = slice(period, period + 1)
    values = {
        name: each[rows] if len(each) > 1 else each for name, each in scenario.states.values.items()
    }
    return replace(
        scenario,
        generators=parted(scenario.generators),
        lses=parted(scenario.lses),
        aggregators=parted(scenario.aggregators),
        learning=replace(scenario.learning, start="truthful"),
        states=replace(scenario.states, periods=1, values=values),
        times=scenario.times[rows],
        hours=scenario.hours[rows],
    )
