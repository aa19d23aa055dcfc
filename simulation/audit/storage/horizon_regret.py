"""The most that a store, or a firm with its stores, could gain from other schedules.

Give stored energy any value in each period. Let the operator trade it at those values in every
period apart, and hold any level from one period to the next. That can only beat every schedule,
so it bounds the regret, whatever the values are. The check takes those in the bid. Where the bound
leaves a gain, it works out the best schedule itself (`best_case`).
"""

from dataclasses import dataclass

import numpy as np

from ....agents.costs import Cost
from ....markets.curves import stack
from ....markets.product import Product
from ....scenarios.states import Array, Index, per_row
from ...day.day import Day
from ...day.held_bids import released
from ...day.profile import Profile
from ...game.game import Game
from ...game.horizon import Limits, Operator, Residual, days, operators, own_prices, residual
from ..residual import Stretches, residual_corners
from .best_case import Choices, best_along_residual, best_at_prices

_RATIONED = 1e-7  # of the market's size: a gap between an award and a schedule


@dataclass(frozen=True)
class HorizonRegret:
    operator: Operator
    gain: float  # in $/h, at most
    relative: float
    is_exact: bool  # whether some schedule gains that much
    better: Array | None = None  # sales near those of a better schedule


def horizon_regrets(
    game: Game, profile: Profile, tolerance: float, brief: bool
) -> list[HorizonRegret]:
    """If it must be `brief`, the bound will do."""
    profile, found = released(game.iso, profile), []
    everyone, hours = operators(game), game.iso.spec.hours
    for market in dict.fromkeys(each.market for each in everyone):
        checks = [
            (_Taker if each.takes_prices else _Cournot)(game, profile, each)
            for each in everyone
            if each.market is market
        ]
        for rows, day in days(game, profile, market):
            size, least = day.profile.scales.quantity, _least_price(day, market)
            for check in checks:
                check.read(rows, day)
                check.least_price[rows] = least
                for player, plan in zip(check.operator.stores, check.plans, strict=True):
                    gap = day.total(player, market.name) - plan.sale[rows].reshape(-1, 1, 1, 1)
                    check.is_rationed |= bool((np.abs(gap) > _RATIONED * size).any())
        for check in checks:
            profit = check.profit()
            gain = check.bound() - profit
            scale, better = max(abs(profit), check.least_scale(), 1e-200), None
            is_exact = abs(gain) <= tolerance * scale
            if not is_exact and not brief:
                most, is_exact, better = check.best_case(gain, scale * tolerance)
                gain = min(gain, most - profit)
            # A schedule that cannot be carried out is no answer, whatever it would earn.
            is_void = check.is_rationed or any(map(Limits.breach, check.stores, check.plans))
            relative = max(gain / scale, float(is_void))
            found.append(
                HorizonRegret(
                    check.operator, max(gain, 0) / hours.sum(), relative, is_exact, better
                )
            )
    return found


def _least_price(day: Day, market: Product) -> Array | float:
    """The named price that is nearest to zero: a scale for where the market clears at 0."""
    if not market.is_auction:
        return 0.0
    named = [
        np.abs(order.curve.high[:, :, 0, 0, 0])
        for index, order in day.orders[market.name].items()
        if index < 0 or day.players[index].trader.kind != "store"
    ]
    limit = max(abs(market.price_cap), abs(market.price_floor))
    prices = stack([np.zeros((1, 1)), *named])
    least = np.where((prices > 0) & (prices < limit), prices, np.inf).min(axis=0)
    return np.where(np.isfinite(least), least, 0)


class _Check:
    def __init__(self, game: Game, profile: Profile, operator: Operator) -> None:
        self.operator, self.is_rationed = operator, False
        self.plans, self._hours = operator.schedules(profile), game.iso.spec.hours
        self.stores = [Limits.of(game, profile, each) for each in operator.stores]
        self.counts = [
            profile.players[each].count if operator.firm is not None else 1
            for each in operator.stores
        ]
        self._prices, self.least_price = np.zeros((2, len(profile))), np.zeros(len(profile))
        self._market = per_row(profile.scales.quantity, len(profile))

    def least_scale(self) -> float:
        """For one that earns next to nothing: 1% of its trade and 0.1% of its size."""
        size = sum(np.minimum(s.charge + s.discharge, s.energy + s.inflow) for s in self.stores)
        traded = sum(np.abs(each.sale) for each in self.plans) + 0.1 * np.minimum(
            size, self._market
        )
        price = np.maximum(np.abs(self._prices).mean(axis=0), self.least_price)
        return 0.01 * float(self._hours @ (price * traded))

    def _holding(self) -> float:
        """What the values give for inflow, for the first level and for holding any level."""
        total = 0.0
        for store, plan, count in zip(self.stores, self.plans, self.counts, strict=True):
            value, is_cyclic = plan.value, store.initial is None
            rise = np.append(value[1:], value[0] * is_cyclic) - value
            least = np.append(np.zeros(len(value) - 1), store.final)
            held = np.maximum(rise * least, rise * store.energy).sum() + value[0] * (
                store.initial or 0
            )
            total += count * (held + (store.hours * store.inflow) @ np.maximum(value, 0))
        return float(total)

    def _running_costs(self) -> Array:
        parts = zip(self.stores, self.plans, self.counts, strict=True)
        return np.sum([count * store.cost * plan.discharge for store, plan, count in parts], axis=0)


class _Taker(_Check):
    def read(self, rows: Index, day: Day) -> None:
        self._prices[:, rows] = own_prices(day, self.operator.stores[0], self.operator.market)

    def _takings(self, sale: Array) -> Array:
        return sale * np.where(sale > 0, self._prices[1], self._prices[0])

    def profit(self) -> float:
        return float(self._hours @ (self._takings(self.plans[0].sale) - self._running_costs()))

    def bound(self) -> float:
        """Its best in a period is to idle, to charge or discharge in full, or to do both evenly."""
        store, value, none = self.stores[0], self.plans[0].value, 0 * self._hours
        even = store.charge * store.discharge / (store.charge + store.discharge + 1e-200)
        corners = (none, none), (store.charge, none), (none, store.discharge), (even, even)
        earned = [
            self._hours * (self._takings(out - into) - store.cost * out)
            + value * store.stored(into, out)
            for into, out in corners
        ]
        return float(np.max(earned, axis=0).sum()) + self._holding()

    def best_case(self, gap: float, enough: float) -> tuple[float, bool, Array | None]:
        return best_at_prices(self.stores[0], *self._prices), True, None


class _Cournot(_Check):
    def __init__(self, game: Game, profile: Profile, operator: Operator) -> None:
        super().__init__(game, profile, operator)
        self._profits, self._bounds = np.zeros((2, len(profile)))
        self._choices: list[Choices] = []

    def read(self, rows: Index, day: Day) -> None:
        operator = self.operator
        market = residual(day, operator.market, operator.stores, operator.firm, operator.is_alone)
        sales = market.output + sum(
            n * each.sale[rows] for n, each in zip(self.counts, self.plans, strict=True)
        )
        self._prices[:, rows] = market.price
        self._profits[rows] = market.price * (sales - market.committed) - _spent(market)
        # With the stores as steps of cost, from the most that they could charge.
        cost, bought, worth = self._with_stores(market, rows)
        quantities, prices = residual_corners(market)
        quantities = np.hstack([np.minimum(quantities[:, :1], -bought[:, None]), quantities])
        stretches = Stretches(
            quantities + bought[:, None], np.hstack([prices[:, :1], prices]), cost.curve()
        )
        peaks = stretches.peaks(market.committed + bought)[0]
        self._bounds[rows] = peaks.max(axis=1) + worth
        losses = self._hours[rows, None] * (peaks.max(axis=1, keepdims=True) - peaks)
        if len(self._hours) <= Choices.MOST_PERIODS:
            self._choices.append(Choices(rows, market, stretches, bought, losses, sales))

    def _with_stores(self, market: Residual, rows: Index) -> tuple[Cost, Array, Array]:
        """The marginal cost of all that it can sell, what it starts by buying, and its worth."""
        steps, bought, worth = [], np.zeros(len(rows)), np.zeros(len(rows))
        for store, plan, count in zip(self.stores, self.plans, self.counts, strict=True):
            value, into, out = (
                plan.value[rows],
                count * store.charge[rows],
                count * store.discharge[rows],
            )
            buying, selling = (
                value * store.charge_efficiency,
                value / store.discharge_efficiency + store.cost[rows],
            )
            # Where energy is a burden, it does best to share its time between the two.
            mean = (into * buying + out * selling) / (into + out + 1e-200)
            is_shared = buying > selling
            steps += [
                (np.where(is_shared, mean, buying), into),
                (np.where(is_shared, mean, selling), out),
            ]
            bought, worth = bought + into, worth + buying * into
        price, width = (np.array(each) for each in zip(*steps, strict=True))
        cost = Cost(price, 0 * price, width)
        if (plants := market.plants) is not None:
            rise = (plants.high - plants.low) / np.maximum(plants.quantity, 1e-200)
            own = zip((plants.low, rise, plants.quantity), (price, 0 * price, width), strict=True)
            cost = Cost(*(stack(pair) for pair in own))
        return cost.merged(), bought, worth

    def profit(self) -> float:
        return float(self._hours @ (self._profits - self._running_costs()))

    def bound(self) -> float:
        return float(self._hours @ self._bounds) + self._holding()

    def best_case(self, gap: float, enough: float) -> tuple[float, bool, Array | None]:
        stores = [each.times(count) for each, count in zip(self.stores, self.counts, strict=True)]
        return best_along_residual(stores, self._choices, gap, enough)


def _spent(market: Residual) -> Array:
    if (plants := market.plants) is None:
        return np.zeros(market.cases)
    used = np.clip(
        market.output - plants.quantity.cumsum(axis=0) + plants.quantity, 0, plants.quantity
    )
    rise = (plants.high - plants.low) / np.maximum(plants.quantity, 1e-200)
    return (used * (plants.low + rise * used / 2)).sum(axis=0)
