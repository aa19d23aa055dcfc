"""One play of the day: each market in order, then settlement."""

from typing import cast

import numpy as np

from ...agents.context import BidContext
from ...agents.generator import Generator
from ...agents.iso import ISO
from ...agents.lse import LSE
from ...markets import ledger
from ...markets.clearing.rules import ISO_ORDER, Location, Order, Trades
from ...markets.curves import Curve, stack
from ...markets.ledger import Ledger
from ...markets.position import Position, Price
from ...markets.product import Product
from ...scenarios.stages import Stage
from ...scenarios.states import ZERO, Array, per_row
from .history import History
from .imbalance_smoothing import Smoothing, smoothing
from .profile import Profile


class Day:
    """Everyone's bids go in. Prices, positions and profits come out, in every row and state."""

    dispatch: Trades  # of real time

    def __init__(self, iso: ISO, profile: Profile, until: Stage = Stage.SETTLEMENT) -> None:
        """Hold the markets that are still open, stopping short of a stage."""
        past = profile.history or History((), {}, (Position(),) * len(profile.players))
        self.iso, self.profile, self.view = iso, profile, profile.view
        self.players, self.bids, self.strikes = profile.players, profile.bids, profile.strikes
        self.prices: dict[str, Price] = dict(past.prices)
        self.positions = list(past.positions)  # by player, before delivery
        self.imports: Array = ZERO
        # By market and player.
        self.contexts: dict[str, dict[int, BidContext]] = {}
        self.orders: dict[str, dict[int, Order]] = {}
        self.trades: dict[str, Trades] = {}
        self._smoothings: dict[int, Smoothing] = {}
        self._delivered: dict[int, Position] = {}
        self._plant_outputs: dict[int, Array] = {}

        for name, market in iso.markets.items():
            if name not in past.closed and market.stage < until:
                market.hold(self)

    def clear(self, market: Product, imports: Array = ZERO) -> Trades:
        """Collect the orders of a market, and have the ISO clear them."""
        name, earlier = market.name, dict(self.prices)
        contexts, orders = self.contexts.setdefault(name, {}), self.orders.setdefault(name, {})
        for index, player in enumerate(self.players):
            trader = player.trader
            if name in trader.conducts or market.is_physical:
                fixed = player.fixed_totals.get(name)
                context = BidContext(
                    trader, market, self.view, self.positions[index], earlier, fixed
                )
                contexts[index] = context
                orders[index] = trader.order(context, self.bids.get((index, name)), player.count)
        bidders = list(orders.values())

        supplied = imports
        if name in self.profile.iso_demand:
            supplied = imports - self.profile.iso_demand[name].reshape(-1, 1, 1, 1)
        if supplied.any():
            orders[ISO_ORDER] = Order(Curve.at_any_price(supplied), ZERO)
        if self.iso.markets.network is not None and (standing := self._standing(name)):
            orders[ISO_ORDER] = standing
        trades = self.trades[name] = self.iso.clear(
            market, self.view, list(orders.values()), earlier
        )
        self.prices[name] = trades.price
        payments = self.iso.rules[name].side_payments(bidders, trades)
        for index, amount in zip(contexts, payments, strict=False):
            self.positions[index] = self.positions[index].with_side_payment(name, amount)
        return trades

    def _standing(self, market: str) -> Order | None:
        """The schedules of those who stay out of a market, which still use the lines."""
        absent = [
            (player.trader.sites, player.count * position.schedule_by_site)
            for index, (player, position) in enumerate(
                zip(self.players, self.positions, strict=True)
            )
            if index not in self.orders[market] and position.totals
        ]
        if not absent:
            return None
        buses, sold = np.hstack([each for each, _ in absent]), stack([each for _, each in absent])
        at = Location(buses, sold, stands=True)
        return Order(Curve.each_at_any_price(0 * sold), ZERO, location=at)

    def price(self, player: int, market: str) -> Price:
        """That at which a player trades, which on a network depends on where it is."""
        if self.iso.markets.network is None:
            return self.prices[market]
        is_physical = self.iso.markets[market].is_physical
        position = self.position(player) if is_physical else self.positions[player]
        return position.seen(self.prices)[market]

    def history(self, until: Stage) -> History:
        """The markets of the stages before one."""
        closed = tuple(name for name, market in self.iso.markets.items() if market.stage < until)
        prices = {name: price for name, price in self.prices.items() if name in closed}
        return History(closed, prices, tuple(each.only(closed) for each in self.positions))

    def position(self, player: int) -> Position:
        """With what it delivers."""
        if player not in self._delivered:
            position = self.positions[player].with_output(self.dispatch.total(player))
            position = self.dispatch.located(player, position)
            for market in self.iso.markets.values() if self.iso.grid else ():
                position = market.at_delivery(self, player, position)
            trader, context = self.players[player].trader, self.contexts["real_time"][player]
            bid = self.bids.get((player, trader.last_market))
            self._delivered[player] = trader.delivering(context, bid, position)
        return self._delivered[player]

    def total(self, player: int, market: str) -> Array:
        """What a player has sold in all of a market's product, once that market has closed."""
        product = self.iso.markets[market]
        return product.total(
            self.position(player) if product.is_physical else self.positions[player]
        )

    def plant_outputs(self, player: int) -> Array:
        """A generator's, by plant or cost step."""
        if player not in self._plant_outputs:
            generator = cast(Generator, self.players[player].trader)
            context, bid = self.contexts["real_time"][player], self.bids.get((player, "real_time"))
            position = self.position(player)
            self._plant_outputs[player] = (
                position.by_site("real_time", position.output)
                if "real_time" in position.sites
                else generator.plant_outputs(context, bid, position.output)
            )
        return self._plant_outputs[player]

    def emissions(self) -> dict[int, Array]:
        """In t/h, for the players that have emission rates."""
        return {
            index: trader.plant_emissions(self.view, self.plant_outputs(index)).sum(axis=0)
            for index, player in enumerate(self.players)
            if isinstance(trader := player.trader, Generator) and trader.spec.emits
        }

    def ledger(self) -> Ledger:
        """The accounts of every player, the ISO, the outside and the public."""
        book, spot = Ledger(), self.iso.markets.real_time.name
        for index, player in enumerate(self.players):
            self.iso.settle(book, index, self.view, self.position(index), self.prices, player.count)
        if (carbon := self.iso.spec.carbon_price) is not None:
            for index, tonnes in self.emissions().items():
                price, count = self.view.value(carbon), self.players[index].count
                book.post(ledger.CARBON, index, ledger.PUBLIC, -tonnes, price, count)
        if ISO_ORDER in self.orders[spot]:
            # In a glut or a shortage the outside is rationed like anyone else.
            undelivered = self.dispatch.total(len(self.players)) - self.imports
            book.post(spot, ledger.OUTSIDE, ledger.ISO, undelivered, self.prices[spot].short)
        return book

    def stores_of(self, player: int) -> list[int]:
        """Those whose profit a firm counts when it bids."""
        if not self.iso.spec.stores:
            return []
        firms = (getattr(each.trader.spec, "firm", None) for each in self.players)
        return [index for index, firm in enumerate(firms) if firm == self.players[player].party]

    def profit(self, player: int) -> Array:
        trader = self.players[player].trader
        return trader.profit(self.iso, self.view, self.position(player), self.prices)

    def utility(self, player: int) -> Array:
        """What a player expects its profit to be worth, in each row."""
        smoothed = self.smoothing(player)(self.position(player).schedule, None)
        return self.players[player].trader.utility(self.view, self.profit(player) + smoothed)

    def smoothing(self, player: int) -> Smoothing:
        if player not in self._smoothings:
            trader, order = self.players[player].trader, self.orders["real_time"][player]
            self._smoothings[player] = smoothing(trader, self.view, order, self.prices["real_time"])
        return self._smoothings[player]

    def need(self, player: int, market: str) -> Array:
        """What a player would rather have in a market. Spilling to match a schedule is no need."""
        output, spot = self.position(player).output, self.prices["real_time"]
        if not spot.is_uniform:
            middle = self.view.expect((spot.short + spot.long) / 2, Stage.REAL_TIME)
            output = self.orders["real_time"][player].curve.net_sale(middle)[0]
        return self.players[player].trader.need(self.iso.markets[market], output)

    def requirement(self, market: Product) -> Array:
        """What the ISO needs of a product that it procures, in each row."""
        consumed = ZERO
        for index, player in enumerate(self.players):
            if isinstance(player.trader, LSE):
                energy = player.trader.energy(self.view, self.position(index), self.prices)
                consumed = consumed + player.count * energy
        return per_row(market.requirement(self.view, consumed), len(self.view))
