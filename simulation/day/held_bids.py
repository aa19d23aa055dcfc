"""Letting go of the bids that a user has set, so that they can be checked or revised."""

from collections.abc import Sequence
from dataclasses import replace

from ...agents.iso import ISO
from .day import Day
from .profile import Player, Profile, as_bid


def letting_go(players: Sequence[Player]) -> tuple[Player, ...]:
    """The same players, free to revise every bid."""
    return tuple(Player(player.trader, player.names) for player in players)


def released(iso: ISO, profile: Profile) -> Profile:
    """The profile with no bid held, which plays the same day.

    A taker whose quantity was set gets the line through that quantity and the going price.
    """
    if not any(player.held for player in profile.players):
        return profile
    players = letting_go(profile.players)
    free = replace(profile.copy(), players=players)
    fixed = [(i, name) for i, player in enumerate(profile.players) for name in player.fixed_totals]
    for rows in profile.chunks() if fixed else ():
        day = Day(iso, profile.take(rows))
        for player, name in fixed:
            context = day.contexts[name][player]
            conduct = players[player].trader.conducts[name]
            terms = conduct.start(context, day.total(player, name), day.price(player, name).short)
            free.bids[player, name][rows] = as_bid(day.view, context.market.stage, terms)
    return free
