"""What every product answers for: how it is held, what it delivers and how it settles.

The day and the solvers ask a product these questions, and never ask for its name.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import ClassVar, Protocol

from ..scenarios.spec import MarketSpec
from ..scenarios.states import ZERO, Array, StateView
from . import ledger
from .clearing.pay_as_bid import PayAsBidAuction
from .clearing.rules import (
    ISO_ORDER,
    ClearingRule,
    Order,
    OutsidePrices,
    Trades,
    UniformPriceAuction,
)
from .ledger import Ledger
from .position import Position, Price

Range = tuple[Array, Array]  # the least and the most


class Party(Protocol):
    """Some identical agents, as a market knows them."""

    @property
    def count(self) -> int: ...
    @property
    def party(self) -> str: ...  # their name in contracts and in a market's terms
    @property
    def addressees(self) -> tuple[str, ...]: ...  # the parties to whom they offer contracts
    @property
    def refuses(self) -> bool: ...  # the contracts offered to them


class PositionHolder(Protocol):
    """One agent as a market opens, with the limits that are its own."""

    @property
    def party(self) -> str: ...
    @property
    def sells(self) -> bool: ...
    @property
    def view(self) -> StateView: ...
    @property
    def held(self) -> Position: ...
    @property
    def position_limit(self) -> Array: ...
    @property
    def energy_range(self) -> Range: ...  # what it could have sold, apart from the market's rules
    @property
    def firm_capacity(self) -> Array: ...  # what a seller has in every state
    @property
    def highest_capacity(self) -> Array | None: ...  # None if a seller has no limit


class TradingDay(Protocol):
    """A day in progress, which each product carries forward. Keys and indices count players."""

    view: StateView
    positions: list[Position]
    prices: dict[str, Price]
    orders: dict[str, dict[int, Order]]  # by market
    dispatch: Trades  # of real time
    imports: Array  # delivered into the real-time auction

    @property
    def players(self) -> Sequence[Party]: ...
    @property
    def bids(self) -> Mapping[tuple[int, str], Array]: ...
    @property
    def strikes(self) -> Mapping[int, Array]: ...

    def clear(self, market: "Product", imports: Array = ZERO) -> Trades:
        """Collect the orders of a market, and have the ISO clear them."""
        ...


class Product:
    """The base is a product that is auctioned, held apart from energy and paid for by the MW."""

    name: ClassVar[str]
    is_energy = False  # whether a position is a running total of the energy sold
    is_forward = False  # whether it is energy that is traded freely, ahead of delivery
    is_physical = False  # whether it is delivery itself, in which every agent takes part
    is_bilateral = False  # whether it is agreed between two agents, before anything else
    is_derived = False  # whether its trades only carry out those of an earlier product
    is_procured = False  # whether the ISO is its buyer
    commits_capacity = False  # whether a position limits its seller's output
    limited_by_holdings = False  # whether holdings of other products limit a position

    def __init__(self, spec: MarketSpec) -> None:
        self.spec, self.stage, self.is_auction = spec, spec.stage, spec.is_auction
        self.price_floor, self.price_cap = spec.price_floor, spec.price_cap

    def connect(self, earlier: Sequence["Product"]) -> None:
        """Take note of the markets that come before it in the day."""

    def clearing_rule(self) -> ClearingRule:
        spec = self.spec
        if spec.short_price is not None and spec.long_price is not None:
            return OutsidePrices(self.stage, spec.short_price, spec.long_price)
        auction = PayAsBidAuction if spec.pricing == "pay_as_bid" else UniformPriceAuction
        return auction(self.price_floor, self.price_cap, gross=self.is_physical)

    def hold(self, day: TradingDay) -> None:
        """Clear the market, and put each bidder's award in its position."""
        trades = day.clear(self)
        for place, player in enumerate(day.orders[self.name]):
            if player != ISO_ORDER:
                position = self.with_total(day.positions[player], trades.total(place))
                day.positions[player] = trades.located(place, position)

    def at_delivery(self, day: TradingDay, player: int, position: Position) -> Position:
        """On a network, the position with what waited for the prices at each bus."""
        return position

    def sold_before(self, position: Position) -> Array:
        """What counts as sold already when the market opens."""
        return ZERO

    def total(self, position: Position) -> Array:
        """What has been sold in all, once the market has closed."""
        return position.holdings[self.name]

    def with_total(self, position: Position, total: Array) -> Position:
        return position.with_holding(self.name, total)

    def is_in(self, position: Position) -> bool:
        return self.name in position.holdings

    def position_range(self, holder: PositionHolder) -> Range:
        """The least and the most that an agent may have sold after the market."""
        return (ZERO, holder.firm_capacity) if holder.sells else (-holder.position_limit, ZERO)

    def limit_day_ahead(self, holder: PositionHolder, allowed: Range) -> Range:
        """The day-ahead range that an agent's holding of this product leaves it."""
        return allowed

    def moves_later_limits(self, changed: "Product", position: Position) -> bool:
        """Whether, through this product, a change in one market moves the limits of later ones."""
        return False

    def hedge(self, position: Position) -> Array:
        """The MW for which a holding has fixed the price, beyond the schedule."""
        return ZERO

    def requirement(self, view: StateView, consumed: Array) -> Array:
        """What the ISO buys of a product that it procures, given the energy consumed."""
        raise NotImplementedError

    def opening_price(self, energy_price: Array) -> Array:
        """A first guess at its price, from which learning starts."""
        return energy_price / 10

    def settle_trade(
        self, book: Ledger, account: Hashable, sale: Array, price: Price, count: int
    ) -> None:
        """Post a sale, which the ISO buys unless the prices are set outside."""
        buyer = ledger.ISO if self.spec.short_price is None else ledger.OUTSIDE
        book.post(self.name, account, buyer, sale, price.of(sale), count)

    def settle_delivery(
        self,
        book: Ledger,
        account: Hashable,
        view: StateView,
        position: Position,
        spot: Price,
        count: int,
    ) -> None:
        """Post the payments that wait for the real-time price."""
