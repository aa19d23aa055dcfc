"""Pay-as-bid pricing, as what sellers forgo against the uniform price."""

from collections.abc import Sequence

import numpy as np

from ...scenarios.states import ZERO
from ..curves import ANY_PRICE, Array, Curve, passed
from .rules import Order, Trades, UniformPriceAuction


class PayAsBidAuction(UniformPriceAuction):
    """Clears as usual. Sellers then get their own prices, and buyers share the saving pro rata."""

    def side_payments(self, orders: Sequence[Order], trades: Trades) -> list[Array]:
        lost, bought = [], []
        for index, order in enumerate(orders):
            sold = ZERO if self.gross else order.sold
            lost.append(
                forgone(order.curve, trades.price.short, self.floor, sold if sold.any() else None)
                if order.names_prices
                else ZERO
            )
            bought.append(np.maximum(sold - trades.total(index), 0))
        saved, volume = (
            sum((order.count * part for order, part in zip(orders, parts, strict=True)), ZERO)
            for parts in (lost, bought)
        )
        rate = saved / np.where(volume > 0, volume, np.inf)
        return [rate * purchase - loss for purchase, loss in zip(bought, lost, strict=True)]


def forgone(offer: Curve, price: Array, floor: float, sold: Array | None = None) -> Array:
    """The area between the clearing price and the accepted part of an offer.

    A quantity offered at any price names none, and forgoes nothing. With `sold`, the offer is
    of totals in merit order, and only the part beyond that counts.
    """
    size = np.maximum(offer.quantity, 0) * (offer.low > -ANY_PRICE)
    end = passed(offer.low, offer.high, price)
    start = np.zeros(1)
    if sold is not None:
        below = np.maximum(offer.quantity, 0).cumsum(axis=0) - size
        start = ((sold - below) / np.maximum(size, 1e-200)).clip(0, end)
    # What is offered below the floor is paid the floor.
    bend = np.minimum(np.maximum(passed(offer.low, offer.high, np.array(floor)), start), end)
    mean_offer = offer.low + (offer.high - offer.low) * (bend + end) / 2
    return (size * ((bend - start) * (price - floor) + (end - bend) * (price - mean_offer))).sum(
        axis=0
    )
