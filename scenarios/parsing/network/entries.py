"""Lines and buses, from a list in the scenario or from a table, in one form."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ... import schema
from ...errors import entry_place, fault, quote, suggest
from ...tables import Table, TableReader, numbers, units

# The headers that a key is known by, beside its own name.
_LINE_HEADERS = {
    "from": ("from_bus", "bus0", "fbus"),
    "to": ("to_bus", "bus1", "tbus"),
    "reactance": ("x",),
    "limit": ("rating", "capacity"),
}
_BUS_HEADERS = {
    "name": ("bus", "bus_id", "id"),
    "x": ("longitude", "lon", "lng"),
    "y": ("latitude", "lat"),
}
_LABELS = ("name", "from", "to", "zone")


@dataclass(frozen=True)
class Entry:
    values: Mapping[str, Any]  # by key, those that are given
    at: Callable[[str], str]  # a key's place


def lines(
    place: str,
    given: Sequence[schema.Branch] | schema.LineTable | schema.LinkTable,
    tables: TableReader,
) -> list[Entry]:
    if isinstance(given, Sequence):
        return list(_listed(place, given))
    keys = schema.LINE_KEYS if isinstance(given, schema.LineTable) else schema.LINK_KEYS
    table = tables.read(f"{place}.table", given.table, given).where(given.where)
    columns = _columns(table, keys, _LINE_HEADERS, given.columns, ("from", "to"))
    for key, default in (("limit", "no limit"), ("reactance", "a reactance of 1")):
        if key in keys and key not in columns:
            advice = f"if a column holds it, set columns = {schema.inline({key: '...'})}"
            table.warn(table.place, f"has no column {quote(key)}, so each has {default}; {advice}")
    if "limit" in columns and (unit := units.unit_of(table, columns["limit"])):
        cause = f"its header says {quote(unit[0])}, but limits are taken to be in MW"
        table.warn(f"{table.place}, column {quote(columns['limit'])}", cause)
    return list(_rows(table, columns, ("from", "to", "reactance")))


def buses(given: Sequence[schema.Bus] | schema.BusTable, tables: TableReader) -> list[Entry]:
    if not isinstance(given, schema.BusTable):
        return list(_listed("network.buses", given))
    table = tables.read("network.buses.table", given.table, given).where(given.where)
    columns = _columns(table, schema.BUS_KEYS, _BUS_HEADERS, given.columns, ("name",))
    return list(_rows(table, columns, ("name",)))


def _listed(key: str, entries: Sequence[schema.Branch | schema.Bus]) -> Iterator[Entry]:
    for index, entry in enumerate(entries):
        place = entry_place(key, index, entry.name)
        given = {
            field.alias or name: getattr(entry, name)
            for name, field in type(entry).model_fields.items()
            if name in entry.model_fields_set
        }
        yield Entry(given, lambda key, place=place: f"{place}.{key}")


def _columns(
    table: Table,
    keys: Sequence[str],
    others: Mapping[str, Sequence[str]],
    named: Mapping[str, str],
    required: Sequence[str],
) -> dict[str, str]:
    found = {key: next(filter(table.has, (key, *others.get(key, ()))), "") for key in keys}
    found = {key: column for key, column in found.items() if column} | dict(named)
    for key in (each for each in required if each not in found):
        advice = f"name it with columns = {schema.inline({key: '...'})}"
        cause = f"has no column {quote(key)}; {advice}{suggest(key, table.header)}"
        raise fault(table.place, cause)
    return found


def _rows(table: Table, columns: Mapping[str, str], filled: Sequence[str]) -> Iterator[Entry]:
    cells = {key: table.saved(column) for key, column in columns.items()}
    marks = {key: table.decimal_mark(columns[key]) for key in columns if key not in _LABELS}
    unknown: list[int] = []
    for row in range(len(table)):

        def at(key: str, row: int = row) -> str:
            return table.at(row, columns.get(key, key))

        values: dict[str, float | str] = {}
        for key, column in cells.items():
            text = " ".join(column[row].split())
            if not text or (key in marks and numbers.is_missing(text)):
                if key in filled:
                    raise fault(at(key), "is empty")
                if text and key == "limit":
                    unknown.append(row)
            elif key in _LABELS:
                values[key] = text
            elif not key.endswith("limit") or text.lower() not in ("inf", "infinity", "unlimited"):
                number = numbers.parse(text, marks[key])
                values[key] = number if math.isfinite(number) else text
        yield Entry(values, at)
    if unknown:
        more = f", as are {len(unknown) - 1:,} more" * (len(unknown) > 1)
        table.warn(table.at(unknown[0], columns["limit"]), f"is taken as no limit{more}")
