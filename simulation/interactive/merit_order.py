"""The real-time auction as blocks of plant, in the plain data that every picture of it draws.

A block is the part of a plant that runs, is withheld or is idle. What is withheld stays off
although it costs less than the price, because of its owner's bid.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, cast

import numpy as np

from ...agents.conducts.base import Role
from ...agents.conducts.markup import Markup
from ...agents.conducts.price_offers import PriceOffers
from ...agents.costs import min_outputs, stacked
from ...agents.generator import Generator
from ...markets.clearing.rules import ISO_ORDER
from ...markets.curves import ANY_PRICE, Curve
from ...markets.network.auction import NodalTrades
from ...scenarios.spec import Scenario
from ...scenarios.states import ZERO, Array
from ..day.day import Day
from .inspection import State, side

_MARKET = "real_time"
_MOST_SECTIONS = 3  # buses, up to which each has a merit order of its own
_UNLIMITED = 0.2  # of what is sold: as much as is shown of an idle plant with no limit

Pair = tuple[float, float]  # at the first MW and the last


@dataclass(frozen=True)
class Block:
    agent: str  # the first of its count
    firm: str
    plant: str
    technology: str
    bus: int
    size: float
    cost: Pair
    offer: Pair | None  # None for a quantity that names no price
    state: str  # "runs", "withheld" or "idle"
    sets_price: bool = False
    has_limit: bool = True

    @property
    def rank(self) -> tuple[bool, float, float]:
        return self.state != "runs", (self.offer or self.cost)[0], self.cost[0]

    def cut(self, size: float) -> "Block":
        def end(pair: Pair) -> Pair:
            return pair[0], pair[0] + (pair[1] - pair[0]) * size / self.size

        return replace(self, size=size, cost=end(self.cost), offer=self.offer and end(self.offer))


def has_merit_order(scenario: Scenario) -> bool:
    return scenario.markets[_MARKET].is_auction and bool(scenario.generators)


class MeritOrders:
    """Those of a day's rows and states."""

    def __init__(self, day: Day) -> None:
        self._day, self._state = day, (0, 0, 0)
        network = day.iso.markets.network if day.iso.markets.is_locational else None
        self._buses = network.buses if network and len(network.buses) <= _MOST_SECTIONS else ()

    def at(self, state: State) -> dict[str, Any]:
        self._state, day = state, self._day
        price, blocks = self._one(day.prices[_MARKET].short), []
        for index, player in enumerate(day.players):
            if isinstance(player.trader, Generator):
                blocks += self._plants(index, player.trader)
            else:
                blocks += self._other(index)
        blocks += self._other(ISO_ORDER)
        sold = sum(each.size for each in blocks if each.state == "runs")
        most = _UNLIMITED * (sold or self._one(day.profile.scales.quantity))
        blocks = [
            each if each.has_limit or each.state == "runs" else each.cut(min(each.size, most))
            for each in blocks
        ]
        blocks.sort(key=lambda each: (each.bus, each.rank))
        starts = np.cumsum([0, *(each.size for each in blocks)])
        used = [end for end, each in zip(starts[1:], blocks, strict=True) if each.state != "idle"]
        reach = (
            starts[-1]
            if self._buses
            else min(starts[-1], max(1.7 * sold, most, 1.05 * max(used, default=0)))
        )
        sections = self._sections(blocks, price, reach)
        shown = [each for each, start in zip(blocks, starts, strict=False) if start < reach]
        span = self._span(shown, [each["price"] for each in sections])
        setters = (each.plant for each in blocks if each.sets_price)
        return {
            "blocks": [_plain(each, start) for each, start in zip(shown, starts, strict=False)],
            "sections": sections,
            "demand": [] if self._buses else self._demand(span),
            "price": price,
            "sold": sold,
            "set_by": list(dict.fromkeys(setters)),
            "reach": float(max(reach, 1.05 * sold, 1e-6)),
            "prices": span,
        }

    def _sections(self, blocks: list[Block], price: float, reach: float) -> list[dict[str, Any]]:
        """The stretches of the picture that have one price."""
        if not self._buses:
            return [{"name": "", "start": 0.0, "end": float(reach), "price": price}]
        places, found = np.arange(len(self._buses)), []
        edges = np.cumsum([0, *(sum(e.size for e in blocks if e.bus == bus) for bus in places)])
        for name, (start, end), own in zip(
            self._buses, pairwise(edges.tolist()), self._prices(places), strict=True
        ):
            found += [{"name": name, "start": start, "end": end, "price": float(own)}] * (
                end > start
            )
        return found or [{"name": "", "start": 0.0, "end": 0.0, "price": price}]

    def _span(self, blocks: list[Block], prices: list[float]) -> list[float]:
        """The range of prices to draw. It starts below every cost, so that free power shows."""
        usual = max(*map(abs, prices), self._one(self._day.profile.scales.price))
        running = [each.cost[1] for each in blocks if each.state == "runs"]
        dearest = max((each.cost[1] for each in blocks), default=0)
        high = max(1.3 * usual, 1.1 * max(running, default=0), min(1.1 * dearest, 2.2 * usual))
        low = min(0, *prices, *(each.cost[0] for each in blocks))
        return [low - 0.04 * (high - low), high]

    def _demand(self, span: list[float]) -> list[list[float]]:
        day, curves = self._day, []
        for index, order in day.orders[_MARKET].items():
            if index == ISO_ORDER or not isinstance(day.players[index].trader, Generator):
                curves.append(self._curve(order.curve).times(order.count).spread(1))
        corners = [part.ravel() for each in curves for part in (each.low, each.high)]
        prices = np.unique(np.concatenate([*corners, span]).clip(span[0], span[1]))
        return side(curves, prices, -1).round(4).tolist()

    def _other(self, index: int) -> Iterator[Block]:
        """A seller that has no plants, or what is bought from outside."""
        day = self._day
        if index == ISO_ORDER:
            agent = firm = kind = "Imports"
            size, bus = self._one(day.imports), 0
        else:
            player = day.players[index]
            agent, firm, kind = player.names[0], self._firm(index), _KINDS[player.trader.kind]
            size = player.count * self._one(day.position(index).output)
            bus = int(player.trader.sites[0]) if self._buses else 0
        if size > 1e-6 * self._one(day.profile.scales.quantity):
            yield Block(agent, firm, firm, kind, bus, size, (0, 0), None, "runs")

    def _plants(self, index: int, firm: Generator) -> Iterator[Block]:
        day, spec, view = self._day, firm.spec, self._day.view
        plants, count, market = (
            firm.plants(view),
            day.players[index].count,
            day.iso.markets.real_time,
        )
        none = np.zeros(len(spec.blocks))
        first, slope, width, made = (
            self._each(part) + none
            for part in (plants.price, plants.slope, plants.width, day.plant_outputs(index))
        )
        forced, adders = none, none
        if spec.has_min_output:
            forced = np.minimum(self._each(min_outputs(spec, view.value, plants.width)), made)
        if firm.offers_with_adders(market):
            adders = none + self._each(
                stacked([each.offer_adder for each in spec.blocks], view.value)
            )
        prices = none + (
            self._prices(firm.sites) if len(firm.sites) else self._one(day.prices[_MARKET].short)
        )
        chooses = firm.conducts[_MARKET].role is Role.STRATEGIC or adders.any()
        # How far its cost is under the price.
        cheap = ((prices - first - 1e-6 * np.abs(prices)) / np.maximum(slope, 1e-200)).clip(
            made, np.maximum(width, made)
        )
        edges = np.array([none, forced, made, cheap if chooses else made, np.maximum(width, made)])
        offers = self._offers(index, first + slope * edges + adders, edges)
        least, name = 1e-5 * self._one(day.profile.scales.quantity), self._firm(index)
        for part, plant in np.argwhere(count * np.diff(edges, axis=0) > least).tolist():
            block, (start, end) = spec.blocks[plant], edges[part : part + 2, plant].tolist()
            low, high = offers[:, part, plant].tolist()
            low = high if low <= -ANY_PRICE else low  # its first MW may be called reserve
            near = (1e-6 if high > low else 1e-9) * (1 + abs(prices[plant]))
            yield Block(
                day.players[index].names[0],
                name,
                block.plant or name,
                block.technology or name,
                int(firm.sites[plant % len(firm.sites)]) if self._buses else 0,
                count * (end - start),
                (first[plant] + slope[plant] * start, first[plant] + slope[plant] * end),
                (low, high) if part and abs(low) < ANY_PRICE and abs(high) < ANY_PRICE else None,
                ("runs", "runs", "withheld", "idle")[part],
                part == 1 and bool(abs(high - prices[plant]) < near),
                bool(block.capacity or spec.capacity or end < width[plant]),
            )

    def _offers(self, index: int, costs: Array, edges: Array) -> Array:
        """At the two ends of each part of each plant. Infinite where none is named."""
        day, firm = self._day, self._day.players[index].trader
        conduct, bid = firm.conducts[_MARKET], day.bids.get((index, _MARKET))
        ends = np.array([costs[:-1], costs[1:]])
        terms = ZERO if bid is None else self._each(np.moveaxis(bid, -1, 0)[..., None, None])
        if conduct.is_quantity:
            return ends + np.inf
        if isinstance(conduct, PriceOffers):
            return 0 * ends + terms
        if not firm.minds_schedule and (bid is None or isinstance(conduct, Markup)):
            return ends if bid is None else np.maximum(ends, terms[0] * ends)
        # Otherwise the firm makes one curve, along which its parts lie in the order of cost.
        sizes, order = np.diff(edges, axis=0), costs[0].argsort(kind="stable")
        reached = sizes[:, order].cumsum().reshape(sizes.shape)[:, order.argsort()]
        totals = np.array([reached - sizes * (1 - 1e-9), reached - sizes * 1e-9])
        curve = self._curve(day.orders[_MARKET][index].curve).spread(1)
        return curve.price_of_next(totals.ravel()).reshape(totals.shape)

    def _firm(self, index: int) -> str:
        player = self._day.players[index]
        return (
            player.names[0]
            if player.count == 1
            else f"{player.trader.spec.group} (x{player.count})"
        )

    def _prices(self, buses: Any) -> Array:
        return self._each(cast(NodalTrades, self._day.dispatch).settled.prices(buses))

    def _curve(self, curve: Curve) -> Curve:
        return Curve(
            *np.broadcast_arrays(*map(self._each, (curve.low, curve.high, curve.quantity)))
        )

    def _each(self, values: Array) -> Array:
        """In the present state, from an array with one more axis in front."""
        row, signal, outcome = (min(self._state[n], values.shape[n + 1] - 1) for n in range(3))
        return values[:, row, signal, outcome, 0]

    def _one(self, values: Array) -> float:
        return float(self._each(values[None])[0])


_KINDS = {"aggregator": "demand response", "store": "storage", "lse": "own supply"}


def _plain(block: Block, start: float) -> dict[str, Any]:
    def rounded(values: Pair) -> list[float]:
        return [round(float(each), 4) for each in values]

    plain = {key: value for key, value in vars(block).items() if key != "bus"}
    plain |= dict(zip(("start", "size"), rounded((start, block.size)), strict=True))
    return plain | {"cost": rounded(block.cost), "offer": block.offer and rounded(block.offer)}
