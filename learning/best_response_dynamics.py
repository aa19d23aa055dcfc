"""Best-response dynamics, a round at a time, in many independent games at once.

Problem: find bids x with x = BR(x), where BR gives every player's best response to the others.

Method: in each round the players choose their moves, and the dynamics choose only how far to
follow them. A game starts *fast*: players climb to their nearest peaks, and Broyden's method
stretches or shortens the joint move. When the bids stop, every player scans its whole range once.
If that keeps turning up better bids, or acceleration stalls or leads back to bids that were beaten,
the game goes *plain*: global best responses with no acceleration, to settle or be seen to cycle.

Shapes: bids are (rows, terms), with a row a game and the players' terms side by side.

Reference: Fudenberg and Tirole, Game Theory, section 1.2.5.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from .arrays import Array, Index
from .cycles import CycleWatch
from .game import BidSpace, Effort, Moves, Responder
from .optimise.broyden import Accelerator

_RESTARTS = 2  # better bids found by a scan, before acceleration is given up
_ADRIFT = 0.1  # a relative gain that shows bids to be nowhere near an equilibrium
_DRIFTING_ROUNDS = 8  # dear ones in which such a gain does not halve, before going plain
_BACK = 0.01  # of the way from beaten bids to the better ones, within which a game has come back


@dataclass(frozen=True)
class Settings:
    rule: str | None  # "simultaneous", "in_turn" or "fictitious_play"
    accelerate: bool
    tolerance: float  # a relative gain that is worth nothing
    precision: float  # a relative move that is none
    scan: bool  # whether players may look beyond their nearest peak
    confirm: bool = True  # whether they do so once their bids stop; else the caller checks
    patience: int = 12  # fast rounds without progress
    plain_rounds: int | None = None  # after which a game that is not settling counts as cycling
    exact: bool = False  # whether every best response is global, whatever the effort
    overshoots: bool = True  # whether best responses that are made together go too far


class Phase(IntEnum):
    FAST = 0
    PLAIN = 1
    SETTLED = 2
    CYCLING = 3


class BestResponseDynamics:
    def __init__(self, space: BidSpace, start: Array, settings: Settings) -> None:
        self.space, self.settings = space, settings
        self.bids, self.rounds = start.copy(), 0
        rows = len(start)
        self.phase = np.full(rows, Phase.FAST if settings.accelerate else Phase.PLAIN)
        # Exact for identical Cournot firms; undamped, three or more overshoot for ever.
        self._damping = 2 / (sum(space.counts) + 1)
        first_step = 1.0 if settings.rule == "in_turn" or not settings.overshoots else self._damping
        # Its memory grows with the square of the terms, so it has none unless it is used.
        self._accelerator = Accelerator(rows, start.shape[1] * settings.accelerate, first_step)
        self._cycles: CycleWatch | None = None
        self._best = start.copy()
        self._least, self._gain_to_halve = np.full((2, rows), np.inf)
        self._drifted = np.zeros(rows, dtype=int)
        # The bids at the start of the round in which players gained least, and that gain.
        self.calmest, self._least_gain = start.copy(), np.full(rows, np.inf)
        # The last resting bids that a scan beat, and those that it led to.
        self._beaten, self._escape = start.copy(), start.copy()
        self.came_back = np.zeros(rows, dtype=bool)  # to those, in plain rounds as well
        self._idle, self._restarts, self._plain_rounds = np.zeros((3, rows), dtype=int)

    @property
    def finished(self) -> bool:
        return bool((self.phase >= Phase.SETTLED).all())

    @property
    def fell_back(self) -> bool:
        """Whether some game settled only after acceleration was given up."""
        settled = self.phase == Phase.SETTLED
        return self.settings.accelerate and bool((settled & (self._plain_rounds > 0)).any())

    def round(self, respond: Responder) -> Iterator[Moves]:
        """One round. The caller lets the players make each set of moves before taking the next."""
        self.rounds += 1
        fast, plain = (np.flatnonzero(self.phase == phase) for phase in (Phase.FAST, Phase.PLAIN))
        if len(fast):
            yield from self._fast_round(respond, fast)
        if len(plain):
            yield from self._plain_round(respond, plain)

    def run(self, respond: Responder, max_rounds: int) -> Array:
        """The bids at which players who always best respond end up."""
        for _ in range(max_rounds):
            for moves in self.round(respond):
                for player in range(len(self.space.columns)):
                    moves.play(player, moves.ask(player))
            if self.finished:
                return self.bids
        unfinished = (self.phase == Phase.FAST) & (self._idle > 0)
        return np.where(unfinished[:, None], self._best, self.bids)

    def reopen(self, respond: Responder, rows: Index, least_gain: float) -> Iterator[Moves]:
        """Let everyone look over its whole range. Where one gains, the one who gains most moves."""
        yield (moves := Moves(self.space, respond, self.bids[rows], rows, Effort.GLOBAL))
        beaten = moves.gains.max(axis=1) > least_gain
        rows = rows[beaten]
        self._beaten[rows] = self.bids[rows]
        self._adopt(moves, np.where(beaten, moves.gains.argmax(axis=1), -1))
        self._escape[rows] = self.bids[rows]
        self._restarts[rows] += 1
        fast = self.settings.accelerate & (self._restarts[rows] <= _RESTARTS)
        self._enter(rows[fast], Phase.FAST)
        self._enter(rows[~fast], Phase.PLAIN)

    def lead(self, respond: Responder, rank: Callable[[Moves], Array]) -> Iterator[Moves]:
        """Let everyone respond to the opening bids. In each row the highest ranked moves."""
        rows = np.arange(len(self.bids))
        yield (moves := Moves(self.space, respond, self.bids.copy(), rows, Effort.GLOBAL))
        self._adopt(moves, rank(moves).argmax(axis=1))

    def _adopt(self, moves: Moves, movers: Index) -> None:
        for player, columns in enumerate(self.space.columns):
            self.bids[moves.rows[movers == player], columns] = moves.bids[movers == player, columns]

    def _enter(self, rows: Index, phase: Phase) -> None:
        self.phase[rows], self._least[rows], self._idle[rows] = phase, np.inf, 0
        self._gain_to_halve[rows], self._drifted[rows] = np.inf, 0
        self._accelerator.reset(rows)
        if self._cycles is not None:
            self._cycles.forget(rows)

    def _fast_round(self, respond: Responder, rows: Index) -> Iterator[Moves]:
        # A lone player has nobody to wait for.
        effort = Effort.QUICK if sum(self.space.counts) > 1 else Effort.CAREFUL
        in_turn = self.settings.rule == "in_turn"
        yield (moves := Moves(self.space, respond, self.bids[rows], rows, effort, in_turn))
        move, gain = self._chosen(moves)
        stopped = self._has_stopped(rows, move, gain)
        stalled = self._idle[rows] >= self.settings.patience
        if not self.settings.confirm:
            stalled |= self._is_adrift(rows, gain)
        stalled &= ~stopped
        self.bids[rows[stalled]] = self._best[rows[stalled]]
        back = ~stalled & self._has_come_back(rows, move)
        self.bids[rows[back]] = self._escape[rows[back]]
        self._restarts[rows[back]] = _RESTARTS
        self._enter(rows[stalled | back], Phase.PLAIN)

        stopped &= ~back
        going = ~stopped & ~stalled & ~back
        point = self.bids[rows[going]] / self.space.unit[rows[going]]
        self._move(rows[going], self._accelerator.step(rows[going], point, move[going]))

        self.phase[rows[stopped]] = Phase.SETTLED
        if self.settings.exact and not in_turn:  # a scan would find the same gains again
            stopped &= gain > 0.1 * self.settings.tolerance
        rows = rows[stopped]
        if self.settings.scan and self.settings.confirm and len(rows):
            yield from self.reopen(respond, rows, 0.1 * self.settings.tolerance)

    def _plain_round(self, respond: Responder, rows: Index) -> Iterator[Moves]:
        rule = self.settings.rule or "in_turn"
        effort = Effort.GLOBAL if self.settings.scan else Effort.CAREFUL
        in_turn = rule == "in_turn"
        yield (moves := Moves(self.space, respond, self.bids[rows], rows, effort, in_turn))
        move, gain = self._chosen(moves)
        stopped = self._has_stopped(rows, move, gain)
        if not self.settings.confirm:
            # The caller's finer scan would only send them round again.
            back = rows[returned := self._has_come_back(rows, move)]
            self.bids[back], self.came_back[back] = self._beaten[back], True
            stopped |= returned
        self.phase[rows[stopped]] = Phase.SETTLED
        rows, move = rows[~stopped], move[~stopped]

        self._plain_rounds[rows] += 1
        if rule == "fictitious_play":
            # Each bid is the running mean of the player's best responses.
            self._move(rows, move / (self._plain_rounds[rows, None] + 1))
        else:
            self._move(rows, move * (self._damping if rule == "simultaneous" else 1))

        self._cycles = self._cycles or CycleWatch(*self.bids.shape)
        unit = self.space.unit[rows]
        cycling, average = self._cycles.record(
            rows, self.bids[rows] / unit, np.abs(move).max(axis=1)
        )
        if self.settings.plain_rounds is not None:
            cycling |= (self._plain_rounds[rows] >= self.settings.plain_rounds) & (
                self._idle[rows] > 0
            )
        self.phase[rows[cycling]] = Phase.CYCLING
        self.bids[rows[cycling]] = (average * unit)[cycling]

    def _chosen(self, moves: Moves) -> tuple[Array, Array]:
        """The relative moves that the players have chosen, and the largest gain in each row."""
        rows, gain = moves.rows, moves.gains.max(axis=1)
        calmer = rows[gain < self._least_gain[rows]]
        self.calmest[calmer], self._least_gain[rows] = (
            self.bids[calmer],
            np.minimum(self._least_gain[rows], gain),
        )
        return (moves.bids - self.bids[rows]) / self.space.unit[rows], gain

    def _has_stopped(self, rows: Index, move: Array, gain: Array) -> np.ndarray:
        """Whether the moves are nil, or worth nothing and no longer shrinking."""
        want = np.abs(move).max(axis=1)
        progress = want < 0.98 * self._least[rows]
        self._best[rows[progress]] = self.bids[rows[progress]]
        self._least[rows[progress]] = want[progress]
        self._idle[rows] = np.where(progress, 0, self._idle[rows] + 1)
        worthless = gain <= 0.1 * self.settings.tolerance
        patience = np.where(
            want <= 100 * self.settings.precision, 1, self.settings.patience // 2 - 1
        )
        return (want <= self.settings.precision) | (worthless & (self._idle[rows] >= patience))

    def _is_adrift(self, rows: Index, gain: Array) -> np.ndarray:
        """Whether gains stay large. Moves alone may shrink where Broyden closes in on a jump."""
        progress = gain < np.maximum(0.5 * self._gain_to_halve[rows], _ADRIFT)
        self._gain_to_halve[rows[progress]] = gain[progress]
        self._drifted[rows] = np.where(progress, 0, self._drifted[rows] + 1)
        return self._drifted[rows] >= _DRIFTING_ROUNDS

    def _has_come_back(self, rows: Index, move: Array) -> np.ndarray:
        """Whether the bids are coming to rest where a scan has beaten them before."""
        beaten, unit = self._beaten[rows], self.space.unit[rows]
        away = np.abs((self.bids[rows] - beaten) / unit) + np.abs(move)
        return away.max(axis=1) < _BACK * np.abs((self._escape[rows] - beaten) / unit).max(axis=1)

    def _move(self, rows: Index, step: Array) -> None:
        moved = self.bids[rows] + step * self.space.unit[rows]
        self.bids[rows] = moved.clip(self.space.low[rows], self.space.high[rows])
