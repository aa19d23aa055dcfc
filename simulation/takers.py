"""Price takers: the ISO searches for the prices at which their best positions clear.

Given the later prices, each market clears on the takers' true marginal values. But the positions
move the later prices, so the ISO repeats this, with acceleration, until nothing changes.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..agents.conducts import PriceTaker, Role
from ..agents.iso import Order
from ..agents.lse import LSE
from ..agents.position import NOTHING, take
from ..learning.acceleration import FAR, Budget, fixed_point
from ..learning.arrays import Mask
from ..learning.climb import Care, Line
from ..learning.search import Scan, search
from ..markets.asking import Taker, clear_by_asking
from ..markets.curves import Curve
from ..scenarios.states import Array, Index
from . import deviations
from .day import Day
from .marginal_values import MarginalValues
from .profile import Decision, Profile, per_row

if TYPE_CHECKING:
    from .game import Game

_FULL = Budget(precision=1e-10, noise=3e-8, steps=80, patience=40)
_TRIAL = replace(_FULL, steps=40, patience=9)
_RELUCTANCE = 0.1  # as a share of the steepness of a taker's bid


def reserve_requirement(day: Day) -> Array:
    """The ISO's share of expected consumption."""
    share = day.iso.markets["reserve"].requirement
    assert share is not None
    consumed = NOTHING
    for index, seat in enumerate(day.profile.seats):
        if isinstance(seat.trader, LSE):
            consumed = consumed + seat.count * seat.trader.energy(
                day.view, day.position(index), day.prices
            )
    return per_row(day.view.value(share) * day.view.expect(consumed), len(day.view))


class Takers:
    """The takers of one level, in the games of a profile."""

    def __init__(self, game: "Game", depth: int, profile: Profile) -> None:
        self.game, self.depth, self.profile = game, depth, profile
        self.decisions = game.levels[depth].decisions(profile.seats)

    def solve(self, trial: bool) -> Mask:
        """Clear the markets, in place. Gives the rows in which no prices come near to doing so."""
        failed = np.zeros(len(self.profile), dtype=bool)
        profile = self.profile
        units = profile.seats[0].trader.units.of(profile.view)
        unit = per_row(units.price, len(profile))[:, None]
        # The ISO's need for reserve is one more unknown, scaled as the takers' bids are.
        buys_reserve = "reserve" in self.game.levels[self.depth].markets
        scale = per_row(PriceTaker.steepness(units), len(profile))

        def unknowns() -> Array:
            reserve = [profile.iso_demand["reserve"] * scale] if buys_reserve else []
            return np.column_stack([profile.read(self.decisions), *reserve])

        def respond(bids: Array, rows: Index) -> Array:
            part = profile.take(rows)
            part.write(self.decisions, bids)
            if buys_reserve:
                part.iso_demand["reserve"][:] = np.maximum(bids[:, -1] / scale[rows], 0)
            failed[rows] = self.game.adjust(part, self.depth + 1, later_in_trial)
            profile.put(rows, part)
            day = self.game.play(part)
            reserve = [reserve_requirement(day) * scale[rows]] if buys_reserve else []
            wanted = np.column_stack([self._wanted_bids(day), *reserve])
            return np.where(trial & failed[rows, None], bids, wanted)

        # Later strategic bids can jump, and are too dear to chase to the last digit.
        later = self.game.levels[self.depth + 1 :]
        strategic = any(level.role is Role.STRATEGIC for level in later)
        later_in_trial = trial or strategic
        budget = replace(_TRIAL if trial else _FULL, least_step=1e-5 if strategic else 1e-13)
        outside = (self.game.iso.markets[name].short_price for _, name in self.decisions)
        if later and any(price is not None for price in outside):
            # Against an outside price, an arbitrageur's first wish is far too large.
            budget = replace(budget, first_step=0.15)
        left = fixed_point(respond, unknowns(), unit, budget)[1]
        if strategic and not trial:
            # So far they have only climbed to their nearest peaks.
            before = profile.take(np.arange(len(profile))).bids
            self.game.adjust(profile, self.depth + 1, trial=False)
            if not all(
                np.allclose(bid, before[key], 1e-7, 1e-9) for key, bid in profile.bids.items()
            ):
                left = fixed_point(respond, unknowns(), unit, budget)[1]
        return failed | (left > FAR)

    def gains(self, scale: Array, scan: Scan) -> Array:
        """The most that each decision could gain at the going prices, as (rows, decisions)."""
        day = self.game.play(self.profile)
        return np.stack([self._gain(day, each, scale, scan) for each in self.decisions], axis=1)

    def _gain(self, day: Day, decision: Decision, scale: Array, scan: Scan) -> Array:
        seat, name = decision
        market, rows = self.game.iso.markets[name], len(day.view)
        desk = day.desks[name][seat]
        total, price = per_row(day.total(seat, name), rows), per_row(day.prices[name].short, rows)
        least, most = (per_row(end, rows) for end in desk.position_range)
        if market.is_auction:
            # At a price limit one side is rationed, and can get no more than it has.
            least = np.where(price >= market.price_cap, total, least)
            most = np.where(price <= market.price_floor, total, most)
        size = per_row(desk.units.quantity, rows)
        care = Care(spacing=1e-4, noise=1e-12)
        line = Line(total.clip(least, most), least, most, -size, size, size, 0 * size, scale, care)
        peak = search(partial(self._utility, day, decision), line, scan)
        return peak.payoff - day.utility(seat)

    def _wanted_bids(self, day: Day) -> Array:
        """The bids through the positions that clear each market, at this day's other prices."""
        rows = len(day.view)
        wanted = np.empty((rows, len(self.decisions)))
        units = day.profile.seats[0].trader.units.of(day.view)
        steepness = per_row(PriceTaker.steepness(units), rows)
        for market in dict.fromkeys(market for _, market in self.decisions):
            places = [place for place, each in enumerate(self.decisions) if each[1] == market]
            seats = [self.decisions[place][0] for place in places]
            takers = [self._taker(day, (seat, market), steepness) for seat in seats]
            totals, prices = clear_by_asking(takers, partial(self._clear, day, market, seats))
            wanted[:, places] = (prices - steepness * totals).T
        return wanted

    def _taker(self, day: Day, decision: Decision, steepness: Array) -> Taker:
        seat, market = decision
        desk, rows = day.desks[market][seat], len(day.view)
        least, most = (per_row(end, rows) for end in desk.position_range)
        values = MarginalValues(partial(self._utility, day, decision), day, decision)
        total = per_row(day.total(seat, market), rows)
        return Taker(values.ask, total, least, most, _RELUCTANCE * steepness, values.noise)

    def _utility(self, day: Day, decision: Decision, totals: Array, rows: Index) -> Array:
        return deviations.utility(self.game, self.depth, day, decision, totals, rows)

    def _clear(
        self, day: Day, market: str, seats: list[int], curves: Sequence[Curve], rows: Index
    ) -> tuple[list[Array], Array]:
        """The takers' totals and the price, had they bid these curves."""
        new = {seat: curve.spread(3) for seat, curve in zip(seats, curves, strict=True)}
        orders = [
            Order(
                new[seat] if seat in new else order.curve.take(rows),
                take(order.sold, rows),
                order.count,
            )
            for seat, order in day.orders[market].items()
        ]
        iso, view = self.game.iso, day.view.take(rows)
        earlier = {
            name: each.take(rows) for name, each in day.desks[market][seats[0]].prices.items()
        }
        trades = iso.clear(iso.markets[market], view, orders, earlier)
        places = list(day.orders[market])
        totals = [per_row(trades.total(places.index(seat)), len(rows)) for seat in seats]
        price, rules = per_row(trades.price.short, len(rows)), iso.markets[market]
        rationed = rules.is_auction & ((price <= rules.price_floor) | (price >= rules.price_cap))
        return totals, np.where(rationed, np.nan, price)
