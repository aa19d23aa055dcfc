"""The competitive benchmark: the same market, with nobody using market power."""

from dataclasses import replace
from typing import TypeVar

from ...scenarios.parsing.conducts import STRATEGIC
from ...scenarios.spec import AgentSpec, Scenario

Spec = TypeVar("Spec", bound=AgentSpec)


def is_competitive(scenario: Scenario) -> bool:
    return not any(_uses_power(each) for agent in scenario.agents for each in agent.bids.values())


def competitive(scenario: Scenario) -> Scenario:
    """Strategic bidders take prices, and no new contracts are offered. The states are the same.

    The result is for playing, not saving: its `document` is still the original's.
    """
    binds = scenario.network is not None and scenario.network.can_bind
    return replace(
        scenario,
        generators=tuple(_taking_prices(each, binds) for each in scenario.generators),
        lses=tuple(replace(_taking_prices(each), offers_contracts_to=()) for each in scenario.lses),
        aggregators=tuple(map(_taking_prices, scenario.aggregators)),
        stores=tuple(map(_taking_prices, scenario.stores)),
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
    return replace(agent, bids=bids)
