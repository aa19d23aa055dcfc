"""From the `[markets]` tables to their specs."""

from collections.abc import Mapping

from . import schema
from .errors import fault
from .expressions import Expression
from .scope import Scope
from .spec import MarketSpec
from .stages import MARKET_STAGES, Stage

PRICING_RULES = ("uniform",)
_AUCTION_KEYS = ("price_floor", "price_cap", "pricing")


def build_markets(entries: Mapping[str, schema.Market], scope: Scope) -> dict[str, MarketSpec]:
    if "real_time" not in entries:
        raise fault("markets.real_time", "is required; add the line [markets.real_time]")
    return {name: _market(name, entries[name], scope) for name in MARKET_STAGES if name in entries}


def _market(name: str, entry: schema.Market, scope: Scope) -> MarketSpec:
    place, stage = f"markets.{name}", MARKET_STAGES[name]
    short, long = _outside_prices(place, stage, entry, scope)
    for key in _AUCTION_KEYS:
        if short is not None and key in entry.model_fields_set:
            raise fault(f"{place}.{key}", "is for auctions, but this market has outside prices")
    scope.word(f"{place}.pricing", entry.pricing, PRICING_RULES, "pricing rule")
    floor = scope.constant(f"{place}.price_floor", entry.price_floor)
    cap = scope.constant(f"{place}.price_cap", entry.price_cap)
    if floor >= cap:
        raise fault(place, f"price_floor ({floor:g}) must be below price_cap ({cap:g})")
    return MarketSpec(name, stage, floor, cap, short, long)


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
    if stage != Stage.REAL_TIME:
        raise fault(f"{place}.{given[0]}", "is for real time; a forward market has one price")
    if entry.price is not None or len(given) == 1:
        raise fault(place, "give either price, or both short_price and long_price")
    return read("short_price"), read("long_price")
