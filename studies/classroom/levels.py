"""The competitive and equilibrium prices of each round, found in the background."""

from queue import SimpleQueue
from threading import Event, Thread
from typing import Any

from ...scenarios.seats import seated
from ...scenarios.spec import Scenario
from ...simulation.model import MarketModel
from ..benchmark import competitive
from ..summary import number
from .rules import Rules

_PENDING = {"competitive": None, "equilibrium": None, "status": "pending"}


class Levels:
    def __init__(self, rules: Rules) -> None:
        self.may_work = Event()  # cleared while a round closes, which then has the processor
        self.may_work.set()
        self._rules = rules
        self._found: dict[tuple[int, str], dict[str, Any]] = {}
        self._wanted: SimpleQueue[tuple[int, str] | None] = SimpleQueue()
        Thread(target=self._work, daemon=True).start()

    def of(self, period: int, pricing: str) -> dict[str, Any]:
        """What is known so far. Asking starts the search."""
        if (period, pricing) not in self._found:
            self._found[period, pricing] = _PENDING
            self._wanted.put((period, pricing))
        return self._found[period, pricing]

    def stop(self) -> None:
        self._wanted.put(None)

    def _work(self) -> None:
        while key := self._wanted.get():
            period, scenario = key[0], self._rules.priced[key[1]]
            uniform = self._rules.priced.get("uniform", scenario)
            found = _PENDING | {"competitive": self._learn(competitive(uniform), period)[0]}
            self._found[key] = found
            price, status = self._learn(scenario, period)
            self._found[key] = found | {"equilibrium": price, "status": status}

    def _learn(self, scenario: Scenario, period: int) -> tuple[float | None, str]:
        model = MarketModel(seated(scenario, (), period), rng=0)
        while model.running:
            self.may_work.wait()
            model.step()
        price = number(model.outcome.markets[self._rules.market].price[0])
        return price if model.status == "converged" else None, model.status
