"""Clearing a market by asking its price takers what positions are worth to them.

Problem: find the price at which the takers' best positions clear, when each taker's curve is
known only through its answers: the price at which it would choose a given position.

Method: each taker's answers make a curve, and the auction clears on those curves. Then the takers
are asked again near their awards, until the curves are exact where it matters. This finds the
steps in a newsvendor's curve as surely as the slope of a hedger's.

Shapes: a taker's answers are (questions, rows). Totals and prices are (takers, rows).

Reference: Walras's tâtonnement; see Mas-Colell, Whinston and Green, Microeconomic Theory (1995),
section 17.H, whose quantity version asks for prices as this does.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..curves import Array, Curve, interpolate, some, stack

Index = NDArray[np.intp]
# Takes one curve of totals a taker and the rows that they cover; gives their totals,
# and the price for each, which is NaN where they are rationed.
Market = Callable[[Sequence[Curve], Index], tuple[list[Array], Array]]

_MAX_QUESTIONS = 40
_ENOUGH = 0.003


@dataclass(frozen=True)
class Taker:
    """All arrays have one entry a row."""

    # The price at which it would choose each total, shaped (totals, len(rows)).
    ask: Callable[[Array, Index], Array]
    total: Array  # what it holds now
    least: Array
    most: Array
    # $/MWh added for each MW moved, so that an indifferent taker still names one position.
    reluctance: Array
    noise: Array  # in its answers, $/MWh


class _Answers:
    def __init__(self, taker: Taker) -> None:
        self.taker = taker
        self.rows = np.arange(len(taker.total))
        self.totals = np.array([taker.least, taker.total.clip(taker.least, taker.most), taker.most])
        self.asks = taker.ask(self.totals, self.rows)
        self._first, self._now = self.asks[1], self.totals[1]
        self.prices = self._rising()

    def is_straight(self) -> NDArray[np.bool_]:
        ends = interpolate(self.totals[::2], self.asks[::2], self.totals[1])[0]
        rise = np.abs(self.asks[1:] - self.asks[:-1]).min(axis=0)
        return np.abs(ends - self.asks[1]) <= 1e3 * self.taker.noise + 1e-4 * rise

    def _rising(self) -> Array:
        """The answers, made to rise outward from the present total."""
        beyond = self.totals - self._now[self.rows]
        above = np.maximum.accumulate(np.where(beyond >= 0, self.asks, -np.inf))
        below = np.minimum.accumulate(np.where(beyond <= 0, self.asks, np.inf)[::-1])[::-1]
        return np.where(beyond >= 0, above, below) + self.taker.reluctance[self.rows] * beyond

    def price_for(self, total: Array, market_price: Array) -> Array:
        """Its price for an award: the market's, unless it is at a limit or rationed."""
        price = np.minimum(np.maximum(market_price, self.prices[0]), self.prices[-1])
        if some(rationed := np.isnan(market_price)):
            return np.where(rationed, interpolate(self.totals, self.prices, total)[0], price)
        return price

    def misses(self, total: Array, price: Array, rough: bool) -> NDArray[np.bool_]:
        """Whether its curve passes further from a point than rounding explains."""
        near = 1e-14 * (self.totals[-1] - self.totals[0])
        if rough:
            near = near + _ENOUGH * np.abs(total - self._now[self.rows])
        prices, noise = self.prices, self.taker.noise[self.rows]
        # The market is cleared again from here, so an error small beside the move will do.
        noise = noise + _ENOUGH * np.abs(price - self._first[self.rows])
        below, above = (interpolate(self.totals, prices, total + side)[0] for side in (-near, near))
        return (price < below - noise) | (price > above + noise)

    def keep(self, wanted: NDArray[np.bool_]) -> None:
        self.rows = self.rows[wanted]
        self.totals, self.asks = self.totals[:, wanted], self.asks[:, wanted]
        self.prices = self.prices[:, wanted]

    def ask_near(self, total: Array) -> None:
        """Ask at a total, a little beyond it, and halfway between the totals either side."""
        below = np.where(self.totals <= total, self.totals, self.totals[0]).max(axis=0)
        above = np.where(self.totals >= total, self.totals, self.totals[-1]).min(axis=0)
        nearer = np.where(total - below < above - total, below, above)
        beyond = nearer + np.sign(total - nearer) * np.sqrt(
            np.abs(total - nearer) * (above - below)
        )
        new = np.array([total, beyond, (below + above) / 2]).clip(self.totals[0], self.totals[-1])
        totals, asks = stack([self.totals, new]), stack([self.asks, self.taker.ask(new, self.rows)])
        order = totals.argsort(axis=0), np.arange(len(self.rows))
        self.totals, self.asks = totals[order], asks[order]
        self.prices = self._rising()


def discover_prices(
    takers: Sequence[Taker], market: Market, rough: bool = False
) -> tuple[Array, Array]:
    """Each taker's total and the price that it asks there, shaped (takers, rows).

    If `rough`, a step in a curve is located only to a small share of the way to it.
    """
    everyone = [_Answers(taker) for taker in takers]
    totals, prices = np.zeros((2, len(takers), len(takers[0].total)))
    unsure = ~np.all([answers.is_straight() for answers in everyone], axis=0)
    for question in range(_MAX_QUESTIONS):
        rows = everyone[0].rows
        curves = [Curve.through(answers.totals, answers.prices) for answers in everyone]
        totals[:, rows], price = market(curves, rows)
        for index, answers in enumerate(everyone):
            prices[index, rows] = answers.price_for(totals[index, rows], price[index])
        if question == 0:
            # At the present totals the answers are exact already.
            present = np.array([taker.total for taker in takers])
            span = np.array([taker.most - taker.least for taker in takers])
            unsure &= (np.abs(totals - present) > 1e-14 * span).any(axis=0)
            if not unsure.any():
                break
            rows = _keep(everyone, unsure)
        unsure = np.zeros(len(rows), dtype=bool)
        for index, answers in enumerate(everyone):
            answers.ask_near(totals[index, rows])
            unsure |= answers.misses(totals[index, rows], prices[index, rows], rough)
        if not unsure.any():
            break
        _keep(everyone, unsure)
    return totals, prices


def _keep(everyone: list[_Answers], wanted: NDArray[np.bool_]) -> Index:
    for answers in () if wanted.all() else everyone:
        answers.keep(wanted)
    return everyone[0].rows
