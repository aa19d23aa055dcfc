"""One visitor's seat in a market: bids by hand, and what they made and missed."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from threading import Event

from ...scenarios.errors import fault, quote
from ...scenarios.seats import open_seats
from ...scenarios.spec import Scenario
from ...simulation.interactive.human_play import Field, Round, Seating
from ...studies.choices import Choices
from ..charts import options
from ..terminal.tables import spoken
from .readings import figure
from .screen import Panel, Plain
from .shelf import Address, Shelf
from .worker import Worker

_LARGEST_BID = 1e9
_ROUNDING = 0.005  # a limit, as the page shows it, is a valid bid
_MADE, _MISSED = "#0072b2", "#e69f00"


def no_seat(scenario: Scenario) -> str:
    """Why nobody can bid by hand, or nothing if somebody can."""
    if open_seats(scenario):
        return ""
    if {"contracts", "options"} & scenario.markets.keys():
        return "No seat is open here: contracts and options are settled among agents that learn."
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
        self._seating = Seating(self._scenario, [agent], period)
        self._left = Event()
        self._seating.cancel_on(self._left)
        self._agent, self._fields = agent, self._seating.fields(agent)
        self._rounds: list[tuple[list[float], float, float]] = []  # bid, made, missed
        self._rows: list[list[str]] = []
        sells = all(agent not in each.names for each in self._scenario.lses)
        form = {
            "agents": open_seats(self._scenario),
            "agent": agent,
            "period": {"index": period, "count": len(periods), "text": periods[period]},
            "fields": [_control(field, sells, self._scenario.currency) for field in self._fields],
        }
        self._labels = [each["label"] for each in form["fields"]]
        return {"form": form, "last": None, "panels": []}

    def _play(self, texts: Sequence[str]) -> Plain:
        if len(texts) != len(self._fields):
            raise fault("", "The seat has changed; please bid again.")
        bid = list(map(_number, texts, self._fields, self._labels))
        agent = self._agent
        expected = {agent: self._rounds[-1][0]} if self._rounds else None
        played = self._seating.play({agent: bid}, expected)
        made, missed = float(played.outcome.agents[agent].profit[0]), played.missed[agent]
        self._rounds.append((bid, made, missed))
        prices, best, currency = _prices(played), played.best[agent], self._scenario.currency
        cells = [
            _list(bid),
            _list(list(prices.values())),
            figure(made),
            figure(missed),
            _list(best),
        ]
        self._rows.insert(0, [str(len(self._rounds)), *cells])
        readings = {
            f"{spoken(name)} price ({currency}/MWh)": price for name, price in prices.items()
        }
        readings |= {f"Profit made ({currency}/h)": made, f"Profit missed ({currency}/h)": missed}
        last = {
            "round": len(self._rounds),
            "readings": [{"label": key, "now": figure(value)} for key, value in readings.items()],
            "best": [_text(value, field) for value, field in zip(best, self._fields, strict=True)],
        }
        return {"last": last, "panels": self._history(list(prices))}

    def _history(self, markets: list[str]) -> list[Panel]:
        (_, made, missed), currency = zip(*self._rounds, strict=True), self._scenario.currency
        series = [options.bars("Made", made, _MADE), options.bars("Missed", missed, _MISSED)]
        chart = options.chart(
            options.categories("Round", [str(n + 1) for n in range(len(made))]),
            options.axis(f"Profit ({currency}/h)") | {"scale": False},  # bars start at zero
            [each | {"stack": "profit"} for each in series],
        )
        table = {
            "columns": ["Round", "Your bid", "Price", "Made", "Missed", "Best bid"],
            "rows": list(self._rows),
            "numeric": [True] * 6,
        }
        totals = f"So far you have made {figure(sum(made))} and missed {figure(sum(missed))}."
        order = ", ".join(spoken(name).lower() for name in markets)
        units = f"The latest round first. Prices ({order}) are in {currency}/MWh, and"
        units += f" profits in {currency}/h."
        return [
            Panel("profits", "Profit made and missed", totals, chart=chart, stale=False),
            Panel("history", "History", units, table=table, stale=False),
        ]


def _prices(played: Round) -> dict[str, float | None]:
    found = {name: float(each.price[0]) for name, each in played.outcome.markets.items()}
    return {name: None if math.isnan(price) else price for name, price in found.items()}


def _control(field: Field, sells: bool, currency: str) -> Plain:
    market, hint = spoken(field.market), ""
    if field.plant is None:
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
    return {"label": label, "hint": hint, "value": _text(field.default, field), "slider": slider}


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
    """A price keeps more digits, as the best one may only just undercut a rival's."""
    return f"{value:z.{2 if field.plant is None else 4}f}".rstrip("0").rstrip(".")


def _list(values: Sequence[float | None]) -> str:
    return " / ".join(map(figure, values))
