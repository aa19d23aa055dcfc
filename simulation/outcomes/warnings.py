"""What a reader of the results must be told, in whole sentences."""

from collections.abc import Iterator

import numpy as np

from ...agents.conducts.base import terms_first
from ...agents.conducts.markup import Markup
from ...agents.conducts.schedule import Schedule
from ...agents.generator import Generator
from ...agents.lse import LSE
from ...agents.store import Store
from ...markets import ledger
from ...markets.network.auction import NodalTrades
from ...markets.reserve import Reserve
from ...scenarios.uncertainty.tails import ENOUGH, thin_tail
from ..day.profile import Player
from ..game.game import Game
from .accounts import Accounts

_MOST_NAMED = 3


def cautions(game: Game, accounts: Accounts) -> Iterator[str]:
    yield from _missing_sides(accounts)
    yield from _nobody_names_a_price(accounts)
    yield from _binding_caps(accounts)
    yield from _hindered_stores(accounts)
    yield from _short_of_reserve(accounts)
    yield from _extreme_offers(accounts)
    yield from _idle_markups(accounts)
    yield from _thin_tails(accounts)
    if game.offers is not None:
        yield from game.offers.warnings


def runaways(accounts: Accounts) -> Iterator[str]:
    day = accounts.day
    for index, player in enumerate(accounts.players):
        position = day.position(index)
        totals = {**position.totals, "real_time": position.output}
        for market, total in totals.items():
            if accounts.mean(1.0 * (np.abs(total) >= (1 - 1e-6) * accounts.scales.limit)).any():
                yield (
                    f"The {_spoken(market)} position of {_who(player)} is a runaway: it stops "
                    "only at the limit of ten times the largest load or supply."
                )


def _missing_sides(accounts: Accounts) -> Iterator[str]:
    """As when the last agent of a kind has been removed."""
    if accounts.day.iso.markets.real_time.is_auction:
        for kind, name in ((Generator, "generator"), (LSE, "LSE")):
            if not accounts.of_kind(kind) and not accounts.of_kind(Store):
                yield f"No {name} is left in the real-time auction, so its price means nothing."


def _nobody_names_a_price(accounts: Accounts) -> Iterator[str]:
    """Generators and LSEs that all choose quantities leave an auction at its floor or cap."""
    for name, market in accounts.markets.items():
        traders = (player.trader for player in accounts.players)
        bidders = [each for each in traders if name in each.conducts]
        both_sides = len({each.sign for each in bidders}) > 1
        if market.is_auction and both_sides and all(b.conducts[name].is_quantity for b in bidders):
            yield (
                f"Every {_spoken(name)} bid is a quantity and none names a price, so that price "
                'means nothing. Let the LSEs or some generator be "truthful" there.'
            )


def _binding_caps(accounts: Accounts) -> Iterator[str]:
    for name, price in accounts.day.prices.items():
        market = accounts.day.iso.markets[name]
        trades, highest = accounts.day.trades.get(name), price.short
        if isinstance(trades, NodalTrades):
            highest = trades.published.prices(np.arange(len(trades.published.grid.area_of))).max(
                axis=0
            )
        if market.is_auction and accounts.mean(1.0 * (highest >= market.price_cap - 1e-6)).any():
            cap = f"{market.price_cap:,g} {accounts.day.iso.spec.currency}/MWh"
            yield f"The {_spoken(name)} price reaches its cap of {cap}."


def _hindered_stores(accounts: Accounts) -> Iterator[str]:
    for index, store in (stores := accounts.of_kind(Store)).items():
        market = accounts.markets[store.spec.market]
        if market.is_auction and accounts.day.orders[market.name].keys() <= stores.keys():
            yield (
                f"Only stores bid in the {market.name} auction, so they have nobody to trade with. "
                f"Give generators and LSEs a {market.name} entry in their bids."
            )
        plan = Schedule(*terms_first(accounts.day.bids[index, store.spec.market]))
        gap = np.abs(accounts.day.position(index).output - plan.sale)
        if accounts.mean(1.0 * (gap > 1e-7 * accounts.scales.quantity)).any():
            yield (
                f"A shortage or a glut keeps {_who(accounts.players[index])} from its schedule at "
                "times. Its levels are those that it planned; its profit is on what it traded."
            )


def _short_of_reserve(accounts: Accounts) -> Iterator[str]:
    if (wanted := accounts.day.profile.iso_demand.get(Reserve.name)) is not None:
        bought = -accounts.mean(accounts.ledger.sales(ledger.ISO, Reserve.name))
        if (bought < (1 - 1e-6) * wanted).any():
            yield "The generators cannot supply all the reserve that the ISO requires."


def _extreme_offers(accounts: Accounts) -> Iterator[str]:
    """Supply functions whose slopes have no equilibrium, and stop only at a limit."""
    day = accounts.day
    fixed_load = all(
        lse.spec.price_response.constant == 0 for lse in accounts.of_kind(LSE).values()
    )
    for (index, name), bid in day.profile.bids.items():
        conduct = accounts.players[index].trader.conducts[name]
        if (term := conduct.turning_term) is None:
            continue
        context = day.contexts[name][index]
        if (terms_first(bid)[term] < conduct.terms(context)[term].low + 3).any():
            yield (
                f"The {_spoken(name)} supply functions flatten without limit, as in Bertrand "
                "competition. Read the price and quantities, not the slopes."
            )
        elif (
            fixed_load
            and (accounts.mean(day.prices[name].short) > 0.75 * context.market.price_cap).any()
        ):
            yield (
                f"The {_spoken(name)} supply functions steepen until they near the cap, which "
                "alone holds the price. Two firms facing fixed load have no linear equilibrium."
            )


def _idle_markups(accounts: Accounts) -> Iterator[str]:
    """A multiple leaves a cost of zero or less as it is, so the firm cannot use its power."""
    day = accounts.day
    advice = 'To let a firm name its own prices, give it the conduct "price_offers".'
    idle: dict[tuple[str, str], list[Player]] = {}  # by market and cause
    stuck: dict[str, None] = {}  # the markets whose price such a cost sets
    for index, name in day.profile.bids:
        player = accounts.players[index]
        trader = player.trader
        if not isinstance(trader, Generator) or not isinstance(trader.conducts[name], Markup):
            continue
        cost, price = trader.truthful_curve(day.contexts[name][index]), day.price(index, name).short
        offered = cost.quantity > 0
        if trader.spec.max_markup == 1:
            idle.setdefault((name, "max_markup is 1"), []).append(player)
        elif offered.any() and not (offered & (cost.high > 0)).any():
            cause = "costs of zero or less are offered as they are, and there are no others"
            idle.setdefault((name, cause), []).append(player)
        else:
            sets_price = (offered & (cost.low <= price) & (price <= cost.high)).any(axis=0)
            if accounts.mean(1.0 * (sets_price & (price <= 0))).any():
                stuck[name] = None
    for (name, cause), players in idle.items():
        yield (
            f'The conduct "markup" can do nothing for {_several(players)} in the {_spoken(name)} '
            f"market: {cause}. The price may be too low. {advice}"
        )
    for name in stuck:
        yield (
            f'Where a cost of zero or less sets the {_spoken(name)} price, the conduct "markup" '
            f"cannot raise it, so that price may be too low. {advice}"
        )


def _thin_tails(accounts: Accounts) -> Iterator[str]:
    """For the highest level of CVaR: states that resolve its tail resolve the others."""
    levels: dict[float, list[Player]] = {}
    for player in accounts.players:
        spec = player.trader.spec
        if spec.cvar is not None and set(spec.bids.values()) != {"truthful"}:
            levels.setdefault(spec.cvar.level, []).append(player)
    if not levels:
        return
    level = max(levels)
    if (thin := thin_tail(accounts.day.iso.spec, level)) is None:
        return
    advice = f"No learning.states within the limits puts {ENOUGH} there, so lower the level."
    if (remedy := thin.remedy) is not None:
        advice = (
            f"Set states = {remedy.setting} under [learning] to put {remedy.in_tail:,} there; the "
            f"run then has {remedy.states:,} states, and takes longer."
        )
    yield (
        f"The CVaR of {_several(levels[level])} rests on the worst {100 * (1 - level):.6g}% of "
        f"cases, which hold only {thin.points * (1 - level):.3g} of the {thin.points:,} points of "
        f"{thin.variable}, so bids may be out by several per cent or more. {advice}"
    )


def _several(players: list[Player]) -> str:
    more = sum(player.count for player in players[_MOST_NAMED:])
    names = [_who(player) for player in players[:_MOST_NAMED]] + [f"{more:,} more"] * (more > 0)
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _who(player: Player) -> str:
    names = player.names
    return names[0] if len(names) == 1 else f"each of {names[0]} to {names[-1]}"


def _spoken(market: str) -> str:
    return market.replace("_", "-")
