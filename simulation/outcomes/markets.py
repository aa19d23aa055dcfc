"""A market's figures. A product that reports more than a price and a volume registers it here."""

from functools import singledispatch

import numpy as np

from ...agents.conducts.base import Role
from ...agents.generator import Generator
from ...agents.iso import SIDE_PAYMENT
from ...agents.lse import LSE
from ...agents.seller import Seller
from ...agents.store import Store
from ...markets import ledger
from ...markets.contracts import Contracts
from ...markets.energy import Energy
from ...markets.options import Exercise, Options
from ...markets.product import Product
from ...markets.reserve import CALLED, Reserve
from ...scenarios.states import ZERO, Array
from .accounts import Accounts
from .network import congestion_rent
from .outcome import MarketOutcome

_NO_TRADE = 1e-9  # of the market's size
_QUANTILES = {"price_p05": 0.05, "price_median": 0.5, "price_p95": 0.95}


@singledispatch
def market_outcome(market: Product, accounts: Accounts) -> MarketOutcome:
    """The price and the volume, without details."""
    price, volume = _marginal_price(market, accounts), _volume(market, accounts)
    if market.spec.pricing == "pay_as_bid":
        price = price - _saving(market, accounts, volume)
    return MarketOutcome(price, volume, {})


@market_outcome.register
def _(market: Options, accounts: Accounts) -> MarketOutcome:
    premium = accounts.mean(accounts.day.prices[market.name].short)
    return MarketOutcome(premium, _volume(market, accounts), {})


@market_outcome.register
def _(market: Contracts, accounts: Accounts) -> MarketOutcome:
    volume = value = ZERO
    for deal in market.deals(accounts.day):
        sold = (
            accounts.players[deal.seller].count * accounts.players[deal.buyer].count * deal.volume
        )
        volume, value = volume + sold, value + sold * deal.strike
    return MarketOutcome(accounts.ratio(value, volume), accounts.mean(volume), {})


@singledispatch
def market_details(market: Product, accounts: Accounts, price: Array) -> dict[str, Array]:
    """The further figures of a market with this mean price."""
    if market.spec.pricing == "pay_as_bid":
        return {"marginal_price": _marginal_price(market, accounts)}
    return {}


@market_details.register
def _(market: Energy, accounts: Accounts, price: Array) -> dict[str, Array]:
    prices, spot = accounts.day.prices[market.name], accounts.day.prices["real_time"]
    details = {"generation_cost": accounts.mean(_generation_cost(market, accounts))}
    if accounts.day.iso.spec.network is not None:
        details["congestion_rent"] = accounts.mean(congestion_rent(market, accounts))
    if not prices.is_uniform:
        details["short_price"] = accounts.mean(prices.short)
        details["long_price"] = accounts.mean(prices.long)
    details |= market_details.dispatch(Product)(market, accounts, price)
    if market.is_forward and spot.is_uniform:
        details["premium"] = price - accounts.mean(spot.short)
    if market.is_physical and spot.is_uniform and accounts.is_random:
        quantiles = accounts.quantiles(spot.short, list(_QUANTILES.values()))
        details["price_sd"] = accounts.deviation(spot.short)
        details |= dict(zip(_QUANTILES, quantiles, strict=True))
    return details


@market_details.register
def _(market: Reserve, accounts: Accounts, price: Array) -> dict[str, Array]:
    called = {"called": accounts.mean(accounts.ledger.sales(ledger.ISO, CALLED))}
    return called | market_details.dispatch(Product)(market, accounts, price)


@market_details.register
def _(market: Options, accounts: Accounts, price: Array) -> dict[str, Array]:
    sold = {each: accounts.ledger.sales(each, Exercise.name) for each in accounts.of_kind(Seller)}
    details = {
        "strike": accounts.mean(accounts.day.prices[Exercise.name].short),
        "exercised": accounts.mean(accounts.summed(sold)),
    }
    linked = {
        index: accounts.view.select(market.linked_purchase[player.party])
        for index, player in enumerate(accounts.players)
        if player.party in market.linked_purchase
    }
    return details | ({"linked_purchase": accounts.mean(accounts.summed(linked))} if linked else {})


@market_details.register
def _(market: Contracts, accounts: Accounts, price: Array) -> dict[str, Array]:
    return {"premium": price - accounts.mean(accounts.day.prices["real_time"].short)}


def _sales(market: Product, accounts: Accounts) -> dict[int, Array]:
    bidders = accounts.day.contexts[market.name]
    return {player: accounts.ledger.sales(player, market.name) for player in bidders}


def _volume(market: Product, accounts: Accounts) -> Array:
    day, traded = accounts.day, _sales(market, accounts)
    if market.is_physical:
        traded = {player: day.total(player, market.name) for player in traded}
    sold, bought = (
        accounts.summed({each: traded[each] for each in accounts.of_kind(kind) if each in traded})
        for kind in (Seller, LSE)
    )
    for player in (each for each in accounts.of_kind(Store) if each in traded):
        own = accounts.players[player].count * traded[player]
        sold, bought = sold + np.maximum(own, 0), bought + np.minimum(own, 0)
    volume = np.maximum(accounts.mean(sold), -accounts.mean(bought))
    return volume * (np.abs(volume) > accounts.mean(_NO_TRADE * accounts.scales.quantity))


def _marginal_price(market: Product, accounts: Accounts) -> Array:
    prices = accounts.day.prices[market.name]
    if prices.is_uniform and (market.is_physical or not market.is_auction):
        return accounts.mean(prices.short)
    sales = _sales(market, accounts)
    gross = accounts.summed({player: np.abs(sale) for player, sale in sales.items()})
    if not prices.is_uniform:
        # The mean over the deviations or, without any, the middle of the two prices.
        paid = accounts.summed({player: np.abs(q) * prices.of(q) for player, q in sales.items()})
        return accounts.ratio(paid + 1e-100 * (prices.short + prices.long) / 2, gross + 1e-100)
    # Without trade there is a price only if takers name their marginal values.
    conducts = (player.trader.conducts.get(market.name) for player in accounts.players)
    named = (prices.short > market.price_floor) & (prices.short < market.price_cap)
    named &= any(conduct and conduct.role is Role.TAKER for conduct in conducts)
    trades = 1.0 * (named | (gross > _NO_TRADE * accounts.scales.quantity))
    return accounts.ratio(prices.short * trades, trades)


def _saving(market: Product, accounts: Accounts, volume: Array) -> Array:
    """How far the mean price paid is below the marginal one, in $/MWh."""
    forgone = {
        player: np.maximum(-accounts.ledger.sales(player, SIDE_PAYMENT + market.name), 0)
        for player in accounts.day.contexts[market.name]
    }
    return accounts.mean(accounts.summed(forgone)) / np.where(volume > 0, volume, np.inf)


def _generation_cost(market: Product, accounts: Accounts) -> Array:
    """The direct cost of the generators' output or, in a forward market, of their schedules."""
    day, view = accounts.day, accounts.view
    so_far = [name for name, each in day.iso.markets.items() if each.stage <= market.stage]
    costs = {
        player: generator.direct_cost(view, day.position(player))
        if market.is_physical
        else generator.scheduled_cost(market, view, day.position(player).only(so_far))
        for player, generator in accounts.of_kind(Generator).items()
    }
    return accounts.summed(costs)
