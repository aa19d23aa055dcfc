"""Best-response iteration, a round at a time, in many independent games at once.

A game starts *fast*: players climb to their nearest peaks and the steps are accelerated. When
the bids stop, every player scans its whole range once. If that keeps turning up better bids,
or acceleration stalls, the game goes *plain*: unaccelerated, global best responses, which
either settle or are seen to cycle.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import Protocol

import numpy as np

from .acceleration import Accelerator
from .arrays import Array, Index
from .cycles import CycleWatch

_RESTARTS = 2  # better bids found by a scan, before acceleration is given up


class Effort(Enum):
    QUICK = auto()  # an estimate of the nearest peak will do
    CAREFUL = auto()  # the nearest peak
    GLOBAL = auto()  # the highest peak


class Players(Protocol):
    """The players of a game. Their bids sit side by side in arrays of (rows, terms)."""

    low: Array
    high: Array
    unit: Array
    columns: list[slice]  # each player's terms
    counts: list[int]  # how many identical players share its bid

    def respond(
        self, bids: Array, rows: Index, players: Sequence[int], effort: Effort
    ) -> tuple[Array, Array]:
        """The bids with some players' best responses put in, and their relative gains."""
        ...


@dataclass(frozen=True)
class Rules:
    rule: str | None
    accelerate: bool
    tolerance: float  # a relative gain that is worth nothing
    precision: float  # a relative move that is none
    scan: bool  # whether players may look beyond their nearest peak
    confirm: bool = True  # whether they do so once their bids stop; else the caller checks
    patience: int = 12  # fast rounds without progress
    plain_rounds: int | None = None  # after which a game that is not settling counts as cycling


class Phase(IntEnum):
    FAST = 0
    PLAIN = 1
    SETTLED = 2
    CYCLING = 3


class Iteration:
    def __init__(self, players: Players, start: Array, rules: Rules) -> None:
        self.players, self.rules = players, rules
        self.bids = start.copy()
        rows = len(start)
        self.phase = np.full(rows, Phase.FAST if rules.accelerate else Phase.PLAIN)
        self._everyone = range(len(players.columns))
        # Exact for identical Cournot firms; undamped, three or more overshoot for ever.
        self._damping = 2 / (sum(players.counts) + 1)
        first_step = 1.0 if rules.rule == "in_turn" else self._damping
        self._accelerator = Accelerator(rows, start.shape[1], first_step)
        self._cycles: CycleWatch | None = None
        self._best = start.copy()
        self._least = np.full(rows, np.inf)
        self._idle, self._restarts, self._plain_rounds = np.zeros((3, rows), dtype=int)

    @property
    def finished(self) -> bool:
        return bool((self.phase >= Phase.SETTLED).all())

    @property
    def fell_back(self) -> bool:
        """Whether some game settled only after acceleration was given up."""
        settled = self.phase == Phase.SETTLED
        return self.rules.accelerate and bool((settled & (self._plain_rounds > 0)).any())

    def step(self) -> None:
        fast, plain = (np.flatnonzero(self.phase == phase) for phase in (Phase.FAST, Phase.PLAIN))
        if len(fast):
            self._step_fast(fast)
        if len(plain):
            self._step_plain(plain)

    def run(self, max_rounds: int) -> Array:
        for _ in range(max_rounds):
            self.step()
            if self.finished:
                return self.bids
        unfinished = (self.phase == Phase.FAST) & (self._idle > 0)
        return np.where(unfinished[:, None], self._best, self.bids)

    def reopen(self, rows: Index, better: Array, gains: Array) -> None:
        """Go on from better bids: in each row, the player with most to gain takes its own."""
        for player, columns in enumerate(self.players.columns):
            moves = gains.argmax(axis=1) == player
            self.bids[rows[moves], columns] = better[moves, columns]
        self._restarts[rows] += 1
        fast = self.rules.accelerate & (self._restarts[rows] <= _RESTARTS)
        self._enter(rows[fast], Phase.FAST)
        self._enter(rows[~fast], Phase.PLAIN)

    def _enter(self, rows: Index, phase: Phase) -> None:
        self.phase[rows], self._least[rows], self._idle[rows] = phase, np.inf, 0
        self._accelerator.reset(rows)
        if self._cycles is not None:
            self._cycles.forget(rows)

    def _step_fast(self, rows: Index) -> None:
        # A lone player has nobody to wait for.
        effort = Effort.QUICK if sum(self.players.counts) > 1 else Effort.CAREFUL
        move, gain = self._wanted(rows, self.rules.rule == "in_turn", effort)
        stopped = self._has_stopped(rows, move, gain)
        stalled = ~stopped & (self._idle[rows] >= self.rules.patience)
        self.bids[rows[stalled]] = self._best[rows[stalled]]
        self._enter(rows[stalled], Phase.PLAIN)

        going = ~stopped & ~stalled
        point = self.bids[rows[going]] / self.players.unit[rows[going]]
        self._move(rows[going], self._accelerator.step(rows[going], point, move[going]))

        rows = rows[stopped]
        self.phase[rows] = Phase.SETTLED
        if self.rules.scan and self.rules.confirm and len(rows):
            better, gains = self.players.respond(
                self.bids[rows], rows, self._everyone, Effort.GLOBAL
            )
            beaten = gains.max(axis=1) > 0.1 * self.rules.tolerance
            self.reopen(rows[beaten], better[beaten], gains[beaten])

    def _step_plain(self, rows: Index) -> None:
        rule = self.rules.rule or "in_turn"
        effort = Effort.GLOBAL if self.rules.scan else Effort.CAREFUL
        move, gain = self._wanted(rows, rule == "in_turn", effort)
        stopped = self._has_stopped(rows, move, gain)
        self.phase[rows[stopped]] = Phase.SETTLED
        rows, move = rows[~stopped], move[~stopped]

        self._plain_rounds[rows] += 1
        if rule == "fictitious_play":
            # Each bid is the running mean of the player's best responses.
            self._move(rows, move / (self._plain_rounds[rows, None] + 1))
        else:
            self._move(rows, move * (self._damping if rule == "simultaneous" else 1))

        self._cycles = self._cycles or CycleWatch(*self.bids.shape)
        unit = self.players.unit[rows]
        cycling, average = self._cycles.record(
            rows, self.bids[rows] / unit, np.abs(move).max(axis=1)
        )
        if self.rules.plain_rounds is not None:
            cycling |= (self._plain_rounds[rows] >= self.rules.plain_rounds) & (
                self._idle[rows] > 0
            )
        self.phase[rows[cycling]] = Phase.CYCLING
        self.bids[rows[cycling]] = (average * unit)[cycling]

    def _wanted(self, rows: Index, in_turn: bool, effort: Effort) -> tuple[Array, Array]:
        """The relative moves that the players want in one round, and the largest gain."""
        players, bids = self.players, self.bids[rows]
        if in_turn:
            gain = np.zeros(len(rows))
            for player, count in enumerate(players.counts):
                response, gains = players.respond(bids, rows, [player], effort)
                # Identical players share one bid, so they share one member's move.
                bids = bids + (response - bids) / count
                gain = np.maximum(gain, gains[:, 0])
        else:
            bids, gains = players.respond(bids, rows, self._everyone, effort)
            gain = gains.max(axis=1)
        return (bids - self.bids[rows]) / players.unit[rows], gain

    def _has_stopped(self, rows: Index, move: Array, gain: Array) -> np.ndarray:
        """Whether the moves are nil, or worth nothing and no longer shrinking."""
        want = np.abs(move).max(axis=1)
        progress = want < 0.98 * self._least[rows]
        self._best[rows[progress]] = self.bids[rows[progress]]
        self._least[rows[progress]] = want[progress]
        self._idle[rows] = np.where(progress, 0, self._idle[rows] + 1)
        worthless = gain <= 0.1 * self.rules.tolerance
        patience = np.where(want <= 100 * self.rules.precision, 1, self.rules.patience // 2 - 1)
        return (want <= self.rules.precision) | (worthless & (self._idle[rows] >= patience))

    def _move(self, rows: Index, step: Array) -> None:
        players = self.players
        moved = self.bids[rows] + step * players.unit[rows]
        self.bids[rows] = moved.clip(players.low[rows], players.high[rows])
