"""Which of a firm's plants make its output."""

import numpy as np

from ..markets.clearing.uniform_price import clear
from ..markets.curves import Curve
from ..scenarios.states import Array, Index
from .costs import Cost


def filled(sizes: Array, order: Index, total: Array) -> Array:
    """How much of each plant makes up a total, if they are taken in an order."""
    sizes, order = np.broadcast_arrays(sizes, order)
    before = np.empty(sizes.shape)
    ranked = np.take_along_axis(sizes, order, axis=0)
    np.put_along_axis(before, order, ranked.cumsum(axis=0) - ranked, axis=0)
    return np.clip(total - before, 0, sizes)


def in_order_of_offers(plants: Cost, least: Array | None, output: Array) -> Array:
    """By plant, after each one's least. `plants` has a segment for each.

    Plants that cost the same share in proportion. If only their offers are the same, the cheaper
    runs first.
    """
    if least is not None:
        forced = np.minimum(output, least.sum(axis=0))
        rest = plants.after(least)
        first = in_order_of_offers(Cost(plants.price, plants.slope, least), None, forced)
        return first + in_order_of_offers(rest, None, output - forced)
    if plants.adder is not None and not plants.slope.any():
        return filled(plants.width, plants.ranks(), output)
    offers = plants.curve()
    parts = zip(offers.low, offers.high, offers.quantity, strict=True)
    curves = [Curve(low[None], high[None], size[None]) for low, high, size in parts]
    limits = float(offers.low.min()) - 1, float(offers.high.max()) + 1
    cleared = clear([*curves, Curve.at_any_price(-output)], *limits)
    return np.stack([cleared.award(index) for index in range(len(curves))])
