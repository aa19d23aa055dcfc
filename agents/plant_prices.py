"""The conduct of a person who bids by hand: a price for each plant."""

from typing import cast

import numpy as np

from ..markets.curves import Curve, stack
from ..scenarios.spec import Block, SellerSpec
from ..scenarios.states import Array
from .conducts import Conduct, Role, Term
from .desk import Desk


class PlantPrices(Conduct):
    role = Role.STRATEGIC
    names_prices = True

    def terms(self, desk: Desk) -> list[Term]:
        market, price = desk.market, desk.units.price
        term = Term(market.price_floor, market.price_cap, 0.0, 4 * price, unit=price)
        return [term for _ in blocks(desk)]

    def start(self, desk: Desk, quantity: Array, price: Array) -> list[Array]:
        """Each plant's marginal cost; for a rising one, that at its competitive output."""
        value, limits = desk.view.value, (desk.market.price_floor, desk.market.price_cap)
        costs = []
        for block, size in zip(blocks(desk), capacities(desk), strict=True):
            first, slope = value(block.intercept), value(block.slope)
            costs.append(np.clip(np.clip(price, first, first + slope * size), *limits))
        return costs

    def offer(self, desk: Desk, bid: Array) -> Curve:
        sizes = capacities(desk)
        if not desk.is_physical:
            sizes = desk.view.expect(sizes, desk.market.stage, "forecast")
        available = desk.available if desk.is_physical else desk.expected_cost.capacity
        return Curve(
            bid, bid, sizes * np.minimum(available / np.maximum(sizes.sum(axis=0), 1e-200), 1)
        )


def blocks(desk: Desk) -> tuple[Block, ...]:
    return cast(SellerSpec, desk.agent.spec).blocks


def capacities(desk: Desk) -> Array:
    most, value = desk.units.most_output, desk.view.value
    sizes = [most if each.capacity is None else value(each.capacity) for each in blocks(desk)]
    return stack([size[None] for size in sizes])
