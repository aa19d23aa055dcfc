"""An agent's figures."""

from typing import Any

from ..agents.lse import LSE
from ..agents.position import NOTHING, REBATE
from ..agents.sellers import Aggregator
from ..agents.trader import terms_first
from .accounts import Accounts
from .outcome import AgentOutcome


def agent_outcome(accounts: Accounts, seat: int, power: dict[str, Any]) -> AgentOutcome:
    trader, position = accounts.seats[seat].trader, accounts.day.position(seat)
    sales = position.trades()
    return AgentOutcome(
        kind=trader.kind,
        profit=accounts.mean(accounts.profits[seat]),
        energy=accounts.mean(trader.energy(accounts.view, position, accounts.day.prices)),
        positions={
            market: accounts.mean(trader.sign * sales[market])
            for market in accounts.markets
            if market in sales
        },
        bids=_bids(accounts, seat),
        details=_contracts(accounts, seat)
        | _response(accounts, seat)
        | _risk(accounts, seat)
        | power,
    )


def _risk(accounts: Accounts, seat: int) -> dict[str, Any]:
    """The spread of its profit, and what that would be with everything settled in real time."""
    if not accounts.is_random:
        return {}
    trader, position, prices = (
        accounts.seats[seat].trader,
        accounts.day.position(seat),
        accounts.day.prices,
    )
    takings = prices["real_time"].of(position.output) * position.output
    takings = takings + position.holdings.get(REBATE + "real_time", NOTHING)
    unhedged = takings + trader.surplus(accounts.view, position, prices)
    return {
        "profit_sd": accounts.deviation(accounts.profits[seat]),
        "unhedged_profit_sd": accounts.deviation(unhedged),
    }


def _response(accounts: Accounts, seat: int) -> dict[str, Any]:
    """For demand response: options exercised, own supply used, an aggregator's income."""
    trader, position = accounts.seats[seat].trader, accounts.day.position(seat)
    details = {}
    if "exercise" in position.totals:
        details["exercised"] = accounts.mean(trader.sign * position.sales()["exercise"])
    if isinstance(trader, LSE) and trader.spec.own_supply is not None:
        consumed = trader.energy(accounts.view, position, accounts.day.prices)
        details["own_supply"] = accounts.mean(consumed + position.output)
    if isinstance(trader, Aggregator):
        income = accounts.ledger.cash(seat)
        details |= {"income": accounts.mean(income), "income_sd": accounts.deviation(income)}
    return details


def _bids(accounts: Accounts, seat: int) -> dict[str, Any]:
    day, bids = accounts.day, {}
    for market, conduct in accounts.seats[seat].trader.conducts.items():
        if (seat, market) in day.profile.bids and market in day.desks:
            bid = terms_first(day.profile.bids[seat, market])
            if terms := conduct.describe(day.desks[market][seat], bid):
                bids[market] = {term: accounts.mean(value) for term, value in terms.items()}
    return bids


def _contracts(accounts: Accounts, seat: int) -> dict[str, Any]:
    """Its volume-weighted strike, and its new contracts by counterparty."""
    holdings = accounts.day.position(seat).holdings
    if "contracts" not in holdings:
        return {}
    held = holdings["contracts"]
    details: dict[str, Any] = {
        "contract_price": accounts.ratio(holdings["contract_price"] * held, held)
    }
    new = {
        name: {"volume": accounts.mean(deal.volume), "price": accounts.mean(NOTHING + deal.strike)}
        for deal in accounts.day.deals
        if deal.is_new and seat in (deal.seller, deal.buyer)
        for name in accounts.seats[deal.seller + deal.buyer - seat].trader.spec.names
    }
    return details | ({"new_contracts": new} if new else {})
