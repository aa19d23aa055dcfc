"""From the `[network]` table to its spec."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ... import limits, schema
from ...errors import fault, quote, shorten, suggest
from ...expressions import Expression
from ...network import Line, Network, islands
from ...stages import Stage
from ...tables import TableReader
from ...tables.words import fold
from ..scope import Scope, check_name
from . import entries
from .entries import Entry

_MOST_SPREAD = 1e9  # between reactances, beyond which flows lose too many digits


def build_network(entry: schema.Network, scope: Scope, tables: TableReader) -> Network:
    declared = entries.buses(entry.buses, tables)
    lines = entries.lines("network.lines", entry.lines, tables)
    links = entries.lines("network.links", entry.links, tables)
    limits.check("network.lines", len(lines), limits.LINES, "lines")
    limits.check("network.links", len(links), limits.LINKS, "links")
    buses = _buses(declared, [*lines, *links])
    base = scope.constant("network.base_mva", entry.base_mva)
    if base <= 0:
        raise fault("network.base_mva", f"must be positive, but is {base:g}")
    names: set[str] = set()
    built = tuple(_line(each, buses, names, scope, base) for each in lines)
    joined = tuple(_line(each, buses, names, scope, None) for each in links)
    _check_reactances(len(buses), built)
    zone_of = _zones(entry, declared, buses)
    zones = {name: place for place, name in enumerate(dict.fromkeys([*entry.zones, *zone_of]))}
    places = tuple(zones[name] for name in zone_of)
    given = entries.lines("network.borders", entry.borders, tables)
    borders = _borders(given, zones, places, (*built, *joined), scope)
    coordinates = tuple(_coordinates(each) for each in declared)
    return Network(tuple(buses), built, joined, tuple(zones), places, borders, coordinates)


def find(place: str, name: str, known: Mapping[str, int], what: str = "bus") -> int:
    if name not in known:
        raise fault(place, f"there is no {what} {quote(name)}{suggest(name, list(known)[:2000])}")
    return known[name]


def _buses(declared: Sequence[Entry], lines: Sequence[Entry]) -> dict[str, int]:
    """As they are declared, or else as lines first name them."""
    named = [(each, "name") for each in declared]
    named = named or [(each, key) for each in lines for key in ("from", "to")]
    if not named:
        raise fault("network", "has no buses; give it lines, links or buses")
    buses: dict[str, int] = {}
    spellings: dict[str, str] = {}
    for entry, key in named:
        name = check_name(entry.at(key), entry.values[key])
        if declared and name in buses:
            raise fault(entry.at(key), f"{quote(name)} is listed twice")
        if not declared and spellings.setdefault(fold(name), name) != name:
            cause = f"{quote(name)} would be another bus than {quote(spellings[fold(name)])}"
            raise fault(entry.at(key), f"{cause}; spell one bus one way, or list both in buses")
        buses.setdefault(name, len(buses))
    limits.check("network", len(buses), limits.BUSES, "buses")
    return buses


def _line(
    entry: Entry,
    ends: Mapping[str, int],
    names: set[str],
    scope: Scope,
    base: float | None,
    what: str = "bus",
) -> Line:
    """Without a base power, a link or a border."""
    values = entry.values
    start, end = (find(entry.at(key), values[key], ends, what) for key in ("from", "to"))
    if start == end:
        raise fault(entry.at("to"), f"joins {quote(values['to'])} to itself")
    name = plain = values.get("name", f"{values['from']}-{values['to']}")
    if "name" in values and check_name(entry.at("name"), name) in names:
        raise fault(entry.at("name"), f"{quote(name)} is listed twice")
    number = 1
    while name in names:
        name = f"{plain} ({(number := number + 1)})"
    names.add(name)
    limit = None
    if "limit" in values:
        limit = scope.expression(entry.at("limit"), values["limit"], Stage.REAL_TIME)
    if base is None:
        return Line(name, start, end, limit, reverse_limit=_reverse_limit(entry, limit, scope))
    reactance, tap, shift = (
        scope.constant(entry.at(key), values[key]) if key in values else default
        for key, default in (("reactance", 1.0), ("tap", 1.0), ("shift", 0.0))
    )
    if reactance == 0:
        advice = "make its two buses one, or list it under links if its flow is controlled"
        raise fault(entry.at("reactance"), f"must not be 0; {advice}")
    if tap < 0:
        raise fault(entry.at("tap"), f"must not be negative, but is {tap:g}")
    return Line(name, start, end, limit, reactance * (tap or 1), base * math.radians(shift))


def _reverse_limit(entry: Entry, limit: Expression | None, scope: Scope) -> Expression | None:
    """A negative one is a least flow."""
    if (term := entry.values.get("reverse_limit")) is None:
        return None
    place = entry.at("reverse_limit")
    reverse = scope.expression(place, term, Stage.REAL_TIME, signed=True)
    if limit is not None:
        subject = "leaves no flow possible: its sum with the limit"
        scope.expression(place, Expression.sum([limit, reverse]), Stage.REAL_TIME, subject=subject)
    return reverse


def _check_reactances(buses: int, lines: tuple[Line, ...]) -> None:
    reactances = np.array([each.reactance for each in lines], dtype=float)
    if len(lines) and abs(reactances).max() > _MOST_SPREAD * abs(reactances).min():
        least = quote(lines[abs(reactances).argmin()].name)
        cause = f"the reactance of {least} is under a billionth of the largest; make its buses one"
        raise fault("network.lines", cause)
    if (reactances > 0).all():
        return
    from scipy.sparse import coo_array, diags_array
    from scipy.sparse.linalg import splu

    ends = np.array([(each.start, each.end) for each in lines]).ravel()
    signs = np.tile([1.0, -1.0], len(lines)), (np.arange(len(lines)).repeat(2), ends)
    firsts = np.unique(islands(buses, lines), return_index=True)[1]
    joins = coo_array(signs, shape=(len(lines), buses)).tocsc()[:, np.delete(range(buses), firsts)]
    try:
        factors = splu((joins.T @ diags_array(1 / reactances) @ joins).tocsc())
        is_sound = abs(factors.U.diagonal()).min() * abs(reactances).max() > 1e-9
    except RuntimeError:
        is_sound = False
    if not is_sound:
        names = ", ".join(quote(lines[each].name) for each in np.flatnonzero(reactances < 0))
        cause = f"negative reactances cancel the others, so flows are undefined: {shorten(names)}"
        raise fault("network.lines", cause)


def _zones(entry: schema.Network, declared: Sequence[Entry], buses: Mapping[str, int]) -> list[str]:
    """By bus, or none at all. The `zones` key overrides a table's column."""
    zones = {
        buses[each.values["name"]]: check_name(each.at("zone"), each.values["zone"])
        for each in declared
        if "zone" in each.values and not entry.zones
    }
    for zone, members in entry.zones.items():
        place = f"network.zones.{shorten(zone)}"
        check_name(place, zone)
        if not members:
            raise fault(place, "needs at least one bus")
        for name in members:
            if (other := zones.setdefault(find(place, name, buses), zone)) != zone:
                raise fault(place, f"bus {quote(name)} is already in zone {quote(other)}")
    if zones and (missing := [name for name, bus in buses.items() if bus not in zones]):
        place = "network.zones" if entry.zones else "network.buses"
        raise fault(place, f"bus {quote(missing[0])} is in no zone")
    return [zones[bus] for bus in range(len(zones))]


def _borders(
    given: Sequence[Entry],
    zones: Mapping[str, int],
    zone_of: Sequence[int],
    lines: Sequence[Line],
    scope: Scope,
) -> tuple[Line, ...]:
    """Those that are given, and between other zones the sum of the lines that cross."""
    if given and not zones:
        raise fault("network.borders", "needs zones, as in zones = { north = [...], ... }")
    taken: set[str] = set()
    borders: dict[tuple[int, ...], Line] = {}
    for entry in given:
        border = _line(entry, zones, taken, scope, None, "zone")
        if borders.setdefault(tuple(sorted((border.start, border.end))), border) is not border:
            raise fault(entry.at("to"), "this border is listed twice; its limit holds both ways")
    crossing: dict[tuple[int, ...], list[tuple[Expression | None, ...]]] = {}
    for line in lines if zones else ():
        ends, both = (
            (zone_of[line.start], zone_of[line.end]),
            (line.limit, line.reverse_limit or line.limit),
        )
        if ends[0] != ends[1] and (pair := tuple(sorted(ends))) not in borders:
            crossing.setdefault(pair, []).append(both if pair == ends else both[::-1])
    names = list(zones)
    for (start, end), sizes in sorted(crossing.items()):
        limit, reverse = (
            None if None in way else Expression.sum(way) for way in zip(*sizes, strict=True)
        )
        reverse = reverse if any(one is not other for one, other in sizes) else None
        borders[start, end] = Line(
            f"{names[start]}-{names[end]}", start, end, limit, reverse_limit=reverse
        )
    limits.check("network.borders", len(borders), limits.LINKS, "borders")
    return tuple(borders.values())


def _coordinates(bus: Entry) -> tuple[float, float] | None:
    for key in ("x", "y"):
        if isinstance(value := bus.values.get(key), str):
            raise fault(bus.at(key), f"must be a number, but is {quote(value)}")
    if ("x" in bus.values) != ("y" in bus.values):
        raise fault(bus.at("y" if "x" in bus.values else "x"), "is missing; give both x and y")
    return (bus.values["x"], bus.values["y"]) if "x" in bus.values else None
