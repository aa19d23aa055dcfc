"""What a bidder faces in the real-time auction, as plain arrays. It holds no way to bid well."""

from collections.abc import Collection, Iterable, Sequence
from enum import Enum, auto
from typing import cast

import numpy as np

from ...agents.conducts.base import Role
from ...agents.conducts.markup import Markup
from ...agents.conducts.price_offers import PriceOffers
from ...agents.generator import Generator
from ...agents.seller import Seller
from ...agents.trader import Trader
from ...markets.curves import Curve
from ...markets.network.as_given import shifted
from ...markets.network.auction import NodalTrades
from ...markets.position import Position
from ...markets.product import Product
from ...scenarios.states import ZERO, Array
from ..day.day import Day
from ..day.profile import Decision, Player, Profile
from .game import Game


class Form(Enum):
    """How a real-time bid turns into an offer."""

    QUANTITY = auto()
    MULTIPLE = auto()  # of its marginal cost
    PRICE = auto()  # one, for all of its capacity
    PLANT_PRICES = auto()
    OTHER = auto()


class SpotProblem:
    """A *case* is a row in one of the states that agents think possible.

    Quantities are counted from the bidder's least output, so that a buyer is a seller of what it
    does without. Curves are (orders, cases), or (orders, 1) if they are the same in every case.
    """

    def __init__(self, day: Day, player: int, without: Collection[int] = ()) -> None:
        """`without` names sellers who are left out, twins and all, but for what must run."""
        market, view = day.iso.markets.real_time, day.view
        self.day, self.player, self.context = day, player, day.contexts[market.name][player]
        self.floor, self.cap = market.price_floor, market.price_cap
        trader = day.players[player].trader
        self.form = form_of(trader, market)
        self.pay_as_bid = market.spec.pricing == "pay_as_bid" and self.form is not Form.QUANTITY
        beliefs = view.states.weights["belief"][1]
        self._possible = np.flatnonzero(beliefs > 0)
        self.weights = beliefs[self._possible]
        self.rows, self.cases = len(view), len(view) * len(self.weights)

        costs, self.is_as_given = trader.spot_costs(self.context), trader.takes_differences
        assert costs is not None
        if self.is_as_given:
            costs, others = _with_differences_given(day, player, costs)
        else:
            others = [
                order.curve.times(order.count - (index == player))
                for index, order in day.orders[market.name].items()
                if index not in without and (index != player or order.count > 1)
            ]
        least, cost = costs
        forced = least * (player not in without)
        for index in without:
            forced = (
                forced + day.players[index].count * day.contexts[market.name][index].least_output
            )
        others += [Curve.at_any_price(forced)] if forced.any() else []
        self.others, self.cost = [self._curve(each) for each in others], self._curve(cost)
        self.least = self.by_case(least)
        self.hedge = day.iso.markets.hedge(self.context.held)
        for store in day.stores_of(player):
            # To its firm, a store's real-time sale is the reverse of a contract.
            sale = day.position(store).output - day.position(store).schedule
            self.hedge = self.hedge - day.players[store].count * sale
        # What it has sold at a price that is fixed already.
        self.committed = self.by_case(self.context.sold + self.hedge) - self.least

    def by_case(self, values: Array) -> Array:
        """From an array shaped as states are."""
        return np.broadcast_to(self._flat(values[None])[0], self.cases)

    def mean(self, by_case: Array) -> Array:
        """By row."""
        return by_case.reshape(self.rows, -1) @ self.weights

    def profits_now(self) -> Array:
        """By case, on the day as it was played, leaving out what no real-time bid changes."""
        position, name = self.day.position(self.player), self.context.market.name
        output, cost = self.by_case(position.output) - self.least, self.cost
        used = np.clip(output - cost.quantity.cumsum(axis=0) + cost.quantity, 0, cost.quantity)
        rise = (cost.high - cost.low) / np.maximum(cost.quantity, 1e-200)
        spent = (used * (cost.low + rise * used / 2)).sum(axis=0)
        extra = position.side_payments.get(name, ZERO) * (not self.is_as_given)
        if position.out_of_merit is not None:
            extra = extra - position.out_of_merit
        if name in position.sites and not self.is_as_given:
            trader = cast(Generator, self.context.agent)
            extra = extra - trader.direct_cost(self.day.view, position)
            extra = extra + trader.direct_cost(self.day.view, Position(output=position.output))
        price = self.by_case(self.day.price(self.player, name).short)
        return price * (output - self.committed) - spent + self.by_case(extra)

    def _curve(self, curve: Curve) -> Curve:
        return Curve(*map(self._flat, (curve.low, curve.high, curve.quantity)))

    def _flat(self, values: Array) -> Array:
        values = values[:, :, 0, :, 0]
        if values.shape[1:] == (1, 1):
            return values[:, 0]
        values = values[:, :, self._possible] if values.shape[2] > 1 else values
        shape = len(values), self.rows, len(self.weights)
        return np.broadcast_to(values, shape).reshape(len(values), -1)


def _with_differences_given(
    day: Day, player: int, costs: tuple[Array, Curve]
) -> tuple[tuple[Array, Curve], list[Curve]]:
    """A firm's costs and the others' orders, moved to the firm's own price."""
    name, awards = day.iso.markets.real_time.name, cast(NodalTrades, day.dispatch).settled
    firm, context = cast(Generator, day.players[player].trader), day.contexts[name][player]
    price, others = awards.own_price(player), []
    for index, each in enumerate(day.players):
        conduct = each.trader.conducts.get(name)
        if conduct is None or not conduct.is_quantity:
            others.append(shifted(awards, index, price, 1e-6 * context.scales.price))
        elif count := each.count - (index == player):
            others.append(Curve.at_any_price(count * day.dispatch.total(index)))
    if len(firm.sites) > 1:
        costs = firm.costs_from(context, awards.prices(firm.sites) - price)
    return costs, others


def form_of(trader: Trader, market: Product) -> Form:
    conduct = trader.conducts[market.name]
    if conduct.is_quantity:
        return Form.QUANTITY
    if isinstance(conduct, PriceOffers):
        return Form.PRICE if len(cast(Seller, trader).spec.blocks) == 1 else Form.PLANT_PRICES
    return (
        Form.MULTIPLE if isinstance(conduct, Markup) and not trader.minds_schedule else Form.OTHER
    )


def is_spot_problem(game: Game, profile: Profile, decision: Decision) -> bool:
    """Whether a decision's payoff is the mean, over states, of what its costs and the book tell."""
    player, market = profile.players[decision[0]], game.iso.markets[decision[1]]
    trader = player.trader
    if not market.is_physical or not market.is_auction:
        return False
    if game.iso.markets.is_locational:
        return trader.takes_differences
    if any(game.iso.markets[name].commits_capacity for name in trader.conducts):
        return False
    if trader.sign < 0 and market.spec.pricing != "uniform":
        return False
    certain = profile.view.shape[2:] == (1, 1)
    if not certain and not trader.spec.is_risk_neutral:
        return False
    if isinstance(trader, Seller):
        return not trader.offers_with_adders(market)
    return trader.spot_costs(trader.context(market, profile.view)) is not None


def takes_differences(players: Sequence[Player], decision: Decision) -> bool:
    """Whether a decision is made with the differences between prices taken as given."""
    trader = players[decision[0]].trader
    return trader.takes_differences and trader.markets[decision[1]].is_physical


def is_piecewise_quadratic(trader: Trader, market: Product) -> bool:
    """Whether profit is so in a real-time bid of one number."""
    form = form_of(trader, market)
    return form is Form.QUANTITY or (form in (Form.MULTIPLE, Form.PRICE) and has_flat_costs(trader))


def has_flat_costs(trader: Trader) -> bool:
    blocks = trader.spec.blocks if isinstance(trader, Seller) else ()
    return not trader.minds_schedule and all(block.slope.constant == 0 for block in blocks)


def has_stepped_supply(players: Iterable[Player]) -> bool:
    """Whether some seller's cost is flat up to a limit, which puts corners in everyone's payoff."""
    sellers = (player.trader for player in players if isinstance(player.trader, Seller))
    return any(each.has_steps and each.has_capacity for each in sellers)


def cournot_firms(game: Game, profile: Profile) -> list[int]:
    """The players of the last level, if it is one of generators who choose real-time quantities.

    Their costs must be known when they choose, so that only the price is uncertain.
    """
    if not game.levels or game.levels[-1].role is not Role.STRATEGIC:
        return []
    if game.iso.markets.is_locational:
        return []
    decisions, spot = game.levels[-1].decisions(profile.players), game.iso.markets.real_time
    for decision in decisions:
        trader = profile.players[decision[0]].trader
        if trader.sign < 0 or not is_spot_problem(game, profile, decision):
            return []
        costs = trader.spot_costs(trader.context(spot, profile.view))
        if form_of(trader, spot) is not Form.QUANTITY or costs is None:
            return []
        if max(costs[0].shape[2], costs[1].shape[2]) > 1:
            return []
    return [player for player, _ in decisions]


def is_forward_cournot(game: Game, profile: Profile, depth: int) -> bool:
    """Whether a level's sales matter only by what they commit Cournot firms to in real time.

    That is so if a risk-neutral taker who is free to speculate makes the forward price the
    expected real-time price, and nothing else in real time depends on the forward market.
    """
    markets, levels = game.iso.markets, game.levels
    if depth != len(levels) - 3 or levels[depth + 1].role is not Role.TAKER:
        return False
    decisions = levels[depth].decisions(profile.players)
    market = markets[decisions[0][1]]
    if not (market.is_forward and market.is_auction) or markets.after(market) != [
        markets.real_time
    ]:
        return False
    if markets.network is not None and market.spec.congestion != "ignored":
        return False
    if profile.view.shape[1] > 1 or not all(
        m.is_forward or m.is_bilateral for m in markets.before(market)
    ):
        return False
    if any(each.spec.pricing != "uniform" for each in markets.values()):
        return False
    firms, arbitrage = cournot_firms(game, profile), False
    for index, player in enumerate(profile.players):
        trader, conduct = player.trader, player.trader.conducts.get(market.name)
        if trader.minds_schedule or getattr(trader.spec, "early_demand", None) is not None:
            return False
        if conduct is None:
            continue
        if (index in firms) != conduct.is_quantity or conduct.anticipates:
            return False
        free = trader.spec.speculation and trader.spec.is_risk_neutral and not player.held
        arbitrage |= conduct.role is Role.TAKER and free
    return arbitrage and all(player in firms for player, _ in decisions)
