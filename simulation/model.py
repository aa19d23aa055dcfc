"""The Mesa model."""

from dataclasses import replace
from os import PathLike
from typing import Any

import mesa
import numpy as np

from ..agents.iso import ISO
from ..agents.lse import LSE
from ..agents.sellers import Aggregator, Generator
from ..agents.trader import Trader
from ..scenarios.loading import load
from ..scenarios.spec import Scenario
from ..scenarios.states import Array
from .calibration import calibrate, naive_bids, naive_demand, randomise
from .design import Design
from .figures import settle, with_mixture
from .game import Game
from .learner import Learner
from .mixing import Mixture
from .outcome import Regrets
from .profile import Profile, Seat
from .tables import Tables, tabulate

_TRADERS: dict[str, type[Trader]] = {"generator": Generator, "lse": LSE, "aggregator": Aggregator}


class MarketModel(mesa.Model):
    """A market whose agents learn their bids, a round at each `step`.

    `scenario` is a built-in name, a path or a loaded scenario. Keywords override the
    parameters of a name or path, and `rng` seeds a random start.
    """

    def __init__(
        self,
        scenario: str | PathLike[str] | Scenario = "three_stage",
        *,
        rng: Any = 0,
        **kwargs: float | str,  # SolaraViz in Mesa 3.3 knows them by this name alone
    ) -> None:
        if isinstance(scenario, Scenario) and kwargs:
            raise TypeError("a loaded scenario takes no parameters; give them to wattbid.load")
        spec = scenario if isinstance(scenario, Scenario) else load(scenario, **kwargs)
        super().__init__(rng=rng)
        _keep_memory_warm()
        self.spec = spec
        self.rounds = 0
        self.iso = ISO(self, spec)
        groups = [
            [_TRADERS[each.kind](self, name, each) for name in each.names] for each in spec.agents
        ]
        self.traders = {trader.name: trader for group in groups for trader in group}

        seats = tuple(Seat(group[0], len(group)) for group in groups)
        self._game = Game(self.iso, seats, spec.learning)
        truthful = Profile(seats, spec.states.view(), {})
        calibrate(spec, self._game, truthful)
        reserve = naive_demand(self._game, truthful)
        self._profile = Profile(seats, truthful.view, naive_bids(self._game, truthful), reserve)
        self._design = Design(self._game, self._profile) if "options" in spec.markets else None
        self._game.begin(self._profile)
        if spec.learning.start == "random":
            randomise(self._game, self._profile, self.rng)
        for index, group in enumerate(groups):
            bids = {name: bid for (seat, name), bid in self._profile.bids.items() if seat == index}
            for trader in group:
                trader.bids, trader.units = bids, group[0].units

        self.mixture: Mixture | None = None
        self._learner = Learner(self._game, self._profile)
        self.outcome = settle(self._game, self._profile)
        self.datacollector = self._collector()
        self.datacollector.collect(self)

    # Mesa 3.5 gives each model a scenario of its own kind. If SolaraViz finds one, its Reset
    # passes a new one in place of our `scenario` argument. So the model keeps none: see `spec`.
    scenario: Any = property(lambda self: None, lambda self, value: None)

    @property
    def period_status(self) -> np.ndarray:
        return self._learner.status

    @property
    def status(self) -> str:
        """That of the period furthest from equilibrium."""
        found = set(self.period_status)
        return next(s for s in ("learning", "round_limit", "cycling", "converged") if s in found)

    @property
    def movement(self) -> float:
        """How far any bid moved in the last round, relative to the market's size and price."""
        return float(self._learner.movement.max())

    def step(self) -> None:
        """One round: the agents revise their bids, and the ISO runs and settles the day."""
        if not self.running:
            return
        self.rounds += 1
        if self.rounds == 1 and self._design is not None:
            self._design.choose()
        self._learner.step(last=self.rounds >= self.spec.learning.max_rounds)
        if self._profile.bids:
            outcome = settle(self._game, self._profile)
            self.outcome = replace(outcome, warnings=outcome.warnings + self._learner.notes)
        self.running = self.status == "learning"
        if not self.running and (mixture := self._learner.mixture()) is not None:
            self.mixture, self.outcome = mixture, with_mixture(self._game, self.outcome, mixture)
        self.datacollector.collect(self)

    def regrets(self) -> Regrets:
        """Check the bids that the agents now hold."""
        found = self._learner.check()
        absolute = {seat: regret.copy() for seat, regret in found.absolute.items()}
        relative = found.relative.copy()
        if (mixture := self.mixture) is not None:
            for seat, regret in mixture.regrets.items():
                absolute[seat][mixture.periods] = regret
            relative = np.max(
                [each / found.scales[:, seat] for seat, each in absolute.items()], axis=0
            )
        names = [seat.trader.spec.names for seat in self._profile.seats]
        return Regrets(
            {name: each for seat, each in absolute.items() for name in names[seat]}, relative
        )

    def tables(self) -> Tables:
        """Figures by signal, and bid curves."""
        return tabulate(self._game, self._profile)

    def _mean(self, values: Array) -> float:
        """Over the periods that have a value, by their length."""
        known = ~np.isnan(values)
        return (
            float(np.average(values[known], weights=self.spec.hours[known]))
            if known.any()
            else np.nan
        )

    def _collector(self) -> mesa.DataCollector:
        def of_market(market: str, figure: str) -> Any:
            return lambda model: model._mean(getattr(model.outcome.markets[market], figure))

        def of_agent(market: str | None) -> Any:
            def report(agent: Trader | ISO) -> float | None:
                if not isinstance(agent, Trader):
                    return None
                outcome = self.outcome.agents[agent.name]
                values = outcome.profit if market is None else outcome.positions.get(market)
                return None if values is None else self._mean(values)

            return report

        markets = self.spec.markets
        return mesa.DataCollector(
            model_reporters={
                "round": "rounds",
                "movement": "movement",
                **{
                    f"{m}_{each}": of_market(m, each)
                    for m in markets
                    for each in ("price", "volume")
                },
            },
            agent_reporters={
                "name": "name",
                "profit": of_agent(None),
                **{f"{market}_position": of_agent(market) for market in markets},
            },
        )


def _keep_memory_warm() -> None:
    """Free one large block, after which glibc reuses memory instead of mapping each array anew."""
    np.empty(30_000_000, dtype=np.uint8)
