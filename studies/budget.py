"""The time that a whole run may take, shared by every model that it plays."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from ..scenarios.spec import Scenario

if TYPE_CHECKING:
    from ..simulation.model import MarketModel


class Budget:
    def __init__(self) -> None:
        self._deadline = math.inf
        self._model: MarketModel | None = None
        self.interrupted = False

    def begin(self, seconds: float | None) -> None:
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)

    @property
    def is_spent(self) -> bool:
        return self.interrupted or time.monotonic() >= self._deadline

    def interrupt(self) -> None:
        """Have the time run out now. This is safe in a signal handler."""
        self.interrupted = True
        if (model := self._model) is not None:
            model.trading.interrupt()

    def play(self, scenario: Scenario, seed: int, report: Callable[[str], None]) -> "MarketModel":
        """A model that has learnt to the end, or for as long as there was time."""
        # Mesa is slow to import, and a bad scenario is refused without it.
        from ..simulation.model import MarketModel

        left = self._deadline - time.monotonic()
        learning = replace(scenario.learning, time_limit=left if 0 < left < math.inf else None)
        self._model = model = MarketModel(replace(scenario, learning=learning), rng=seed)
        while model.running:
            moved = f", bids last moved by {model.movement:.1e}" if model.rounds else ""
            report(f"round {model.rounds + 1} of at most {model.trading.rounds.limit}{moved}")
            if self.is_spent:
                model.trading.interrupt()
            model.step()
        self._model, model.spec = None, scenario
        return model
