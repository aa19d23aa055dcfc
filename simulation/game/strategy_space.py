"""The bids that a level's strategic bidders may make."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ...scenarios.states import ZERO, Array, per_row
from ..day.profile import Profile
from .game import Game

_RUNGS = 17


class StrategySpace:
    """A *bidder* is one of the level's decisions. Bounds are (rows, terms), side by side."""

    def __init__(self, game: Game, depth: int, profile: Profile) -> None:
        rows, scales = len(profile), profile.scales
        self.depth, self.is_last = depth, game.is_last(depth)
        self.decisions = game.levels[depth].decisions(profile.players)
        self.counts = [profile.players[player].count for player, _ in self.decisions]
        traders = [(profile.players[player].trader, market) for player, market in self.decisions]
        self.conducts = [trader.conducts[market] for trader, market in traders]
        self._contexts = [
            trader.context(game.iso.markets[market], profile.view) for trader, market in traders
        ]
        terms = [
            conduct.terms(context)
            for conduct, context in zip(self.conducts, self._contexts, strict=True)
        ]
        edges = accumulate(map(len, terms), initial=0)
        self.columns = [slice(start, end) for start, end in pairwise(edges)]
        self.low, self.high, self.usual_low, self.usual_high, self.unit, self.tick = (
            np.stack([per_row(getattr(term, name), rows) for own in terms for term in own], axis=1)
            for name in ("low", "high", "usual_low", "usual_high", "unit", "tick")
        )
        # By row: the size of the market, a typical price, and a typical payoff.
        self.size, self.price = per_row(scales.quantity, rows), per_row(scales.price, rows)
        agents = sum(player.count for player in profile.players)
        self.scale = np.maximum(self.size * self.price / agents, 1e-9)

    @cached_property
    def naive(self) -> Array:
        """The bids that imitate truthful ones when nothing is sold."""
        terms = [
            per_row(context.view.expect(term), len(context.view))
            for conduct, context in zip(self.conducts, self._contexts, strict=True)
            for term in conduct.start(context, ZERO, context.scales.price)
        ]
        return np.stack(terms, axis=1)

    def other_starts(self, naive: Array) -> list[Array]:
        """Some naive bids with those put in that the conducts suggest instead, for every row."""
        starts: list[Array] = []
        for conduct, context, columns in zip(
            self.conducts, self._contexts, self.columns, strict=True
        ):
            for place, terms in enumerate(conduct.other_starts(context)):
                starts += [naive.copy()] * (place == len(starts))
                starts[place][:, columns] = np.column_stack(
                    [per_row(context.view.expect(term), len(naive)) for term in terms]
                )
        return starts

    def common_prices(self, naive: Array) -> list[Array]:
        """Naive bids raised to each of a ladder of prices, as along a war of undercutting."""
        cap = min(context.market.price_cap for context in self._contexts)
        ladder = np.geomspace(self.price, np.maximum(cap, self.price), _RUNGS)[:-1, :, None]
        pairs = list(zip(self.conducts, self.columns, strict=True))
        rungs = (np.hstack([each.asking(naive[:, own], p) for each, own in pairs]) for p in ladder)
        return [bids.clip(self.low, self.high) for bids in rungs if (bids != naive).any()]

    def alike(self, bidders: Sequence[int]) -> list[list[int]]:
        """The places in `bidders` of those who share a market, a conduct and a number of terms."""
        groups: dict[tuple[str, int, int], list[int]] = {}
        for place, bidder in enumerate(bidders):
            columns = self.columns[bidder]
            key = self.decisions[bidder][1], id(self.conducts[bidder]), columns.stop - columns.start
            groups.setdefault(key, []).append(place)
        return list(groups.values())
