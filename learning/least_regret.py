"""The pure bids of least regret, in games whose best-response dynamics have not settled.

Problem: best responses may cycle from one start and settle from another, and where they never
settle, the place at which they stop means nothing.

Method: start again with each player moving first, and keep the bids of least regret among all
that are tried. Then move from those part of the way towards the best responses, which often
finds a calmer point inside a cycle.

Shapes: bids are (rows, terms), with the players' terms side by side.

Reference: `best_response_dynamics`, whose moves this repeats from other starts.
"""

from collections.abc import Iterable

import numpy as np

from .arrays import Array, Index
from .game import BidSpace, Effort, Moves, Responder

_MOST_LEADERS = 6
_SWEEPS, _STEPS = 5, 8


class LeastRegret:
    def __init__(
        self, space: BidSpace, respond: Responder, rows: Index, bids: Array, enough: float
    ) -> None:
        """A row whose regret is under `enough` is searched no further."""
        self._space, self._respond, self._rows, self._enough = space, respond, rows, enough
        self._everyone = range(len(space.columns))
        self.bids, self.regret = bids.copy(), np.full(len(rows), np.inf)
        self.consider(bids)

    def consider(self, bids: Array, places: Index | None = None) -> tuple[Array, Array]:
        """Keep the bids that are better than any so far. Gives the responses to them, and gains."""
        places = np.arange(len(bids)) if places is None else places
        responses, gains = self._respond(bids, self._rows[places], self._everyone, Effort.GLOBAL)
        better = gains.max(axis=1) < self.regret[places]
        self.bids[places[better]], self.regret[places[better]] = (
            bids[better],
            gains.max(axis=1)[better],
        )
        return responses, gains

    def choose_among(self, candidates: Iterable[Array]) -> None:
        for bids in candidates:
            if len(places := np.flatnonzero(self.regret >= self._enough)):
                self.consider(bids[places], places)

    def restart(self, start: Array) -> None:
        players = list(self._everyone)
        for leader in players[:_MOST_LEADERS]:
            if not len(places := np.flatnonzero(self.regret >= self._enough)):
                return
            bids, moving = start[places], np.arange(len(places))
            for sweep in range(_SWEEPS):
                moves = Moves(
                    self._space,
                    self._respond,
                    bids[moving],
                    self._rows[places[moving]],
                    Effort.GLOBAL,
                    in_turn=True,
                )
                for player in players[leader:] + players[:leader]:
                    moves.play(player, moves.ask(player))
                bids[moving] = moves.bids
                moving = moving[moves.gains.max(axis=1) >= self._enough]
                if not len(moving):
                    break
                if sweep == 0:
                    self.consider(bids[moving], places[moving])
            self.consider(bids, places)

    def descend(self) -> None:
        places = np.flatnonzero(self.regret >= self._enough)
        bids = self.bids[places]
        for step in range(_STEPS):
            if not len(places):
                return
            responses, _ = self.consider(bids, places)
            open_rows = self.regret[places] >= self._enough
            bids, places = (bids + (responses - bids) / (step + 2))[open_rows], places[open_rows]
