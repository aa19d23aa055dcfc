"""The magnitudes of a market, and the obligations that follow from truthful bidding."""

import numpy as np

from ...agents.generator import Generator
from ...agents.scales import Scales
from ...markets.energy import DayAhead
from ...scenarios.spec import Scenario
from ...scenarios.states import Array, StateView, per_row
from ..day.profile import Profile
from .game import Game

_POSITION_LIMIT = 10  # times the largest load or supply


def calibrate(scenario: Scenario, game: Game, truthful: Profile) -> None:
    """Give every agent the market's scales. The typical price is that of truthful bidding."""
    markets = game.iso.markets
    sizes = [_sizes(scenario, truthful.view.take(rows)) for rows in truthful.chunks()]
    quantity, largest = (_column(part) for part in np.concatenate(sizes, axis=1))
    # With exports, an auction may have to supply every agent's largest position at once.
    exports = any(market.is_forward and not market.is_auction for market in markets.values())
    headroom = 1 + exports * sum(player.count for player in truthful.players)
    scales = Scales(quantity, _POSITION_LIMIT * largest, np.ones(quantity.shape), headroom)
    for player in truthful.players:
        player.trader.scales = scales
    # What stands for a typical price where truthful bids clear at none: 1 under the default cap.
    least_price = (abs(markets.real_time.price_cap) or abs(markets.real_time.price_floor)) / 3000
    if not game.levels:
        return
    forward = markets.find(DayAhead)
    share = forward.spec.must_offer if forward else 0
    bound = {
        index: player.trader
        for index, player in enumerate(truthful.players)
        if share and isinstance(player.trader, Generator)
        if player.trader.is_strategic_in(DayAhead.name)
    }
    least = {generator.party: np.zeros(quantity.shape) for generator in bound.values()}
    for rows in truthful.chunks():
        day = game.play(truthful.take(rows))
        for index, generator in bound.items():
            offered = day.contexts[DayAhead.name][index].expected_cost.capacity
            competitive = day.view.expect(day.position(index).output)
            least[generator.party][rows] = share * (
                offered if generator.has_capacity else competitive
            )
        # A shortage or a glut says little about ordinary prices.
        price = day.prices["real_time"]
        typical = day.view.expect(np.sqrt(np.abs(price.short) + np.abs(price.long))) ** 2 / 2
        scales.price[rows] = np.maximum(typical, least_price)
    if forward:
        forward.must_offer |= least


def _sizes(scenario: Scenario, view: StateView) -> Array:
    """For each period, the size of the market and the largest load or supply."""
    rows = len(view)

    def highest(values: Array) -> Array:
        return per_row(view.highest(values), rows)

    load, supply, best_price = np.zeros((3, rows))
    for lse in scenario.lses:
        load += len(lse.names) * highest(np.abs(view.value(lse.load)))
        if lse.early_demand is not None:
            load += len(lse.names) * highest(view.value(lse.early_demand.load))
        if lse.own_supply is not None:
            supply += len(lse.names) * highest(view.value(lse.own_supply))
    for market in scenario.markets.values():
        if market.short_price is not None and "day_ahead_price" not in market.short_price.names:
            best_price = np.maximum(best_price, highest(view.value(market.short_price)))
    for seller in (*scenario.generators, *scenario.aggregators):
        for block in seller.blocks:
            if block.capacity is not None:
                capacity = view.value(block.capacity)
            else:
                margin = np.maximum(_column(best_price) - view.value(block.intercept), 0)
                slope = view.value(block.slope)
                capacity = margin / np.where(slope > 0, slope, np.inf)
            supply += len(seller.names) * highest(capacity)

    for store in scenario.stores:
        power = np.maximum(view.value(store.charge), view.value(store.discharge))
        supply += len(store.names) * highest(power)

    if scenario.markets["real_time"].is_auction:
        # Only the load is ever produced, so a capacity that stands for "no limit" must not count.
        size = np.where(load > 0, load, supply)
        supply = np.minimum(supply, _POSITION_LIMIT * size)
    else:
        size = np.maximum(load, supply)
    size = np.where(size > 0, size, 1)
    return np.stack([size, np.maximum(size, supply)])


def _column(values: Array) -> Array:
    return values.reshape(-1, 1, 1, 1)
