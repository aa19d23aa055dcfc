"""The independent system operator."""

from collections.abc import Hashable, Sequence
from threading import Event
from typing import cast

import mesa

from ..markets import ledger
from ..markets.clearing.rules import ClearingRule, Order, PostedPrices, Trades
from ..markets.ledger import Ledger
from ..markets.network.auction import NodalAuction
from ..markets.network.grid import Grid
from ..markets.position import Position, Prices
from ..markets.product import Product
from ..markets.timetable import Timetable
from ..scenarios.spec import Scenario, before_redispatch, redispatches_at_cost
from ..scenarios.states import ZERO, Array, StateView

SIDE_PAYMENT = "side payment in "  # before a market's name, in the ledger


class ISO(mesa.Agent):
    """Holds the markets: clears each by its rule, and settles every trade in the ledger."""

    name = "ISO"
    kind = "iso"

    def __init__(self, model: mesa.Model, scenario: Scenario) -> None:
        super().__init__(model)
        self.spec = scenario  # not `scenario`, which newer versions of Mesa keep for themselves
        self.markets = Timetable(scenario)
        self.rules: dict[str, ClearingRule] = {
            name: market.clearing_rule()
            for name, market in self.markets.items()
            if not market.is_bilateral
        }
        self.grid = scenario.network and Grid.of(scenario.network)
        if self.markets.network is not None:
            self.rules |= {name: self._on_network(self.markets[name]) for name in self.rules}
        self.demand: dict[str, Array] = {}  # by market and period, what it procures
        self.cancelled: Event | None = None  # another thread may set it, to stop all play
        self.deadline: float | None = None  # on the monotonic clock, while a round is played

    def _on_network(self, market: Product) -> NodalAuction:
        network, specs = self.markets.network, self.spec.markets
        assert network is not None and self.grid is not None
        zoned = before_redispatch(specs)
        if market.is_physical and zoned is not None and redispatches_at_cost(specs):
            return NodalAuction(market.spec, True, self.grid, Grid.of(network, zoned.congestion))
        kind = market.spec.congestion
        grid = self.grid if kind == "nodal" else Grid.of(network, kind)
        return NodalAuction(market.spec, market.is_physical, grid)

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
        own = position.seen(prices)
        for name, sale in position.trades().items():
            if name in own and sale.any():
                self.markets[name].settle_trade(book, account, sale, own[name], count)
        for name, amount in position.side_payments.items():
            book.post(SIDE_PAYMENT + name, account, ledger.ISO, amount, ZERO + 1, count)
        for market in reversed(self.markets.values()):
            market.settle_delivery(book, account, view, position, prices["real_time"], count)
