"""The regulator's measures of market power: in real time, and where it is used before that."""

from dataclasses import replace
from typing import cast

import numpy as np

from ...agents.aggregator import Aggregator
from ...agents.conducts.base import Role
from ...agents.generator import Generator
from ...agents.lse import LSE
from ...agents.store import Store
from ...markets.clearing.uniform_price import clear
from ...markets.curves import Curve
from ...markets.network.auction import NodalTrades
from ...markets.product import Product
from ...scenarios.states import ZERO, Array
from .accounts import Accounts

_STEP = 1e-9  # of the market's size: how far away the last MW and the next are read
_SPAN = 1e-6  # of the market's size: half the change of schedule over which ramping is costed
_TIE = 1e-6  # of the price

_Sales = tuple[Array, Array, Array]  # a quantity, its price and its marginal cost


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
            self._lerner(
                "lerner", {player: self._spot_sales(player) for player in self._generators}
            )
            self._markups(forward)
            self._pivots()
        for market in forward:
            self._forward_lerner(market)

    def _concentration(self) -> None:
        accounts, day = self._accounts, self._accounts.day

        def released(store: int) -> Array:
            return day.players[store].count * np.maximum(day.position(store).output, 0)

        outputs = {i: sum(map(released, day.stores_of(i)), own) for i, own in self._output.items()}
        total = accounts.summed(outputs)
        self.overall["hhi"] = np.zeros(len(accounts.view))
        for player, output in outputs.items():
            share = self.by_player[player]["market_share"] = accounts.ratio(output, total)
            self.overall["hhi"] += accounts.players[player].count * (100 * share) ** 2

    def _lerner(self, key: str, sales: dict[int, _Sales]) -> None:
        accounts, parts = self._accounts, {}
        for player, (sold, price, cost) in sales.items():
            tie = _TIE * np.maximum(np.abs(price), 1e-3 * accounts.scales.price)
            margin = np.where(np.abs(price - cost) > tie, price - cost, 0)
            sums = (
                np.array(sold * x, ndmin=5).sum(axis=0) for x in (margin, abs(price), abs(cost))
            )
            parts[player] = np.array([accounts.mean(each) for each in sums])
            self.by_player[player][key] = _index(parts[player])
        counted = (accounts.players[player].count * each for player, each in parts.items())
        self.overall[key] = _index(sum(counted, np.zeros((3, len(accounts.view)))))

    def _spot_sales(self, player: int) -> _Sales:
        """By plant for a firm at several buses, whose margin is the best on any spare MW."""
        day, firm = self._accounts.day, self._generators[player]
        if len(firm.sites) < 2:
            price = day.price(player, "real_time").short
            return self._output[player], price, self._cost_at(player, price)
        made, price = (
            day.plant_outputs(player),
            cast(NodalTrades, day.dispatch).settled.prices(firm.sites),
        )
        plants = firm.plants(day.view)
        has_room = made < plants.width - _STEP * self._accounts.scales.quantity
        margin = ((price - plants.price - plants.slope * made) * has_room).max(axis=0)
        return made, price, price - np.maximum(margin, 0)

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
        sales: dict[int, _Sales] = {}
        for player, generator in self._generators.items():
            if market.name not in generator.conducts:
                continue
            price = cost = day.price(player, market.name).short
            if _uses_power(generator, market):
                context = day.contexts[market.name][player]
                room = generator.expected_curve(context).quantity.sum(axis=0)
                room = room - day.total(player, market.name)
                cost = day.view.expect(self._cost_of_sale(player, market), market.stage)
                full = room <= _STEP * accounts.scales.quantity
                cost = np.where(full, np.maximum(cost, price), cost)
            sales[player] = np.maximum(accounts.ledger.sales(player, market.name), 0), price, cost
        self._lerner(f"{market.name}_lerner", sales)

    def _cost_of_sale(self, player: int, market: Product) -> Array:
        """What one more MW sold forward costs: the later price forgone, less the ramping saved."""
        accounts, day = self._accounts, self._accounts.day
        generator, position = self._generators[player], day.position(player)
        for later in day.iso.markets.after(market):
            if later.is_forward and later.is_in(position):
                return day.price(player, later.name).short
        spot, size = day.price(player, "real_time"), accounts.scales.quantity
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
        produced, price = accounts.summed(self._output), day.prices["real_time"].short
        direct = np.where(produced > 0, self._direct_cost(produced), price)
        self.overall["direct_cost"] = accounts.mean(direct)
        self.overall["markup"] = accounts.ratio(price - direct, np.abs(direct))
        for market in forward:
            # A forward auction in which nothing is sold has no price to speak of.
            sales = {i: accounts.ledger.sales(i, market.name) for i in day.contexts[market.name]}
            gross = accounts.summed({i: np.abs(sale) for i, sale in sales.items()})
            trades = np.where(gross > _STEP * accounts.scales.quantity, 1.0, 0.0)
            margin = trades * (day.prices[market.name].short - direct)
            self.overall[f"{market.name}_markup"] = accounts.ratio(margin, np.abs(direct) * trades)

    def _direct_cost(self, produced: Array) -> Array:
        """On a network, the mean that load would pay if everyone else traded as they do."""
        day, firms = self._accounts.day, self._generators
        if not isinstance(trades := day.dispatch, NodalTrades):
            curves = [
                firm.merit_order(day.view).curve().times(day.players[player].count)
                for player, firm in firms.items()
            ]
            limits = self._market.price_floor, self._market.price_cap
            return clear([*curves, Curve.at_any_price(-produced)], *limits).price
        if not any(
            each.is_strategic_in(self._market.name) or each.spec.has_adders or each.minds_schedule
            for each in firms.values()
        ):
            return trades.price.short
        orders = []
        for player, order in enumerate(trades.delivered.orders):
            curve, at = (
                Curve.each_at_any_price(trades.delivered.totals(player)),
                trades.delivered.locations[player],
            )
            if player in firms:
                context, firm = day.contexts[self._market.name][player], firms[player]
                curve = (
                    firm.plant_offers(context, False)
                    if len(firm.sites) > 1
                    else firm.merit_order(day.view).curve()
                )
            orders.append(replace(order, curve=curve, location=replace(at, plants=None)))
        return day.iso.clear(self._market, day.view, orders, {}).price.short

    def _pivots(self) -> None:
        """A generator is pivotal when the load that pays any price cannot be met without it."""
        accounts, day = self._accounts, self._accounts.day
        cap = ZERO + self._market.price_cap
        others = (*accounts.of_kind(LSE), *accounts.of_kind(Aggregator), *accounts.of_kind(Store))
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
