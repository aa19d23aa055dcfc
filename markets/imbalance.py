"""Trade with the outside at given prices: a short price to buy at and a long one to sell at."""

import numpy as np

from .curves import Array, Curve


def adjust(curve: Curve, schedule: Array, short_price: Array, long_price: Array) -> Array:
    """The net sale nearest to the schedule that leaves no gain from trading with the outside."""
    least, most = curve.net_sale(long_price)
    if short_price is not long_price:
        most = curve.net_sale(short_price)[1]
    return np.minimum(np.maximum(schedule, least), most)


def imbalance_price(deviation: Array, short_price: Array, long_price: Array) -> Array:
    """The price of a deviation: long for a surplus, short for a shortfall."""
    if short_price is long_price:
        return short_price
    return np.where(deviation > 0, long_price, short_price)
