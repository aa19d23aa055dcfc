"""The regulator's measures of market power: in real time, and where it is used before that."""

import numpy as np

from ...agents.aggregator import Aggregator
from ...agents.conducts.base import Role
from ...agents.generator import Generator
from ...agents.lse import LSE
from ...markets.clearing.uniform_price import clear
from ...markets.curves import Curve
from ...markets.product import Product
from ...scenarios.states import ZERO, Array
from .accounts import Accounts

_STEP = 1e-9  # of the market's size: how far away the last MW and the next are read
_SPAN = 1e-6  # of the market's size: half the change of schedule over which ramping is costed
_TIE = 1e-6  # of the price


class MarketPower:
    """Figures for the market as a whole, and for each generator.

    Plain keys are of the real-time auction. A forward auction in which a generator uses market
    power adds keys that start with its name.
    """

    def __init__(self, accounts: Accounts) -> None:
        self._accounts, day = accounts, accounts.day
        self._market = day.iso.markets["real_time"]
        self._generators = accounts.of_kind(Generator)
        self._output = {player: day.position(player).output for player in self._generators}
        self.overall: dict[str, Array] = {}
        self.by_player: dict[int, dict[str, Array]] = {player: {} for player in self._generators}
        forward = [
            market
            for market in accounts.markets.values()
            if market.is_forward and market.is_auction
            if any(_uses_power(each, market) for each in self._generators.values())
        ]
        if self._market.is_auction:
            self._concentration()
            price = day.prices["real_time"].short
            costs = {player: self._cost_at(player, price) for player in self._generators}
            self._lerner("lerner", price, costs, self._output)
            self._markups(forward)
            self._pivots()
        for market in forward:
            self._forward_lerner(market)

    def _concentration(self) -> None:
        accounts, total = self._accounts, self._accounts.summed(self._output)
        self.overall["hhi"] = np.zeros(len(accounts.view))
        for player, output in self._output.items():
            share = self.by_player[player]["market_share"] = accounts.ratio(output, total)
            self.overall["hhi"] += accounts.players[player].count * (100 * share) ** 2

    def _lerner(
        self, key: str, price: Array, costs: dict[int, Array], sales: dict[int, Array]
    ) -> None:
        accounts, parts = self._accounts, {}
        tie = _TIE * np.maximum(np.abs(price), 1e-3 * accounts.scales.price)
        for player, cost in costs.items():
            margin = np.where(np.abs(price - cost) > tie, price - cost, 0)
            sold = sales[player]
            parts[player] = np.array(
                [accounts.mean(sold * x) for x in (margin, abs(price), abs(cost))]
            )
            self.by_player[player][key] = _index(parts[player])
        counted = (accounts.players[player].count * each for player, each in parts.items())
        self.overall[key] = _index(sum(counted, np.zeros((3, len(accounts.view)))))

    def _cost_at(self, player: int, price: Array) -> Array:
        """Marginal cost in real time, with ramping.

        Between two plants, or at capacity, that is a range: from the cost of the last MW to that
        of the next. This is the point of it that is nearest to the price.
        """
        accounts, output = self._accounts, self._output[player]
        honest = self._generators[player].curve_at_cost(accounts.day.contexts["real_time"][player])
        step = _STEP * accounts.scales.quantity
        last, following = (honest.price_of_next(output + change) for change in (-step, step))
        last = np.where((output > step) & np.isfinite(last), last, -np.inf)
        return np.clip(price, last, following)

    def _forward_lerner(self, market: Product) -> None:
        """Those who take the price, or have sold all their capacity, hold nothing back."""
        accounts, day = self._accounts, self._accounts.day
        price, costs, sales = day.prices[market.name].short, {}, {}
        for player, generator in self._generators.items():
            if market.name not in generator.conducts:
                continue
            sales[player] = np.maximum(accounts.ledger.sales(player, market.name), 0)
            costs[player] = price
            if _uses_power(generator, market):
                context = day.contexts[market.name][player]
                room = generator.expected_curve(context).quantity.sum(axis=0)
                room = room - day.total(player, market.name)
                cost = day.view.expect(self._cost_of_sale(player, market), market.stage)
                full = room <= _STEP * accounts.scales.quantity
                costs[player] = np.where(full, np.maximum(cost, price), cost)
        self._lerner(f"{market.name}_lerner", price, costs, sales)

    def _cost_of_sale(self, player: int, market: Product) -> Array:
        """What one more MW sold forward costs: the later price forgone, less the ramping saved."""
        accounts, day = self._accounts, self._accounts.day
        generator, position = self._generators[player], day.position(player)
        for later in day.iso.markets.after(market):
            if later.is_forward and later.is_in(position):
                return day.prices[later.name].short
        spot, size = day.prices["real_time"], accounts.scales.quantity
        deviation = position.output - position.schedule
        # One that delivers just its schedule, between two imbalance prices, would make the MW.
        own = np.clip(self._cost_at(player, spot.short), spot.long, spot.short)
        forgone = np.where(np.abs(deviation) > _STEP * size, spot.of(deviation), own)
        less, more = (
            generator.cost(day.view, market.with_total(position, position.schedule + change))
            for change in (-_SPAN * size, _SPAN * size)
        )
        return forgone + (more - less) / (2 * _SPAN * size)

    def _markups(self, forward: list[Product]) -> None:
        """Prices against the merit order of direct costs, at the output that is produced."""
        accounts, day = self._accounts, self._accounts.day
        curves = [
            generator.merit_order(day.view).curve().times(accounts.players[player].count)
            for player, generator in self._generators.items()
        ]
        produced, price = accounts.summed(self._output), day.prices["real_time"].short
        limits = self._market.price_floor, self._market.price_cap
        direct = clear([*curves, Curve.at_any_price(-produced)], *limits).price
        direct = np.where(produced > 0, direct, price)
        self.overall["direct_cost"] = accounts.mean(direct)
        self.overall["markup"] = accounts.ratio(price - direct, np.abs(direct))
        for market in forward:
            # A forward auction in which nothing is sold has no price to speak of.
            sales = {i: accounts.ledger.sales(i, market.name) for i in day.contexts[market.name]}
            gross = accounts.summed({i: np.abs(sale) for i, sale in sales.items()})
            trades = np.where(gross > _STEP * accounts.scales.quantity, 1.0, 0.0)
            margin = trades * (day.prices[market.name].short - direct)
            self.overall[f"{market.name}_markup"] = accounts.ratio(margin, np.abs(direct) * trades)

    def _pivots(self) -> None:
        """A generator is pivotal when the load that pays any price cannot be met without it."""
        accounts, day = self._accounts, self._accounts.day
        cap = ZERO + self._market.price_cap
        others = (*accounts.of_kind(LSE), *accounts.of_kind(Aggregator))
        load = -accounts.summed(
            {i: day.orders["real_time"][i].curve.net_sale(cap)[0] for i in others}
        )
        capacity = {
            i: each.marginal_cost(day.view).capacity for i, each in self._generators.items()
        }
        spare = accounts.summed(capacity) - load
        anyone = ZERO
        for player, own in capacity.items():
            pivotal = 1.0 * ((own > 0) & (own > spare + 1e-9 * accounts.scales.quantity))
            self.by_player[player]["pivotal"] = accounts.mean(pivotal)
            anyone = np.maximum(anyone, pivotal)
        self.overall["pivotal"] = accounts.mean(anyone)


def _index(parts: Array) -> Array:
    """Margin over takings, or over larger costs: a price near zero would swamp a year's mean."""
    margin, takings, costs = parts
    whole = np.maximum(takings, costs)
    return margin / np.where(whole > 0, whole, np.nan)


def _uses_power(generator: Generator, market: Product) -> bool:
    conduct = generator.conducts.get(market.name)
    return conduct is not None and (conduct.role is Role.STRATEGIC or conduct.anticipates)
