"""One visitor's seat in a market: bids by hand, and what they made and missed."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from threading import Event

from ...scenarios.errors import fault, quote
from ...scenarios.seats import open_seats
from ...scenarios.spec import Scenario
from ...simulation.interactive.fields import Field
from ...simulation.interactive.human_play import Round, Seating
from ...studies.choices import Choices
from ..terminal.tables import spoken
from . import seat_panels
from .readings import figure
from .screen import Plain
from .shelf import Address, Shelf
from .worker import Worker

_LARGEST_BID = 1e9
_ROUNDING = 0.005  # a limit, as the page shows it, is a valid bid


def no_seat(scenario: Scenario) -> str:
    """Why nobody can bid by hand, or nothing if somebody can."""
    if open_seats(scenario):
        return ""
    if scenario.stores:
        return "No seat is open here: a seat plays one period, and stores plan for them all."
    return "No seat is open here: no agent has a quantity or a price to choose."


class Seat(Worker):
    def __init__(self, shelf: Shelf, address: Address, publish: Callable[[Plain], None]) -> None:
        super().__init__(publish)
        self._left = Event()  # ends the round in progress
        self._jobs.put(partial(self._open, shelf, address))

    def sit(self, agent: str, period: int) -> None:
        """Take an agent's place in one period, with an empty history."""
        self._left.set()
        self._jobs.put(partial(self._sit, agent, period))

    def close(self) -> None:
        super().close()
        self._left.set()

    def bid(self, texts: Sequence[str]) -> None:
        self._jobs.put(partial(self._play, texts))

    def _open(self, shelf: Shelf, address: Address) -> Plain:
        self._scenario = scenario = shelf.adjusted(shelf.original(address.name), address)
        self._show(title=scenario.title)
        if reason := no_seat(scenario):
            raise fault("", reason)
        return self._sit(open_seats(scenario)[0], 0)

    def _sit(self, agent: str, period: int) -> Plain:
        periods = Choices.of(self._scenario).periods or ("",)
        period = min(max(period, 0), len(periods) - 1)
        self._seating = Seating(self._scenario, [agent], [period])
        self._left = Event()
        self._seating.cancel_on(self._left)
        self._agent, self._fields = agent, self._seating.fields(agent)
        self._turns: list[seat_panels.Turn] = []
        self._known = known = self._seating.briefing(agent)
        first = self._seating.first_bids(agent)[0]
        sells = all(agent not in each.names for each in self._scenario.lses)
        form = {
            "agents": open_seats(self._scenario),
            "agent": agent,
            "period": {"index": period, "count": len(periods), "text": periods[period]},
            "fields": [
                _control(field, sells, self._scenario.currency) | {"value": _text(value, field)}
                for field, value in zip(self._fields, first, strict=True)
            ],
            "facts": list(filter(None, [known.demand, *known.notes])),
        }
        self._labels = [each["label"] for each in form["fields"]]
        return {
            "form": form,
            "last": None,
            "panels": seat_panels.fleets(known, agent, self._scenario.currency, []),
        }

    def _play(self, texts: Sequence[str]) -> Plain:
        if len(texts) != len(self._fields):
            raise fault("", "The seat has changed; please bid again.")
        bid = list(map(_number, texts, self._fields, self._labels))
        agent = self._agent
        expected = {agent: self._turns[-1].bid} if self._turns else {}
        played, currency = self._seating.play([{agent: bid}], [expected]), self._scenario.currency
        profits = {name: float(each.profit[0]) for name, each in played.outcome.agents.items()}
        made, missed, best = profits[agent], played.missed[agent][0], played.best[agent][0]
        self._turns.append(turn := seat_panels.Turn(bid, _prices(played), made, missed, best))
        readings = {f"{spoken(m)} price ({currency}/MWh)": each for m, each in turn.prices.items()}
        readings |= {f"Profit made ({currency}/h)": made, f"Profit missed ({currency}/h)": missed}
        shown = [{"label": key, "now": figure(value)} for key, value in readings.items()]
        kind = played.outcome.agents[agent].kind
        peers = [profits[name] for name, e in played.outcome.agents.items() if e.kind == kind]
        if len(peers) > 1:
            rank = 1 + sum(each > made + _ROUNDING for each in peers)
            shown.append({"label": "Your rank by profit", "now": f"{rank} of {len(peers)}"})
        last = {
            "round": len(self._turns),
            "readings": shown,
            "best": [_text(value, field) for value, field in zip(best, self._fields, strict=True)],
        }
        panels = [
            *seat_panels.merit_order(self._scenario, played),
            *seat_panels.history(self._turns, currency),
            *seat_panels.fleets(self._known, agent, currency, played.ran.get(agent, [[]])[0]),
        ]
        return {"last": last, "panels": panels}


def _prices(played: Round) -> dict[str, float | None]:
    found = {name: float(each.price[0]) for name, each in played.outcome.markets.items()}
    return {name: None if math.isnan(price) else price for name, price in found.items()}


def _control(field: Field, sells: bool, currency: str) -> Plain:
    market, hint = spoken(field.market), ""
    if field.party is not None:
        label = f"Contract offered to {field.party} (MW)"
    elif field.plant is None:
        sale = "output" if field.market == "real_time" else "sale"
        label = f"{market} {sale if sells else 'purchase'} (MW)"
    else:
        label = f"{market} price for {field.plant} ({currency}/MWh)"
        size = "No limit" if field.capacity is None else f"{figure(field.capacity)} MW"
        hint = f"{size}, at a cost from {figure(field.cost)} {currency}/MWh"
    low, high = field.usual
    step = 10.0 ** math.floor(math.log10((high - low) / 100)) if 0 < high - low < math.inf else None
    slider = step and {
        "min": round(math.ceil(low / step) * step, 9),
        "max": round(math.floor(high / step) * step, 9),
        "step": step,
    }
    return {"label": label, "hint": hint, "slider": slider}


def _number(text: str, field: Field, label: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise fault(label, f"must be a number, not {quote(text)}")
    low, high = max(field.low, -_LARGEST_BID), min(field.high, _LARGEST_BID)
    if value < low - _ROUNDING:
        raise fault(label, f"must be at least {figure(low)}, not {value:g}")
    if value > high + _ROUNDING:
        raise fault(label, f"must be at most {figure(high)}, not {value:g}")
    return min(max(value, low), high)


def _text(value: float, field: Field) -> str:
    return f"{value:z.{field.places}f}".rstrip("0").rstrip(".")
