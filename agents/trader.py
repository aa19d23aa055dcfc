"""What generators, LSEs, aggregators and stores have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

import mesa
import numpy as np
from numpy.typing import ArrayLike

from ..markets.clearing.rules import Location, Order
from ..markets.curves import Curve
from ..markets.ledger import Ledger
from ..markets.position import Position, Price, Prices
from ..markets.product import Product, Range
from ..markets.timetable import Timetable
from ..scenarios.spec import AgentSpec
from ..scenarios.states import ZERO, Array, StateView
from .conducts.base import Conduct, Role, terms_first
from .conducts.cournot import YIELDING
from .conducts.registry import CONDUCTS
from .context import BidContext
from .iso import ISO
from .learning_rules import BestResponse, LearningRule, Turn
from .risk import certainty_equivalent
from .scales import Scales
from .trial_and_error import ByExperience

# The terms of a bid by name. Each is a number, or an array by period and signal.
BidTerms = dict[str, Any]


class Marketplace(Protocol):
    """What a trader may ask of the market that it is in."""

    turn: Turn | None  # while the model is activating its agents

    def bid(self, agent: str, market: str) -> BidTerms: ...
    def set_bid(self, agent: str, market: str, terms: Mapping[str, ArrayLike]) -> None: ...
    def best_response(self, agent: str, market: str) -> BidTerms: ...
    def regret(self, agent: str) -> float | None: ...


class Trader(mesa.Agent, ABC):
    """A generator, LSE, aggregator or store in `model.traders`: a Mesa agent that owns its bids.

    Attributes:
        name: Its name in the scenario and in results.
        kind: `"generator"`, `"lse"`, `"aggregator"` or `"store"`.
        bids: By market, its bids in the engine's own terms, as arrays of (periods, signals,
            terms). The members of a `count` share one dict. `bid` is easier to read.
        learns: Set it to `False`, and the agent keeps its bids while the others go on learning.
    """

    sign: ClassVar[int] = 1  # of its usual trade. Quantities are net sales: a buyer's are negative
    addressees: tuple[str, ...] = ()  # the generators to whom it offers contracts
    scales: Scales
    marketplace: Marketplace

    def __init__(self, model: mesa.Model, name: str, spec: AgentSpec, markets: Timetable) -> None:
        super().__init__(model)
        self.name, self.spec, self.kind, self.markets = name, spec, spec.kind, markets
        self.party = spec.names[0]  # what contracts call it and the rest of its count
        self.conducts = {
            market: self._conduct(markets[market], conduct) for market, conduct in spec.bids.items()
        }
        # On a network that can bind, the bus of each site: a plant, or a share of a load.
        self.sites = np.array(spec.buses if markets.network else (), dtype=np.intp)
        self.takes_differences = markets.takes_differences(spec)
        if self.takes_differences and markets.has_yielding_quantities:
            self.conducts[markets.real_time.name] = YIELDING
        self.bids: dict[str, Array] = {}
        self.learns = True
        self.learning_rule: LearningRule = (
            ByExperience(spec.learns_by) if spec.learns_by else BestResponse()
        )

    def step(self) -> None:
        """Revise, by its learning rule, the bids whose turn it is."""
        if (turn := self.marketplace.turn) is not None:
            for market in turn.markets(self.name):
                bid = self.bids[market]
                bid[:] = self.learning_rule.revise(self.name, market, bid, turn)

    def bid(self, market: str) -> BidTerms:
        """Its bid in a market, in the terms that results use, such as `{"quantity": 216.9}`.

        A term is a number, or an array if there are several periods or signals: periods first.
        A price taker's bid is the `quantity` that it trades, and an offer of contracts is a
        volume for each generator. A truthful agent chooses nothing, so its dict is empty.
        """
        return self.marketplace.bid(self.name, market)

    def set_bid(self, market: str, /, **terms: ArrayLike) -> None:
        """Replace some or all terms of its bid, as in `set_bid("real_time", quantity=100)`.

        The bid counts at once, and is played unrevised in the next round. After that the agent
        learns again, unless `learns` is `False`. A member of a `count` changes alone. Raises
        `ValueError` for a bid that it cannot make.
        """
        self.marketplace.set_bid(self.name, market, terms)

    def best_response(self, market: str) -> BidTerms:
        """The bid that would pay it most, in the form that `bid` gives. Nothing is changed.

        Earlier and simultaneous bids stay as they are and later ones adjust. A price taker
        takes the prices as given.
        """
        return self.marketplace.best_response(self.name, market)

    def regret(self) -> float | None:
        """The most that it could gain by changing one bid, in $/h, as a mean over time.

        `None` if it does not optimise.
        """
        return self.marketplace.regret(self.name)

    @property
    def last_market(self) -> str:
        """The one whose bid decides how it delivers."""
        return self.markets.real_time.name

    def is_strategic_in(self, market: str) -> bool:
        return market in self.conducts and self.conducts[market].role is Role.STRATEGIC

    def context(self, market: Product, view: StateView) -> BidContext:
        """Its place in a market, before it knows anything of the day."""
        return BidContext(self, market, view, Position(), {})

    def order(self, context: BidContext, bid: Array | None, count: int) -> Order:
        """What it hands the ISO, for itself and as many twins as make up the count."""
        conduct = self.conducts.get(context.market.name)
        # A taker knows the price, and under pay-as-bid would offer at no less.
        names_prices = self.sign > 0 and conduct is not None and conduct.role is not Role.TAKER
        names_prices &= self.spec.bids.get(context.market.name) != "price_taker"
        location = self.location(context, bid) if len(self.sites) else None
        return Order(self.offer(context, bid), context.sold, count, names_prices, location)

    def location(self, context: BidContext, bid: Array | None) -> Location:
        return Location(self.sites, context.held.schedule_by_site)

    def offer(self, context: BidContext, bid: Array | None) -> Curve:
        """The totals that the agent wants to have sold after a market, at each price."""
        if bid is not None:
            return self.conducts[context.market.name].offer(context, terms_first(bid))
        return self.truthful_curve(context)

    def truthful_curve(self, context: BidContext) -> Curve:
        if context.market.is_physical:
            return self.physical_curve(context)
        if context.market.is_forward:
            return self.expected_curve(context)
        return Curve.at_any_price(context.sold)

    def energy_range(self, context: BidContext) -> Range:
        """The least and the most energy that it could have sold after a market."""
        if not self.spec.speculation:
            return self.physical_range(context)
        return -context.scales.limit, context.scales.limit

    def output_range(self, context: BidContext) -> Range:
        """In each state, the least and the most that it can deliver in a real-time auction."""
        curve, market = self.physical_curve(context), context.market
        return curve.net_sale(ZERO + market.price_floor)[0], curve.net_sale(
            ZERO + market.price_cap
        )[0]

    def spot_costs(self, context: BidContext) -> tuple[Array, Curve] | None:
        """Its least output and the marginal cost of more, in order, if they tell its whole cost."""
        return None

    def delivering(self, context: BidContext, bid: Array | None, position: Position) -> Position:
        """The position with what its real-time bid and its sites add to the cost of its output."""
        return position

    def energy(self, view: StateView, position: Position, prices: Prices) -> Array:
        """What it produces, consumes or curtails."""
        return position.output

    def profit(self, iso: ISO, view: StateView, position: Position, prices: Prices) -> Array:
        ledger = Ledger()
        iso.settle(ledger, self.unique_id, view, position, prices, 1)
        return ledger.cash(self.unique_id) + self.surplus(view, position, prices)

    def need(self, market: Product, output: Array) -> Array:
        """The total that it would rather have in a market, when indifferent."""
        return output if market.is_energy else ZERO

    def utility(self, view: StateView, profit: Array) -> Array:
        """What a risky profit is worth to the agent, for each row."""
        return certainty_equivalent(self.spec, view, profit)

    @property
    def orders(self) -> int:
        """About how many orders it puts in an auction."""
        return 2

    @property
    def minds_schedule(self) -> bool:
        """Whether its costs or its output depend on what it sold forward."""
        return False

    def redispatch(self, context: BidContext, price: Price) -> Array:
        """Its output in a real-time auction that cleared at this price, on a new schedule."""
        return context.held.output

    @property
    def has_steps(self) -> bool:
        """Whether some of its marginal cost is flat."""
        return False

    @property
    def has_corners(self) -> bool:
        """Whether its own costs put corners in its payoff from a forward position."""
        return False

    @abstractmethod
    def physical_range(self, context: BidContext) -> Range:
        """The least and the most that it might deliver, as far as it can tell in a market."""

    @abstractmethod
    def expected_curve(self, context: BidContext) -> Curve:
        """Its truthful bid in a forward market."""

    @abstractmethod
    def physical_curve(self, context: BidContext) -> Curve:
        """Its truthful bid in real time."""

    @abstractmethod
    def cost(self, view: StateView, position: Position) -> Array:
        """The resources that it uses up."""

    def surplus(self, view: StateView, position: Position, prices: Prices) -> Array:
        """Its profit, apart from what it pays and receives in the markets."""
        return -self.cost(view, position)

    def _conduct(self, market: Product, name: str) -> Conduct:
        """In real time nothing is left to foresee, so a price taker bids the truth."""
        return CONDUCTS["truthful" if market.is_physical and name == "price_taker" else name]
