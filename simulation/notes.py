"""What a reader of the results must be told, in whole sentences."""

from collections.abc import Iterator

import numpy as np

from .accounts import Accounts
from .game import Game


def notes(game: Game, accounts: Accounts) -> Iterator[str]:
    yield from _runaways(accounts)
    yield from _binding_caps(accounts)
    if game.bargaining is not None:
        yield from game.bargaining.notes


def _runaways(accounts: Accounts) -> Iterator[str]:
    day = accounts.day
    for index, seat in enumerate(accounts.seats):
        position = day.position(index)
        totals = {**position.totals}
        if not day.iso.markets["real_time"].is_auction:
            totals["real_time"] = position.output
        for market, total in totals.items():
            if accounts.mean(1.0 * (np.abs(total) >= (1 - 1e-6) * accounts.units.limit)).any():
                yield (
                    f"The {_spoken(market)} position of {seat.trader.name} is a runaway: it stops "
                    "only at the limit of ten times the largest load or supply."
                )


def _binding_caps(accounts: Accounts) -> Iterator[str]:
    for name, price in accounts.day.prices.items():
        market = accounts.day.iso.markets[name]
        if (
            market.is_auction
            and accounts.mean(1.0 * (price.short >= market.price_cap - 1e-6)).any()
        ):
            yield f"The {_spoken(name)} price reaches its cap of {market.price_cap:,g} $/MWh."


def _spoken(market: str) -> str:
    return market.replace("_", "-")
