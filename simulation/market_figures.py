"""A market's figures."""

import numpy as np

from ..agents.conducts import Role
from ..agents.lse import LSE
from ..agents.position import NOTHING, REBATE
from ..agents.sellers import Generator, Seller
from ..markets import ledger
from ..scenarios.spec import MarketSpec
from ..scenarios.stages import FORWARD
from ..scenarios.states import Array
from .accounts import Accounts
from .outcome import MarketOutcome

_NO_TRADE = 1e-9  # of the market's size
_QUANTILES = {"price_p05": 0.05, "price_median": 0.5, "price_p95": 0.95}


def market_outcome(accounts: Accounts, market: MarketSpec) -> MarketOutcome:
    if market.name == "contracts":
        return _contracts(accounts)
    day, name = accounts.day, market.name
    sales = {seat: accounts.ledger.sales(seat, name) for seat in day.desks[name]}
    traded = {seat: day.total(seat, name) for seat in sales} if name == "real_time" else sales
    sold, bought = (
        accounts.summed({seat: traded[seat] for seat in accounts.of_kind(kind) if seat in traded})
        for kind in (Seller, LSE)
    )
    volume = np.maximum(accounts.mean(sold), -accounts.mean(bought))
    volume *= np.abs(volume) > accounts.mean(_NO_TRADE * accounts.units.quantity)
    gross = accounts.summed({seat: np.abs(sale) for seat, sale in sales.items()})
    prices, spot = day.prices[name], day.prices["real_time"]
    if name == "options":
        return MarketOutcome(accounts.mean(prices.short), volume, _option_terms(accounts))
    if name == "reserve":
        details = {"called": accounts.mean(accounts.ledger.sales(ledger.ISO, "called"))}
    else:
        details = {"generation_cost": accounts.mean(_generation_cost(accounts, market))}

    if not prices.is_uniform:
        # The mean over the deviations or, without any, the middle of the two prices.
        paid = accounts.summed({seat: np.abs(q) * prices.of(q) for seat, q in sales.items()})
        price = accounts.ratio(paid + 1e-100 * (prices.short + prices.long) / 2, gross + 1e-100)
        details |= {
            "short_price": accounts.mean(prices.short),
            "long_price": accounts.mean(prices.long),
        }
    elif market.is_auction and name != "real_time":
        # Without trade there is a price only if takers name their marginal values.
        named = (prices.short > market.price_floor) & (prices.short < market.price_cap)
        named &= _has_takers(accounts, name)
        trades = 1.0 * (named | (gross > _NO_TRADE * accounts.units.quantity))
        price = accounts.ratio(prices.short * trades, trades)
    else:
        price = accounts.mean(prices.short)

    if market.pricing == "pay_as_bid":
        details["marginal_price"], price = price, price - _saving(accounts, name, volume)
    if name in FORWARD and spot.is_uniform:
        details["premium"] = price - accounts.mean(spot.short)
    if name == "real_time" and spot.is_uniform and accounts.is_random:
        quantiles = accounts.quantiles(spot.short, list(_QUANTILES.values()))
        details["price_sd"] = accounts.deviation(spot.short)
        details |= dict(zip(_QUANTILES, quantiles, strict=True))
    return MarketOutcome(price, volume, details)


def _saving(accounts: Accounts, market: str, volume: Array) -> Array:
    """How far the mean price paid is below the marginal one, in $/MWh."""
    rebates = {
        seat: accounts.ledger.sales(seat, REBATE + market) for seat in accounts.day.desks[market]
    }
    forgone = accounts.summed({seat: np.maximum(-each, 0) for seat, each in rebates.items()})
    return accounts.mean(forgone) / np.where(volume > 0, volume, np.inf)


def _option_terms(accounts: Accounts) -> dict[str, Array]:
    sold = {seat: accounts.ledger.sales(seat, "exercise") for seat in accounts.of_kind(Seller)}
    details = {
        "strike": accounts.mean(accounts.day.prices["exercise"].short),
        "exercised": accounts.mean(accounts.summed(sold)),
    }
    linked = {
        seat: accounts.view.select(lse.linked_total)
        for seat, lse in accounts.of_kind(LSE).items()
        if lse.linked_total is not None
    }
    return details | ({"linked_purchase": accounts.mean(accounts.summed(linked))} if linked else {})


def _contracts(accounts: Accounts) -> MarketOutcome:
    volume = value = NOTHING
    for deal in accounts.day.deals:
        sold = accounts.seats[deal.seller].count * accounts.seats[deal.buyer].count * deal.volume
        volume, value = volume + sold, value + sold * deal.strike
    price = accounts.ratio(value, volume)
    premium = price - accounts.mean(accounts.day.prices["real_time"].short)
    return MarketOutcome(price, accounts.mean(volume), {"premium": premium})


def _has_takers(accounts: Accounts, market: str) -> bool:
    conducts = (seat.trader.conducts.get(market) for seat in accounts.seats)
    return any(conduct and conduct.role is Role.TAKER for conduct in conducts)


def _generation_cost(accounts: Accounts, market: MarketSpec) -> Array:
    """The direct cost of the generators' output or, in a forward market, of their schedules."""
    day, view = accounts.day, accounts.view
    so_far = [name for name, each in day.iso.markets.items() if each.stage <= market.stage]
    costs = {
        seat: generator.marginal_cost(view).total(day.position(seat).output)
        if market.name == "real_time"
        else generator.expected_cost(market, view).total(day.position(seat).only(so_far).schedule)
        for seat, generator in accounts.of_kind(Generator).items()
    }
    return accounts.summed(costs)
