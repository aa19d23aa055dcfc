"""An agent's figures."""

from typing import Any

from ...agents.aggregator import Aggregator
from ...agents.conducts.base import terms_first
from ...agents.conducts.schedule import Schedule
from ...agents.lse import LSE
from ...agents.store import Store
from ...markets import ledger
from ...markets.contracts import STRIKE, Contracts
from ...markets.options import Exercise
from ...scenarios.states import ZERO
from .accounts import Accounts
from .outcome import AgentOutcome


def agent_outcome(accounts: Accounts, player: int) -> AgentOutcome:
    """Without its details."""
    trader, position = accounts.players[player].trader, accounts.day.position(player)
    sales = position.trades()
    return AgentOutcome(
        kind=trader.kind,
        profit=accounts.mean(accounts.profits[player]),
        energy=accounts.mean(trader.energy(accounts.view, position, accounts.day.prices)),
        positions={
            market: accounts.mean(trader.sign * sales[market])
            for market in accounts.markets
            if market in sales
        },
        bids=_bids(accounts, player),
        details={},
    )


def agent_details(accounts: Accounts, player: int) -> dict[str, Any]:
    parts = (_contracts, _response, _risk, _emissions, _storage)
    return {key: value for part in parts for key, value in part(accounts, player).items()}


def _storage(accounts: Accounts, player: int) -> dict[str, Any]:
    if not isinstance(store := accounts.players[player].trader, Store):
        return {}
    plan = Schedule.of(accounts.day.bids[player, store.spec.market])
    figures = {key: getattr(plan, key).copy() for key in ("charge", "discharge", "level")}
    price = accounts.day.price(player, store.spec.market).of(plan.sale.reshape(-1, 1, 1, 1))
    return figures | {"stored_value": plan.value.copy(), "price": accounts.mean(price)}


def _emissions(accounts: Accounts, player: int) -> dict[str, Any]:
    if player not in accounts.emissions:
        return {}
    return {
        "emissions": accounts.mean(accounts.emissions[player]),
        "carbon_cost": accounts.mean(-accounts.ledger.cash(player, ledger.CARBON)),
    }


def _risk(accounts: Accounts, player: int) -> dict[str, Any]:
    """The spread of its profit, and what that would be with everything settled in real time."""
    if not accounts.is_random:
        return {}
    trader, position, prices = (
        accounts.players[player].trader,
        accounts.day.position(player),
        accounts.day.position(player).seen(accounts.day.prices),
    )
    takings = prices["real_time"].of(position.output) * position.output
    takings = takings + position.side_payments.get("real_time", ZERO)
    unhedged = takings + trader.surplus(accounts.view, position, prices)
    return {
        "profit_sd": accounts.deviation(accounts.profits[player]),
        "unhedged_profit_sd": accounts.deviation(unhedged),
    }


def _response(accounts: Accounts, player: int) -> dict[str, Any]:
    """For demand response: options exercised, own supply used, an aggregator's income."""
    trader, position = accounts.players[player].trader, accounts.day.position(player)
    details = {}
    if (exercised := position.sales().get(Exercise.name)) is not None:
        details["exercised"] = accounts.mean(trader.sign * exercised)
    if isinstance(trader, LSE) and trader.spec.own_supply is not None:
        consumed = trader.energy(accounts.view, position, accounts.day.prices)
        details["own_supply"] = accounts.mean(consumed + position.output)
    if isinstance(trader, Aggregator):
        income = accounts.ledger.cash(player)
        details |= {"income": accounts.mean(income), "income_sd": accounts.deviation(income)}
    return details


def _bids(accounts: Accounts, player: int) -> dict[str, Any]:
    day, bids = accounts.day, {}
    for market, conduct in accounts.players[player].trader.conducts.items():
        if (player, market) in day.bids and conduct.is_reported:
            bid = terms_first(day.profile.bids[player, market])
            bid = day.total(player, market)[None] if conduct.is_yielding else bid
            if terms := conduct.describe(day.contexts[market][player], bid):
                bids[market] = {term: accounts.mean(value) for term, value in terms.items()}
    return bids


def _contracts(accounts: Accounts, player: int) -> dict[str, Any]:
    """Its volume-weighted strike, and its new contracts by counterparty."""
    contracts, position = accounts.day.iso.markets.find(Contracts), accounts.day.position(player)
    if contracts is None or not contracts.is_in(position):
        return {}
    held = contracts.total(position)
    details: dict[str, Any] = {
        "contract_price": accounts.ratio(position.holdings[STRIKE] * held, held)
    }
    new = {
        name: {"volume": accounts.mean(deal.volume), "price": accounts.mean(ZERO + deal.strike)}
        for deal in contracts.deals(accounts.day)
        if deal.is_new and player in (deal.seller, deal.buyer)
        for name in accounts.players[deal.seller + deal.buyer - player].names
    }
    return details | ({"new_contracts": new} if new else {})
