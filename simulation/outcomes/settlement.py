"""From the ledger of a day to its outcome."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...agents.lse import LSE
from ...markets import ledger
from ...markets.network.auction import NodalTrades
from ...markets.options import Options
from ...scenarios.states import ZERO, Array, Index, Mask
from ..day.profile import Profile
from ..game.game import Game
from ..game.mixture import Mixture
from .accounts import Accounts, settled_days
from .agents import agent_details, agent_outcome
from .market_power import MarketPower
from .markets import market_details, market_outcome
from .network import NetworkFigures
from .outcome import Outcome
from .plants import PlantTally
from .spreads import Moments, PlayAccounts, Sample
from .warnings import cautions, runaways


class Settlement:
    """What a profile comes to. Each outcome is worked out when it is first asked for.

    The profile must be a copy that nobody changes.
    """

    def __init__(
        self,
        game: Game,
        profile: Profile,
        mixture: Mixture | None = None,
        warnings: tuple[str, ...] = (),
    ) -> None:
        self.game, self.profile, self.mixture, self._warnings = game, profile, mixture, warnings
        self._outcomes: dict[bool, Outcome] = {}
        self._earlier: tuple[Profile, Outcome] | None = None

    def following(self, earlier: "Settlement") -> "Settlement":
        """Itself, told to keep an earlier headline in the periods where nothing has changed."""
        # New contracts and options have terms beyond the bids.
        is_plain = self.game.offers is None and self.game.iso.markets.find(Options) is None
        if is_plain and earlier.game is self.game and not (earlier.mixture or self.mixture):
            known = earlier._outcomes.get(False)
            self._earlier = known and (earlier.profile, known)
        return self

    @property
    def headline(self) -> Outcome:
        """Prices, volumes, profits, positions, bids and totals: enough to follow the rounds."""
        # Where nobody learns, the first outcome is the last, and its details will be wanted.
        return self._outcomes.get(True) or self._settle(detailed=not self.game.decisions)

    @property
    def outcome(self) -> Outcome:
        """With every detail, the measures of market power and the warnings."""
        return self._settle(detailed=True)

    def weighted_days(self, period: int | None = None) -> Iterator[tuple[Accounts, Array]]:
        """All that is played, or all in one period, with each row's probability in its period."""
        for profile, weights in self._weighted() if period is None else [self._plays_in(period)]:
            for rows, accounts in zip(
                profile.chunks(), settled_days(self.game, profile), strict=True
            ):
                yield accounts, weights[rows]

    @property
    def plants(self) -> PlantTally:
        self._settle(detailed=True)
        return self._plants

    def _settle(self, detailed: bool) -> Outcome:
        if detailed in self._outcomes:
            return self._outcomes[detailed]
        scenario = self.game.iso.spec
        tally = PlantTally(self.profile.players, scenario.hours)

        def played(profile: Profile, weights: Array, kind: type[Accounts]) -> Outcome:
            parts, days = [], settled_days(self.game, profile, kind)
            for rows in profile.chunks():
                day = next(days)
                parts.append(_detailed(self.game, day) if detailed else _headline(day))
                if detailed:
                    tally.add(day, weights[rows])
                del day  # before the next is played
            return _joined(parts)

        (_, pure), *mixed = self._weighted()
        earlier = None if detailed else self._earlier
        if earlier is None or (changed := self._changed(earlier[0])).all():
            outcome = played(self.profile, pure, Accounts)
        else:
            outcome = replace(earlier[1], warnings=())
            if len(rows := np.flatnonzero(changed)):
                fresh = played(self.profile.take(rows), pure[rows], Accounts)
                outcome = _with_periods(outcome, rows, fresh, lambda each: each)
        self._earlier = None
        warnings = (*scenario.warnings, *outcome.warnings, *self._warnings)
        outcome = replace(outcome, warnings=warnings)
        if self.mixture is not None:
            by_play, pooled = played(*mixed[0], PlayAccounts), partial(_pooled, self.mixture)
            outcome = _with_periods(outcome, self.mixture.periods, by_play, pooled)
        if detailed:
            self._plants = tally
        return self._outcomes.setdefault(detailed, outcome)

    def _changed(self, earlier: Profile) -> Mask:
        same = self.profile.rows_like(earlier)
        for market, demand in self.profile.iso_demand.items():
            same &= demand == earlier.iso_demand[market]
        return ~same

    def _plays_in(self, period: int) -> tuple[Profile, Array]:
        mixture = self.mixture
        if mixture is None or period not in mixture.periods:
            return self.profile.take(np.array([period])), np.ones(1)
        rows = mixture.plays_of(period)
        return mixture.plays.take(rows), mixture.weights[rows]

    def _weighted(self) -> list[tuple[Profile, Array]]:
        parts, pure = [], np.ones(len(self.profile))
        if self.mixture is not None:
            pure[self.mixture.periods] = 0
            parts.append((self.mixture.plays, self.mixture.weights))
        return [(self.profile, pure), *parts]


def _pooled(mixture: Mixture, by_play: Any) -> Array:
    is_spread = isinstance(by_play, Moments | Sample)
    return by_play.pooled(mixture) if is_spread else mixture.mean(by_play)


def _with_periods(
    outcome: Outcome, periods: Index, other: Outcome, figure: Callable[[Any], Array]
) -> Outcome:
    """The outcome with what another's figures come to in some periods."""

    def blend(pure: Any, mixed: Any) -> Any:
        if is_dataclass(pure):
            return type(pure)(
                *(blend(getattr(pure, f.name), getattr(mixed, f.name)) for f in fields(pure))
            )
        if isinstance(pure, dict):
            return {key: blend(value, mixed[key]) for key, value in pure.items()}
        if not isinstance(pure, np.ndarray):
            return tuple(dict.fromkeys(pure + mixed)) if isinstance(pure, tuple) else pure
        blended = pure.copy()
        blended[periods] = figure(mixed)
        return blended

    return blend(outcome, other)


def _headline(accounts: Accounts) -> Outcome:
    agents = {}
    for index, player in enumerate(accounts.players):
        agents |= dict.fromkeys(player.names, agent_outcome(accounts, index))
    welfare = accounts.summed(dict(enumerate(accounts.profits))) + accounts.ledger.cash(ledger.ISO)
    carbon = accounts.ledger.cash(ledger.PUBLIC)
    return Outcome(
        markets={name: market_outcome(each, accounts) for name, each in accounts.markets.items()},
        agents=agents,
        system_cost=system_cost(accounts),
        welfare=accounts.mean(welfare + carbon),
        unserved=accounts.mean(_unserved(accounts)),
        emissions=accounts.mean(accounts.summed(accounts.emissions)),
        carbon_revenue=accounts.mean(carbon),
        market_power={},
        warnings=(),
        runaways=(),
    )


def _detailed(game: Game, accounts: Accounts) -> Outcome:
    outcome, power = _headline(accounts), MarketPower(accounts)
    for name, market in outcome.markets.items():
        market.details.update(market_details(accounts.markets[name], accounts, market.price))
    for index, player in enumerate(accounts.players):
        details = agent_details(accounts, index) | power.by_player.get(index, {})
        outcome.agents[player.names[0]].details.update(details)  # which its twins share
    escaped = tuple(runaways(accounts))
    warnings = (*escaped, *dict.fromkeys(cautions(game, accounts)))
    if (network := game.iso.spec.network) is not None:
        figures = NetworkFigures(accounts, network)
        prices = {name: market.price for name, market in outcome.markets.items()}
        outcome = replace(outcome, network=figures.outcome(prices))
        warnings = (*warnings, *figures.warnings())
    return replace(outcome, market_power=power.overall, warnings=warnings, runaways=escaped)


def system_cost(accounts: Accounts) -> Array:
    day = accounts.day
    costs = {
        i: player.trader.cost(day.view, day.position(i))
        for i, player in enumerate(accounts.players)
    }
    imports, carbon = map(accounts.ledger.cash, (ledger.OUTSIDE, ledger.PUBLIC))
    return accounts.mean(accounts.summed(costs) + imports - carbon)


def _unserved(accounts: Accounts) -> Array:
    """Demand that would have paid the cap, and was shed."""
    day = accounts.day
    market, price = day.iso.markets["real_time"], day.prices["real_time"].short
    if not market.is_auction:
        return ZERO
    if isinstance(day.dispatch, NodalTrades):
        return accounts.summed({i: day.dispatch.delivered.shed(i) for i in accounts.of_kind(LSE)})
    shed = {
        player: day.position(player).output
        - day.orders["real_time"][player].curve.net_sale(price)[0]
        for player in accounts.of_kind(LSE)
    }
    return np.maximum(accounts.summed(shed), 0) * (price >= market.price_cap)


def _joined(parts: Sequence[Any]) -> Any:
    """Outcomes of consecutive chunks of periods, as one."""
    first = parts[0]
    if len(parts) == 1 or first is None or isinstance(first, str):
        return first
    if is_dataclass(first):
        return type(first)(*(_joined([getattr(p, f.name) for p in parts]) for f in fields(first)))
    if isinstance(first, dict):
        return {key: _joined([part[key] for part in parts]) for key in first}
    if isinstance(first, tuple):
        return tuple(dict.fromkeys(item for part in parts for item in part))
    return np.concatenate(parts)
