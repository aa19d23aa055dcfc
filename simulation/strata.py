"""Two imbalance prices put a corner in a payoff wherever delivery equals the schedule.

A state of a continuous variable stands for a whole range of values, so the corner is really
spread over that range. Agents' expectations allow for it, which makes their marginal values
continuous, as in the true distribution, instead of a staircase.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..agents.position import NOTHING, take
from ..markets.imbalance import strata, surplus_within
from ..scenarios.stages import Stage
from ..scenarios.states import Array, Index

if TYPE_CHECKING:
    from .day import Day

# From schedules, in some rows or all, to what they add to the profit in each state.
Allowance = Callable[[Array, Index | None], Array]


def allowance(day: "Day", seat: int) -> Allowance:
    price, trader = day.prices["real_time"], day.profile.seats[seat].trader
    if price.is_uniform or trader.minds_schedule or not day.view.states.continuous:
        return lambda schedule, rows: NOTHING
    short, long = (day.view.expect(each, Stage.REAL_TIME) for each in (price.short, price.long))
    curve = day.orders["real_time"][seat].curve
    quantity, most = curve.net_sale(long)[1], curve.net_sale(short)[0]
    if quantity.shape[2] == 1:
        return lambda schedule, rows: NOTHING
    # An agent that adjusts between the two prices has corners of other kinds, which stay.
    penalty = (price.short - price.long) * (np.abs(most - quantity) <= 1e-12 * np.abs(most))
    arrays = (penalty, quantity, *strata(quantity, axis=2))

    def allow(schedule: Array, rows: Index | None) -> Array:
        penalty, quantity, low, high = (
            arrays if rows is None else (take(each, rows) for each in arrays)
        )
        return -penalty * surplus_within(quantity, low, high, schedule)

    return allow
