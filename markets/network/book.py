"""An order book with a node for every order, and its clearing.

The book is first cleared as one zone. That is the answer in every case in which no limit is
reached, and the start of the search in the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from ...scenarios.states import Array, Index, Mask
from ..clearing.order_book import OrderBook
from ..clearing.uniform_price import clear
from ..curves import ANY_PRICE, Curve, common_shape
from .dispatch import DispatchSearch, Problem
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
    ) -> None:
        """`standing` is what each node has sold already. `limits` are each way, lines first."""
        self._nodes, self._entries, self._price_limits = nodes, entries, price_limits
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
        self.is_plain: Mask = (room > AT_LIMIT * self._volume).all(axis=0)
        self.is_plain &= grid.is_connected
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
        highest = max(cap, float(pool.plants.high.max()))
        shared = clear([pool.plants, Curve.at_any_price(-total)], floor, highest + 1)
        self._margins.append(self.one_price - self.flat(shared.price[None])[0])
        return self.flat(shared.by_order(0)).copy()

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
        nodes, entries, (floor, cap) = self._nodes, self._entries, self._price_limits
        pools = [entry.pool for entry in entries if entry.pool]
        # A firm that sells a total runs even a plant that costs more than the cap.
        is_pooled = np.concatenate(
            [
                np.full(len(each), e.pool is not None)
                for e, each in zip(entries, self.awards, strict=True)
            ]
        )
        placed = self._picked([entry.placed for entry in entries], cases)
        book = OrderBook(
            {0: Curve(*(part[~is_pooled] for part in vars(placed).values()))}, floor, cap
        )
        source = np.concatenate(
            [np.flatnonzero(~is_pooled)[book.source], np.flatnonzero(is_pooled)]
        )
        plants = Curve(*(part[is_pooled] for part in vars(placed).values()))
        parts = [book, Curve(plants.low.clip(floor), plants.high.clip(floor), plants.quantity)]
        node_of = [np.concatenate([entry.node_of for entry in entries])[source]]
        for pool in pools:
            margins = self._picked([pool.margins], cases)
            least = floor - self._picked([pool.plants], cases).high.clip(floor).max(axis=0)
            parts.append(
                Curve(
                    *(
                        np.where(each > -ANY_PRICE, each, least)
                        for each in (margins.low, margins.high)
                    ),
                    margins.quantity,
                )
            )
            node_of.append(np.full(len(margins.quantity), pool.node))
        whole = sum(np.abs(each.quantity).sum(axis=0) for each in parts)
        whole = whole + np.abs(self._standing[:, cases]).sum(axis=0)
        most, reach = (
            each[len(nodes.grid.lines) :, cases] for each in (self._limits, self._reverse)
        )
        most, reach = np.minimum(most, whole + np.maximum(-reach, 0)), np.minimum(reach, whole)
        parts.append(Curve(0 * reach, 0 * reach, most + reach))
        node_of = np.concatenate([*node_of, nodes.links])
        order = node_of.argsort(kind="stable")
        low, high, quantity = (
            np.concatenate([getattr(each, key) for each in parts])[order].T.copy()
            for key in ("low", "high", "quantity")
        )
        base = self._standing[:, cases].T.copy()
        base[:, nodes.links] -= reach.T
        lines = self._limits[: len(nodes.grid.lines), cases].T
        problem = Problem(
            nodes,
            node_of[order],
            low,
            high,
            np.abs(quantity),
            quantity < 0,
            base,
            lines,
            self._volume[cases],
            _typical(book, floor, cap),
        )
        base += problem.by_node(np.minimum(quantity, 0))
        start = np.tile(self.one_price[cases], (len(problem.balances), 1))
        start[len(start) - len(pools) :] = np.reshape(
            [each[cases] for each in self._margins], (-1, len(cases))
        )
        search = DispatchSearch(problem, start.T)
        search.solve()
        self.is_balanced &= search.is_balanced

        prices, near = chosen_prices(search, floor), 1e-10 * problem.price[:, None]
        for level in (floor, 0.0, cap):
            prices[np.abs(prices - level) < near] = level
        self.prices[:, cases] = prices.T
        sold = (problem.size * (search.shares - problem.buys)).T[order.argsort()]
        self.link_flows[:, cases] = sold[len(sold) - len(reach) :] - reach
        awards = np.zeros(placed.quantity.shape)
        add_rows(awards, source, sold[: len(source)])
        for each, own in zip(
            self.awards, np.split(awards, np.cumsum([len(a) for a in self.awards])), strict=False
        ):
            each[:, cases] = own


def add_rows(totals: Array, places: Index, values: Array) -> None:
    """Add each row of values to the row of totals at its place, of which several may be one."""
    if len(places) == 1:
        totals[places[0]] += values[0]
        return
    order = places.argsort(kind="stable")
    distinct, firsts = np.unique(places[order], return_index=True)
    totals[distinct] += np.add.reduceat(values[order], firsts)


def _typical(book: OrderBook, floor: float, cap: float) -> Array:
    """The mean size of the prices that are named, within the limits."""
    prices = np.concatenate([book.low, book.high])
    named = (prices > floor) & (prices < cap) & (prices != 0) & np.tile(book.quantity != 0, (2, 1))
    mean = (np.abs(prices) * named).sum(axis=0) / np.maximum(named.sum(axis=0), 1)
    return np.maximum(np.where(mean > 0, mean, (cap - floor) / 100), 1e-5 * (cap - floor))
