"""The blocks of a `[[generators]]` table: one generator's own, or those of a fleet's firms."""

from dataclasses import replace

from .. import schema
from ..errors import fault, quote, suggest
from ..expressions import Expression
from ..spec import Block
from ..stages import Stage
from ..tables import Table, numbers
from ..tables.totals import refuse_totals
from ..tables.words import fold
from .costs import Offer, build_offer
from .plants import Plants
from .register import Register, texts
from .scope import check_name

_FLAT = Expression.of(0)
_LABELS = ("name", "firm", "technology")


def build_generator(register: Register[schema.Generator], plants: Plants) -> Offer:
    place, entry, scope = register.place, register.entry, register.scope
    of_fuel = plants.fuel_cost(0)[1] if plants.by_fuel else None
    offer = build_offer(place, entry, Stage.REAL_TIME, scope, of_fuel)
    if entry.availability is not None and offer["blocks"][0].capacity is None:
        raise fault(f"{place}.availability", "is a share of capacity, so it needs a capacity")
    plants.read_outages([entry.name or ""], [])
    plants.check_adders([])
    blocks = [plants.complete(block, 0) for block in offer["blocks"]]
    return Offer(
        blocks=tuple(plants.as_one_plant(blocks, [0] * len(blocks))),
        capacity=plants.available(offer["capacity"], 0, None),
    )


def build_fleet(
    register: Register[schema.Generator], plants: Plants, whole: Table
) -> dict[str, tuple[str, dict[int, Block]]]:
    """For each firm, the place that first names it and its plants by row.

    `whole` is the table before `where`.
    """
    table, columns = register.table, register.entry.columns
    assert table is not None
    _require_columns(table, register, plants)
    name = columns.get("name", "name")
    labels = [columns.get(key, key) for key in _LABELS if register.has(key)]
    refuse_totals(table, labels, register.column("capacity"))
    names = [" ".join(text.split()) for text in table.texts(name)]
    owner = columns.get("firm", "firm") if register.has("firm") else name
    firms = _firms(table, names, texts(table, columns, "firm"), owner)
    technologies, steps = (texts(table, columns, key) for key in ("technology", "step"))
    plants.read_outages(names, texts(whole, columns, "name"))
    plants.check_adders(texts(whole, columns, "technology"))

    rows_of: dict[str, list[int]] = {}  # with a `step` column, a plant has a row for each step
    blocks: list[Block] = []
    for row, (plant, technology) in enumerate(zip(names, technologies, strict=True)):
        earlier = rows_of.setdefault(check_name(table.at(row, name), plant), [])
        if any(steps[each] == steps[row] for each in earlier):
            raise fault(table.at(row, name), f"{quote(plant)} is listed twice")
        if earlier and firms[earlier[0]] != firms[row]:
            raise fault(table.at(row, owner), f"{quote(plant)} is also listed under another firm")
        if technology:
            check_name(table.at(row, columns.get("technology", "technology")), technology)
        earlier.append(row)
        block = replace(_block(register, plants, row), plant=plant, technology=technology or None)
        blocks.append(plants.complete(block, row))
    for rows in rows_of.values():
        for row, block in zip(
            rows, plants.as_one_plant([blocks[r] for r in rows], rows), strict=True
        ):
            blocks[row] = block
    plants.warn()

    fleet: dict[str, tuple[str, dict[int, Block]]] = {}
    for row, firm in enumerate(firms):
        if firm not in fleet:
            fleet[check_name(table.at(row, owner), firm)] = table.at(row, owner), {}
        fleet[firm][1][row] = blocks[row]
    return fleet


def _require_columns(table: Table, register: Register[schema.Generator], plants: Plants) -> None:
    for key in ("name", "capacity", *["marginal_cost"] * (not plants.by_fuel)):
        if not register.has(key):
            cause = (
                f"has no column {quote(key)}; name it with columns = {schema.inline({key: '...'})}"
            )
            cause += ", or give fuel and efficiency" * (key == "marginal_cost")
            raise fault(table.place, cause + suggest(key, table.header))


def _firms(table: Table, plants: list[str], owners: list[str], column: str) -> list[str]:
    """A plant with no owner is a firm of its own."""
    spellings: dict[str, str] = {}
    for row, firm in enumerate(owners):
        first = (
            firm if numbers.is_missing(firm) else spellings.setdefault(fold(firm).rstrip("."), firm)
        )
        if first != firm:
            cause = f"{quote(firm)} would be a rival of {quote(first)}; spell one firm one way"
            raise fault(table.at(row, column), cause)
    for row, (plant, firm) in enumerate(zip(plants, owners, strict=True)):
        if numbers.is_missing(firm) and spellings.get(fold(plant).rstrip(".")) == plant:
            cause = f"is empty, so the plant would be a firm named {quote(plant)}, as another is"
            raise fault(table.at(row, column), cause)
    return [
        plant if numbers.is_missing(firm) else firm
        for plant, firm in zip(plants, owners, strict=True)
    ]


def _block(register: Register[schema.Generator], plants: Plants, row: int) -> Block:
    read = register.scope.expression
    cost = plants.fuel_cost(row) if plants.by_fuel else register.required("marginal_cost", row)
    intercept = read(*cost, Stage.REAL_TIME, signed=True)
    capacity = read(*register.required("capacity", row), Stage.REAL_TIME)
    slope = (
        read(*register.required("slope", row), Stage.REAL_TIME) if register.has("slope") else _FLAT
    )
    return Block(intercept, slope, capacity)
