"""Prices and dispatch over many periods."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

from ...scenarios.states import Array
from ...studies.results.stored import Stored
from .. import comparing
from ..palette import COLOURS, COMPETITIVE, FAINT, INK, MARKETS, MUTED, OBSERVED
from ..terminal.tables import spoken
from .parts import Drawing, calm, legend, numbers, panels, price_label
from .style import WIDTH, label, new_figure

_WEEK = 168  # hours
_MOST_POINTS = 800


def prices(run: Stored) -> Drawing | None:
    """Where there is a competitive price to set them against."""
    series = run.charts["series"]
    if not series or not series.get("competitive"):
        return None
    market, hours = run.summary["market_power"]["competitive_market"], numbers(series["hours"])
    own, benchmark = numbers(series["prices"][market]), numbers(series["competitive"])
    shown = views_of(hours, np.nan_to_num(own - benchmark))
    figure, grid = new_figure(len(shown), 1, (WIDTH, 1.2 + 2 * len(shown)), squeeze=False)
    for axes, (title, bounds) in zip(grid.flat, shown, strict=True):
        edges = time_axis(axes, series, bounds)
        for name, values, colour in (
            (spoken(market), own, INK),
            ("Competitive", benchmark, COMPETITIVE),
        ):
            heights = steps(values, hours, bounds)
            axes.step(edges, heights, where="post", color=colour, linewidth=1.1, label=name)
        axes.set(ylabel=price_label(run.currency), title=title.format("markup"))
    legend(figure)
    return Drawing(
        figure, "Prices over time", "The price, and what it would be with no market power."
    )


def duration(run: Stored) -> Drawing | None:
    if not (series := run.charts["series"]):
        return None
    figure, (axes,) = panels(1)
    hours = numbers(series["hours"])
    markets = {name: numbers(prices) for name, prices in series["prices"].items()}
    for name, prices in markets.items():
        if np.isfinite(prices).any():
            axes.step(
                *comparing.duration(prices, hours),
                color=MARKETS[name] if name != "day_ahead" else COLOURS[4],
                linewidth=1.1 if name == "real_time" else 2.2,
                label=spoken(name),
            )
    if series.get("competitive") and np.isfinite(benchmark := numbers(series["competitive"])).any():
        line = comparing.duration(benchmark, hours)
        axes.step(*line, "--", color=COMPETITIVE, linewidth=1.1, label="Competitive")
    for name, real in series.get("observed", {}).items():
        markets[f"observed {name}"] = numbers(real)
        style = {
            "color": OBSERVED,
            "linestyle": "-" if name == "real_time" else "--",
            "zorder": 1.9,
        }
        axes.step(
            *comparing.duration(numbers(real), hours), label=f"{spoken(name)}, observed", **style
        )
    caption = "The hours for which each market's price is at least as high as the line."
    known = abs(np.concatenate([each[np.isfinite(each)] for each in markets.values()]))
    axes.set(
        xlabel="Hours", ylabel=price_label(run.currency), xlim=(-0.005 * hours.sum(), hours.sum())
    )
    if len(known) and known.max() > 10 * (usual := np.quantile(known, 0.9)) > 0:
        limit = 10 ** np.ceil(np.log10(usual))
        axes.set_yscale("symlog", linthresh=limit, linscale=2)
        axes.yaxis.set_major_formatter("{x:,g}")
        low, high = axes.dataLim.intervaly
        ticks = np.append(np.linspace(0, limit, 5), limit * 10.0 ** np.arange(1, 6))
        axes.set_yticks([each for each in np.union1d(-ticks, ticks) + 0.0 if low <= each <= high])
        axes.set_ylim(min(1.2 * low, 0) - 0.03 * limit, 1.2 * high)
        axes.set_ylabel(f"{price_label(run.currency)}, logarithmic beyond {limit:,g}")
    else:
        calm(axes)
    legend(figure)
    return Drawing(figure, "Price duration curve", caption)


def dispatch(run: Stored) -> Drawing | None:
    series = run.charts["series"]
    if not series or not (layers := _layers(series["dispatch"])):
        return None
    shown = views_of(numbers(series["hours"]), np.sum([layer[1] for layer in layers], axis=0))
    figure, grid = new_figure(len(shown), 1, (WIDTH, 1.8 + 1.8 * len(shown)), squeeze=False)
    caption = "Output by technology, or by firm where none is named, with the steadiest lowest."
    for axes, (title, bounds) in zip(grid.flat, shown, strict=True):
        _stack(axes, series, layers, bounds)
        axes.set_title(title.format("output"))
    legend(figure)
    return Drawing(figure, "Dispatch", caption)


def emissions(run: Stored) -> Drawing | None:
    series = run.charts["series"]
    if not series or not series.get("emissions"):
        return None
    hours, tonnes = numbers(series["hours"]), numbers(series["emissions"])
    title, bounds = views_of(hours, tonnes)[0]
    figure, axes = new_figure(1, 1, (WIDTH, 2.6))
    edges = time_axis(axes, series, bounds)
    axes.fill_between(edges, steps(tonnes, hours, bounds), step="post", color=MUTED, linewidth=0)
    axes.set(ylabel="Emissions (t/h)", title=title)
    return Drawing(figure, "Emissions", f"From all plants: {tonnes @ hours:,.0f} t in all.")


def _layers(dispatched: dict[str, list[float]]) -> list[tuple[str, Array, str]]:
    outputs = {name: np.nan_to_num(numbers(each)) for name, each in dispatched.items()}
    used = sorted((n for n in outputs if outputs[n].mean() > 0), key=lambda n: -outputs[n].sum())
    kept = used if len(used) <= len(COLOURS) else used[: len(COLOURS) - 1]
    layers = [
        (label(name, 30), outputs[name], COLOURS[kept.index(name)])
        for name in sorted(kept, key=lambda name: outputs[name].std() / outputs[name].mean())
    ]
    if rest := used[len(kept) :]:
        layers.append((f"{len(rest)} others", np.sum([outputs[n] for n in rest], axis=0), FAINT))
    return layers


def time_axis(axes: Axes, series: dict[str, Any], bounds: np.ndarray) -> Array:
    """Label the horizontal axis, and give the places on it of some bounds between periods."""
    starts, times = bounds[:-1], series["times"]
    if all(re.match(r"\d{4}-\d\d-\d\d", each) for each in times):
        days = date2num(np.array([times[at][:16] for at in starts], dtype="datetime64[m]"))
        last = sum(series["hours"][starts[-1] : bounds[-1]]) / 24
        edges = np.maximum.accumulate(np.append(days, days[-1] + last))
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=4, maxticks=13))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        edges = bounds + 0.5
        axes.set_xlabel("Period")
        axes.locator_params(axis="x", integer=True)
    axes.set_xlim(edges[0], edges[-1])
    return edges


def steps(values: Array, hours: Array, bounds: np.ndarray) -> Array:
    """The means from each bound to the next, with the last repeated to end its step."""
    values, hours = values[: bounds[-1]], hours[: bounds[-1]] * np.isfinite(values[: bounds[-1]])
    length, total = (
        np.add.reduceat(each, bounds[:-1]) for each in (hours, np.nan_to_num(values) * hours)
    )
    means = total / np.where(length > 0, length, np.nan)
    return np.append(means, means[-1])


def views_of(hours: Array, interest: Array) -> list[tuple[str, np.ndarray]]:
    """Titles and bounds: every period or, of a long run, daily means and the most telling week."""
    if hours.sum() <= 3 * _WEEK or len(hours) <= _MOST_POINTS:
        return [("", np.arange(len(hours) + 1))]
    begins, days = hours.cumsum() - hours, int(np.ceil(hours.sum() / 24 / _MOST_POINTS))
    starts = np.unique(begins // (24 * days), return_index=True)[1]
    first = np.clip((begins[interest.argmax()] // 24 - 3) * 24, 0, hours.sum() - _WEEK)
    start, end = np.searchsorted(begins, [first, first + _WEEK])
    return [
        ("Daily means" if days == 1 else f"Means over {days} days", np.append(starts, len(hours))),
        ("The week of the highest {}", np.arange(start, max(end, start + 1) + 1)),
    ]


def _stack(axes: Axes, series: dict[str, Any], layers: list[Any], bounds: np.ndarray) -> None:
    """A step for the periods between each bound and the next."""
    axes.stackplot(
        time_axis(axes, series, bounds),
        *(steps(output, numbers(series["hours"]), bounds) for _, output, _ in layers),
        labels=[name for name, _, _ in layers],
        colors=[colour for _, _, colour in layers],
        step="post",
        linewidth=0,
    )
    axes.set_ylabel("Output (MW)")
