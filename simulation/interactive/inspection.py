"""A look inside a model: its curves in one state, and its prices and profits in all of them."""

from dataclasses import dataclass
from threading import Event

import numpy as np

from ...agents.generator import Generator
from ...markets.clearing.rules import ISO_ORDER
from ...markets.curves import Curve
from ...scenarios.states import Array
from ..day.profile import Profile
from ..game.game import Game
from ..model import MarketModel
from ..solvers.backward_induction import BackwardInduction
from .willingness import takers_curves

State = tuple[int, int, int]  # a period, a signal and an outcome


@dataclass(frozen=True)
class Crossing:
    """A market in one state. Each line is points of (MW, $/MWh), in rising order of price."""

    supply: Array
    demand: Array
    cost: Array | None  # the supply if generators offered at cost, in a real-time auction
    price: float
    long_price: float  # what a seller gets, which differs only at outside prices
    sold: float
    bought: float  # the two differ by what the ISO or the outside takes
    prices: tuple[float, float]  # the range that the lines cover
    size: float  # of the market, in MW


@dataclass(frozen=True)
class Inspection:
    """A copy of everyone's bids, which stays as it is while the model moves on."""

    solver: BackwardInduction
    profile: Profile

    @classmethod
    def of(cls, model: MarketModel) -> "Inspection":
        rounds, settlement = model.trading.current()
        return cls(rounds.solver, settlement.profile)

    @property
    def game(self) -> Game:
        return self.solver.game

    def period(self, period: int) -> Profile:
        return self.profile.take(np.array([period]))

    def crossing(self, name: str, state: State) -> Crossing:
        """A market's offers and bids, with takers' true curves, and where it cleared."""
        day, market = self.game.play(self.period(state[0])), self.game.iso.markets[name]

        def at(values: Array) -> float:
            return float(_in_state(day.view.expect(values, market.stage)[None], state)[0])

        def pick(curve: Curve) -> Curve:
            parts = (curve.low, curve.high, curve.quantity)
            return Curve(*(_in_state(part, state)[:, None] for part in parts))

        physical = market.is_physical and market.is_auction
        curves, trades = [], [0.0]
        wishes = takers_curves(self.solver, day.profile, name, state[1])
        for player, order in day.orders[name].items():
            curve = order.curve if physical else order.curve.less(order.sold)
            curve = pick(curve)
            if player in wishes:
                curve = wishes[player].less(np.array([at(order.sold)]))
            curves.append(curve.times(order.count))
            if player != ISO_ORDER:
                sold = 0 if physical else order.sold
                trades.append(order.count * at(day.total(player, name) - sold))

        costs = list(curves) if physical else []
        for index, player in enumerate(day.profile.players):
            if physical and isinstance(player.trader, Generator):
                honest = player.trader.curve_at_cost(day.contexts[name][index])
                costs[index] = pick(honest.times(player.count))
        scales = day.profile.scales
        short, long, usual = at(day.prices[name].short), at(day.prices[name].long), at(scales.price)
        if market.is_auction and short <= market.price_floor and max(trades) <= 0:
            short = long = 0.0  # without trade, the floor is no price
        span = min(1.3 * min(short, long), 0), max(1.6 * max(short, long), 1.6 * usual)
        corners = [part.ravel() for each in curves + costs for part in (each.low, each.high)]
        prices = np.concatenate([*corners, np.linspace(*span, 61), [short, long]])
        prices = np.unique(prices.clip(*span))
        return Crossing(
            side(curves, prices, 1),
            side(curves, prices, -1),
            side(costs, prices, 1) if costs else None,
            short,
            long,
            float(np.maximum(trades, 0).sum()),
            float(-np.minimum(trades, 0).sum()),
            span,
            at(scales.quantity),
        )


def cancel_on(model: MarketModel, event: Event) -> None:
    """Make the model raise `Cancelled` at its next play of the day after the event."""
    model.iso.cancelled = event


def _in_state(values: Array, state: State) -> Array:
    """From an array of (any, 1 row, signals, outcomes, settlements)."""
    signal, outcome = (min(state[axis], values.shape[axis + 1] - 1) for axis in (1, 2))
    return values[:, 0, signal, outcome, 0]


def side(curves: list[Curve], prices: Array, sign: int) -> Array:
    """What the net sellers offer, or the net buyers bid, on both sides of each price's step."""
    total = np.zeros((2, len(prices)))
    for curve in curves:
        total += np.maximum(sign * np.stack(curve.net_sale(prices)), 0)
    return np.column_stack([total.T.ravel(), prices.repeat(2)])
