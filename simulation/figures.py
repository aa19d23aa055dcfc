"""From the ledger of a day to its outcome."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ..agents.lse import LSE
from ..agents.position import NOTHING
from ..markets import ledger
from ..scenarios.states import Array
from .accounts import Accounts
from .agent_figures import agent_outcome
from .game import Game
from .market_figures import market_outcome
from .market_power import MarketPower
from .mixing import Mixture
from .notes import notes, runaways
from .outcome import Outcome
from .profile import Profile


def settle(game: Game, profile: Profile) -> Outcome:
    """Play every period, in chunks, and take expectations."""
    priced = game.priced(profile)
    return _joined(
        [_outcome(game, Accounts(game.play(priced.take(rows)))) for rows in profile.chunks()]
    )


def with_mixture(game: Game, outcome: Outcome, mixture: Mixture) -> Outcome:
    """The outcome with the means over a mixture's plays in its periods."""

    def blend(pure: Any, mixed: Any) -> Any:
        if is_dataclass(pure):
            return type(pure)(
                *(blend(getattr(pure, f.name), getattr(mixed, f.name)) for f in fields(pure))
            )
        if isinstance(pure, dict):
            return {key: blend(value, mixed[key]) for key, value in pure.items()}
        if not isinstance(pure, np.ndarray):
            return tuple(dict.fromkeys(pure + mixed)) if isinstance(pure, tuple) else pure
        plays, blended = np.ma.masked_invalid(mixed.reshape(len(mixture.periods), -1)), pure.copy()
        blended[mixture.periods] = plays.mean(axis=1).filled(np.nan)
        return blended

    return blend(outcome, settle(game, mixture.plays))


def _outcome(game: Game, accounts: Accounts) -> Outcome:
    seats, book = accounts.seats, accounts.ledger
    power, agents = MarketPower(accounts), {}
    for index, seat in enumerate(seats):
        outcome = agent_outcome(accounts, index, power.by_seat.get(index, {}))
        agents |= dict.fromkeys(seat.trader.spec.names, outcome)
    welfare = accounts.summed(dict(enumerate(accounts.profits))) + book.cash(ledger.ISO)
    escaped = tuple(runaways(accounts))
    return Outcome(
        markets={name: market_outcome(accounts, each) for name, each in accounts.markets.items()},
        agents=agents,
        system_cost=_system_cost(accounts),
        welfare=accounts.mean(welfare),
        unserved=accounts.mean(_unserved(accounts)),
        market_power=power.overall,
        warnings=(*escaped, *dict.fromkeys(notes(game, accounts))),
        runaways=escaped,
    )


def system_cost(game: Game, profile: Profile) -> Array:
    return _system_cost(Accounts(game.play(profile)))


def _system_cost(accounts: Accounts) -> Array:
    day = accounts.day
    costs = {
        i: seat.trader.cost(day.view, day.position(i)) for i, seat in enumerate(accounts.seats)
    }
    return accounts.mean(accounts.summed(costs) + accounts.ledger.cash(ledger.OUTSIDE))


def _unserved(accounts: Accounts) -> Array:
    """Demand that would have paid the cap, and was shed."""
    day = accounts.day
    market, price = day.iso.markets["real_time"], day.prices["real_time"].short
    if not market.is_auction:
        return NOTHING
    shed = {
        seat: day.position(seat).output - day.orders["real_time"][seat].curve.net_sale(price)[0]
        for seat in accounts.of_kind(LSE)
    }
    return np.maximum(accounts.summed(shed), 0) * (price >= market.price_cap)


def _joined(parts: Sequence[Any]) -> Any:
    """Outcomes of consecutive chunks of periods, as one."""
    first = parts[0]
    if len(parts) == 1 or isinstance(first, str):
        return first
    if is_dataclass(first):
        return type(first)(*(_joined([getattr(p, f.name) for p in parts]) for f in fields(first)))
    if isinstance(first, dict):
        return {key: _joined([part[key] for part in parts]) for key in first}
    if isinstance(first, tuple):
        return tuple(dict.fromkeys(item for part in parts for item in part))
    return np.concatenate(parts)
