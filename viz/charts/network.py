"""The network in one period: buses coloured by price, flows, and congested lines."""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from ...scenarios.errors import short
from ...scenarios.network import Network
from ...scenarios.stages import ENERGY
from ...scenarios.states import Array
from ...simulation.outcomes.outcome import GridOutcome
from ...studies.results.network import most_congested
from ..mapping import positions, price_colour, price_range
from ..palette import CONGESTED, FAINT, INK, MUTED, PRICES
from ..terminal.tables import figures, fixed, spoken
from .options import FONT, plain, rounded
from .view import Option, Scene, Table, View

GROUP = "Network"
_LABELLED = 12  # buses, up to which each is named on the map
_MOST_ROWS = 10


def views(scene: Scene) -> Iterator[View]:
    if (network := scene.scenario.network) is None:
        return
    scenario, needs = scene.scenario, scene.needs("period")
    caption = "Darker buses are dearer. Arrows follow the power, and orange lines are congested."
    if max(scenario.states.shape) > 1:
        caption += " Figures are expected values."
    for name in (each for each in ENERGY if each in scenario.markets):
        own = caption
        if scenario.markets[name].congestion != "nodal":
            own = "This market does not see the lines, so what it sells may overload them."
        draw = partial(_map, scene, network, name)
        yield View(
            f"network:{name}",
            GROUP,
            f"{spoken(name)} prices and flows",
            own,
            draw,
            needs,
            shows_pinned=True,
        )
    if network.branches:
        caption = (
            "In real time, the congested ones first. Power may flow against the gap in prices."
        )
        yield View("lines", GROUP, "Lines", caption, partial(_lines, scene, network), needs)


def _grid(scene: Scene, market: str) -> GridOutcome:
    outcome = scene.watch.outcome.network
    assert outcome is not None
    return outcome.markets[market]


@lru_cache(maxsize=4)
def _positions(network: Network) -> Array:
    ends = [(line.start, line.end) for line in network.branches]
    return positions(network.coordinates or [None] * len(network.buses), ends)


def _map(scene: Scene, network: Network, market: str) -> Option:
    grid, period, places = _grid(scene, market), scene.state[0], 100 * _positions(network)
    prices, flows, is_small = grid.prices[period], grid.lines.flow[period], len(places) <= _LABELLED
    size = 30 if is_small else 11 if len(places) <= 150 else 5
    text = {
        "show": is_small,
        "fontSize": FONT,
        "color": INK,
        "backgroundColor": "#fff",
        "padding": 2,
    }
    energy = (name for name in ENERGY if name in scene.scenario.markets)
    low, high = price_range(np.array([_grid(scene, name).prices[period] for name in energy]))
    words = [fixed(price, 2) for price in prices]
    if (before := scene.earlier) and before.watch.outcome.network and before.scenario.network:
        earlier = _grid(before, market).prices[before.state[0]]
        was = dict(zip(before.scenario.network.buses, earlier, strict=True))
        words = [
            f"{w}\npinned {fixed(was.get(n), 2)}" for w, n in zip(words, network.buses, strict=True)
        ]
    buses = [
        {
            "id": str(bus),
            "name": plain(name),
            "value": [rounded(x), rounded(y), rounded(price)],
            "itemStyle": {"color": price_colour(price, low, high)},
            "tooltip": {"formatter": f"{plain(name)}: {words[bus]}"},
            "label": {
                "formatter": f"{plain(name)}\n{words[bus]}",
                "position": "top" if y >= places[:, 1].mean() - 1e-6 else "bottom",
            },
        }
        for bus, (name, (x, y), price) in enumerate(zip(network.buses, places, prices, strict=True))
    ]
    lines, largest = [], max(np.abs(flows).max(initial=0), 1e-6)
    for line, flow, chance in zip(
        network.branches, flows, grid.lines.congested[period], strict=True
    ):
        is_full, share = chance >= 0.5, abs(flow) / largest
        width = (1 + 3 * share + 1.5 * is_full) * (1 if size > 5 else 0.5)
        start, end = (line.start, line.end)[:: 1 if flow >= 0 else -1]
        colour = CONGESTED if is_full else MUTED if is_small else FAINT
        style = {"color": colour, "width": rounded(width), "opacity": 1}
        lines.append(
            {
                "source": str(start),
                "target": str(end),
                "value": rounded(abs(flow)),
                "symbol": [
                    "none",
                    "arrow" if share > 1e-3 and abs(flow) > 1e-3 and size > 5 else "none",
                ],
                "lineStyle": style | {"type": "solid" if line.reactance else "dashed"},
                "label": {"formatter": f"{short(round(abs(flow), 2))} MW"},
                "tooltip": {"formatter": f"{plain(line.name)}: {short(round(flow, 2))} MW"},
            }
        )
    scale = {"min": rounded(low), "max": rounded(high), "inRange": {"color": list(PRICES)}}
    scale |= {"seriesIndex": [], "hoverLink": False}  # only a key: the buses have their colours
    ends = [f"{fixed(high, 2)} {plain(scene.currency)}/MWh", fixed(low, 2)]
    margin, side = (58 + 18 * bool(before), "20%") if is_small else (10, "10%")
    return {
        "animation": False,
        "textStyle": {"fontFamily": "Roboto, system-ui, sans-serif"},
        "tooltip": {"trigger": "item", "renderMode": "richText", "confine": True},
        "visualMap": scale
        | {"text": ends, "orient": "horizontal", "left": "center", "bottom": 0, "itemHeight": 110}
        | {"itemWidth": 12, "textStyle": {"fontSize": FONT - 1, "color": INK}},
        "grid": {"left": side, "right": side, "top": margin, "bottom": margin + 34},
        "xAxis": _hidden_axis(places[:, 0], places),
        "yAxis": _hidden_axis(places[:, 1], places),
        "series": [
            {
                "type": "graph",
                "name": "Price",
                "coordinateSystem": "cartesian2d",
                "autoCurveness": [0, 0.15, -0.15, 0.3, -0.3],
                "symbolSize": size,
                "edgeSymbolSize": 16 if is_small else 7,
                "itemStyle": {"borderColor": INK, "borderWidth": 0.5},
                "label": text | {"fontWeight": "bold", "lineHeight": FONT + 3},
                "edgeLabel": text | {"padding": [0, 2], "offset": [0, -3], "backgroundColor": None},
                "data": buses,
                "links": lines,
            }
        ],
    }


def _hidden_axis(values: Array, places: Array) -> Option:
    room = max(0.3 * np.ptp(places, axis=0).max() - np.ptp(values), 1e-3) / 2
    ends = {"min": rounded(values.min() - room), "max": rounded(values.max() + room)}
    return {"type": "value", "show": False, **ends}


def _lines(scene: Scene, network: Network) -> Table:
    grid, period = _grid(scene, "real_time"), scene.state[0]
    prices, flows, chances = (
        grid.prices[period],
        grid.lines.flow[period],
        grid.lines.congested[period],
    )
    shown = np.lexsort((-np.abs(flows), -chances))[:_MOST_ROWS]
    lines = [network.branches[each] for each in shown]
    cells = [
        [line.name for line in lines],
        figures(flows[shown].tolist()),
        [fixed(prices[line.end] - prices[line.start], 2) for line in lines],
        [
            {0: "no", 1: "yes"}.get(round(each, 6), f"{each:.0%}")
            for each in chances[shown].tolist()
        ],
    ]
    rows = [list(row) for row in zip(*cells, strict=True)]
    if len(scene.scenario.times) > 1:
        rows.append(
            [f"Prices differ most in {scene.scenario.times[most_congested(grid)]}", "", "", ""]
        )
    return Table(["Line", "Flow (MW)", f"Price gap ({scene.currency}/MWh)", "Congested"], rows)
