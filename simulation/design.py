"""The terms of the options market that the ISO sets before the day: strike and linked purchase."""

import numpy as np

from ..agents.lse import LSE
from ..learning.descent import minimise
from ..scenarios.stages import Stage
from ..scenarios.states import Array
from .day import Day
from .figures import system_cost
from .game import Game
from .profile import Profile

_NEVER = 1e6  # times the typical price: a strike at which no option is exercised
_STRIKES = np.array([0.3, 0.55, 0.7, 0.85, 1.05, 1.4])  # times the typical price, tried first
_STEPS = (0.03, 0.01)  # of the typical price and of the baseline purchase


class Design:
    """An "optimal" term is the one at which the equilibrium has the least system cost."""

    def __init__(self, game: Game, profile: Profile) -> None:
        self.game, self.profile = game, profile
        self.market = game.iso.markets["options"]
        self._price = profile.seats[0].trader.units.price
        self._buyers = {
            index: seat.trader
            for index, seat in enumerate(profile.seats)
            if isinstance(seat.trader, LSE) and "options" in seat.trader.conducts
        }
        strike, link = self.market.strike, self.market.linked_purchase
        view = profile.view
        game.iso.strike = (
            0.7 * self._price if isinstance(strike, str | None) else view.value(strike)
        )
        if not isinstance(link, str | None):
            for buyer in self._buyers.values():
                buyer.linked_total = view.value(link)

    def choose(self) -> None:
        """Settle the terms that are words, by playing the game under them."""
        strike, link = self.market.strike, self.market.linked_purchase
        baseline = self._baseline() if isinstance(link, str) else {}

        def apply(multiples: Array) -> None:
            if strike == "optimal":
                self.game.iso.strike = multiples[0] * self._price
            for seat, purchase in baseline.items():
                self._buyers[seat].linked_total = purchase * (
                    multiples[-1] if link == "optimal" else 1
                )

        def cost(multiples: Array) -> float:
            apply(multiples)
            self.game.adjust(self.profile, 0)
            return float(system_cost(self.game, self.profile)[0])

        start = [1.15] if link == "optimal" else []
        if strike == "optimal":
            start.insert(0, min(_STRIKES, key=lambda each: cost(np.array([each, *start]))))
        best = np.array(start)
        # Two terms lie along a narrow valley, which takes a closer second look.
        for step in _STEPS[: len(best)]:
            best = minimise(cost, best, step)
        apply(best)

    def _baseline(self) -> dict[int, Array]:
        """What each buyer purchases day-ahead when there is no demand response."""
        iso, plain = self.game.iso, self.profile.take(np.arange(len(self.profile)))
        strike, iso.strike = iso.strike, _NEVER * self._price
        self.game.adjust(plain, 0, trial=False)
        day = Day(iso, plain, until=Stage.INTERMEDIATE)
        iso.strike = strike
        return {seat: -day.total(seat, "day_ahead") for seat in self._buyers}
