"""A seller's blocks, from its `marginal_cost` or from a table of plants."""

import math
from itertools import pairwise
from typing import TypedDict

from . import schema
from .errors import entry_place, fault, quote
from .expressions import Expression
from .scope import Scope, check_name
from .spec import Block
from .stages import Stage
from .tables import Table

_FLAT = Expression.of(0)


class Offer(TypedDict):
    """The fields that every seller has."""

    blocks: tuple[Block, ...]
    capacity: Expression | None


def build_offer(place: str, entry: schema.Seller, known_by: Stage, scope: Scope) -> Offer:
    cost, at = entry.marginal_cost, f"{place}.marginal_cost"
    if cost is None:
        raise fault(at, "is required")
    capacity = None
    if entry.capacity is not None:
        capacity = scope.expression(f"{place}.capacity", entry.capacity, known_by)
    if isinstance(cost, list):
        return Offer(blocks=_steps(at, cost, known_by, scope), capacity=capacity)
    if isinstance(cost, schema.LinearCost):
        if not cost.model_fields_set:
            raise fault(at, "needs an intercept, a slope or both")
        intercept = scope.expression(f"{at}.intercept", cost.intercept, known_by, signed=True)
        slope = scope.expression(f"{at}.slope", cost.slope, known_by)
    else:
        intercept, slope = scope.expression(at, cost, known_by, signed=True), _FLAT
    return Offer(blocks=(Block(intercept, slope, capacity),), capacity=None)


def _steps(
    place: str, steps: list[schema.CostStep], known_by: Stage, scope: Scope
) -> tuple[Block, ...]:
    if not steps:
        raise fault(place, "needs at least one step")
    blocks = []
    for index, step in enumerate(steps):
        at = entry_place(place, index)
        price = scope.expression(f"{at}.price", step.price, known_by, signed=True)
        width = scope.expression(f"{at}.capacity", step.capacity, known_by)
        blocks.append(Block(price, _FLAT, width))
    for index, (before, block) in enumerate(pairwise(blocks), start=1):
        scope.expression(
            f"{entry_place(place, index)}.price",
            block.intercept - before.intercept,
            known_by,
            subject="steps must not fall in price: the rise from the step before",
        )
    return tuple(blocks)


def build_fleet(table: Table, scope: Scope) -> dict[str, tuple[str, list[Block]]]:
    """For each firm, the place that first names it and its plants."""
    owner = "firm" if table.has("firm") else "name"
    plants, firms = table.texts("name"), table.texts(owner)
    intercepts = _expressions(table, "marginal_cost", scope, signed=True)
    capacities = _expressions(table, "capacity", scope)
    slopes = _expressions(table, "slope", scope) if table.has("slope") else [_FLAT] * len(table)
    technologies = table.cells("technology") if table.has("technology") else [""] * len(table)

    fleet: dict[str, tuple[str, list[Block]]] = {}
    seen: set[str] = set()
    for row, (plant, firm, technology) in enumerate(zip(plants, firms, technologies, strict=True)):
        if check_name(table.at(row, "name"), plant) in seen:
            raise fault(table.at(row, "name"), f"{quote(plant)} is listed twice")
        seen.add(plant)
        if technology:
            check_name(table.at(row, "technology"), technology)
        if firm not in fleet:
            fleet[check_name(table.at(row, owner), firm)] = table.at(row, owner), []
        block = Block(intercepts[row], slopes[row], capacities[row], plant, technology or None)
        fleet[firm][1].append(block)
    return fleet


def _expressions(table: Table, column: str, scope: Scope, signed: bool = False) -> list[Expression]:
    expressions = []
    for row, text in enumerate(table.texts(column)):
        place = table.at(row, column)
        try:
            term = float(text)
        except ValueError:
            term = text
        if isinstance(term, float) and not math.isfinite(term):
            raise fault(place, f"must be a finite number, but is {quote(text)}")
        expressions.append(scope.expression(place, term, Stage.REAL_TIME, signed=signed))
    return expressions
