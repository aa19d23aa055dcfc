"""An auction's order book."""

import numpy as np

from ..curves import Array, Curve, passed, some, stack


class OrderBook:
    """Orders that vary over the same axes, confined to the price limits."""

    def __init__(self, curves: dict[int, Curve], floor: float, cap: float) -> None:
        joined = Curve.join(list(curves.values()))
        low, high, quantity = joined.low, joined.high, joined.quantity
        self.owners, self.shape = list(curves), joined.shape
        owner = np.array([index for index in curves for _ in range(len(curves[index].quantity))])
        self.source = np.arange(len(owner))  # for each, the order that it is all or part of
        slopes = high > low
        sloped = anywhere(slopes)
        beyond = np.where(quantity > 0, low > cap, high < floor)
        quantity = np.where(beyond, 0.0, quantity) if some(beyond) else quantity

        # The part of a slope that is offered below the floor or bid above the cap is a step there.
        if some(crossing := slopes & ((low < floor) | (high > cap))):
            crosses = anywhere(crossing).nonzero()[0]
            whole, start, end = quantity[crosses], low[crosses], high[crosses]
            below = passed(start, end, np.array(floor)) * slopes[crosses]
            above = (1 - passed(start, end, np.array(cap))) * slopes[crosses]
            quantity = stack([quantity, whole * np.where(whole > 0, below, above)])
            quantity[crosses] = whole * np.maximum(1 - below - above, 0)
            limit = np.where(whole > 0, floor, cap)
            low, high = stack([low, limit]), stack([high, limit])
            owner = np.concatenate([owner, owner[crosses]])
            self.source = np.concatenate([self.source, crosses])
            sloped = np.concatenate([sloped, np.zeros(len(crosses), dtype=bool)])

        self.low, self.high = _confined(low, floor, cap), _confined(high, floor, cap)
        self.quantity, self.owner, self.sloped = quantity, owner, sloped
        self._flat, self._spans = self.low == self.high, np.maximum(self.high - self.low, 1e-200)
        sells, buys = np.maximum(quantity, 0.0), np.maximum(-quantity, 0.0)
        self._sells, self._buys = sells if some(sells) else None, buys if some(buys) else None

    def volumes_below(self, prices: Array) -> tuple[Array | None, Array | None]:
        """Supply and demand just short of each of several prices; None for an empty side."""
        shares = (prices - self.low[:, None]) / self._spans[:, None]
        shares.clip(0.0, 1.0, out=shares)
        return (
            None if self._sells is None else _total(shares, self._sells),
            None if self._buys is None else _total(1 - shares, self._buys),
        )

    def add_steps_at(self, price: Array, sells: Array, buys: Array) -> None:
        """Add the volumes of the steps that stand at a price to the running totals."""
        steps = anywhere(self._flat)
        there = (self.low[steps] == price) & self._flat[steps]
        if some(there):
            for total, sizes in ((sells, self._sells), (buys, self._buys)):
                if sizes is not None:
                    total += np.add.reduce(sizes[steps] * there)

    def fills(
        self, orders: np.ndarray | slice, base: Array, offset: Array, sold: Array, dropped: Array
    ) -> Array:
        """The net sales of some orders at `base + offset`, given the shares of steps at `base`."""
        low, quantity, flat = self.low[orders], self.quantity[orders], self._flat[orders]
        share = (base - low + offset) / self._spans[orders]
        share.clip(0.0, 1.0, out=share)
        if some(tied := flat & (low == base)):
            share = np.where(tied, np.where(quantity > 0, sold, dropped), share)
        return np.abs(quantity) * (share - (quantity < 0))


def anywhere(mask: np.ndarray) -> np.ndarray:
    """For each order, whether the mask holds in any state."""
    return np.logical_or.reduce(mask, axis=tuple(range(1, mask.ndim)))


def _confined(prices: Array, floor: float, cap: float) -> Array:
    """Prices under 1e-116 become 0 too, so that no two differ by less than a step's span."""
    prices = prices.clip(floor, cap)
    prices += 1e-100
    prices -= 1e-100
    return prices


def _total(shares: Array, sizes: Array) -> Array:
    if len(sizes) == 1:
        return shares[0] * sizes
    return np.einsum("i...,i...->...", shares, sizes[:, None])
