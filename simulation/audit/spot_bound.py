"""The most that any real-time bid could earn, from the order book.

Whatever a bidder offers, each state ends at a point on its residual demand, so the mean of the
states' best points bounds every bid. A bid of one number is bounded more closely: its profit in
each state is quadratic between known values, and so is the mean over states.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...agents.conducts.base import TICK
from ...agents.conducts.price_offers import blocks
from ...scenarios.states import Array, per_row
from ..day.day import Day
from ..game.spot_problem import Form, SpotProblem, is_piecewise_quadratic
from .quadratics import Linear, Quadratics, product
from .residual import Stretches, residual_corners


@dataclass(frozen=True)
class Bound:
    gain: Array  # by row, in $/h. Infinite where nothing is known
    proposals: Array  # (proposals, rows, terms): bids that may reach it


class SpotProfits:
    def __init__(self, day: Day, player: int) -> None:
        self.problem = problem = SpotProblem(day, player)
        trader, context = day.players[player].trader, problem.context
        terms = trader.conducts[context.market.name].terms(context)
        self._terms = len(terms)
        self.low, self.high, self.unit = (
            per_row(each, problem.rows)[:, None]
            for each in (terms[0].low, terms[0].high, terms[0].unit)
        )
        quantities, prices = residual_corners(problem)
        # At the cap it can sell any quantity that is still unmet.
        quantities = np.hstack([np.minimum(quantities[:, :1], 0), quantities])
        self._stretches = Stretches(quantities, np.hstack([prices[:, :1], prices]), problem.cost)
        self.is_quadratic = is_piecewise_quadratic(trader, context.market)
        # In a glut it is rationed, which is not followed here: it must lose by selling more.
        cheapest = np.where(problem.cost.quantity > 0, problem.cost.low, np.inf).min(axis=0)
        is_cut = problem.by_case(day.position(player).output) < problem.least * (1 - 1e-12)
        is_cut &= problem.least > 0
        self._sound = problem.mean((cheapest < problem.floor) | is_cut) == 0
        self._sound |= problem.is_as_given  # which sees no rationing

    def bound(self) -> Bound:
        problem = self.problem
        now = problem.mean(problem.profits_now())
        if self.is_quadratic:
            weights = np.tile(problem.weights, (problem.rows, 1))
            best, at, step = self.by_bid().weighted_sum(weights).supremum(self.unit)
            best = np.where((self.high - self.low > TICK * self.unit)[:, 0], best, now)
            proposals = np.stack([at + step, at])[..., None]
        else:
            profit, *point = self._stretches.best_point(problem.committed)
            best, proposals = problem.mean(profit), self._aimed_at(*point)
        return Bound(np.where(self._sound, best - now, np.inf), proposals)

    def by_bid(self) -> Quadratics:
        """Profit in each case, against a bid of one number."""
        problem = self.problem
        pieces = self._by_quantity() if problem.form is Form.QUANTITY else self._by_price()
        limits = (
            each.repeat(len(problem.weights), axis=0) for each in (self.low, self.high, self.unit)
        )
        return pieces.within(*limits)

    def _by_quantity(self) -> Quadratics:
        each, least = self._stretches, self.problem.least[:, None]
        more = -least - each.start, 1.0
        moving = self._profit((each.price - each.fall * more[0], -each.fall), more)
        stuck, endless = self._profit((each.price, 0.0), (0.0, 0.0)), np.full(least.shape, np.inf)
        return Quadratics.join(
            [
                Quadratics(-endless, least + each.start[:, :1], stuck[:, :, :1]),
                Quadratics(least + each.start, least + each.end, moving),
                Quadratics(least + each.start[:, -1:], endless, stuck[:, :, -1:]),
            ]
        )

    def _by_price(self) -> Quadratics:
        """A step is offered at the bid times its basis: 1 for a price, its cost for a multiple."""
        each, problem = self._stretches, self.problem
        basis = each.cost if problem.form is Form.MULTIPLE else np.ones(each.cost.shape)
        basis_before = np.pad(basis[:, :-1], ((0, 0), (1, 0)))
        price_before = np.hstack([each.price[:, :1], each.end_price[:, :-1]])
        repeated = np.pad(each.is_last[:, :-1], ((0, 0), (1, 0)))

        def bid_for(price: Array, basis: Array) -> Array:
            return np.where(basis > 0, price / np.where(basis > 0, basis, 1), np.inf)

        top = np.where(each.is_last, -np.inf, bid_for(each.price, basis))
        bottom = np.where(each.is_last | (each.fall <= 0), top, bid_for(each.end_price, basis))
        setting = np.where(repeated, -np.inf, bid_for(each.price, basis_before))
        leaving = np.where(repeated, -np.inf, bid_for(price_before, basis_before))
        response = 1 / np.where(each.fall > 0, each.fall, np.inf)
        sliding = each.price * response, -basis * response
        pieces = Quadratics.join(
            [
                # Its step is partly sold, and sets the price.
                Quadratics(bottom, top, self._profit((0.0, basis), sliding)),
                # Its steps so far are sold whole: at the others' price, and then at its own.
                Quadratics(top, setting, self._profit((each.price, 0.0), (0.0, 0.0))),
                Quadratics(setting, leaving, self._profit((0.0, basis_before), (0.0, 0.0))),
            ]
        )
        if problem.form is not Form.MULTIPLE:
            return pieces
        # At a price of zero or less, no step that it can mark up is sold at any multiple.
        price = problem.by_case(
            problem.day.price(problem.player, problem.context.market.name).short
        )
        idle, endless = (price <= 0)[:, None], np.full((problem.cases, 1), np.inf)
        unmoved = product((problem.profits_now()[:, None], 0.0), (1.0, 0.0))
        pieces = replace(pieces, right=np.where(idle, -np.inf, pieces.right))
        return Quadratics.join(
            [pieces, Quadratics(-endless, np.where(idle, endless, -endless), unmoved)]
        )

    def _profit(self, price: Linear, more: Linear) -> Array:
        """Against the bid, given the price and the output beyond the start of each stretch."""
        each, problem, one = self._stretches, self.problem, (1.0, 0.0)
        output = each.start + more[0], more[1]
        spent = each.spent + each.cost * more[0], each.cost * more[1]
        if not problem.pay_as_bid:
            revenue = product(price, output)
        elif problem.form is Form.PRICE:
            revenue = product((0.0, 1.0), output)
        else:
            revenue = product((0.0, 1.0), (spent[0] - each.subsidy, spent[1]))
            revenue = revenue + product((each.subsidy, 0.0), one)
        owed = product(price, (problem.committed[:, None] + 0 * each.start, 0.0))
        curved = product((each.rise * more[0] / 2, each.rise * more[1] / 2), more)
        return revenue - owed - product(spent, one) - curved

    def _aimed_at(self, quantity: Array, price: Array, cost: Array) -> Array:
        """With a certain outcome, the bids that would clear at a point, or a tick under it."""
        problem, context = self.problem, self.problem.context
        if problem.cases > problem.rows or problem.form is Form.OTHER:
            return np.empty((0, problem.rows, self._terms))
        tick = TICK * per_row(context.scales.price, problem.rows)
        prices = np.stack([price - tick, price])[..., None]
        if problem.form is Form.MULTIPLE:
            return prices / np.where(cost > 0, cost, np.inf)[:, None]
        values = (context.view.value(block.intercept) for block in blocks(context))
        costs = np.column_stack([problem.by_case(each) for each in values])
        return np.where(costs <= cost[:, None], prices, np.maximum(costs, prices + tick[:, None]))
