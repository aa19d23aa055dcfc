"""Results that are tables, not single figures. Only a run of one period has them."""

from dataclasses import dataclass, field

import numpy as np

from ..agents.conducts import Role
from ..agents.position import NOTHING, Price
from ..agents.sellers import Aggregator
from ..learning.climb import Care, Line
from ..learning.search import search
from ..scenarios.stages import Stage
from ..scenarios.states import Array, Index
from .accounts import Accounts
from .day import Day
from .deviations import holding_prices
from .game import Game
from .profile import Profile, per_row

_CURVE_POINTS = 41


@dataclass
class Tables:
    signals: dict[str, Array] = field(default_factory=dict)  # columns, with a row a signal
    bid_curves: dict[str, dict[str, Array]] = field(default_factory=dict)  # by agent
    warnings: list[str] = field(default_factory=list)


def tabulate(game: Game, profile: Profile) -> Tables:
    tables = Tables()
    if len(profile) > 1:
        return tables
    day = game.play(game.priced(profile))
    if day.view.shape[1] > 1:
        tables.signals = _by_signal(Accounts(day))
    if "day_ahead" in day.prices and not day.prices["real_time"].is_uniform:
        _add_bid_curves(tables, game, day)
    return tables


def _by_signal(accounts: Accounts) -> dict[str, Array]:
    day, view = accounts.day, accounts.view
    probability = view.states.weights["actual"][0]
    columns = {"probability": probability.reshape(1, -1, 1, 1)}
    aggregators = accounts.of_kind(Aggregator)
    if aggregators:
        columns["curtailment"] = accounts.summed({i: day.position(i).output for i in aggregators})
    if "exercise" in day.prices:
        sold = {i: accounts.ledger.sales(i, "exercise") for i in aggregators}
        columns["exercised"] = accounts.summed(sold)
    if "intermediate" in day.prices:
        columns["intermediate_price"] = day.prices["intermediate"].short
    spot = day.prices["real_time"]
    two = {"short_price": spot.short, "long_price": spot.long}
    columns |= {"real_time_price": spot.short} if spot.is_uniform else two
    variables = {
        f"{name} (variable)" if name in columns else name: each
        for name, each in view.states.values.items()
        if each.shape[1] > 1
    }
    return {
        name: per_row(view.expect(values, Stage.INTERMEDIATE, "actual"), len(probability))[
            probability > 0
        ]
        for name, values in (variables | columns).items()
    }


def _add_bid_curves(tables: Tables, game: Game, day: Day) -> None:
    """What each agent would trade day-ahead at each price, with the imbalance prices it brings."""
    prices = _price_range(day)
    forward, rows = Price(prices.reshape(-1, 1, 1, 1)), np.zeros(len(prices), dtype=np.intp)
    others = game.play(day.profile.take(rows))
    spot = game.iso.outside_price(
        game.iso.markets["real_time"], others.view, {"day_ahead": forward}
    )
    others.prices |= {"day_ahead": forward, "real_time": spot}
    for seat, order in day.orders["day_ahead"].items():
        trader = day.profile.seats[seat].trader
        if trader.conducts["day_ahead"].role is not Role.TAKER:
            totals = per_row(order.curve.net_sale(forward.short)[1], len(prices))
        elif list(day.position(seat).totals) == ["day_ahead"]:
            totals = _best_totals(others, seat)
        else:
            continue  # with a later forward market to trade in, its curve is flat at that price
        curve = {"price": prices, "quantity": trader.sign * totals}
        tables.bid_curves |= dict.fromkeys(trader.spec.names, curve)
        back = np.maximum.accumulate(totals) - totals > 2e-3 * np.abs(totals).max() + 1e-9
        if back.any():
            tables.warnings.append(
                f"The bid curve of {trader.spec.group or trader.name} bends backwards near "
                f"{prices[back.argmax()]:.4g} $/MWh: the imbalance penalties change with the price "
                f"so that a higher price makes it {'sell less' if trader.sign > 0 else 'buy more'}."
                " More than one price may then clear."
            )


def _price_range(day: Day) -> Array:
    """Prices between the imbalance prices or, where those follow it, around the day-ahead price."""
    market, spot = day.iso.markets["day_ahead"], day.prices["real_time"]
    price = day.prices["day_ahead"].short.item()
    if not day.iso.markets["real_time"].follows_price:
        low, high = (day.view.expect(each).item() for each in (spot.long, spot.short))
        return np.linspace(low, high, _CURVE_POINTS + 2)[1:-1]
    width = max(abs(price), day.profile.seats[0].trader.units.price.item() / 4)
    low, high = (
        max(price - 0.75 * width, market.price_floor),
        min(price + 1.25 * width, market.price_cap),
    )
    prices = np.linspace(low, high, _CURVE_POINTS).reshape(-1, 1, 1, 1)
    spot = day.iso.outside_price(
        day.iso.markets["real_time"], day.view, {"day_ahead": Price(prices)}
    )
    between = (day.view.expect(spot.long) < prices) & (prices < day.view.expect(spot.short))
    return prices[between] if between.any() else np.array([price])


def _best_totals(day: Day, seat: int) -> Array:
    desk, rows = day.desks["day_ahead"][seat], len(day.view)
    least, most = (per_row(end, rows) for end in desk.position_range)
    size, price = per_row(desk.units.quantity, rows), per_row(desk.units.price + NOTHING, rows)
    start = per_row(day.total(seat, "day_ahead"), rows).clip(least, most)
    line = Line(
        start, least, most, least, most, size, 0 * size, size * price, Care(3e-3, 1e-9, 0.2)
    )

    def utility(totals: Array, some: Index) -> Array:
        trials = totals.reshape(-1, 1, 1, 1), np.tile(some, len(totals))
        return holding_prices(day, (seat, "day_ahead"), *trials).reshape(totals.shape)

    return search(utility, line, None).at
