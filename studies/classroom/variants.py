"""The scenario that a round's terms make of the game's own."""

from dataclasses import replace

from ...scenarios.errors import ScenarioError, quote
from ...scenarios.expressions import Expression
from ...scenarios.network import Line, Network
from ...scenarios.parsing.network.refusals import check_agent, check_markets
from ...scenarios.seats import apart, during, with_series
from ...scenarios.spec import Block, Contract, GeneratorSpec, MarketSpec, Scenario
from ...scenarios.stages import Stage
from .refusals import Refusal
from .terms import Options, Terms

REALISED = "load over its forecast"  # a series
ZONES = ("North", "South")


def periods_of(scenario: Scenario, terms: Terms) -> list[int]:
    """After the last comes the first."""
    return [(terms.period + n) % len(scenario.hours) for n in range(terms.options.hours)]


def variant(scenario: Scenario, terms: Terms, market: str) -> Scenario:
    """Of the round's hours, as they are forecast. It must have the round's pricing and carbon."""
    options, scenario = terms.options, during(scenario, periods_of(scenario, terms))
    firms = [name for spec in scenario.generators for name in spec.names]
    if unknown := set(options.contracts).union(options.north).difference(firms):
        raise Refusal(f"There is no firm {quote(min(unknown))}.")
    is_simple = scenario.markets.keys() <= {"contracts", "real_time"}
    is_simple &= scenario.markets["real_time"].is_auction and bool(scenario.lses)
    is_simple &= not any(lse.offers_contracts_to for lse in scenario.lses)
    has_contracts, has_zones = any(options.contracts.values()), options.line_limit is not None
    if not is_simple and (options.forecast_error or has_contracts or has_zones):
        raise Refusal("Forecasts, contracts and zones need a scenario of one real-time auction.")

    if terms.pricing == "pay_as_bid":
        generators = tuple(_pricing_plants(each, market) for each in scenario.generators)
        scenario = replace(scenario, generators=generators)
    if options.fixed_cost:
        scenario = _with_fixed_costs(scenario, Expression.of(options.fixed_cost))
    if options.forecast_error:
        lses = tuple(replace(e, load=e.load * Expression.named(REALISED)) for e in scenario.lses)
        scenario = with_series(replace(scenario, lses=lses), {REALISED: [1.0]})
    if has_contracts:
        scenario = _with_contracts(apart(scenario, options.contracts), options)
    return _with_zones(apart(scenario, options.north), options) if has_zones else scenario


def without_zones(scenario: Scenario) -> Scenario:
    generators = tuple(replace(each, buses=()) for each in scenario.generators)
    lses = tuple(replace(each, buses=(), shares=()) for each in scenario.lses)
    return replace(scenario, generators=generators, lses=lses, network=None)


def _pricing_plants(firm: GeneratorSpec, market: str) -> GeneratorSpec:
    """Under pay-as-bid, one multiple of its costs cannot bring a firm's plants near the price."""
    is_flat = all(block.slope.constant == 0 for block in firm.blocks)
    if is_flat and firm.bids.get(market) in ("markup", "supply_function"):
        return replace(firm, bids={**firm.bids, market: "price_offers"})
    return firm


def _with_fixed_costs(scenario: Scenario, rate: Expression) -> Scenario:
    def charged(firm: GeneratorSpec, block: Block) -> Block:
        size = block.capacity or (firm.capacity if len(firm.blocks) == 1 else None)
        costs = [each for each in (block.fixed_cost, size and rate * size) if each]
        return replace(block, fixed_cost=Expression.sum(costs)) if costs else block

    generators = tuple(
        replace(firm, blocks=tuple(charged(firm, block) for block in firm.blocks))
        for firm in scenario.generators
    )
    return replace(scenario, generators=generators)


def _with_contracts(scenario: Scenario, options: Options) -> Scenario:
    buyer, spot = scenario.lses[0], scenario.markets["real_time"]
    empty = MarketSpec("contracts", Stage.DAY_AHEAD, spot.price_floor, spot.price_cap)
    market, strike = scenario.markets.get("contracts", empty), Expression.of(options.contract_price)
    firms = {each.names[0]: each for each in scenario.generators}
    assigned = (
        Contract(
            firm,
            buyer.names[0],
            Expression.of(volume / len(buyer.names)),
            strike,
            bus=_own_bus(firms[firm], options),
        )
        for firm, volume in options.contracts.items()
        if volume
    )
    market = replace(market, existing=(*market.existing, *assigned))
    return replace(scenario, markets={"contracts": market, "real_time": spot})


def _own_bus(firm: GeneratorSpec, options: Options) -> int | None:
    if options.line_limit is not None:
        return int(firm.names[0] not in options.north)
    return firm.buses[0] if len(firm.buses) == 1 else None


def _with_zones(scenario: Scenario, options: Options) -> Scenario:
    if scenario.markets["real_time"].pricing != "uniform":
        raise Refusal("Two zones need a uniform price.")
    if scenario.network is not None:
        raise Refusal("This scenario has a network of its own.")
    generators = tuple(
        replace(each, buses=(int(each.names[0] not in options.north),))
        for each in scenario.generators
    )
    if len({each.buses for each in generators}) < 2:
        raise Refusal("Put at least one firm in each zone.")
    shares = options.north_load / 100, 1 - options.north_load / 100
    lses = tuple(replace(each, buses=(0, 1), shares=shares) for each in scenario.lses)
    line = Line("-".join(ZONES), 0, 1, Expression.of(options.line_limit or 0), reactance=1.0)
    network = Network(ZONES, (line,), ())
    try:
        list(check_markets(network, scenario.markets))
        for agent in (*generators, *lses):
            check_agent(agent.names[0], agent, scenario.markets)
    except ScenarioError as error:
        raise Refusal(f"Two zones do not go with this: {error.cause}.") from None
    return replace(scenario, generators=generators, lses=lses, network=network)
