"""Who sells what to whom in one period, and who pays, as the ledger has it."""

from dataclasses import dataclass
from functools import reduce
from operator import add

from ...agents.iso import SIDE_PAYMENT
from ...markets import ledger
from ...scenarios.states import ZERO, Array
from ..outcomes.accounts import Accounts
from ..outcomes.settlement import Settlement

WHOLE_DAY = "day"


@dataclass(frozen=True)
class Flow:
    """Expected values. A purchase and a payment are negative."""

    sale: float  # MW
    income: float  # $/h

    def __add__(self, other: "Flow") -> "Flow":
        return Flow(self.sale + other.sale, self.income + other.income)


@dataclass(frozen=True)
class StageFlows:
    agents: dict[str, Flow]  # those that take part
    outside: Flow
    kept: float  # by the ISO, in $/h

    def __add__(self, other: "StageFlows") -> "StageFlows":
        both = {n: own + other.agents[n] for n, own in self.agents.items() if n in other.agents}
        agents = self.agents | other.agents | both
        return StageFlows(agents, self.outside + other.outside, self.kept + other.kept)


def flows(settlement: Settlement, period: int) -> dict[str, StageFlows]:
    """For the whole day, with the power that is delivered, and then for each market."""
    parts = [_part(*each) for each in settlement.weighted_days(period)]
    return {stage: reduce(add, (part[stage] for part in parts)) for stage in parts[0]}


def _part(accounts: Accounts, weights: Array) -> dict[str, StageFlows]:
    """What some of a period's plays add to its means."""
    day, book, found = accounts.day, accounts.ledger, {}
    positions = [day.position(index) for index in range(len(day.players))]

    def mean(values: Array) -> float:
        return float(accounts.mean(values) @ weights)

    for stage in (WHOLE_DAY, *day.iso.markets):
        markets = list(day.iso.markets) if stage == WHOLE_DAY else [stage]
        entries = [*markets, *(SIDE_PAYMENT + each for each in markets)]

        def income(account: int | str, entries: list[str] = entries) -> float:
            return mean(sum((book.cash(account, each) for each in entries), ZERO))

        agents, is_outside = {}, any(day.iso.markets[m].spec.short_price for m in markets)
        for index, (player, position) in enumerate(zip(day.players, positions, strict=True)):
            sale = position.output if stage == WHOLE_DAY else position.trades().get(stage)
            if sale is not None or income(index):
                own = Flow(0.0 if sale is None else mean(sale), income(index))
                agents |= dict.fromkeys(player.names, own)
        bought = -sum(each.sale for each in agents.values()) * is_outside
        kept = income(ledger.ISO) + income(ledger.CONTRACTS)
        found[stage] = StageFlows(agents, Flow(bought, income(ledger.OUTSIDE)), kept)
    return found
