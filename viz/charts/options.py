"""The parts of an ECharts option, in one style. Users' names pass through `plain`."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ...studies.text import printable
from ..palette import GRID, INK, MUTED
from .view import Option

FONT = 15
# ECharts reads {style|text} and {a} as markup, and has no escape for them.
_BRACES = str.maketrans("{}", "\uff5b\uff5d")

Points = Iterable[Iterable[Any]]


def plain(text: str) -> str:
    return printable(text).translate(_BRACES)


def rounded(value: Any) -> float | None:
    """Short enough for a tooltip, and fit for JSON."""
    if value is None or not math.isfinite(value):
        return None
    return float(f"{round(float(value), 8):.6g}") + 0.0


def axis(name: str, low: float | None = None, high: float | None = None) -> Option:
    """A scale that fits the data, or runs between two ends, whose own labels are left out."""
    labels: Option = {"fontSize": FONT - 1, "color": MUTED, "hideOverlap": True}
    ends = {}
    if low is not None and high is not None and high > low:
        # Hidden labels still take up room, so keep them short.
        places = 2 - math.floor(math.log10(high - low))
        ends = {"min": round(float(low), places), "max": round(float(high), places)}
        labels |= {"showMinLabel": bool(low == 0), "showMaxLabel": False}
    return {
        "type": "value",
        "name": plain(name),
        "nameTextStyle": {"fontSize": FONT, "color": INK},
        "scale": True,
        "splitNumber": 4,
        "axisLabel": labels,
        "axisLine": {"onZero": False, "lineStyle": {"color": MUTED}},
        "splitLine": {"lineStyle": {"color": GRID}},
        **ends,
    }


def around(name: str, values: Iterable[Any]) -> Option:
    """A scale with room around the values, which does not blow up their rounding errors."""
    known = [each for each in values if each is not None and math.isfinite(each)] or [0.0]
    low, high = min(known), max(known)
    room = max(0.1 * (high - low), 0.02 * max(abs(low), abs(high)))
    room = room if room > 1e-6 else 1.0
    return axis(name, max(low - room, 0) if low >= 0 else low - room, high + room)


def categories(name: str, labels: Iterable[str]) -> Option:
    data = [plain(label) for label in labels]
    return axis(name) | {"type": "category", "data": data, "splitLine": {"show": False}}


def time_axis(labels: Iterable[str]) -> Option:
    times = categories("Period", labels)
    # Dates are long: show a few, with the time of day on a second line.
    if max(map(len, times["data"])) > 10:
        times["data"] = [re.sub(r"(?<=\d)[ T](?=\d\d:)", "\n", each) for each in times["data"]]
        every = -(-len(times["data"]) // 3)
        times["axisLabel"] |= {"interval": every - 1, "align": "left", "lineHeight": 18}
        times |= {"name": ""}
    return times | {"boundaryGap": False}


def line(name: str, points: Points, colour: str, style: str = "solid", width: float = 3) -> Option:
    return {
        "type": "line",
        "name": plain(name),
        "data": [[rounded(each) for each in point] for point in points],
        "showSymbol": False,
        "symbol": "circle",
        "symbolSize": 7,
        "itemStyle": {"color": colour},
        "lineStyle": {"color": colour, "type": style, "width": width},
    }


def dot(name: str, point: Sequence[float], colour: str, label: str = "") -> Option:
    return {
        "type": "scatter",
        "name": plain(name),
        "data": [[rounded(each) for each in point]],
        "symbolSize": 15,
        "z": 5,
        "itemStyle": {"color": colour, "opacity": 1, "borderColor": "#fff", "borderWidth": 2},
        "label": {
            "show": bool(label),
            "formatter": "\n".join(map(plain, label.split("\n"))),
            "position": "top",
            "distance": 8,
            "fontSize": FONT,
            "lineHeight": FONT + 4,
            "fontWeight": "bold",
            "color": INK,
            "backgroundColor": "rgba(255,255,255,0.85)",
            "padding": 3,
        },
    }


def bars(name: str, values: Iterable[Any], colour: str) -> Option:
    data = [rounded(value) for value in values]
    style = {"itemStyle": {"color": colour}, "barMaxWidth": 60}
    return {"type": "bar", "name": plain(name), "data": data, **style}


def chart(x: Option, y: Option, series: list[Option], trigger: str = "axis") -> Option:
    """The legend has room for two lines on a phone, and scrolls if it needs more."""
    names = list(dict.fromkeys(each["name"] for each in series))
    crowded = sum(len(name) + 6 for name in names) > 72
    return {
        "animation": False,
        "textStyle": {"fontFamily": "Roboto, system-ui, sans-serif"},
        "grid": {
            "left": 12,
            "right": 20,
            "top": 38,
            "bottom": 84 if len(names) > 1 else 36,
            "containLabel": True,
        },
        "legend": {
            "show": len(names) > 1,
            "type": "scroll" if crowded else "plain",
            "data": names,
            "bottom": 2,
            "itemGap": 10,
            "itemHeight": 16,
            "textStyle": {"fontSize": FONT - 1, "color": INK},
        },
        "tooltip": {"trigger": trigger, "renderMode": "richText", "confine": True},
        "xAxis": x | {"nameLocation": "middle", "nameGap": 30},
        "yAxis": y | {"nameTextStyle": y["nameTextStyle"] | {"align": "left"}},
        "series": series,
    }
