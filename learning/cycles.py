"""Telling bids that go round in circles from bids that are still on their way."""

import numpy as np

from .arrays import Array, Index, Mask

WINDOW = 24


class CycleWatch:
    """Remembers each row's last rounds. Points are in units of order one."""

    def __init__(self, rows: int, size: int) -> None:
        self._points = np.zeros((WINDOW + 1, rows, size))  # newest first
        self._wants = np.zeros((WINDOW + 1, rows))
        self._seen = np.zeros(rows, dtype=int)

    def forget(self, rows: Index) -> None:
        self._seen[rows] = 0

    def record(self, rows: Index, point: Array, want: Array) -> tuple[Mask, Array]:
        """Note a round and how far players wanted to move. Which rows cycle, and their averages."""
        points = self._points[:, rows] = np.concatenate([point[None], self._points[:-1, rows]])
        wants = self._wants[:, rows] = np.concatenate([want[None], self._wants[:-1, rows]])
        self._seen[rows] += 1
        lag = np.arange(WINDOW + 1)[:, None]
        distance = np.abs(points - point).max(axis=2)
        steps = np.abs(np.diff(points, axis=0)).max(axis=2)

        repeats = (lag >= 2) & (lag < self._seen[rows]) & (distance <= 1e-5 * steps[0])
        half = WINDOW // 2
        wanders = (
            (self._seen[rows] > WINDOW)
            & (wants[:half].mean(axis=0) > 0.9 * wants[half:].mean(axis=0))
            & (distance[-1] < 0.3 * steps.sum(axis=0))
        )
        length = np.where(repeats.any(axis=0), repeats.argmax(axis=0), WINDOW)
        average = (points * (lag < length)[:, :, None]).sum(axis=0) / length[:, None]
        return repeats.any(axis=0) | wanders, average
