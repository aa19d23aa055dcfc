"""From the ledger of a day to its outcome."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ..agents.conducts import Role
from ..agents.lse import LSE
from ..agents.position import NOTHING, Position
from ..agents.sellers import Generator, Seller
from ..markets import ledger
from ..scenarios.spec import MarketSpec
from ..scenarios.states import Array
from .day import Day
from .game import Game
from .outcome import AgentOutcome, MarketOutcome, Outcome
from .profile import Profile, per_row

_NO_TRADE = 1e-9  # of the market's size


def settle(game: Game, profile: Profile) -> Outcome:
    """Play every period and take expectations, on the actual values where there are any."""
    return _joined(
        [_Accounts(game.play(profile.take(rows))).outcome() for rows in profile.chunks()]
    )


class _Accounts:
    def __init__(self, day: Day) -> None:
        self.day, self.view, self.seats = day, day.view, day.profile.seats
        self.ledger = day.ledger()
        self.units = self.seats[0].trader.units.of(self.view)
        self.profits = [
            self.ledger.cash(index)
            + seat.trader.surplus(self.view, day.position(index), day.prices)
            for index, seat in enumerate(self.seats)
        ]

    def mean(self, values: Array) -> Array:
        return per_row(self.view.expect(values, basis="actual"), len(self.view))

    def summed(self, values: Mapping[int, Array]) -> Array:
        """The sum over all agents of values by seat."""
        return sum((self.seats[seat].count * value for seat, value in values.items()), NOTHING)

    def of_kind(self, kind: type) -> dict[int, Any]:
        return {
            i: seat.trader for i, seat in enumerate(self.seats) if isinstance(seat.trader, kind)
        }

    def outcome(self) -> Outcome:
        day, view = self.day, self.view
        agents = {}
        for index, seat in enumerate(self.seats):
            agents |= dict.fromkeys(seat.trader.spec.names, self._agent(index))
        costs = {i: seat.trader.cost(view, day.position(i)) for i, seat in enumerate(self.seats)}
        welfare = self.summed(dict(enumerate(self.profits))) + self.ledger.cash(ledger.ISO)
        return Outcome(
            markets={name: self._market(market) for name, market in day.iso.markets.items()},
            agents=agents,
            system_cost=self.mean(self.summed(costs) + self.ledger.cash(ledger.OUTSIDE)),
            welfare=self.mean(welfare),
            unserved=self.mean(self._unserved()),
            warnings=tuple(self._runaways()),
        )

    def _agent(self, seat: int) -> AgentOutcome:
        trader, position = self.seats[seat].trader, self.day.position(seat)
        bids = {}
        for name, conduct in trader.conducts.items():
            if (bid := self.day.profile.bids.get((seat, name))) is not None:
                desk = trader.desk(self.day.iso.markets[name], self.view)
                terms = conduct.describe(desk, np.moveaxis(bid, -1, 0)[..., None, None])
                bids |= (
                    {name: {key: self.mean(value) for key, value in terms.items()}} if terms else {}
                )
        return AgentOutcome(
            kind=trader.kind,
            profit=self.mean(self.profits[seat]),
            energy=self.mean(trader.sign * position.output),
            positions={m: self.mean(trader.sign * sale) for m, sale in position.sales().items()},
            bids=bids,
        )

    def _market(self, market: MarketSpec) -> MarketOutcome:
        day, name = self.day, market.name
        sales = {seat: self.ledger.sales(seat, name) for seat in day.orders[name]}
        traded = {seat: day.total(seat, name) for seat in sales} if name == "real_time" else sales
        sold = self.summed({seat: traded[seat] for seat in self.of_kind(Seller) if seat in traded})
        bought = -self.summed({seat: traded[seat] for seat in self.of_kind(LSE) if seat in traded})
        gross = self.summed({seat: np.abs(sale) for seat, sale in sales.items()})
        trades = gross > _NO_TRADE * self.units.quantity
        volume = np.maximum(sold, bought)

        price, weight = day.prices[name], np.ones(gross.shape)
        if price.is_uniform:
            paid = price.short
            has_takers = any(
                (seat, name) in day.profile.bids and self._takes(seat, name) for seat in sales
            )
            if market.is_auction and name != "real_time" and not has_takers:
                weight, volume = 1.0 * trades, volume * trades
            paid = paid * weight
        else:
            # Two prices: the mean over the deviations, or without any the middle of the two.
            paid = self.summed(
                {seat: np.abs(sale) * price.of(sale) for seat, sale in sales.items()}
            )
            paid, weight = paid + 1e-100 * (price.short + price.long) / 2, gross + 1e-100
        weights = self.mean(weight)
        costs = {
            seat: generator.marginal_cost(self.view).total(day.position(seat).output)
            if name == "real_time"
            else generator.expected_cost(market, self.view).total(self._schedule(seat, market))
            for seat, generator in self.of_kind(Generator).items()
        }
        return MarketOutcome(
            price=self.mean(paid) / np.where(weights > 0, weights, np.nan),
            volume=self.mean(volume),
            generation_cost=self.mean(self.summed(costs)),
        )

    def _takes(self, seat: int, market: str) -> bool:
        return self.seats[seat].trader.conducts[market].role is Role.TAKER

    def _schedule(self, seat: int, market: MarketSpec) -> Array:
        """What a seat has sold by the close of a market, whether or not it trades there."""
        markets, totals = self.day.iso.markets, self.day.position(seat).totals
        so_far = {
            name: total for name, total in totals.items() if markets[name].stage <= market.stage
        }
        return Position(so_far, NOTHING).schedule

    def _unserved(self) -> Array:
        """Demand that would have paid more than the cap, and was shed."""
        market, day = self.day.iso.markets["real_time"], self.day
        if not market.is_auction:
            return NOTHING
        price = day.prices["real_time"].short
        shed = {
            seat: day.position(seat).output - day.orders["real_time"][seat].curve.net_sale(price)[0]
            for seat in self.of_kind(LSE)
        }
        return np.maximum(self.summed(shed), 0) * (price >= market.price_cap)

    def _runaways(self) -> list[str]:
        found = []
        for index, seat in enumerate(self.seats):
            position = self.day.position(index)
            totals = {**position.totals}
            if not self.day.iso.markets["real_time"].is_auction:
                totals["real_time"] = position.output
            found += [
                f"The {market} position of {seat.trader.name} is a runaway: it stops only at the "
                "limit of ten times the largest load or supply."
                for market, total in totals.items()
                if self.mean(1.0 * (np.abs(total) >= (1 - 1e-6) * self.units.limit)).any()
            ]
        return found


def _joined(parts: Sequence[Any]) -> Any:
    """Outcomes of consecutive chunks of periods, as one."""
    first = parts[0]
    if len(parts) == 1 or isinstance(first, str):
        return first
    if is_dataclass(first):
        return type(first)(*(_joined([getattr(p, f.name) for p in parts]) for f in fields(first)))
    if isinstance(first, dict):
        return {key: _joined([part[key] for part in parts]) for key in first}
    if isinstance(first, tuple):
        return tuple(dict.fromkeys(item for part in parts for item in part))
    return np.concatenate(parts)
