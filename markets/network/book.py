"""An order book with a node for every order, and its clearing.

The book is first cleared as one zone. That is the answer in every case in which no limit is
reached, and the start of the search in the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from ...scenarios.states import Array, Index
from ..clearing.order_book import OrderBook
from ..clearing.uniform_price import clear
from ..curves import ANY_PRICE, Curve, common_shape
from .dispatch import DispatchSearch, Problem
from .memory import Memory
from .nodes import Nodes
from .price_choice import AT_LIMIT, chosen_prices

_CHUNK = 250_000  # cases times orders and nodes, in one search


@dataclass(frozen=True)
class Pool:
    """A firm's plants, which share its total at least cost."""

    plants: Curve
    margins: Curve  # its total, against the price less the marginal cost at a plant that runs
    node: int


@dataclass(frozen=True)
class Entry:
    """Some orders. They stand at its nodes in turn; with a pool, its plants do."""

    curve: Curve
    nodes: Index
    pool: Pool | None = None

    @property
    def placed(self) -> Curve:
        return self.pool.plants if self.pool else self.curve

    @property
    def node_of(self) -> Index:
        return np.resize(self.nodes, len(self.placed.quantity))


class NodalClearing:
    """Arrays are (anything, cases), where the cases are all the states in a row.

    Attributes:
        prices: By node.
        awards: For each entry, the net sale of each order or plant.
        link_flows: By link.
        is_plain: By case, whether no limit was reached.
        is_balanced: False if in some case no dispatch balances every island.
    """

    def __init__(
        self,
        nodes: Nodes,
        entries: Sequence[Entry],
        standing: Array,
        limits: tuple[Array, Array],
        price_limits: tuple[float, float],
        memory: Memory | None = None,
    ) -> None:
        """`standing` is what each node has sold already. `limits` are each way, lines first."""
        self._nodes, self._entries, self._price_limits = nodes, entries, price_limits
        self._memory = memory
        grid, curves = nodes.grid, [entry.curve for entry in entries]
        shapes = [part.shape for each in entries for part in (each.curve, each.placed)]
        self.shape = common_shape(*shapes, *(each.shape[1:] for each in (standing, *limits)))
        self._standing, self._limits, self._reverse = map(self.flat, (standing, *limits))
        one_zone = clear(curves, *price_limits)
        self.one_price = self.flat(one_zone.price[None])[0]
        self._margins: list[Array] = []
        self.awards = [
            self._split(entry.pool, one_zone.award(index))
            if entry.pool
            else self.flat(one_zone.by_order(index)).copy()
            for index, entry in enumerate(entries)
        ]
        sales = self._standing.copy()
        for entry, awards in zip(entries, self.awards, strict=True):
            by_site = awards.reshape(-1, len(entry.nodes), sales.shape[1]).sum(axis=0)
            add_rows(sales, entry.nodes, by_site)
        injections = nodes.at_buses @ sales
        self.link_flows = grid.least_link_flows(injections)
        flows = np.vstack(
            [grid.flows(injections - grid.link_ends.T @ self.link_flows), self.link_flows]
        )
        room = np.minimum(self._limits - flows, self._reverse + flows)
        self.is_plain = np.array((room > AT_LIMIT * self._volume).all(axis=0) & grid.is_connected)
        self.is_balanced = True
        self.prices = np.tile(self.one_price, (len(nodes), 1))
        cases = np.flatnonzero(~self.is_plain)
        width = len(nodes) + sum(map(len, self.awards))
        for chunk in np.array_split(cases, -(-len(cases) * width // _CHUNK)) if len(cases) else ():
            if len(chunk):
                self._solve(chunk)

    def flat(self, values: Array) -> Array:
        return np.broadcast_to(values, (len(values), *self.shape)).reshape(
            len(values), prod(self.shape)
        )

    def shaped(self, values: Array) -> Array:
        return values.reshape(*values.shape[:-1], *self.shape)

    @cached_property
    def _volume(self) -> Array:
        """All that is bid for, or else offered."""
        sides = [
            sum(
                self.flat(np.maximum(sign * e.curve.quantity, 0).sum(axis=0)[None])[0]
                for e in self._entries
            )
            for sign in (-1, 1)
        ]
        return np.where(
            sides[0] > 0, np.maximum(sides[0], 1e-3 * sides[1]), np.where(sides[1] > 0, sides[1], 1)
        )

    def _split(self, pool: Pool, total: Array) -> Array:
        """By plant, in one zone."""
        floor, cap = self._price_limits
        plants = pool.plants
        if plants.shape == (1,) * len(plants.shape) and (plants.low == plants.high).all():
            return self._split_on_steps(plants, self.flat(total[None])[0])
        highest = max(cap, float(pool.plants.high.max()))
        shared = clear([pool.plants, Curve.at_any_price(-total)], floor, highest + 1)
        self._margins.append(self.one_price - self.flat(shared.price[None])[0])
        return self.flat(shared.by_order(0)).copy()

    def _split_on_steps(self, plants: Curve, total: Array) -> Array:
        """The same, and far quicker, for flat costs that never change."""
        costs, level = np.unique(
            plants.low.ravel().clip(self._price_limits[0]), return_inverse=True
        )
        sizes = plants.quantity.reshape(-1, 1)
        widths = np.bincount(level, sizes[:, 0])
        ends = widths.cumsum()
        self._margins.append(self.one_price - costs[np.searchsorted(ends[:-1], total)])
        shares = (total - (ends - widths)[:, None]) / np.maximum(widths, 1e-200)[:, None]
        return sizes * shares.clip(0, 1)[level]

    def _picked(self, curves: Sequence[Curve], cases: Index) -> Curve:
        """All their orders, in some cases."""
        places = np.unravel_index(cases, self.shape)

        def picked(values: Array) -> Array:
            own = (at * (size > 1) for at, size in zip(places, values.shape[1:], strict=True))
            return values[:, *own]

        parts = (
            [picked(getattr(each, key)) for each in curves] for key in ("low", "high", "quantity")
        )
        return Curve(*map(np.concatenate, parts))

    def _solve(self, cases: Index) -> None:
        problem, source, start = self._problem(cases)
        solved = self._recalled(problem, start)
        prices, sold = np.split(solved.T, [len(self._nodes)])
        self.prices[:, cases] = prices
        self.link_flows[:, cases] = sold[problem.is_link] + problem.base[:, self._nodes.links].T
        sizes = [len(each) for each in self.awards]
        awards = np.zeros((sum(sizes), len(cases)))
        add_rows(awards, source[source >= 0], sold[source >= 0])
        for each, own in zip(self.awards, np.split(awards, np.cumsum(sizes)[:-1]), strict=True):
            each[:, cases] = own

    def _recalled(self, problem: Problem, start: Array) -> Array:
        if (memory := self._memory) is None:
            return self._solution(problem, start)
        numbers = (
            problem.low,
            problem.high,
            problem.size,
            problem.buys,
            problem.base,
            problem.limits,
        )
        keys = memory.keys(
            self._nodes.key + problem.node_of.tobytes(), np.hstack(numbers, dtype=float)
        )
        found = [memory.get(key) for key in keys]
        if len(new := np.flatnonzero([each is None for each in found])):
            for case, solution in zip(
                new, self._solution(problem.take(new), start[new]), strict=True
            ):
                found[case] = solution
                if self.is_balanced:
                    memory.put(keys[case], solution)
        return np.array(found)

    def _solution(self, problem: Problem, start: Array) -> Array:
        """For each case, the price at each node and then the net sale of each order."""
        search, (floor, cap) = DispatchSearch(problem, start), self._price_limits
        search.solve()
        self.is_balanced &= search.is_balanced
        prices, near = chosen_prices(search, floor), 1e-10 * problem.price[:, None]
        for level in (floor, 0.0, cap):
            prices[np.abs(prices - level) < near] = level
        return np.hstack([prices, problem.size * (search.shares - problem.buys)])

    def _problem(self, cases: Index) -> tuple[Problem, Index, Array]:
        """With the entries' order that each of its own is part of, or else -1, and a start."""
        nodes, entries, (floor, cap) = self._nodes, self._entries, self._price_limits
        placed = self._picked([entry.placed for entry in entries], cases)
        is_pooled = np.repeat(
            [entry.pool is not None for entry in entries], list(map(len, self.awards))
        )
        low, high, quantity = placed.low, placed.high, placed.quantity
        book = OrderBook(
            {0: Curve(low[~is_pooled], high[~is_pooled], quantity[~is_pooled])}, floor, cap
        )
        # A firm that names a total runs even a plant that costs more than the cap.
        plants = Curve(low[is_pooled].clip(floor), high[is_pooled].clip(floor), quantity[is_pooled])
        source = np.hstack([np.flatnonzero(~is_pooled)[book.source], np.flatnonzero(is_pooled)])
        parts: list[OrderBook | Curve] = [book, plants]
        node_of = [np.hstack([entry.node_of for entry in entries])[source]]
        for pool in (entry.pool for entry in entries if entry.pool):
            margins = self._picked([pool.margins], cases)
            least = floor - self._picked([pool.plants], cases).high.clip(floor).max(axis=0)
            ends = (
                np.where(each > -ANY_PRICE, each, least) for each in (margins.low, margins.high)
            )
            parts.append(Curve(*ends, quantity=margins.quantity))
            node_of.append(np.full(len(margins.quantity), pool.node))

        base = self._standing[:, cases].T.copy()
        whole = sum(np.abs(each.quantity).sum(axis=0) for each in parts) + np.abs(base).sum(axis=1)
        lines = len(nodes.grid.lines)
        onward, back = self._limits[lines:, cases], np.minimum(self._reverse[lines:, cases], whole)
        onward = np.minimum(onward, whole + np.maximum(-back, 0))
        parts.append(Curve(0 * back, 0 * back, onward + back))
        base[:, nodes.links] -= back.T

        node_of = np.hstack([*node_of, nodes.links])
        order = node_of.argsort(kind="stable")
        low, high, quantity = (
            np.concatenate([getattr(each, key) for each in parts])[order].T.copy()
            for key in ("low", "high", "quantity")
        )
        scales = self._volume[cases], _typical([book, plants], floor, cap)
        orders = node_of[order], low, high, np.abs(quantity), quantity < 0
        problem = Problem(nodes, *orders, base, self._limits[:lines, cases].T, *scales)
        base += problem.by_node(np.minimum(quantity, 0))
        islands = [self.one_price] * (len(problem.balances) - len(self._margins))
        start = np.column_stack([each[cases] for each in (*islands, *self._margins)])
        return (
            problem,
            np.pad(source, (0, len(order) - len(source)), constant_values=-1)[order],
            start,
        )


def add_rows(totals: Array, places: Index, values: Array) -> None:
    """Add each row of values to the row of totals at its place, of which several may be one."""
    if len(places) == 1:
        totals[places[0]] += values[0]
        return
    order = places.argsort(kind="stable")
    distinct, firsts = np.unique(places[order], return_index=True)
    totals[distinct] += np.add.reduceat(values[order], firsts)


def _typical(parts: Sequence[OrderBook | Curve], floor: float, cap: float) -> Array:
    """The mean size of the prices at which orders end, within the limits."""
    prices = np.concatenate([each.high * (each.quantity != 0) for each in parts])
    named = (prices > floor) & (prices < cap) & (prices != 0)
    mean = (np.abs(prices) * named).sum(axis=0) / np.maximum(named.sum(axis=0), 1)
    return np.maximum(np.where(mean > 0, mean, (cap - floor) / 100), 1e-5 * (cap - floor))
