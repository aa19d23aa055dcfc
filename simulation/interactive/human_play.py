"""Periods played by people and learning agents together, on the same ISO and ledger."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np
from numpy.typing import ArrayLike

from ...agents.generator import Generator
from ...scenarios.seats import during, seated, with_series
from ...scenarios.spec import Scenario
from ...scenarios.states import Array, per_row
from ..day.profile import Decision, Profile
from ..game.game import Game
from ..model import MarketModel
from ..outcomes.outcome import Outcome
from ..outcomes.settlement import Settlement
from ..solvers.backward_induction import BackwardInduction
from .agreed import set_option_terms, with_contracts_signed
from .briefing import Briefing, briefing
from .fields import Field, fields_of, sign_of
from .hindsight import Hindsight
from .inspection import Inspection

Bids = Mapping[str, Sequence[float]]  # by person, a number for each of its fields


@dataclass(frozen=True)
class Round:
    """Each figure is by person, and then by row."""

    outcome: Outcome
    missed: dict[str, list[float]]  # in $/h: its regret, given what everyone else did
    best: dict[str, list[list[float]]]  # the bid that would have made up for it
    ran: dict[str, list[list[float]]]  # a generator's expected MW from each plant
    seen: Inspection
    # Its profit had no person used any market power, if some learning agent may have.
    passive: dict[str, list[float]]


class Seating:
    """It keeps nothing from one `play` to the next, so a stored round can be played again.

    Each of its rows is a period, and a market of its own.
    """

    def __init__(
        self,
        scenario: Scenario,
        people: Collection[str],
        periods: Sequence[int] = (0,),
        believed: Scenario | None = None,
    ) -> None:
        """Learning agents may bid as they would in a simpler, `believed`, real-time market."""
        self._believed = believed and Seating(believed, people, periods)
        scenario = during(scenario, periods)
        model = MarketModel(seated(with_contracts_signed(scenario, people), people))
        set_option_terms(scenario, model)
        start = Inspection.of(model)
        self._start, game = start.profile, start.game
        self._opening = game.play(self._start)
        self._fields: dict[Decision, list[list[Field]]] = {}
        self._decisions: dict[str, list[Decision]] = {name: [] for name in people}
        for decision in self._start.bids:
            trader = game.players[decision[0]].trader
            if trader.name in people and trader.is_strategic_in(decision[1]):
                self._decisions[trader.name].append(decision)
                self._fields[decision] = fields_of(self._opening, decision)
        self._players = tuple(
            replace(each, held=frozenset(m for _, m in self._decisions.get(each.trader.name, ())))
            for each in game.players
        )
        # In one game the people's bids are given. In the other they are solved for like the rest.
        given = Game(game.iso, self._players, game.offers)
        self._agents = BackwardInduction(given, start.solver.learning)
        self._everyone, self._iso = start.solver, game.iso

    def cancel_on(self, event: Event) -> None:
        """Make `play` raise `Cancelled` soon after the event."""
        self._iso.cancelled = event

    def fields(self, person: str, row: int = 0) -> list[Field]:
        return [field for each in self._decisions[person] for field in self._fields[each][row]]

    def first_bids(self, person: str) -> list[list[float]]:
        """By row, a bid to start from: the default, with less to sell if that would lose money."""
        rows, player = range(len(self._start)), self._start.player_of(person)
        fields, shares = [self.fields(person, row) for row in rows], np.ones(len(rows))
        bids = [[each.start() for each in own] for own in fields]
        if self._players[player].trader.sign < 0 or all(each.plant for each in fields[0]):
            return bids
        trader, view = self._players[player].trader, self._start.view
        fixed = view.expect(trader.fixed_cost(view)).ravel() if isinstance(trader, Generator) else 0
        while True:
            day = self._agents.game.play(
                self._answered([{person: b} for b in bids], [{}] * len(rows))
            )
            loses = (view.expect(day.profit(player)).ravel() + fixed < -1e-6) & (shares > 0)
            if not loses.any():
                return bids
            shares -= loses / 4
            bids = [
                [f.start(share) for f in own]
                for own, share in zip(fields, shares.tolist(), strict=True)
            ]

    def briefing(self, person: str, row: int = 0) -> Briefing:
        return briefing(self._opening, self._start.player_of(person), row)

    def play(
        self,
        bids: Sequence[Bids],
        expected: Sequence[Bids],
        realised: Mapping[str, ArrayLike] | None = None,
    ) -> Round:
        """By row. A missing bid is the default.

        Learning agents respond to the `expected` bids, such as the last round's, and see a
        person's real one only after its market has closed. The day is settled on the `realised`
        values of any series that everyone had only a forecast of.
        """
        profile = self._answered(bids, expected)
        if realised is not None:
            profile = replace(profile, view=with_series(self._iso.spec, realised).states.view())

        free, day = replace(profile, players=self._start.players), self._agents.game.play(profile)
        missed, best, ran = {}, {}, {}
        for person, decisions in self._decisions.items():
            found = [
                Hindsight(self._everyone, free.copy(), each, self._fields[each]).best()
                for each in decisions
            ]
            missed[person] = np.max([gain for _, gain in found], axis=0).tolist()
            signed = [sign_of(day, d) * bid for d, (bid, _) in zip(decisions, found, strict=True)]
            best[person] = (np.hstack(signed) + 0.0).tolist()
            if day.players[player := decisions[0][0]].trader.kind == "generator":
                made = day.view.expect(day.plant_outputs(player), basis="actual")
                ran[person] = (made.reshape(len(made), -1).T + np.zeros((len(free), 1))).tolist()
        outcome = Settlement(self._agents.game, profile).outcome
        seen = Inspection(self._agents, profile)
        return Round(outcome, missed, best, ran, seen, self._passive(profile))

    def _passive(self, played: Profile) -> dict[str, list[float]]:
        """With the agents' bids as they were. That tells nothing if others bid after them."""
        if len(self._everyone.game.levels) > 1 or not self._agents.game.levels:
            return {}
        self._write(profile := played.copy(), [{}] * len(played), None)
        day, found = self._agents.game.play(profile), {}
        for person, ((player, market), *_) in self._decisions.items():
            profit = day.profit(player)
            if self._iso.markets[market].spec.pricing == "pay_as_bid":
                profit = profit - day.position(player).side_payments[market]
            found[person] = per_row(day.view.expect(profit, basis="actual"), len(played)).tolist()
        return found

    def _answered(self, bids: Sequence[Bids], expected: Sequence[Bids]) -> Profile:
        profile = replace(self._start.copy(), players=self._players)
        if self._believed is not None:
            for decision, bid in self._believed._answered(bids, expected).bids.items():
                profile.bids[decision][:] = 0
                profile.bids[decision][..., : bid.shape[2]] = bid
            return profile
        self._write(profile, expected, None)
        later = self._agents.game.levels
        for level in self._everyone.game.levels:
            if level in later:
                self._agents.solve(profile, later.index(level), trial=False)
            self._write(profile, bids, level.decisions(self._start.players))
        return profile

    def _write(self, profile: Profile, bids: Sequence[Bids], only: list[Decision] | None) -> None:
        for person, decisions in self._decisions.items():
            values = np.array([self._bid(person, row, each) for row, each in enumerate(bids)])
            for decision in decisions:
                own, values = np.hsplit(values, [profile.bids[decision].shape[2]])
                if only is None or decision in only:
                    profile.bids[decision][:] = sign_of(self._opening, decision) * own[:, None]

    def _bid(self, person: str, row: int, bids: Bids) -> Array:
        low, high, default = np.array(
            [(f.low, f.high, f.default) for f in self.fields(person, row)]
        ).T
        return np.clip(bids.get(person, default), low, high)
