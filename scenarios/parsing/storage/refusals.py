"""Stores that are impossible, and what they cannot be combined with. docs/storage.md has both."""

from collections.abc import Mapping

import numpy as np

from ... import limits
from ...errors import fault, quote
from ...spec import Scenario, StoreSpec, lines_can_bind, redispatches_at_cost
from ...states import per_row

_ROUNDING = 1e-9


def check_stores(scenario: Scenario, places: Mapping[str, str]) -> None:
    """`places` has each agent's entry."""
    size = len(scenario.stores) * len(scenario.times)
    limits.check("stores", size, limits.STORE_PERIODS, "stores x periods")
    for store in scenario.stores:
        _check_levels(places[store.names[0]], store, scenario)
        _check_market(places[store.names[0]], store, scenario)


def _check_levels(place: str, store: StoreSpec, scenario: Scenario) -> None:
    """Follow the least and the most that it can hold."""
    view, hours = scenario.states.view(), scenario.hours
    charge, discharge, energy, inflow = (
        per_row(view.value(each), len(hours))
        for each in (store.charge, store.discharge, store.energy, store.inflow)
    )
    room = energy * (1 + _ROUNDING)
    if store.initial is not None and store.initial > room[0]:
        raise fault(place, f"initial ({store.initial:g}) is more than its energy ({energy[0]:g})")
    if store.final > room[-1]:
        raise fault(place, f"final ({store.final:g}) is more than its energy ({energy[-1]:g})")
    gained = np.cumsum(hours * (store.charge_efficiency * charge + inflow))
    lost = np.cumsum(hours * discharge / store.discharge_efficiency)
    start = store.final if store.initial is None else store.initial
    if (late := np.flatnonzero(start - lost > room)).size:
        cause = f"cannot discharge in time to fit its energy in period {scenario.times[late[0]]}"
        raise fault(place, cause)
    if store.look_ahead is not None and store.look_ahead < hours.sum():
        # Each plan must show any fall in its energy while there is still time to make room.
        fits, ends = energy + lost, hours.cumsum()
        tight = np.flatnonzero(fits <= np.minimum.accumulate(fits[::-1])[::-1] * (1 + _ROUNDING))
        warning = (ends[tight[np.searchsorted(tight, np.arange(len(ends)))]] - ends).max()
        if warning > max(store.look_ahead - 24, 0):
            cause = "is too short to make room in time when its energy falls"
            raise fault(f"{place}.look_ahead", f"{cause}; give at least {24 + warning:g}")
    most = min(start + gained[-1], float((energy + gained[-1] - gained).min()))
    if store.final > most * (1 + _ROUNDING):
        raise fault(
            place, f"cannot reach final ({store.final:g}): it can hold at most {most:g} by then"
        )


def _check_market(place: str, store: StoreSpec, scenario: Scenario) -> None:
    market, conduct = scenario.markets[store.market], store.bids[store.market]
    if not market.is_auction:
        return
    binds = lines_can_bind(scenario)
    rivals = [each for each in scenario.stores if each.market == store.market]
    conducts = {each.bids.get(market.name) for each in scenario.agents if each.kind != "store"}
    owner = next((each for each in scenario.generators if each.names[0] == store.firm), None)
    causes = {
        "its price is uncertain, so the store would need a plan for every outcome; let it bid "
        "day-ahead": max(scenario.states.shape[: market.stage], default=1) > 1,
        "under 'pay_as_bid' its bids would not follow from the value of its energy": market.pricing
        != "uniform",
        "redispatch at cost could not move its schedule; let it bid day-ahead": binds
        and market.name == "real_time"
        and redispatches_at_cost(scenario.markets),
        "stores that take prices are cleared together, so they need the same look_ahead": conduct
        == "price_taker"
        and len({s.look_ahead for s in rivals if s.bids == store.bids}) > 1,
    }
    if conduct == "cournot":
        is_forward = market.name != "real_time"
        causes |= {
            "on a network it can only take prices": binds,
            "price takers there name no curve for a 'cournot' store to move along": is_forward
            and not conducts.isdisjoint(("price_taker", "anticipating")),
        }
        if owner is not None:
            causes |= {
                "a 'cournot' firm can run a store only in real time": is_forward,
                "a 'cournot' firm cannot both run a store and hold reserve": "reserve"
                in owner.bids,
                "a firm plans its stores together, so they need the same look_ahead": len(
                    {s.look_ahead for s in rivals if s.firm == store.firm}
                )
                > 1,
            }
    for cause in (cause for cause, holds in causes.items() if holds):
        raise fault(place, f"cannot bid in {quote(market.name)}: {cause}")
