"""The distributions of mixed bids."""

from ...studies.results.stored import Stored
from ..palette import COLOURS, INK
from ..terminal import mixing
from .parts import Drawing, few_ticks, groups, legend, panels
from .style import label


def strategies(run: Stored) -> Drawing | None:
    mixers, named = mixing.of_agents(run.summary), groups(run.charts)
    if not mixers:
        return None
    shown = sorted(mixers, key=lambda name: -mixers[name]["share"])[: len(COLOURS)]
    terms = mixing.by_term(
        {name: each for name, each in mixers.items() if name in shown}, run.currency
    )
    analytical = run.charts["analytical_strategies"]
    figure, grid = panels(len(terms))
    for axes, (term, own) in zip(grid, terms.items(), strict=True):
        for name, strategy in own.items():
            axes.plot(*mixing.staircase(strategy), color=named[name].colour, label=named[name].name)
        for curve in {str(analytical[n]): analytical[n] for n in own if n in analytical}.values():
            levels = [100 * each for each in curve["levels"]]
            axes.plot(curve["bids"], levels, "--", color=INK, linewidth=1, label="Theory")
        axes.set(xlabel=label(term, 60), ylim=(0, 101))
        few_ticks(axes, 8 // len(terms) + 1)
    grid[0].set_ylabel("Cumulative probability (%)")
    legend(figure)
    caption = "How likely each agent is to bid at or below each value"
    if run.summary["periods"] > 1:
        caption += ", over the hours in which it mixes"
    if len(shown) < len(mixers):
        caption += f", for the {len(shown)} that mix most often"
    caption += "; the dashed line is the closed form." if analytical else "."
    return Drawing(figure, "Mixed strategies", caption)
