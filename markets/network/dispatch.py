"""The dispatch of greatest surplus on a network, in many cases at once.

Problem: each order sells a share of its size that rises with the price at its node. Find one
multiplier for each balance, and one for each line at its limit, at which all balances hold and no
line is overloaded. They minimise the dual function, which is convex and piecewise quadratic.

Method: every step is first given a slope too slight to matter, so that the shares follow from the
prices. That also picks, of all the cheapest dispatches, the least sum of output² / capacity.
Newton's method with an exact line search then finds the multipliers. Where too few orders are at
the margin to fix them all, it moves the free ones to the next order, as a dual simplex would. A
line joins when it is the most overloaded, and leaves when its multiplier returns to zero. Last,
each slope is centred on its share and the search is repeated, which makes the prices exact.

Shapes: orders are (cases, orders), sorted by node. A case has a *slot* for each multiplier.

Reference: Rockafellar, "Monotone operators and the proximal point algorithm", SIAM Journal on
Control and Optimization 14 (1976); Qi and Sun, "A nonsmooth version of Newton's method",
Mathematical Programming 58 (1993).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...scenarios.states import Array, Index, Mask
from .line_search import step_length
from .nodes import Nodes

PRECISION = 1e-12  # of a balance or a flow, as a share of the volume
_SLIGHT = 1e-7  # the rise of a step, as a share of a typical price
_EDGE = 1e-5  # of a share: an order that a step has only just passed is still at the margin
_RECENTRINGS = 6
_MOST_STEPS = 20_000
_PATIENCE = 60  # steps with no new line, after which rounding is allowed ten times more


@dataclass(frozen=True)
class Problem:
    """An order sells `size` times its share, on top of its node's `base`."""

    nodes: Nodes
    node_of: Index  # by order
    low: Array
    high: Array
    size: Array
    buys: Mask
    base: Array  # (cases, nodes)
    limits: Array  # (cases, lines)
    volume: Array  # by case, in MW
    price: Array  # by case, a typical one

    @cached_property
    def balances(self) -> Array:
        return self.nodes.balances(self._firsts[0])

    @cached_property
    def is_link(self) -> Mask:
        return np.isin(self.node_of, self.nodes.links)

    def take(self, cases: Index) -> "Problem":
        by_case = ("low", "high", "size", "buys", "base", "limits", "volume", "price")
        return replace(self, **{key: getattr(self, key)[cases] for key in by_case})

    def by_node(self, values: Array, ufunc: np.ufunc = np.add, empty: float = 0.0) -> Array:
        used, firsts = self._firsts
        totals = np.full((len(values), len(self.nodes)), empty)
        totals[:, used] = ufunc.reduceat(values, firsts, axis=1)
        return totals

    @cached_property
    def _firsts(self) -> tuple[Index, Index]:
        return np.unique(self.node_of, return_index=True)


def free_directions(rows: Array, is_held: Mask, is_used: Mask) -> Array:
    """The projector onto the moves of the multipliers that change no held node's price."""
    gram = (rows * is_held[:, None]) @ rows.mT + ~is_used[:, None] * np.eye(rows.shape[1])
    values, vectors = np.linalg.eigh(gram)
    free = vectors * (values < 1e-13 * np.maximum(values[:, -1:], 1))[:, None]
    return free @ free.mT


class DispatchSearch:
    def __init__(self, problem: Problem, start: Array) -> None:
        """`start` is the multipliers of the balances."""
        self.problem, cases = problem, len(start)
        slight, is_link = _SLIGHT * problem.price[:, None], problem.is_link
        self._is_step = problem.high - problem.low < slight
        # A link's slope is slighter still, so that its flow hardly counts in a tie.
        whole = problem.size[:, ~is_link].sum(axis=1, keepdims=True)
        span = np.where(self._is_step, slight, problem.high - problem.low)
        span[:, is_link] *= np.maximum(0.01 * problem.size[:, is_link] / (whole + 1e-200), 1e-3)
        self._density = (problem.size > 0) / span
        # The share at which a step's price is its own. Sales start below it and purchases end
        # above it, so that tied sellers and buyers trade.
        self._centre = 1.0 * (self._is_step & ~problem.buys)
        idle = -problem.base[:, problem.nodes.links] / (problem.size[:, is_link] + 1e-200)
        self._centre[:, is_link] = idle.clip(0, 1)
        prices = (start @ problem.balances)[:, problem.node_of]
        # Shares before they are held between 0 and 1. They are moved along with the prices, as
        # working them out afresh would lose the digits that so slight a slope needs.
        self._passed = np.where(
            problem.size > 0, (prices - problem.low) * self._density + self._centre, -1
        )
        balances = len(problem.balances)
        self._table = problem.balances  # and then the factors of the lines met so far
        self._row_of_line = np.zeros(problem.limits.shape[1], dtype=np.intp)
        self.multipliers = start.copy()
        self._rows = np.tile(np.arange(balances), (cases, 1))  # by slot, in the table
        self._signs = np.ones(start.shape)  # 0 in an empty slot
        self._lines = np.full(start.shape, -1)
        self._room = np.zeros(start.shape)  # a line's limit, less its flow when nobody trades
        self.limits = problem.limits.copy()  # less those that no dispatch can keep
        self.is_balanced = True

    @property
    def shares(self) -> Array:
        return self._passed.clip(0, 1)

    @property
    def prices(self) -> Array:
        """(cases, nodes)."""
        return np.einsum("cs,csn->cn", self.multipliers, self._slots(slice(None)))

    def line_multipliers(self) -> Array:
        """(cases, lines), negative for a flow against a line's direction."""
        found, (cases, slots) = np.zeros(self.limits.shape), np.nonzero(self._lines >= 0)
        found[cases, self._lines[cases, slots]] = -(self.multipliers * self._signs)[cases, slots]
        return found

    def solve(self) -> None:
        everyone = np.arange(len(self._passed))
        self._search(everyone)
        for steps in (self.problem.is_link, np.True_):
            cases = everyone[: len(everyone) * steps.any()]
            for _ in range(_RECENTRINGS):
                if len(cases):
                    cases = self._recentre(cases, self._is_step[cases] & steps)

    def _recentre(self, cases: Index, steps: Mask) -> Index:
        """Gives the cases in which that changed the dispatch."""
        before = self._passed[cases].clip(0, 1)
        shift = (before - self._centre[cases]) * steps
        self._passed[cases] += shift * (self.problem.size[cases] > 0)
        self._centre[cases] += shift
        self._search(cases)
        # A step's price is out by its slight rise times its move. A link's flow must come to rest.
        moved, links = np.abs(self._passed[cases].clip(0, 1) - before) * steps, self.problem.is_link
        flows = (moved * self.problem.size[cases])[:, links] / self.problem.volume[cases, None]
        return cases[(moved > 1e-5).any(axis=1) | (flows > 1e-8).any(axis=1)]

    def _slots(self, cases: Index | slice) -> Array:
        """(cases, slots, nodes): what each multiplier adds to each price."""
        return self._table[self._rows[cases]] * self._signs[cases, :, None]

    def _search(self, cases: Index) -> None:
        problem, waited = self.problem, np.zeros(len(self._passed), dtype=int)
        for _ in range(_MOST_STEPS):
            waited[cases] += 1
            allowed = PRECISION * problem.volume[cases] * 10.0 ** (waited[cases] // _PATIENCE)
            sales = problem.by_node(problem.size[cases] * self._passed[cases].clip(0, 1))
            sales += problem.base[cases]
            slots = self._slots(cases)
            slopes = np.einsum("csn,cn->cs", slots, sales) + self._room[cases]
            if (rests := np.abs(slopes).max(axis=1) <= allowed).any():
                going = ~rests
                going[rests] = self._add_lines(cases[rests], sales[rests], allowed[rests])
                waited[cases[rests]] = 0
                cases, sales, allowed = cases[going], sales[going], allowed[going]
                if not len(cases):
                    return
                slots = self._slots(cases)
                slopes = np.einsum("csn,cn->cs", slots, sales) + self._room[cases]
            if not len(cases := cases[self._step(cases, slots, slopes, allowed)]):
                return
            if waited.max() > 7 * _PATIENCE:
                break
        raise ArithmeticError("the dispatch on the network did not converge")

    def _add_lines(self, cases: Index, sales: Array, allowed: Array) -> Mask:
        """Give the most overloaded line a slot, in the cases that have one."""
        if not self.limits.shape[1]:
            return np.zeros(len(cases), dtype=bool)
        flows = self.problem.nodes.flows(sales)
        excess = np.abs(flows) - self.limits[cases]
        worst, each = excess.argmax(axis=1), np.arange(len(cases))
        is_over = excess[each, worst] > 10 * allowed
        cases, lines, sides = cases[is_over], worst[is_over], np.sign(flows[each, worst])[is_over]
        if len(new := np.unique(lines[self._row_of_line[lines] == 0])):
            self._row_of_line[new] = len(self._table) + np.arange(len(new))
            self._table = np.vstack([self._table, self.problem.nodes.factors(new)])
        if self._signs[cases].all(axis=1).any():
            self.multipliers, self._signs, self._room = (
                np.pad(part, ((0, 0), (0, 1)))
                for part in (self.multipliers, self._signs, self._room)
            )
            self._rows = np.pad(self._rows, ((0, 0), (0, 1)))
            self._lines = np.pad(self._lines, ((0, 0), (0, 1)), constant_values=-1)
        at = cases, (self._signs[cases] == 0).argmax(axis=1)
        self._lines[at], self._rows[at], self._signs[at] = lines, self._row_of_line[lines], -sides
        self._room[at] = (
            self.limits[cases, lines] - sides * self.problem.nodes.grid.idle_flows[lines]
        )
        return is_over

    def _step(self, cases: Index, slots: Array, slopes: Array, allowed: Array) -> Mask:
        """Gives the cases that can go on."""
        problem, passed = self.problem, self._passed[cases]
        size, density = problem.size[cases], self._density[cases]
        stiffness = problem.by_node(size * density * (np.abs(passed - 0.5) <= 0.5 + _EDGE))
        direction, is_free = _direction(slots, stiffness, self._signs[cases] != 0, slopes, allowed)
        change = np.einsum("cs,csn->cn", direction, slots)
        largest = np.abs(direction).max(axis=1)
        change[is_free[:, None] & (np.abs(change) < 1e-10 * largest[:, None])] = 0
        change = change[:, problem.node_of]
        speeds, multipliers = change * density, self.multipliers[cases]
        falls = (self._lines[cases] >= 0) & (
            direction < -1e-13 * largest[:, None] * is_free[:, None]
        )
        to_zero = np.divide(multipliers, -direction, np.full(falls.shape, np.inf), where=falls)
        slope = (slopes * direction).sum(axis=1)
        most = to_zero.min(axis=1)
        length = step_length(passed, speeds, size * np.abs(change), slope, most)
        is_stuck = is_free & (length == 0) & (most == np.inf)
        self._passed[cases] = passed + length[:, None] * speeds
        self.multipliers[cases] = multipliers + length[:, None] * direction
        rows, leaving = np.nonzero(to_zero <= length[:, None])
        self._empty(cases[rows], leaving)
        return ~is_stuck | self._waive(cases, is_stuck, direction)

    def _waive(self, cases: Index, is_stuck: Mask, direction: Array) -> Mask:
        """Where no dispatch keeps every limit, give up the line that is most at fault."""
        can_go_on = np.zeros(len(cases), dtype=bool)
        for place in np.flatnonzero(is_stuck):
            case, pulls = cases[place], direction[place] * (self._lines[cases[place]] >= 0)
            if pulls[slot := pulls.argmax()] > 1e-9 * np.abs(direction[place]).max():
                lost = self.multipliers[case, slot] * self._slots(case[None])[0, slot]
                self._passed[case] -= lost[self.problem.node_of] * self._density[case]
                self.limits[case, self._lines[case, slot]], can_go_on[place] = np.inf, True
                self._empty(case, slot)
            self.is_balanced &= bool(can_go_on[place])
        return can_go_on

    def _empty(self, cases: Index | np.intp, slots: Index | np.intp) -> None:
        at = cases, slots
        self.multipliers[at], self._signs[at], self._room[at], self._lines[at] = 0, 0, 0, -1


def _direction(
    slots: Array, stiffness: Array, is_used: Mask, slopes: Array, allowed: Array
) -> tuple[Array, Mask]:
    """Downhill among the moves that no marginal order resists, or else Newton's; and which."""
    free = free_directions(slots, stiffness > 0, is_used)
    loose = np.einsum("cst,ct->cs", free, slopes)
    is_free = np.abs(loose).max(axis=1) > allowed / 2
    curvature, unit = (slots * stiffness[:, None]) @ slots.mT, np.eye(slots.shape[1])
    diagonal = np.einsum("css->cs", curvature)
    # Any curvature will do for the moves that are not made. The least keeps the most digits.
    least = np.where(stiffness > 0, stiffness, np.inf).min(axis=1, keepdims=True)
    least = np.where(least < np.inf, least, 1)[..., None]
    curvature = (
        curvature + least * free + unit * (least * ~is_used[:, None] + 1e-14 * diagonal[:, None])
    )
    newton = np.linalg.solve(curvature, (slopes - loose)[..., None])[..., 0]
    newton -= np.einsum("cst,ct->cs", free, newton)
    return -np.where(is_free[:, None], loose, newton) * is_used, is_free
