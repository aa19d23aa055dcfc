"""Contracts for differences: an LSE's offers, and what all contracts leave an agent holding."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..scenarios.states import Array
from .conducts import TICK, Conduct, Role, Term
from .desk import Desk
from .position import NOTHING, Position


class ContractOffers(Conduct):
    """A volume for each generator addressed. The strikes are the lowest that they accept."""

    role = Role.STRATEGIC

    def terms(self, desk: Desk) -> list[Term]:
        # A generator can be paid only through a strike, so a volume is never quite nil.
        size = desk.units.quantity
        return [Term(TICK, desk.units.limit, 0.0, size, unit=size) for _ in desk.agent.addressees]

    def start(self, desk: Desk, quantity: Array, price: Array) -> list[Array]:
        """Cover the demand that is not yet under contract, in equal parts."""
        addressees = desk.agent.addressees
        return [np.maximum(-quantity / len(addressees), TICK) for _ in addressees]


@dataclass(frozen=True)
class Deal:
    """A contract between each of the agents in one seat and each of those in another."""

    seller: int
    buyer: int
    volume: Array
    strike: Array
    is_new: bool


def holding(parts: Iterable[tuple[Array, Array]]) -> Position:
    """The position of an agent with contracts of these (volume sold, strike)."""
    volume = income = NOTHING
    for sold, strike in parts:
        volume, income = volume + sold, income + sold * strike
    strike = np.divide(income, volume, out=np.zeros(income.shape), where=volume != 0)
    return Position(holdings={"contracts": volume, "contract_price": strike})
