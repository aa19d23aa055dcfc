"""The market as it now stands. Between rounds, users may set bids and remove agents."""

import math
import time
from collections.abc import Generator, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..agents.conducts.base import Role
from ..agents.iso import ISO
from ..agents.learning_rules import Turn
from ..agents.store import Store
from ..agents.trader import BidTerms, Trader
from ..markets.options import Options
from ..scenarios.spec import Scenario
from .bid_terms import BidForm
from .day.held_bids import released
from .day.profile import Player, Profile
from .game.calibration import calibrate
from .game.game import Game
from .game.horizon import Limits, operators
from .game.starting_bids import naive_profile, randomise
from .outcomes.outcome import Regrets, mean_over_time
from .outcomes.settlement import Settlement
from .repeated.days import Days
from .repeated.stage_game import learners_among
from .roster import Roster
from .rounds import Rounds
from .solvers.backward_induction import BackwardInduction
from .solvers.bargaining import solver_for
from .solvers.option_terms import announce_terms, choose_terms
from .solvers.storage.planning import best_schedules

TurnsOfRound = Generator[Turn, None, None]


class Trading:
    """Keeps the rounds and the settlement true to the agents. It is their `Marketplace`."""

    def __init__(
        self, scenario: Scenario, iso: ISO, traders: dict[str, Trader], rng: np.random.Generator
    ) -> None:
        self._scenario, self._iso, begun = scenario, iso, time.monotonic()
        self._roster = Roster(iso, traders, scenario.states.view())
        self.turn: Turn | None = None
        self._rng = rng
        self._options = iso.markets.find(Options)
        self._terms_due = self._options is not None  # whether the ISO has yet to choose them

        players = tuple(Player(traders[each.names[0]], each.names) for each in scenario.agents)
        game, truthful = Game(iso, players), Profile(players, scenario.states.view(), {})
        calibrate(scenario, game, truthful)
        profile = naive_profile(game, truthful)
        if self._options is not None:
            announce_terms(self._options, profile)
        solver = solver_for(iso, profile, scenario.learning)
        if scenario.learning.start == "random":
            randomise(game, profile, rng)
        self._roster.deal_out(profile)
        leading = (
            p for p in players if any(each.has_price_leader for each in p.trader.conducts.values())
        )
        if twins := [player for player in leading if player.count > 1]:
            self._roster.part(twins)  # one of them is to set the price alone
            profile = self._roster.profile()
            solver = solver_for(iso, profile, scenario.learning)
        self.rounds = self._new_rounds(solver, profile, 0)
        self.last_settlement = self.rounds.settlement()
        self._seconds_left = (scenario.learning.time_limit or math.inf) - (time.monotonic() - begun)

    @property
    def has_changed(self) -> bool:
        """Whether the agents or their bids differ from those that were last settled."""
        return not self._roster.profile().same_as(self.last_settlement.profile)

    def round(self) -> TurnsOfRound:
        """The turns of one round. Any of them may raise `OutOfTime`, after which call `stop`."""
        self._roster.open_round()
        self._fix_idle_takers()
        rounds = self.current()[0]
        if not rounds.unfinished:
            return
        begun = time.monotonic()
        self._iso.deadline = begun + self._seconds_left
        try:
            self.announce()
            # A bid that was set is played for one round, and only then can the others rest.
            yield from self._offer(rounds.turns(may_finish=not self._roster.plays_set_bids))
        finally:
            self._seconds_left -= time.monotonic() - begun
            self._iso.deadline = None
        if rounds.twins_to_part:
            self._roster.part(rounds.twins_to_part)
            apart = self.current()[0]
            apart.were_parted, apart.kind = True, rounds.kind
        elif self.last_settlement.profile.bids:
            self.last_settlement = rounds.settlement().following(self.last_settlement)

    def announce(self) -> None:
        """Have the ISO choose any terms that it has yet to."""
        if self._terms_due:
            self._choose_option_terms(self.rounds.free_solver)

    def interrupt(self) -> None:
        """From a signal handler or another thread: have the time run out now."""
        self._seconds_left = 0
        if self._iso.deadline is not None:
            self._iso.deadline = 0

    def stop(self) -> TurnsOfRound:
        """The turns that end a run whose time is up. The unfinished round is taken back."""
        settled = self.last_settlement.profile
        self._roster.profile().put(np.arange(len(settled)), settled)
        yield from self._offer(self.rounds.out_of_time())
        self.last_settlement = self.rounds.settlement()

    def _offer(self, turns: Iterator[Turn]) -> Iterator[Turn]:
        """While the caller has one, it is the agents' `turn`."""
        try:
            for turn in turns:
                self.turn = turn
                yield turn
        finally:
            self.turn = None

    def current(self) -> tuple[Rounds, Settlement]:
        """After any change from outside, learning starts afresh from the present bids."""
        if not self.has_changed:
            return self.rounds, self.last_settlement
        profile = self._roster.profile()
        if not profile.players:
            raise ValueError("every generator, LSE and aggregator has left the market")
        for (player, market), bid in profile.bids.items():
            if not np.isfinite(bid).all():
                raise ValueError(
                    f"{profile.players[player].names[0]}.bids[{market!r}] is not finite"
                )
        solver = self.rounds.solver
        if profile.players != solver.game.players or any(p.fixed_totals for p in profile.players):
            solver = solver_for(self._iso, profile, self._scenario.learning)
        rounds = self._new_rounds(
            solver, profile, self.rounds.played if self.rounds.unfinished else 0
        )
        settlement = rounds.settlement()
        if self.turn is None:  # or else an agent is asking in mid-round, which goes on as it was
            self.rounds, self.last_settlement = rounds, settlement
        return rounds, settlement

    def regrets(self) -> Regrets:
        rounds, settlement = self.current()
        found = rounds.check(settlement.profile)
        players = settlement.profile.players
        by_name = {
            name: each.copy() for i, each in found.absolute.items() for name in players[i].names
        }
        relative, exact, is_bound = found.relative, found.exact.copy(), False
        for each in rounds.schedules.regrets(settlement.profile) if rounds.schedules else ():
            firm = () if each.operator.firm is None else (each.operator.firm,)
            for name in (n for i in (*each.operator.stores, *firm) for n in players[i].names):
                by_name[name] = np.maximum(by_name.get(name, 0 * relative), each.gain)
            relative = np.maximum(relative, each.relative)
            is_bound |= not each.is_exact and bool(found.exact.all())
            exact &= each.is_exact
        return Regrets(by_name, relative, exact, is_bound)

    def remove(self, trader: Trader) -> None:
        self._roster.remove(trader)
        self._terms_due = self._options is not None

    def bid(self, agent: str, market: str) -> BidTerms:
        if market not in self._trader(agent, market).bids:
            return {}
        form = self._form(agent, market)
        return form.show(form.plain)

    def set_bid(self, agent: str, market: str, terms: Mapping[str, ArrayLike]) -> None:
        form = self._form(agent, market)
        if isinstance(store := self._roster.traders[agent], Store):
            profile = self.current()[1].profile
            limits = Limits.of(self.rounds.game, profile, profile.player_of(store.name))
            self._roster.set_bid(agent, market, form.as_schedule(terms, limits), None)
            return
        bids = {market: form.as_held(form.read(terms))}
        if form.market.is_energy and not form.market.is_physical:
            # A forward bid is held as a total, so the trades before it have to stay as they are.
            for earlier in self._iso.markets.before(form.market):
                if earlier.is_energy and earlier.name in self._roster.traders[agent].bids:
                    kept = self._form(agent, earlier.name)
                    bids[earlier.name] = kept.as_held(kept.plain)
        for name, (bid, fixed_total) in bids.items():
            self._roster.set_bid(agent, name, bid, fixed_total)

    def best_response(self, agent: str, market: str) -> BidTerms:
        form, (rounds, settlement) = self._form(agent, market), self.current()
        if isinstance(self._roster.traders[agent], Store):
            game, player = rounds.free_solver.game, form.decision[0]
            operator = next(each for each in operators(game) if player in each.stores)
            best = best_schedules(game, settlement.profile, operator, at_going_prices=True)
            return form.show(best[operator.stores.index(player)].as_bid())
        present = form.plain.reshape(-1, form.plain.shape[2])
        return form.show(rounds.audit.best_bid(settlement.profile, form.decision, present))

    def regret(self, agent: str) -> float | None:
        self._trader(agent)
        regret = self.regrets().absolute.get(agent)
        return None if regret is None else mean_over_time(regret, self._scenario.hours)

    def _new_rounds(self, solver: BackwardInduction, profile: Profile, played: int) -> Rounds:
        if learners_among(profile.players):
            return Days(solver, profile, played, self._rng)
        return Rounds(solver, profile, played)

    def _trader(self, agent: str, market: str | None = None) -> Trader:
        if (trader := self._roster.traders.get(agent)) is None:
            raise ValueError(f"{agent} has left the market")
        if market is not None and market not in trader.conducts:
            raise ValueError(
                f"{agent} does not bid in {market!r}, only in {', '.join(trader.conducts)}"
            )
        return trader

    def _form(self, agent: str, market: str) -> BidForm:
        if market not in self._trader(agent, market).bids:
            cause = "give it a conduct that learns, such as cournot, in the scenario's `bids`"
            raise ValueError(
                f"{agent} is truthful in {market}, so it has no bid to choose; {cause}"
            )
        settlement = self.current()[1]
        return BidForm(settlement.game, settlement.profile, agent, market)

    def _fix_idle_takers(self) -> None:
        """A taker that stops learning keeps its quantity: its line holds only near one price."""
        found = [
            (player, market, self._form(player.names[0], market).plain[..., None])
            for player in self._roster.players()
            for market in player.held - player.fixed_totals.keys()
            if player.trader.conducts[market].role is Role.TAKER
        ]
        for each in found:
            self._roster.fix_total(*each)

    def _choose_option_terms(self, solver: BackwardInduction) -> None:
        """The ISO tries terms out. Agents go on from the bids of its last trial."""
        assert self._options is not None
        profile = self._roster.profile()
        trial = released(self._iso, profile).copy()
        choose_terms(self._options, solver, trial)
        for (player, market), bid in profile.bids.items():
            if market not in profile.players[player].held:
                bid[:] = trial.bids[player, market]
        self._iso.demand |= trial.iso_demand
        self._terms_due = False
