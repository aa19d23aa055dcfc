"""The network in one period: buses coloured by price, flows, and congested lines."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize

from ...scenarios.errors import short
from ...scenarios.states import Array
from ...studies.results.folder import BUS_PRICES, LINE_FLOWS
from ...studies.results.stored import Stored
from ..mapping import positions, price_range
from ..palette import CONGESTED, FAINT, INK, MUTED, PRICES
from ..terminal.tables import fixed, spoken
from .parts import Drawing, price_label
from .style import WIDTH, label, new_figure

_LABELLED = 12  # buses, up to which each is named, and every market has a map


def network(run: Stored) -> Drawing | None:
    if not (grid := run.charts.get("network")):
        return None
    period = grid["period"] if run.period is None else run.period
    prices, flows = (run.by_place(name, period) for name in (BUS_PRICES, LINE_FLOWS))
    places = positions(grid["coordinates"], grid["ends"])
    markets = list(prices) if len(places) <= _LABELLED else ["real_time"]
    wide, high = np.ptp(places, axis=0)
    height = float(
        np.clip(
            1.3 + 4 * high / max(wide, 1e-9) / len(markets),
            2.2,
            3.8 if len(places) <= _LABELLED else 5,
        )
    )
    figure, panels = new_figure(1, len(markets), (WIDTH, height), squeeze=False)
    colours = LinearSegmentedColormap.from_list("prices", PRICES).with_extremes(bad=FAINT)
    scale = ScalarMappable(Normalize(*price_range(np.array([prices[m] for m in markets]))), colours)
    for axes, market in zip(panels.flat, markets, strict=True):
        is_full = [
            period in grid["congested"][market].get(str(n), ()) for n in range(len(grid["ends"]))
        ]
        _lines(axes, grid, places, np.array(flows[market]), np.array(is_full, dtype=bool))
        _buses(axes, grid["buses"], places, np.array(prices[market]), scale)
        axes.set_title(spoken(market) if len(markets) > 1 else "")
    figure.colorbar(scale, ax=panels, label=price_label(run.currency), shrink=0.8, aspect=25)
    caption = "Buses are coloured by price. Wider lines carry more, and orange ones are congested."
    caption += " Dashed ones are links." * bool(grid["links"])
    if series := run.charts["series"]:
        why = ", when prices differ most; wattbid report --period picks another"
        caption += f" This is {series['times'][period]}{why * (run.period is None)}."
    if len(run.charts["curves"]["state"]) > bool(series):
        caption += " Figures are expected values."
    return Drawing(figure, "The network", caption)


def _lines(axes: Axes, grid: dict[str, Any], places: Array, flows: Array, is_full: Array) -> None:
    if not len(flows):
        return
    is_small, reach = len(places) <= _LABELLED, np.ptp(places, axis=0).max()
    segments, seen = places[np.array(grid["ends"])], Counter[tuple[int, ...]]()
    for segment, ends in zip(segments, grid["ends"], strict=True):
        # Parallel lines go side by side.
        (x, y), earlier = (
            np.diff(places[sorted(ends)], axis=0)[0],
            seen[pair := tuple(sorted(ends))],
        )
        apart = (earlier + 1) // 2 * (-1) ** earlier * reach * (0.04 if is_small else 0.004)
        segment += apart * np.array([-y, x]) / max(np.hypot(x, y), 1e-12)
        seen[pair] += 1
    shares = np.abs(flows) / max(np.abs(flows).max(), 1e-3)
    widths = (0.7 + 2.3 * shares + is_full) * (1 if len(places) <= 150 else 0.5)
    colours = np.where(is_full, CONGESTED, MUTED if is_small else FAINT)
    styles = ["-"] * (len(flows) - grid["links"]) + ["--"] * grid["links"]
    axes.add_collection(
        LineCollection(
            list(segments), colors=colours.tolist(), linewidths=widths, linestyles=styles, zorder=1
        )
    )
    middles, along = (
        segments.mean(axis=1),
        (segments[:, 1] - segments[:, 0]) * np.sign(flows)[:, None],
    )
    shown = (shares > (1e-3 if is_small else 0.25 if len(places) <= 150 else np.inf)) | (
        is_full & (flows != 0)
    )
    for line in np.flatnonzero(shown):
        at = middles[line] + 0.25 * along[line] * is_small
        style = {"arrowstyle": "-|>", "color": CONGESTED if is_full[line] else MUTED}
        style |= {"mutation_scale": 16 if is_small else 8, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", at + 0.04 * along[line], at, arrowprops=style, zorder=2)
    for middle, flow in zip(middles, flows, strict=True) if is_small else ():
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
        axes.text(
            middle[0],
            middle[1],
            f"{short(round(abs(flow), 2))} MW",
            ha="center",
            va="center",
            size=8,
            bbox=box,
        )


def _buses(
    axes: Axes, names: list[str], places: Array, prices: Array, scale: ScalarMappable
) -> None:
    is_small = len(places) <= _LABELLED
    size = 320 if is_small else 38 if len(places) <= 150 else 7
    colours = scale.to_rgba(np.ma.masked_invalid(prices))
    # Where buses overlap, the unusual price shows.
    order = np.abs(np.nan_to_num(prices) - np.median(np.nan_to_num(prices))).argsort()
    x, y = places[order].T
    axes.scatter(x, y, size, colours[order], edgecolors=INK, linewidths=0.4 * (size > 7), zorder=3)
    ends = [np.nanargmin(prices), np.nanargmax(prices)] if np.isfinite(prices).any() else []
    for bus in range(len(places)) if is_small else set(ends):
        side = (
            1
            if places[bus, 1] >= places[slice(None) if is_small else ends, 1].mean() - 1e-6
            else -1
        )
        text = label(names[bus], 16) + ("\n" if is_small else ": ") + fixed(prices[bus], 2)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.8}
        offset, align = (0, side * (13 if is_small else 6)), "bottom" if side > 0 else "top"
        axes.annotate(
            text,
            tuple(places[bus]),
            offset,
            textcoords="offset points",
            ha="center",
            va=align,
            weight="bold",
            size=8,
            bbox=box,
        )
    room = max(np.ptp(places, axis=0).max(), 1e-9) * (0.22 if is_small else 0.03)
    low, high = places.min(axis=0) - room, places.max(axis=0) + room
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
