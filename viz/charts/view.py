"""What a view is, and what it is drawn from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ...simulation.interactive.inspection import State
from ...studies.watch import Watch
from ..palette import colours

Option = dict[str, Any]  # for ECharts


@dataclass(frozen=True)
class Choice:
    """An agent's name, and places in the lists of `Watch.choices`.

    The defaults are the first agent that learns, the first period and the middle state.
    """

    agent: str | None = None
    period: int | None = None
    signal: int | None = None
    outcome: int | None = None


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Picture:
    """The plain data of the picture of the market."""

    content: dict[str, Any]


@dataclass(frozen=True)
class View:
    """Its title, caption and any table are plain text, which a page must escape."""

    key: str
    group: str
    title: str
    caption: str
    draw: Callable[[], Option | Table | Picture]
    needs: tuple[str, ...] = ()  # the fields of `Choice` that change it
    slow: bool = False
    shows_pinned: bool = False  # by itself, and not under its lines


class Scene:
    """A watch, with the viewer's choice filled in."""

    def __init__(
        self,
        watch: Watch,
        choice: Choice,
        pinned: Mapping[str, Any] | None,
        earlier: "Scene | None" = None,
    ) -> None:
        self.earlier = earlier  # the pinned run
        self.watch, self.scenario, self.pinned = watch, watch.scenario, pinned
        self.groups, self.currency = watch.groups, watch.scenario.currency
        self.price = f"Price ({self.currency}/MWh)"  # as an axis is named
        self.colours = colours(watch.scenario, [group.names for group in self.groups])
        offered = watch.choices
        learners = [player for player, _ in watch.seen.profile.bids]
        first = watch.seen.profile.players[min(learners, default=0)].names[0]
        self.agent = choice.agent if choice.agent and choice.agent in offered.agents else first
        self.state: State = (
            _pick(tuple(range(len(offered.periods))), choice.period or 0),
            _pick(offered.signal_states, choice.signal),
            _pick(offered.outcome_states, choice.outcome),
        )
        if not offered.outcomes:  # a series with a forecast has one actual outcome
            actual = watch.scenario.states.weights["actual"][1]
            self.state = (*self.state[:2], int(actual.argmax()))

    @property
    def which_bids(self) -> str:
        """A sentence for the captions of charts of one set of bids, if it is one of several."""
        return f" This shows {shown}." if (shown := self.watch.shown_bids) else ""

    def needs(self, *fields: str) -> tuple[str, ...]:
        """Those of the fields in which there is anything to choose."""
        return tuple(each for each in fields if len(getattr(self.watch.choices, f"{each}s")) > 1)


def _pick(states: tuple[int, ...], place: int | None) -> int:
    if not states:
        return 0
    return states[len(states) // 2 if place is None else min(max(place, 0), len(states) - 1)]
