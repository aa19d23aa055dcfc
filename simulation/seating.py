"""One period played by people and learning agents together, on the same ISO and ledger."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from ..agents.conducts import TICK
from ..agents.plant_prices import PlantPrices, blocks, capacities
from ..scenarios.seats import seated
from ..scenarios.spec import Scenario
from ..scenarios.states import Array
from .figures import settle
from .game import Game
from .inspection import Inspection
from .leaders import Leaders
from .model import MarketModel
from .outcome import Outcome
from .profile import Decision, Profile
from .reading import Reading
from .trials import Trials

Bids = Mapping[str, Sequence[float]]  # by player, a number for each of its fields


@dataclass(frozen=True)
class Field:
    """One number that a player gives: a quantity in MW, or a plant's price in $/MWh."""

    market: str
    low: float
    high: float
    usual: tuple[float, float]  # a range fit for a slider
    default: float  # what truthful bidding comes to
    plant: str | None = None  # these three are for a price only
    capacity: float | None = None  # None if there is no limit
    cost: float | None = None  # of the plant's first MW


@dataclass(frozen=True)
class Round:
    outcome: Outcome
    missed: dict[str, float]  # by player, $/h: its regret, given what everyone else did
    best: dict[str, list[float]]  # by player, the bid that would have made up for it
    seen: Inspection


class Seating:
    """It keeps nothing from one `play` to the next, so a stored round can be played again."""

    def __init__(self, scenario: Scenario, players: Collection[str], period: int = 0) -> None:
        start = Inspection.of(MarketModel(seated(scenario, players, period)))
        self._everyone, self._start = start.game, start.profile
        self._seats = tuple(
            replace(s, by_hand=s.trader.name in players) for s in start.profile.seats
        )
        self._agents = Game(start.game.iso, self._seats, start.game.learning)
        self._decisions: dict[str, list[Decision]] = {name: [] for name in players}
        for seat, market in start.profile.bids:
            trader = self._seats[seat].trader
            if self._seats[seat].by_hand and trader.is_strategic_in(market):
                self._decisions[trader.name].append((seat, market))

    def cancel_on(self, event: Event) -> None:
        """Make `play` raise `Cancelled` soon after the event."""
        self._agents.cancelled = self._everyone.cancelled = event

    def fields(self, player: str) -> list[Field]:
        return [field for each in self._decisions[player] for field in self._fields(each)]

    def play(self, bids: Bids, expected: Bids | None = None) -> Round:
        """A missing bid is the default. Learning agents respond to the `expected` bids, such as
        the last round's, and see a player's real one only after its market has closed.
        """
        rows = np.arange(1)
        profile = replace(self._start.take(rows), seats=self._seats)
        self._write(profile, expected or {}, None)
        later = self._agents.levels
        for level in self._everyone.levels:
            if level in later:
                self._agents.adjust(profile, later.index(level), trial=False)
            self._write(profile, bids, level.decisions(self._start.seats))

        open_profile = replace(profile, seats=self._start.seats)
        missed, best = {}, {}
        for player, decisions in self._decisions.items():
            found = [self._best(open_profile.take(rows), each) for each in decisions]
            missed[player] = max(max(gain for _, gain in found), 0.0)
            best[player] = [
                float(self._sign(each) * value) + 0.0
                for each, (bid, _) in zip(decisions, found, strict=True)
                for value in bid
            ]
        return Round(settle(self._agents, profile), missed, best, Inspection(self._agents, profile))

    def _write(self, profile: Profile, bids: Bids, only: list[Decision] | None) -> None:
        for player, decisions in self._decisions.items():
            fields = self.fields(player)
            values = bids.get(player, [field.default for field in fields])
            values = [min(max(v, f.low), f.high) for v, f in zip(values, fields, strict=True)]
            for decision in decisions:
                terms = profile.bids[decision].shape[2]
                own, values = np.array(values[:terms]), values[terms:]
                if only is None or decision in only:
                    profile.bids[decision][:] = self._sign(decision) * own

    def _sign(self, decision: Decision) -> int:
        return self._seats[decision[0]].trader.sign

    def _fields(self, decision: Decision) -> list[Field]:
        trader, market, view = self._seats[decision[0]].trader, decision[1], self._start.view
        conduct, desk = trader.conducts[market], trader.desk(self._agents.iso.markets[market], view)

        def number(value: Array | float) -> float:
            return float(view.expect(np.array(value, ndmin=4)).item())

        def span(low: Array | float, high: Array | float) -> list[float]:
            return sorted(trader.sign * number(end) + 0.0 for end in (low, high))

        fields = []
        for index, term in enumerate(conduct.terms(desk)):
            (low, high), usual = span(term.low, term.high), span(term.usual_low, term.usual_high)
            default = (
                trader.sign * number(self._start.bids[decision][:, :, index, None, None]) + 0.0
            )
            field = Field(market, low, high, (max(usual[0], low), min(usual[1], high)), default)
            if isinstance(conduct, PlantPrices):
                block, several = blocks(desk)[index], len(blocks(desk)) > 1
                field = replace(
                    field,
                    plant=block.plant or (f"Step {index + 1}" if several else trader.name),
                    capacity=block.capacity and number(capacities(desk)[index]),
                    cost=number(view.value(block.intercept)),
                )
            fields.append(field)
        return fields

    def _best(self, profile: Profile, decision: Decision) -> tuple[Array, float]:
        """A player's best bid in one market and its gain, both as means over the signals."""
        game, (seat, market) = self._everyone, decision
        depth = next(
            d for d, level in enumerate(game.levels) if decision in level.decisions(profile.seats)
        )
        games = game.games(profile, depth)
        leaders = Leaders(game, depth, games)
        player = leaders.decisions.index(decision)
        trials = Trials(leaders, games, np.arange(len(games)), [player])
        trader = profile.seats[seat].trader
        is_certain = market == "real_time" and games.view.shape[2:] == (1, 1)
        if (
            is_certain
            and isinstance(trader.conducts[market], PlantPrices)
            and not trader.minds_schedule
        ):
            # Its best point on the residual demand is reached by offering everything there.
            day = game.play(games)
            price = Reading(day, seat).best_price()
            costs = np.array([field.cost for field in self._fields(decision)])
            best, gain = trials.better_of(np.maximum(costs, price[:, None] - TICK))
        elif trials.own.shape[1] == 1 and not game.is_last(depth):
            best, gain = trials.survey()
        else:
            best, gain = trials.examine(leaders.scan)
        weights = profile.view.states.weights["belief"][0] if len(games) > 1 else np.ones(1)
        return weights @ best, float(weights @ gain)
