"""The book as a firm sees it when it takes the differences between prices as given.

If every price moves together with its own, an order at another bus is one at its own bus, shifted
by the difference. So the firm faces an ordinary auction. One kind of order is not shifted: a step
that would trade at the firm's price, and stands behind a constraint, where the price is worse for
it. What the network keeps out of the market cannot stand in for the firm, so such a step counts
for what it does trade, at the price that it names.
"""

import numpy as np

from ...scenarios.states import Array
from ..curves import Curve
from .auction import Awards


def shifted(awards: Awards, index: int, price: Array, near: Array) -> Curve:
    """All the agents of one order, as seen from a price. Differences under `near` are none."""
    entry, clearing = awards.entries[index], awards.clearing
    curve, side = entry.curve, np.sign(entry.curve.quantity)
    premium = clearing.shaped(clearing.prices[entry.node_of]) - price
    is_held = (
        (curve.low == curve.high) & (side * premium < -near) & (side * (price - curve.low) > 0)
    )
    quantity = np.where(is_held, clearing.shaped(clearing.awards[index]), curve.quantity)
    shift = premium * ~is_held
    return Curve(curve.low - shift, curve.high - shift, quantity)
