"""The price at which a taker would choose a position, measured from its payoffs either side."""

from collections.abc import Callable

import numpy as np

from ..scenarios.states import Array, Index
from .day import Day
from .profile import Decision, per_row

# Half the span of the measurement, as a share of the agent's size. A wide span has less rounding
# noise, and a narrow one locates corners.
_WIDE, _NARROW = 2.0**-14, 2.0**-24
_REPLAYED = 2.0**-8  # spans the many small corners that the states put in later prices
_MANY = 30  # different quantities, beyond which each makes only a small corner


class MarginalValues:
    def __init__(
        self, utility: Callable[[Array, Index], Array], day: Day, decision: Decision
    ) -> None:
        seat, market = decision
        trader, position, rows = day.profile.seats[seat].trader, day.position(seat), len(day.view)
        desk = day.desks[market][seat]
        self._utility = utility
        self._price = per_row(day.prices[market].short, rows)
        self._least, self._most = (per_row(end, rows) for end in desk.position_range)
        if market == "exercise":
            # What one more MW is worth must be known even with no option left to exercise.
            self._least, self._most = np.full((2, rows), [[-np.inf], [np.inf]])
        output = per_row(day.view.expect(np.abs(position.output)), rows)
        self._size = np.maximum(output, 1e-3 * per_row(desk.units.quantity, rows))

        # Other products, and energy that only an exercise follows, decide the schedule too.
        last = list(position.totals)[-1:]
        schedules = last in ([market], ["exercise"]) or market not in position.totals
        carried = market == "day_ahead" and trader.is_strategic_in("intermediate")
        schedules |= carried
        one_price = day.prices["real_time"].is_uniform
        anticipates = day.anticipates(seat, market)
        self._span = np.full(rows, _REPLAYED if anticipates else _WIDE)
        if schedules and not anticipates and trader.has_corners:
            self._span[:] = _NARROW
        elif schedules and not anticipates and not one_price:
            self._span = _span_between_corners(day, seat)
        if trader.spec.cvar is not None and not anticipates and not day.view.states.continuous:
            self._span[:] = _NARROW
        share = 1e-7 if anticipates else 4e-15 / self._span
        self.noise = share * (per_row(desk.units.price, rows) + np.abs(self._price))

        # Where only money moves, what is sold here is simply bought back in its next market.
        self._next_price = None
        only_money = not schedules or (one_price and not trader.minds_schedule)
        tied = market not in position.totals or (
            "exercise" in position.totals and market == "day_ahead"
        )
        if only_money and trader.spec.is_risk_neutral and not (anticipates or tied or carried):
            markets = list(position.sales())
            later = day.prices[markets[markets.index(market) + 1]]
            self._next_price = per_row(day.view.expect(later.short), rows)

    def ask(self, totals: Array, rows: Index) -> Array:
        if self._next_price is not None:
            return self._next_price[rows] + 0 * totals
        least, most = self._least[rows], self._most[rows]
        size = np.maximum(np.abs(totals), self._size[rows])
        step = np.minimum(totals - least, most - totals).clip(
            _NARROW * size, self._span[rows] * size
        )
        sides = np.stack([totals - step, totals + step]).clip(least, most)
        lower, upper = self._utility(np.concatenate(sides), rows).reshape(sides.shape)
        return self._price[rows] - (upper - lower) / np.maximum(sides[1] - sides[0], 1e-200)


def _span_between_corners(day: Day, seat: int) -> Array:
    """Two imbalance prices put a corner at each quantity that it may deliver."""
    price = day.view.expect(day.prices["real_time"].short)
    quantity = day.orders["real_time"][seat].curve.net_sale(price)[1]
    values = np.sort(quantity.reshape(len(quantity), -1), axis=1)
    different = 1 + (np.diff(values, axis=1) > 0).sum(axis=1)
    run = max(values.shape[1] // _MANY, 1)
    many = (different > _MANY) & ~(values[:, run:] == values[:, :-run]).any(axis=1)
    return per_row(
        np.where(many, np.minimum(2.0**-25 * different, 4 * _WIDE), _NARROW), len(day.view)
    )
