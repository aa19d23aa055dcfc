"""Contracts for differences: who has them already, and who offers them to whom."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from .. import schema
from ..errors import entry_place, fault, quote, suggest
from ..expressions import Expression
from ..spec import AgentSpec, Capacity, Contract, MarketSpec, Right, SellerSpec
from ..stages import Stage
from .agent_specs import Roster
from .scope import Scope

Spec = TypeVar("Spec", bound=AgentSpec)


def add_contracts(
    document: schema.Document, markets: dict[str, MarketSpec], roster: Roster, scope: Scope
) -> None:
    """Give the market its existing contracts, and the LSEs their addressees.

    A `count` keeps one shared strategy only while contracts treat its members alike.
    """
    places = [
        entry_place("lses", index, entry.name) + ".offers_contracts_to"
        for index, entry in enumerate(document.lses)
    ]
    offers = [
        None
        if entry.offers_contracts_to is None
        else _addressees(place, entry.offers_contracts_to, roster, scope)
        for place, entry in zip(places, document.lses, strict=True)
    ]
    offering = [(p, spec, o) for p, spec, o in zip(places, roster.lses, offers, strict=True) if o]
    if "contracts" not in markets:
        if offering:
            raise fault(offering[0][0], "needs a contracts market; add [markets.contracts]")
        return
    _check_market(markets, offering)

    existing, rights = [], []
    for index, entry in enumerate(document.markets["contracts"].existing):
        place = entry_place("markets.contracts.existing", index)
        if entry.start is not None or entry.end is not None:
            rights.append(_right(place, entry, roster, scope))
            continue
        if entry.seller is None or entry.price is None:
            raise fault(f"{place}.{'seller' if entry.seller is None else 'price'}", "is required")
        bus = None if entry.bus is None else roster.sites.bus(f"{place}.bus", entry.bus)
        sellers = _sellers(f"{place}.seller", entry.seller, roster)
        buyers = _members(f"{place}.buyer", entry.buyer, roster.lses, "LSE")
        volume = _volume(place, entry, scope)
        capacities = {
            name: _capacity(f"{place}.share", name, spec, document.uncertainty)
            for spec in roster.generators
            for name in spec.names
            if entry.share is not None and name in sellers
        }
        price = scope.expression(f"{place}.price", entry.price, Stage.DAY_AHEAD, signed=True)
        existing.append((sellers, buyers, volume, price, capacities, bus))

    named = [names for sellers, buyers, *_ in existing + rights for names in (sellers, buyers)]
    named += [names for _, _, names in offering]
    named += [(name,) for _, spec, _ in offering for name in spec.names]
    roster.generators = tuple(part for spec in roster.generators for part in _parted(spec, named))
    leaders = [spec.names[0] for spec in roster.generators]
    lses = []
    for spec, addressed in zip(roster.lses, offers, strict=True):
        if addressed:
            bids = {"contracts": "contract_offers", **spec.bids}
            spec = replace(
                spec, bids=bids, offers_contracts_to=tuple(n for n in leaders if n in addressed)
            )
        lses += _parted(spec, named)
    roster.lses = tuple(lses)
    leaders += [spec.names[0] for spec in lses]
    contracts = (
        Contract(
            seller,
            buyer,
            volume,
            price,
            capacities.get(seller),
            len(buyers) if capacities else 1,
            bus,
        )
        for sellers, buyers, volume, price, capacities, bus in existing
        for seller in sellers
        for buyer in buyers
        if seller in leaders and buyer in leaders
    )
    held = (
        Right(seller, buyer, *terms)
        for sellers, buyers, *terms in rights
        for seller in [each for each in sellers if each in leaders] or [None]
        for buyer in buyers
        if buyer in leaders
    )
    markets["contracts"] = replace(
        markets["contracts"], existing=tuple(contracts), rights=tuple(held)
    )


def _right(place: str, entry: schema.Contract, roster: Roster, scope: Scope) -> tuple[Any, ...]:
    """Its sellers (none for the ISO), its buyers, its volume, its price and its two buses."""
    if entry.start is None or entry.end is None or entry.bus is not None:
        raise fault(place, "give either bus, or both from and to for a transmission right")
    start, end = (
        roster.sites.bus(f"{place}.{key}", name)
        for key, name in (("from", entry.start), ("to", entry.end))
    )
    if start == end:
        raise fault(f"{place}.to", f"joins {quote(entry.end)} to itself, so it would pay nothing")
    if entry.volume is None or entry.share is not None:
        raise fault(place, "a transmission right needs a volume in MW, and takes no share")
    agents = (*roster.generators, *roster.lses)
    sellers = ()
    if entry.seller is not None and (entry.seller != "ISO" or "ISO" in roster.entries):
        sellers = _members(f"{place}.seller", entry.seller, agents, "generator or LSE")
    buyers = _members(f"{place}.buyer", entry.buyer, agents, "generator or LSE")
    volume = scope.expression(f"{place}.volume", entry.volume, Stage.DAY_AHEAD)
    price = scope.expression(f"{place}.price", entry.price or 0.0, Stage.DAY_AHEAD, signed=True)
    return sellers, buyers, volume, price, start, end


def _sellers(place: str, name: str, roster: Roster) -> tuple[str, ...]:
    specs = roster.generators
    if name == "all" and not any(name in (spec.group, *spec.names) for spec in specs):
        return tuple(member for spec in specs for member in spec.names)
    return _members(place, name, specs, "generator")


def _volume(place: str, entry: schema.Contract, scope: Scope) -> Expression:
    """In MW, or as a share."""
    if entry.share is None:
        if entry.volume is None:
            raise fault(place, "needs a volume in MW, or a share of the seller's capacity")
        return scope.expression(f"{place}.volume", entry.volume, Stage.DAY_AHEAD)
    if entry.volume is not None:
        raise fault(place, "give either volume or share, not both")
    at, rule = f"{place}.share", "must be a share from 0 to 1, but"
    share = scope.expression(at, entry.share, Stage.DAY_AHEAD, subject=rule)
    if share.constant is not None and share.constant > 1:
        raise fault(at, f"{rule} is {share.constant:g}")
    scope.expression(at, Expression.of(1) - share, Stage.DAY_AHEAD, subject=f"{rule} 1 minus it")
    return share


def _capacity(place: str, name: str, spec: SellerSpec, random: Collection[str]) -> Capacity:
    parts = [block.capacity for block in spec.blocks if block.capacity is not None]
    advice = "give it a volume, or name only the other sellers"
    if len(parts) < len(spec.blocks):
        raise fault(place, f"{quote(name)} has no capacity to take a share of; {advice}")
    limits = [] if spec.capacity is None else [spec.capacity]
    if unknown := [each for part in parts + limits for each in part.names if each in random]:
        cause = (
            f"the capacity of {quote(name)} depends on {quote(min(unknown))}, "
            f"which is not yet known when contracts are made; {advice}"
        )
        raise fault(place, cause)
    fixed = Expression.of(sum(part.constant or 0 for part in parts))
    return Capacity((fixed, *(part for part in parts if part.constant is None)), spec.capacity)


def _check_market(
    markets: dict[str, MarketSpec], offering: Sequence[tuple[str, AgentSpec, tuple[str, ...]]]
) -> None:
    spot = markets["real_time"]
    if spot.short_price is not spot.long_price:
        raise fault("markets.contracts", "contracts settle against one real-time price, not two")
    if offering and not spot.is_auction:
        raise fault(offering[0][0], "offers need a real-time auction, whose price they can move")
    if markets["contracts"].order != "in_turn":
        return
    if sum(len(spec.names) for _, spec, _ in offering) > 2:
        cause = "'in_turn' is a leader and one follower, but more LSEs offer contracts"
        raise fault("markets.contracts.order", cause)
    if len({frozenset(names) for _, _, names in offering}) > 1:
        cause = "LSEs that offer in turn must address the same generators, who judge both together"
        raise fault(offering[1][0], cause)


def _addressees(place: str, offers: object, roster: Roster, scope: Scope) -> tuple[str, ...]:
    """The generators in a list, or in a word that a parameter may hold: a name, all or none."""
    if isinstance(offers, str):
        everyone = tuple(name for spec in roster.generators for name in spec.names)
        groups = [spec.group for spec in roster.generators if spec.group is not None]
        word = scope.word(place, offers, ["all", "none", *groups, *everyone], "generator")
        if word == "all":
            return everyone
        offers = [] if word == "none" else [word]
    if not isinstance(offers, list):
        raise fault(place, 'must be a list of generators\' names, "all" or "none"')
    names = [
        member
        for name in offers
        for member in _members(place, name, roster.generators, "generator")
    ]
    if len(set(names)) < len(names):
        raise fault(place, f"names {quote(max(names, key=names.count))} twice")
    return tuple(names)


def _members(place: str, name: str, specs: Sequence[AgentSpec], what: str) -> tuple[str, ...]:
    """The agent of this name, or all those of a `count`."""
    known = {spec.group: spec.names for spec in specs if spec.group is not None}
    known |= {member: (member,) for spec in specs for member in spec.names}
    if name not in known:
        raise fault(place, f"there is no {what} {quote(name)}{suggest(name, known)}")
    return known[name]


def _parted(spec: Spec, named: Sequence[tuple[str, ...]]) -> list[Spec]:
    """A count, split into the groups whose members appear in the same lists."""
    groups: dict[tuple[bool, ...], list[str]] = {}
    for name in spec.names:
        groups.setdefault(tuple(name in names for names in named), []).append(name)
    return [replace(spec, names=tuple(names)) for names in groups.values()]
