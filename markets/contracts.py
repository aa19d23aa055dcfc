"""Contracts for differences: they move only money, against the real-time price."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from ..scenarios.spec import Contract
from ..scenarios.states import ZERO, Array, StateView
from . import ledger
from .ledger import Ledger
from .network.auction import NodalTrades
from .position import Position, Price
from .product import Product, TradingDay

STRIKE = "contract_price"  # among an agent's holdings, the volume-weighted strike


@dataclass(frozen=True)
class Deal:
    """A contract between each of one player's agents and each of another's."""

    seller: int
    buyer: int
    volume: Array
    strike: Array
    is_new: bool
    bus: int | None = None


class Contracts(Product):
    name = "contracts"
    is_bilateral = True

    def deals(self, day: TradingDay) -> list[Deal]:
        """The contracts in force: the existing ones, and the offers that are accepted."""
        view, players = day.view, day.players

        def members(party: str) -> list[int]:
            return [index for index, player in enumerate(players) if player.party == party]

        found = [
            Deal(seller, buyer, _volume(each, view), view.value(each.price), False, each.bus)
            for each in self.spec.existing
            for seller in members(each.seller)
            for buyer in members(each.buyer)
        ]
        for buyer, player in enumerate(players):
            if (volumes := day.bids.get((buyer, self.name))) is None:
                continue
            # A strike only moves money, so trials do without it.
            strikes = day.strikes.get(buyer)
            for term, party in enumerate(player.addressees):
                volume = volumes[:, :, term, None, None]
                strike = ZERO if strikes is None else strikes[:, :, term, None, None]
                willing = (seller for seller in members(party) if not players[seller].refuses)
                found += [Deal(seller, buyer, volume, strike, is_new=True) for seller in willing]
        return found

    def hold(self, day: TradingDay) -> None:
        sides: dict[int, list[tuple[Array, Array]]] = {}  # the volumes sold, with their strikes
        for deal in self.deals(day):
            sellers, buyers = day.players[deal.seller].count, day.players[deal.buyer].count
            sides.setdefault(deal.seller, []).append((buyers * deal.volume, deal.strike))
            sides.setdefault(deal.buyer, []).append((-sellers * deal.volume, deal.strike))
        for player, own in sides.items():
            volume = sum((sold for sold, _ in own), ZERO)
            income = sum((sold * strike for sold, strike in own), ZERO)
            strike = np.divide(income, volume, out=np.zeros(income.shape), where=volume != 0)
            position = self.with_total(day.positions[player], volume)
            day.positions[player] = position.with_holding(STRIKE, strike)

    def at_delivery(self, day: TradingDay, player: int, position: Position) -> Position:
        """What a contract's bus adds to its payment, and those of transmission rights."""
        trades, own, paid = day.dispatch, day.players[player].party, []

        def price(bus: int | None) -> Array:
            if not isinstance(trades, NodalTrades):
                return trades.price.short
            settled = trades.settled
            return settled.load_price if bus is None else settled.prices(np.array([bus]))[0]

        for deal in self.deals(day):
            for side, other, sign in ((deal.seller, deal.buyer, 1), (deal.buyer, deal.seller, -1)):
                if side == player:
                    basis = trades.price.short - price(deal.bus)
                    paid.append(sign * day.players[other].count * deal.volume * basis)
        for right in self.spec.rights:
            for side, other, sign in (
                (right.buyer, right.seller, 1),
                (right.seller, right.buyer, -1),
            ):
                if side == own:
                    others = sum(each.count for each in day.players if each.party == other)
                    worth = price(right.end) - price(right.start) - day.view.value(right.price)
                    paid.append(
                        sign
                        * (1 if other is None else others)
                        * day.view.value(right.volume)
                        * worth
                    )
        return position.with_side_payment(self.name, sum(paid, ZERO)) if paid else position

    def hedge(self, position: Position) -> Array:
        return position.holdings.get(self.name, ZERO)

    def settle_delivery(
        self,
        book: Ledger,
        account: Hashable,
        view: StateView,
        position: Position,
        spot: Price,
        count: int,
    ) -> None:
        if self.is_in(position):
            difference = position.holdings[STRIKE] - spot.short
            book.post(self.name, account, ledger.CONTRACTS, self.total(position), difference, count)


def _volume(contract: Contract, view: StateView) -> Array:
    volume = view.value(contract.volume)
    if contract.capacity is None:
        return volume
    capacity = sum(map(view.value, contract.capacity.parts), ZERO)
    if contract.capacity.limit is not None:
        capacity = np.minimum(capacity, view.value(contract.capacity.limit))
    return volume * capacity / contract.buyers
