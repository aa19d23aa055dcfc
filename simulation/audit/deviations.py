"""The most profitable deviation from each decision."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...agents.conducts.base import TICK, Role
from ...agents.seller import Seller
from ...learning.arrays import Mask
from ...scenarios.states import Array, Index, per_row
from ..day.profile import Decision, Profile
from ..game.game import Game, LaterStages
from ..game.spot_problem import cournot_firms, takes_differences
from ..game.strategy_space import StrategySpace
from ..game.taker_payoffs import TakerPayoffs
from ..game.trial_bids import TrialBids
from .later_stages import GlobalResponses, later_levels_are_bounded, upper_bound
from .search import Box, along_line, jointly
from .spot_bound import Bound

_TAKER_POINTS = 16
_PROBES = 8


@dataclass(frozen=True)
class Deviation:
    """A decision's best alternative in each subgame. A taker's one term is its total."""

    bid: Array  # (rows, terms)
    gain: Array  # (rows,), in $/h
    exact: Mask  # whether no bid can gain more


@dataclass(frozen=True)
class Examiner:
    """Examines the decisions of one level."""

    game: Game
    solver: LaterStages  # which proposes the answers of later levels
    subgames: Profile
    depth: int
    scales: Array  # typical payoffs, by subgame and player
    tolerance: float
    brief: bool = False  # whether a coarse search must do, with no check of later levels

    def deviations(self, decisions: Sequence[Decision]) -> dict[Decision, Deviation]:
        if self.game.levels[self.depth].role is Role.TAKER:
            return self._of_takers(decisions)
        space = StrategySpace(self.game, self.depth, self.subgames)
        bounds = upper_bound(self.game, self.subgames, self.depth, decisions)
        bidders, found = [space.decisions.index(each) for each in decisions], {}
        for places in space.alike(bidders):
            for place in places:
                if takes_differences(self.subgames.players, decisions[place]):
                    terms = self.subgames.bids[decisions[place]].shape[2]
                    found[decisions[place]] = _as_given(bounds[place], terms)
            if not (places := [place for place in places if decisions[place] not in found]):
                continue
            group = self._of_bidders(
                space, [bidders[i] for i in places], [bounds[i] for i in places]
            )
            found |= {decisions[place]: each for place, each in zip(places, group, strict=True)}
        return {decision: found[decision] for decision in decisions}

    @property
    def _later(self) -> LaterStages:
        return self.solver if self.brief else GlobalResponses(self.game, self.solver, self._glance)

    def _glance(self, subgames: Profile, depth: int, scale: Array) -> list[Array]:
        scales = scale[:, None].repeat(len(subgames.players), axis=1)
        later = replace(self, subgames=subgames, depth=depth, scales=scales, brief=True)
        decisions = self.game.levels[depth].decisions(subgames.players)
        return [each.gain for each in later.deviations(decisions).values()]

    def _of_bidders(
        self, space: StrategySpace, bidders: Sequence[int], bounds: Sequence[Bound | None]
    ) -> list[Deviation]:
        """Earlier and simultaneous bids stay, and later ones adjust. A case is a bidder's row."""
        rows = np.arange(len(self.subgames))
        near, far = (
            TrialBids(self.game, later, space, self.subgames, rows, bidders)
            for later in (self.solver, self._later)
        )
        scale = np.concatenate([self.scales[:, space.decisions[each][0]] for each in bidders])
        slack = max(self.tolerance / 10, 1e-7) * scale
        limits = space.low, space.high, space.usual_low, space.usual_high, space.unit
        box = Box(far.own, *(far.select(each) for each in limits))
        limit, proposals = _side_by_side(bounds, box)
        limit[~(limit >= -slack)] = np.inf  # a bound under the present payoff is none

        best, gain, held = far.own.copy(), np.zeros(len(scale)), np.zeros(len(scale))
        if len(cases := np.flatnonzero(limit > (0 if space.is_last else slack))):
            bids = np.concatenate([far.own[None], proposals])[:, cases]
            payoffs = _payoffs(far if len(proposals) else near, cases, bids, slice(None))
            best[cases], held[cases] = (
                bids[payoffs.argmax(axis=0), np.arange(len(cases))],
                payoffs[0],
            )
            gain[cases] = payoffs.max(axis=0) - payoffs[0]
            limit[gain > limit + slack] = np.inf
            # Among many small rivals, a large firm's last tick can be worth more than the slack.
            tick = TICK * np.tile(space.size * space.price, len(bidders))
            gain = np.where((limit > gain + slack) & (limit <= gain + tick), limit, gain)
        if len(cases := np.flatnonzero(limit > gain + slack)):
            bid, top = self._search_globally(near, far, box[cases], cases, scale[cases])
            better = top - held[cases] > gain[cases]
            best[cases[better]], gain[cases[better]] = bid[better], (top - held[cases])[better]
        exact = np.abs(limit - gain) <= slack
        parts = (np.split(each, len(bidders)) for each in (best, gain, exact))
        return [Deviation(*each) for each in zip(*parts, strict=True)]

    def _search_globally(
        self, near: TrialBids, far: TrialBids, box: Box, cases: Index, scale: Array
    ) -> tuple[Array, Array]:
        """Later levels answer the `far` trials globally, and the `near` ones from their bids.

        Where no bound vouches for their answers, global ones are dear. The search then takes the
        near ones, if they pay the same at its best bid and across the usual range.
        """
        if not self.brief and not later_levels_are_bounded(self.game, self.subgames, self.depth):
            bid, top = self._search(near, box, cases, scale)
            probes = np.concatenate([bid[None], box.spread(_PROBES)])
            near_payoffs, far_payoffs = (
                _payoffs(each, cases, probes, slice(None)) for each in (near, far)
            )
            if (
                np.abs(far_payoffs - near_payoffs)
                <= 10 * self.tolerance * np.maximum(scale, np.abs(near_payoffs))
            ).all():
                return bid, top
        return self._search(far, box, cases, scale)

    def _search(
        self, trials: TrialBids, box: Box, cases: Index, scale: Array
    ) -> tuple[Array, Array]:
        payoff = partial(_payoffs, trials, cases)
        enough, (points, generations) = self.tolerance / 20 * scale, self._effort()
        if box.start.shape[1] == 1:
            found = along_line(
                lambda values, some: payoff(values[..., None], some),
                box[:, 0],
                points,
                enough,
                not generations,
            )
            return found.bid[:, None], found.payoff
        if (term := trials.conduct.turning_term) is None:
            return jointly(payoff, box, points, generations, enough)[:2]

        # Name an offer by its price at the quantity now sold, which a turn leaves alone.
        pivot = trials.clearing_points(trials.own)[0][cases]

        def turned(bids: Array, slope: Array, some: Index) -> Array:
            return np.moveaxis(
                trials.conduct.turned(np.moveaxis(bids, -1, 0), slope, pivot[some]), 0, -1
            )

        def as_bids(named: Array, some: Index) -> Array:
            flat = named.copy()
            flat[..., term] = -np.inf
            return turned(flat, named[..., term], some).clip(box.low[some], box.high[some])

        every = np.arange(len(cases))
        start = turned(box.start, np.full(len(cases), -np.inf), every)
        start[:, term] = box.start[:, term]
        usual_high = box.usual_high.copy()
        usual_high[:, 0] = np.maximum(usual_high[:, 0], 1.5 * start[:, 0])
        named = replace(box, start=start, high=np.maximum(box.high, start), usual_high=usual_high)
        found = jointly(
            lambda bids, some: payoff(as_bids(bids, some), some), named, points, generations, enough
        )
        return as_bids(found.bid, every), found.payoff

    def _effort(self) -> tuple[int, int]:
        """Points of a grid, and generations of a joint search: fewer where trials are dear."""
        game, states = self.game, self.subgames.view.states_per_row
        later = game.levels[self.depth + 1 :]
        if self.brief:
            return (12, 0) if later else (48, 10)
        if not later:
            return (400, 40) if states <= 32 else (160, 30) if states <= 128 else (80, 30)
        # Quick to solve are one level of plain takers, and a last Cournot stage.
        players, takers = (
            self.subgames.players,
            later[: -1 if cournot_firms(game, self.subgames) else None],
        )
        conducts = [
            players[i].trader.conducts[name]
            for level in takers
            for i, name in level.decisions(players)
        ]
        plain = all(each.role is Role.TAKER and not each.anticipates for each in conducts)
        return (160, 12) if plain and len(takers) <= 1 and states <= 32 else (24, 0)

    def _of_takers(self, decisions: Sequence[Decision]) -> dict[Decision, Deviation]:
        """At the going prices."""
        parts: dict[Decision, list[tuple[Array, Array, Mask]]] = {each: [] for each in decisions}
        for rows in self.subgames.chunks(copies=_TAKER_POINTS):
            day = self.game.play(self.subgames.take(rows))
            for decision, found in parts.items():
                payoffs = TakerPayoffs(self.game, day, decision)
                utility = partial(payoffs.utility, self._later, self.depth)
                enough = self.tolerance / 20 * self.scales[rows, decision[0]]
                total, top, concave = along_line(
                    utility, _positions(payoffs), _TAKER_POINTS, enough, payoffs.anticipates
                )
                found.append(
                    (total[:, None], top - day.utility(decision[0]), concave & _is_concave(payoffs))
                )
        return {
            each: Deviation(*map(np.concatenate, zip(*found, strict=True)))
            for each, found in parts.items()
        }


def _as_given(bound: Bound | None, terms: int) -> Deviation:
    """What such a firm expects of another quantity cannot be played, so the bound is the gain.

    A bound under the present payoff shows that its view of the book is at odds with the clearing.
    """
    assert bound is not None
    bid = np.pad(np.nan_to_num(bound.proposals[0]), ((0, 0), (0, terms - 1)))
    return Deviation(bid, np.abs(bound.gain), np.ones(len(bid), dtype=bool))


def _payoffs(trials: TrialBids, cases: Index, bids: Array, some: Index | slice) -> Array:
    """Of (trials, some of the cases, terms) bids."""
    played = trials.payoffs(np.concatenate(bids), np.tile(cases[some], len(bids)))
    return played.reshape(len(bids), -1)


def _side_by_side(bounds: Sequence[Bound | None], box: Box) -> tuple[Array, Array]:
    """Several bidders' bounds and proposals, by case. One with fewer proposes its present bid."""
    rows = len(box.start) // len(bounds)
    most = max(0 if each is None else len(each.proposals) for each in bounds)
    limit, proposals = np.full(len(box.start), np.inf), np.tile(box.start, (most, 1, 1))
    for place, each in enumerate(bounds):
        if each is not None:
            own = slice(place * rows, (place + 1) * rows)
            limit[own], proposals[: len(each.proposals), own] = each.gain, each.proposals
    return limit, np.nan_to_num(proposals).clip(box.low, box.high)


def gains_from_refusing(game: Game, later: LaterStages, priced: Profile) -> dict[int, Array]:
    """For each generator offered contracts, what it gains by refusing while the others accept."""
    if (offers := game.offers) is None:
        return {}
    accepting, gains = game.utilities(priced), {}
    for seller in {each for buyer in offers.buyers for each in offers.sellers(game.players, buyer)}:
        trial = priced.copy().single_out([seller])
        players = list(trial.players)
        players[seller] = replace(players[seller], refuses=True)
        trial = replace(trial, players=tuple(players))
        later.solve(trial, game.depth_after_contracts, trial=False)
        gains[seller] = game.utilities(trial)[:, seller] - accepting[:, seller]
    return gains


def _is_concave(payoffs: TakerPayoffs) -> bool:
    """Whether a taker's payoff must be, so that the peak which is found is the only one.

    At fixed prices profit is concave in a position, and so are its mean and its CVaR. A charge for
    variance keeps that only if profit is linear. So do adders, which take plants out of merit.
    """
    trader, market = payoffs.trader, payoffs.market
    linear = (
        market.is_forward
        and not trader.minds_schedule
        and payoffs.day.prices["real_time"].is_uniform
    )
    strays = isinstance(trader, Seller) and trader.spec.has_adders and not linear
    return not (payoffs.anticipates or strays) and (not trader.spec.risk_aversion or linear)


def _positions(payoffs: TakerPayoffs) -> Box:
    """The totals that a taker could get."""
    day, market, rows = payoffs.day, payoffs.market, len(payoffs.day.view)
    total = per_row(day.total(payoffs.player, market.name), rows)
    least, most = (per_row(end, rows) for end in payoffs.context.position_range)
    if market.is_auction:
        # At a price limit one side is rationed, and can get no more than it has.
        price = per_row(day.price(payoffs.player, market.name).short, rows)
        least = np.where(price >= market.price_cap, total, least)
        most = np.where(price <= market.price_floor, total, most)
    size = per_row(payoffs.context.scales.quantity, rows)
    return Box(total.clip(least, most), least, most, -size, size, size)
