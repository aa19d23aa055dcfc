"""Recognising a table of plants, and the entry that would load it."""

import math
from typing import Any

from .. import schema
from ..errors import ScenarioError
from . import numbers, units
from .table import Table
from .totals import refuse_totals
from .words import Words, identifier

# By key, the words of a header that is likely to hold it. The first key that fits takes a column.
_LIKE = {
    "emission_factor": Words(r"emission\sfactor emissionsfaktor"),
    "emission_rate": Words(r"emission\srate (?:co2|carbon|emissions?)\s(?:intensity|rate)"),
    "heat_rate": Words(r"heat\s?rate"),
    "efficiency": Words("efficiency wirkungsgrad rendement"),
    "variable_cost": Words(r"vom variable\s(?:om|o&m) o&m"),
    "marginal_cost": Words(r"marginal\scosts? total\svar\w*\scosts? srmc mc grenzkosten"),
    "capacity": Words(r"capacity \w*leistung nameplate pmax p\s(?:max|nom) puissance potencia"),
    "firm": Words("firm owner company operator portfolio group utility betreiber unternehmen"),
    "technology": Words("technology tech technologie carrier"),
    "fuel": Words("fuel brennstoff energietrager combustible"),
    "name": Words(r"name \w+name plant unit station generator kraftwerk nom nombre"),
}
_TEXTS = ("name", "firm", "technology")
_ALONE = {"capacity": Words("mw kw gw size"), "marginal_cost": Words("cost")}  # as a whole header


def survey_fleet(table: Table, options: schema.Series) -> tuple[dict[str, Any], list[str]] | None:
    """The facts about a fleet and its problems, if each row has a name and a capacity."""
    found = _columns(table)
    if "name" not in found or "capacity" not in found:
        return None
    plants, problems = table.cells(found["name"]), []
    if "step" not in found and 2 * len(set(plants)) <= len(plants) != 1:
        return None  # a series for each of a few names
    try:
        labels = [found[key] for key in _TEXTS if key in found]
        refuse_totals(table, labels, found["capacity"])
    except ScenarioError as error:
        problems.append(str(error))
    columns = {key: name for key, name in found.items() if not table.has(key)}
    for key in ("capacity", "marginal_cost", "variable_cost"):
        if key in found and (unit := units.unit_of(table, found[key])):
            columns[key] = units.scaled(identifier(found[key]), unit[1])
    sizes = _values(table, found["capacity"])
    if "efficiency" in found and max(_values(table, found["efficiency"]), default=0) > 1:
        columns["efficiency"] = f"{identifier(found['efficiency'])} / 100"
    by_fuel = "marginal_cost" not in found and "fuel" in found
    fuels = dict.fromkeys(table.cells(found["fuel"]) if by_fuel else ())
    owners = table.cells(found.get("firm", found["name"]))
    keys = options.model_dump(include=set(schema.TableOptions.model_fields), exclude_defaults=True)
    entry = {"table": options.file, **keys, **({"columns": columns} if columns else {})}
    unit = units.unit_of(table, found["capacity"])
    facts = {
        "plants": len(set(plants)),
        "firms": len(
            {plant if numbers.is_missing(o) else o for plant, o in zip(plants, owners, strict=True)}
        ),
        "capacity": math.fsum(sizes) * (unit[1] if unit else 1),
        "columns": found,
        "fuels": [
            identifier(each)
            for each in fuels
            if not numbers.is_missing(each) and not numbers.is_number(each)
        ],
        "has_costs": "marginal_cost" in found
        or (by_fuel and not found.keys().isdisjoint(("efficiency", "heat_rate"))),
        "entry": [f"{key} = {schema.inline(value)}" for key, value in entry.items()],
    }
    return facts, problems


def _columns(table: Table) -> dict[str, str]:
    """By key, the column of that very name, or else the only one that looks as if it were."""
    header = [name for name in table.header if table.header.count(name) == 1]
    unasked = ("min_output", "fixed_cost", "bus")  # read only when a scenario calls for them
    exact = (key for key in schema.PLANT_KEYS if key not in unasked and table.has(key))
    found = {key: table.header[table.index(key)] for key in exact}
    for key, words in _LIKE.items():
        free = [name for name in header if name not in found.values() and key not in found]
        fits = [
            name
            for name in free
            if name in words or (key in _ALONE and _ALONE[key].is_all_of(identifier(name)))
        ]
        fits = [
            name for name in fits if key == "fuel" or _is_numeric(table, name) != (key in _TEXTS)
        ]
        if len(fits) == 1 or (fits and key in ("name", "capacity")):
            found[key] = fits[0]
    return {key: found[key] for key in schema.PLANT_KEYS if key in found}


def _is_numeric(table: Table, column: str) -> bool:
    filled = [cell for cell in table.cells(column)[:200] if not numbers.is_missing(cell)]
    return 2 * sum(numbers.is_number(cell.rstrip("% ") or "%") for cell in filled) > len(filled)


def _values(table: Table, column: str) -> list[float]:
    """Those of its cells that are plain numbers."""
    mark = table.decimal_mark(column)
    values = (numbers.parse(cell, mark) for cell in table.cells(column) if cell)
    return [each for each in values if math.isfinite(each)]
