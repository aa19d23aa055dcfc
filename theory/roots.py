"""Roots of functions with jumps."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..scenarios.states import Array


def crossing(
    falling: Callable[[Array], ArrayLike], low: ArrayLike, high: ArrayLike, steps: int = 40
) -> Array:
    """Where a falling function stops being positive, or else the nearer end. Elementwise."""
    left, right = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    for _ in range(steps):
        middle = (left + right) / 2
        positive = np.asarray(falling(middle)) > 0
        left, right = np.where(positive, middle, left), np.where(positive, right, middle)
    return (left + right) / 2
