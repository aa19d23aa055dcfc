"""How far to move the multipliers in a direction: an exact search of a piecewise linear slope."""

import numpy as np

from ...scenarios.states import Array

_FEWEST = 6  # orders whose corners are followed in one search
_HAIR = 1 + 2e-15  # takes a step past a corner, and all that tie with it, in spite of rounding
_BUDGET = 40_000  # cases times the square of that number


def step_length(passed: Array, speeds: Array, weights: Array, slope: Array, most: Array) -> Array:
    """The step, up to `most`, at which the dual's slope reaches zero. 0 if no corner lies ahead.

    Each order's share is `passed + step * speeds`, held between 0 and 1, and adds `weights` times
    its change to the slope. Only the nearest corners are followed, so a step may stop short.
    Arrays are (cases, orders) or (cases,).
    """
    cases, orders = passed.shape
    rows = np.arange(cases)[:, None]
    rate, onward = np.abs(speeds), np.where(speeds < 0, 1 - passed, passed)
    is_moving = onward >= 0
    with np.errstate(divide="ignore", invalid="ignore"):
        corner = (is_moving - onward) / rate
    corner[~(corner > 0)] = np.inf
    followed = max(int(np.sqrt(_BUDGET / cases)), _FEWEST)
    steady = weights * rate * (is_moving & (onward < 1))
    if followed < orders:
        nearest = corner.argpartition(followed - 1, axis=1)[:, :followed]
        most = np.minimum(most, corner[rows, nearest].max(axis=1) * _HAIR)
        steady[rows, nearest] = 0
        rate, onward, weights = (each[rows, nearest] for each in (rate, onward, weights))
    else:
        steady = 0 * steady

    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.hstack([-onward / rate, _HAIR * (1 - onward) / rate, most[:, None], 0 * rows])
    steps = np.sort(np.where((steps > 0) & (steps <= most[:, None]) & (steps < np.inf), steps, 0))
    moved = (onward[:, None] + steps[..., None] * rate[:, None]).clip(0, 1)
    slopes = np.einsum("csk,ck->cs", moved - onward.clip(0, 1)[:, None], weights)
    slopes += slope[:, None] + steps * steady.sum(axis=1, keepdims=True)
    reached = slopes >= 1e-9 * slope[:, None]
    after = np.where(reached.any(axis=1), reached.argmax(axis=1), steps.shape[1] - 1)[:, None]
    (near, far), (low, high) = (
        (each[rows, after - 1][:, 0], each[rows, after][:, 0]) for each in (steps, slopes)
    )
    share = np.divide(-low, high - low, out=np.ones(cases), where=(high > 0) & (low < 0))
    return np.where(share < 1, near + share * (far - near), far)
