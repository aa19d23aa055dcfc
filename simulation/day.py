"""One play of the day: each market in order, then settlement."""

from collections.abc import Mapping

import numpy as np

from ..agents.iso import ISO, Order
from ..agents.position import NOTHING, Position, Price, Prices
from ..markets.curves import Curve
from ..markets.ledger import Ledger
from ..scenarios.stages import Stage
from ..scenarios.states import Array, Index, View
from .history import History
from .profile import Profile


class Day:
    def __init__(self, iso: ISO, profile: Profile, until: Stage = Stage.SETTLEMENT) -> None:
        """Hold the markets that are still open, stopping short of a stage."""
        past = profile.history or History({}, ({},) * len(profile.seats))
        self.iso, self.profile, self.view = iso, profile, profile.view
        self.prices: dict[str, Price] = dict(past.prices)
        # By market and seat. The tremble, where there is one, has the seat -1.
        self.orders: dict[str, dict[int, Order]] = {}
        self._totals: list[dict[str, Array]] = [dict(totals) for totals in past.totals]
        self._positions: dict[int, Position] = {}

        sold = [Position(totals, NOTHING).schedule for totals in self._totals]
        for name, market in iso.markets.items():
            if name in past.prices or market.stage >= until:
                continue
            orders = self.orders[name] = {}
            for index, seat in enumerate(profile.seats):
                if name in seat.trader.conducts or name == "real_time":
                    bid = profile.bids.get((index, name))
                    curve = seat.trader.offer(market, self.view, bid, sold[index])
                    orders[index] = Order(curve, sold[index], seat.count)
            if name in profile.tremble:
                extra = profile.tremble[name].reshape(-1, 1, 1, 1)
                orders[-1] = Order(Curve.at_any_price(-extra), NOTHING)
            trades = iso.clear(market, self.view, list(orders.values()), self.prices)
            self.prices[name] = trades.price
            if name == "real_time":
                self._output = trades.total
                continue
            for place, index in enumerate(orders):
                if index >= 0:
                    sold[index] = self._totals[index][name] = trades.total(place)

    @property
    def history(self) -> History:
        return History(self.prices, tuple(self._totals))

    def position(self, seat: int) -> Position:
        if seat not in self._positions:
            self._positions[seat] = Position(self._totals[seat], self._output(seat))
        return self._positions[seat]

    def total(self, seat: int, market: str) -> Array:
        """What a seat has sold in all, once a market has closed."""
        return self.position(seat).output if market == "real_time" else self._totals[seat][market]

    def ledger(self) -> Ledger:
        """The accounts of every seat, the ISO and the outside."""
        ledger = Ledger()
        for index, seat in enumerate(self.profile.seats):
            self.iso.settle(ledger, index, self.position(index), self.prices, seat.count)
        return ledger

    def profit(self, seat: int) -> Array:
        return self._profit(seat, self.view, self.position(seat), self.prices)

    def utility(self, seat: int) -> Array:
        return self.profile.seats[seat].trader.utility(self.view, self.profit(seat))

    def utility_at_these_prices(self, seat: int, market: str, totals: Array, rows: Index) -> Array:
        """A seat's utility had it taken other totals in a market, shaped (trials, len(rows)).

        It keeps its totals in later forward markets, which are as good as ever at these prices.
        """
        rows = np.tile(rows, len(totals))
        trader, view = self.profile.seats[seat].trader, self.view.take(rows)
        prices = {name: price.take(rows) for name, price in self.prices.items()}
        held = self.position(seat).take(rows)
        position = Position({**held.totals, market: totals.reshape(-1, 1, 1, 1)}, held.output)
        if position.schedule is not held.schedule and (seat, "real_time") not in self.profile.bids:
            position = Position(position.totals, self._redispatch(seat, view, position, prices))
        return trader.utility(view, self._profit(seat, view, position, prices)).reshape(
            totals.shape
        )

    def _redispatch(self, seat: int, view: View, position: Position, prices: Prices) -> Array:
        """A seat's output on a new schedule, at the real-time prices that it faced before."""
        trader, market = self.profile.seats[seat].trader, self.iso.markets["real_time"]
        if market.is_auction:
            return trader.redispatch(market, view, position, prices["real_time"])
        curve = trader.physical_curve(market, view, position.schedule)
        order = Order(curve, position.schedule)
        return self.iso.trade_outside(market, view, order, prices["real_time"])

    def _profit(
        self, seat: int, view: View, position: Position, prices: Mapping[str, Price]
    ) -> Array:
        ledger = Ledger()
        self.iso.settle(ledger, seat, position, prices, 1)
        return ledger.cash(seat) + self.profile.seats[seat].trader.surplus(view, position, prices)
