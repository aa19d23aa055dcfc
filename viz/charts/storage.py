"""A store's charge, discharge and level, against the price."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...scenarios.states import Array
from ...studies.results.storage import FIGURES
from ..palette import CHARGING, DISCHARGING, INK, STORED
from .options import around, axis, bars, chart, line, time_axis
from .view import Option, Scene, View

GROUP = "Storage"
_MOST_PERIODS = 168


def views(scene: Scene) -> Iterator[View]:
    names = [name for store in scene.scenario.stores for name in store.names]
    if not names:
        return
    name = scene.agent if scene.agent in names else names[0]
    is_long = len(scene.scenario.times) > _MOST_PERIODS
    needs = ("agent",) * (len(names) > 1) + ("period",) * is_long
    when = f" These are {_MOST_PERIODS} periods from the one chosen." * is_long
    caption = f"It buys where the price is low, if it can, and sells where it is high.{when}"
    yield View(
        "storage:trades",
        GROUP,
        f"Charge and discharge of {name}",
        caption,
        partial(_trades, scene, name),
        needs,
    )
    caption = "What it holds at the end of each period, and what one more MWh would be worth to it."
    yield View(
        "storage:level", GROUP, f"Level of {name}", caption, partial(_level, scene, name), needs
    )


def _shown(scene: Scene, name: str) -> tuple[Option, dict[str, Array]]:
    times = scene.scenario.times
    first = max(min(scene.state[0], len(times) - _MOST_PERIODS), 0)
    periods = slice(first, first + _MOST_PERIODS)
    own = scene.watch.outcome.agents[name].details
    return time_axis(times[periods]) | {"boundaryGap": True}, {
        key: own[key][periods] for key in FIGURES
    }


def _against_price(
    scene: Scene, x: Option, y: str, own: list[Option], prices: list[Option]
) -> Option:
    heights = [point[1] for each in prices for point in each["data"]]
    for each in prices:
        each |= {"yAxisIndex": 1, "showSymbol": len(x["data"]) <= 24}
    option = chart(x, axis(y) | {"scale": False}, own + prices)
    right = around(f"{scene.currency}/MWh", heights) | {"splitLine": {"show": False}}
    right["nameTextStyle"] |= {"align": "right"}
    return option | {"yAxis": [option["yAxis"], right]}


def _trades(scene: Scene, name: str) -> Option:
    x, own = _shown(scene, name)
    sides = (
        bars("Discharge", own["discharge"], DISCHARGING),
        bars("Charge", -own["charge"], CHARGING),
    )
    trades = [each | {"stack": "trades", "barCategoryGap": "5%"} for each in sides]
    price = line("Price", enumerate(own["price"]), INK, width=2)
    return _against_price(scene, x, "Power (MW)", trades, [price])


def _level(scene: Scene, name: str) -> Option:
    x, own = _shown(scene, name)
    level = bars("Level", own["level"], STORED)
    level["barCategoryGap"] = "0%"
    level["itemStyle"] |= {"opacity": 0.5}
    # A value far beyond any price only says that a limit binds.
    room = np.ptp(own["price"]) + np.abs(own["price"]).max()
    value = own["stored_value"].clip(own["price"].min() - room, own["price"].max() + room)
    prices = [
        line("Price", enumerate(own["price"]), INK, width=2),
        line("Stored value", enumerate(value), CHARGING, "dashed", 2),
    ]
    return _against_price(scene, x, "Level (MWh)", [level], prices)
