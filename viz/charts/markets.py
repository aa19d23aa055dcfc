"""Supply and demand, bid curves, and figures by signal."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...agents.conducts.base import Role
from ...scenarios.errors import short
from ...scenarios.spec import MarketSpec
from ...scenarios.stages import Stage
from ...studies.choices import variable_unit
from ..palette import DEMAND, INK, MARKETS, MUTED, SUPPLY
from ..terminal.tables import spoken
from .options import around, axis, chart, dot, line
from .view import Option, Scene, View

GROUP = "Markets"
_SIGNAL_PRICES = {
    "intermediate_price": MARKETS["intermediate"],
    "real_time_price": INK,
    "short_price": INK,
    "long_price": MUTED,
}


def views(scene: Scene) -> Iterator[View]:
    scenario = scene.scenario
    for name, market in scenario.markets.items():
        if name != "contracts" and any(name in agent.bids for agent in scenario.agents):
            known = ("period", "signal", "outcome")[: market.stage + 1]
            title = f"{spoken(name)} supply and demand"
            draw = partial(_curves, scene, market)
            slow = any(agent.bids.get(name) == "anticipating" for agent in scenario.agents)
            slow |= name == "day_ahead" and scenario.markets["real_time"].follows_price
            caption = _caption(scene, market)
            yield View(f"curves:{name}", GROUP, title, caption, draw, scene.needs(*known), slow)
    if len(scenario.times) > 1:
        return
    spot = scenario.markets["real_time"]
    later = {"intermediate", "options"}
    if spot.short_price is not spot.long_price and any(
        "day_ahead" in agent.bids and later.isdisjoint(agent.bids) for agent in scenario.agents
    ):
        caption = "What each agent would trade day-ahead at each price, given its imbalance risk."
        yield View(
            "bid_curves", GROUP, "Bid curves", caption, partial(_bid_curves, scene), slow=True
        )
    if scene.watch.choices.signals:
        if scenario.aggregators:
            caption = "The load that aggregators curtail once the signal is known."
            draw = partial(_by_signal, scene, False)
            yield View("response", GROUP, "Demand response by signal", caption, draw)
        caption = "The prices to expect once the signal is known."
        yield View(
            "signal_prices", GROUP, "Prices by signal", caption, partial(_by_signal, scene, True)
        )


def _caption(scene: Scene, market: MarketSpec) -> str:
    conducts = [
        player.trader.conducts.get(market.name) for player in scene.watch.seen.profile.players
    ]
    caption = (
        "The market clears where the offers to sell meet the bids to buy"
        if market.is_auction
        else "The price is set outside, and agents trade what they like at it"
    )
    if scene.watch.seen.game.iso.markets.network is not None and market.congestion != "ignored":
        caption = (
            "The offers and bids of all buses; congestion keeps the market from their crossing"
        )
    if any(each is not None and each.role is Role.TAKER for each in conducts):
        caption += "; price takers are shown by what they would truly trade at each price"
        caption += ", which their bids have yet to learn" * scene.watch.running
    return f"{caption}.{scene.which_bids}"


def _curves(scene: Scene, market: MarketSpec) -> Option:
    found = scene.watch.seen.crossing(market.name, scene.state)
    volume = max(found.sold, found.bought)
    traded = volume > 1e-6 * found.size
    widest = max(2 * volume, 0.05 * found.size) if traded else found.size
    sides = (("Supply", found.supply, SUPPLY), ("Demand", found.demand, DEMAND))
    series = [line(name, points, colour) for name, points, colour in sides if points[:, 0].any()]
    if found.cost is not None and not np.allclose(found.cost, found.supply):
        series.append(line("Marginal cost", found.cost, MUTED, "dotted", 2))
    if not market.is_auction:
        levels = [("Short price", found.price, INK), ("Long price", found.long_price, MUTED)]
        if found.price == found.long_price:
            levels = [("Outside price", found.price, INK)]
        series += [line(n, [(0, p), (widest, p)], colour, "dashed", 2) for n, p, colour in levels]
        trades = [
            ("Supply", "sold", (found.sold, found.long_price), SUPPLY),
            ("Demand", "bought", (found.bought, found.price), DEMAND),
        ]
        for name, verb, point, colour in trades:
            if point[0] > 1e-6 * found.size:
                series.append(dot(name, point, colour, f"{short(point[0])} MW\n{verb}"))
                series[-1]["label"]["position"] = "top" if name == "Demand" else "bottom"
    elif traded:
        label = f"{short(volume)} MW at {short(found.price)} {scene.currency}/MWh"
        series.append(dot("Clearing point", (volume, found.price), INK, label))
        if volume < 0.25 * widest:
            series[-1]["label"]["position"] = "right"
    else:
        nothing = dot("Clearing point", (0, found.price), INK, "No trade")
        nothing["label"]["position"] = "right"
        series.append(nothing)
    return chart(axis("Quantity (MW)", 0, widest), axis(scene.price, *found.prices), series, "item")


def _bid_curves(scene: Scene) -> Option:
    curves = scene.watch.tables().bid_curves
    series = [
        line(group.label, zip(c["quantity"], c["price"], strict=True), scene.colours[name])
        for group in scene.groups
        if (c := curves.get(name := group.names[0]))
    ]
    sizes, prices = ([point[i] for each in series for point in each["data"]] for i in (0, 1))
    return chart(around("Quantity (MW)", sizes), around(scene.price, prices), series, "item")


def _by_signal(scene: Scene, prices: bool) -> Option:
    columns, values = scene.watch.tables().signals, scene.scenario.states.values
    signal = next(
        name
        for name, each in values.items()
        if each.shape[Stage.INTERMEDIATE] > 1 and each.shape[2:] == (1, 1)
    )
    signals = columns.get(f"{signal} (variable)", columns.get(signal, np.zeros(0)))
    order = signals.argsort(kind="stable")
    shown = _SIGNAL_PRICES
    if not prices:
        sellers = scene.scenario.aggregators
        colour = scene.colours[sellers[0].names[0]] if len(sellers) == 1 else SUPPLY
        shown = {"curtailment": colour, "exercised": MARKETS["options"]}
    if "intermediate_price" in columns:  # without trade, the floor is no price
        price, floor = (
            columns["intermediate_price"],
            scene.scenario.markets["intermediate"].price_floor,
        )
        columns = columns | {"intermediate_price": np.where(price > floor, price, np.nan)}
    series = [
        line(spoken(key), zip(signals[order], columns[key][order], strict=True), colour, style)
        for (key, colour), style in zip(shown.items(), ("solid", "dashed") * 2, strict=False)
        if key in columns
    ]
    for each in series:
        each["showSymbol"] = len(order) <= 24
    unit = variable_unit(scene.scenario, signal) or "no unit"
    heights = [point[1] for each in series for point in each["data"]]
    y = around(scene.price, heights) if prices else around("Demand response (MW)", [0, *heights])
    return chart(around(f"Signal: {signal} ({unit})", signals), y, series)
