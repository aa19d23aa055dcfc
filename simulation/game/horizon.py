"""What stores face over the whole horizon, as plain arrays. It holds no way to bid well."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ...agents.conducts.schedule import Schedule, Scheduled
from ...agents.store import Store
from ...markets.curves import Curve
from ...markets.product import Product
from ...scenarios.stages import Stage
from ...scenarios.states import ZERO, Array, Index, per_row
from ..day.day import Day
from ..day.profile import Profile
from .game import Game


@dataclass(frozen=True)
class Limits:
    """Of one store, or of identical ones together."""

    hours: Array
    charge: Array
    discharge: Array
    energy: Array
    inflow: Array
    cost: Array
    charge_efficiency: float
    discharge_efficiency: float
    initial: float | None  # None if it is the level at the end
    final: float

    @classmethod
    def of(cls, game: Game, profile: Profile, player: int) -> "Limits":
        store = cast(Store, profile.players[player].trader)
        spec, view = store.spec, profile.view
        parts = spec.charge, spec.discharge, spec.energy, spec.inflow, spec.variable_cost
        charge, discharge, *rest = (per_row(view.value(each), len(view)) for each in parts)
        if store.markets[spec.market].is_auction:
            # As for a plant, a size that stands for "no limit" is cut to what could be traded.
            most = per_row(profile.scales.limit, len(view))
            charge, discharge = np.minimum(charge, most), np.minimum(discharge, most)
        numbers = spec.charge_efficiency, spec.discharge_efficiency, spec.initial, spec.final
        return cls(game.iso.spec.hours, charge, discharge, rest[0], rest[1], rest[2], *numbers)

    def times(self, count: int) -> "Limits":
        sizes = {
            key: count * getattr(self, key) for key in ("charge", "discharge", "energy", "inflow")
        }
        return replace(
            self, **sizes, initial=self.initial and count * self.initial, final=count * self.final
        )

    def during(self, periods: slice, initial: float) -> "Limits":
        """Some periods, in which it needs no more at the end than keeps `final` within reach."""
        later = (self.hours * self.charge)[periods.stop :].sum() * self.charge_efficiency
        arrays = {
            key: each[periods] for key, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        part = replace(self, **arrays, initial=initial, final=max(self.final - later, 0))
        gained = np.cumsum(part.hours * (part.charge_efficiency * part.charge + part.inflow))
        lost = np.cumsum(part.hours * part.discharge / part.discharge_efficiency)
        most = gained[-1] + min(initial, float((part.energy - gained).min()))
        # One that did not see a limit coming does what it can.
        return replace(
            part, energy=np.maximum(part.energy, initial - lost), final=min(part.final, most)
        )

    def breach(self, plan: Schedule) -> str | None:
        """The first limit that a schedule breaks, if any."""
        power = max(self.charge.max(), self.discharge.max(), self.inflow.max())
        near, small = 1e-7 * power * self.hours.max() + 1e-12 * self.energy.max(), 1e-7 * power
        before = np.append(
            plan.level[-1] if self.initial is None else self.initial, plan.level[:-1]
        )
        kept = plan.level - before - self.stored(plan.charge, plan.discharge)
        shares = plan.charge / (self.charge + small + 1e-200) + plan.discharge / (
            self.discharge + small + 1e-200
        )
        causes = {
            "is more than it can charge or discharge": (shares > 1 + 1e-9)
            | (np.minimum(plan.charge, plan.discharge) < -small),
            "would take more than it holds": (plan.level < -near)
            | (kept > self.hours * self.inflow + near),
            "would overfill it": (plan.level > self.energy + near) | (kept < -near),
            "would leave it under its final level": (np.arange(len(kept)) == len(kept) - 1)
            & (plan.level < self.final - near),
        }
        found = [(int(each.argmax()), cause) for cause, each in causes.items() if each.any()]
        return f"in period {min(found)[0] + 1} it {min(found)[1]}" if found else None

    def stored(self, charge: Array, discharge: Array) -> Array:
        """What trading adds to the level, in MWh."""
        return self.hours * (
            self.charge_efficiency * charge - discharge / self.discharge_efficiency
        )


@dataclass(frozen=True)
class Operator:
    """Whoever chooses some schedules together: a store, or a Cournot firm with its plants."""

    stores: tuple[int, ...]
    firm: int | None
    market: Product
    takes_prices: bool
    look_ahead: float | None

    @property
    def is_alone(self) -> bool:
        """Whether it is a Cournot store of no firm, which plans apart from its twins."""
        return self.firm is None and not self.takes_prices

    def schedules(self, profile: Profile) -> list[Schedule]:
        return [Schedule.of(profile.bids[each, self.market.name]) for each in self.stores]


def operators(game: Game) -> list[Operator]:
    found: dict[object, Operator] = {}
    firms = {player.party: index for index, player in enumerate(game.players)}
    for player, name in game.schedules:
        store = cast(Store, game.players[player].trader)
        takes = cast(Scheduled, store.conducts[name]).takes_prices
        firm = None if takes else firms.get(store.spec.firm or "")
        key = player if firm is None else store.spec.firm
        stores = (*found[key].stores, player) if key in found else (player,)
        found[key] = Operator(stores, firm, game.iso.markets[name], takes, store.spec.look_ahead)
    return list(found.values())


@dataclass(frozen=True)
class Residual:
    """An auction without some stores and any firm of theirs. Curves are (orders, cases or 1).

    A firm's quantities count from its least output.
    """

    others: list[Curve]
    floor: float
    cap: float
    cases: int
    size: Array  # of the market
    price: Array  # as it cleared
    plants: Curve | None  # the firm's marginal cost, in order
    output: Array  # of those
    committed: Array  # what the firm has sold at a price that is fixed already


def days(game: Game, profile: Profile, market: Product) -> Iterator[tuple[Index, Day]]:
    """Played as far as a market, a chunk of periods at a time."""
    for rows in profile.chunks(copies=2):
        game.check_time()
        yield rows, Day(game.iso, profile.take(rows), until=Stage(market.stage + 1))


def residual(
    day: Day, market: Product, stores: Sequence[int], firm: int | None, alone: bool
) -> Residual:
    """`alone` leaves the stores' twins in the market."""
    rows, name, others = len(day.view), market.name, []
    for index, order in day.orders[name].items():
        count = (order.count - 1) * alone if index in stores else order.count * (index != firm)
        curve = order.curve if market.is_physical else order.curve.less(order.sold)
        others += [curve.times(count)] if count else []
    plants, output, committed = None, ZERO, ZERO
    if firm is not None:
        context = day.contexts[name][firm]
        least, plants = cast(tuple[Array, Curve], context.agent.spot_costs(context))
        others.append(Curve.at_any_price(least))
        hedge = day.iso.markets.hedge(context.held)
        output, committed = day.total(firm, name) - least, context.sold + hedge - least
    by_row = (per_row(each, rows) for each in (day.profile.scales.quantity, day.prices[name].short))
    return Residual(
        [_by_row(each) for each in others or [Curve.at_any_price(ZERO)]],
        market.price_floor,
        market.price_cap,
        rows,
        next(by_row),
        next(by_row),
        plants and _by_row(plants),
        per_row(output, rows),
        per_row(committed, rows),
    )


def own_prices(day: Day, player: int, market: Product) -> Array:
    """What a store pays and what it gets, as they are forecast when it plans: (2, rows)."""
    price, view = day.price(player, market.name), day.view
    return np.array(
        [
            per_row(view.expect(each, basis="forecast"), len(view))
            for each in (price.short, price.long)
        ]
    )


def _by_row(curve: Curve) -> Curve:
    return Curve(*(part.reshape(len(part), -1) for part in (curve.low, curve.high, curve.quantity)))
