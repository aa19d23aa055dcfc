"""Monotone, piecewise linear supply and demand curves, batched over states."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating]


@dataclass(frozen=True)
class Curve:
    """A set of orders, as a conduct receives and returns them.

    A positive `quantity` sells: none of it below the price `low`, all of it above `high`, and
    in proportion between. A negative one buys: all of it below `low` and none above `high`.
    Equal prices make a step. The three arrays have the same number of axes: axis 0 counts the
    orders, and any further axes broadcast over states.

    Attributes:
        low: In $/MWh.
        high: In $/MWh.
        quantity: In MW.
    """

    low: Array
    high: Array
    quantity: Array

    @classmethod
    def order(cls, quantity: ArrayLike, low: ArrayLike, high: ArrayLike | None = None) -> "Curve":
        """A single order: a step at `low`, or a slope from `low` to `high`."""
        parts = [np.asarray(x, dtype=float) for x in (low, low if high is None else high, quantity)]
        axes = max(part.ndim for part in parts) + 1
        return cls(*(part.reshape((1,) * (axes - part.ndim) + part.shape) for part in parts))

    @classmethod
    def at_any_price(cls, quantity: Array) -> "Curve":
        """Sell, or if negative buy, a fixed quantity."""
        return cls.each_at_any_price(np.asarray(quantity, dtype=float)[None])

    @classmethod
    def each_at_any_price(cls, quantity: Array) -> "Curve":
        """The same, with an order for each of several quantities."""
        price = np.where(quantity > 0, -ANY_PRICE, ANY_PRICE)
        return cls(price, price, quantity)

    @classmethod
    def through(cls, quantities: Array, prices: Array) -> "Curve":
        """The rising line through points of (net sale, price), which stops at the end ones."""
        # A point at zero net sale parts the purchases from the sales.
        nearest = np.minimum(np.maximum(quantities[:1], 0.0), quantities[-1:])
        price = interpolate(quantities, prices, nearest)
        quantities, prices = stack([quantities, nearest]), stack([prices, price])
        quantities.sort(axis=0)
        prices.sort(axis=0)
        sizes = quantities[1:] - quantities[:-1]
        curve = cls(prices[:-1], prices[1:], np.where(quantities[1:] > nearest, sizes, -sizes))
        return cls.join([curve, cls.at_any_price(nearest[0])]) if some(nearest) else curve

    @classmethod
    def join(cls, curves: Sequence["Curve"]) -> "Curve":
        """All the orders of several curves, as one."""
        if len(curves) == 1:
            return curves[0]
        return cls(
            stack([curve.low for curve in curves]),
            stack([curve.high for curve in curves]),
            stack([curve.quantity for curve in curves]),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the states."""
        return common_shape(self.low.shape, self.high.shape, self.quantity.shape)[1:]

    def with_axes(self, axes: int) -> "Curve":
        """The same orders, with leading state axes added to make up a number."""
        if self.quantity.ndim == axes:
            return self
        added = tuple(range(1, 1 + axes - self.quantity.ndim))
        return Curve(*(np.expand_dims(x, added) for x in (self.low, self.high, self.quantity)))

    def spread(self, axes: int) -> "Curve":
        """The same orders, constant along further state axes."""
        parts = (self.low, self.high, self.quantity)
        return Curve(*(part.reshape(part.shape + (1,) * axes) for part in parts))

    def take(self, rows: NDArray[np.intp]) -> "Curve":
        """The orders of some entries of the first state axis."""
        parts = (self.low, self.high, self.quantity)
        return Curve(*(part[:, rows] if part.shape[1] > 1 else part for part in parts))

    def times(self, factor: float) -> "Curve":
        """The curve of `factor` such bidders together."""
        return self if factor == 1 else Curve(self.low, self.high, self.quantity * factor)

    def less(self, sold: Array) -> "Curve":
        """The curve of a bidder who wants these totals and has already sold some."""
        return Curve.join([self, Curve.at_any_price(-sold)]) if some(sold) else self

    def net_sale(self, price: Array) -> tuple[Array, Array]:
        """The least and the most sold, net of purchases, at a price. They differ on a step."""
        size, buys = np.abs(self.quantity), self.quantity < 0
        share = passed(self.low, self.high, price)
        least = np.add.reduce(size * (share - buys))
        if not some(at_end := price == self.high):
            return least, least
        return least, np.add.reduce(size * (np.where(at_end, 1.0, share) - buys))

    def price_of_next(self, sold: Array) -> Array:
        """The price at which offers that do not overlap reach a quantity; infinite if never."""
        order = self.low.argsort(axis=0, kind="stable")
        low, high, size = (
            np.take_along_axis(np.broadcast_to(part, (len(order), *self.shape)), order, axis=0)
            for part in (self.low, self.high, self.quantity)
        )
        share = (sold - size.cumsum(axis=0) + size) / np.maximum(size, 1e-200)
        reached = (share < 1) & (size > 0)
        return np.where(reached, low + (high - low) * share.clip(0, 1), np.inf).min(axis=0)


# Beyond every price limit, yet finite so that arithmetic on it is safe.
ANY_PRICE = 1e15


def passed(low: Array, high: Array, price: Array) -> Array:
    """The share of each order that lies below a price."""
    share = (price - low) / np.maximum(high - low, 1e-200)
    return share.clip(0.0, 1.0, out=share)


def interpolate(xs: Array, ys: Array, x: Array) -> Array:
    """The value at `x` of the line through points that are sorted along axis 0."""
    widths = xs[1:] - xs[:-1]
    shares = np.minimum(np.maximum(x - xs[:-1], 0.0), widths) / np.maximum(widths, 1e-200)
    rises = shares * (ys[1:] - ys[:-1])
    return ys[:1] + (rises if len(rises) == 1 else np.add.reduce(rises))


def stack(arrays: Sequence[Array]) -> Array:
    """Join arrays along axis 0, broadcasting the other axes."""
    shape, places = _layout(*[array.shape for array in arrays])
    joined = np.empty(shape)
    for place, array in zip(places, arrays, strict=True):
        joined[place] = array
    return joined


def some(values: np.ndarray) -> bool:
    """As `values.any()`, which takes several times as long on a small array."""
    return bool(np.count_nonzero(values) if values.size < 2000 else values.any())


@lru_cache(maxsize=4096)
def common_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    """What shapes of as many axes broadcast to. The same few recur in every play of a game."""
    return tuple(map(max, zip(*shapes, strict=True)))


@lru_cache(maxsize=4096)
def _layout(*shapes: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[slice, ...]]:
    """The shape of a stack of arrays, and the place of each in it."""
    edges = list(accumulate((shape[0] for shape in shapes), initial=0))
    return (edges[-1], *common_shape(*shapes)[1:]), tuple(slice(*ends) for ends in pairwise(edges))
