"""Exact best responses in real time, read off the order book of a day that has been played.

Problem: a bidder's best quantity, multiple of cost or prices, against offers that have steps.

Method: the others' orders leave it a piecewise linear residual demand. On each piece its profit
is quadratic, so the best of the pieces' peaks is the global one. With a certain outcome that point
is turned into a bid. Otherwise each state's profit is written as a function of the bid, and their
mean is maximised. No trial has to be played, which is what makes a year of stepped costs quick.

Shapes: the path of residual demand is (cases, points), where a case is a row in one state.
Bids are (rows, terms), and profits (rows,).

Reference: Wolak, "An empirical analysis of the impact of hedge contracts on bidding behavior in a
competitive electricity market", International Economic Journal 14 (2000).
"""

from typing import cast

import numpy as np

from ...agents.conducts.base import TICK
from ...agents.conducts.price_offers import blocks
from ...learning.arrays import Mask
from ...learning.optimise.piecewise import PiecewiseQuadratic
from ...markets.clearing.residual_demand import residual_path
from ...markets.curves import Curve
from ...scenarios.spec import GeneratorSpec
from ...scenarios.states import Array, per_row
from ..day.day import Day
from ..day.profile import Decision, Profile
from ..game.game import Game
from ..game.spot_problem import (
    Form,
    SpotProblem,
    form_of,
    has_flat_costs,
    is_piecewise_quadratic,
    is_spot_problem,
)


def has_exact_response(game: Game, profile: Profile, decision: Decision) -> bool:
    if not is_spot_problem(game, profile, decision):
        return False
    trader, spot = profile.players[decision[0]].trader, game.iso.markets.real_time
    form, certain = form_of(trader, spot), profile.view.shape[2] == 1
    if form is Form.MULTIPLE and cast(GeneratorSpec, trader.spec).max_markup == 1:
        return False
    if form is Form.MULTIPLE and certain and spot.spec.pricing == "uniform":
        return True
    if form is Form.PLANT_PRICES:
        return certain and has_flat_costs(trader)
    return is_piecewise_quadratic(trader, spot)


class ResidualDemand:
    """One bidder's view of the real-time book."""

    def __init__(self, day: Day, player: int) -> None:
        self._problem = problem = SpotProblem(day, player)
        context, rows = problem.context, problem.rows
        term = day.players[player].trader.conducts[context.market.name].terms(context)[0]
        self.low, self.high, self.unit = (
            per_row(each, rows)[:, None] for each in (term.low, term.high, term.unit)
        )
        self._size = per_row(context.scales.quantity, rows)[:, None]
        self._price = per_row(context.scales.price, rows)[:, None]
        self.path = residual_path(
            problem.others, problem.cost, problem.committed, problem.floor, problem.cap
        )

    def profit_now(self) -> Array:
        return self._problem.mean(self._problem.profits_now())

    def best(self) -> tuple[Array, Array]:
        """The best bid and its profit. Where that is the edge of a cliff, a tick short of it."""
        problem = self._problem
        if problem.form is Form.PLANT_PRICES or (
            problem.form is Form.PRICE and problem.cases == problem.rows
        ):
            return self._best_prices()
        if problem.cases > problem.rows or problem.pay_as_bid:
            bid, profit = self.profits().peak(self.high, TICK * self.unit)
        else:
            bid, profit = self._best_on_path()
        return bid[:, None], profit

    def best_line(self) -> tuple[Array, Array]:
        """For a yielding quantity, the line through its best point, and the profit there.

        Its response is that of the others' sloped orders, which is how the firm's best quantity
        moves with the margin while they alone set the price.
        """
        problem, (quantity, price, profit) = self._problem, self.best_point()
        book, response = Curve.join(problem.others), np.zeros(len(price))
        if (sloped := (book.high > book.low).any(axis=1)).any():
            low, high, size = (part[sloped] for part in (book.low, book.high, book.quantity))
            rates = np.abs(size) / np.where((low <= price) & (price < high), high - low, np.inf)
            response = rates.sum(axis=0)
        size = self._size[:, 0]
        response = np.where(response > 0, response, size / self._price[:, 0])
        last, following = (problem.cost.price_of_next(quantity + s * 1e-9 * size) for s in (-1, 1))
        last = np.where((quantity > 1e-9 * size) & np.isfinite(last), last, -np.inf)
        margin = ((quantity - problem.committed) / response).clip(price - following, price - last)
        return np.column_stack([problem.least + quantity, margin, response]), profit

    def best_point(self) -> tuple[Array, Array, Array]:
        """The quantity, price and profit at the best point of the path, whatever bid reaches it."""
        path = self.path
        shares = path.peaks(0.0, 1.0)
        profits = np.where(path.feasible, path.profit_at(shares), -np.inf)
        at = np.arange(len(shares)), profits.argmax(axis=1)
        return _along(path.quantity, shares)[at], _along(path.price, shares)[at], profits[at]

    def profits(self) -> PiecewiseQuadratic:
        """Expected profit against a bid of one number. For a multiple of rising costs, roughly."""
        path, problem = self.path, self._problem
        states = len(problem.weights)
        low, high, unit = (each.repeat(states, axis=0) for each in (self.low, self.high, self.unit))
        first, last = np.zeros(path.feasible.shape), np.ones(path.feasible.shape)
        if problem.form is Form.MULTIPLE:
            first, last = self._within_markups(high)
        usable = path.feasible & (first <= last)
        shares = np.stack([first, (first + last) / 2, last])
        quantity, price = _along(path.quantity, shares), _along(path.price, shares)
        profit = np.stack([path.profit_at(each) for each in shares])
        if problem.form is Form.MULTIPLE:
            cost = _along(path.marginal_cost, shares[::2])
            ratio = np.divide(price[::2], cost, out=np.ones(cost.shape), where=cost > 0).clip(
                1, high
            )
            top = np.where((first > 0) | (cost[0] <= 0), high, ratio[0])
            bottom = np.where((last < 1) | (cost[1] <= 0), 1, ratio[1])
            bids = np.stack([top, (top + bottom) / 2, bottom])
            if problem.pay_as_bid:
                # Costs below zero are offered as they are, and earn nothing.
                spent = path.price * (path.quantity - path.committed) - path.profit
                marked_up = _along(spent - np.minimum.accumulate(spent, axis=1), shares)
                profit = (bids - 1) * marked_up - price * path.committed
        else:
            bids = quantity + problem.least[:, None] if problem.form is Form.QUANTITY else price
            bids, profit, usable = self._with_ends(
                bids, profit, quantity, usable, high - low + unit
            )
        if problem.form is not Form.QUANTITY:
            bids, profit, usable = bids[::-1, :, ::-1], profit[::-1, :, ::-1], usable[:, ::-1]
        end = np.where(usable, bids[2], bids[0])
        return PiecewiseQuadratic.through(bids[0], end, profit, low, high, unit).mean(
            problem.weights
        )

    def _with_ends(
        self, bids: Array, profit: Array, quantity: Array, usable: Mask, reach: Array
    ) -> tuple[Array, Array, Mask]:
        """Add the bids that sell nothing and everything, which the path does not tell apart."""
        cases = np.arange(len(usable))
        start = 0, cases, usable.argmax(axis=1)
        end = 2, cases, usable.shape[1] - 1 - usable[:, ::-1].argmax(axis=1)
        onward = reach * (1 if self._problem.form is Form.QUANTITY else -1)
        before, after = (
            np.array(each)[:, None, None] * onward for each in ([-1, -0.5, 0], [0, 0.5, 1])
        )
        undersold = after * quantity[end][:, None] * self._problem.pay_as_bid
        bids = np.dstack([bids[start][:, None] + before, bids, bids[end][:, None] + after])
        profit = np.dstack(
            [profit[start][:, None] + 0 * before, profit, profit[end][:, None] + undersold]
        )
        return bids, profit, np.pad(usable, ((0, 0), (1, 1)), constant_values=True)

    def _best_prices(self) -> tuple[Array, Array]:
        """Ask the best point's price for what it sells there, and at least cost for the rest."""
        problem, tick = self._problem, TICK * self._price[:, 0]
        quantity, price, profit = self.best_point()
        shared = np.zeros(len(price), dtype=bool)
        for rivals in problem.others:
            steps = (rivals.quantity > 0) & (rivals.low == rivals.high)
            shared |= (steps & (np.abs(rivals.low - price) < tick / 2)).any(axis=0)
        price = price - tick * shared
        view = problem.context.view
        costs = np.stack(
            [problem.by_case(view.value(each.intercept)) for each in blocks(problem.context)]
        )
        cost = problem.cost
        sold = (cost.quantity > 0) & (
            cost.quantity.cumsum(axis=0) - cost.quantity < quantity - 1e-11 * self._size[:, 0]
        )
        dearest_sold = np.where(sold, cost.low, -np.inf).max(axis=0)
        bids = np.where(costs <= dearest_sold, price, np.maximum(costs, price + tick))
        return bids.T.clip(self.low, self.high), profit - tick * shared * quantity

    def _best_on_path(self) -> tuple[Array, Array]:
        path, rows = self.path, np.arange(len(self.low))
        by_quantity = self._problem.form is Form.QUANTITY
        first, last = (0.0, 1.0) if by_quantity else self._within_markups(self.high)
        shares = path.peaks(first, last)
        # Between two of its own steps a range of bids gives one result, and the middle is safe.
        between = (np.diff(path.quantity) == 0) & (np.diff(path.price) == 0)
        between &= np.diff(path.marginal_cost) > 0
        shares = np.where(between, (first + last) / 2, shares)
        quantity, price, cost = (
            _along(each, shares) for each in (path.quantity, path.price, path.marginal_cost)
        )
        if by_quantity:
            # Where the price drops straight down from a point, the lower price would hold.
            tick, bottom = (
                TICK * self._size,
                _at_run_start(path.quantity[:, ::-1], path.price[:, ::-1])[:, ::-1],
            )
            cliff = (
                np.where(shares < 1, bottom[:, :-1], bottom[:, 1:]) < price - 1e-10 * self._price
            )
            cliff &= (quantity > path.committed) & ((shares <= 0) | (shares >= 1) | between)
            bids = quantity - tick * cliff + self._problem.least[:, None]
            loss = tick * cliff * (price - cost)
        else:
            # Matching a rival's step would mean sharing it.
            tick, start = TICK * self._price, _at_run_start(path.price, path.quantity)[:, :-1]
            cliff = (
                (price == path.price[:, :-1]) & (start < quantity - 1e-11 * self._size) & ~between
            )
            cliff &= (price - tick > cost) & (price - tick < self.high * cost)
            bids = np.divide(price - tick * cliff, cost, out=np.ones(cost.shape), where=cost > 0)
            loss = tick * cliff * (quantity - path.committed)
        profits = np.where(path.feasible & (first <= last), path.profit_at(shares) - loss, -np.inf)
        line = profits.argmax(axis=1)
        return bids[rows, line].clip(self.low[:, 0], self.high[:, 0]), profits[rows, line]

    def _within_markups(self, most: Array) -> tuple[Array, Array]:
        """The stretch of each line on which the price is an allowed multiple of marginal cost."""
        path = self.path
        first, last = np.zeros(path.feasible.shape), np.ones(path.feasible.shape)
        # Along the path price falls and cost rises, so each limit is crossed once.
        over = path.price - np.maximum(most * path.marginal_cost, path.marginal_cost)
        under = path.price - path.marginal_cost
        with np.errstate(divide="ignore", invalid="ignore"):
            first = np.where(over[:, :-1] > 0, over[:, :-1] / np.abs(np.diff(over)), first)
            last = np.where(under[:, 1:] < 0, under[:, :-1] / np.abs(np.diff(under)), last)
        return first.clip(0, 2), last.clip(-1, 1)


def _along(points: Array, shares: Array) -> Array:
    """The values a share of the way along each line between the points."""
    return points[:, :-1] + shares * np.diff(points)


def _at_run_start(keys: Array, values: Array) -> Array:
    """For each point, the value at the first of the neighbouring points with its key."""
    fresh = np.abs(np.diff(keys, prepend=np.inf)) > 1e-11 * np.abs(keys)
    start = np.maximum.accumulate(fresh * np.arange(keys.shape[1]), axis=1)
    return np.take_along_axis(values, start, axis=1)
