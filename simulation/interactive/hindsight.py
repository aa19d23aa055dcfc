"""The bid that would have paid a person most, among those that a form can take.

Problem: the best bid may be a hair under a rival's, and rounding it would make it a tie.

Method: the solvers propose bids. Each is rounded down, up and to just below, and all are then
played, so the gain is what the bid shown really earns. A person bids alike after every signal.

Shapes: proposals are (proposals, rows, terms).
"""

from collections.abc import Sequence

import numpy as np

from ...agents.conducts.price_offers import PriceOffers
from ...markets.curves import stack
from ...scenarios.states import Array
from ..day.day import Day
from ..day.profile import Decision, Profile
from ..game.spot_problem import has_flat_costs, is_spot_problem
from ..solvers.backward_induction import BackwardInduction
from ..solvers.best_response import BestResponseSearch
from ..solvers.exact_response import ResidualDemand
from .fields import Field

_HAIR = 1e-3  # of the last decimal: nearer than this to a round number is that number
_MOST_STEPS = 40  # of rivals' offers, that are undercut in turn
_ZOOMS = 3


class Hindsight:
    def __init__(
        self,
        solver: BackwardInduction,
        profile: Profile,
        decision: Decision,
        fields: Sequence[Sequence[Field]],
    ) -> None:
        """The fields are the decision's own, by row."""
        game, depth = solver.game, solver.game.depth_of(decision)
        self._game, self._decision, self._is_last = game, decision, game.is_last(depth)
        self._games = game.subgames(profile, depth)
        self._level = level = solver.bidders(self._games, depth)
        self._trials = level.trials([level.space.decisions.index(decision)])
        self._rows, self._signals = len(profile), len(self._games) // len(profile)
        beliefs = profile.view.states.weights["belief"][0]
        self._weights = beliefs if self._signals > 1 else np.ones(1)
        self._unit = 10.0 ** fields[0][0].places
        low, high = (self._trials.select(each) for each in (level.space.low, level.space.high))
        self._low, self._high = (
            self._up(self._by_row(low).max(0)),
            self._down(self._by_row(high).min(0)),
        )
        self._costs = self._up(np.array([[each.cost or 0 for each in row] for row in fields]))

    def best(self) -> tuple[Array, Array]:
        """By row, the bid and what it gains. Where nothing gains, it is the person's own."""
        own = self._by_row(self._trials.own)[0]
        rounded = (np.round(own * self._unit) / self._unit)[None]
        bids = np.concatenate([rounded, self._proposals()]).clip(self._low, self._high)
        bids = np.concatenate([bids, own[None]])
        payoffs = self._payoffs(bids)
        noise = 1e-11 * self._trials.scale[:: self._signals]
        top, rows = (payoffs >= payoffs.max(axis=0) - noise).argmax(axis=0), np.arange(self._rows)
        gain = payoffs[top, rows] - payoffs[-1]
        return bids[top, rows], np.where(gain > noise, gain, 0)

    def _proposals(self) -> Array:
        game, games, (player, market) = self._game, self._games, self._decision
        trader, search = games.players[player].trader, BestResponseSearch(self._trials)
        is_certain = game.iso.markets[market].is_physical and games.view.shape[2:] == (1, 1)
        if (
            is_certain
            and isinstance(trader.conducts[market], PriceOffers)
            and not trader.minds_schedule
        ):
            if is_spot_problem(game, games, self._decision):
                return self._along_residual_demand(game.play(games))
            if len(trader.sites) == 1 and self._signals == 1:
                return self._at_one_bus(game.play(games))
        is_dear = search.own.shape[1] == 1 and not self._is_last
        found = (search.survey() if is_dear else search.examine(self._level.scan))[0]
        return self._around(self._for_all_signals(found))

    def _along_residual_demand(self, day: Day) -> Array:
        """Its best point there is reached by offering, at that price, all that costs less."""
        residual = ResidualDemand(day, self._decision[0])
        price = self._for_all_signals(residual.best_point()[1][:, None])
        prices = np.concatenate([self._around(price), self._undercutting(day, price[0])])
        found = [np.maximum(self._costs, prices), self._whole_plants()]
        if has_flat_costs(day.players[self._decision[0]].trader):
            # With a contract, it may do best to sell below its cost.
            found.append(self._around(self._for_all_signals(residual.best()[0])))
        return np.concatenate(found)

    def _at_one_bus(self, day: Day) -> Array:
        """The same holds on a network, where the price has to be sought by trials."""
        player, market = self._decision
        price = day.price(player, market).short.reshape(-1, 1) + np.zeros((self._rows, 1))
        prices = self._undercutting(day, price)
        top = np.maximum(prices.max(axis=0), 2 * np.abs(price))
        grid = np.linspace(0, 1, 13)[:, None, None] * top
        prices, step = np.concatenate([prices, grid, self._high[None, :, :1]]), top / 12
        is_hedged = any(
            each.hedge(day.positions[player]).any() for each in day.iso.markets.values()
        )
        found, rows = [], np.arange(self._rows)
        for least in (self._costs, self._low)[: 1 + is_hedged]:
            tried, reach = self._down(prices), step
            for _ in range(_ZOOMS + 1):
                bids = np.maximum(least, tried).clip(self._low, self._high)
                place = self._payoffs(bids).argmax(axis=0)
                best, centre = bids[place, rows], tried[place, rows]
                tried = self._down(centre + reach * np.linspace(-0.75, 0.75, 7)[:, None, None])
                reach = reach / 4
                found.append(best)
        return np.concatenate([found, self._whole_plants()])

    def _whole_plants(self) -> Array:
        """The cheapest for nothing and the rest at the cap, so that others set the price."""
        ranks = self._costs.argsort(axis=1, kind="stable").argsort(axis=1)
        counts = np.unique(np.linspace(0, ranks.shape[1], _MOST_STEPS).round())[:, None, None]
        return np.where(ranks < counts, np.minimum(self._costs, 0), self._high)

    def _undercutting(self, day: Day, near: Array) -> Array:
        """Just under each of the rivals' offers, or those nearest to a price."""
        orders = day.orders[self._decision[1]].items()
        steps = stack([order.curve.low for index, order in orders if index != self._decision[0]])
        steps = steps[:, :: self._signals, 0, 0, :1] + 0 * near
        nearest = np.abs(steps - near).argsort(axis=0)[:_MOST_STEPS]
        return self._below(
            np.take_along_axis(steps, nearest, axis=0).clip(self._low[:, :1], self._high[:, :1])
        )

    def _for_all_signals(self, by_case: Array) -> Array:
        """The mean of the bids for each signal, and a few of them."""
        bids = self._by_row(by_case)
        if self._signals == 1:
            return bids
        some = np.quantile(bids, [0.1, 0.3, 0.5, 0.7, 0.9], axis=0)
        return np.concatenate([np.tensordot(self._weights, bids, 1)[None], some])

    def _payoffs(self, bids: Array) -> Array:
        cases = np.tile(np.arange(len(self._games)), len(bids))
        played = self._trials.payoffs(np.concatenate(bids.repeat(self._signals, axis=1)), cases)
        return played.reshape(len(bids), self._rows, -1) @ self._weights

    def _by_row(self, by_case: Array) -> Array:
        """As (signals, rows, terms)."""
        return by_case.reshape(self._rows, self._signals, -1).swapaxes(0, 1)

    def _around(self, bids: Array) -> Array:
        return np.concatenate([self._below(bids), self._down(bids), self._up(bids)])

    def _down(self, values: Array) -> Array:
        return np.floor(values * self._unit + _HAIR) / self._unit

    def _up(self, values: Array) -> Array:
        return np.ceil(values * self._unit - _HAIR) / self._unit

    def _below(self, values: Array) -> Array:
        return np.floor(values * self._unit - _HAIR) / self._unit
