"""The schedules of stores that take prices.

Problem: find schedules and prices at which every store does as well as it could.

Method: those are the least-cost dispatch and its duals. Stores that optimised in turn would stall
at the steps in supply, so all those in one auction are found together, from its book.

Reference: Sioshansi, Denholm, Jenkin and Weiss, "Estimating the value of electricity storage in
PJM", Energy Economics 31 (2009).
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ....markets.clearing.order_book import OrderBook
from ....markets.clearing.rules import ISO_ORDER
from ....markets.curves import Curve
from ....markets.network.auction import NodalTrades
from ....markets.product import Product
from ....scenarios.states import Array
from ...day.day import Day
from ...day.profile import Profile
from ...game.game import Game
from ...game.horizon import Limits, days, own_prices, residual
from .pieces import Pieces
from .programme import BY_PERIOD, Offers

_BEYOND = 1.01  # of the stores' reach: a book that ended just there would leave their price open
_NEAR = 0.03  # of a price: the offers with which a programme on a network starts


def market_offers(
    game: Game,
    profile: Profile,
    market: Product,
    players: Sequence[int],
    stores: Sequence[Limits],
    at_going_prices: bool,
) -> tuple[Offers, list[int]]:
    """What the rest of a market offers them, and their nodes."""
    buying, selling = (
        _BEYOND * sum(getattr(each, key) for each in stores) for key in ("charge", "discharge")
    )
    margin = (_BEYOND - 1) * np.maximum(buying, selling) + 1e-9
    least, most = -buying - margin, selling + margin
    clears = market.is_auction and not at_going_prices
    if clears and game.iso.markets.network is not None:
        parts = [
            _on_network(day, market, players, (most - least)[rows])
            for rows, day in days(game, profile, market)
        ]
        return _joined([each for each, _ in parts]), parts[0][1]
    pieces = []
    for rows, day in days(game, profile, market):
        if clears:
            pieces.append(
                Pieces.of(
                    residual(day, market, players, None, alone=False), least[rows], most[rows]
                )
            )
        else:
            ends = np.column_stack([least[rows], np.zeros(len(rows)), most[rows]])
            prices = own_prices(day, players[0], market).T
            pieces.append(Pieces(ends[:, :-1], ends[:, 1:], prices, 0 * prices))
    return Pieces.joined(pieces).as_offers(), [0] * len(players)


def _on_network(
    day: Day, market: Product, players: Sequence[int], reach: Array
) -> tuple[Offers, list[int]]:
    """Every other order at its node, starting from what it has been awarded."""
    awards = cast(NodalTrades, day.trades[market.name]).settled
    clearing, nodes, floor, cap = (
        awards.clearing,
        awards.nodes,
        market.price_floor,
        market.price_cap,
    )
    base, curves, node_of, sites = clearing.flat(awards.standing).copy(), [], [], {}
    for player, entry, sold in zip(
        day.orders[market.name], awards.entries, clearing.awards, strict=True
    ):
        conduct = (
            None if player == ISO_ORDER else day.players[player].trader.conducts.get(market.name)
        )
        if player in players:
            sites[player] = int(entry.nodes[0])
            continue
        np.add.at(base, entry.node_of, sold)
        if conduct is None or not conduct.is_quantity:
            curves.append(
                (Curve(*(clearing.flat(part) for part in vars(entry.curve).values())), sold)
            )
            node_of.append(entry.node_of)
    # At each store, a last resort at the price limits keeps every schedule possible.
    own = np.array(sorted(set(sites.values())))
    ends = np.array([cap, floor]).repeat(len(own))[:, None] + 0 * reach
    curves.append((Curve(ends, ends, np.where(ends == cap, reach, -reach)), 0 * ends))
    whole = Curve.join([each for each, _ in curves])
    book, sold = OrderBook({0: whole}, floor, cap), np.vstack([each for _, each in curves])
    node = np.hstack([*node_of, own, own])[book.source]
    size, price = np.abs(book.quantity), clearing.prices[node]
    # An order that the limits have split in two is cut first where it is dearest.
    first = len(sold)
    passed = (sold + np.maximum(-whole.quantity, 0))[book.source]
    lost = (np.abs(whole.quantity) - size[:first]) * (whole.low < floor) * (whole.quantity < 0)
    passed[:first] -= lost
    split = book.source[first:]
    passed[split] -= size[first:] * (book.quantity[first:] > 0)
    passed[first:] = np.where(
        book.quantity[first:] > 0, passed[first:], passed[split] - size[split]
    )
    taken = passed.clip(0, size)

    lines = len(nodes.grid.lines)
    onward, back = (
        np.minimum(clearing.flat(each)[lines:], size.sum(axis=0)) for each in awards.limits
    )
    base[nodes.links] += clearing.link_flows
    is_near = (book.low < price + _NEAR * np.abs(price)) & (
        book.high > price - _NEAR * np.abs(price)
    )
    is_near |= ((taken > 0) & (taken < size)) | (np.arange(len(size)) >= first - len(ends))[:, None]
    links = (
        0 * back,
        0 * back,
        onward + back,
        clearing.link_flows + back,
        back == back,
        nodes.links[:, None] + np.zeros(back.shape, int),
    )
    orders = book.low, book.high, size, taken, is_near, node[:, None] + np.zeros(size.shape, int)
    both: list[Any] = [np.vstack(pair).T for pair in zip(orders, links, strict=True)]
    low, high, size, taken, is_near, node = both
    balances = nodes.balances(np.unique(node))
    limits = clearing.flat(awards.limits[0])[:lines].T
    limits = np.where(
        np.abs(nodes.flows(base.T)) > limits * (1 + 1e-6) + reach[:, None], np.inf, limits
    )
    offers = Offers(
        low,
        high,
        size,
        base.T,
        taken,
        is_near,
        node,
        nodes,
        balances[: len(balances) - nodes.pools],
        limits,
    )
    return offers, [sites[each] for each in players]


def _joined(parts: Sequence[Offers]) -> Offers:
    """Those of consecutive periods."""
    most = max(each.size.shape[1] for each in parts)

    def stacked(key: str) -> Array:
        arrays = [getattr(each, key) for each in parts]
        is_wide = key not in ("base", "limits")
        return np.vstack(
            [np.pad(each, ((0, 0), (0, (most - each.shape[1]) * is_wide))) for each in arrays]
        )

    return replace(parts[0], **{key: stacked(key) for key in BY_PERIOD})
