"""An agent in one market, with all that it may know when it bids."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol, cast

import numpy as np

from ..markets.curves import Curve
from ..markets.position import Position, Prices
from ..markets.product import Product, Range
from ..scenarios.spec import AgentSpec
from ..scenarios.states import Array, Index, StateView
from .costs import Cost
from .scales import Scales


class Bidder(Protocol):
    """What a conduct may ask of its agent."""

    sign: ClassVar[int]
    scales: Scales

    @property
    def spec(self) -> AgentSpec: ...
    @property
    def party(self) -> str: ...
    @property
    def addressees(self) -> tuple[str, ...]: ...

    def truthful_curve(self, context: "BidContext") -> Curve: ...
    def energy_range(self, context: "BidContext") -> Range: ...
    def output_range(self, context: "BidContext") -> Range: ...
    def spot_costs(self, context: "BidContext") -> tuple[Array, Curve] | None: ...
    @property
    def sites(self) -> Index: ...


class Supplier(Protocol):
    """What it may also ask of a seller."""

    @property
    def has_capacity(self) -> bool: ...

    def marginal_cost(self, view: StateView) -> Cost: ...
    def expected_cost(self, market: Product, view: StateView) -> Cost: ...
    def available(self, view: StateView, position: Position) -> Array: ...
    def called(self, view: StateView, position: Position) -> Array: ...
    def least_output(self, view: StateView, position: Position) -> Array: ...


@dataclass(frozen=True)
class BidContext:
    agent: Bidder
    market: Product
    view: StateView
    held: Position  # from the markets before this one
    prices: Prices  # of those markets
    fixed_total: Array | None = None  # by period and signal, where a taker's position is set

    @cached_property
    def scales(self) -> Scales:
        return self.agent.scales.of(self.view)

    @cached_property
    def position_range(self) -> Range:
        """The least and the most that it may have sold after this market."""
        allowed = self.market.position_range(self)
        if self.fixed_total is None:
            return allowed
        total = np.clip(self.view.select(self.fixed_total), *allowed)
        return total, total

    @property
    def party(self) -> str:
        return self.agent.party

    @property
    def sells(self) -> bool:
        return self.agent.sign > 0

    @property
    def sold(self) -> Array:
        """What it has already sold of this market's product."""
        return self.market.sold_before(self.held)

    @property
    def position_limit(self) -> Array:
        return self.scales.limit

    @property
    def energy_range(self) -> Range:
        return self.agent.energy_range(self)

    @property
    def output_range(self) -> Range:
        return self.agent.output_range(self)

    @property
    def expected_cost(self) -> Cost:
        return self._seller.expected_cost(self.market, self.view)

    @property
    def available(self) -> Array:
        """The most that a seller can deliver, which limits any offer lodged before."""
        return self._seller.available(self.view, self.held)

    @property
    def called(self) -> Array:
        """The part of a seller's reserve that it has to produce."""
        return self._seller.called(self.view, self.held)

    @property
    def least_output(self) -> Array:
        return self._seller.least_output(self.view, self.held)

    @property
    def firm_capacity(self) -> Array:
        """What a seller can count on in every state and need not run, and so may promise."""
        cost = self._seller.marginal_cost(self.view)
        return -self.view.highest(cost.least - cost.capacity)

    @property
    def highest_capacity(self) -> Array | None:
        if not self._seller.has_capacity:
            return None
        return self.view.highest(self._seller.marginal_cost(self.view).capacity)

    @property
    def _seller(self) -> Supplier:
        return cast(Supplier, self.agent)
