"""A scenario for some periods in which some agents bid by hand, or by trial and error."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .errors import ScenarioError, quote
from .spec import AgentSpec, GeneratorSpec, LearnsBy, LSESpec, Scenario, lines_can_bind
from .stages import FORWARD

Spec = TypeVar("Spec", bound=AgentSpec)


def hand_conducts(scenario: Scenario, agent: AgentSpec) -> dict[str, str]:
    """By market, how a person in an agent's seat bids: a quantity, or a price for each plant."""
    if scenario.stores:
        return {}  # a seat is for one period, and they plan for all
    if "contracts" in agent.bids:
        return {"contracts": agent.bids["contracts"]}
    sells = isinstance(agent, GeneratorSpec)
    energy = {name: each for name, each in agent.bids.items() if name in (*FORWARD, "real_time")}
    chosen = {
        name: conduct
        for name, conduct in energy.items()
        if conduct != "truthful" and (name, conduct) != ("real_time", "price_taker")
    }
    conducts = {"options": "cournot"} if "options" in agent.bids else {}
    # An agent that only ever tells the truth is given a say in its first market.
    for name, conduct in chosen.items() or list(energy.items())[: 1 - len(conducts)]:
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
    if "options" in conducts and scenario.markets["options"].linked_purchase is not None:
        conducts.pop("day_ahead" if isinstance(agent, LSESpec) else "", None)  # the link fixes it
    on_network = lines_can_bind(scenario)
    by_total = [name for name, conduct in conducts.items() if conduct == "cournot"]
    if on_network and len(agent.buses) > 1 and set(by_total) - {"real_time"}:
        return {}  # a forward quantity has one bus
    return conducts


def open_seats(scenario: Scenario, together: bool = False) -> list[str]:
    """The agents that a person can take over, or that several can `together`.

    One side of contracts or options must learn, since it is that side which names their price.
    """
    return [
        name
        for each in scenario.agents
        if (conducts := hand_conducts(scenario, each))
        and not (together and each.kind == "lse" and conducts.keys() & {"contracts", "options"})
        for name in each.names
    ]


def seated(scenario: Scenario, players: Collection[str]) -> Scenario:
    """For playing, not saving, as are the others here: its `document` is still the original's."""
    if closed := set(players).difference(open_seats(scenario)):
        raise ScenarioError(scenario.source, "", f"nobody can bid by hand for {quote(min(closed))}")

    def by_hand(spec: Spec) -> Spec:
        if spec.names[0] not in players:
            return spec
        spec = replace(spec, bids={**spec.bids, **hand_conducts(scenario, spec)})
        if spec.buses and isinstance(spec, GeneratorSpec):
            return replace(spec, anticipates_congestion=True)  # as a person is paid what it gives
        return spec

    return _each_agent(apart(scenario, players), lambda spec: [by_hand(spec)])


def apart(scenario: Scenario, names: Collection[str]) -> Scenario:
    """With these agents taken out of any `count`. Each part keeps the contracts of the whole."""
    parties: dict[str | None, Sequence[str | None]] = {None: [None]}

    def parted(spec: Spec) -> list[Spec]:
        parts: list[tuple[str, ...]] = [(name,) for name in spec.names if name in names]
        parts += filter(None, [tuple(name for name in spec.names if name not in names)])
        parties[spec.names[0]] = [each[0] for each in parts]
        return [replace(spec, names=each) for each in parts]

    scenario = _each_agent(scenario, parted)
    if (market := scenario.markets.get("contracts")) is None:
        return scenario
    existing, rights = (
        tuple(
            replace(each, seller=seller, buyer=buyer)
            for each in deals
            for seller, buyer in product(parties[each.seller], parties[each.buyer])
        )
        for deals in (market.existing, market.rights)
    )
    lses = tuple(
        replace(
            lse, offers_contracts_to=tuple(n for e in lse.offers_contracts_to for n in parties[e])
        )
        for lse in scenario.lses
    )
    markets = {**scenario.markets, "contracts": replace(market, existing=existing, rights=rights)}
    return replace(scenario, markets=markets, lses=lses)


def learners_apart(scenario: Scenario) -> Scenario:
    """Each has its own experience, and so is no longer one of a `count`."""
    scenario = apart(scenario, [name for each in scenario.learners for name in each.names])
    return _each_agent(scenario, lambda e: [replace(e, group=None) if e.learns_by else e])


def with_rules(scenario: Scenario, rules: Mapping[str, LearnsBy]) -> Scenario:
    """These agents learn by these rules, and every other by best responses."""
    scenario = apart(scenario, rules)
    return learners_apart(
        _each_agent(scenario, lambda e: [replace(e, learns_by=rules.get(e.names[0]))])
    )


def during(scenario: Scenario, periods: Sequence[int]) -> Scenario:
    """Some of its periods, which may repeat, with best responses from truthful bids."""
    rows = list(periods)
    values = {
        name: each[rows] if len(each) > 1 else each for name, each in scenario.states.values.items()
    }
    return replace(
        with_rules(scenario, {}),
        learning=replace(scenario.learning, start="truthful"),
        states=replace(scenario.states, periods=len(rows), values=values),
        times=tuple(scenario.times[row] for row in rows),
        hours=scenario.hours[rows],
    )


def with_series(scenario: Scenario, series: Mapping[str, ArrayLike]) -> Scenario:
    """With more series, or other values of some."""
    added = {name: np.array(each, float).reshape(-1, 1, 1, 1) for name, each in series.items()}
    states = replace(scenario.states, values={**scenario.states.values, **added})
    return replace(scenario, states=states)


def _each_agent(scenario: Scenario, change: Callable[[AgentSpec], list[AgentSpec]]) -> Scenario:
    changed = {
        kind: tuple(part for spec in getattr(scenario, kind) for part in change(spec))
        for kind in ("generators", "lses", "aggregators")
    }
    return replace(scenario, **changed)
