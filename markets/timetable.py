"""The products that a scenario trades, in the order of the day."""

from dataclasses import replace
from typing import TypeVar, cast

from ..scenarios.parsing.conducts import STRATEGIC
from ..scenarios.spec import (
    AgentSpec,
    GeneratorSpec,
    Scenario,
    lines_can_bind,
    redispatches_at_cost,
)
from ..scenarios.stages import DAY
from ..scenarios.states import ZERO, Array
from .contracts import Contracts
from .energy import DayAhead, Intermediate, RealTime
from .options import Exercise, Options
from .position import Position
from .product import Product
from .reserve import Reserve

PRODUCTS: dict[str, type[Product]] = {
    each.name: each
    for each in (Contracts, Reserve, Options, DayAhead, Exercise, Intermediate, RealTime)
}

Kind = TypeVar("Kind", bound=Product)


class Timetable(dict[str, Product]):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        specs = dict(scenario.markets)
        # Where no limit can bind, the markets are those of one zone.
        self.network = scenario.network if lines_can_bind(scenario) else None
        if options := specs.get(Options.name):
            specs[Exercise.name] = replace(options, name=Exercise.name, stage=DAY[Exercise.name])
        for name in (name for name in DAY if name in specs):
            product = PRODUCTS[name](specs[name])
            product.connect(list(self.values()))
            self[name] = product
        self.real_time = self[RealTime.name]
        # Whether what an agent is paid in real time can depend on where it is.
        self.is_locational = self.network is not None and (
            self.real_time.spec.congestion != "ignored" or redispatches_at_cost(specs)
        )
        strategic = [
            a
            for a in (*scenario.generators, *scenario.lses)
            if a.bids.get(RealTime.name) in STRATEGIC
        ]
        # Whether real time is a game of such firms alone, who know its outcome when they bid.
        self.has_yielding_quantities = scenario.states.shape[1] == 1 and all(
            map(self.takes_differences, strategic)
        )

    def hedge(self, position: Position) -> Array:
        """Of all the products together."""
        return sum((each.hedge(position) for each in self.values()), ZERO)

    def takes_differences(self, agent: AgentSpec) -> bool:
        """Whether it is a Cournot firm that takes the differences between prices as given."""
        is_firm = isinstance(agent, GeneratorSpec) and not agent.anticipates_congestion
        return self.is_locational and is_firm and agent.bids[RealTime.name] == "cournot"

    def find(self, kind: type[Kind]) -> Kind | None:
        return cast("Kind | None", self.get(kind.name))

    def before(self, market: Product) -> list[Product]:
        return list(self.values())[: list(self).index(market.name)]

    def after(self, market: Product) -> list[Product]:
        return list(self.values())[list(self).index(market.name) + 1 :]
