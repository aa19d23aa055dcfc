"""Results that are tables, not single figures. Only a run of one period has them."""

from dataclasses import dataclass, field

import numpy as np

from ...agents.aggregator import Aggregator
from ...agents.conducts.base import Role
from ...learning.optimise.global_search import search
from ...learning.optimise.line_search import Line, Precision
from ...markets.energy import DayAhead, Intermediate
from ...markets.options import Exercise
from ...markets.position import Price
from ...scenarios.stages import Stage
from ...scenarios.states import ZERO, Array, Index, per_row
from ..day.day import Day
from ..game.game import Game
from ..game.taker_payoffs import TakerPayoffs
from .accounts import Accounts
from .settlement import Settlement

_CURVE_POINTS = 41


@dataclass
class Tables:
    """Figures by signal, and bid curves. Only a run of one period has any.

    Attributes:
        signals: Columns by name, each an array with one value a signal.
        bid_curves: By agent, arrays of `price` and of the `quantity` that it would trade day-ahead.
        warnings: Sentences about curves that bend backwards.
    """

    signals: dict[str, Array] = field(default_factory=dict)
    bid_curves: dict[str, dict[str, Array]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def tabulate(settlement: Settlement) -> Tables:
    game, profile, tables = settlement.game, settlement.profile, Tables()
    if len(profile) > 1:
        return tables
    day = game.play(game.with_strikes(profile))
    if day.view.shape[1] > 1:
        parts = [(_by_signal(each), weights) for each, weights in settlement.weighted_days()]
        for name in parts[0][0]:
            tables.signals[name] = np.sum([weights @ each[name] for each, weights in parts], axis=0)
    if DayAhead.name in day.prices and not day.prices["real_time"].is_uniform:
        _add_bid_curves(tables, game, day)
    return tables


def _by_signal(accounts: Accounts) -> dict[str, Array]:
    """Columns of (rows, possible signals)."""
    day, view = accounts.day, accounts.view
    probability = view.states.weights["actual"][0]
    columns = {"probability": probability.reshape(1, -1, 1, 1)}
    aggregators = accounts.of_kind(Aggregator)
    if aggregators:
        columns["curtailment"] = accounts.summed({i: day.position(i).output for i in aggregators})
    if Exercise.name in day.prices:
        sold = {i: accounts.ledger.sales(i, Exercise.name) for i in aggregators}
        columns["exercised"] = accounts.summed(sold)
    if Intermediate.name in day.prices:
        columns["intermediate_price"] = day.prices[Intermediate.name].short
    spot = day.prices["real_time"]
    two = {"short_price": spot.short, "long_price": spot.long}
    columns |= {"real_time_price": spot.short} if spot.is_uniform else two
    variables = {
        f"{name} (variable)" if name in columns else name: each
        for name, each in view.states.values.items()
        if each.shape[1] > 1
    }
    shape, possible = (len(view), len(probability)), probability > 0
    return {
        name: np.broadcast_to(view.expect(values, Stage.INTERMEDIATE, "actual")[:, :, 0, 0], shape)[
            :, possible
        ]
        for name, values in (variables | columns).items()
    }


def day_ahead_totals(game: Game, day: Day) -> tuple[Array, dict[int, Array]]:
    """Prices, and what each player would sell at each, with the imbalance prices that it brings."""
    prices, found = _price_range(day), {}
    forward, rows = Price(prices.reshape(-1, 1, 1, 1)), np.zeros(len(prices), dtype=np.intp)
    others = game.play(day.profile.take(rows))
    spot = _imbalance_prices(others, forward)
    others.prices |= {DayAhead.name: forward, "real_time": spot}
    for player, order in day.orders[DayAhead.name].items():
        if day.players[player].trader.conducts[DayAhead.name].role is not Role.TAKER:
            found[player] = per_row(order.curve.net_sale(forward.short)[1], len(prices))
        elif list(day.position(player).totals) == [DayAhead.name]:
            # With a later forward market to trade in, its curve would be flat at that price.
            found[player] = _best_totals(TakerPayoffs(game, others, (player, DayAhead.name)))
    return prices, found


def _add_bid_curves(tables: Tables, game: Game, day: Day) -> None:
    prices, found = day_ahead_totals(game, day)
    for player, totals in found.items():
        trader = day.players[player].trader
        curve = {"price": prices, "quantity": trader.sign * totals}
        tables.bid_curves |= dict.fromkeys(day.players[player].names, curve)
        back = np.maximum.accumulate(totals) - totals > 2e-3 * np.abs(totals).max() + 1e-9
        if back.any():
            tables.warnings.append(
                f"The bid curve of {trader.spec.group or trader.name} bends backwards near "
                f"{prices[back.argmax()]:.4g} {game.iso.spec.currency}/MWh: the imbalance "
                "penalties change with the price "
                f"so that a higher price makes it {'sell less' if trader.sign > 0 else 'buy more'}."
                " More than one price may then clear."
            )


def _imbalance_prices(day: Day, forward: Price) -> Price:
    """Those that a day-ahead price would bring."""
    rule = day.iso.posted_prices(day.iso.markets.real_time)
    return rule.price(day.view, {DayAhead.name: forward})


def _price_range(day: Day) -> Array:
    """Prices between the imbalance prices or, where those follow it, around the day-ahead price."""
    market, spot = day.iso.markets[DayAhead.name], day.prices["real_time"]
    price = day.prices[DayAhead.name].short.item()
    if not day.iso.markets["real_time"].spec.follows_price:
        low, high = (day.view.expect(each).item() for each in (spot.long, spot.short))
        return np.linspace(low, high, _CURVE_POINTS + 2)[1:-1]
    width = max(abs(price), day.profile.scales.price.item() / 4)
    low, high = (
        max(price - 0.75 * width, market.price_floor),
        min(price + 1.25 * width, market.price_cap),
    )
    prices = np.linspace(low, high, _CURVE_POINTS).reshape(-1, 1, 1, 1)
    spot = _imbalance_prices(day, Price(prices))
    between = (day.view.expect(spot.long) < prices) & (prices < day.view.expect(spot.short))
    return prices[between] if between.any() else np.array([price])


def _best_totals(payoffs: TakerPayoffs) -> Array:
    day, player, context, rows = payoffs.day, payoffs.player, payoffs.context, len(payoffs.day.view)
    least, most = (per_row(end, rows) for end in context.position_range)
    size, price = per_row(context.scales.quantity, rows), per_row(context.scales.price + ZERO, rows)
    start = per_row(day.total(player, DayAhead.name), rows).clip(least, most)
    line = Line(
        start, least, most, least, most, size, 0 * size, size * price, Precision(3e-3, 1e-9, 0.2)
    )

    def utility(totals: Array, some: Index) -> Array:
        trials = totals.reshape(-1, 1, 1, 1), np.tile(some, len(totals))
        return payoffs.holding_prices(*trials).reshape(totals.shape)

    return search(utility, line, None).at
