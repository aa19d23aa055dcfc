"""The uniform-price auction: where supply meets demand, exactly, in every state at once.

Supply and demand are piecewise linear between the prices that orders name. So the auction finds
the last named price just short of which demand is unmet. Then either the steps there close the
gap, pro rata, or the crossing lies on the slopes beyond.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod

import numpy as np

from ..curves import Array, Curve, common_shape, stack
from .order_book import OrderBook, anywhere

# A mismatch below this share of demand is rounding, and never moves the price.
RESIDUE = 1e-12
# On arrays of fewer numbers than this, an operation costs more than its arithmetic does.
_SMALL = 3000
_FEW_STATES = 8  # in a row


@dataclass(frozen=True)
class Clearing:
    """An auction's result. Awards are worked out only when asked for."""

    price: Array
    _books: list[OrderBook]
    _home: dict[int, int]  # each curve's book
    # The price as a named one and an offset, which keeps awards on a nearly flat slope exact.
    _base: Array
    _offset: Array
    _sold_share: Array  # of the sell steps at the named price
    _dropped_share: Array  # of the buy steps there

    def award(self, index: int) -> Array:
        """The net sale of one of the curves."""
        book = self._books[self._home[index]]
        own = book.owner == index
        fills = self._fills(book, own) if self._all_fills is None else self._all_fills[own]
        return np.add.reduce(fills)

    def by_order(self, index: int) -> Array:
        """The net sale of each order of one of the curves."""
        book = self._books[self._home[index]]
        own = np.flatnonzero(book.owner == index)
        fills = self._fills(book, own) if self._all_fills is None else self._all_fills[own]
        if len(parts := np.flatnonzero(book.source[own] != own)):
            fills[book.source[own[parts]] - own[0]] += fills[parts]
        return fills[: len(own) - len(parts)]

    @property
    def awards(self) -> list[Array]:
        return [self.award(index) for index in range(len(self._home))]

    @property
    def volume(self) -> Array:
        """The gross quantity sold."""
        sold = (np.maximum(self._fills(book, slice(None)), 0).sum(axis=0) for book in self._books)
        return sum(sold, np.zeros(self.price.shape))

    @cached_property
    def _all_fills(self) -> Array | None:
        """Of a lone small book, where all cost no more than one."""
        book, *others = self._books
        small = not others and len(book.low) * self.price.size <= _SMALL
        return self._fills(book, slice(None)) if small else None

    def _fills(self, book: OrderBook, orders: np.ndarray | slice) -> Array:
        return book.fills(orders, self._base, self._offset, self._sold_share, self._dropped_share)


def clear(curves: Sequence[Curve], floor: float, cap: float) -> Clearing:
    """Clear at the lowest price that balances the curves, trading as much as ties allow."""
    axes = max((curve.quantity.ndim for curve in curves), default=1)
    curves = [curve.with_axes(axes) for curve in curves]
    shapes = [curve.shape for curve in curves]
    shape, orders = common_shape(*shapes), sum(len(curve.quantity) for curve in curves)
    # Orders that vary over fewer states are cheaper in a book of their own, unless all is small.
    together = prod(shape[1:]) <= _FEW_STATES and orders**2 * prod(shape) <= 4 * _SMALL
    groups: dict[tuple[int, ...], dict[int, Curve]] = {}
    for index, curve in enumerate(curves):
        groups.setdefault(shape if together else shapes[index], {})[index] = curve
    books = [OrderBook(groups[each], floor, cap) for each in sorted(groups, key=prod)]
    home = {owner: place for place, book in enumerate(books) for owner in book.owners}

    limits = np.array([floor, cap], dtype=float).reshape((2,) + (1,) * (axes - 1))
    named = [limits, *(book.low for book in books), *(book.high[book.sloped] for book in books)]
    prices = stack([part for part in named if len(part)])
    prices.sort(axis=0)
    if not together:
        prices = prices[np.concatenate([[True], anywhere(prices[1:] > prices[:-1])])]

    places, supply, demand = _last_shortfall(books, prices, shape, together)
    base, beyond = _pick(prices, places)
    sells, buys = np.zeros(shape), np.zeros(shape)
    for book in books:
        book.add_steps_at(base, sells, buys)

    residue = RESIDUE * demand[0]
    gap = demand[0] - supply[0]
    unsold = gap - sells
    unmet = unsold - buys
    on_slope = unmet > residue
    offset = (beyond - base) * _share(
        unmet, np.maximum(unmet + supply[1] - demand[1], unmet), on_slope
    )
    return Clearing(
        base + offset,
        books,
        home,
        base,
        offset,
        _share(gap, sells, (gap > residue) & (sells > 0)),
        _share(unsold, buys, (unsold > residue) & (buys > 0)),
    )


def _last_shortfall(
    books: list[OrderBook], prices: Array, shape: tuple[int, ...], small: bool
) -> tuple[np.ndarray, Array, Array]:
    """That price's place and the next one's, with the supply and demand just short of each."""

    def volumes(at: Array) -> list[Array]:
        parts = [book.volumes_below(at) for book in books]
        sides = ([part[side] for part in parts if part[side] is not None] for side in (0, 1))
        return [reduce(np.add, side) if side else np.zeros(at.shape) for side in sides]  # pyright: ignore

    def with_next(place: np.ndarray) -> np.ndarray:
        return np.array([place, np.minimum(place + 1, len(prices) - 1)])

    halvings = len(prices).bit_length()

    def is_cheaper_at_once() -> bool:
        """So it is when most orders do not vary from state to state."""
        sizes = (len(book.low) * prod(common_shape(book.shape, prices.shape[1:])) for book in books)
        by_halving = (halvings + 2) * sum(len(book.low) * prod(shape) + _SMALL for book in books)
        return len(prices) * sum(sizes) <= 2 * by_halving

    if small or is_cheaper_at_once():
        supply, demand = volumes(prices)
        short = np.add.reduce(supply < (1 - RESIDUE) * demand, dtype=np.int32)
        places = with_next(np.maximum(short - 1, np.zeros(shape, dtype=np.intp)))
        return places, _pick(supply, places), _pick(demand, places)

    place, end = np.zeros(shape, dtype=np.intp), np.full(shape, len(prices) - 1)
    for _ in range(halvings):
        middle = (place + end + 1) // 2
        supply, demand = volumes(_pick(prices, middle[None]))
        short = (supply < (1 - RESIDUE) * demand)[0]
        place, end = (
            np.where(short, middle, place),
            np.where(short, end, np.maximum(middle - 1, place)),
        )
    places = with_next(place)
    supply, demand = volumes(_pick(prices, places))
    return places, supply, demand


def _pick(table: Array, places: np.ndarray) -> Array:
    """The entries along axis 0 that each state's places name."""
    states = table[0].size
    return table.reshape(-1).take(places * states + np.arange(states).reshape(table.shape[1:]))


def _share(part: Array, whole: Array, where: np.ndarray) -> Array:
    return np.minimum(np.divide(part, whole, out=np.zeros(where.shape), where=where), 1.0)
