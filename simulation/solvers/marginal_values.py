"""The price at which a taker would choose a position.

Problem: a taker's inverse supply, which is the going price less the slope of its utility.

Method: a central difference of its payoffs either side, over a span that is wide where the payoff
is smooth and narrow where it has corners. Where a position only moves money for a risk-neutral
taker, the answer is the expected price of its next market, and nothing is measured.

Shapes: totals and the prices asked for them are (questions, rows).

Reference: Nocedal and Wright, Numerical Optimization (2006), sections 8.1 and 9.1.
"""

from collections.abc import Callable

import numpy as np

from ...scenarios.states import Array, Index, per_row
from ..day.day import Day
from ..game.taker_payoffs import TakerPayoffs

# Half the span of the measurement, as a share of the agent's size. A wide span has less rounding
# noise, and a narrow one locates corners.
_WIDE, _NARROW = 2.0**-14, 2.0**-24
_REPLAYED = 2.0**-8  # spans the many small corners that the states put in later prices
_MANY = 30  # different quantities, beyond which each makes only a small corner


class MarginalValues:
    def __init__(self, payoffs: TakerPayoffs, utility: Callable[[Array, Index], Array]) -> None:
        day, player, market = payoffs.day, payoffs.player, payoffs.market
        trader, context, anticipates = payoffs.trader, payoffs.context, payoffs.anticipates
        position, rows = day.position(player), len(day.view)
        self._utility = utility
        self._price = per_row(day.price(player, market.name).short, rows)
        self._least, self._most = (per_row(end, rows) for end in context.position_range)
        if market.is_derived:
            # What one more MW is worth must be known even with no option left to exercise.
            self._least, self._most = np.full((2, rows), [[-np.inf], [np.inf]])
        output = per_row(day.view.expect(np.abs(position.output)), rows)
        self._size = np.maximum(output, 1e-3 * per_row(context.scales.quantity, rows))

        # It decides the schedule unless a later market lets the taker trade its way back.
        later = [each for each in payoffs.later_markets if each.is_energy and each.is_in(position)]
        trades_back = market.is_energy and bool(later) and not later[-1].is_derived
        schedules = not trades_back or bool(payoffs.carried_to)
        one_price = day.prices["real_time"].is_uniform
        self._span = np.full(rows, _REPLAYED if anticipates else _WIDE)
        if schedules and not anticipates and trader.has_corners:
            self._span[:] = _NARROW
        elif schedules and not anticipates and not one_price:
            self._span = _span_between_corners(day, player)
        if trader.spec.cvar is not None and not anticipates and not day.view.states.continuous:
            self._span[:] = _NARROW
        share = 1e-7 if anticipates else 4e-15 / self._span
        self.noise = share * (per_row(context.scales.price, rows) + np.abs(self._price))

        # Where only money moves, what is sold here is simply bought back in its next market.
        self._next_price = None
        only_money = not schedules or (one_price and not trader.minds_schedule)
        tied = not market.is_energy or any(each.is_derived for each in later)
        is_arbitrage = only_money and trader.spec.is_risk_neutral
        if is_arbitrage and not (anticipates or tied or payoffs.carried_to):
            next_market = later[0] if later else day.iso.markets.real_time
            self._next_price = per_row(
                day.view.expect(day.price(player, next_market.name).short), rows
            )

    def ask(self, totals: Array, rows: Index) -> Array:
        if self._next_price is not None:
            return self._next_price[rows] + 0 * totals
        least, most = self._least[rows], self._most[rows]
        size = np.maximum(np.abs(totals), self._size[rows])
        step = np.minimum(totals - least, most - totals).clip(
            _NARROW * size, self._span[rows] * size
        )
        sides = np.array([totals - step, totals + step]).clip(least, most)
        lower, upper = self._utility(sides.reshape(-1, len(rows)), rows).reshape(sides.shape)
        return self._price[rows] - (upper - lower) / np.maximum(sides[1] - sides[0], 1e-200)


def _span_between_corners(day: Day, player: int) -> Array:
    """Two imbalance prices put a corner at each quantity that it may deliver."""
    price = day.view.expect(day.prices["real_time"].short)
    quantity = day.orders["real_time"][player].curve.net_sale(price)[1]
    values = np.sort(quantity.reshape(len(quantity), -1), axis=1)
    different = 1 + (np.diff(values, axis=1) > 0).sum(axis=1)
    run = max(values.shape[1] // _MANY, 1)
    many = (different > _MANY) & ~(values[:, run:] == values[:, :-run]).any(axis=1)
    return per_row(
        np.where(many, np.minimum(2.0**-25 * different, 4 * _WIDE), _NARROW), len(day.view)
    )
