"""The load-serving entity."""

from collections.abc import Callable
from dataclasses import replace

import mesa
import numpy as np

from ..markets.clearing.rules import Location, Order
from ..markets.contracts import Contracts
from ..markets.curves import ANY_PRICE, Curve
from ..markets.energy import RealTime
from ..markets.position import Position, Prices, day_ahead_price
from ..markets.product import Range
from ..markets.timetable import Timetable
from ..scenarios.spec import LSESpec
from ..scenarios.stages import Stage
from ..scenarios.states import ZERO, Array, StateView
from .context import BidContext
from .trader import Trader

# Outside prices have no floor, but a demand curve has to start somewhere.
_LOWEST_OUTSIDE_PRICE = -1e4

_Figure = Callable[[StateView, Position, Prices], Array]


class LSE(Trader):
    """Buys for consumers whose demand is `load - price_response * price`, less its own supply."""

    sign = -1
    spec: LSESpec  # pyright: ignore[reportIncompatibleVariableOverride]

    def __init__(self, model: mesa.Model, name: str, spec: LSESpec, markets: Timetable) -> None:
        super().__init__(model, name, spec, markets)
        self.addressees = spec.offers_contracts_to
        self._shares = np.array(spec.shares) if len(self.sites) > 1 else None

    @property
    def orders(self) -> int:
        return 2 * max(len(self.sites), 1)

    def order(self, context: BidContext, bid: Array | None, count: int) -> Order:
        """At several buses, a truthful curve is bid at each in its share."""
        order = super().order(context, bid, count)
        if self._shares is None or bid is not None:
            return order
        low, high, quantity = (
            part.repeat(len(self._shares), axis=0) for part in vars(order.curve).values()
        )
        shares = np.resize(self._shares, len(quantity)).reshape(-1, 1, 1, 1, 1)
        return replace(order, curve=Curve(low, high, shares * quantity))

    def location(self, context: BidContext, bid: Array | None) -> Location:
        at_mean = self._shares is not None and bid is not None
        at = super().location(context, bid)
        return replace(at, shares=self._shares, at_mean=at_mean, is_load=True)

    def withdraw_offer(self, party: str) -> None:
        """Stop offering contracts to generators who have left the market."""
        if party not in self.addressees:
            return
        kept = [term for term, each in enumerate(self.addressees) if each != party]
        self.addressees = tuple(self.addressees[term] for term in kept)
        self.bids[Contracts.name] = self.bids[Contracts.name][:, :, kept]
        if not kept:
            del self.bids[Contracts.name], self.conducts[Contracts.name]

    def energy_range(self, context: BidContext) -> Range:
        physical = context.market.is_physical
        return self.physical_range(context) if physical else super().energy_range(context)

    def physical_range(self, context: BidContext) -> Range:
        least, most = self.physical_curve(context).net_sale(ZERO)
        if context.market.is_physical:
            least = self.output_range(context)[0]  # which a negative price would bring
        highest, stage = context.view.highest, context.market.stage.decided
        return -highest(np.maximum(-least, 0), stage), highest(np.maximum(most, 0), stage)

    def expected_curve(self, context: BidContext) -> Curve:
        return self._curve(
            context, lambda values: context.view.expect(values, context.market.stage, "forecast")
        )

    def physical_curve(self, context: BidContext) -> Curve:
        return self._curve(context, lambda values: values)

    def spot_costs(self, context: BidContext) -> tuple[Array, Curve] | None:
        """Buying less costs it what its consumers would have paid."""
        spec, demand = self.spec, self.physical_curve(context)
        if (
            len(demand.quantity) > 1
            or spec.retail_price is not None
            or demand.high.max() >= ANY_PRICE
        ):
            return None
        return demand.quantity[0], Curve(demand.low, demand.high, -demand.quantity)

    def energy(self, view: StateView, position: Position, prices: Prices) -> Array:
        """What its consumers use. Own supply that is worth nothing to them is spilt."""
        return self._over_sites(self._energy, view, position, prices)

    def _over_sites(
        self, figure: _Figure, view: StateView, position: Position, prices: Prices
    ) -> Array:
        """Each site is a small copy of the whole."""
        prices = position.seen(prices)
        if self._shares is None or RealTime.name not in position.sites:
            return figure(view, position, prices)
        shares = self._shares.reshape(-1, 1, 1, 1, 1)
        copies = position.with_output(position.by_site(RealTime.name, ZERO) / shares)
        return (shares * figure(view, copies, prices)).sum(axis=0)

    def _energy(self, view: StateView, position: Position, prices: Prices) -> Array:
        if self.spec.own_supply is None:
            return -position.output
        wanted = view.value(self.spec.load) + self._early(view, prices)
        return np.clip(wanted, -position.output, view.value(self.spec.own_supply) - position.output)

    def cost(self, view: StateView, position: Position) -> Array:
        return ZERO

    def surplus(self, view: StateView, position: Position, prices: Prices) -> Array:
        """Retail revenue or, without a retail price, its consumers' utility."""
        return self._over_sites(self._surplus, view, position, prices)

    def _surplus(self, view: StateView, position: Position, prices: Prices) -> Array:
        spec, value = self.spec, view.value
        if spec.retail_price is not None:
            retail_price = value(spec.retail_price, day_ahead_price(prices))
            return retail_price * self._energy(view, position, prices)
        utility = early = ZERO
        if spec.early_demand is not None:
            early = self._early(view, prices)
            utility = _utility(
                early, value(spec.early_demand.load), value(spec.early_demand.price_response)
            )
        if spec.flexible is None and spec.price_response.constant == 0:
            return utility
        consumed = self._energy(view, position, prices) - early
        if spec.flexible is not None:
            return utility + value(spec.flexible.value) * np.maximum(
                consumed - value(spec.flexible.above), 0
            )
        if (load := value(spec.load)).min() < 0:
            consumed, load = np.maximum(consumed - np.minimum(load, 0), 0), np.maximum(load, 0)
        return utility + _utility(consumed, load, value(spec.price_response))

    def _early(self, view: StateView, prices: Prices) -> Array:
        """The demand that the day-ahead price has fixed."""
        if (early := self.spec.early_demand) is None:
            return ZERO
        price = ZERO if (forward := day_ahead_price(prices)) is None else forward
        return np.maximum(view.value(early.load) - view.value(early.price_response) * price, 0)

    def _curve(self, context: BidContext, known: Callable[[Array], Array]) -> Curve:
        """Its net demand, given how much it knows of each quantity."""
        spec, value = self.spec, context.view.value
        load, curves = value(spec.load), []
        if spec.flexible is not None:
            flexible = np.maximum(load - value(spec.flexible.above), 0)
            curves.append(Curve.order(-known(flexible), known(value(spec.flexible.value))))
            load = load - flexible
        if spec.own_supply is not None:
            curves.append(Curve.order(known(value(spec.own_supply)), ZERO))
        floor = context.market.price_floor if context.market.is_auction else _LOWEST_OUTSIDE_PRICE
        if (early := spec.early_demand) is not None and context.market.stage is Stage.DAY_AHEAD:
            curves.append(_demand(value(early.load), value(early.price_response), floor))
        elif early is not None:
            curves.append(
                Curve.order(
                    -self._early(context.view, context.held.seen(context.prices)), ANY_PRICE
                )
            )
        if (load := known(load)).min() < 0:  # as where net imports exceed it
            curves.append(Curve.at_any_price(np.maximum(-load, 0)))
            load = np.maximum(load, 0)
        return Curve.join([_demand(load, known(value(spec.price_response)), floor), *curves])


def _demand(load: Array, response: Array, floor: float) -> Curve:
    if not response.any():
        return Curve.order(-load, ANY_PRICE)
    responds = response > 0
    choke = np.where(responds, load / np.where(responds, response, 1), ANY_PRICE)
    start = np.where(responds, np.minimum(floor, choke), ANY_PRICE)
    return Curve.order(-np.maximum(load - response * floor, 0), start, choke)


def _utility(consumed: Array, load: Array, response: Array) -> Array:
    """The area under a demand curve. Fixed load counts for nothing."""
    steepness = np.divide(1, response, out=np.zeros(response.shape), where=response > 0)
    return steepness * consumed * (load - consumed / 2)
