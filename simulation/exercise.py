"""The exercise of options: buyers choose, and sellers deliver pro rata."""

from typing import TYPE_CHECKING

from ..agents.conducts import PriceTaker
from ..agents.position import NOTHING, Position
from ..agents.trader import terms_first
from ..markets.options import exercised_share, last_option_used
from ..scenarios.states import Array

if TYPE_CHECKING:
    from .day import Day

_BLUR = 2e-4  # of the typical price


def deliver(day: "Day", positions: list[Position]) -> None:
    """Add to the sellers' totals, once the buyers' are in."""
    seats, buyers = day.profile.seats, day.desks["exercise"]
    share = exercised_share(
        [
            seats[i].count * (desk.sold - positions[i].total("exercise"))
            for i, desk in buyers.items()
        ],
        [-seats[i].count * positions[i].total("options") for i in buyers],
    )
    for index, position in enumerate(positions):
        if index not in buyers and "options" in position.holdings:
            delivered = share * position.total("options")
            positions[index] = position.after("exercise", position.schedule + delivered)


def marginal_exercise(day: "Day") -> Array:
    """In each state, how far one more option would be exercised. A seller takes this as given."""
    margins, held, price = [], [], NOTHING
    for seat, desk in day.desks["exercise"].items():
        bid = terms_first(day.profile.bids[seat, "exercise"])
        worth = bid[0] + PriceTaker.steepness(desk.units) * day.total(seat, "exercise")
        margins.append(worth - day.prices["exercise"].short)
        held.append(-day.profile.seats[seat].count * day.total(seat, "options"))
        price = desk.units.price
    return last_option_used(margins, held, _BLUR * price)
