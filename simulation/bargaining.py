"""Take-it-or-leave-it contracts: the strikes that are just accepted, and what offers are worth.

A strike moves money and changes no later bid. So an LSE that must leave its counterparties
their fallback, the payoff with no new contracts, keeps whatever its volumes add to the payoffs
of them all. It searches for volumes on that sum, and the strikes then follow from the ledger.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..scenarios.states import Array
from .day import Day
from .profile import Profile, Seat, per_row

if TYPE_CHECKING:
    from .game import Game


class Bargaining:
    def __init__(self, game: "Game", naive: Profile) -> None:
        self.game = game
        self.buyers = [index for index, seat in enumerate(naive.seats) if seat.trader.addressees]
        self.in_turn = game.iso.markets["contracts"].order == "in_turn" and len(self.buyers) > 1
        self._depth = sum("contracts" in level.markets for level in game.levels)
        nothing = naive.take(np.arange(len(naive)))
        for buyer in self.buyers:
            nothing.bids[buyer, "contracts"][:] = 0
        self.fallback = self._utilities(nothing, trial=False)  # by period and seat

    def partners(self, seats: tuple[Seat, ...], buyer: int) -> list[int]:
        """The seats whose consent a buyer needs: its generators and, for a leader, the follower."""
        addressed = seats[buyer].trader.addressees
        follower = self.buyers[1:] if self.in_turn and buyer == self.buyers[0] else []
        return [i for i, seat in enumerate(seats) if seat.trader.name in addressed] + follower

    def payoff(self, day: Day, buyer: int) -> Array:
        """What the buyer keeps if it leaves its partners exactly their fallback."""
        seats, fallback = day.profile.seats, self.fallback[day.view.periods]
        names = [seat.trader.name for seat in seats]
        return day.utility(buyer) + sum(
            seats[seat].count * (day.utility(seat) - fallback[:, names.index(names[seat])])
            for seat in self.partners(seats, buyer)
        )

    def with_strikes(self, profile: Profile) -> Profile:
        """The profile with the lowest strikes that everyone accepts."""
        owed = self.fallback[profile.view.periods] - self._utilities(profile, adjust=False)
        seats = profile.seats
        sellers = {buyer: self._sellers(seats, buyer) for buyer in self.buyers}
        volumes = {buyer: profile.bids[buyer, "contracts"][:, 0] for buyer in self.buyers}
        strikes: dict[int, Array] = {}
        if self.in_turn:
            # One strike for all, which leaves the follower, who pays the rest, its fallback.
            leader, follower = self.buyers
            counts = np.array([seats[seller].count for seller in sellers[leader]])
            bill = owed[:, sellers[leader]] @ counts + owed[:, follower]
            strike = (bill / (volumes[leader] @ counts))[:, None]
            strikes[leader] = strike + 0 * volumes[leader]
            owed[:, sellers[leader]] -= strike * volumes.pop(leader)
        sold = np.zeros(owed.shape)
        for buyer, volume in volumes.items():
            sold[:, sellers[buyer]] += volume
        for buyer in volumes:
            strikes[buyer] = owed[:, sellers[buyer]] / sold[:, sellers[buyer]]
        return replace(profile, strikes={buyer: each[:, None] for buyer, each in strikes.items()})

    def even_out(self, profile: Profile) -> None:
        """Split volumes pro rata among buyers who address the same generators.

        No payoff depends on the split, as every agent's total stays the same.
        """
        groups: dict[tuple[str, ...], list[int]] = {}
        for buyer in self.buyers:
            groups.setdefault(profile.seats[buyer].trader.addressees, []).append(buyer)
        for buyers in (group for group in groups.values() if len(group) > 1):
            counts = [
                profile.seats[seller].count for seller in self._sellers(profile.seats, buyers[0])
            ]
            volumes = np.stack([profile.bids[buyer, "contracts"] for buyer in buyers])
            bought = (volumes * counts).sum(axis=-1, keepdims=True)
            for buyer, share in zip(buyers, bought / bought.sum(axis=0), strict=True):
                profile.bids[buyer, "contracts"][:] = share * volumes.sum(axis=0)

    def gains_from_refusing(self, priced: Profile) -> dict[int, Array]:
        """For each generator addressed, what it would gain by refusing while the others accept."""
        accepting, gains = self._utilities(priced, adjust=False), {}
        for seller in {s for buyer in self.buyers for s in self._sellers(priced.seats, buyer)}:
            trial = priced.take(np.arange(len(priced))).single_out([seller])
            seats = list(trial.seats)
            seats[seller] = replace(seats[seller], refuses=True)
            refusing = self._utilities(replace(trial, seats=tuple(seats)), trial=False)
            gains[seller] = refusing[:, seller] - accepting[:, seller]
        return gains

    @property
    def notes(self) -> list[str]:
        if self.in_turn:
            return [
                "The contract equilibrium is not unique in how each generator's volume is split "
                "between the LSEs, nor in the follower's strikes. The split chosen is pro rata."
            ]
        if len(self.buyers) > 1:
            return [
                "The contract equilibrium is not unique in its strikes, which divide the LSEs' "
                "gains, nor in the split of volumes. In the one chosen, each generator has one "
                "strike for all LSEs and the split is pro rata. Each LSE may also hold back and "
                "leave the cost to the others, so fewer contracts can be an equilibrium too."
            ]
        return []

    def _sellers(self, seats: tuple[Seat, ...], buyer: int) -> list[int]:
        names = [seat.trader.name for seat in seats]
        return [names.index(name) for name in seats[buyer].trader.addressees]

    def _utilities(self, profile: Profile, adjust: bool = True, trial: bool = True) -> Array:
        if adjust:
            self.game.adjust(profile, self._depth, trial)
        parts = []
        for rows in profile.chunks():
            day = self.game.play(profile.take(rows))
            parts.append([per_row(day.utility(i), len(rows)) for i in range(len(profile.seats))])
        return np.concatenate(parts, axis=1).T
