"""The distributions of mixed bids."""

from collections.abc import Iterator, Mapping
from functools import partial

from ..palette import INK
from ..terminal import mixing
from .options import around, axis, chart, line
from .view import Option, Scene, View


def views(scene: Scene) -> Iterator[View]:
    caption = "How likely each agent is to bid at or below each value"
    if len(scene.scenario.times) > 1:
        caption += ", over the hours in which it mixes"
    if scene.watch.mixes and scene.watch.analytical_strategies:
        caption += "; the dashed line is what theory predicts"
    for place, (term, own) in enumerate(
        mixing.by_term(scene.watch.strategies(), scene.currency).items()
    ):
        key, draw = f"mixed:{place + 1}" if place else "mixed", partial(_draw, scene, term, own)
        yield View(key, "Strategy", "Mixed strategies", f"{caption}.", draw)


def _draw(scene: Scene, term: str, strategies: Mapping[str, mixing.Strategy]) -> Option:
    series = [
        line(name, zip(*mixing.staircase(each), strict=True), scene.colours[name])
        for name, each in strategies.items()
    ]
    for name, (bids, levels) in scene.watch.analytical_strategies.items():
        guide = line("Analytical", zip(bids, 100 * levels, strict=True), INK, "dashed", 2)
        if name in strategies and guide not in series:
            series.append(guide)
    x = around(term, (point[0] for each in series for point in each["data"]))
    return chart(x, axis("Cumulative probability (%)", 0, 102), series, "item")
