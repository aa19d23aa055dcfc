"""Pay-as-bid pricing, as what sellers forgo against the uniform price."""

import numpy as np

from .curves import ANY_PRICE, Array, Curve, passed


def forgone(offer: Curve, price: Array, floor: float, sold: Array | None = None) -> Array:
    """The area between the clearing price and the accepted part of an offer.

    A quantity offered at any price names none, and forgoes nothing. With `sold`, the offer is
    of totals in merit order, and only the part beyond that counts.
    """
    size = np.maximum(offer.quantity, 0) * (offer.low > -ANY_PRICE)
    end = passed(offer.low, offer.high, price)
    start = np.zeros(1)
    if sold is not None:
        start = ((sold - size.cumsum(axis=0) + size) / np.maximum(size, 1e-200)).clip(0, end)
    # What is offered below the floor is paid the floor.
    bend = np.minimum(np.maximum(passed(offer.low, offer.high, np.array(floor)), start), end)
    mean_offer = offer.low + (offer.high - offer.low) * (bend + end) / 2
    return (size * ((bend - start) * (price - floor) + (end - bend) * (price - mean_offer))).sum(
        axis=0
    )
