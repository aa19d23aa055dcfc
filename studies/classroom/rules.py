"""What a scenario means as a game: its seats, its pricing rules and each round's market."""

import tempfile
import tomllib
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np
import tomli_w

from ...scenarios.errors import ScenarioError, quote
from ...scenarios.loading import load
from ...scenarios.seats import open_seats
from ...scenarios.spec import Scenario
from ..counterfactuals.competition import last_auction
from .auction import Auction
from .refusals import Refusal
from .terms import Terms
from .variants import variant

PRICINGS = ("uniform", "pay_as_bid")


def main_market(scenario: Scenario) -> str:
    """The market that the screens show and the teacher's switch applies to."""
    return last_auction(scenario) or "real_time"


class Rules:
    def __init__(self, files: Mapping[str, bytes]) -> None:
        """`files` is a scenario's bundle."""
        if stray := [name for name in files if Path(name).name != name]:
            raise ScenarioError("", "", f"{quote(stray[0])} is not a plain file name")
        self._files = files
        self._loaded, self.auction = lru_cache(8)(self._load), lru_cache(8)(self._auction)
        self.scenario = scenario = self._load(None, None)
        self.market = main_market(scenario)
        self.firms = open_seats(scenario, together=True)
        own = scenario.markets[self.market].pricing
        # Under another rule, contracts on offer would take minutes to agree.
        is_free = not any(each.offers_contracts_to for each in scenario.lses)
        self.pricings = [e for e in PRICINGS if e == own or (is_free and self._tried(e, None))]
        with_carbon = self._tried(None, 1.0)
        self.emits = bool(with_carbon and any(each.emits for each in with_carbon.generators))
        bidding = [each for each in scenario.agents if each.names[0] in self.firms]
        self.conducts = sorted({each.bids.get(self.market, "truthful") for each in bidding})

    def conditions(self, period: int, is_over: bool) -> dict[str, float]:
        """The period's value of each series. One that has a forecast is known only afterwards."""
        document, values = self.scenario.document, self.scenario.states.values
        hidden = {each.get("actual") for each in document.get("uncertainty", {}).values()}
        names = [
            n for n in document.get("series", {}) if n in values and (is_over or n not in hidden)
        ]
        return {name: float(np.mean(values[name][period % len(values[name])])) for name in names}

    def _auction(self, terms: Terms) -> Auction:
        """Raises `Refusal` for terms that this scenario cannot be played on."""
        if terms.pricing not in self.pricings:
            raise Refusal("This scenario does not allow that pricing rule.")
        if (carbon := terms.options.carbon_price) is not None and not self.emits:
            raise Refusal("These plants have no emission rates. Try the scenario portfolio_course.")
        is_own = terms.pricing == self.scenario.markets[self.market].pricing
        loaded = self._loaded(None if is_own else terms.pricing, carbon)
        return Auction(variant(loaded, terms, self.market), terms, self.market, self.firms)

    def _tried(self, pricing: str | None, carbon: float | None) -> Scenario | None:
        try:
            return self._loaded(pricing, carbon)
        except ScenarioError:
            return None

    def _load(self, pricing: str | None, carbon: float | None) -> Scenario:
        document = tomllib.loads(self._files["scenario.toml"].decode())
        if pricing is not None:
            document["markets"][self.market]["pricing"] = pricing
        if carbon is not None:
            document["carbon"] = {"price": carbon}
        with tempfile.TemporaryDirectory() as folder:
            for name, content in {
                **self._files,
                "scenario.toml": tomli_w.dumps(document).encode(),
            }.items():
                Path(folder, name).write_bytes(content)
            return load(Path(folder, "scenario.toml"))
