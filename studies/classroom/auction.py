"""One round's market: what each firm is asked for and told, and what the bids come to."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from ...scenarios.seats import with_series
from ...scenarios.spec import Scenario
from ...simulation.interactive.briefing import Briefing
from ...simulation.interactive.fields import Field
from ...simulation.interactive.human_play import Round, Seating
from ...simulation.interactive.merit_order import MeritOrders, has_merit_order
from ...simulation.model import MarketModel
from ...simulation.outcomes.outcome import Outcome, mean_over_time
from ..counterfactuals.competition import competitive
from ..results.summary import number
from .terms import Terms
from .variants import REALISED, without_zones

# Under pay-as-bid or on a network, learning agents' bids often cycle, and a class cannot wait.
_BRIEF_ROUNDS = 6

Plain = dict[str, Any]


@dataclass(frozen=True)
class Entry:
    """A player in a round. A bid has each hour's numbers in turn, and None is the default."""

    player: int
    name: str
    market: int
    firm: str
    bid: list[float] | None
    previous: list[float] | None


class Auction:
    def __init__(self, scenario: Scenario, terms: Terms, market: str, firms: list[str]) -> None:
        """The scenario has the round's hours, as they are forecast."""
        self.scenario, self.terms, self.market, self._firms = scenario, terms, market, firms
        self.hours = range(len(scenario.hours))
        self.realised = with_series(scenario, {REALISED: terms.realised or [1.0]})
        self.first_bid, self.briefings = cache(self._first_bid), cache(self._briefings)

    def fields(self, firm: str) -> list[Field]:
        """Each hour's in turn."""
        return [field for hour in self.hours for field in self._everyone.fields(firm, hour)]

    def labels(self, firm: str) -> list[str]:
        """A name of its own for each of one hour's fields."""
        fields, seen, labels = self._everyone.fields(firm), Counter[str](), []
        for field in fields:
            market = field.market.replace("_", "-")
            label = field.plant or f"{market.capitalize()} quantity"
            label += f", {market}" * bool(
                field.plant and any(e.market != field.market for e in fields)
            )
            seen[label.casefold()] += 1
            labels.append(label + f" ({seen[label.casefold()]})" * (seen[label.casefold()] > 1))
        return labels

    @cached_property
    def competition(self) -> Outcome:
        """The round under its own rules, with no market power. Scores are counted from it."""
        model = MarketModel(competitive(self.realised), rng=0)
        model.run_model()
        return model.settlement.headline

    def mean_price(self, outcome: Outcome) -> float | None:
        return self._mean(outcome.markets[self.market].price)

    def play(self, entries: Sequence[Entry]) -> Plain:
        """Clear the parallel markets, those with the same firms taken in one batch."""
        present: dict[int, list[Entry]] = {each.market: [] for each in entries} or {1: []}
        for entry in entries:
            present[entry.market].append(entry)
        batches, markets, players = defaultdict(list), [], []
        for market, own in present.items():
            batches[frozenset(each.firm for each in own)].append(market)
        for firms, numbers in batches.items():
            played = self._play(firms, [present[each] for each in numbers])
            merits = MeritOrders(played.seen.game.play(played.seen.profile))
            for place, market in enumerate(numbers):
                rows = [place * len(self.hours) + hour for hour in self.hours]
                markets.append({"market": market} | self._cleared(played, merits, rows))
                players += [self._score(each, played, rows) for each in present[market]]
        return {
            "markets": sorted(markets, key=lambda each: each["market"]),
            "players": sorted(players, key=lambda each: (each["market"], each["player"])),
            "competitive": self.mean_price(self.competition),
        }

    @cached_property
    def _everyone(self) -> Seating:
        return Seating(self.scenario, self._firms, self.hours)

    def _first_bid(self, firm: str) -> list[float]:
        return [value for hour in self._everyone.first_bids(firm) for value in hour]

    def _briefings(self, firm: str) -> list[Briefing]:
        return [self._everyone.briefing(firm, hour) for hour in self.hours]

    def _play(self, firms: frozenset[str], markets: list[list[Entry]]) -> Round:
        scenario, learning = self.scenario, self.scenario.learning
        if self.terms.pricing == "pay_as_bid" or scenario.network is not None:
            rounds = min(learning.max_rounds, _BRIEF_ROUNDS)
            scenario = replace(scenario, learning=replace(learning, max_rounds=rounds))

        def by_row(key: str) -> list[dict[str, list[float]]]:
            return [
                {e.firm: self._in_hour(e.firm, bid, hour) for e in own if (bid := getattr(e, key))}
                for own in markets
                for hour in self.hours
            ]

        # Behind a line their best bids take too long to find.
        believed = None if self.terms.options.line_limit is None else without_zones(scenario)
        seating = Seating(scenario, sorted(firms), list(self.hours) * len(markets), believed)
        realised = {REALISED: self.terms.realised * len(markets)} if self.terms.realised else None
        return seating.play(by_row("bid"), by_row("previous"), realised)

    def _in_hour(self, firm: str, bid: list[float], hour: int) -> list[float]:
        """An earlier round may have had fewer hours."""
        hours = np.reshape(bid, (-1, len(self._everyone.fields(firm))))
        return hours[hour % len(hours)].tolist()

    def _prices(self, played: Round, row: int, firm: str | None = None) -> Plain:
        """The mean that was paid, and that at which the market or a firm's bus cleared."""
        cleared, grid = played.outcome.markets[self.market], played.outcome.network
        marginal = cleared.details.get("marginal_price", cleared.price)[row]
        buses = next((each.buses for each in self.scenario.agents if firm in each.names), ())
        if grid is not None and len(buses) == 1:
            marginal = grid.markets[self.market].prices[row, buses[0]]
        return {"price": number(cleared.price[row]), "marginal_price": number(marginal)}

    def _cleared(self, played: Round, merits: MeritOrders, rows: list[int]) -> Plain:
        _, signals, outcomes = played.seen.profile.view.shape[:3]
        state, hours = (signals // 2, outcomes // 2), [self._prices(played, row) for row in rows]
        found = self._means(hours)
        for hour, row in zip(hours, rows, strict=True) if has_merit_order(self.scenario) else ():
            hour["merit"] = merits.at((row, *state))
        crossing = played.seen.crossing(self.market, (rows[0], *state))
        lines = {"supply": crossing.supply, "demand": crossing.demand, "cost": crossing.cost}
        curves = {
            "lines": {k: line.round(2).tolist() for k, line in lines.items() if line is not None},
            "price": crossing.price,
            "sold": crossing.sold,
            "prices": crossing.prices,
            "one_of_many": signals * outcomes > 1,
        }
        return found | {"curves": curves, "hours": hours}

    def _score(self, entry: Entry, played: Round, rows: list[int]) -> Plain:
        firm, agent = entry.firm, played.outcome.agents[entry.firm]
        hours = [
            {
                "energy": float(agent.energy[row]),
                "profit": float(agent.profit[row]),
                "baseline": float(self.competition.agents[firm].profit[hour]),
                "missed": played.missed[firm][row],
            }
            | self._prices(played, row, firm)
            for hour, row in enumerate(rows)
        ]
        # What learning agents who hold the price up would have given it anyway.
        passive = [played.passive[firm][row] for row in rows] if played.passive else None
        means = self._means(hours)
        return {
            "windfall": (self._mean(passive) or 0) - means["baseline"] if passive else 0.0,
            **{key: getattr(entry, key) for key in ("player", "name", "market", "firm")},
            "defaulted": entry.bid is None,
            "bid": entry.bid or [field.default for field in self.fields(firm)],
            "best": [value for row in rows for value in played.best[firm][row]],
            **means,
            "hours": [
                hour | {"ran": played.ran[firm][row] if firm in played.ran else None}
                for hour, row in zip(hours, rows, strict=True)
            ],
        }

    def _means(self, hours: list[Plain]) -> Plain:
        return {key: self._mean([each[key] for each in hours]) for key in hours[0]}

    def _mean(self, by_hour: Any) -> float | None:
        return number(mean_over_time(np.array(by_hour, dtype=float), self.scenario.hours))
