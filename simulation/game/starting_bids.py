"""The bids from which learning starts."""

from dataclasses import replace

import numpy as np

from ...agents.conducts.base import Role
from ...scenarios.stages import Stage
from ...scenarios.states import ZERO, Array
from ..day.day import Day
from ..day.profile import Decision, Profile, as_bid
from .contract_game import addressed_counts
from .game import Game


def naive_profile(game: Game, truthful: Profile) -> Profile:
    """Bids that imitate truthful ones, and what the ISO would then procure."""
    decisions = game.decisions
    procured = [market for market in game.iso.markets.values() if market.is_procured]
    bids: dict[Decision, list[Array]] = {decision: [] for decision in decisions}
    demand: dict[str, list[Array]] = {market.name: [] for market in procured}
    for decision in game.schedules:
        trader, market = truthful.players[decision[0]].trader, game.iso.markets[decision[1]]
        idle = trader.conducts[market.name].start(trader.context(market, truthful.view), ZERO, ZERO)
        bids[decision].append(as_bid(truthful.view, Stage.DAY_AHEAD, idle))
    decisions = decisions[len(game.schedules) :]
    for rows in truthful.chunks() if decisions or procured else ():
        day = game.play(truthful.take(rows))
        for decision in decisions:
            bids[decision].append(_naive_bid(day, decision))
        for market in procured:
            demand[market.name].append(day.requirement(market))
    return replace(
        truthful,
        bids={decision: np.concatenate(parts) for decision, parts in bids.items()},
        iso_demand={market: np.concatenate(parts) for market, parts in demand.items()},
    )


def _naive_bid(day: Day, decision: Decision) -> Array:
    """A taker's covers its expected need at the expected price."""
    player, name = decision
    trader, market, view = day.players[player].trader, day.iso.markets[name], day.view
    conduct, stage, position = trader.conducts[name], market.stage.decided, day.position(player)
    if conduct.role is Role.TAKER:
        quantity = day.need(player, name)
    elif market.is_bilateral:
        # Each member of a count gets the volume that is offered to it.
        uncovered = position.output - market.hedge(position)
        quantity = uncovered / np.mean(addressed_counts(day.players, player))
    else:
        quantity = market.total(position)
    spot = day.price(player, "real_time")
    is_posted = market.spec.short_price is not None
    price = market.opening_price(
        day.prices[name].short if is_posted else (spot.short + spot.long) / 2
    )
    context = trader.context(market, view)
    terms = conduct.start(context, view.expect(quantity, stage), view.expect(price, stage))
    return as_bid(view, stage, terms)


def randomise(game: Game, profile: Profile, rng: np.random.Generator) -> None:
    """Draw every bid from its usual range. Where one firm leads on price, draw which one."""
    leaders = [
        (player, name)
        for player, name in profile.bids
        if profile.players[player].trader.conducts[name].has_price_leader
    ]
    drawn = rng.integers(len(leaders), size=len(profile)) if leaders else np.zeros(0)
    for (player, name), bid in profile.bids.items():
        trader, market = profile.players[player].trader, game.iso.markets[name]
        if (player, name) in game.schedules:
            continue
        if (player, name) in leaders:
            bid[drawn == leaders.index((player, name))] = market.price_cap
            continue
        for rows in profile.chunks():
            view = profile.view.take(rows)
            terms = trader.conducts[name].terms(trader.context(market, view))
            low = as_bid(view, market.stage, [np.clip(t.usual_low, t.low, t.high) for t in terms])
            high = as_bid(view, market.stage, [np.clip(t.usual_high, t.low, t.high) for t in terms])
            bid[rows] = rng.uniform(low, high)
