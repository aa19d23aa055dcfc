"""The contracts in force on a day: the existing ones, and the offers that are accepted."""

from collections.abc import Sequence

from ..agents.contracts import Deal, holding
from ..agents.position import NOTHING, Position
from ..scenarios.spec import MarketSpec
from .profile import Profile, Seat


def deals(market: MarketSpec, profile: Profile) -> list[Deal]:
    view, seats = profile.view, profile.seats

    def seats_of(name: str) -> list[int]:
        return [index for index, seat in enumerate(seats) if seat.trader.name == name]

    found = [
        Deal(seller, buyer, view.value(contract.volume), view.value(contract.price), is_new=False)
        for contract in market.existing
        for seller in seats_of(contract.seller)
        for buyer in seats_of(contract.buyer)
    ]
    for buyer, seat in enumerate(seats):
        if (volumes := profile.bids.get((buyer, "contracts"))) is None:
            continue
        # A strike only moves money, so trials do without it.
        strikes = profile.strikes.get(buyer)
        for term, name in enumerate(seat.trader.addressees):
            volume = volumes[:, :, term, None, None]
            strike = NOTHING if strikes is None else strikes[:, :, term, None, None]
            willing = (seller for seller in seats_of(name) if not seats[seller].refuses)
            found += [Deal(seller, buyer, volume, strike, is_new=True) for seller in willing]
    return found


def holdings(found: Sequence[Deal], seats: Sequence[Seat]) -> list[Position]:
    """What the deals leave one agent of each seat holding."""
    parts = [[] for _ in seats]
    for deal in found:
        parts[deal.seller].append((seats[deal.buyer].count * deal.volume, deal.strike))
        parts[deal.buyer].append((-seats[deal.seller].count * deal.volume, deal.strike))
    return [holding(own) if own else Position() for own in parts]
