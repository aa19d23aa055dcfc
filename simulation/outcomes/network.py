"""What a day comes to on a network: prices by bus, flows, rent and redispatch."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from ...agents.generator import Generator
from ...agents.iso import SIDE_PAYMENT
from ...agents.lse import LSE
from ...markets import ledger
from ...markets.curves import stack
from ...markets.network.auction import Awards, NodalAuction, NodalTrades, limits_of
from ...markets.network.book import add_rows
from ...markets.network.grid import Grid
from ...markets.product import Product
from ...scenarios.errors import quote
from ...scenarios.network import Line, Network, islands
from ...scenarios.states import ZERO, Array
from .accounts import Accounts
from .outcome import Flows, GridOutcome, NetworkOutcome

_NEAR = 1e-8  # of the market's size: how close to its limit a congested line is
_OVER = 1e-6


def congestion_rent(market: Product, accounts: Accounts) -> Array:
    """What the ISO is left with in a market. Where it pays for redispatch, that is negative."""
    if accounts.day.iso.markets.network is None:
        return ZERO
    names = market.name, SIDE_PAYMENT + market.name
    rent = sum((accounts.ledger.cash(ledger.ISO, name) for name in names), ZERO)
    return rent * (np.abs(rent) > 1e-11 * accounts.scales.quantity * accounts.scales.price)


class NetworkFigures:
    def __init__(self, accounts: Accounts, network: Network) -> None:
        self._accounts, self._day, self._network = accounts, accounts.day, network
        self._grid = cast(Grid, accounts.day.iso.grid)
        self._markets = [each for each in accounts.markets.values() if each.is_energy]
        self._crosses_islands = False  # in the last market, with no line to carry that
        self._flows = {market.name: self._flows_after(market) for market in self._markets}

    def outcome(self, prices: dict[str, Array]) -> NetworkOutcome:
        """`prices` are the markets' own, which are NaN where one has none."""
        markets = {each.name: self._market(each, prices[each.name]) for each in self._markets}
        is_nodal = all(market.spec.congestion == "nodal" for market in self._markets)
        return NetworkOutcome(markets, {} if is_nodal else self._redispatch())

    def warnings(self) -> Iterator[str]:
        branches = self._network.branches
        for market in self._markets:
            over = self._beyond(self._flows[market.name], branches, market, _OVER).any(axis=0)
            is_seen = market.spec.congestion == "nodal" or market.spec.redispatch == "cost"
            if is_seen and over.any():
                line, name = quote(branches[over.argmax()].name), market.name.replace("_", "-")
                yield f"No dispatch keeps line {line} within its limit in the {name} market."
            elif not is_seen and market.is_physical and (over.any() or self._crosses_islands):
                yield (
                    "The real-time dispatch overloads the network. Redispatch says what mending "
                    'that would take; to carry it out, set redispatch = "cost" under '
                    "[markets.real_time]."
                )
        trades = self._day.dispatch
        if isinstance(trades, NodalTrades) and not trades.delivered.clearing.is_balanced:
            yield "No dispatch carries the least flow that a negative reverse_limit asks for."

    def _market(self, market: Product, mean: Array) -> GridOutcome:
        network, trades, borders = self._network, self._day.trades[market.name], None
        buses = np.arange(len(network.buses))
        prices = mean[:, None] + 0 * buses
        if isinstance(trades, NodalTrades):
            prices = 0 * prices + self._means(trades.published.prices(buses))
            if market.spec.congestion == "zonal":
                cleared = trades.published.clearing
                borders = self._of(cleared.shaped(cleared.link_flows), network.borders, market)
        parts = islands(len(buses), network.branches)
        used = [bus for player in self._day.players for bus in player.trader.spec.buses]
        prices[:, ~np.isin(parts, parts[used])] = np.nan
        return GridOutcome(
            prices, self._of(self._flows[market.name], network.branches, market), borders
        )

    def _of(self, flows: Array, lines: tuple[Line, ...], market: Product) -> Flows:
        return Flows(self._means(flows), self._beyond(flows, lines, market, -_NEAR))

    def _beyond(self, flows: Array, lines: tuple[Line, ...], market: Product, by: float) -> Array:
        """(rows, lines): how likely each is to pass its limit by a share of the market's size."""
        onward, back = limits_of(lines, self._day.view, market.stage)
        excess = np.maximum(flows - onward, -flows - back)
        return self._means(1.0 * (excess > by * self._accounts.scales.quantity))

    def _means(self, values: Array) -> Array:
        """As (rows, whatever came first)."""
        view = self._day.view
        return view.expect(values, basis="actual")[..., 0, 0, 0].T + np.zeros((len(view), 1))

    def _flows_after(self, market: Product) -> Array:
        grid, players = self._grid, self._day.players
        sold = stack([each.count * self._by_bus(i, market) for i, each in enumerate(players)])
        trades, links = self._day.trades[market.name], None
        if isinstance(trades, NodalTrades) and trades.delivered.grid is grid:
            links = trades.delivered.clearing.shaped(trades.delivered.clearing.link_flows)
            sold = sold + np.zeros(links.shape[1:])
        injections = np.zeros((grid.buses, sold[0].size))
        buses = np.hstack([player.trader.spec.buses for player in players])
        add_rows(injections, buses, sold.reshape(len(sold), -1))
        if links is None:
            links = grid.least_link_flows(injections)
        else:
            links = np.broadcast_to(links, (len(links), *sold.shape[1:])).reshape(
                len(links), sold[0].size
            )
        injections -= grid.link_ends.T @ links
        near = _OVER * self._accounts.scales.quantity.max()
        self._crosses_islands = bool((np.abs(grid.members @ injections) > near).any())
        flows = np.vstack([grid.flows(injections), links])
        return flows.reshape(len(flows), *sold.shape[1:])

    def _by_bus(self, player: int, market: Product) -> Array:
        """What one agent has sold by the end of a market, for each of the buses that it lists."""
        day, trader = self._day, self._day.players[player].trader
        position, sites = day.position(player), len(trader.spec.buses)
        so_far = [name for name, each in day.iso.markets.items() if each.stage <= market.stage]
        sold = (
            position.by_site(market.name, position.output)
            if market.is_physical
            else position.only(so_far).schedule_by_site
        )
        if len(sold) == sites:
            return sold
        # One zone has cleared, or it has sold nothing yet.
        if isinstance(trader, LSE):
            return sold * np.reshape(trader.spec.shares, (-1, 1, 1, 1, 1))
        if market.is_physical:
            return day.plant_outputs(player)
        context = day.contexts["real_time"][player]
        made = day.view.expect(
            cast(Generator, trader).plant_outputs(context, None, np.maximum(sold[0], 0)),
            market.stage,
        )
        return made + (sold - made.sum(axis=0)) / sites

    def _redispatch(self) -> dict[str, Array]:
        accounts, day, spot = self._accounts, self._day, self._markets[-1]
        trades, generators = day.dispatch, accounts.of_kind(Generator)
        if not isinstance(trades, NodalTrades):
            return dict.fromkeys(("volume", "cost"), accounts.mean(ZERO))
        if trades.settled is trades.delivered and spot.spec.congestion == "nodal":
            cleared = trades.delivered.clearing
            moves = {
                i: (trades.delivered.totals(i) - day.position(i).schedule_by_site)
                * cleared.shaped(1.0 - cleared.is_plain)
                for i in generators
            }
            cost = -congestion_rent(spot, accounts)
        else:
            before, after = trades.settled, trades.delivered
            if before is after:  # what it would take, as nobody carries it out
                rule = NodalAuction(spot.spec, True, self._grid)
                after = Awards(rule, self._grid, day.view, before.orders)
            moves = {i: after.totals(i) - before.totals(i) for i in generators}
            costs = {i: self._cost_of_moving(i, before, after) for i in range(len(day.players))}
            cost = accounts.summed(costs)
        up, down = (
            accounts.summed(
                {i: np.maximum(sign * each, 0).sum(axis=0) for i, each in moves.items()}
            )
            for sign in (1, -1)
        )
        return {"volume": accounts.mean(np.minimum(up, down)), "cost": accounts.mean(cost)}

    def _cost_of_moving(self, player: int, before: Awards, after: Awards) -> Array:
        """Generators are made whole, and the others trade at their buses' prices."""
        day, trader = self._day, self._day.players[player].trader
        if isinstance(trader, Generator):
            context, bid = day.contexts["real_time"][player], day.bids.get((player, "real_time"))
            return trader.cost_of_moving(context, bid, before.totals(player), after.totals(player))
        return (after.prices(trader.sites) * (after.totals(player) - before.totals(player))).sum(
            axis=0
        )
