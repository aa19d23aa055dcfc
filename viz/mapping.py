"""Where to draw the buses of a network."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array, diags_array, eye_array
from scipy.sparse.csgraph import shortest_path
from scipy.sparse.linalg import splu

from ..scenarios.states import Array
from .palette import FAINT, PRICES

_PIVOTS = 60  # buses from which distances are measured
_MOST_RELAXED = 400  # buses, up to which all distances are fitted


def positions(
    coordinates: Sequence[Sequence[float] | None], ends: Sequence[Sequence[int]]
) -> Array:
    """(buses, 2). A bus without coordinates goes among its neighbours."""
    buses, pairs = len(coordinates), np.array(ends, dtype=np.int32).reshape(-1, 2).T
    joined = coo_array((np.ones(len(ends)), tuple(pairs)), shape=(buses, buses)).tocsr()
    joined = 1.0 * ((joined + joined.T) > 0)
    is_known = np.array([each is not None for each in coordinates])
    known = np.array([each for each in coordinates if each is not None], dtype=float)
    if len(known) < 2 or not np.ptp(known, axis=0).any():
        return _by_distance(joined)
    places, free = np.zeros((buses, 2)), np.flatnonzero(~is_known)
    places[is_known] = known - known.mean(axis=0)
    if len(free):
        pulls = (diags_array(joined.sum(axis=1)) - joined)[free][:, free] + 1e-6 * eye_array(
            len(free)
        )
        places[free] = np.reshape(splu(pulls.tocsc()).solve(joined[free] @ places), (-1, 2))
        turns = 2.4 * np.arange(len(free))  # off a lone neighbour, each in its own direction
        places[free] += (
            0.1 * np.ptp(known, axis=0).max() * np.column_stack([np.cos(turns), np.sin(turns)])
        )
    return places


def _by_distance(joined: coo_array) -> Array:
    """So that distances on the page follow the number of lines between buses.

    Pivot scaling (Brandes and Pich 2007), then stress majorisation (Gansner, Koren and North 2005).
    """
    if (buses := len(joined.diagonal())) <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[:buses]
    is_small = buses <= _MOST_RELAXED
    pivots = np.linspace(0, buses - 1, buses if is_small else _PIVOTS).round().astype(int)
    hops = shortest_path(joined, unweighted=True, indices=pivots)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops**2 - (hops**2).mean(axis=0)
    _, sizes, axes = np.linalg.svd(
        squares - squares.mean(axis=1, keepdims=True), full_matrices=False
    )
    places = (axes[:2] * np.sqrt(sizes[:2, None] / 2)).T
    places += 1e-2 * np.random.default_rng(0).normal(
        size=places.shape
    )  # parts buses that are alike
    if is_small:
        weights = 1 / np.where(hops > 0, hops, np.inf) ** 2
        inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
        for _ in range(80):
            pushes = (
                weights * hops / np.maximum(np.linalg.norm(places[:, None] - places, axis=2), 1e-9)
            )
            places = inverse @ (pushes.sum(axis=1)[:, None] * places - pushes @ places)
    if buses <= 8:  # the first two side by side
        (x, y), places = places[1] - places[0], places - places[0]
        places = places @ np.array([[x, -y], [y, x]]) / np.hypot(x, y)
        places[:, 1] *= -1 if places[:, 1].sum() > 0 else 1
    return places


def price_range(prices: Array) -> tuple[float, float]:
    """The ends of a scale of colours, which does not blow up rounding errors."""
    known = prices[np.isfinite(prices)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    room = max(0.05 * max(abs(low), abs(high)), 0.01) - (high - low)
    return low - max(room, 0) / 2, high + max(room, 0) / 2


def price_colour(price: float, low: float, high: float) -> str:
    if not np.isfinite(price):
        return FAINT
    stops, colours = np.linspace(low, high, len(PRICES)), [bytes.fromhex(c[1:]) for c in PRICES]
    return (
        "#"
        + bytes(round(np.interp(price, stops, each)) for each in zip(*colours, strict=True)).hex()
    )
