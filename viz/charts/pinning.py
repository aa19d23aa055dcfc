"""A pinned run, drawn faintly under each chart."""

from copy import deepcopy
from typing import Any

from ..palette import MUTED
from .view import Option

NAME = "Pinned"


def underlay(now: Option, before: Option) -> Option:
    """A chart with the lines, bars and dots of the same chart of another run."""
    if now["xAxis"].get("data") != before["xAxis"].get("data"):
        return now
    for key in ("xAxis", "yAxis"):
        for own, other in zip(_listed(now[key]), _listed(before[key]), strict=True):
            if "min" in own and "min" in other:
                own |= {"min": min(own["min"], other["min"]), "max": max(own["max"], other["max"])}
    shown = (each for each in before["series"] if not each.get("silent") and "tooltip" not in each)
    now["series"] += map(_faint, shown)
    names = now["legend"]["data"]
    now["legend"] |= {"show": True, "data": [*names, {"name": NAME, "itemStyle": {"color": MUTED}}]}
    now["grid"]["bottom"] = max(now["grid"]["bottom"], 84)
    return now


def _faint(series: Option) -> Option:
    faint, colour = (
        deepcopy(series) | {"name": NAME, "label": {"show": False}},
        series["itemStyle"]["color"],
    )
    if "stack" in faint:
        faint["stack"] = NAME
    if series["type"] == "scatter":
        style = {"color": "#fff", "borderColor": colour, "borderWidth": 2, "opacity": 0.8}
        return faint | {"itemStyle": style, "symbolSize": 11, "z": 4}
    if series["type"] == "bar":
        faint.pop("stack", None)
        faint |= {"type": "line", "step": "middle", "showSymbol": False}
    if faint.pop("areaStyle", None) is not None or series["type"] == "bar":
        return faint | {"lineStyle": {"color": MUTED, "width": 1.5, "type": "dotted"}, "z": 4}
    faint["itemStyle"] |= {"opacity": 0.3}
    is_dotted = series["showSymbol"] and not series["lineStyle"]["width"]
    return faint | {"lineStyle": {"color": colour, "opacity": 0.28, "width": 6 * (not is_dotted)}}


def _listed(axes: Any) -> list[Option]:
    return axes if isinstance(axes, list) else [axes]
