"""Prices and dispatch over time."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...scenarios.states import Array
from ...studies.counterfactuals.competition import is_competitive, last_auction
from ...studies.results.observed import observed_prices
from .. import comparing
from ..palette import COLOURS, COMPETITIVE, FAINT, INK, MARKETS, MUTED, OBSERVED
from ..terminal.tables import spoken
from .options import around, axis, bars, categories, chart, line, time_axis
from .view import Option, Scene, View

GROUP = "Over time"
_MOST_POINTS = 800


def views(scene: Scene) -> Iterator[View]:
    periods = len(scene.scenario.times)
    if periods == 1:
        return
    run = len(_starts(scene)) < periods
    when = f"averaged over {_starts(scene)[1]} periods at a time" if run else "period by period"
    is_slow = not is_competitive(scene.scenario) and not scene.watch.has_benchmark
    caption, draw = f"Expected prices, {when}.", partial(_prices, scene)
    yield View("prices", GROUP, "Prices over time", caption, draw, (), is_slow, shows_pinned=True)
    for name, real in observed_prices(scene.scenario).items():
        caption = (
            f"How long the {spoken(name).lower()} price is at least as high, here and in truth."
        )
        yield View(
            f"duration:{name}",
            GROUP,
            "Duration curves",
            caption,
            partial(_durations, scene, name, real),
        )
        if comparing.errors_by_hour(scene.scenario.times, scene.scenario.hours, real) is not None:
            caption = f"The simulated {spoken(name).lower()} price less the observed one."
            yield View(
                f"errors:{name}",
                GROUP,
                "Error by hour of day",
                caption,
                partial(_errors, scene, name, real),
            )
    if any(each.emits for each in scene.scenario.generators):
        yield View(
            "emissions",
            GROUP,
            "Emissions over time",
            f"From all plants, {when}.",
            partial(_emissions, scene),
        )
    if scene.scenario.generators:
        caption = f"What runs, {when}, with the steadiest output at the bottom"
        draw = partial(_dispatch, scene)
        yield View("dispatch", GROUP, "Dispatch by technology", f"{caption}.", draw, slow=run)


def _starts(scene: Scene) -> np.ndarray:
    """The first period of each point."""
    periods = len(scene.scenario.times)
    return np.arange(0, periods, -(-periods // _MOST_POINTS))


def _line(scene: Scene, name: str, values: Array, colour: str) -> Option:
    starts, hours = _starts(scene), scene.scenario.hours * ~np.isnan(values)
    length = np.add.reduceat(hours, starts)
    means = np.add.reduceat(np.nan_to_num(values) * hours, starts) / np.where(
        length, length, np.nan
    )
    return line(name, enumerate(means), colour, width=2)


def _time(scene: Scene) -> Option:
    return time_axis(scene.scenario.times[start] for start in _starts(scene))


def _prices(scene: Scene) -> Option:
    markets = scene.watch.outcome.markets
    series = [_line(scene, spoken(m), each.price, MARKETS[m]) for m, each in markets.items()]
    for name, real in observed_prices(scene.scenario).items():
        series.append(_line(scene, f"{spoken(name)}, observed", real, OBSERVED) | {"z": 1})
    if not is_competitive(scene.scenario) and (market := last_auction(scene.scenario)):
        benchmark = scene.watch.benchmark.headline.markets[market].price
        series.append(_line(scene, "Competitive", benchmark, COMPETITIVE))
        series[-1]["lineStyle"]["type"] = "dashed"
    if scene.pinned and scene.pinned["times"] == list(scene.scenario.times):
        before = np.array(scene.pinned["prices"], dtype=float)
        series.append(_line(scene, "Pinned real-time", before, FAINT) | {"z": 1})
    heights = (point[1] for each in series for point in each["data"])
    return chart(_time(scene), around(scene.price, heights), series)


def _durations(scene: Scene, market: str, real: Array) -> Option:
    series, hours = [], scene.scenario.hours
    own = scene.watch.outcome.markets[market].price
    for name, prices, colour in (("Observed", real, OBSERVED), ("Simulated", own, INK)):
        points = np.column_stack(comparing.duration(prices, hours))
        kept = np.linspace(0, len(points) - 1, min(len(points), _MOST_POINTS)).round().astype(int)
        series.append(line(name, points[kept], colour, width=2) | {"step": "start"})
    heights = (point[1] for each in series for point in each["data"])
    return chart(axis("Hours", 0, hours.sum()), around(scene.price, heights), series)


def _errors(scene: Scene, market: str, real: Array) -> Option:
    errors = scene.watch.outcome.markets[market].price - real
    found = comparing.errors_by_hour(scene.scenario.times, scene.scenario.hours, errors)
    assert found is not None
    series = [
        bars("Mean error", found[1], COLOURS[4]),
        line("Mean absolute error", enumerate(found[2]), INK, width=2),
    ]
    x = categories("Hour of the day", (f"{hour:.0f}" for hour in found[0]))
    return chart(x, axis(f"Error ({scene.currency}/MWh)") | {"scale": False}, series)


def _emissions(scene: Scene) -> Option:
    series = _line(scene, "Emissions", scene.watch.outcome.emissions, MUTED) | {"areaStyle": {}}
    return chart(_time(scene), axis("Emissions (t/h)") | {"scale": False}, [series])


def _dispatch(scene: Scene) -> Option:
    outputs = scene.watch.technologies
    # Technologies take the colours from the far end, away from those of the first agents.
    colours = {name: COLOURS[-1 - i % len(COLOURS)] for i, name in enumerate(outputs)}
    used = sorted((n for n in outputs if outputs[n].max() > 1e-9), key=lambda n: -outputs[n].sum())
    kept = used if len(used) <= len(COLOURS) else used[: len(COLOURS) - 1]
    layers = [
        (name, outputs[name], scene.colours.get(name, colours[name]))
        for name in sorted(kept, key=lambda name: outputs[name].std() / outputs[name].mean())
    ]
    if rest := used[len(kept) :]:
        layers.append((f"{len(rest)} others", np.sum([outputs[n] for n in rest], axis=0), FAINT))
    series = [
        _line(scene, *layer) | {"stack": "all", "areaStyle": {"opacity": 0.9}} for layer in layers
    ]
    for each in series:
        each["lineStyle"]["width"] = 0
    return chart(_time(scene), axis("Output (MW)") | {"scale": False}, series)
