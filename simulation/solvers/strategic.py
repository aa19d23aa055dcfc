"""The best responses of a level's strategic bidders.

Problem: for each bidder, maximise its payoff over its own bid. Earlier and simultaneous bids stay
as they are, and later levels adjust to whatever it bids.

Method: read the answer off the book where that is exact (`exact_response`, `forward_cournot`).
Otherwise play trial bids (`best_response`), in one batch for all the bidders who are alike.

Shapes: bids are (rows, terms), with the bidders' terms side by side. Gains are (rows, bidders).

Reference: Hobbs, Metzler and Pang, "Strategic gaming analysis for electric power systems: an MPEC
approach", IEEE Transactions on Power Systems 15 (2000).
"""

from collections.abc import Sequence

import numpy as np

from ...learning.game import Effort
from ...learning.optimise.global_search import Scan
from ...scenarios.states import Array, Index, Mask, per_row
from ..day.profile import Profile
from ..game.game import Game, LaterStages
from ..game.spot_problem import cournot_firms, is_forward_cournot, takes_differences
from ..game.strategy_space import StrategySpace
from ..game.trial_bids import TrialBids
from .best_response import BestResponseSearch
from .exact_response import ResidualDemand, has_exact_response
from .forward_cournot import forward_responses

# Trials cost far more when later levels have to adjust, or states are many.
_COARSE, _MEDIUM, _FINE = Scan(14, 2), Scan(48, 3), Scan(160, 4)
_INDIFFERENT = 1e-10  # a relative gain for which nobody moves far


class StrategicBidders:
    def __init__(
        self,
        game: Game,
        later: LaterStages,
        space: StrategySpace,
        profile: Profile,
        always_tremble: bool,
    ) -> None:
        self.game, self.later, self.space, self.profile = game, later, space, profile
        self._always_tremble = always_tremble
        self.is_forward = not space.is_last and is_forward_cournot(game, profile, space.depth)
        self.is_exact = self.is_forward or all(
            has_exact_response(game, profile, decision) for decision in space.decisions
        )

    @property
    def scan(self) -> Scan:
        if not self.space.is_last:
            return _COARSE
        return _FINE if self.profile.view.states_per_row <= 32 else _MEDIUM

    def trials(self, bidders: Sequence[int]) -> TrialBids:
        """For bidders who are alike, in every row."""
        rows = np.arange(len(self.profile))
        return TrialBids(self.game, self.later, self.space, self.profile, rows, bidders)

    def respond(
        self, bids: Array, rows: Index, bidders: Sequence[int], effort: Effort
    ) -> tuple[Array, Array]:
        """See `Responder`. The profile keeps the later levels' answers, to start from next time."""
        space, part = self.space, self.profile.take(rows)
        part.write(space.decisions, bids)
        if self.is_exact:
            return self._exact_responses(part, rows, bidders)
        self.later.solve(part, space.depth + 1)
        self.profile.put(rows, part)
        scan, quick = self.scan if effort is Effort.GLOBAL else None, effort is Effort.QUICK
        bids, gains = bids.copy(), np.zeros((len(rows), len(bidders)))
        for places in space.alike(bidders):
            given = [place for place in places if self._takes_differences(bidders[place])]
            if given:
                best, gains[:, given] = self._exact_responses(
                    part, rows, [bidders[p] for p in given]
                )
                for place in given:
                    bids[:, space.columns[bidders[place]]] = best[:, space.columns[bidders[place]]]
            if not (places := [place for place in places if place not in given]):
                continue
            alike = [bidders[place] for place in places]
            trials = TrialBids(self.game, self.later, space, part, rows, alike)
            search = BestResponseSearch(trials, quick=quick, prefer_filled=True)
            own, before, after = search.improve(
                trials.own, scan, scan is None or self._always_tremble
            )
            trials.store(own, bids)
            relative = (after - before) / np.maximum(np.abs(before), trials.scale)
            gains[:, places] = relative.reshape(len(places), -1).T
        return bids, gains

    def _takes_differences(self, bidder: int) -> bool:
        """Such a firm's trials would show it the congestion that it does not look at."""
        return takes_differences(self.profile.players, self.space.decisions[bidder])

    def _exact_responses(
        self, part: Profile, rows: Index, bidders: Sequence[int]
    ) -> tuple[Array, Array]:
        space = self.space
        bids, gains = part.read(space.decisions), np.zeros((len(rows), len(bidders)))
        for chunk in part.chunks(copies=8):
            day, scale = self.game.play(part.take(chunk)), space.scale[rows[chunk]]
            if self.is_forward:
                firms = cournot_firms(self.game, day.profile)
                bids[chunk], gain = forward_responses(day, firms, space, rows[chunk], bidders)
                gains[chunk] = gain / scale[:, None]
                continue
            for place, bidder in enumerate(bidders):
                residual, columns = (
                    ResidualDemand(day, space.decisions[bidder][0]),
                    space.columns[bidder],
                )
                yields, held = space.conducts[bidder].is_yielding, bids[chunk, columns]
                best, profit = residual.best_line() if yields else residual.best()
                now = residual.profit_now()
                gain = (profit - now) / np.maximum(np.abs(now), scale)
                distance = np.abs(best - held) / space.unit[rows[chunk], columns]
                stay = (gain <= _INDIFFERENT) & (distance.max(axis=1) > 1e-5)
                if yields:
                    total = per_row(day.total(*space.decisions[bidder]), len(chunk))
                    stay = (gain <= _INDIFFERENT) & _needs_no_move(
                        held, best, total, space.size[rows[chunk]]
                    )
                bids[chunk, columns] = np.where(stay[:, None], bids[chunk, columns], best)
                gains[chunk, place] = gain
        return bids, gains


def _needs_no_move(held: Array, best: Array, total: Array, size: Array) -> Mask:
    """Of a yielding quantity: whether its best line is the one it has, or an equal far away."""
    gaps = [best[:, 0] - held[:, 0] - held[:, 2] * (best[:, 1] - held[:, 1]), best[:, 0] - total]
    is_same = (np.abs(gaps).max(axis=0) < 1e-10 * size) & np.isclose(held[:, 2], best[:, 2])
    return is_same | (np.abs(gaps[1]) > 1e-5 * size)
