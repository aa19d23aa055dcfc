"""Everyone's bids in a batch of rows: the periods of a run, or trials in them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import eq

import numpy as np

from ...agents.scales import Scales
from ...agents.trader import Trader
from ...learning.arrays import Mask
from ...markets.curves import stack
from ...scenarios.stages import Stage
from ...scenarios.states import Array, Index, StateView, take
from .history import History

Decision = tuple[int, str]  # a player and a market

# Rows are played in chunks of about this many states, or fewer when there are many orders.
_CHUNK_STATES = 60_000
_CHUNK_ORDERS = 1_300_000


@dataclass(frozen=True)
class Player:
    """An agent, or several identical ones who bid alike. The trader stands for them all."""

    trader: Trader
    names: tuple[str, ...]
    held: frozenset[str] = frozenset()  # the markets in which its bid is given, and not solved for
    # For takers' bids among those that were set as a quantity: the total, by period and signal.
    fixed_totals: Mapping[str, Array] = field(default_factory=dict, compare=False)
    refuses: bool = False  # the new contracts offered to it

    @property
    def count(self) -> int:
        return len(self.names)

    @property
    def party(self) -> str:
        return self.trader.party

    @property
    def addressees(self) -> tuple[str, ...]:
        return self.trader.addressees


@dataclass(frozen=True)
class Profile:
    players: tuple[Player, ...]
    view: StateView
    # Arrays of (rows, signals, terms). An agent with none in a market is truthful there.
    bids: Mapping[Decision, Array]
    # What the ISO itself buys, by market and row: reserve, or a tremble to try slopes against.
    iso_demand: Mapping[str, Array] = field(default_factory=dict)
    history: History | None = None
    # Of new contracts, by buyer and shaped as its bid. Trials need none.
    strikes: Mapping[int, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.view)

    @property
    def scales(self) -> Scales:
        return self.players[0].trader.scales.of(self.view)

    def player_of(self, agent: str) -> int:
        return next(index for index, player in enumerate(self.players) if agent in player.names)

    def same_as(self, other: "Profile") -> bool:
        """Whether the same players hold the same bids."""
        fixed = ([list(player.fixed_totals) for player in each.players] for each in (self, other))
        return (
            self.players == other.players
            and eq(*fixed)
            and all(
                np.array_equal(bid, other.bids[decision], equal_nan=True)
                for decision, bid in self.bids.items()
            )
        )

    def rows_like(self, other: "Profile") -> Mask:
        """The rows in which the same players hold the same bids in another profile."""
        same = np.full(len(self), self.players == other.players)
        for decision, bid in self.bids.items() if same.any() else ():
            same &= (bid == other.bids[decision]).all(axis=(1, 2))
        return same

    def copy(self) -> "Profile":
        return self.take(np.arange(len(self)))

    def take(self, rows: Index) -> "Profile":
        """A copy of some rows."""
        bids = {decision: bid[rows] for decision, bid in self.bids.items()}
        iso_demand = {market: extra[rows] for market, extra in self.iso_demand.items()}
        history = self.history and self.history.apply(lambda array: take(array, rows))
        strikes = {buyer: each[rows] for buyer, each in self.strikes.items()}
        return Profile(self.players, self.view.take(rows), bids, iso_demand, history, strikes)

    def put(self, rows: Index, part: "Profile") -> None:
        """Write back the bids of a copy made with `take`."""
        for decision, bid in self.bids.items():
            bid[rows] = part.bids[decision]
        for market, demand in self.iso_demand.items():
            demand[rows] = part.iso_demand[market]

    def chunks(self, rows: int | None = None, copies: int = 1) -> list[Index]:
        """Its rows, or as many like them, in chunks that can be played so many times over."""
        rows = len(self) if rows is None else rows
        _, signals, outcomes, settlements = self.view.shape
        orders = sum(player.trader.orders for player in self.players)
        if network := self.players[0].trader.markets.network:
            # Most of that is for the clearing, which is not copied.
            orders, copies = orders + len(network.buses) + len(network.lines), -(-copies // 3)
        states = min(_CHUNK_STATES, _CHUNK_ORDERS // orders)
        size = max(1, states // (copies * signals * outcomes * settlements))
        return np.array_split(np.arange(rows), -(-rows // size))

    def after(self, history: History) -> "Profile":
        """The games that follow some closed markets: a row for each signal.

        The bids still to be made are shared with this profile, not copied.
        """
        rows, signals = self.view.shape[:2]
        bids = {
            # A store's schedule is the same whatever the signal.
            (player, market): bid.repeat(signals, axis=0)
            if bid.shape[1] < signals
            else bid.reshape(-1, 1, bid.shape[2])
            for (player, market), bid in self.bids.items()
            if market not in history.closed
        }
        if signals == 1:
            return replace(self, bids=bids, history=history)

        def by_signal(array: Array) -> Array:
            spread = np.broadcast_to(array, (rows, signals, *array.shape[2:]))
            return spread.reshape(-1, 1, *array.shape[2:])

        periods = self.view.periods.repeat(signals)
        view = self.view.states.view(periods, np.tile(np.arange(signals), rows))
        iso_demand = {market: extra.repeat(signals) for market, extra in self.iso_demand.items()}
        return Profile(self.players, view, bids, iso_demand, history.apply(by_signal))

    def single_out(self, deviators: Iterable[int]) -> "Profile":
        """Leave one agent in each of these players, to deviate alone. Its twins become another."""
        players, bids, history = list(self.players), dict(self.bids), self.history
        for index in dict.fromkeys(deviators):
            player = self.players[index]
            if player.count > 1:
                own = {market: bid for (owner, market), bid in self.bids.items() if owner == index}
                bids.update({(len(players), market): bid.copy() for market, bid in own.items()})
                players[index] = replace(player, names=player.names[:1])
                players.append(replace(player, names=player.names[1:]))
                history = history and replace(
                    history, positions=(*history.positions, history.positions[index])
                )
        return replace(self, players=tuple(players), bids=bids, history=history)

    def read(self, decisions: Iterable[Decision]) -> Array:
        """Bids side by side, as (rows, terms). Each must be the same for all of a row's signals."""
        return np.concatenate([self.bids[decision][:, 0] for decision in decisions], axis=1)

    def write(self, decisions: Iterable[Decision], bids: Array) -> None:
        start = 0
        for decision in decisions:
            terms = self.bids[decision].shape[2]
            self.bids[decision][:, 0] = bids[:, start : start + terms]
            start += terms


def as_bid(view: StateView, stage: Stage, terms: Sequence[Array]) -> Array:
    """Terms shaped as states are, as an array of (rows, signals, terms)."""
    shape = np.zeros((len(view), view.shape[1] if stage > Stage.DAY_AHEAD else 1, 1, 1))
    known = [view.expect(shape + term, stage.decided)[None] for term in terms]
    return np.moveaxis(stack(known)[..., 0, 0], 0, -1).copy()
