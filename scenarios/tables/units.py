"""Units in headers. They are never converted, so one that is not the engine's gets a warning."""

import re

from .table import Table

_PER = r"(?:/|\bper\b|\bpro\b|_per_)"
_UNIT = re.compile(
    rf"(?:(\bct|\bcents?|\bp|¢|øre|öre)\s*)?({_PER}\s*)?(?<![a-z])([kmgt])w(h?)(?![a-z])", re.I
)
_FOREIGN = re.compile(
    r"\blbs?\b|%|(?:/|\bper\b) ?(?:[GTM]J|MMBtu|therms?|th|t|tonnes?|tons?|bbl|barrel|m3|m³)\b",
    re.I,
)
_MEGAWATTS = {"k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_MONEY = re.compile(
    r"(?<![a-z])(?:eur|usd|gbp|dkk|nok|sek|chf|aud|cad|price|cost)[_ ]?[kmg]wh", re.I
)


def unit_of(table: Table, column: str, hours: float = 1.0) -> tuple[str, float] | None:
    """A column's unit, and what its values must be multiplied by, if that is not 1.

    `hours` is the length of a period, over which an amount of energy is spread.
    """
    name = table.header[table.index(column)]
    text = re.sub(r"(?<=[a-z]{2})(?=[kMGT]W)", " ", f"{name} {table.units.get(name, '')}")
    # In German, a name that opens with KW is that of a power station.
    if not (mentions := list(_UNIT.finditer(re.sub(r"^KW (?=[A-Z])", "", text)))):
        return None
    found = mentions[-1]
    cents, per, prefix, is_energy = found.groups()
    size = _MEGAWATTS[prefix.lower()]
    if per or _MONEY.search(text):
        factor = (0.01 if cents else 1) / size
    else:
        factor = size / (hours if is_energy else 1)
    unit = found[0].strip(" _")
    unit = (
        f"money {unit}"
        if per and not cents
        else f"{unit} a period"
        if is_energy and not per and hours != 1
        else unit
    )
    return None if abs(factor - 1) < 1e-9 else (unit, factor)


def foreign_unit(table: Table, column: str) -> str | None:
    """A unit of fuel, weight or share in a column's header that no factor here would mend."""
    name = table.header[table.index(column)]
    found = _FOREIGN.search(f"{name} {table.units.get(name, '')}")
    return found[0].strip() if found else None


def warning(unit: str, factor: float, name: str) -> str:
    """`name` is what an expression calls the column."""
    return (
        f"is in {unit}, but values are taken as they stand, as MW or as money per MWh; "
        f'to convert them, write "{scaled(name, factor)}"'
    )


def scaled(name: str, factor: float) -> str:
    return f"{name} * {factor:.10g}" if factor >= 1 else f"{name} / {1 / factor:.10g}"
