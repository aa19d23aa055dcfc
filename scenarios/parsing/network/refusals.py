"""What cannot be combined with a network. docs/network.md lists the same."""

from collections.abc import Iterator, Mapping

from ...errors import fault, quote
from ...network import Network
from ...spec import AgentSpec, GeneratorSpec, LSESpec, MarketSpec, redispatches_at_cost
from ...stages import FORWARD

_PREFIX = "with a network, "
_NOT_YET = {
    "supply_function": "its slope is chosen against a change in demand that has no bus",
    "anticipating": "the other side of its trial trades has no bus",
    "contract_offers": "new contracts have no bus to settle at",
}
_BY_PLANT = ("truthful", "markup", "price_offers")


def check_markets(network: Network, markets: Mapping[str, MarketSpec]) -> Iterator[str]:
    """Gives warnings."""
    for name, market in markets.items():
        place = f"markets.{name}"
        if market.short_price is not None:
            raise fault(place, f"{_PREFIX}markets must be auctions: outside prices have no bus")
        if market.congestion == "zonal" and not network.zones:
            cause = "'zonal' needs zones under [network], as in zones = { north = [...], ... }"
            raise fault(f"{place}.congestion", cause)
        if network.can_bind and name in ("reserve", "options"):
            cause = "nothing would make sure that what is called can be delivered"
            raise fault(place, f"does not go with a network yet: {cause}")
        if network.can_bind and market.pricing != "uniform":
            cause = "only 'uniform' works: what a plant behind a constraint is paid is undefined"
            raise fault(f"{place}.pricing", _PREFIX + cause)
    if markets["real_time"].redispatch == "cost" and not redispatches_at_cost(markets):
        yield (
            "Redispatch at cost does nothing here: it follows a market whose congestion is "
            '"zonal" or "ignored".'
        )


def check_agent(place: str, agent: AgentSpec, markets: Mapping[str, MarketSpec]) -> None:
    """On a network that can bind."""
    spot, is_spread = markets["real_time"], len(agent.buses) > 1
    at_cost = redispatches_at_cost(markets)
    for market, conduct in agent.bids.items():
        at = f"{place}.bids.{market}"
        at = f"{place}.offers_contracts_to" if market == "contracts" else at
        may_take = market not in FORWARD or isinstance(agent, LSESpec)
        if conduct in _NOT_YET:
            raise fault(at, f"{_PREFIX}{quote(conduct)} does not work yet: {_NOT_YET[conduct]}")
        if market == spot.name and conduct == "cournot":
            _check_spot_quantity(at, agent, spot, at_cost)
        elif conduct == "cournot" and isinstance(agent, GeneratorSpec) and not is_spread:
            if not agent.anticipates_congestion:
                cause = "a forward quantity is chosen for what it does to every later price"
                raise fault(at, f"{_PREFIX}{cause}; set anticipates_congestion = true")
        elif is_spread and conduct not in _BY_PLANT and not (conduct == "price_taker" and may_take):
            cause = f"{quote(conduct)} makes one bid, and {agent.names[0]} is at several buses"
            raise fault(at, f"{_PREFIX}{cause}; let it be 'truthful' here, or split it by bus")
    if isinstance(agent, LSESpec) and is_spread and agent.early_demand is not None:
        cause = "it follows one day-ahead price, so give the LSE one bus"
        raise fault(f"{place}.early_demand", _PREFIX + cause)
    ramps = (agent.ramp_up, agent.ramp_down) if isinstance(agent, GeneratorSpec) else ()
    if any(each.constant != 0 for each in ramps) and (is_spread or at_cost):
        cause = "it is a cost of the whole firm, whose plants are at several buses"
        cause = cause if is_spread else "redispatch at cost would make it depend on the schedule"
        raise fault(f"{place}.ramp_cost", f"does not go with a network here: {cause}")


def _check_spot_quantity(place: str, agent: AgentSpec, spot: MarketSpec, at_cost: bool) -> None:
    if at_cost:
        cause = "redispatch at cost could not move a quantity that is offered at any price"
        raise fault(place, f"'cournot' does not work here: {cause}")
    if spot.congestion == "ignored":
        return
    if not isinstance(agent, GeneratorSpec):
        raise fault(place, f"{_PREFIX}only generators can be 'cournot' in real time")
    if not agent.anticipates_congestion and not agent.is_risk_neutral:
        cause = "a firm that takes price differences as given must be risk neutral"
        raise fault(place, f"{_PREFIX}{cause}; set anticipates_congestion = true")
