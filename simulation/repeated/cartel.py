"""The most that some firms could earn together.

Problem: maximise the sum of their profits over all their dials, with everyone else responding.

Method: a pattern search in each period, from the best of some bids that they might all make alike.
It tries each dial alone, all together, and one against another. So it finds a lower bound.

Shapes: settings are (trials, periods, dials).
"""

from collections.abc import Collection
from itertools import combinations

import numpy as np

from ...scenarios.states import Array
from ..day.profile import Profile
from ..solvers.backward_induction import BackwardInduction
from .dials import Dialled

_STEPS, _DEAR_STEPS = 150, 12
_MOST_PAIRS = 30
_FINEST = 1e-6  # of a dial's usual range


def joint_maximum(solver: BackwardInduction, profile: Profile, names: Collection[str]) -> Array:
    """By period, in $/h."""
    firms = [index for index, each in enumerate(profile.players) if each.names[0] in names]
    dialled, counts = Dialled(solver, profile, firms), [profile.players[i].count for i in firms]
    limits, usual = (
        np.stack([getattr(d, key) for d in dialled.dials], -1) for key in ("limits", "usual")
    )
    width = np.maximum(usual[1] - usual[0], 1e-12).mean(axis=1, keepdims=True)

    def best_of(settings: Array, periods: np.ndarray) -> tuple[Array, Array]:
        flat = (settings := settings.clip(*limits[:, periods])).reshape(-1, settings.shape[2])
        plays = dialled.plays(np.tile(periods, len(settings)), flat, flat)
        totals = (dialled.expected(plays, firms) @ counts).reshape(len(settings), -1)
        return settings[totals.argmax(axis=0), np.arange(len(periods))], totals.max(axis=0)

    shares = np.linspace(0, 1, 17)[:, None, None]
    present = np.column_stack([dial.read(profile) for dial in dialled.dials])
    top = np.where(np.isfinite(limits[1]), limits[1], usual[1])
    starts = [present[None], shares * present, usual[0] + shares * (usual[1] - usual[0]), top[None]]
    starts.append(usual[1] + shares[1:-1] ** 2 * (top - usual[1]))
    at, most = best_of(np.concatenate(starts), np.arange(len(profile)))

    alone = np.eye(len(dialled.dials))
    trades = [one - other for one, other in combinations(alone, 2)][:_MOST_PAIRS]
    moves = np.array([*alone, alone.sum(axis=0), *trades])
    moves, step = np.vstack([moves, -moves])[:, None], np.full(len(profile), 1 / 16)
    for _ in range(_DEAR_STEPS if dialled.game.levels else _STEPS):
        if not len(rows := np.flatnonzero(step > _FINEST)):
            break
        found, total = best_of(at[rows] + moves * step[rows, None] * width[rows], rows)
        gains = total > most[rows] + 1e-12 * np.abs(most[rows])
        at[rows[gains]], most[rows[gains]] = found[gains], total[gains]
        step[rows] *= np.where(gains, 1.5, 0.4)
    return most
