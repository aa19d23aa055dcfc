"""What one agent would get from other bids, and its best response to those of its rivals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...agents.conducts.base import Role
from ...scenarios.states import Array, per_row
from ..day.profile import Decision, Profile
from ..game.game import Game
from ..game.spot_problem import takes_differences
from ..game.strategy_space import StrategySpace
from ..game.taker_payoffs import TakerPayoffs
from ..solvers.backward_induction import BackwardInduction
from ..solvers.exact_response import ResidualDemand
from .inspection import Inspection

_NEAR = np.linspace(-1, 1, 9)[:, None]


@dataclass(frozen=True)
class Payoffs:
    """Payoff against the first term of a bid. Quantities are net sales."""

    bids: Array
    payoffs: Array
    current: tuple[float, float]
    best: tuple[float, float]


def decisions(seen: Inspection, agent: str) -> dict[str, int]:
    """The markets in which an agent optimises, each with the depth of its level."""
    player = seen.profile.player_of(agent)
    return {
        market: depth
        for depth, level in enumerate(seen.game.levels)
        for index, market in level.decisions(seen.profile.players)
        if index == player
    }


def payoffs(seen: Inspection, agent: str, market: str, period: int = 0, signal: int = 0) -> Payoffs:
    """The agent deviates alone. Later stages adjust to a strategic bid; a taker holds prices."""
    game, depth = seen.game, decisions(seen, agent)[market]
    decision, profile = (
        (seen.profile.player_of(agent), market),
        _game_at(seen, depth, period, signal),
    )
    if game.levels[depth].role is Role.TAKER:
        day = game.play(profile)
        taker = TakerPayoffs(game, day, decision)
        context = taker.context
        now, size = day.total(*decision).item(), context.scales.quantity.item()
        least, most = (end.item() for end in context.position_range)
        low, high = max(least, now - size / 2), min(most, now + size / 2)

        def payoff(bids: Array) -> Array:
            return taker.utility(seen.solver, depth, bids, np.zeros(1, dtype=np.intp))
    elif takes_differences(profile.players, decision):
        day = game.play(profile)
        now = day.view.expect(day.total(*decision)).item()
        low, high = _usual_range(game, depth, profile, decision)
        residual = ResidualDemand(day, decision[0])
        rest, expected = day.utility(decision[0]) - residual.profit_now(), residual.profits()

        def payoff(bids: Array) -> Array:
            return rest + expected.at(bids.T).T
    else:
        now = profile.bids[decision][0, 0, 0]
        low, high = _usual_range(game, depth, profile, decision)
        alone = profile.single_out([decision[0]])

        def payoff(bids: Array) -> Array:
            return _played(seen.solver, depth, alone, {decision: bids})

    points, zooms = (_points(profile, decision), 8) if game.is_last(depth) else (21, 3)
    bids = np.linspace(min(low, now), max(high, now), points)
    values, held = payoff(bids[:, None])[:, 0], payoff(np.array([[now]])).item()
    best, top = (each.item() for each in _peak(payoff, bids[:, None], values[:, None], zooms))
    if not top > held + 1e-9 * abs(held):
        best, top = now, held
    # Leave out the ruinous bids, which would flatten the peak.
    kept = np.flatnonzero(values >= top - max(1.5 * (top - held), 1.2 * abs(top)))
    if len(kept) and kept[-1] - kept[0] < 0.7 * points:
        ends = [bids[max(kept[0] - 1, 0)], bids[min(kept[-1] + 1, points - 1)], now, best]
        bids = np.linspace(min(ends), max(ends), points)
        values = payoff(bids[:, None])[:, 0]
    bids, first = np.unique(np.append(bids, [now, best]), return_index=True)
    return Payoffs(bids, np.append(values, [held, top])[first], (now, held), (best, top))


def rivals(seen: Inspection) -> list[Decision]:
    """The first movers, if there are several and each chooses one number."""
    levels, players = seen.game.levels, seen.profile.players
    if not levels or levels[0].role is not Role.STRATEGIC:
        return []
    found = levels[0].decisions(players)
    single = all(seen.profile.bids[each].shape[2] == 1 for each in found)
    single &= not any(takes_differences(players, each) for each in found)
    return found if single and sum(players[player].count for player, _ in found) > 1 else []


def reaction(
    seen: Inspection, own: Decision, rival: Decision, bids: Array, period: int = 0, signal: int = 0
) -> Array:
    """A first mover's best response to each bid of a rival, or of all its twins. Others hold."""
    game, profile = seen.game, _game_at(seen, 0, period, signal)
    alone = profile.single_out([own[0]])
    other = (len(profile.players), own[1]) if rival == own else rival

    def payoff(trials: Array) -> Array:
        return _played(
            seen.solver, 0, alone, {own: trials, other: np.broadcast_to(bids, trials.shape)}
        )

    points, zooms = (_points(profile, own), 7) if game.is_last(0) else (13, 3)
    low, high = _usual_range(game, 0, profile, own)
    if profile.players[own[0]].trader.conducts[own[1]].has_price_leader:
        # Its best price may be far above the usual ones.
        reach = 3 * max(high, bids.max(), profile.bids[own].max())
        high = min(game.iso.markets[own[1]].price_cap, reach)
    grid = np.linspace(low, high, points)[:, None] + 0 * bids
    return _peak(payoff, grid, payoff(grid), zooms)[0]


def bid_range(seen: Inspection, decision: Decision, period: int = 0) -> tuple[float, float]:
    """The usual range of a first mover's bid."""
    return _usual_range(seen.game, 0, _game_at(seen, 0, period, 0), decision)


def _points(profile: Profile, decision: Decision) -> int:
    """Trial bids in a scan. Undercutting a rival's step makes a narrow peak."""
    return 601 if profile.players[decision[0]].trader.conducts[decision[1]].names_prices else 61


def _game_at(seen: Inspection, depth: int, period: int, signal: int) -> Profile:
    games = seen.game.subgames(seen.period(period), depth)
    return games.take(np.array([min(signal, len(games) - 1)]))


def _usual_range(
    game: Game, depth: int, profile: Profile, decision: Decision
) -> tuple[float, float]:
    space = StrategySpace(game, depth, profile)
    at = 0, space.columns[space.decisions.index(decision)].start
    usual = np.clip([space.usual_low[at], space.usual_high[at]], space.low[at], space.high[at])
    return float(usual[0]), float(usual[1])


def _played(
    solver: BackwardInduction, depth: int, profile: Profile, bids: dict[Decision, Array]
) -> Array:
    """The first decision's payoff from each trial; NaN where later markets cannot clear."""
    game, own, parts = solver.game, next(iter(bids)), []
    for chunk in profile.chunks(bids[own].size):
        trial = profile.take(np.zeros(len(chunk), dtype=np.intp))
        for decision, values in bids.items():
            trial.bids[decision][:, 0, 0] = values.ravel()[chunk]
        failed = solver.solve(trial, depth + 1)
        payoff = per_row(game.payoff(game.play(trial), own), len(chunk))
        parts.append(np.where(failed, np.nan, payoff))
    return np.concatenate(parts).reshape(bids[own].shape)


def _peak(
    payoff: Callable[[Array], Array], bids: Array, values: Array, zooms: int
) -> tuple[Array, Array]:
    """Close in on the best of each column of evenly spaced bids."""
    low, high, cases = bids[0], bids[-1], np.arange(bids.shape[1])
    step = (high - low) / (len(bids) - 1)

    def highest(values: Array) -> tuple[np.ndarray, np.ndarray]:
        return np.nan_to_num(values, nan=-np.inf).argmax(axis=0), cases

    for _ in range(zooms):
        bids = np.clip(bids[highest(values)] + step * _NEAR, low, high)
        values, step = payoff(bids), step / 4
    return bids[highest(values)], values[highest(values)]
