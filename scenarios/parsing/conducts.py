"""Which conduct each kind of agent may use in which market."""

from collections.abc import Mapping

from ..errors import fault, quote
from ..spec import MarketSpec
from ..stages import FORWARD
from .scope import Scope

ENERGY = (*FORWARD, "real_time")

# Kind of agent, then conduct, then the markets in which it is open.
CONDUCTS: dict[str, dict[str, tuple[str, ...]]] = {
    "generator": {
        "truthful": ENERGY,
        "price_taker": (*ENERGY, "reserve"),
        "anticipating": FORWARD,
        "cournot": ENERGY,
        "supply_function": ENERGY,
        "markup": ENERGY,
        "price_offers": ENERGY,
    },
    "lse": {
        "truthful": ENERGY,
        "price_taker": (*ENERGY, "options"),
        "anticipating": FORWARD,
        "cournot": ENERGY,
    },
    "aggregator": {
        "truthful": FORWARD,
        "price_taker": (*FORWARD, "options"),
        "anticipating": FORWARD,
        "cournot": FORWARD,
    },
    "store": {"price_taker": ENERGY, "cournot": ENERGY},
}
# Conduct, then the markets that must be auctions for it.
NEEDS_AUCTION: dict[str, tuple[str, ...]] = {
    "cournot": ("real_time",),
    "supply_function": ENERGY,
    "markup": ENERGY,
    "price_offers": ENERGY,
}
STRATEGIC = {"cournot", "supply_function", "markup", "price_offers", "contract_offers"}

_PLURALS = {
    "generator": "generators",
    "lse": "LSEs",
    "aggregator": "aggregators",
    "store": "stores",
}


def allow(conduct: str) -> None:
    """Open a new strategic conduct to every kind of agent but stores, in the energy auctions."""
    for conducts in (each for each in CONDUCTS.values() if "truthful" in each):
        conducts[conduct] = conducts["truthful"]
    NEEDS_AUCTION[conduct] = ENERGY
    STRATEGIC.add(conduct)


def build_bids(
    place: str,
    kind: str,
    bids: Mapping[str, str],
    markets: Mapping[str, MarketSpec],
    scope: Scope,
) -> dict[str, str]:
    """An agent's conduct by market, in the order of the day."""
    chosen = {"real_time": "truthful"} if "real_time" in CONDUCTS[kind].get("truthful", ()) else {}
    for market, text in bids.items():
        at = f"{place}.{market}"
        if market not in markets:
            raise fault(at, f"the scenario has no such market; add [markets.{market}]")
        chosen[market] = _conduct(at, kind, text, markets[market], scope)
    if not chosen:
        raise fault(place, f"must name a market: {' or '.join(CONDUCTS[kind]['price_taker'])}")
    return {market: chosen[market] for market in markets if market in chosen}


def _conduct(place: str, kind: str, text: str, market: MarketSpec, scope: Scope) -> str:
    allowed = [conduct for conduct, where in CONDUCTS[kind].items() if market.name in where]
    if market.name == "contracts":
        raise fault(place, "contracts are not bid for; give an LSE offers_contracts_to")
    if not allowed:
        raise fault(place, f"{_PLURALS[kind]} cannot bid in this market")
    for conduct in scope.possible_words(text):
        named = quote(conduct) + ("" if conduct == text else f" (a choice of {quote(text)})")
        if conduct not in allowed and any(conduct in known for known in CONDUCTS.values()):
            options = ", ".join(allowed)
            raise fault(place, f"{_PLURALS[kind]} cannot bid {named} here; choose from {options}")
        needs_auction = market.name in NEEDS_AUCTION.get(conduct, ()) and kind != "store"
        if needs_auction and not market.is_auction:
            raise fault(place, f"{named} needs an auction, but this market has outside prices")
    return scope.word(place, text, allowed, "conduct")
