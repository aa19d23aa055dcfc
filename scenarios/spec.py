"""A checked scenario, with parameters filled in and tables read: what the engine plays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .expressions import DAY_AHEAD_PRICE, Expression
from .network import Network
from .stages import FORWARD, Stage
from .states import States


@dataclass(frozen=True)
class Parameter:
    value: float | str
    label: str | None = None
    min: float | None = None
    max: float | None = None
    step: float | None = None
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Capacity:
    """A seller's capacity: the sum of the parts, up to any limit."""

    parts: tuple[Expression, ...]
    limit: Expression | None = None


@dataclass(frozen=True)
class Contract:
    """A contract for differences. The first name of a `count` stands for each of its members."""

    seller: str
    buyer: str
    volume: Expression  # in MW, or a share of `capacity` if there is one
    price: Expression
    capacity: Capacity | None = None
    buyers: int = 1  # the members of a `count` among whom the volume is divided
    bus: int | None = None  # whose price it settles against; by default, the mean that load pays


@dataclass(frozen=True)
class Right:
    """A financial transmission right: on its volume, the price at one bus less that at another."""

    seller: str | None  # None for the ISO
    buyer: str
    volume: Expression
    price: Expression  # what the buyer pays for it
    start: int
    end: int


@dataclass(frozen=True)
class MarketSpec:
    """An auction, unless it has outside prices or is the market for contracts."""

    name: str
    stage: Stage
    price_floor: float
    price_cap: float
    # Outside prices: what a buyer pays and what a seller gets. One `price` sets both.
    short_price: Expression | None = None
    long_price: Expression | None = None
    must_offer: float = 0.0  # day-ahead
    order: str = "simultaneous"  # of the offers of contracts
    existing: tuple[Contract, ...] = ()
    pricing: str = "uniform"
    strike: Expression | str | None = None  # of options; the word is "optimal"
    linked_purchase: Expression | str | None = None  # the words are "baseline" and "optimal"
    requirement: Expression | None = None  # of reserve, as a share of expected consumption
    called: Expression | None = None  # the share of the reserve that is called
    observed_price: Expression | None = None  # the real one, against which a run is scored
    rights: tuple[Right, ...] = ()
    congestion: str = "nodal"  # or "zonal" or "ignored"
    redispatch: str = "market"  # or "cost"

    @property
    def follows_price(self) -> bool:
        """Whether its outside prices depend on the day-ahead price."""
        prices = (self.short_price, self.long_price)
        return any(price is not None and DAY_AHEAD_PRICE in price.names for price in prices)

    @property
    def is_auction(self) -> bool:
        return self.short_price is None and self.name not in ("contracts", "exercise")


def before_redispatch(markets: Mapping[str, MarketSpec]) -> MarketSpec | None:
    """The market whose view of the network leaves something to redispatch."""
    last = [markets[name] for name in (*FORWARD, "real_time") if name in markets][-2:]
    return next((each for each in reversed(last) if each.congestion != "nodal"), None)


def redispatches_at_cost(markets: Mapping[str, MarketSpec]) -> bool:
    return markets["real_time"].redispatch == "cost" and before_redispatch(markets) is not None


@dataclass(frozen=True)
class Block:
    """A plant or a cost step: marginal cost `intercept + slope * q` up to `capacity`.

    That is the cost to its firm, with any carbon.
    """

    intercept: Expression
    slope: Expression
    capacity: Expression | None
    plant: str | None = None
    technology: str | None = None
    emission_rate: Expression | None = None  # t/MWh of output
    offer_adder: Expression | None = None
    min_output: Expression | None = None  # offered at any price, as far as its capacity goes
    fixed_cost: Expression | None = None  # in $/h, whether it runs or not


@dataclass(frozen=True)
class CVaR:
    """`weight` goes on the mean profit of the worst `1 - level` of cases."""

    level: float
    weight: float


POLICY = "policy"  # the rule of one that was trained elsewhere, which no file can name


@dataclass(frozen=True)
class LearnsBy:
    """A rule of trial and error, and the grid of bids from which it picks."""

    rule: str
    bids: int = 11
    low: float | None = None  # by default, from the market
    high: float | None = None
    memory: int = 0  # the days whose bids it sees
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class AgentSpec:
    """One agent, or with several `names` a `count` of identical ones."""

    kind: ClassVar[str]
    names: tuple[str, ...]
    group: str | None = None  # the name that a `count` was given
    # Market to conduct. Generators and LSEs always have an entry for real time.
    bids: Mapping[str, str]
    speculation: bool = True  # whether it may trade forward beyond what it could produce or use
    risk_aversion: float = 0.0
    cvar: CVaR | None = None
    learns_by: LearnsBy | None = None  # None for best responses
    # On a network: its one bus, or else the bus of each of its blocks or shares.
    buses: tuple[int, ...] = ()

    @property
    def is_risk_neutral(self) -> bool:
        return not self.risk_aversion and self.cvar is None


@dataclass(frozen=True, kw_only=True)
class SellerSpec(AgentSpec):
    blocks: tuple[Block, ...]
    # A limit on the sum of the blocks, which cuts the dearest first.
    capacity: Expression | None = None

    @cached_property
    def has_adders(self) -> bool:
        return any(block.offer_adder is not None for block in self.blocks)

    @cached_property
    def has_min_output(self) -> bool:
        return any(block.min_output is not None for block in self.blocks)

    @cached_property
    def fixed_costs(self) -> tuple[Expression, ...]:
        return tuple(block.fixed_cost for block in self.blocks if block.fixed_cost is not None)

    @cached_property
    def emits(self) -> bool:
        return any(block.emission_rate is not None for block in self.blocks)


@dataclass(frozen=True, kw_only=True)
class GeneratorSpec(SellerSpec):
    kind = "generator"
    ramp_up: Expression
    ramp_down: Expression
    max_markup: float = 3.0
    anticipates_congestion: bool = False


@dataclass(frozen=True, kw_only=True)
class AggregatorSpec(SellerSpec):
    kind = "aggregator"


@dataclass(frozen=True)
class Flexible:
    """Load beyond `above` is worth `value`, and is dropped when energy is dearer."""

    above: Expression
    value: Expression


@dataclass(frozen=True)
class EarlyDemand:
    """Further demand, which responds to the day-ahead price."""

    load: Expression
    price_response: Expression


@dataclass(frozen=True, kw_only=True)
class LSESpec(AgentSpec):
    kind = "lse"
    load: Expression
    price_response: Expression
    retail_price: Expression | None = None
    flexible: Flexible | None = None
    own_supply: Expression | None = None
    early_demand: EarlyDemand | None = None
    offers_contracts_to: tuple[str, ...] = ()  # the first name of each generator spec
    shares: tuple[float, ...] = ()  # of all that it uses and has, where it is at several buses


@dataclass(frozen=True, kw_only=True)
class StoreSpec(AgentSpec):
    """It bids in one market. Powers are in MW at the grid, and levels in MWh."""

    kind = "store"
    charge: Expression
    discharge: Expression
    energy: Expression
    inflow: Expression
    variable_cost: Expression
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    initial: float | None = 0.0  # None if it is the level at the end
    final: float = 0.0
    firm: str | None = None  # the generator that runs it
    look_ahead: float | None = None  # in hours

    @property
    def market(self) -> str:
        return next(iter(self.bids))


@dataclass(frozen=True)
class LearningSpec:
    rule: str | None = None  # None: simultaneous at first, in turn if that stalls
    start: str = "truthful"
    max_rounds: int = 200
    tolerance: float = 1e-6
    states: int | None = None
    accelerate: bool = True
    time_limit: float | None = None  # in seconds
    starts: int = 1
    days: int = 100_000  # that agents who learn by trial and error play


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenario:
    """A scenario ready to run. Make one with `wattbid.load`.

    Attributes:
        name: The built-in name, or that of the file without its ending.
        title: The file's `title`, or else the name.
    """

    name: str
    title: str
    description: str
    source: str  # how messages name it: a built-in name, or the path as given
    parameters: Mapping[str, Parameter]
    markets: Mapping[str, MarketSpec]  # in the order of the day
    generators: tuple[GeneratorSpec, ...]
    lses: tuple[LSESpec, ...]
    aggregators: tuple[AggregatorSpec, ...]
    learning: LearningSpec
    states: States
    times: tuple[str, ...]  # a label for each period
    hours: NDArray[np.floating]  # the length of each period
    document: Mapping[str, Any]  # the TOML, with the parameter values in force
    folder: Path  # where the document's paths start
    inputs: Mapping[str, bytes]  # each table as it was read, by its path in the document
    currency: str = "$"  # a label only
    carbon_price: Expression | None = None  # per tonne
    warnings: tuple[str, ...] = ()  # about how its files and keys were read
    network: Network | None = None
    stores: tuple[StoreSpec, ...] = ()

    @property
    def agents(self) -> tuple[AgentSpec, ...]:
        return (*self.generators, *self.lses, *self.aggregators, *self.stores)

    @property
    def learners(self) -> tuple[AgentSpec, ...]:
        """The agents that learn by trial and error."""
        return tuple(each for each in self.agents if each.learns_by is not None)

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {self.title}>"


def lines_can_bind(scenario: Scenario) -> bool:
    return scenario.network is not None and scenario.network.can_bind
