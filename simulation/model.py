"""The Mesa model."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from os import PathLike
from typing import Any, cast

import mesa
import numpy as np

from ..agents.aggregator import Aggregator
from ..agents.generator import Generator
from ..agents.iso import ISO
from ..agents.lse import LSE
from ..agents.store import Store
from ..agents.trader import Trader
from ..scenarios.loading import load
from ..scenarios.spec import Scenario
from .game.game import OutOfTime
from .outcomes.outcome import Outcome, Regrets, mean_over_time
from .outcomes.settlement import Settlement
from .outcomes.tables import Tables, tabulate
from .rounds import STATUSES
from .trading import Trading, TurnsOfRound

_TRADERS: dict[str, Callable[..., Trader]] = {
    "generator": Generator,
    "lse": LSE,
    "aggregator": Aggregator,
    "store": Store,
}


class MarketModel(mesa.Model):
    """A Mesa model of a market whose agents learn their bids, a round at each `step`.

    `scenario` is a built-in name, a path or a loaded scenario. Keywords override the
    parameters of a name or path, and `rng` seeds a random start. A model can be copied with
    `copy.deepcopy`, or pickled, between any two rounds.

    Attributes:
        spec: The `Scenario`, as it was loaded.
        traders: The generators, LSEs, aggregators and stores, by name. One that is removed with
            Mesa's `agent.remove()` leaves the market.
        iso: The system operator, a Mesa agent that clears the markets and keeps the ledger.
        rounds: The number of rounds played.
        datacollector: Mesa's record of each round: every market's price and volume, and every
            agent's profit and positions.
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
        self.traders = {
            name: _TRADERS[each.kind](self, name, each, self.iso.markets)
            for each in spec.agents
            for name in each.names
        }
        self.trading = Trading(spec, self.iso, self.traders, self.rng)
        for trader in self.traders.values():
            trader.marketplace = self.trading
        self.datacollector = _collector(spec)
        self.datacollector.collect(self)

    # Mesa 3.5 gives each model a scenario of its own kind. If SolaraViz finds one, its Reset
    # passes a new one in place of our `scenario` argument. So the model keeps none: see `spec`.
    scenario: Any = property(lambda self: None, lambda self, value: None)

    def step(self) -> None:
        """Play one round: the agents revise their bids, and the ISO holds the day's markets."""
        if not self.running:
            return
        self.rounds += 1
        try:
            self._activate(self.trading.round())
        except OutOfTime:
            self._activate(self.trading.stop())
        self._stopped_at = None if self.trading.rounds.unfinished else self.trading.last_settlement
        self.datacollector.collect(self)

    def _wrapped_step(self, *args: Any, **kwargs: Any) -> None:
        # Mesa 3.5 schedules no further step after one that raised, as a bad bid or Ctrl-C does.
        before = self.steps
        super()._wrapped_step(*args, **kwargs)
        if self.steps == before:
            self.steps += 1
            self._user_step()

    def _activate(self, turns: TurnsOfRound) -> None:
        traders = self.agents.select(agent_type=Trader)
        with closing(turns):
            for _ in turns:
                traders.do("step")

    @property
    def running(self) -> bool:
        """Whether there is more to learn. A set bid or a removed agent makes it true again."""
        if self._stopped_at is None:
            return True
        return self.trading.last_settlement is not self._stopped_at or self.trading.has_changed

    @running.setter
    def running(self, value: bool) -> None:  # pyright: ignore[reportIncompatibleVariableOverride]
        self._stopped_at = None if value else self.settlement

    @property
    def period_status(self) -> np.ndarray:
        """An array with each period's status."""
        status = self.trading.rounds.status
        return np.full_like(status, "learning") if self.trading.has_changed else status

    @property
    def status(self) -> str:
        """`"learning"` until the run ends, and then the worst status of any period."""
        found = set(self.period_status)
        return next(status for status in STATUSES if status in found)

    @property
    def movement(self) -> float:
        """How far any bid moved in the last round, relative to the market's size and price."""
        return float(self.trading.rounds.movement.max())

    def regrets(self) -> Regrets:
        """Check the bids that the agents now hold, and return their `Regrets`."""
        return self.trading.regrets()

    def tables(self) -> Tables:
        """The `Tables` of figures by signal and of bid curves, for the bids now held."""
        return tabulate(self.settlement)

    @property
    def settlement(self) -> Settlement:
        return self.trading.current()[1]

    @property
    def outcome(self) -> Outcome:
        return self.settlement.outcome

    def deregister_agent(self, agent: mesa.Agent) -> None:
        super().deregister_agent(agent)
        if isinstance(agent, Trader):
            self.trading.remove(agent)


def _collector(spec: Scenario) -> mesa.DataCollector:
    """Its reporters are no lambdas, so that the model can be pickled."""
    by_market = {
        f"{market}_{figure}": partial(_market_figure, market, figure)
        for market in spec.markets
        for figure in ("price", "volume")
    }
    positions = {f"{market}_position": partial(_agent_figure, market) for market in spec.markets}
    return mesa.DataCollector(
        model_reporters={"round": "rounds", "movement": "movement", **by_market},
        agent_reporters={"name": _name, "profit": partial(_agent_figure, None), **positions},
    )


def _name(agent: mesa.Agent) -> str | None:
    return getattr(agent, "name", None)


def _market_figure(market: str, figure: str, model: MarketModel) -> float:
    outcome = model.trading.last_settlement.headline.markets[market]
    return mean_over_time(getattr(outcome, figure), model.spec.hours)


def _agent_figure(market: str | None, agent: mesa.Agent) -> float | None:
    """Its position in a market, or else its profit."""
    if not isinstance(agent, Trader):
        return None
    model = cast(MarketModel, agent.model)
    outcome = model.trading.last_settlement.headline.agents[agent.name]
    values = outcome.profit if market is None else outcome.positions.get(market)
    return None if values is None else mean_over_time(values, model.spec.hours)


def _keep_memory_warm() -> None:
    """Free one large block, after which glibc reuses memory instead of mapping each array anew."""
    np.empty(30_000_000, dtype=np.uint8)
