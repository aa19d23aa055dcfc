"""The auction on a network: one more clearing rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...scenarios.expressions import Expression
from ...scenarios.network import Line
from ...scenarios.spec import MarketSpec
from ...scenarios.stages import Stage
from ...scenarios.states import ZERO, Array, Index, StateView
from ..clearing.rules import ClearingRule, Location, Order, Trades
from ..curves import Curve, passed, stack
from ..position import Position, Price, Prices
from .book import Entry, NodalClearing, Pool, add_rows
from .grid import Grid
from .memory import Memory
from .nodes import Nodes

UNCONSTRAINED = "before redispatch"  # in place of a market, among a position's sites


class Awards:
    """What the orders of one clearing get. Arrays have their buses or sites first."""

    def __init__(
        self, rule: "NodalAuction", grid: Grid, view: StateView, orders: Sequence[Order]
    ) -> None:
        self.grid, self.orders, self._gross, self._cap = grid, orders, rule.gross, rule.cap
        self.locations = [_location(order) for order in orders]
        nodes, areas = rule.nodes(grid, self.locations)
        entries = [self._entry(*each) for each in zip(orders, self.locations, areas, strict=True)]
        standing = np.zeros((len(nodes), 1, 1, 1, 1))
        if not rule.gross and any(each.sold.any() for each in self.locations):
            sold = stack(
                [o.count * _sold(at) for o, at in zip(orders, self.locations, strict=True)]
            )
            standing = np.zeros((len(nodes), *sold.shape[1:]))
            add_rows(standing, grid.area_of[np.hstack([at.buses for at in self.locations])], sold)
        self.limits = limits_of((*grid.lines, *grid.links), view, rule.stage)
        self.nodes, self.standing = nodes, standing
        self.entries, memory = entries, rule.memory if view.states.periods > 1 else None
        self.clearing = NodalClearing(
            nodes, entries, standing, self.limits, (rule.floor, rule.cap), memory
        )
        self._totals: dict[int, Array] = {}

    def prices(self, buses: Index) -> Array:
        return self.clearing.shaped(self.clearing.prices[self.grid.area_of[buses]])

    def totals(self, index: int) -> Array:
        """By site, what one of an order's agents has sold in all."""
        if index not in self._totals:
            at, awards = self.locations[index], self.clearing.shaped(self.clearing.awards[index])
            sold = awards.reshape(-1, len(self.entries[index].nodes), *awards.shape[1:]).sum(axis=0)
            sold = sold / self.orders[index].count
            sold = sold * _column(at.shares) if at.at_mean and at.shares is not None else sold
            self._totals[index] = sold if self._gross else sold + _sold(at)
        return self._totals[index]

    def shed(self, index: int) -> Array:
        """What one of an order's agents would have bought at the cap, and did not get."""
        entry, cap = self.entries[index], ZERO + self._cap
        curve, sold = entry.curve, self.clearing.shaped(self.clearing.awards[index])
        wanted = np.minimum(curve.quantity, 0) * (1 - passed(curve.low, curve.high, cap))
        is_short = self.clearing.shaped(self.clearing.prices[entry.node_of]) >= cap
        return (np.maximum(np.minimum(sold, 0) - wanted, 0) * is_short).sum(axis=0) / self.orders[
            index
        ].count

    def own_price(self, index: int) -> Array:
        """The mean over an order's sites: by their shares, or else by what they have sold."""
        at = self.locations[index]
        weights = np.abs(self.totals(index)) if at.shares is None else _column(at.shares)
        return mean_price(self.prices(at.buses), weights)

    @cached_property
    def load_price(self) -> Array:
        """The mean that load pays or, where there is none, the mean over everyone's sites."""
        loads = [index for index, at in enumerate(self.locations) if at.is_load]
        loads = loads or range(len(self.locations))
        bought = [self.orders[i].count * np.maximum(-self.totals(i), 0) for i in loads]
        return mean_price(
            self.prices(np.hstack([self.locations[i].buses for i in loads])), stack(bought)
        )

    def _entry(self, order: Order, at: Location, area: tuple[Index, int | None]) -> Entry:
        (nodes, pool), curve = area, order.curve
        if not self._gross and not at.stands and at.sold.any():
            sold = order.sold[None] if at.at_mean else _sold(at)
            curve = Curve.join([curve, Curve.each_at_any_price(-sold)])
        if pool is None or at.plants is None or at.margins is None:
            return Entry(curve.times(order.count), nodes)
        return Entry(curve, nodes, Pool(at.plants, at.margins, pool))


@dataclass(frozen=True)
class NodalTrades(Trades):
    market: str
    delivered: Awards
    settled: Awards  # the same, unless the ISO has redispatched at cost
    published: Awards  # the one of those two whose prices are the market's

    def price_of(self, index: int) -> Price:
        return Price(self.settled.own_price(index))

    def located(self, index: int, position: Position) -> Position:
        """Its own price is a mean over its sites. What they earn beyond that is a side payment."""
        settled, at, price = (
            self.settled,
            self.settled.locations[index],
            self.settled.own_price(index),
        )
        position, totals = position.with_price(self.market, price), self.delivered.totals(index)
        if len(at.buses) > 1:
            position = position.with_sites(self.market, totals)
        elif settled is self.delivered:
            return position
        extra = (settled.prices(at.buses) - price) * (settled.totals(index) - _sold(at))
        if settled is not self.delivered:
            paid = 0 if at.is_made_whole else self.delivered.prices(at.buses)
            extra = extra + (paid - price) * (totals - settled.totals(index))
            position = position.with_sites(UNCONSTRAINED, settled.totals(index))
        return position.with_side_payment(self.market, extra.sum(axis=0))


class NodalAuction(ClearingRule):
    """Each order trades at the price of its bus or zone.

    With a `first` grid, trades are settled on that, and the ISO then redispatches at cost.
    """

    def __init__(
        self, market: MarketSpec, gross: bool, grid: Grid, first: Grid | None = None
    ) -> None:
        self.name, self.stage, self.gross = market.name, market.stage, gross
        self.floor, self.cap = market.price_floor, market.price_cap
        self.grid, self._first, self._is_nodal = grid, first, market.congestion == "nodal"
        self.memory = Memory()
        self._layouts: dict[object, tuple[Nodes, list[tuple[Index, int | None]]]] = {}

    def clear(self, view: StateView, orders: Sequence[Order], earlier: Prices) -> NodalTrades:
        delivered = Awards(self, self.grid, view, orders)
        settled = delivered if self._first is None else Awards(self, self._first, view, orders)

        def total(index: int) -> Array:
            return delivered.totals(index).sum(axis=0)

        shown = delivered if self._is_nodal else settled
        return NodalTrades(Price(shown.load_price), total, self.name, delivered, settled, shown)

    def nodes(
        self, grid: Grid, locations: Sequence[Location]
    ) -> tuple[Nodes, list[tuple[Index, int | None]]]:
        """Those of a book, and for each location its own and that of any pool."""
        kinds = (
            (at.buses.tobytes(), at.at_mean and _column(at.shares).tobytes(), at.plants is None)
            for at in locations
        )
        if (key := (grid is self.grid, *kinds)) not in self._layouts:
            nodes, own = Nodes(grid), []
            for at in locations:
                areas, pool = grid.area_of[at.buses], None
                if at.plants is not None:
                    pool, areas = nodes.add_pool(areas)
                elif at.at_mean and at.shares is not None:
                    areas = np.array([nodes.add_mean(areas, at.shares)])
                own.append((areas, pool))
            self._layouts[key] = nodes, own
        return self._layouts[key]


def limits_of(lines: Sequence[Line], view: StateView, stage: Stage) -> tuple[Array, Array]:
    """By line, each way, as they are expected at a stage. Infinite where there is none."""
    onward = _limits([each.limit for each in lines], view, stage)
    if all(each.reverse_limit is None for each in lines):
        return onward, onward
    return onward, _limits([each.reverse_limit or each.limit for each in lines], view, stage)


def _limits(limits: Sequence[Expression | None], view: StateView, stage: Stage) -> Array:
    fixed = _column(np.array([np.inf if each is None else each.constant or 0 for each in limits]))
    varying = [place for place, each in enumerate(limits) if each is not None and each.names]
    if not varying:
        return fixed
    values = stack([view.value(each)[None] for each in limits if each is not None and each.names])
    values = view.expect(values, stage, "forecast")
    fixed = fixed + np.zeros(values.shape[1:])
    fixed[varying] = values
    return fixed


def mean_price(prices: Array, weights: Array) -> Array:
    """Exactly the one price where all are the same. Without weights, the plain mean."""
    if len(prices) == 1:
        return prices[0]
    weights = weights + (weights.sum(axis=0) <= 0)
    return prices[0] + ((prices - prices[0]) * weights).sum(axis=0) / weights.sum(axis=0)


def _location(order: Order) -> Location:
    assert order.location is not None
    return order.location


def _sold(at: Location) -> Array:
    """For every site, even where nothing has been sold."""
    return np.broadcast_to(at.sold, (len(at.buses), *at.sold.shape[1:]))


def _column(values: Array | None) -> Array:
    return ZERO[None] if values is None else values.reshape(-1, 1, 1, 1, 1)
