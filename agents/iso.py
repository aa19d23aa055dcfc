"""The independent system operator."""

from collections.abc import Hashable, Sequence
from threading import Event
from typing import cast

import mesa

from ..markets import ledger
from ..markets.clearing.rules import ClearingRule, Order, PostedPrices, Trades
from ..markets.ledger import Ledger
from ..markets.position import Position, Prices
from ..markets.product import Product
from ..markets.timetable import Timetable
from ..scenarios.spec import Scenario
from ..scenarios.states import ZERO, Array, StateView

SIDE_PAYMENT = "side payment in "  # before a market's name, in the ledger


class ISO(mesa.Agent):
    """Holds the markets: clears each by its rule, and settles every trade in the ledger."""

    name = "ISO"
    kind = "iso"

    def __init__(self, model: mesa.Model, scenario: Scenario) -> None:
        super().__init__(model)
        self.scenario = scenario
        self.markets = Timetable(scenario.markets)
        self.rules: dict[str, ClearingRule] = {
            name: market.clearing_rule()
            for name, market in self.markets.items()
            if not market.is_bilateral
        }
        self.demand: dict[str, Array] = {}  # by market and period, what it procures
        self.cancelled: Event | None = None  # another thread may set it, to stop all play
        self.deadline: float | None = None  # on the monotonic clock, while a round is played

    def clear(
        self, market: Product, view: StateView, orders: Sequence[Order], earlier: Prices
    ) -> Trades:
        return self.rules[market.name].clear(view, orders, earlier)

    def posted_prices(self, market: Product) -> PostedPrices:
        """The rule of a market that is no auction."""
        return cast(PostedPrices, self.rules[market.name])

    def settle(
        self,
        book: Ledger,
        account: Hashable,
        view: StateView,
        position: Position,
        prices: Prices,
        count: int,
    ) -> None:
        """Post an agent's day: its trades, side payments, and what waited for the spot price."""
        for name, sale in position.trades().items():
            if name in prices and sale.any():
                self.markets[name].settle_trade(book, account, sale, prices[name], count)
        for name, amount in position.side_payments.items():
            book.post(SIDE_PAYMENT + name, account, ledger.ISO, amount, ZERO + 1, count)
        for market in reversed(self.markets.values()):
            market.settle_delivery(book, account, view, position, prices["real_time"], count)
