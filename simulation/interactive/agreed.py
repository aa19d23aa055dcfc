"""What learning agents settle before a person bids: new contracts, and the terms of options."""

from collections.abc import Collection
from dataclasses import replace

from ...markets.contracts import Contracts
from ...markets.options import Options
from ...scenarios.expressions import Expression
from ...scenarios.seats import with_series
from ...scenarios.spec import Contract, Scenario
from ...scenarios.states import per_row
from ..model import MarketModel


def with_contracts_signed(scenario: Scenario, people: Collection[str]) -> Scenario:
    """Those of the agents' equilibrium, as existing ones, unless it is a person who offers them.

    A strike leaves a generator just its fallback, so one set after its bid would undo that bid.
    """
    offering = [name for lse in scenario.lses if lse.offers_contracts_to for name in lse.names]
    if not offering or any(name in people for name in offering):
        return scenario
    model = MarketModel(scenario)
    model.run_model()
    game, profile = model.settlement.game, model.settlement.profile
    day, market = game.play(game.with_strikes(profile)), game.iso.markets.find(Contracts)
    assert market is not None
    parties, series, signed = [player.party for player in day.players], {}, {}
    for deal in (each for each in market.deals(day) if each.is_new):
        pair = parties[deal.seller], parties[deal.buyer]
        names = [f"{term} {pair}" for term in ("volume", "strike")]
        for name, values in zip(names, (deal.volume, deal.strike), strict=True):
            series[name] = per_row(values, len(profile))
        signed[pair] = Contract(*pair, Expression.named(names[0]), Expression.named(names[1]))
    contracts = replace(market.spec, existing=(*market.spec.existing, *signed.values()))
    lses = tuple(
        replace(
            lse,
            offers_contracts_to=(),
            bids={name: each for name, each in lse.bids.items() if name != market.name},
        )
        for lse in scenario.lses
    )
    markets = {**scenario.markets, market.name: contracts}
    return with_series(replace(scenario, markets=markets, lses=lses), series)


def set_option_terms(scenario: Scenario, model: MarketModel) -> None:
    """Give a model with seats the terms that the ISO chooses when everyone learns."""
    options = model.iso.markets.find(Options)
    if options is None or not any(
        isinstance(each, str) for each in (options.spec.strike, options.spec.linked_purchase)
    ):
        return
    learning = MarketModel(scenario)
    learning.step()
    chosen = learning.iso.markets.find(Options)
    assert chosen is not None
    options.strike = chosen.strike
    options.linked_purchase = {
        name: chosen.linked_purchase[trader.party]
        for name, trader in learning.traders.items()
        if trader.party in chosen.linked_purchase
    }
