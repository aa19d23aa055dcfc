"""One play of the day: each market in order, then settlement."""

from dataclasses import replace
from functools import cached_property

from ..agents.contracts import Deal
from ..agents.desk import Desk
from ..agents.iso import ISO, Order, Trades
from ..agents.position import NOTHING, Position, Price
from ..markets.curves import Curve
from ..markets.ledger import ISO as ISO_ACCOUNT
from ..markets.ledger import OUTSIDE, Ledger
from ..scenarios.spec import MarketSpec
from ..scenarios.stages import FORWARD, Stage
from ..scenarios.states import Array
from .deals import deals, holdings
from .exercise import deliver, marginal_exercise
from .history import History
from .profile import ISO_SEAT, Profile
from .rebates import rebates
from .strata import Allowance, allowance


class Day:
    def __init__(self, iso: ISO, profile: Profile, until: Stage = Stage.SETTLEMENT) -> None:
        """Hold the markets that are still open, stopping short of a stage."""
        past = profile.history or History((), {}, (Position(),) * len(profile.seats))
        self.iso, self.profile, self.view = iso, profile, profile.view
        self.prices: dict[str, Price] = dict(past.prices)
        self.deals: list[Deal] = []
        # By market and seat.
        self.desks: dict[str, dict[int, Desk]] = {}
        self.orders: dict[str, dict[int, Order]] = {}
        self._positions = list(past.positions)
        self._allowances: dict[int, Allowance] = {}
        self._delivered: dict[int, Position] = {}

        for name, market in iso.markets.items():
            if name in past.closed or market.stage >= until:
                continue
            if name == "contracts":
                self.deals = deals(market, profile)
                self._positions = holdings(self.deals, profile.seats)
            elif name == "real_time":
                self._dispatch = self._hold(market)
            else:
                trades = self._hold(market)
                for place, seat in enumerate(self.desks[name]):
                    self._positions[seat] = self._positions[seat].after(name, trades.total(place))
                if name == "exercise":
                    deliver(self, self._positions)

    def _hold(self, market: MarketSpec) -> Trades:
        name, profile, earlier = market.name, self.profile, dict(self.prices)
        desks, orders = self.desks.setdefault(name, {}), self.orders.setdefault(name, {})
        for index, seat in enumerate(profile.seats):
            if name in seat.trader.conducts or name == "real_time":
                desk = desks[index] = Desk(
                    seat.trader, market, self.view, self._positions[index], earlier
                )
                curve = seat.trader.offer(desk, profile.bids.get((index, name)))
                orders[index] = Order(curve, desk.sold, seat.count)
        extra = self.imports if name == "real_time" and market.is_auction else NOTHING
        if name in profile.iso_demand:
            extra = extra - profile.iso_demand[name].reshape(-1, 1, 1, 1)
        if extra.any():
            orders[ISO_SEAT] = Order(Curve.at_any_price(extra), NOTHING)
        trades = self.iso.clear(market, self.view, list(orders.values()), earlier)
        self.prices[name] = trades.price
        if market.pricing == "pay_as_bid" and market.is_auction:
            for seat, amount in rebates(self, market, trades).items():
                self._positions[seat] = self._positions[seat].with_rebate(name, amount)
        return trades

    @cached_property
    def imports(self) -> Array:
        """What the agents have bought forward from the outside, which it delivers in real time."""
        outside = [name for name in FORWARD if name in self.prices]
        outside = [name for name in outside if not self.iso.markets[name].is_auction]
        imports = NOTHING
        for seat, position in (
            zip(self.profile.seats, self._positions, strict=True) if outside else ()
        ):
            sales = position.sales()
            imports = imports - seat.count * sum(sales.get(name, NOTHING) for name in outside)
        return imports

    @cached_property
    def marginal_exercise(self) -> Array:
        return marginal_exercise(self)

    def history(self, until: Stage) -> History:
        """The markets of the stages before one."""
        closed = tuple(name for name, market in self.iso.markets.items() if market.stage < until)
        prices = {name: price for name, price in self.prices.items() if name in closed}
        return History(closed, prices, tuple(each.only(closed) for each in self._positions))

    def position(self, seat: int) -> Position:
        if seat not in self._delivered:
            self._delivered[seat] = replace(
                self._positions[seat], output=self._dispatch.total(seat)
            )
        return self._delivered[seat]

    def total(self, seat: int, market: str) -> Array:
        """What a seat has sold in all of a market's product, once that market has closed."""
        if market == "real_time":
            return self.position(seat).output
        return self._positions[seat].total(market)

    def ledger(self) -> Ledger:
        """The accounts of every seat, the ISO and the outside."""
        ledger = Ledger()
        for index, seat in enumerate(self.profile.seats):
            self.iso.settle(ledger, index, self.view, self.position(index), self.prices, seat.count)
        if ISO_SEAT in self.orders["real_time"]:
            # In a glut or a shortage the outside is rationed like anyone else.
            undelivered = self._dispatch.total(len(self.profile.seats)) - self.imports
            ledger.post(
                "real_time", OUTSIDE, ISO_ACCOUNT, undelivered, self.prices["real_time"].short
            )
        return ledger

    def profit(self, seat: int) -> Array:
        trader = self.profile.seats[seat].trader
        return trader.profit(self.iso, self.view, self.position(seat), self.prices)

    def need(self, seat: int, market: str) -> Array:
        """What a seat would rather have in a market. Spilling to match a schedule is no need."""
        output, spot = self.position(seat).output, self.prices["real_time"]
        if not spot.is_uniform:
            middle = self.view.expect((spot.short + spot.long) / 2, Stage.REAL_TIME)
            output = self.orders["real_time"][seat].curve.net_sale(middle)[0]
        return self.profile.seats[seat].trader.need(market, output)

    def anticipates(self, seat: int, market: str) -> bool:
        """Whether a taker looks to its effect on later prices, and there are any to affect."""
        markets = self.iso.markets
        later = (each for each in markets.values() if each.stage > markets[market].stage)
        conduct = self.profile.seats[seat].trader.conducts[market]
        return conduct.anticipates and any(each.is_auction for each in later)

    def allowance(self, seat: int) -> Allowance:
        if seat not in self._allowances:
            self._allowances[seat] = allowance(self, seat)
        return self._allowances[seat]

    def utility(self, seat: int) -> Array:
        profit = self.profit(seat) + self.allowance(seat)(self.position(seat).schedule, None)
        return self.profile.seats[seat].trader.utility(self.view, profit)
