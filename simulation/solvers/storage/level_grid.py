"""Roughly the best schedule of one store against revenue of any shape.

Method: a dynamic programme on a grid of levels. Besides the sales that lead from one level exactly
to another, each corner of revenue is tried for the nearest such move, with what it misses that by
priced at the value of stored energy.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....agents.conducts.schedule import Schedule
from ....scenarios.states import Array, Mask
from ...game.horizon import Limits

_LEVELS = 400, 4000  # the fewest and the most
_WORK = 2e8  # periods times levels times moves, within which more levels are used


def best_on_grid(
    store: Limits,
    corners: Array,
    is_there: Mask,
    relaxed: Schedule,
    revenue_at: Callable[[Array, int], Array],
    check_time: Callable[[], None],
) -> Array:
    """The sale in each period. `relaxed` gives the values, and a cyclic store's first level."""
    periods, hours, none = len(store.hours), store.hours, np.zeros(len(store.hours))
    up, down = store.stored(store.charge, none), -store.stored(none, store.discharge)
    initial = relaxed.level[-1] if store.initial is None else store.initial
    final = initial if store.initial is None else store.final
    top = min(store.energy.max(), initial + (up + hours * store.inflow).sum())
    span = min(up.max(), top) + min(down.max(), top)
    if not top or not span:
        return relaxed.sale
    levels = int(np.clip(np.sqrt(_WORK * top / (span * periods)), *_LEVELS))
    step = top / levels
    below, above = (min(int(each.max() / step + 0.5), levels) for each in (down, up))
    moves = step * np.arange(-below, above + 1)
    inflows = np.diff(np.round(np.cumsum(hours * store.inflow) / step), prepend=0).astype(int)

    def options(period: int) -> tuple[Array, Array]:
        """For each move, the best sale and what it earns."""
        exact = np.where(
            moves > 0, -moves / store.charge_efficiency, -moves * store.discharge_efficiency
        )
        least, most = -store.charge[period], store.discharge[period]
        sales = np.concatenate([exact / hours[period], corners[period, is_there[period]]]).clip(
            least, most
        )
        earned = revenue_at(sales, period) - store.cost[period] * np.maximum(sales, 0)
        stored = (
            -hours[period]
            * sales
            * np.where(sales < 0, store.charge_efficiency, 1 / store.discharge_efficiency)
        )
        move = np.round(stored / step).clip(-below, above).astype(int) + below
        earned = hours[period] * earned + relaxed.value[period] * (stored - moves[move])
        order, best, chosen = earned.argsort(), np.full(len(moves), -np.inf), np.zeros(len(moves))
        best[move[order]], chosen[move[order]] = earned[order], sales[order]
        return chosen, best

    def after_trading(worth: Array, period: int) -> Array:
        """From what each level is worth at a period's end; with any inflow, which may be spilt."""
        worth = np.where(grid <= store.energy[period] + step / 2, worth, -np.inf)
        inflow = min(inflows[period], levels + below)
        padded = np.concatenate([np.full(below, -np.inf), worth, np.full(above + inflow, -np.inf)])
        return sliding_window_view(padded, inflow + 1).max(axis=1) if inflow else padded

    grid = step * np.arange(levels + 1)
    # To fall short of the final level is ruinous, but allowed, as the grid may not reach it.
    worths = [-1e3 * (1 + np.abs(relaxed.value).max()) * np.maximum(final - step / 2 - grid, 0)]
    tables = [options(period) for period in range(periods)]
    for period in reversed(range(periods)):
        check_time()
        ahead = sliding_window_view(after_trading(worths[-1], period), len(moves))
        worths.append((ahead + tables[period][1]).max(axis=1))
    level, sales = round(initial / step), np.zeros(periods)
    for period, (chosen, earned) in enumerate(tables):
        worth = worths[periods - period - 1]
        move = int((after_trading(worth, period)[level : level + len(moves)] + earned).argmax())
        sales[period], level = chosen[move], level + move - below
        least, most = np.clip(
            [level, level + inflows[period]], 0, int(min(store.energy[period] / step + 0.5, levels))
        )
        level = least + int(worth[least : most + 1].argmax())
    return sales
