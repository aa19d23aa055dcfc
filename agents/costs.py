"""A seller's cost: its plants or cost steps, merged in the order in which they run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..markets.clearing.order_book import anywhere
from ..markets.curves import ANY_PRICE, Array, Curve, stack
from ..scenarios.expressions import Expression
from ..scenarios.spec import SellerSpec
from ..scenarios.states import Index

Value = Callable[[Expression], Array]
_NONE = Expression.of(0)


@dataclass(frozen=True)
class Cost:
    """Segments of marginal cost along axis 0, batched over states.

    They are in rising order of their offers. Output that must run comes first, with an adder of
    minus infinity.
    """

    price: Array  # at the segment's start
    slope: Array
    width: Array
    adder: Array | None = None  # from the cost at the segment's start to its offer

    @classmethod
    def of(cls, spec: SellerSpec, value: Value, limit: Array, with_adders: bool = False) -> "Cost":
        """The cost at the given values of its expressions. No block is wider than the limit."""
        return cls.merging(spec, value, cls.by_block(spec, value, limit, with_adders))

    @classmethod
    def merging(cls, spec: SellerSpec, value: Value, blocks: "Cost") -> "Cost":
        if spec.has_min_output:
            least = min_outputs(spec, value, blocks.width)
            forced = cls(blocks.price, blocks.slope, least).merged()
            cost = forced._before_all_of(blocks.after(least).merged())
        else:
            cost = blocks.merged()
        return cost if spec.capacity is None else cost.up_to(value(spec.capacity))

    @classmethod
    def by_block(cls, spec: SellerSpec, value: Value, limit: Array, with_adders: bool) -> "Cost":
        """A segment a block, in the scenario's order, so not yet a cost curve."""
        widths = [
            limit if b.capacity is None else _at_most(value(b.capacity), limit) for b in spec.blocks
        ]
        adders = [block.offer_adder for block in spec.blocks]
        return cls(
            stack([value(block.intercept)[None] for block in spec.blocks]),
            stack([value(block.slope)[None] for block in spec.blocks]),
            stack([width[None] for width in widths]),
            stacked(adders, value) if with_adders and spec.has_adders else None,
        )

    @classmethod
    def apart(cls, spec: SellerSpec, value: Value, limit: Array, with_adders: bool) -> Curve:
        """An order for each block, and then one for each block's minimum output."""
        blocks = cls.by_block(spec, value, limit, with_adders)
        if not spec.has_min_output:
            return blocks.curve()
        least = min_outputs(spec, value, blocks.width)
        return Curve.join([blocks.after(least).curve(), Curve.each_at_any_price(least)])

    @cached_property
    def capacity(self) -> Array:
        return self.width.sum(axis=0)

    @cached_property
    def least(self) -> Array:
        """The output that must run."""
        if self.adder is None:
            return np.zeros((1,) * (self.width.ndim - 1))
        return self.width[anywhere(np.isinf(self.adder))].sum(axis=0)

    @cached_property
    def _before(self) -> Array:
        """The output below each segment."""
        if len(self.width) == 1:
            return np.zeros((1,) * self.width.ndim)
        return self.width.cumsum(axis=0) - self.width

    def up_to(self, capacity: Array) -> "Cost":
        return Cost(self.price, self.slope, self._used(capacity), self.adder)

    def beyond(self, output: Array) -> "Cost":
        """The cost of further output."""
        return self.after(self._used(output))

    def after(self, used: Array) -> "Cost":
        """What is left of each segment."""
        return Cost(self.price + self.slope * used, self.slope, self.width - used, self.adder)

    def ranks(self) -> Index:
        """The segments in the order of their first offers and, in a tie, of their costs."""
        if self.adder is None:
            return self.price.argsort(axis=0, kind="stable")
        return np.lexsort(np.broadcast_arrays(self.price, self.price + self.adder), axis=0)

    def flexible(self) -> "Cost":
        """The segments beyond those that must run."""
        if self.adder is None:
            return self
        free = ~anywhere(np.isinf(self.adder))
        return Cost(self.price[free], self.slope[free], self.width[free], self.adder[free])

    def total(self, output: Array) -> Array:
        used = self._used(output)
        return (used * (self.price + self.slope / 2 * used)).sum(axis=0)

    def curve(self) -> Curve:
        """Marginal cost, as an offer."""
        high = self.price + self.slope * self.width if self.slope.any() else self.price
        return self._offered(Curve(self.price, high, self.width))

    def ramped(self, schedule: Array, up: Array, down: Array) -> Curve:
        """Marginal cost, plus that of rising above a schedule and less that of falling below."""
        used = self._used(schedule)
        at_schedule = self.price + self.slope * used
        split = self._before + used - schedule
        rest = self.width - used
        below_end = at_schedule + down * np.minimum(split, 0)
        above_start = at_schedule + up * np.maximum(split, 0)
        below = Curve(below_end - (self.slope + down) * used, below_end, used)
        above = Curve(above_start, above_start + (self.slope + up) * rest, rest)
        return Curve.join([self._offered(below), self._offered(above)])

    def _offered(self, costs: Curve) -> Curve:
        if self.adder is None:
            return costs
        low = np.maximum(costs.low + self.adder, -ANY_PRICE)
        high = low if costs.high is costs.low else np.maximum(costs.high + self.adder, -ANY_PRICE)
        return Curve(low, high, costs.quantity)

    def _used(self, output: Array) -> Array:
        return np.minimum(np.maximum(output - self._before, 0), self.width)

    def _before_all_of(self, rest: "Cost") -> "Cost":
        """These segments as ones that must run, and then the rest."""
        shape = (1,) * (self.width.ndim - 1)
        adder = np.zeros((len(rest.width), *shape)) if rest.adder is None else rest.adder
        return Cost(
            stack([self.price, rest.price]),
            stack([self.slope, rest.slope]),
            stack([self.width, rest.width]),
            stack([np.full((len(self.width), *shape), -np.inf), adder]),
        )

    def merged(self) -> "Cost":
        """Add the blocks horizontally, as they may come in any order and overlap."""
        if len(self.width) == 1:
            return self
        if not self.slope.any():
            return self._sorted()
        offers = self.price if self.adder is None else self.price + self.adder
        price, slope, width = np.broadcast_arrays(offers, self.slope, self.width)
        sloped = slope > 0
        rate = np.divide(1, slope, out=np.zeros(slope.shape), where=sloped)
        prices = np.concatenate([price, price + slope * width])
        order = prices.argsort(axis=0, kind="stable")

        def ordered(at_start: Array, at_end: Array) -> Array:
            return np.take_along_axis(np.concatenate([at_start, at_end]), order, axis=0)

        prices = np.take_along_axis(prices, order, axis=0)
        steps = ordered(np.where(sloped, 0, width), np.zeros(width.shape))
        running = ordered(1.0 * sloped, -1.0 * sloped).cumsum(axis=0) > 0
        rates = np.where(running, ordered(rate, -rate).cumsum(axis=0), 0)
        slopes = np.divide(1, rates, out=np.zeros(rates.shape), where=rates > 0)
        widths = rates * np.diff(prices, axis=0, append=prices[-1:])

        def interleaved(of_steps: Array, of_slopes: Array) -> Array:
            return np.stack([of_steps, of_slopes], axis=1).reshape(-1, *prices.shape[1:])

        width = interleaved(steps, widths)
        keep = anywhere(width > 0)
        keep[0] |= not keep.any()
        prices_kept, adder = interleaved(prices, prices)[keep], None
        if self.adder is not None:
            # Along a slope, the plants that rise together count by how fast their outputs grow.
            own = self.adder + 0 * rate
            rising = ordered(own * rate, -own * rate).cumsum(axis=0) * slopes
            adder = interleaved(ordered(own, own), rising)[keep]
            prices_kept = prices_kept - adder
        return Cost(prices_kept, interleaved(0 * slopes, slopes)[keep], width[keep], adder)

    def _sorted(self) -> "Cost":
        """Of flat steps alone. Those that are nowhere of any width are left out."""
        order = self.ranks()
        width = np.take_along_axis(self.width, order, axis=0)
        keep = anywhere(width > 0)
        keep[0] |= not keep.any()
        price, adder = (
            None if each is None else np.take_along_axis(each, order[keep], axis=0)
            for each in (self.price, self.adder)
        )
        assert price is not None
        return Cost(price, self.slope[keep], width[keep], adder)


def min_outputs(spec: SellerSpec, value: Value, capacities: Array) -> Array:
    """By block, the output that must run."""
    return np.clip(stacked([block.min_output for block in spec.blocks], value), 0, capacities)


def stacked(parts: list[Expression | None], value: Value) -> Array:
    """By block, with 0 for those that have none."""
    return stack([value(part or _NONE)[None] for part in parts])


def _at_most(capacity: Array, limit: Array) -> Array:
    """The smaller of the two, without making a constant vary."""
    return np.minimum(capacity, limit) if capacity.max() > limit.min() else capacity
