"""A residual demand as straight pieces, cut to the net sales that are within reach."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....learning.optimise.piecewise import only_kept
from ....markets.clearing.order_book import OrderBook
from ....markets.clearing.residual_demand import demand_left
from ....scenarios.states import Array
from ...game.horizon import Residual
from .programme import Offers


@dataclass(frozen=True)
class Pieces:
    """Arrays are (periods, pieces), in order of rising sales. Some may be empty."""

    start: Array
    end: Array
    price: Array  # at the start
    slope: Array  # how fast it falls

    @classmethod
    def of(cls, market: Residual, least: Array, most: Array) -> "Pieces":
        """Beyond the whole book, the price stays at its limit."""
        book = OrderBook(dict(enumerate(market.others)), market.floor, market.cap)
        sales, prices = demand_left(book, market.cases, market.floor, market.cap)
        least, most = least[:, None], most[:, None]
        sales = np.hstack([np.minimum(sales[:, :1], least), sales, np.maximum(sales[:, -1:], most)])
        prices = np.hstack([prices[:, :1], prices, prices[:, -1:]])
        start, end = sales[:, :-1].clip(least, most), sales[:, 1:].clip(least, most)
        run, fall = np.diff(sales), -np.diff(prices)
        start, end, run, fall, left, price = only_kept(
            end > start, start, end, run, fall, sales[:, :-1], prices[:, :-1]
        )
        slope = fall / np.where(run > 0, run, np.inf)
        price = price - slope * (start - left)
        repeated = np.pad(np.diff(end) == 0, ((0, 0), (1, 0)))
        return cls(
            np.where(repeated, end, start), end, price - slope * (end - start) * repeated, slope
        )

    @classmethod
    def joined(cls, parts: Sequence["Pieces"]) -> "Pieces":
        """Those of consecutive periods."""
        most = max(each.start.shape[1] for each in parts)

        def padded(part: Pieces) -> list[Array]:
            ends = part.end, part.end, part.last_price, part.slope
            more = most - part.start.shape[1]
            return [
                np.hstack([own, last[:, -1:].repeat(more, axis=1)])
                for own, last in zip(vars(part).values(), ends, strict=True)
            ]

        return cls(*map(np.vstack, zip(*map(padded, parts), strict=True)))

    @property
    def last_price(self) -> Array:
        return self.price - self.slope * (self.end - self.start)

    def during(self, periods: slice) -> "Pieces":
        return Pieces(*(each[periods] for each in vars(self).values()))

    def as_offers(self) -> Offers:
        """To those who take its prices."""
        return Offers(self.last_price, self.price, self.end - self.start, -self.end[:, -1:])
