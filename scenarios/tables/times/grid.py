"""Periods of a chosen length on a timeline's clock, and means over them."""

import numpy as np

from ... import limits
from ...states import Array
from ..stamps import DAY, HOUR
from .clocks import Seconds
from .timeline import Timeline


def grid(place: str, line: Timeline, start: int, end: int, length: int) -> Seconds:
    """The edges from start to end. Periods begin at midnight, so the outer ones may be short."""
    limits.check(place, (end - start) // length, limits.PERIODS, "periods")
    opening = start + int(line.offsets[line.period_of(np.array([start]))[0]])
    origin, cuts = opening // DAY * DAY, [np.array([start, end])]
    for ahead in np.unique(line.offsets).tolist():
        first = start - (start + ahead - origin) % length
        times = np.arange(first, end, length)
        # Where the clock jumps forward, a time that it skips falls on the jump.
        known = line.offsets[line.period_of(times)] == ahead
        known |= (
            (line.offsets[line.period_of(times - 1)] == ahead)
            & (line.offsets[line.period_of(times)] > ahead)
            & (length > HOUR)
        )
        cuts.append(times[known & (times > start)])
    return np.unique(np.concatenate(cuts))


def means(edges: Seconds, values: Array, new_edges: Seconds) -> Array:
    """Over time, of values that hold from each edge to the next. NaN where any part is."""
    both = np.union1d(edges[(edges > new_edges[0]) & (edges < new_edges[-1])], new_edges)
    fine = values[np.searchsorted(edges, both[:-1], side="right") - 1]
    if len(both) == len(new_edges):
        return fine
    firsts = np.searchsorted(both, new_edges[:-1])
    return np.add.reduceat(fine * np.diff(both), firsts) / np.diff(new_edges)
