"""The competitive and equilibrium prices of each round, found in the background.

Each search has a thread, and the one that has had the least of the processor goes on. So a slow
one never holds up a later one.
"""

import logging
import time
from dataclasses import replace
from threading import Condition, Event, Thread
from typing import Any

from ...simulation.game.game import Cancelled
from ...simulation.interactive.inspection import cancel_on
from ...simulation.model import MarketModel
from ...simulation.outcomes.outcome import mean_over_time
from ..counterfactuals.competition import paid_as_takers
from ..statuses import EQUILIBRIA
from .rules import Rules
from .terms import Options, Terms

_PENDING = {"competitive": None, "equilibrium": None, "status": "pending", "profits": None}
_SLICE, _MOST_TIME = 0.2, 90.0  # seconds of a thread's own
# The options that change no price or profit.
_IDLE = ("teams", "assigning", "past_bids", "balance", "opening_balance", "minutes")


class Levels:
    def __init__(self, rules: Rules) -> None:
        self._rules, self._changed = rules, Condition()
        self._found: dict[Terms, dict[str, Any]] = {}
        self._used: dict[Terms, float] = {}  # by the searches that are unfinished
        self._threads: list[Thread] = []
        self._resumes, self._stopped = 0.0, False

    def of(self, terms: Terms) -> dict[str, Any]:
        """What is known so far. Asking starts the search."""
        plain = {name: getattr(Options(), name) for name in _IDLE}
        terms = terms.model_copy(update={"options": terms.options.model_copy(update=plain)})
        with self._changed:
            if terms not in self._found:
                self._found[terms], self._used[terms] = _PENDING, 0.0
                self._threads.append(Thread(target=self._work, args=[terms], daemon=True))
                self._threads[-1].start()
            return self._found[terms]

    def pause(self, seconds: float) -> None:
        """While a round closes and its results go out, they have the processor."""
        self._resumes = time.monotonic() + seconds

    def stop(self) -> None:
        self._stopped, deadline = True, time.monotonic() + 2
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def must_end(self, terms: Terms) -> bool:
        """Returns once it is that search's turn."""
        with self._changed:
            used = self._used[terms] = time.thread_time()
            while not self._stopped and (
                time.monotonic() < self._resumes or used > min(self._used.values()) + _SLICE
            ):
                self._changed.wait(0.05)
        return self._stopped or used > _MOST_TIME

    def _work(self, terms: Terms) -> None:
        try:
            self._search(terms)
        except Cancelled:
            self._found[terms] = self._found[terms] | {"status": "time_limit"}
        except Exception:
            logging.getLogger(__name__).exception("The search for an equilibrium failed")
            self._found[terms] = self._found[terms] | {"status": "failed"}
        finally:
            with self._changed:
                del self._used[terms]

    def _search(self, terms: Terms) -> None:
        auction = self._rules.auction(terms)
        competitive = auction.mean_price(auction.competition)
        self._found[terms] = found = _PENDING | {"competitive": competitive}
        scenario = replace(auction.realised, generators=paid_as_takers(auction.realised))
        model = MarketModel(scenario, rng=0)
        cancel_on(model, _Turn(self, terms))
        model.run_model()
        outcome, status = model.settlement.headline, model.status
        price = auction.mean_price(outcome)
        if terms.pricing == "pay_as_bid" and (price or 0) < (competitive or 0) - 0.005:
            status = "too_narrow"  # the agents' bids cannot be those of competitive firms
        found = found | {"status": status}
        if status in EQUILIBRIA:
            profits = {
                n: mean_over_time(e.profit, scenario.hours) for n, e in outcome.agents.items()
            }
            found |= {"equilibrium": price, "profits": profits}
        self._found[terms] = found


class _Turn(Event):
    """A model asks before each play of the day whether it is cancelled. This makes it wait."""

    def __init__(self, levels: Levels, terms: Terms) -> None:
        super().__init__()
        self._levels, self._terms = levels, terms

    def is_set(self) -> bool:
        return self._levels.must_end(self._terms)
