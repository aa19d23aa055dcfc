"""Pay-as-bid settlement: sellers get their own prices, and buyers share the saving pro rata."""

from typing import TYPE_CHECKING

import numpy as np

from ..agents.conducts import Role
from ..agents.iso import Trades
from ..agents.position import NOTHING
from ..markets.pay_as_bid import forgone
from ..scenarios.spec import MarketSpec
from ..scenarios.states import Array

if TYPE_CHECKING:
    from .day import Day


def rebates(day: "Day", market: MarketSpec, trades: Trades) -> dict[int, Array]:
    """By seat, what one agent gets beyond the uniform price. A seller's is negative."""
    name, seats, price = market.name, day.profile.seats, trades.price.short
    lost, bought = {}, {}
    for place, (seat, desk) in enumerate(day.desks[name].items()):
        conduct, sold = desk.agent.conducts.get(name), NOTHING if desk.is_physical else desk.sold
        # A taker knows the price, and would offer at no less.
        names_prices = desk.agent.sign > 0 and conduct and conduct.role is not Role.TAKER
        curve = day.orders[name][seat].curve
        lost[seat] = (
            forgone(curve, price, market.price_floor, sold if sold.any() else None)
            if names_prices
            else NOTHING
        )
        bought[seat] = np.maximum(sold - trades.total(place), 0)
    saved, volume = (
        sum((seats[i].count * each[i] for i in each), NOTHING) for each in (lost, bought)
    )
    rate = saved / np.where(volume > 0, volume, np.inf)
    return {seat: rate * bought[seat] - lost[seat] for seat in lost}
