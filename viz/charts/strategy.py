"""An agent's payoff against its own bid, and the reaction curves of rivals."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...agents.conducts.base import Role
from ...agents.conducts.markup import Markup
from ...agents.conducts.price_offers import PriceOffers
from ...agents.conducts.supply_function import SupplyFunction
from ...agents.trader import Trader
from ...scenarios.errors import short
from ...scenarios.stages import Stage
from ...simulation.day.profile import Decision
from ...simulation.game.spot_problem import takes_differences
from ...simulation.interactive import payoff_curves
from ..palette import INK, MUTED
from ..terminal.tables import spoken
from .options import around, axis, chart, dot, line
from .view import Option, Scene, View

GROUP = "Strategy"


def views(scene: Scene) -> Iterator[View]:
    seen, markets = scene.watch.seen, scene.watch.seen.game.iso.markets
    if not seen.game.levels:
        return

    def needs(market: str) -> tuple[str, ...]:
        later = ("signal",) if markets[market].stage > Stage.DAY_AHEAD else ()
        return scene.needs("period", *later)

    # An agent that bids the truth has nothing to choose, so show the first that does.
    agent = next(
        a for a in (scene.agent, *scene.watch.choices.agents) if payoff_curves.decisions(seen, a)
    )
    for market, depth in payoff_curves.decisions(seen, agent).items():
        caption = (
            "What it would earn by changing only its own bid; in equilibrium it is at the top."
        )
        if seen.game.levels[depth].role is Role.TAKER:
            caption = "What other positions would earn it at the going price; flat is indifference."
        if takes_differences(seen.profile.players, (seen.profile.player_of(agent), market)):
            caption = "What it expects from another output, if price differences stay as they are."
        if scene.watch.mixes:
            caption = "What it would earn against its rivals' median bids, not their mixture."
        else:
            caption += scene.which_bids
        if agent != scene.agent:
            caption = f"{scene.agent} does not optimise, so this is {agent}. {caption}"
        yield View(
            f"payoff:{market}",
            GROUP,
            f"{spoken(market)} payoff of {agent}",
            caption,
            partial(_payoff, scene, agent, market),
            (*scene.needs("agent"), *needs(market)),
            slow=not seen.game.is_last(depth),
        )
    if movers := payoff_curves.rivals(seen):
        # Two keep their axes. Among more, the chosen agent faces its twins, or else the next firm.
        players, many = seen.profile.players, len(movers) > 2
        twins = any(players[player].count > 1 for player, _ in movers)
        chosen = [
            each for each in movers if (many or twins) and each[0] == seen.profile.player_of(agent)
        ]
        first = (chosen or movers)[0]
        second = first if players[first[0]].count > 1 else next(m for m in movers if m != first)
        caption = (
            "Each curve is a best response to the other side; they cross at a pure equilibrium"
        )
        if set(movers) - {first, second}:
            caption += " between these two, with the other bids held as they are now"
        fields = (*(scene.needs("agent") if many or twins else ()), *needs(first[1]))
        draw = partial(_reactions, scene, first, second)
        slow = not seen.game.is_last(0) or max(scene.scenario.states.shape) > 32
        slow |= players[first[0]].trader.conducts[first[1]].names_prices
        yield View("reactions", GROUP, "Reaction curves", f"{caption}.", draw, fields, slow)


def _term(trader: Trader, market: str, currency: str) -> tuple[str, int]:
    """The name of a bid's first term, and the sign that shows a buyer's purchase as positive."""
    conduct = trader.conducts[market]
    if market == "contracts":
        return "first contract (MW)" if len(trader.addressees) > 1 else "contract (MW)", 1
    if conduct.is_quantity or conduct.role is Role.TAKER:
        sale = "output" if market == "real_time" else "total sale"
        return f"{sale if trader.sign > 0 else 'total purchase'} (MW)", trader.sign
    if isinstance(conduct, Markup):
        return "offer (multiple of cost)", 1
    if isinstance(conduct, PriceOffers):
        several = trader.bids[market].shape[2] > 1
        return f"first plant's offer ({currency}/MWh)" if several else f"offer ({currency}/MWh)", 1
    if isinstance(conduct, SupplyFunction):
        return f"offer's starting price ({currency}/MWh)", 1
    return "bid (first term)", 1


def _payoff(scene: Scene, agent: str, market: str) -> Option:
    seen = scene.watch.seen
    trader = seen.profile.players[seen.profile.player_of(agent)].trader
    found = payoff_curves.payoffs(seen, agent, market, *scene.state[:2])
    term, sign = _term(trader, market, scene.currency)
    bids, colour = sign * found.bids, scene.colours[agent]
    best = dot(
        "Best response", (sign * found.best[0], found.best[1]), INK, short(sign * found.best[0])
    )
    series = [
        line("Payoff", zip(bids, found.payoffs, strict=True), colour),
        dot("Current bid", (sign * found.current[0], found.current[1]), colour)
        | {"symbolSize": 24},
        best | {"symbol": "diamond", "z": 6},
    ]
    y = "Expected profit" if trader.spec.is_risk_neutral else "Risk-adjusted profit"
    y = "Payoff" if market == "contracts" else y
    headroom = found.best[1] + 0.08 * (found.best[1] - np.nanmin(found.payoffs))
    return chart(
        around(f"Its {term}", bids),
        around(f"{y} ({scene.currency}/h)", [*found.payoffs, headroom]),
        series,
        "item",
    )


def _reactions(scene: Scene, first: Decision, second: Decision) -> Option:
    seen, (period, signal, _) = scene.watch.seen, scene.state
    pair, players = (first, second), [seen.profile.players[each[0]] for each in (first, second)]
    names = [players[0].names[0], players[1].names[first == second]]
    crowd = first == second and players[0].count > 2
    colours = [scene.colours[name] for name in names]
    if players[1].count > 1 + (first == second):
        count = players[1].trader.spec.names
        rest = crowd or (players[1].count < len(count) and names[0] in count)
        names[1] = f"Each {'other ' * rest}{players[1].trader.spec.group}"
    terms = [
        _term(player.trader, each[1], scene.currency)
        for player, each in zip(players, pair, strict=True)
    ]
    signs = np.array([sign for _, sign in terms])
    keys = [(player.names[0], each[1]) for player, each in zip(players, pair, strict=True)]
    rounds = [[bids[each][period] for each in keys] for bids in list(scene.watch.path)]
    path = np.array([[bid[min(signal, len(bid) - 1)] for bid in bids] for bids in rounds])

    grids = []
    for decision, taken in zip(pair, path.T, strict=True):
        low, high = payoff_curves.bid_range(seen, decision, period)
        reach = 2.2 * np.abs(taken).max() or np.inf
        ends = [max(low, -reach), min(high, reach), *taken]
        grids.append(np.linspace(min(ends), max(ends), 33 if seen.game.is_last(0) else 9))
    own = payoff_curves.reaction(seen, first, second, grids[1], period, signal)
    curve = np.column_stack([own, grids[1]])
    series = [line(f"{names[0]} responds", curve * signs, colours[0])]
    if crowd:
        series.append(line("All alike", np.column_stack(grids) * signs, MUTED, "dashed", 2))
    else:
        twins = first == second
        other = (
            own if twins else payoff_curves.reaction(seen, second, first, grids[0], period, signal)
        )
        points, style = np.column_stack([grids[0], other]) * signs, "dashed" if twins else "solid"
        series.append(line(f"{names[1]} responds", points, colours[1], style))
    if players[0].trader.conducts[first[1]].names_prices:
        # These best responses jump, and a line would show bids that are not among them.
        for each in series[: 1 if crowd else 2]:
            each |= {"showSymbol": True, "lineStyle": {"width": 0}}
    series += [
        line("Path", path * signs, MUTED, width=2) | {"showSymbol": True},
        dot("Now", list(path[-1] * signs), INK),
    ]
    x, y = (
        axis(f"{name}: {term}", min(sign * grid), max(sign * grid) + 0.03 * np.ptp(grid))
        for name, (term, sign), grid in zip(names, terms, grids, strict=True)
    )
    return chart(x, y, series, "item")
