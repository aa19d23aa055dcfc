"""Outside prices that would let an agent earn without limit: long <= forward <= short must hold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .errors import fault
from .expressions import Expression
from .spec import AgentSpec, AggregatorSpec, GeneratorSpec, MarketSpec
from .stages import ENERGY, Stage
from .states import Array, States, StateView

_CHUNK = 1_000_000  # periods x states at a time
_MARGIN = 1e-5  # of a price limit, by which it stays inside the imbalance prices
_RULE = "prices must keep long <= forward <= short"


def check_prices(
    markets: dict[str, MarketSpec],
    agents: Sequence[AgentSpec],
    states: States,
    times: Sequence[str],
) -> None:
    """Refuse prices that break the rule, and keep a day-ahead auction to prices that do not."""
    spot, forward = markets["real_time"], markets.get("day_ahead")
    free = [agent for agent in agents if _can_speculate(agent)]
    if forward and forward.is_auction and spot.follows_price:
        if any(agent.bids.get("day_ahead", "truthful") != "truthful" for agent in agents):
            markets["day_ahead"] = _confined(forward, spot, states)
        return
    for view in _views(states):
        price = (
            None
            if forward is None or forward.short_price is None
            else view.value(forward.short_price)
        )
        if not spot.is_auction:
            # Data may cross now and then, which only a run over series puts up with.
            stage = Stage.REAL_TIME if states.periods == 1 else Stage.DAY_AHEAD
            short, long = (view.expect(each, stage) for each in _prices(spot, view, price))
            if (free or states.periods == 1) and (found := _above(long, short, view, times)):
                cause = f"long_price is above short_price ({found}); {_RULE}"
                raise fault("markets.real_time", cause)
        for agent in agents:
            if isinstance(agent, GeneratorSpec):
                _check_supply(agent, markets, view, price, times)
        for agent in free:
            traded = [markets[name] for name in agent.bids if name in ENERGY and name in markets]
            for first, later in pairwise(traded):
                _check_pair(agent, first, later, view, price, times)


def _check_supply(
    agent: GeneratorSpec,
    markets: dict[str, MarketSpec],
    view: StateView,
    forward: Array | None,
    times: Sequence[str],
) -> None:
    """Refuse a plant of flat cost and no capacity that could sell to the outside at a profit."""
    blocks = [b for b in agent.blocks if b.capacity is None and b.slope.constant == 0]
    for market in (markets[name] for name in agent.bids if blocks and agent.capacity is None):
        if market.long_price is None or (forward is None and market.follows_price):
            continue
        price = view.expect(view.value(market.long_price, forward), market.stage)
        offer = Expression.sum(
            [each for each in (blocks[0].intercept, blocks[0].offer_adder) if each]
        )
        cost = view.expect(view.value(offer), market.stage)
        if found := _above(price, cost, view, times):
            cause = f"pays more than the marginal cost of {agent.names[0]} ({found}), which"
            raise fault(
                f"markets.{market.name}", f"{cause} would sell without limit; give it a capacity"
            )


def _check_pair(
    agent: AgentSpec,
    first: MarketSpec,
    later: MarketSpec,
    view: StateView,
    forward: Array | None,
    times: Sequence[str],
) -> None:
    if first.is_auction or later.is_auction or agent.bids[first.name] == "truthful":
        return
    if later.name == "real_time" and not _is_indifferent_to_schedule(agent):
        return
    if forward is None and (first.follows_price or later.follows_price):
        return
    if not agent.is_risk_neutral and any(
        each and each.names for each in (later.short_price, later.long_price)
    ):
        return  # the later prices may be risky enough to hold it back
    price = _prices(first, view, forward)[0]
    short, long = (view.expect(each, first.stage) for each in _prices(later, view, forward))
    two = later.short_price is not later.long_price
    for high, low, side, key, action in (
        (price, short, "above", "short_price", "sell"),
        (long, price, "below", "long_price", "buy"),
    ):
        if found := _above(high, low, view, times, flip=side == "below"):
            raise fault(
                f"markets.{first.name}.price",
                f"is {side} the expected markets.{later.name}.{key if two else 'price'} ({found}), "
                f"so {agent.names[0]} would {action} forward without limit; {_RULE}, unless the "
                "agent has speculation = false",
            )


def _confined(forward: MarketSpec, spot: MarketSpec, states: States) -> MarketSpec:
    """The auction, limited to the widest run of prices that lie between the imbalance prices."""

    def is_between(price: float) -> bool:
        for view in _views(states):
            with np.errstate(all="ignore"):
                short, long = map(view.expect, _prices(spot, view, np.full((1, 1, 1, 1), price)))
            if not ((long <= price) & (price <= short)).all():
                return False
        return True

    def edge(inside: float, outside: float) -> float:
        margin = _MARGIN * max(abs(inside), abs(outside))
        while abs(inside - outside) > margin / 10:
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if is_between(middle) else (inside, middle)
        return inside + float(np.sign(inside - outside)) * margin

    # Spaced by ratio down to a hundredth, so as to suit any unit of money.
    ends = np.arcsinh(np.array([forward.price_floor, forward.price_cap]) * 100)
    prices = (
        np.sinh(np.linspace(ends[0], ends[1], 200 if states.periods == 1 else 70)) / 100
    ).tolist()
    good = np.array([False, *map(is_between, prices), False])
    runs = np.flatnonzero(np.diff(good)).reshape(-1, 2)
    if not len(runs):
        cause = f"no day-ahead price lies between the long_price and short_price it gives; {_RULE}"
        raise fault("markets.real_time", cause)
    start, end = max(runs, key=lambda run: (prices[run[1] - 1] > 0, run[1] - run[0]))
    return replace(
        forward,
        price_floor=edge(prices[start], prices[start - 1]) if start else forward.price_floor,
        price_cap=edge(prices[end - 1], prices[end]) if end < len(prices) else forward.price_cap,
    )


def _above(
    high: Array, low: Array, view: StateView, times: Sequence[str], flip: bool = False
) -> str:
    """Where the first exceeds the second in a state that agents think possible, or else nothing."""
    excess = view.highest(high - low - 1e-9 * (1 + np.abs(low))).ravel()
    if not (excess > 0).any():
        return ""
    row = int((excess > 0).argmax())
    high, low = (each[row].ravel() for each in np.broadcast_arrays(high, low))
    at = int((high - low).argmax())
    pair = (low[at], high[at]) if flip else (high[at], low[at])
    period = f" in period {times[view.periods[row]]}" if len(times) > 1 else ""
    return f"{pair[0]:g} against {pair[1]:g}{period}"


def _prices(market: MarketSpec, view: StateView, forward: Array | None) -> tuple[Array, Array]:
    assert market.short_price is not None and market.long_price is not None
    return view.value(market.short_price, forward), view.value(market.long_price, forward)


def _views(states: States) -> Iterator[StateView]:
    step = max(_CHUNK // int(np.prod(states.shape)), 1)
    for start in range(0, states.periods, step):
        yield states.view(np.arange(start, min(start + step, states.periods)))


def _can_speculate(agent: AgentSpec) -> bool:
    optimises = any(
        conduct != "truthful" for name, conduct in agent.bids.items() if name != "real_time"
    )
    return optimises and agent.speculation


def _is_indifferent_to_schedule(agent: AgentSpec) -> bool:
    if isinstance(agent, GeneratorSpec):
        return agent.ramp_up.constant == 0 or agent.ramp_down.constant == 0
    return not isinstance(agent, AggregatorSpec)
