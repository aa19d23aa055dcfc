"""What every clearing rule takes and gives, and the two plain ones."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...scenarios.expressions import Expression
from ...scenarios.stages import Stage
from ...scenarios.states import ZERO, Array, Index, StateView
from ..curves import Curve
from ..imbalance import adjust
from ..position import Position, Price, Prices, day_ahead_price
from .uniform_price import clear

ISO_ORDER = -1  # in place of a player, the key of what the ISO itself buys or delivers


@dataclass(frozen=True)
class Location:
    """Where an order is on a network. The orders of its curve are at its sites in turn."""

    buses: Index  # by site
    sold: Array  # already, with the sites first
    shares: Array | None = None  # of a buyer's sites
    at_mean: bool = False  # whether the whole curve trades in those shares, at their mean price
    # For a firm that names one total: its plants' costs, by which the ISO shares that out, and
    # the total against its margin, which is the price less the cost at any plant that runs.
    plants: Curve | None = None
    margins: Curve | None = None
    stands: bool = False  # whether it trades nothing, and only keeps its use of the lines
    is_load: bool = False
    is_made_whole: bool = False  # under redispatch at cost

    def take(self, rows: Index) -> "Location":
        """Of an order with no pool of plants."""
        return replace(self, sold=self.sold[:, rows] if self.sold.shape[1] > 1 else self.sold)


@dataclass(frozen=True)
class Order:
    """The totals that each of `count` identical agents wants, having already sold some."""

    curve: Curve
    sold: Array
    count: int = 1
    names_prices: bool = False  # whether it is a seller's own offer, which pay-as-bid pays
    location: Location | None = None


@dataclass(frozen=True)
class Trades:
    price: Price
    total: Callable[[int], Array]  # what an order's agent has sold in all, afterwards

    def located(self, index: int, position: Position) -> Position:
        """An order's agent's position, with what the place of its trades adds."""
        return position

    def price_of(self, index: int) -> Price:
        """That at which an order's agent trades."""
        return self.price


class ClearingRule(ABC):
    @abstractmethod
    def clear(self, view: StateView, orders: Sequence[Order], earlier: Prices) -> Trades:
        """The price and the awards in every state, given the prices of the earlier markets."""

    def side_payments(self, orders: Sequence[Order], trades: Trades) -> list[Array]:
        """What each order's agent gets beyond the uniform price, in $/h. Empty if nobody does."""
        return []


@dataclass(frozen=True)
class UniformPriceAuction(ClearingRule):
    floor: float
    cap: float
    # Whether whole outputs are auctioned, as in real time, and not just changes of position.
    gross: bool

    def offered(self, order: Order) -> Curve:
        """The curve that goes into the order book."""
        return (order.curve if self.gross else order.curve.less(order.sold)).times(order.count)

    def clear(self, view: StateView, orders: Sequence[Order], earlier: Prices) -> Trades:
        curves = [self.offered(order) for order in orders] or [Curve.at_any_price(ZERO)]
        clearing = clear(curves, self.floor, self.cap)

        def total(index: int) -> Array:
            award = clearing.award(index) / orders[index].count
            return award if self.gross else orders[index].sold + award

        return Trades(Price(clearing.price), total)


@dataclass(frozen=True)
class PostedPrices(ClearingRule):
    """Agents trade any quantity at prices that no order moves."""

    stage: Stage

    @abstractmethod
    def price(self, view: StateView, earlier: Prices) -> Price: ...

    def clear(self, view: StateView, orders: Sequence[Order], earlier: Prices) -> Trades:
        price = self.price(view, earlier)
        return Trades(price, lambda index: self.trade(view, orders[index], price))

    def trade(self, view: StateView, order: Order, price: Price) -> Array:
        """An agent's total at these prices, as it expects them when the market is held."""
        return adjust(order.curve, order.sold, *self._expected(view, price))

    def range_of(self, view: StateView, curve: Curve, price: Price) -> tuple[Array, Array]:
        """The least and the most that an agent ends with, whatever it had sold."""
        short, long = self._expected(view, price)
        return curve.net_sale(long)[0], curve.net_sale(short)[1]

    def _expected(self, view: StateView, price: Price) -> tuple[Array, Array]:
        short = view.expect(price.short, self.stage)
        return short, short if price.is_uniform else view.expect(price.long, self.stage)


@dataclass(frozen=True)
class OutsidePrices(PostedPrices):
    short: Expression  # what a buyer pays
    long: Expression  # what a seller gets

    def price(self, view: StateView, earlier: Prices) -> Price:
        forward = day_ahead_price(earlier)
        short = view.value(self.short, forward)
        if self.long is self.short:
            return Price(short)
        return Price(short, view.value(self.long, forward))
