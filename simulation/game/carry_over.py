"""What a stage hands on to the later levels. While that stays the same, so do their answers."""

import numpy as np

from ...agents.conducts.base import Role
from ...agents.lse import LSE
from ...agents.trader import Trader
from ...markets.product import Product
from ...scenarios.expressions import DAY_AHEAD_PRICE
from ...scenarios.stages import Stage
from ...scenarios.states import Array, per_row
from ..day.day import Day


def carry_over(day: Day, stage: Stage) -> Array:
    """The positions and prices of a stage that matter later, as (rows, facts) of their scales.

    Money that has changed hands never does: a sure dollar alters nobody's choice.
    """
    markets, rows, scales = list(day.iso.markets.values()), len(day.view), day.profile.scales
    later = [market for market in markets if market.stage > stage]
    traders = [player.trader for player in day.players]
    follows_price = any(market.spec.follows_price for market in later) or any(
        map(_follows_price, traders)
    )
    facts = []
    for market in (each for each in markets if each.stage == stage and not each.is_bilateral):
        facts += [
            market.total(position) / scales.quantity
            for trader, position in zip(traders, day.positions, strict=True)
            if market.is_in(position) and not _only_moves_money(trader, market, later)
        ]
        if follows_price and market.is_forward:
            own = (each.prices[market.name] for each in day.positions if market.name in each.prices)
            facts += [price / scales.price for price in (day.prices[market.name].short, *own)]
    return np.array([per_row(fact, rows) for fact in facts]).reshape(-1, rows).T


def _follows_price(trader: Trader) -> bool:
    if not isinstance(trader, LSE):
        return False
    retail = trader.spec.retail_price
    indexed = retail is not None and DAY_AHEAD_PRICE in retail.names
    return indexed or trader.spec.early_demand is not None


def _only_moves_money(trader: Trader, market: Product, later: list[Product]) -> bool:
    """Whether a sale is simply bought back in real time, by one whose offer there ignores it."""
    spot, *others = later
    if others or not (market.is_forward and market.is_auction and spot.is_auction):
        return False
    conduct = trader.conducts.get(spot.name)
    return not trader.minds_schedule and (conduct is None or conduct.role is Role.FIXED)
