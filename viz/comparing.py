"""Simulated prices beside observed ones, in the shapes that the report and the laboratory draw."""

import re
from collections.abc import Sequence

import numpy as np

from ..scenarios.states import Array


def duration(prices: Array, hours: Array) -> tuple[Array, Array]:
    """The corners of a duration curve: hours, and the price that holds up to each."""
    order = np.argsort(-prices, kind="stable")[: np.isfinite(prices).sum()]
    return np.append(0, hours[order].cumsum()), np.append(prices[order[:1]], prices[order])


def errors_by_hour(times: Sequence[str], hours: Array, errors: Array) -> Array | None:
    """Rows of the hours of the day that occur, the mean error in each, and its mean size.

    None if the periods have no clock times, or last longer than an hour.
    """
    found = [re.search(r"(?:^| )(\d\d):\d\d", each) for each in times]
    if not all(found) or np.median(hours) > 1:
        return None
    of_day = np.array([int(each[1]) for each in found if each])
    weights, errors = hours * np.isfinite(errors), np.nan_to_num(errors)
    length, *sums = (np.bincount(of_day, weights * each) for each in (1, errors, np.abs(errors)))
    known = np.flatnonzero(length)
    return np.stack([known, *(each[known] / length[known] for each in sums)], dtype=float)
