"""A seller's blocks, from its `marginal_cost`."""

from itertools import pairwise
from typing import TypedDict

from .. import schema
from ..errors import entry_place, fault
from ..expressions import Expression
from ..spec import Block
from ..stages import Stage
from .scope import Scope

_FLAT = Expression.of(0)


class Offer(TypedDict):
    """The fields that every seller has."""

    blocks: tuple[Block, ...]
    capacity: Expression | None


def build_offer(
    place: str,
    entry: schema.Seller,
    known_by: Stage,
    scope: Scope,
    of_fuel: Expression | None = None,
) -> Offer:
    """`of_fuel` is a marginal cost that stands in for the entry's."""
    cost, at = of_fuel or entry.marginal_cost, f"{place}.marginal_cost"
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
