"""What a price taker would really trade at each price. The line that it bids is right at one."""

from functools import partial

import numpy as np

from ...agents.conducts.base import Role
from ...markets.curves import Curve
from ...markets.energy import DayAhead
from ..day.profile import Profile
from ..game.taker_payoffs import TakerPayoffs
from ..outcomes.tables import day_ahead_totals
from ..solvers.backward_induction import BackwardInduction
from ..solvers.marginal_values import MarginalValues


def takers_curves(
    solver: BackwardInduction, period: Profile, market: str, signal: int
) -> dict[int, Curve]:
    """By player, the total that it wants at each price, with the other markets' as they are."""
    game, found = solver.game, {}
    for depth, level in enumerate(game.levels):
        if level.role is not Role.TAKER or market not in level.markets:
            continue
        games = game.subgames(period, depth)
        day = game.play(games.take(np.array([min(signal, len(games) - 1)])))
        follows = market == DayAhead.name and game.iso.markets.real_time.spec.follows_price
        prices, totals = day_ahead_totals(game, day) if follows else (np.zeros(0), {})
        for player, _ in (each for each in level.decisions(period.players) if each[1] == market):
            if player in totals:  # the imbalance prices move with this one
                found[player] = _through(totals[player], prices)
                continue
            payoffs = TakerPayoffs(game, day, (player, market))
            now, size = day.total(player, market).item(), payoffs.context.scales.quantity.item()
            own = max(
                abs(now), day.view.expect(np.abs(day.position(player).output)).item(), size / 100
            )
            near, far = (9, 5) if payoffs.anticipates else (61, 13)
            moves = np.append(own * np.linspace(-1.5, 1.5, near), size * np.linspace(-3, 3, far))
            least, most = (end.item() for end in payoffs.context.position_range)
            trials = np.sort((now + moves).clip(least, most))[:, None]
            values = MarginalValues(payoffs, partial(payoffs.utility, solver, depth))
            found[player] = _through(trials[:, 0], values.ask(trials, np.zeros(1, np.intp))[:, 0])
    return found


def _through(totals: np.ndarray, prices: np.ndarray) -> Curve:
    return Curve.through(*(np.maximum.accumulate(each)[:, None] for each in (totals, prices)))
