"""The competitive equilibrium of a level's price takers.

Problem: find prices at which the takers' best positions clear each of the level's markets, given
that those positions move the prices of later markets.

Method: with the other prices held, each market clears on the takers' marginal values
(`price_discovery`), which gives every taker a new bid. Later levels then adjust, unless nothing
that they inherit has changed (`carry_over`). The ISO repeats this, with Broyden's acceleration,
until no bid changes by more than the rounding noise in those values.

Shapes: the unknowns are (rows, decisions), the height of each taker's line, with one more column
for each product that the ISO procures.

Reference: Radner, "Existence of equilibrium of plans, prices, and price expectations in a sequence
of markets", Econometrica 40 (1972).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from ...agents.conducts.base import Role
from ...agents.conducts.price_taker import PriceTaker
from ...learning.arrays import Mask
from ...learning.optimise.broyden import FAR, Budget, fixed_point
from ...markets.clearing.price_discovery import Taker, discover_prices
from ...markets.clearing.rules import Order
from ...markets.curves import Curve
from ...scenarios.stages import Stage
from ...scenarios.states import Array, Index, per_row, take
from ..day.day import Day
from ..day.profile import Decision, Profile
from ..game.carry_over import carry_over
from ..game.game import Game, LaterStages
from ..game.taker_payoffs import TakerPayoffs
from .marginal_values import MarginalValues

_FULL = Budget(precision=1e-10, noise=3e-8, steps=80, patience=30, waste=600)
_TRIAL = replace(_FULL, steps=40, patience=9)
_RELUCTANCE = 0.1  # as a share of the steepness of a taker's bid
_TYPICAL_NOISE = 0.03  # as a share of the most that rounding can put in a taker's answers
_SLOW = 12  # steps, after which a market is more likely circling a jump than closing in
_SAME = 1e-12  # a relative change in what later levels inherit that is only rounding


class CountedStages(LaterStages, Protocol):
    work: int  # so far, at every level: steps of price discovery, and terms revised in rounds


class PriceTakers:
    """The takers of one level, in the subgames of a profile."""

    def __init__(self, game: Game, later: CountedStages, depth: int, profile: Profile) -> None:
        self.game, self.later, self.depth, self.profile = game, later, depth, profile
        self.decisions = game.levels[depth].decisions(profile.players)
        self._failed = np.zeros(len(profile), dtype=bool)  # by later levels
        self._steps = 0
        self._answered: Array | None = None  # the carry-over that their present bids answer

    def solve(self, trial: bool, precision: float = _FULL.precision) -> Mask:
        """Clear the markets, in place. Gives the rows in which no prices come near to doing so.

        A move of less than `precision`, as a share of the typical price, counts as none.
        """
        game, profile, scales = self.game, self.profile, self.profile.scales
        failed = self._failed
        unit = per_row(scales.price, len(profile))[:, None]
        # What the ISO needs to procure is unknown too, and is scaled as the takers' bids are.
        markets = [game.iso.markets[name] for name in game.levels[self.depth].markets]
        procured = [market for market in markets if market.is_procured]
        scale = per_row(PriceTaker.steepness(scales), len(profile))
        # Later strategic bids can jump, and are too dear to chase to the last digit.
        later_levels = game.levels[self.depth + 1 :]
        strategic = any(level.role is Role.STRATEGIC for level in later_levels)

        def unknowns() -> Array:
            needs = [profile.iso_demand[market.name] * scale for market in procured]
            return np.column_stack([profile.read(self.decisions), *needs])

        def respond(bids: Array, rows: Index) -> Array:
            part, self._steps = profile.take(rows), self._steps + 1
            self.later.work += 1
            part.write(self.decisions, bids)
            for column, market in enumerate(procured, start=len(self.decisions)):
                part.iso_demand[market.name][:] = np.maximum(bids[:, column] / scale[rows], 0)
            day = self._play(part, rows, trial or strategic) if later_levels else game.play(part)
            profile.put(rows, part)
            needs = [day.requirement(market) * scale[rows] for market in procured]
            clearing, noise = self._clearing_bids(day)
            wanted = np.column_stack([clearing, *needs])
            settled = np.abs(wanted - bids).max(axis=1) <= _TYPICAL_NOISE * noise
            return np.where((settled | (trial & failed[rows]))[:, None], bids, wanted)

        budget = _TRIAL if trial else _FULL
        budget = replace(budget, precision=precision, least_step=1e-5 if strategic else 1e-13)
        outside = (game.iso.markets[name].spec.short_price for _, name in self.decisions)
        if later_levels and any(price is not None for price in outside):
            # Against an outside price, an arbitrageur's first wish is far too large.
            budget = replace(budget, first_step=0.15)
        search = partial(
            fixed_point, respond, unit=unit, budget=budget, work=lambda: self.later.work
        )
        left = search(unknowns())[1]
        if strategic and not trial:
            # So far they have only climbed to their nearest peaks.
            before = profile.copy().bids
            self.later.solve(profile, self.depth + 1, trial=False)
            if not all(
                np.allclose(bid, before[key], 1e-7, 1e-9) for key, bid in profile.bids.items()
            ):
                left = search(unknowns())[1]
        return failed | (left > FAR)

    def _play(self, part: Profile, rows: Index, trial: bool) -> Day:
        """Some rows' day. Later levels are solved in the midst of it, where they face a change."""
        stage, iso = self.game.levels[self.depth].stage, self.game.iso
        day = Day(iso, part, until=Stage(stage + 1))
        facts = carry_over(day, stage)
        if self._answered is None:
            self._answered = np.full((len(self.profile), facts.shape[1] + 1), np.inf)
        # The extra column tells a row that has been solved from one that has not.
        facts = np.column_stack([facts, np.zeros(len(rows))])
        changed = np.flatnonzero(np.abs(facts - self._answered[rows]).max(axis=1) > _SAME)
        if len(changed):
            rest = replace(part, history=day.history(Stage(stage + 1))).take(changed)
            self._failed[rows[changed]] = self.later.solve(rest, self.depth + 1, trial)
            self._answered[rows[changed]] = facts[changed]
            part.put(changed, rest)
        for market in iso.markets.values():
            if market.stage > stage:
                market.hold(day)
        return day

    def _clearing_bids(self, day: Day) -> tuple[Array, Array]:
        """The bids that clear each market at this day's other prices, and the noise in a row's."""
        rows = len(day.view)
        wanted, noise = np.empty((2, rows, len(self.decisions)))
        steepness = per_row(PriceTaker.steepness(day.profile.scales), rows)
        for market in dict.fromkeys(market for _, market in self.decisions):
            places = [place for place, each in enumerate(self.decisions) if each[1] == market]
            players = [self.decisions[place][0] for place in places]
            takers = [self._taker(day, (player, market), steepness) for player in players]
            clear = partial(self._clear, day, market, players)
            # An answer that replays the day is dear, and blurs any step in its curve anyway.
            conducts = (day.players[player].trader.conducts[market] for player in players)
            rough = self._steps > _SLOW or any(conduct.anticipates for conduct in conducts)
            totals, prices = discover_prices(takers, clear, rough)
            wanted[:, places] = (prices - steepness * totals).T
            noise[:, places] = np.array([taker.noise for taker in takers]).T
        return wanted, noise.max(axis=1)

    def _taker(self, day: Day, decision: Decision, steepness: Array) -> Taker:
        payoffs, rows = TakerPayoffs(self.game, day, decision), len(day.view)
        least, most = (per_row(end, rows) for end in payoffs.context.position_range)
        values = MarginalValues(payoffs, partial(payoffs.utility, self.later, self.depth))
        total = per_row(day.total(*decision), rows)
        return Taker(values.ask, total, least, most, _RELUCTANCE * steepness, values.noise)

    def _clear(
        self, day: Day, market: str, players: list[int], curves: Sequence[Curve], rows: Index
    ) -> tuple[list[Array], Array]:
        """The takers' totals and their prices, had they bid these curves."""
        new = {player: curve.spread(3) for player, curve in zip(players, curves, strict=True)}
        orders = [
            Order(
                new[player] if player in new else order.curve.take(rows),
                take(order.sold, rows),
                order.count,
                location=order.location and order.location.take(rows),
            )
            for player, order in day.orders[market].items()
        ]
        iso, view = self.game.iso, day.view.take(rows)
        earlier = {
            name: each.take(rows) for name, each in day.contexts[market][players[0]].prices.items()
        }
        trades = iso.clear(iso.markets[market], view, orders, earlier)
        places = list(day.orders[market])
        totals = [per_row(trades.total(places.index(player)), len(rows)) for player in players]
        own = (trades.price_of(places.index(player)).short for player in players)
        price, rules = np.array([per_row(each, len(rows)) for each in own]), iso.markets[market]
        rationed = rules.is_auction & ((price <= rules.price_floor) | (price >= rules.price_cap))
        return totals, np.where(rationed, np.nan, price)
