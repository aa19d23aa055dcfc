"""Strategic bidders: each tries bids, lets the rest of the day adjust and reads its payoff."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..agents.conducts import Term
from ..agents.position import NOTHING
from ..learning.iteration import Effort
from ..learning.search import Scan
from ..scenarios.states import Array, Index
from .profile import Profile, per_row
from .reading import Reading, can_be_read
from .trials import Trials

if TYPE_CHECKING:
    from .game import Game

# The learner's scans. Trials cost far more when later levels have to adjust, or states are many.
_COARSE, _MEDIUM, _FINE = Scan(14, 2), Scan(48, 3), Scan(160, 4)
_SAMPLES = 8  # further bids that the regret check plays, beside the one read off the book


class Leaders:
    """The strategic bidders of one level, as the players of an `Iteration`."""

    def __init__(self, game: "Game", depth: int, profile: Profile) -> None:
        self.game, self.depth, self.profile = game, depth, profile
        self.decisions = game.levels[depth].decisions(profile.seats)
        self.counts = [profile.seats[seat].count for seat, _ in self.decisions]
        self.terms: list[list[Term]] = []
        for seat, market in self.decisions:
            trader = profile.seats[seat].trader
            desk = trader.desk(game.iso.markets[market], profile.view)
            self.terms.append(trader.conducts[market].terms(desk))
        edges = accumulate((len(terms) for terms in self.terms), initial=0)
        self.columns = [slice(start, end) for start, end in pairwise(edges)]
        self.low, self.high, self.usual_low, self.usual_high, self.unit, self.tick = (
            np.stack([per_row(getattr(t, name), len(profile)) for ts in self.terms for t in ts], 1)
            for name in ("low", "high", "usual_low", "usual_high", "unit", "tick")
        )
        units = profile.seats[0].trader.units.of(profile.view)
        agents = sum(seat.count for seat in profile.seats)
        self.can_be_read = (
            game.is_last(depth)
            and game.iso.markets["real_time"].pricing == "uniform"
            and can_be_read(profile, self.decisions)
        )
        self.size = per_row(units.quantity, len(profile))
        self.price = per_row(units.price, len(profile))
        self.scale = np.maximum(self.size * self.price / agents, 1e-9)

    @cached_property
    def naive(self) -> Array:
        """The bids that imitate truthful ones when nothing is sold."""
        terms = []
        for seat, market in self.decisions:
            trader = self.profile.seats[seat].trader
            desk = trader.desk(self.game.iso.markets[market], self.profile.view)
            terms += trader.conducts[market].start(desk, NOTHING, desk.units.price)
        view = self.profile.view
        return np.stack([per_row(view.expect(term), len(view)) for term in terms], axis=1)

    @property
    def scan(self) -> Scan:
        if not self.game.is_last(self.depth):
            return _COARSE
        return _FINE if np.prod(self.profile.view.shape[1:]) <= 32 else _MEDIUM

    def respond(
        self, bids: Array, rows: Index, players: Sequence[int], effort: Effort
    ) -> tuple[Array, Array]:
        part = self.profile.take(rows)
        part.write(self.decisions, bids)
        self.game.adjust(part, self.depth + 1)
        self.profile.put(rows, part)
        scan, quick = self.scan if effort is Effort.GLOBAL else None, effort is Effort.QUICK
        # Where trembles select no slopes, the fallback is an equilibrium of the true game.
        tremble = scan is None or not self.game.learning.accelerate
        bids, gains = bids.copy(), np.zeros((len(rows), len(players)))
        if self.can_be_read:
            self._read(part, rows, players, bids, gains)
            return bids, gains
        for places in self._by_conduct(players):
            trials = Trials(self, part, rows, [players[place] for place in places], quick)
            own, before, after = trials.improve(trials.own, scan, tremble)
            trials.store(own, bids)
            relative = (after - before) / np.maximum(np.abs(before), trials.scale)
            gains[:, places] = relative.reshape(len(places), -1).T
        return bids, gains

    def _read(
        self, part: Profile, rows: Index, players: Sequence[int], bids: Array, gains: Array
    ) -> None:
        """Fill in exact best responses and their relative gains."""
        for chunk in part.chunks(copies=8):
            day = self.game.play(part.take(chunk))
            for place, player in enumerate(players):
                reading = Reading(day, self.decisions[player][0])
                (best, profit), now = reading.best(), reading.profit_now()
                gain = (profit - now) / np.maximum(np.abs(now), self.scale[rows[chunk]])
                distance = np.abs(best - bids[chunk, player]) / self.unit[rows[chunk], player]
                stay = (gain <= 1e-12) & (distance > 1e-5)
                bids[chunk, player] = np.where(stay, bids[chunk, player], best)
                gains[chunk, place] = gain

    def best(self) -> tuple[Array, Array]:
        """Everyone's best bids and their gains in money, by a closer search than the learner's."""
        rows, players = np.arange(len(self.profile)), range(len(self.decisions))
        scan = Scan(self.scan.points * 3 // 2 + 2, self.scan.peaks + 1)
        bids, gains = self.profile.read(self.decisions), np.zeros((len(rows), len(players)))
        for places in self._by_conduct(players):
            trials = Trials(self, self.profile, rows, places)
            if self.can_be_read:
                read = bids.copy()
                self._read(self.profile, rows, places, read, gains[:, places])
                own, gain = trials.compare(read, _SAMPLES)
            else:
                own, gain = trials.examine(scan)
            trials.store(own, bids)
            gains[:, places] = gain.reshape(len(places), -1).T
        return bids, gains

    def _by_conduct(self, players: Sequence[int]) -> list[list[int]]:
        """The places in `players` of those who bid alike: one market, conduct and length."""
        groups: dict[tuple[str, int, int], list[int]] = {}
        for place, player in enumerate(players):
            seat, market = self.decisions[player]
            conduct = self.profile.seats[seat].trader.conducts[market]
            groups.setdefault((market, id(conduct), len(self.terms[player])), []).append(place)
        return list(groups.values())
