"""Trial bids of several strategic bidders, each deviating alone, all in one batch."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..learning.climb import Care, Line, Peak
from ..learning.search import Scan, search
from ..scenarios.stages import FORWARD
from ..scenarios.states import Array, Index
from .day import Day
from .profile import Profile, per_row

if TYPE_CHECKING:
    from .leaders import Leaders

_TREMBLE = 0.01  # of the market's size
_STEADY = 1e-4  # a price that varies by less than this share is taken as certain
_NO_CLEARING = 1e3  # typical payoffs
_UNFILLED = 1e-3  # of the typical price
_TURN_SPACING = 5e-3
_OTHER_SLOPES = 4  # that the regret check starts from


class Trials:
    """A *case* is one player in one row. A player's own bids are arrays of (cases, terms)."""

    def __init__(
        self,
        leaders: "Leaders",
        profile: Profile,
        rows: Index,
        players: Sequence[int],
        quick: bool = False,
    ) -> None:
        self.leaders, self.game = leaders, leaders.game
        self.seats = [leaders.decisions[player][0] for player in players]
        self.market = leaders.decisions[players[0]][1]
        self.conduct = profile.seats[self.seats[0]].trader.conducts[self.market]
        self.profile = profile.single_out(self.seats)
        self._rows, self._quick, self._learning = rows, quick, True
        self._columns = [leaders.columns[player] for player in players]
        self._row = np.tile(np.arange(len(rows)), len(players))
        self._seat = np.repeat(self.seats, len(rows))
        self.own = np.concatenate([profile.bids[seat, self.market][:, 0] for seat in self.seats])
        self.scale = leaders.scale[rows][self._row]

    def store(self, own: Array, bids: Array) -> None:
        """Put own bids into the array of everyone's."""
        for columns, part in zip(self._columns, np.split(own, len(self.seats)), strict=True):
            bids[:, columns] = part

    def improve(
        self, own: Array, scan: Scan | None, tremble: bool = True
    ) -> tuple[Array, Array, Array]:
        """Better bids, a term at a time, with the payoffs before and after."""
        own, peak = self._search_term(own, 0, scan)
        before, after = peak.start_payoff, peak.payoff
        for term in range(1, own.shape[1]):
            if term == self.conduct.turning_term:
                own, peak = self._search_turn(own, term, scan, tremble)
            else:
                own, peak = self._search_term(own, term, scan)
            after = after + peak.payoff - peak.start_payoff
        return own, before, after

    def examine(self, scan: Scan) -> tuple[Array, Array]:
        """The best bids over the whole range of all terms, and what they gain in the true game."""
        self._learning = False
        best, before, payoff = self.improve(self.own, scan, tremble=False)
        if self.own.shape[1] == 1:
            return best, payoff - before
        # One term at a time can miss a peak that needs two to move, so start from afar as well.
        if (term := self.conduct.turning_term) is not None:
            cases, few = np.arange(len(best)), Scan(max(scan.points // 4, 12), 1)
            line = self._line(self.own, term)
            starts = np.linspace(line.usual_low, line.usual_high, _OTHER_SLOPES)
            move = self._mover(self.own, term, self._clearing(self.own)[0])
            for start in starts.clip(line.low, line.high):
                own, peak = self._search_term(move(start[None], cases), 0, few)
                better = peak.payoff > payoff
                best = np.where(better[:, None], own, best)
                payoff = np.maximum(payoff, peak.payoff)
        best, _, payoff = self.improve(best, None, tremble=False)
        return best, payoff - before

    def compare(self, bids: Array, samples: int) -> tuple[Array, Array]:
        """The best of some proposed bids and an even sample, all played, and what it gains."""
        line, cases = self._line(self.own, 0), np.arange(len(self.own))
        values = np.vstack(
            [self.own.T, self._own(bids).T, np.linspace(line.low, line.high, samples)]
        )
        payoffs = self._payoffs(values.reshape(-1, 1), np.tile(cases, len(values))).reshape(
            values.shape
        )
        best = payoffs.argmax(axis=0)
        return values[best, cases][:, None], payoffs[best, cases] - payoffs[0]

    def survey(self) -> tuple[Array, Array]:
        """A good bid in the usual range and what it gains, in three batches of dear trials."""
        self._learning = False
        line, cases = self._line(self.own, 0), np.arange(len(self.own))
        low, high = (end.clip(line.low, line.high) for end in (line.usual_low, line.usual_high))

        def best_of_nine(centre: Array, step: Array) -> tuple[Array, Array, Index]:
            values = (centre + step * np.arange(-4, 5)[:, None]).clip(line.low, line.high)
            payoffs = self._payoffs(values.reshape(-1, 1), np.tile(cases, 9)).reshape(values.shape)
            top = payoffs.argmax(axis=0)
            return values[top, cases], payoffs, top

        step = (high - low) / 32
        best, payoffs, top = best_of_nine(best_of_nine((low + high) / 2, 4 * step)[0], step)
        left, middle, right = (payoffs[(top + side).clip(0, 8), cases] for side in (-1, 0, 1))
        shift = step / 2 * (right - left) / np.maximum(2 * middle - left - right, 1e-200)
        return self.better_of((best + shift).clip(line.low, line.high)[:, None])

    def better_of(self, proposed: Array) -> tuple[Array, Array]:
        """The present bids or the proposed ones, both played, and what that gains."""
        cases = np.tile(np.arange(len(proposed)), 2)
        now, then = self._payoffs(np.vstack([self.own, proposed]), cases).reshape(2, -1)
        return np.where((then > now)[:, None], proposed, self.own), np.maximum(then - now, 0)

    def _search_term(self, own: Array, term: int, scan: Scan | None) -> tuple[Array, Peak]:
        move = self._mover(own, term, None)

        def objective(values: Array, cases: Index) -> Array:
            return self._payoffs(move(values, cases), np.tile(cases, len(values))).reshape(
                values.shape
            )

        peak = search(objective, self._line(own, term), scan)
        return move(peak.at[None], np.arange(len(own))), peak

    def _search_turn(
        self, own: Array, term: int, scan: Scan | None, tremble: bool
    ) -> tuple[Array, Peak]:
        """Turn each offer about its clearing point, with demand trembling if it is certain."""
        quantity, spread = self._clearing(own)
        move, leaders = self._mover(own, term, quantity), self.leaders
        rows = self._rows[self._row]
        steady = tremble & (spread < _STEADY * leaders.price[rows])
        size = np.where(steady, _TREMBLE * leaders.size[rows], 0)
        signs = np.array([-1.0, 1.0] if steady.any() else [0.0])

        def objective(values: Array, cases: Index) -> Array:
            bids, tiled = move(values, cases), np.tile(cases, len(values))
            extra = np.outer(signs, size[tiled]).ravel()
            payoffs = self._payoffs(
                np.tile(bids, (len(signs), 1)), np.tile(tiled, len(signs)), extra
            )
            return payoffs.reshape(len(signs), *values.shape).mean(axis=0)

        peak = search(objective, self._line(own, term), scan and Scan(10, 1))
        turned = move(peak.at[None], np.arange(len(own)))
        idle = np.flatnonzero(np.abs(quantity) < 1e-9 * leaders.size[rows])
        if len(idle):
            # Any offer that sells nothing pays the same, so drop those that only threaten rivals.
            honest = self._own(leaders.naive)[idle]
            now, then = self._payoffs(np.vstack([turned[idle], honest]), np.tile(idle, 2)).reshape(
                2, -1
            )
            safe = then >= now - 1e-9 * self.scale[idle]
            turned[idle[safe]] = honest[safe]
        return turned, peak

    def _own(self, bids: Array) -> Array:
        return np.concatenate([bids[self._rows, columns] for columns in self._columns])

    def _mover(
        self, own: Array, term: int, quantity: Array | None
    ) -> Callable[[Array, Index], Array]:
        """A function from trial values of a term, for some cases, to whole bids."""

        def move(values: Array, cases: Index) -> Array:
            cases = np.tile(cases, len(values))
            if quantity is not None and term == self.conduct.turning_term:
                return self.conduct.turned(own[cases].T, values.ravel(), quantity[cases]).T
            bids = own[cases]
            bids[:, term] = values.ravel()
            return bids

        return move

    def _line(self, own: Array, term: int) -> Line:
        leaders = self.leaders
        columns = np.repeat([each.start + term for each in self._columns], len(self._rows))
        at = self._rows[self._row], columns
        if self.game.is_last(leaders.depth):
            care = Care(spacing=1e-4, noise=1e-13, trust=0.02 * self._quick)
        else:
            # Later equilibria make payoffs noisy and trials dear.
            spacing = 3e-3 / np.sqrt(sum(leaders.counts))
            care = Care(spacing, noise=1e-9, misfit=0.06, trust=0.25 * self._quick)
        if term == self.conduct.turning_term:
            care = replace(care, spacing=_TURN_SPACING)
        return Line(
            own[:, term].clip(leaders.low[at], leaders.high[at]),
            leaders.low[at],
            leaders.high[at],
            leaders.usual_low[at],
            leaders.usual_high[at],
            leaders.unit[at],
            leaders.tick[at],
            self.scale,
            care,
        )

    def _payoffs(self, bids: Array, cases: Index, tremble: Array | None = None) -> Array:
        def payoff(day: Day, seat: int) -> Array:
            payoff = self.game.payoff(day, (seat, self.market))
            if self._learning and self.conduct.is_quantity and self.market in FORWARD:
                # A quantity that cannot be filled pays the same as any other. Prefer one that can.
                desk = day.desks[self.market][seat]
                bid = day.profile.bids[seat, self.market][:, 0, 0]
                unfilled = np.abs(bid - per_row(day.total(seat, self.market), len(bid)))
                unfilled = np.maximum(unfilled - per_row(1e-9 * desk.units.quantity, len(bid)), 0)
                payoff = payoff - _UNFILLED * per_row(desk.units.price, len(bid)) * unfilled
            return payoff[None]

        return self._measure(bids, cases, tremble, payoff, _NO_CLEARING)[0]

    def _clearing(self, own: Array) -> Array:
        """Each case's expected total in the market, and the mean deviation of its price."""

        def measure(day: Day, seat: int) -> Array:
            view, price = day.view, day.prices[self.market].short
            spread = view.expect(np.abs(price - view.expect(price)))
            total = view.expect(day.total(seat, self.market))
            return np.stack([per_row(total, len(view)), per_row(spread, len(view))])

        return self._measure(own, np.arange(len(own)), None, measure)

    def _measure(
        self,
        bids: Array,
        cases: Index,
        tremble: Array | None,
        measure: Callable[[Day, int], Array],
        penalty: float = 0.0,
    ) -> Array:
        """Play each case with a bid of its own, and take measures shaped (measures, rows)."""
        parts = []
        for chunk in self.profile.chunks(len(cases)):
            trial = self.profile.take(self._row[cases[chunk]])
            if tremble is not None and tremble.any():
                trial = replace(trial, iso_demand={**trial.iso_demand, self.market: tremble[chunk]})
            deviator = self._seat[cases[chunk]]
            seats = [(int(seat), deviator == seat) for seat in np.unique(deviator)]
            for seat, own in seats:
                trial.bids[seat, self.market][own, 0] = bids[chunk][own]
            failed = self.game.adjust(trial, self.leaders.depth + 1)
            day = self.game.play(trial)
            parts.append(sum(np.where(own, measure(day, seat), 0) for seat, own in seats))
            # A bid after which the later markets cannot clear has no payoff, and is passed over.
            parts[-1] = parts[-1] - penalty * failed * self.scale[cases[chunk]]
        return np.concatenate(parts, axis=1)
