"""Between a bid as the engine holds it and its terms as results show them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..agents.conducts.base import Role, terms_first
from ..agents.conducts.cournot import Cournot
from ..agents.conducts.schedule import Schedule
from ..agents.context import BidContext
from ..agents.trader import BidTerms
from ..scenarios.states import ZERO, Array, Index
from .day.profile import Profile, as_bid
from .game.game import Game
from .game.horizon import Limits

_ROUNDING = 1e-9  # of a term's typical size, by which it may pass its limits


class BidForm:
    """One decision in a profile. A taker's bid is shown, and set, as the quantity that it trades.

    A *plain* bid is (periods, signals, terms), as any other, but that of a line is the total
    that it wins.
    """

    def __init__(self, game: Game, profile: Profile, agent: str, market: str) -> None:
        self._agent, self._player = agent, profile.player_of(agent)
        self.decision = decision = self._player, market
        self.market = game.iso.markets[market]
        self._trader = profile.players[self._player].trader
        self._own_conduct = self._trader.conducts[self.market.name]
        self.is_taker = self._own_conduct.role is Role.TAKER
        self._is_line = self.is_taker or self._own_conduct.is_yielding
        self._conduct = Cournot() if self._is_line else self._own_conduct
        self._held = profile.bids[decision]
        self._chunks: list[tuple[Index, BidContext]] = []
        self._price = np.zeros((*self._held.shape[:2], 1, 1))  # of a taker's market
        self.plain = self._held[..., : 1 if self._is_line else None].copy()
        fixed = profile.players[self._player].fixed_totals.get(market)
        for rows in profile.chunks():
            day = game.play(profile.take(rows))
            if self.market.is_bilateral:
                context = self._trader.context(self.market, day.view)
            else:
                context = replace(day.contexts[self.market.name][self._player], fixed_total=None)
            self._chunks.append((rows, context))
            if self._is_line:
                total = day.total(*decision) if fixed is None else fixed[rows]
                self.plain[rows] = self._as_bid(context, [total])
                self._price[rows] = day.price(*decision).short

    def show(self, plain: Array) -> BidTerms:
        """Each term is a number, or has axes for periods and signals if there are several."""
        terms = self._terms(plain.reshape(self.plain.shape))
        return {
            name: each.item() if each.size == 1 else each.squeeze() for name, each in terms.items()
        }

    def read(self, given: Mapping[str, ArrayLike]) -> Array:
        """The plain bid with some terms changed. Raises `ValueError` if it cannot be made."""
        terms, plain = self._terms(self.plain), self.plain.copy()
        if not given or given.keys() - terms.keys():
            stray = "".join(f", not {name}" for name in list(given.keys() - terms.keys())[:1])
            raise self._refusal(f"give {' or '.join(terms)}{stray}")
        terms |= {name: self._numbers(name, value) for name, value in given.items()}
        for rows, context in self._chunks:
            shown = {name: each[rows, :, None, None] for name, each in terms.items()}
            with np.errstate(all="ignore"):
                plain[rows] = self._as_bid(context, self._conduct.from_description(context, shown))
            self._check(context, plain[rows])
        return plain

    def as_schedule(self, given: Mapping[str, ArrayLike], store: Limits) -> Array:
        """A store's bid for some net sales. It spills only what does not fit."""
        if list(given) != ["quantity"]:
            raise self._refusal("give quantity, its net sale in each period")
        sale, held = self._numbers("quantity", given["quantity"])[:, 0], Schedule.of(self._held)
        charge, discharge, levels = np.maximum(-sale, 0), np.maximum(sale, 0), []
        level = held.level[-1] if store.initial is None else store.initial
        for traded, inflow, room in zip(
            store.stored(charge, discharge), store.hours * store.inflow, store.energy, strict=True
        ):
            levels.append(level := max(min(level + traded + inflow, room), level + traded))
        plan = held._replace(charge=charge, discharge=discharge, level=np.array(levels))
        if cause := store.breach(plan):
            raise self._refusal(cause)
        return plan.as_bid()

    def as_held(self, plain: Array) -> tuple[Array, Array | None]:
        """The bid for the agent to hold, and for a taker the total to which it is fixed."""
        if not self.is_taker:
            return np.pad(plain, ((0, 0), (0, 0), (0, self._held.shape[2] - plain.shape[2]))), None
        line, total = self._held.copy(), plain[..., None]
        for rows, context in self._chunks:
            terms = self._own_conduct.start(context, total[rows], self._price[rows])
            line[rows] = self._as_bid(context, terms)
        return line, total

    def _terms(self, plain: Array) -> dict[str, Array]:
        """Each shaped (periods, signals)."""
        parts = [self._described(context, plain[rows]) for rows, context in self._chunks]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _described(self, context: BidContext, plain: Array) -> dict[str, Array]:
        terms = self._conduct.describe(context, terms_first(plain))
        return {name: self._as_bid(context, [each])[..., 0] + 0.0 for name, each in terms.items()}

    def _as_bid(self, context: BidContext, terms: Sequence[Array | float]) -> Array:
        return as_bid(context.view, self.market.stage, [ZERO + term for term in terms])

    def _numbers(self, name: str, value: ArrayLike) -> Array:
        shape = self._held.shape[:2]
        shown = tuple(size for size in shape if size > 1)
        numbers = np.asarray(value)
        if numbers.dtype.kind not in "iuf" or not np.isfinite(numbers).all():
            raise self._refusal(f"{name} must be a finite number, not {value!r:.40}")
        if numbers.size != 1 and numbers.shape not in (shown, shape):
            wanted = f"a number or an array shaped {shown}" if shown else "one number"
            raise self._refusal(f"{name} must be {wanted}, not shaped {numbers.shape}")
        return np.zeros(shape) + numbers.reshape(shape if numbers.size > 1 else ())

    def _check(self, context: BidContext, plain: Array) -> None:
        terms = self._conduct.terms(context)
        low, high, unit = (
            self._as_bid(context, [getattr(term, part) for term in terms])
            for part in ("low", "high", "unit")
        )
        allowed = (plain >= low - _ROUNDING * unit) & (plain <= high + _ROUNDING * unit)
        if allowed.all():
            return
        if self._conduct.turning_term is not None:
            raise self._refusal(
                "the line must have a positive slope, and start under the price cap"
            )
        row, signal, term = np.argwhere(~allowed)[0]
        ends = [self._described(context, end) for end in (low, high)]
        name = list(ends[0])[term]
        least, most = sorted(end[name][row, signal] for end in ends)
        where = f" in period {context.view.periods[row] + 1}" if len(self._held) > 1 else ""
        if least == most:
            raise self._refusal(f"the market's rules fix {name} at {least:g}{where}")
        raise self._refusal(f"{name} must be from {least:g} to {most:g}{where}")

    def _refusal(self, cause: str) -> ValueError:
        return ValueError(f"the {self.market.name} bid of {self._agent}: {cause}")
