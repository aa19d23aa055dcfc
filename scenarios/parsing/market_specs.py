"""From the `[markets]` tables to their specs."""

from collections.abc import Mapping
from dataclasses import replace

from .. import schema
from ..errors import fault
from ..expressions import Expression
from ..spec import MarketSpec
from ..stages import MARKET_STAGES, Stage
from .network.sites import Sites
from .scope import Scope

PRICING_RULES = ("uniform", "pay_as_bid")
_AUCTION_KEYS = ("price_floor", "price_cap", "pricing", "observed_price")
_NETWORK_KEYS = {"congestion": ("nodal", "zonal", "ignored"), "redispatch": ("market", "cost")}
_KEYS = {
    "contracts": ("order", "existing"),
    "reserve": ("requirement", "called", *_AUCTION_KEYS),
    "options": ("strike", "linked_purchase", *_AUCTION_KEYS),
    "day_ahead": ("price", *_AUCTION_KEYS, "must_offer", "congestion"),
    "intermediate": ("price", *_AUCTION_KEYS, "congestion"),
    "real_time": ("price", "short_price", "long_price", *_AUCTION_KEYS, *_NETWORK_KEYS),
}


def build_markets(
    entries: Mapping[str, schema.Market], scope: Scope, sites: Sites
) -> dict[str, MarketSpec]:
    if "real_time" not in entries:
        raise fault("markets.real_time", "is required; add the line [markets.real_time]")
    return {
        name: _market(name, entries[name], scope, sites)
        for name in MARKET_STAGES
        if name in entries
    }


def _market(name: str, entry: schema.Market, scope: Scope, sites: Sites) -> MarketSpec:
    place, stage = f"markets.{name}", MARKET_STAGES[name]
    for key in sorted(entry.model_fields_set.difference(_KEYS[name])):
        homes = " or ".join(f"markets.{other}" for other, keys in _KEYS.items() if key in keys)
        raise fault(f"{place}.{key}", f"does not apply to this market; it belongs in {homes}")
    short, long = _outside_prices(place, stage, entry, scope)
    for key in _AUCTION_KEYS:
        if short is not None and key in entry.model_fields_set:
            raise fault(f"{place}.{key}", "is for auctions, but this market has outside prices")
    pricing = scope.word(f"{place}.pricing", entry.pricing, PRICING_RULES, "pricing rule")
    floor = scope.constant(f"{place}.price_floor", entry.price_floor)
    cap = scope.constant(f"{place}.price_cap", entry.price_cap)
    if floor >= cap:
        raise fault(place, f"price_floor ({floor:g}) must be below price_cap ({cap:g})")
    must_offer = scope.constant(f"{place}.must_offer", entry.must_offer)
    if not 0 <= must_offer <= 1:
        raise fault(f"{place}.must_offer", f"must be a share from 0 to 1, but is {must_offer:g}")
    order = scope.word(f"{place}.order", entry.order, ("simultaneous", "in_turn"), "order")
    market = MarketSpec(name, stage, floor, cap, short, long, must_offer, order, pricing=pricing)
    for key in sorted(entry.model_fields_set & _NETWORK_KEYS.keys()):
        sites.require_network(at := f"{place}.{key}")
        word = scope.word(at, getattr(entry, key), _NETWORK_KEYS[key], f"kind of {key}")
        market = replace(market, **{key: word})
    if entry.observed_price is not None:
        at = f"{place}.observed_price"
        observed = scope.over_series(at, entry.observed_price)
        market = replace(market, observed_price=scope.expression(at, observed, stage, signed=True))
    if name != "reserve":
        return market
    if entry.requirement is None:
        raise fault(f"{place}.requirement", "is required: a share of expected consumption")
    return replace(
        market,
        requirement=scope.share(f"{place}.requirement", entry.requirement, stage),
        called=scope.share(f"{place}.called", entry.called, Stage.REAL_TIME),
    )


def _outside_prices(
    place: str, stage: Stage, entry: schema.Market, scope: Scope
) -> tuple[Expression | None, Expression | None]:
    def read(key: str) -> Expression:
        return scope.expression(
            f"{place}.{key}",
            getattr(entry, key),
            Stage.SETTLEMENT if stage == Stage.REAL_TIME else stage,
            signed=True,
            follows_price=stage > Stage.DAY_AHEAD,
        )

    given = [key for key in ("short_price", "long_price") if key in entry.model_fields_set]
    if not given:
        price = None if entry.price is None else read("price")
        return price, price
    if entry.price is not None or len(given) == 1:
        raise fault(place, "give either price, or both short_price and long_price")
    return read("short_price"), read("long_price")
