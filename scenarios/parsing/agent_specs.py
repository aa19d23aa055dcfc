"""From the `[[generators]]`, `[[lses]]` and `[[aggregators]]` tables to their specs."""

from collections.abc import Iterator, Mapping
from typing import Any, TypedDict

from .. import limits, schema
from ..errors import entry_place, fault, quote
from ..spec import (
    AggregatorSpec,
    CVaR,
    EarlyDemand,
    Flexible,
    GeneratorSpec,
    LearnsBy,
    LSESpec,
    MarketSpec,
)
from ..stages import Stage
from ..tables import TableReader
from .conducts import build_bids
from .costs import build_offer
from .fleets import build_fleet, build_generator
from .learning_spec import build_learns_by
from .network.sites import Sites
from .plants import Plants
from .register import Register
from .scope import Scope, check_name


class Common(TypedDict):
    """The fields that every kind of agent has."""

    names: tuple[str, ...]
    group: str | None
    bids: Mapping[str, str]
    speculation: bool
    risk_aversion: float
    cvar: CVaR | None
    learns_by: LearnsBy | None


class Roster:
    """Builds a scenario's agents, keeping their names unique and their number within limits."""

    def __init__(
        self,
        document: schema.Document,
        markets: Mapping[str, MarketSpec],
        scope: Scope,
        tables: TableReader,
        sites: Sites,
    ) -> None:
        self.sites = sites
        self.entries: dict[str, str] = {}  # by agent, the place of its table
        self._markets = markets
        self._scope = scope
        self._tables = tables
        self._places: dict[str, str] = {}
        self._plants = 0
        self.outages: dict[str, schema.Series] = {}  # series that the scenario does not name
        self.fuels_by_mwh: set[str] = set()
        self.carbon_price = document.carbon and scope.expression(
            "carbon.price", document.carbon.price, Stage.REAL_TIME
        )
        self.generators = tuple(
            spec
            for index, entry in enumerate(document.generators)
            for spec in self._generators(entry_place("generators", index, entry.name), entry)
        )
        self.lses = tuple(
            self._lse(entry_place("lses", index, entry.name), entry)
            for index, entry in enumerate(document.lses)
        )
        self.aggregators = tuple(
            self._aggregator(entry_place("aggregators", index, entry.name), entry)
            for index, entry in enumerate(document.aggregators)
        )
        if markets["real_time"].is_auction and not (
            (self.generators or document.stores) and self.lses
        ):
            raise fault("markets.real_time", "an auction needs at least one generator and one LSE")
        if "reserve" in markets and not any("reserve" in each.bids for each in self.generators):
            raise fault("markets.reserve", 'needs a generator that bids reserve = "price_taker"')
        if "reserve" in markets and not markets["real_time"].is_auction:
            raise fault(
                "markets.reserve", "needs a real-time auction, in which called energy is sold"
            )
        takes = ("price_taker", "anticipating")
        for each in self.generators if markets["real_time"].pricing == "pay_as_bid" else ():
            tied = each.ramp_up.constant != 0 or "reserve" in each.bids
            if tied and any(c in takes for name, c in each.bids.items() if name != "real_time"):
                cause = (
                    f"under 'pay_as_bid' what {each.names[0]} is paid depends on its ramp_cost or "
                    "reserve, so it cannot take prices as given in a forward market"
                )
                raise fault("markets.real_time.pricing", cause)
        if not self._places and not document.stores:
            raise fault("", "there are no agents; add [[generators]], [[lses]] or [[aggregators]]")

    def _generators(self, place: str, entry: schema.Generator) -> Iterator[GeneratorSpec]:
        up, down = (
            self._scope.expression(f"{place}.ramp_cost.{key}", term, Stage.REAL_TIME)
            for key, term in (("up", entry.ramp_cost.up), ("down", entry.ramp_cost.down))
        )
        most = self._scope.constant(f"{place}.max_markup", entry.max_markup)
        if not 1 <= most <= 1000:
            raise fault(f"{place}.max_markup", f"must be from 1 to 1,000, but is {most:g}")
        shared: dict[str, Any] = {"ramp_up": up, "ramp_down": down, "max_markup": most}
        shared |= {"anticipates_congestion": self._anticipates(place, entry)}
        if entry.table is None:
            for key in ("columns", *schema.TableOptions.model_fields):
                if key in entry.model_fields_set:
                    raise fault(f"{place}.{key}", "goes only with table, a file of plants")
            common = self._common(place, "generator", entry)
            self._count_steps(place, entry)
            register = Register(place, entry, self._scope, None)
            plants = Plants(register, self.carbon_price, self._tables)
            offer = build_generator(register, plants)
            self._note(plants)
            yield GeneratorSpec(
                **common, **offer, **shared, buses=self.sites.of_agent(place, entry)
            )
            return
        for key in ("name", "count", "marginal_cost", "capacity"):
            if key in entry.model_fields_set:
                raise fault(f"{place}.{key}", "does not go with table, which lists the plants")
        whole = self._tables.read(f"{place}.table", entry.table, entry)
        table = whole.where(entry.where)
        self._count_plants(table.place, len(table))
        register = Register(place, entry, self._scope, table)
        plants = Plants(register, self.carbon_price, self._tables)
        fleet = build_fleet(register, plants, whole)
        self._note(plants)
        bus_of = self.sites.of_plants(register)
        for firm, (cell, blocks) in fleet.items():
            common = self._common(place, "generator", entry, self.enrol(cell, (firm,)))
            buses = tuple(bus_of[row] for row in blocks if bus_of)
            buses = buses if len(set(buses)) > 1 else buses[:1]
            yield GeneratorSpec(**common, **shared, blocks=tuple(blocks.values()), buses=buses)

    def _anticipates(self, place: str, entry: schema.Generator) -> bool:
        place, value = f"{place}.anticipates_congestion", entry.anticipates_congestion
        if "anticipates_congestion" in entry.model_fields_set:
            self.sites.require_network(place)
        value = self._scope.constant(place, value) if isinstance(value, str) else value
        if value not in (0, 1):
            raise fault(place, f"must be true or false, or a parameter of 0 or 1, not {value:g}")
        return bool(value)

    def _note(self, plants: Plants) -> None:
        self.outages |= plants.outages
        self.fuels_by_mwh |= plants.fuels_by_mwh

    def _lse(self, place: str, entry: schema.LSE) -> LSESpec:
        read = self._scope.expression
        retail_price = None
        if entry.retail_price is not None:
            at = f"{place}.retail_price"
            retail_price = read(
                at, entry.retail_price, Stage.SETTLEMENT, signed=True, follows_price=True
            )
        flexible = own_supply = None
        if entry.flexible is not None:
            at = f"{place}.flexible"
            if "price_response" in entry.model_fields_set:
                raise fault(at, "does not go with price_response; make two LSEs of them")
            flexible = Flexible(
                read(f"{at}.above", entry.flexible.above, Stage.REAL_TIME),
                read(f"{at}.value", entry.flexible.value, Stage.REAL_TIME),
            )
        if entry.own_supply is not None:
            own_supply = read(f"{place}.own_supply", entry.own_supply, Stage.REAL_TIME)
        common = self._common(place, "lse", entry)
        if retail_price is not None and common["bids"]["real_time"] == "cournot":
            cause = "an LSE with a retail price must serve its demand, so it cannot be 'cournot'"
            raise fault(f"{place}.bids.real_time", f"{cause} here; remove one of the two")
        # Data may show net imports above the load. Anywhere else, a negative load is a slip.
        load = self._scope.parse(f"{place}.load", entry.load)
        buses, shares = self.sites.of_lse(place, entry)
        return LSESpec(
            **common,
            buses=buses,
            shares=shares,
            load=read(
                f"{place}.load", load, Stage.REAL_TIME, signed=self._scope.follows_data(load)
            ),
            price_response=read(f"{place}.price_response", entry.price_response, Stage.REAL_TIME),
            retail_price=retail_price,
            flexible=flexible,
            own_supply=own_supply,
            early_demand=self._early_demand(f"{place}.early_demand", entry),
        )

    def _aggregator(self, place: str, entry: schema.Seller) -> AggregatorSpec:
        common = self._common(place, "aggregator", entry)
        self._count_steps(place, entry)
        return AggregatorSpec(
            **common,
            **build_offer(place, entry, Stage.INTERMEDIATE, self._scope),
            buses=self.sites.of_agent(place, entry),
        )

    def _common(
        self, place: str, kind: str, entry: schema.Agent, names: tuple[str, ...] = ()
    ) -> Common:
        names = names or self.names(place, entry)
        self.entries |= dict.fromkeys(names, place)
        bids = build_bids(f"{place}.bids", kind, entry.bids, self._markets, self._scope)
        return Common(
            names=names,
            group=None if entry.count is None else entry.name,
            bids=bids,
            learns_by=build_learns_by(place, entry, bids, self._scope),
            speculation=entry.speculation,
            risk_aversion=self._within(f"{place}.risk_aversion", entry.risk_aversion, 1e6),
            cvar=self._cvar(f"{place}.cvar", entry.cvar),
        )

    def _cvar(self, place: str, entry: schema.CVaR | None) -> CVaR | None:
        if entry is None:
            return None
        level = self._within(f"{place}.level", entry.level, 0.9999)
        weight = self._within(f"{place}.weight", entry.weight, 1)
        return CVaR(level, weight) if level and weight else None

    def _within(self, place: str, term: float | str, most: float) -> float:
        value = self._scope.constant(place, term)
        if not 0 <= value <= most:
            raise fault(place, f"must be from 0 to {most:,g}, but is {value:g}")
        return value

    def _early_demand(self, place: str, entry: schema.LSE) -> EarlyDemand | None:
        if entry.early_demand is None:
            return None
        if "day_ahead" not in entry.bids:
            raise fault(place, "is bought day-ahead, so the LSE needs bids.day_ahead")
        load, response = (
            self._scope.expression(
                f"{place}.{key}", getattr(entry.early_demand, key), Stage.DAY_AHEAD
            )
            for key in ("load", "price_response")
        )
        return EarlyDemand(load, response)

    def _count_steps(self, place: str, entry: schema.Seller) -> None:
        steps = entry.marginal_cost
        self._count_plants(place, len(steps) if isinstance(steps, list) else 1)

    def _count_plants(self, place: str, plants: int) -> None:
        self._plants += plants
        limits.check(place, self._plants, limits.PLANTS, "plants and cost steps")

    def names(self, place: str, entry: schema.Agent | schema.Store) -> tuple[str, ...]:
        at = f"{place}.name"
        if entry.name is None:
            raise fault(at, "is required")
        check_name(at, entry.name)
        if entry.count is None:
            return self.enrol(at, (entry.name,))
        count = self._scope.whole_number(f"{place}.count", entry.count, limits.AGENTS)
        return self.enrol(at, tuple(f"{entry.name}-{n + 1}" for n in range(count)))

    def enrol(self, place: str, names: tuple[str, ...]) -> tuple[str, ...]:
        limits.check(place, len(self._places) + len(names), limits.AGENTS, "agents")
        for name in names:
            if name in self._places:
                raise fault(place, f"{quote(name)} is already taken by {self._places[name]}")
            self._places[name] = place.removesuffix(".name")
        return names
