"""The book as a firm sees it when it takes the differences between prices as given.

If every price moves together with its own, an order at another bus is one at its own bus, shifted
by the difference. So the firm faces an ordinary auction. One kind of order is not shifted: a step
that trades on the far side of a constraint, where a seller is cheaper or a buyer dearer. What the
network keeps out of the market cannot stand in for the firm, so such a step counts for what it
trades, at the price that it names.
"""

import numpy as np

from ...scenarios.states import Array
from ..curves import ANY_PRICE, Curve
from .auction import Awards


def shifted(awards: Awards, index: int, price: Array, near: Array) -> Curve:
    """All the agents of one order, as seen from a price. Differences under `near` are none."""
    entry, clearing = awards.entries[index], awards.clearing
    curve, traded = entry.curve, clearing.shaped(clearing.awards[index])
    premium = clearing.shaped(clearing.prices[entry.node_of]) - price
    is_held = (curve.low == curve.high) & (premium * np.sign(traded) < -near)
    is_held &= np.abs(traded) > 1e-9 * np.abs(curve.quantity)
    shift = np.where(is_held | (np.abs(curve.low) >= ANY_PRICE), 0, premium)
    is_rationed = np.abs(curve.low) >= ANY_PRICE
    quantity = np.where(is_held | (is_rationed & (np.abs(premium) > near)), traded, curve.quantity)
    return Curve(curve.low - shift, curve.high - shift, quantity)
