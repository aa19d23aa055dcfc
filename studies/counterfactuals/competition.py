"""The competitive benchmark: the same market, with nobody using market power."""

from dataclasses import replace
from typing import TypeVar

from ...scenarios.parsing.conducts import STRATEGIC
from ...scenarios.spec import AgentSpec, GeneratorSpec, Scenario, lines_can_bind
from ...scenarios.stages import ENERGY

Spec = TypeVar("Spec", bound=AgentSpec)


def is_competitive(scenario: Scenario) -> bool:
    return not any(_uses_power(each) for agent in scenario.agents for each in agent.bids.values())


def last_auction(scenario: Scenario) -> str | None:
    """Of energy."""
    markets = scenario.markets
    return next((m for m in reversed(ENERGY) if m in markets and markets[m].is_auction), None)


def competitive(scenario: Scenario) -> Scenario:
    """Strategic bidders take prices, and no new contracts are offered. The states are the same.

    Under pay-as-bid a competitive firm offers near the clearing price, and not at cost, so there
    truthful generators take prices too. The result is for playing, not saving: its `document` is
    still the original's.
    """
    binds = lines_can_bind(scenario)
    return replace(
        scenario,
        generators=tuple(_taking_prices(each, binds) for each in paid_as_takers(scenario)),
        lses=tuple(replace(_taking_prices(each), offers_contracts_to=()) for each in scenario.lses),
        aggregators=tuple(map(_taking_prices, scenario.aggregators)),
        stores=tuple(map(_taking_prices, scenario.stores)),
    )


def paid_as_takers(scenario: Scenario) -> tuple[GeneratorSpec, ...]:
    """The generators, of whom the truthful ones ask the clearing price under pay-as-bid."""

    def conduct(market: str, own: str) -> str:
        is_as_bid = scenario.markets[market].pricing == "pay_as_bid"
        return "price_taker" if is_as_bid and own == "truthful" else own

    return tuple(
        replace(each, bids={market: conduct(market, own) for market, own in each.bids.items()})
        for each in scenario.generators
    )


def _uses_power(conduct: str) -> bool:
    return conduct in STRATEGIC or conduct == "anticipating"


def _taking_prices(agent: Spec, by_plant: bool = False) -> Spec:
    """A firm at several buses offers each plant at cost, as a taker makes only one bid."""
    taking = "truthful" if by_plant and len(agent.buses) > 1 else "price_taker"
    bids = {
        market: taking if _uses_power(conduct) else conduct
        for market, conduct in agent.bids.items()
        if market != "contracts"
    }
    return replace(agent, bids=bids, learns_by=None)
