"""What a price taker would get from another position, at its market's price."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...agents.conducts.base import terms_first
from ...agents.conducts.price_taker import PriceTaker
from ...agents.context import BidContext
from ...markets.clearing.rules import Order
from ...markets.options import Exercise, Options, last_option_used
from ...markets.position import Position, Prices
from ...markets.product import Range
from ...scenarios.stages import Stage
from ...scenarios.states import Array, Index, StateView, take
from ..day.day import Day
from ..day.profile import Decision
from .game import Game, LaterStages

_BLUR = 2e-4  # of the typical price


class TakerPayoffs:
    """One taker's decision on a day that has been played."""

    def __init__(self, game: Game, day: Day, decision: Decision) -> None:
        self.game, self.day = game, day
        self.player, self.market = decision[0], game.iso.markets[decision[1]]
        self.trader = day.players[self.player].trader
        self.context = day.contexts[self.market.name][self.player]
        self.later_markets = game.iso.markets.after(self.market)
        # Whether it looks to its effect on later prices, and there are any to affect.
        self.anticipates = self.trader.conducts[self.market.name].anticipates and any(
            each.is_auction and each.stage > self.market.stage for each in self.later_markets
        )
        # Later forward markets whose prices its trades move. There a change of position is
        # carried along: it is the trade that stays, not the total.
        self.carried_to = [
            each
            for each in self.later_markets
            if self.market.is_forward and each.is_forward and self.trader.is_strategic_in(each.name)
        ]

    def utility(self, later: LaterStages, depth: int, totals: Array, rows: Index) -> Array:
        """Its utility at each trial total, shaped (trials, len(rows))."""
        trials, rows = totals.reshape(-1, 1, 1, 1), np.concatenate([rows] * len(totals))
        parts = [
            self._replaying(later, depth, trials[chunk], rows[chunk])
            if self.anticipates
            else self.holding_prices(trials[chunk], rows[chunk])
            for chunk in self.day.profile.chunks(len(rows))
        ]
        return np.concatenate(parts).reshape(totals.shape)

    def holding_prices(self, totals: Array, rows: Index) -> Array:
        """It keeps its totals in later forward markets, which are still best at these prices."""
        day, market, iso = self.day, self.market, self.day.iso
        view = day.view.take(rows)
        prices = {name: price.take(rows) for name, price in day.prices.items()}
        held = day.position(self.player).apply(lambda array: take(array, rows))
        position = market.with_total(held, totals)
        for each in self.carried_to:
            position = each.with_total(position, each.total(held) + (totals - market.total(held)))
        if any(each.moves_later_limits(market, held) for each in iso.markets.values()):
            position = self._follow_through(held, position, view, prices, rows)
        if position.schedule is not held.schedule or market.commits_capacity:
            context = BidContext(self.trader, iso.markets.real_time, view, position, prices)
            position = position.with_output(self._redispatch(context, rows))
        profit = self.trader.profit(iso, view, position, prices)
        return self.trader.utility(
            view, profit + day.smoothing(self.player)(position.schedule, rows)
        )

    def _redispatch(self, context: BidContext, rows: Index) -> Array:
        """Its output at the going real-time prices, from a new position."""
        trader, spot = self.trader, context.market
        price, output = context.held.seen(context.prices)[spot.name], context.held.output
        if (bid := self.day.bids.get((self.player, spot.name))) is not None:
            # Its strategic offer stands, within the capacity that it has not committed.
            if not self.market.commits_capacity:
                return output
            return np.clip(output, *trader.offer(context, bid[rows]).net_sale(price.short))
        if spot.is_auction:
            return trader.redispatch(context, price)
        if not trader.minds_schedule and not self.market.commits_capacity:
            least, most = (take(end, rows) for end in self._output_range)
            return np.minimum(np.maximum(context.held.schedule, least), most)
        order = Order(trader.physical_curve(context), context.held.schedule)
        return self.day.iso.posted_prices(spot).trade(context.view, order, price)

    @cached_property
    def _output_range(self) -> Range:
        """The outputs between which it keeps to its schedule, and does not trade outside."""
        day, spot = self.day, self.day.iso.markets.real_time
        curve, price = day.orders[spot.name][self.player].curve, day.prices[spot.name]
        return day.iso.posted_prices(spot).range_of(day.view, curve, price)

    def _follow_through(
        self, held: Position, position: Position, view: StateView, prices: Prices, rows: Index
    ) -> Position:
        """Meet its own bids again in the later markets whose limits the change has moved."""
        for market in self.later_markets:
            if not market.limited_by_holdings or not market.is_in(held):
                continue
            before = position.only([each.name for each in self.day.iso.markets.before(market)])
            if isinstance(market, Exercise) and market.name not in self.trader.conducts:
                last_used = take(self.last_option_used, rows)
                total = before.schedule + market.with_options_changed(held, position, last_used)
            else:
                context = BidContext(self.trader, market, view, before, prices)
                bid = self.day.bids.get((self.player, market.name))
                curve = self.trader.offer(context, None if bid is None else bid[rows])
                total = np.clip(market.total(held), *curve.net_sale(prices[market.name].short))
            position = market.with_total(position, total)
        return position

    @cached_property
    def last_option_used(self) -> Array:
        """In each state, how far one more option would be exercised. A seller takes it as given."""
        day, margins, held = self.day, [], []
        scales = day.profile.scales
        for buyer in day.contexts[Exercise.name]:
            bid = terms_first(day.bids[buyer, Exercise.name])
            worth = bid[0] + PriceTaker.steepness(scales) * day.total(buyer, Exercise.name)
            margins.append(worth - day.prices[Exercise.name].short)
            held.append(-day.players[buyer].count * day.total(buyer, Options.name))
        return last_option_used(margins, held, _BLUR * scales.price)

    def _replaying(self, later: LaterStages, depth: int, totals: Array, rows: Index) -> Array:
        """The change comes equally from everyone on the other side, and the later stages adjust."""
        day, market, own = self.day, self.market, self.player
        closed = replace(day.profile, history=day.history(Stage(market.stage + 1)))
        trial = closed.take(rows).single_out([own])
        assert trial.history is not None
        players, positions = trial.players, list(trial.history.positions)
        others = [
            index
            for index, other in enumerate(players)
            if market.is_auction and market.name in other.trader.conducts
            if other.trader.sign != self.trader.sign
        ]
        sharing = max(sum(players[index].count for index in others), 1)
        share = (totals - market.total(positions[own])) / sharing
        for index in others:
            position = positions[index]
            positions[index] = market.with_total(position, market.total(position) - share)
        positions[own] = market.with_total(positions[own], totals)
        trial = replace(trial, history=replace(trial.history, positions=tuple(positions)))
        later.solve(trial, depth + 1)
        return self.game.play(trial).utility(own)
