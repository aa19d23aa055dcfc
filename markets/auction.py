"""The uniform-price auction: where supply meets demand, exactly, in every state at once.

Net supply is piecewise linear between the prices that orders name. So the auction finds the
first named price at which supply covers demand, then either fills the steps there pro rata or
interpolates back to the crossing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import prod

import numpy as np

from .curves import Array, Curve, passed, stack

# A mismatch below this share of demand is rounding, and never moves the price.
RESIDUE = 1e-12


class _Book:
    """Orders that vary over the same axes, confined to the price limits."""

    def __init__(self, curves: dict[int, Curve], floor: float, cap: float) -> None:
        joined = Curve.join(list(curves.values()))
        low, high, quantity = joined.low, joined.high, joined.quantity
        owner = np.repeat(list(curves), [len(curve.quantity) for curve in curves.values()])
        sloped = _anywhere(high > low)
        # What is offered below the floor or bid above the cap is a step at that limit.
        crosses = np.flatnonzero(sloped & _anywhere((low < floor) | (high > cap)))
        beyond = np.where(quantity > 0, low > cap, high < floor)
        quantity = np.where(beyond, 0.0, quantity) if beyond.any() else quantity
        if len(crosses):
            whole = quantity[crosses]
            below = passed(low[crosses], high[crosses], np.array(floor))
            above = (1 - passed(low[crosses], high[crosses], np.array(cap))) * (
                high[crosses] > low[crosses]
            )
            outside = whole * np.where(whole > 0, below, above)
            limit = np.where(whole > 0, floor, cap)
            quantity = stack([quantity, outside])
            quantity[crosses] = whole * (1 - below - above)
            low, high = stack([low, limit]), stack([high, limit])
            owner = np.concatenate([owner, owner[crosses]])
            sloped = np.concatenate([sloped, np.zeros(len(crosses), dtype=bool)])
        self.low, self.high = low.clip(floor, cap), high.clip(floor, cap)
        self.quantity, self.owner, self.sloped = quantity, owner, sloped
        self.size = np.abs(quantity)
        self.demand = np.maximum(-quantity, 0).sum(axis=0)

    def passed_volume(self, prices: Array) -> Array:
        """Supply on offer plus demand priced out, at each of several prices."""
        shares = passed(self.low[:, None], self.high[:, None], prices)
        if len(shares) == 1:
            return shares[0] * self.size
        return np.einsum("i...,i...->...", shares, self.size[:, None])

    def steps_at(self, price: Array) -> tuple[Array | float, Array | float]:
        """The volume of the sell steps, and of the buy steps, that stand at a price."""
        flat = self.low == self.high
        steps = _anywhere(flat)
        if not steps.any():
            return 0.0, 0.0
        quantity = (self.quantity[steps] * flat[steps]) * (self.low[steps] == price)
        sells = np.maximum(quantity, 0).sum(axis=0)
        return sells, sells - quantity.sum(axis=0)


@dataclass(frozen=True)
class Clearing:
    """An auction's result. Awards are worked out only when asked for."""

    price: Array
    _books: list[_Book]
    _home: list[int]  # each curve's book
    # The price in two parts, which keeps the awards on a nearly flat slope exact.
    _base: Array
    _offset: Array
    _step_price: Array
    _sold_share: Array  # of the sell steps at the step price
    _dropped_share: Array  # of the buy steps there

    def award(self, index: int) -> Array:
        """The net sale of one of the curves."""
        book = self._books[self._home[index]]
        return self._fills(book, np.flatnonzero(book.owner == index)).sum(axis=0)

    @property
    def awards(self) -> list[Array]:
        return [self.award(index) for index in range(len(self._home))]

    @property
    def volume(self) -> Array:
        """The gross quantity sold."""
        sold = (np.maximum(self._fills(book, slice(None)), 0).sum(axis=0) for book in self._books)
        return sum(sold, np.zeros(self.price.shape))

    def _fills(self, book: _Book, orders: np.ndarray | slice) -> Array:
        low, high, quantity = book.low[orders], book.high[orders], book.quantity[orders]
        share = (self._base - high + self._offset) / np.maximum(high - low, 1e-200) + 1
        share = share.clip(0, 1)
        flat = low == high
        if flat.any():
            tied = np.where(quantity > 0, self._sold_share, self._dropped_share)
            share = np.where(flat & (low == self._step_price), tied, share)
        return np.abs(quantity) * share + np.minimum(quantity, 0)


def clear(curves: Sequence[Curve], floor: float, cap: float) -> Clearing:
    """Clear at the lowest price that balances the curves, trading as much as ties allow."""
    axes = max((curve.quantity.ndim for curve in curves), default=1)
    groups: dict[tuple[int, ...], dict[int, Curve]] = {}
    for index, curve in enumerate(curves):
        curve = curve.with_axes(axes)
        groups.setdefault(curve.shape, {})[index] = curve
    books = [_Book(group, floor, cap) for group in groups.values()]
    home = {index: book for book, group in enumerate(groups.values()) for index in group}
    shape = np.broadcast_shapes(*groups)

    limits = np.array([floor, cap], dtype=float).reshape((2,) + (1,) * (axes - 1))
    named = [limits, *(book.low for book in books), *(book.high[book.sloped] for book in books)]
    prices = np.sort(stack([part for part in named if len(part)]), axis=0)
    prices = prices[np.concatenate([[True], _anywhere(prices[1:] > prices[:-1])])]
    demand = sum((book.demand for book in books), np.zeros(()))
    residue = RESIDUE * demand

    first, before, at = _first_cover(books, prices, demand - residue, shape)
    lower, upper = _pick(prices, np.maximum(first - 1, 0)), _pick(prices, first)
    sells, buys = np.zeros(shape), np.zeros(shape)
    for book in books:
        sell_steps, buy_steps = book.steps_at(upper)
        sells += sell_steps
        buys += buy_steps

    # Demand still unmet just short of the upper price. If negative, the crossing is on a slope.
    gap = demand - (at - sells - buys)
    on_slope = (gap < 0) & (first > 0)
    offset = (upper - lower) * _share(demand - before, demand - before - gap, on_slope)
    base = np.where(on_slope, lower, upper)
    unmet = gap - sells
    return Clearing(
        base + offset,
        books,
        [home[index] for index in range(len(curves))],
        base,
        offset,
        upper,
        _share(gap, sells, (gap > residue) & (sells > 0)),
        _share(unmet, buys, (unmet > residue) & (buys > 0)),
    )


def _first_cover(
    books: list[_Book], prices: Array, needed: Array, shape: tuple[int, ...]
) -> tuple[np.ndarray, Array, Array]:
    """The first price whose passed volume is enough, and the volumes just before it and at it."""

    def volume(at: Array) -> Array:
        return reduce(np.add, [book.passed_volume(at) for book in books])

    last, depth = len(prices) - 1, len(prices).bit_length()
    # Trying every price at once is cheaper when most orders do not vary from state to state.
    all_at_once = len(prices) * sum(
        len(book.size) * prod(np.broadcast_shapes(book.size.shape[1:], prices.shape[1:]))
        for book in books
    )
    by_halving = (depth + 2) * sum(len(book.size) * prod(shape) + 3000 for book in books)
    if all_at_once <= 2 * by_halving:
        table = volume(prices)
        first = np.minimum((table < needed).sum(axis=0, dtype=np.int32), last)
        return first, _pick(table, np.maximum(first - 1, 0)), _pick(table, first)

    first, end = np.zeros(shape, dtype=np.intp), np.full(shape, last)
    for _ in range(depth):
        middle = (first + end) // 2
        enough = volume(_pick(prices, middle)[None])[0] >= needed
        first, end = (
            np.where(enough, first, np.minimum(middle + 1, end)),
            np.where(enough, middle, end),
        )
    before, at = volume(np.stack([_pick(prices, np.maximum(first - 1, 0)), _pick(prices, first)]))
    return first, before, at


def _pick(table: Array, index: np.ndarray) -> Array:
    """The entry along axis 0 that each state's index names."""
    states = table[0].size
    return table.reshape(-1).take(index * states + np.arange(states).reshape(table.shape[1:]))


def _share(part: Array, whole: Array, where: np.ndarray) -> Array:
    return np.minimum(np.divide(part, whole, out=np.zeros(np.shape(where)), where=where), 1)


def _anywhere(mask: np.ndarray) -> np.ndarray:
    """For each order, whether the mask holds in any state."""
    return mask.any(axis=tuple(range(1, mask.ndim)))
