"""Stores' best responses to everyone else's bids, with as much of the horizon as they can see."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....agents.conducts.schedule import Schedule
from ....scenarios.states import Array
from ...day.profile import Profile
from ...game.game import Game
from ...game.horizon import Limits, Operator
from .cournot import CournotPlanner, CournotProblem
from .programme import Programme
from .takers import market_offers

_DAY = 24.0  # hours of a plan that are carried out before the next is made
_INDIFFERENT = 1e-10  # a relative gain for which nobody moves far

Planner = Callable[[slice, Sequence[Limits]], list[Schedule]]


def together(everyone: Sequence[Operator]) -> list[Operator]:
    """The same, with the price takers in each auction as one, who move first."""
    joint: dict[str, Operator] = {}
    for each in (each for each in everyone if each.takes_prices and each.market.is_auction):
        earlier = joint[each.market.name].stores if each.market.name in joint else ()
        joint[each.market.name] = replace(each, stores=(*earlier, *each.stores))
    return [*joint.values(), *(e for e in everyone if not (e.takes_prices and e.market.is_auction))]


def best_schedules(
    game: Game,
    profile: Profile,
    operator: Operator,
    hint: Array | None = None,
    at_going_prices: bool = False,
) -> list[Schedule]:
    """For one agent of each of its stores. A `hint` is of a Cournot operator's total sales.

    Price takers in an auction find the prices too, unless they are `at_going_prices`.
    """
    players = [profile.players[each] for each in operator.stores]
    counts = [1 if operator.is_alone else each.count for each in players]
    stores = [
        Limits.of(game, profile, i).times(n) for i, n in zip(operator.stores, counts, strict=True)
    ]
    sight = operator.look_ahead
    if operator.takes_prices:
        offers, sites = market_offers(
            game, profile, operator.market, operator.stores, stores, at_going_prices
        )
        found = _rolling(
            lambda periods, stores: (
                Programme(offers.during(periods), stores, sites, game.check_time).solve().schedules
            ),
            stores,
            sight,
        )
    else:
        held = [
            _times(each, count)
            for each, count in zip(operator.schedules(profile), counts, strict=True)
        ]
        problem = CournotProblem.of(game, profile, operator, stores)
        now = problem.plan(stores, held, problem.output)

        def plan(periods: slice, stores: Sequence[Limits]) -> list[Schedule]:
            planner = CournotPlanner(problem.during(periods), stores, game.check_time)
            best = planner.best(
                (now.sales if hint is None else hint)[periods], is_hint=hint is not None
            )
            move = max(
                np.abs(new.sale - old.sale[periods]).max()
                for new, old in zip(best.schedules, held, strict=True)
            )
            is_far = move > 1e-4 * np.abs(best.sales).max()
            if (
                sight is None
                and is_far
                and best.profit - now.profit <= _INDIFFERENT * abs(now.profit)
                and not any(map(Limits.breach, stores, held))
            ):
                return [
                    old._replace(value=new.value)
                    for old, new in zip(held, best.schedules, strict=True)
                ]
            return best.schedules

        found = _rolling(plan, stores, sight)
    return [_times(each, 1 / count) for each, count in zip(found, counts, strict=True)]


def _times(schedule: Schedule, factor: float) -> Schedule:
    charge, discharge, level = (factor * each for each in schedule[:3])
    return schedule._replace(charge=charge, discharge=discharge, level=level)


def _rolling(plan: Planner, stores: Sequence[Limits], sight: float | None) -> list[Schedule]:
    """A plan covers the periods that end within sight, and at least one."""
    ends = stores[0].hours.cumsum()
    if sight is None or sight >= ends[-1]:
        return plan(slice(None), stores)
    start, levels, parts = 0, [each.initial or 0.0 for each in stores], []
    while start < len(ends):
        now = ends[start - 1] if start else 0.0
        seen, kept = (
            max(int(np.searchsorted(ends, now + each + 1e-9)), start + 1)
            for each in (sight, min(sight, _DAY))
        )
        periods = slice(start, seen)
        found = plan(
            periods,
            [each.during(periods, level) for each, level in zip(stores, levels, strict=True)],
        )
        parts.append(np.array(found)[..., : kept - start])
        start, levels = kept, parts[-1][:, 2, -1].tolist()
    return [Schedule(*each) for each in np.concatenate(parts, axis=2)]
