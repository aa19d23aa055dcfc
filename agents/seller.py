"""What generators and aggregators have in common: costs, and a capacity."""

from functools import cached_property

import numpy as np

from ..markets.curves import Curve
from ..markets.position import Position
from ..markets.product import Product, Range
from ..markets.reserve import Reserve
from ..scenarios.spec import SellerSpec
from ..scenarios.stages import Stage
from ..scenarios.states import ZERO, Array, StateView
from .context import BidContext
from .costs import Cost, Value
from .trader import Trader


class Seller(Trader):
    spec: SellerSpec  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def orders(self) -> int:
        return 2 * len(self.spec.blocks)

    @property
    def has_steps(self) -> bool:
        return any(block.slope.constant == 0 for block in self.spec.blocks)

    @property
    def has_capacity(self) -> bool:
        blocks = self.spec.blocks
        return self.spec.capacity is not None or all(b.capacity is not None for b in blocks)

    def marginal_cost(self, view: StateView) -> Cost:
        """In the order in which its plants run, which follows any adders that it offers at."""
        return self._cost(view, None, self.offers_with_adders(self.markets.real_time))

    def merit_order(self, view: StateView) -> Cost:
        """With no adders."""
        return self._cost(view, None, with_adders=False)

    def offers_with_adders(self, market: Product) -> bool:
        conduct = self.conducts.get(market.name)
        return self.spec.has_adders and (conduct is None or conduct.keeps_adders)

    def least_output(self, view: StateView, position: Position) -> Array:
        """What it must deliver: the reserve that is called, or its minimum output."""
        called = self.called(view, position)
        if not self.spec.has_min_output:
            return called
        return np.maximum(called, self.marginal_cost(view).least)

    def reserve_held(self, position: Position) -> Array | None:
        reserve = self._reserve
        return reserve.total(position) if reserve and reserve.is_in(position) else None

    def called(self, view: StateView, position: Position) -> Array:
        """The part of its reserve that it has to produce."""
        reserve = self._reserve
        return reserve.called(view, position) if reserve and reserve.is_in(position) else ZERO

    def available(self, view: StateView, position: Position) -> Array:
        """Its capacity, less the reserve that stands idle."""
        capacity, reserve = self.marginal_cost(view).capacity, self.reserve_held(position)
        return capacity if reserve is None else capacity - reserve + self.called(view, position)

    def expected_cost(self, market: Product, view: StateView) -> Cost:
        """Its cost on the availability that it expects when a market opens."""
        return self._cost(view, market.stage, self.offers_with_adders(market))

    def physical_range(self, context: BidContext) -> Range:
        return ZERO, context.view.highest(context.available, context.market.stage.decided)

    def output_range(self, context: BidContext) -> Range:
        return context.least_output, context.available

    def expected_curve(self, context: BidContext) -> Curve:
        return context.expected_cost.curve()

    @cached_property
    def _reserve(self) -> Reserve | None:
        return self.markets.find(Reserve)

    def _cost(self, view: StateView, expected_at: Stage | None, with_adders: bool) -> Cost:
        if self._constant_costs:
            return self._constant_costs[with_adders]
        if (key := (self.party, expected_at, with_adders)) not in view.memo:
            limit = view.select(self.scales.most_output)
            value = view.value if expected_at is None else as_expected(view, expected_at)
            view.memo[key] = Cost.of(self.spec, value, limit, with_adders)
        return view.memo[key]

    @cached_property
    def _constant_costs(self) -> tuple[Cost, ...]:
        """Without adders and with them, if the same in every state and period."""
        keys = "intercept", "slope", "capacity", "offer_adder", "min_output"
        parts = [getattr(block, key) for block in self.spec.blocks for key in keys]
        if any(part.names for part in (*parts, self.spec.capacity) if part is not None):
            return ()
        costs = tuple(
            Cost.of(
                self.spec, lambda part: ZERO + (part.constant or 0), self.scales.most_output, each
            )
            for each in (False, True)
        )
        sizes = (block.capacity and block.capacity.constant for block in self.spec.blocks)
        is_cut = any(size is None or size > self.scales.most_output.min() for size in sizes)
        return () if is_cut and len(self.scales.most_output) > 1 else costs


def as_expected(view: StateView, stage: Stage) -> Value:
    """Gives the values that are forecast when a stage opens."""
    return lambda expression: view.expect(view.value(expression), stage, "forecast")
