"""The lengths of periods, from the spacing of their times."""

import numpy as np

from ..stamps import DAY, HOUR
from .clocks import Seconds

_RESOLUTIONS = (60, 300, 600, 900, 1200, 1800, HOUR)


def commonest(lengths: Seconds, default: int = HOUR) -> int:
    values, counts = np.unique(lengths[lengths > 0], return_counts=True)
    return int(values[counts.argmax()]) if len(values) else default


def resolutions(spacing: Seconds, usual: int, has_gaps: bool) -> Seconds:
    """For each spacing between sorted times, the resolution that the file has there.

    A stretch of even spacing is a resolution of its own if it lasts a day. So is a finer one that
    fills a usual period, and a coarser one at either end, unless the series is said to have gaps.
    """
    starts = np.flatnonzero(np.diff(spacing, prepend=-1))
    counts, steps = np.diff(starts, append=len(spacing)), spacing[starts]
    at_end = (starts == 0) | (starts + counts == len(spacing))
    is_fine = (steps <= usual) & (counts * steps >= usual - steps * at_end)
    is_coarse = (counts * steps >= DAY) | (at_end & (not has_gaps))
    settled = (
        (counts > 1) & (np.isin(steps, _RESOLUTIONS) | (steps == usual)) & (is_fine | is_coarse)
    )
    if not settled.any():
        return np.full(len(spacing), usual)
    latest = np.maximum.accumulate(np.where(settled, np.arange(len(steps)), settled.argmax()))
    found = steps[latest]
    # A lone period between two resolutions belongs to the later one, if it is as long as that.
    following = np.append(found[1:], found[-1])
    return np.where(~settled & (steps == following), following, found).repeat(counts)


def period_lengths(spacing: Seconds, resolution: Seconds, marks_ends: bool) -> Seconds:
    """For each time. One that is off the grid makes a longer or shorter period, and not a gap."""
    is_uneven = (spacing % resolution > 0) & (spacing < 2 * resolution)
    lengths = np.where(is_uneven, spacing, resolution)
    return np.append(resolution[0], lengths) if marks_ends else np.append(lengths, resolution[-1])


def whole_months(walls: Seconds, named: int) -> tuple[Seconds, int] | None:
    """Each row's first month since 1970, and how many make a period, if the rows are such."""
    times = np.unique(walls).astype("datetime64[s]")
    months = times.astype("datetime64[M]")
    is_first = (months == times).all()
    is_last = (months + np.timedelta64(1, "M") == times + np.timedelta64(DAY, "s")).all()
    if not named and (len(times) < 2 or not (is_first or is_last)):
        return None
    step = named or commonest(np.diff(months.astype(np.int64)))
    own = walls.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    return own - (0 if is_first else step - 1), step


def month_starts(months: Seconds) -> Seconds:
    return months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
