"""The double-entry record of a day's trades."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from ..scenarios.states import ZERO
from .curves import Array

ISO = "ISO"
OUTSIDE = "outside"
PUBLIC = "public"  # collects the price of carbon
CARBON = "carbon"  # in place of a market, for that payment
CONTRACTS = "contracts"  # passes payments between the parties to contracts


@dataclass(frozen=True)
class Entry:
    """A sale by an account to a counterparty, in every state. A purchase is a negative sale."""

    market: str
    counterparty: Hashable
    quantity: Array
    price: Array
    count: int  # how many times it stands in the account


class Ledger:
    """Every trade is written twice, so cash and energy sum to zero over all accounts.

    An account may stand for several identical agents. It then shows the trades of one of them,
    and its counterparties' accounts show those of all.
    """

    def __init__(self) -> None:
        self._accounts: defaultdict[Hashable, list[Entry]] = defaultdict(list)

    def post(
        self,
        market: str,
        seller: Hashable,
        buyer: Hashable,
        quantity: Array,
        price: Array,
        sellers: int = 1,
    ) -> None:
        self._accounts[seller].append(Entry(market, buyer, quantity, price, 1))
        self._accounts[buyer].append(Entry(market, seller, quantity, price, -sellers))

    def cash(self, account: Hashable, market: str | None = None) -> Array:
        """Money received less money paid, in one market or in all."""
        entries = (each for each in self._accounts[account] if market in (None, each.market))
        return sum((entry.count * entry.price * entry.quantity for entry in entries), ZERO)

    def sales(self, account: Hashable, market: str) -> Array:
        """The net quantity sold in a market."""
        entries = (entry for entry in self._accounts[account] if entry.market == market)
        return sum((entry.count * entry.quantity for entry in entries), ZERO)
