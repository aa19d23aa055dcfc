"""Who gets what, and how much prices and profits vary."""

from ...scenarios.errors import short
from ...studies.results.stored import Stored
from ..palette import FAINT, INK
from .parts import Drawing, few_ticks, groups, legend, numbers, panels
from .style import WIDTH, new_figure

_MOST_BARS = 12


def shares(run: Stored) -> Drawing:
    agents, named = run.summary["agents"], groups(run.charts)
    kept, rest = list(named), []
    if len(kept) > _MOST_BARS:
        kept.sort(key=lambda name: -abs(agents[name]["profit"] or 0))
        kept, rest = kept[: _MOST_BARS - 1], kept[_MOST_BARS - 1 :]
    labels, colours = [named[n].name for n in kept], [named[n].colour for n in kept]
    if rest:
        labels.append(f"{sum(named[name].size for name in rest)} others, in all")
        colours.append(FAINT)
    figure, grid = new_figure(1, 2, (WIDTH, 0.8 + 0.3 * len(labels)), sharey=True)
    headings = {"profit": f"Profit or surplus ({run.currency}/h)", "energy": "Energy (MW)"}
    for axes, (key, heading) in zip(grid, headings.items(), strict=True):
        values = [agents[name][key] or 0.0 for name in kept]
        if rest:
            values.append(sum(named[name].size * (agents[name][key] or 0) for name in rest))
        axes.barh(range(len(values)), values, 0.65, color=colours)
        for place, value in enumerate(values):
            words = f" {short(value)}".replace("-", "\N{MINUS SIGN}")
            axes.text(max(value, 0), place, words, va="center", fontsize=8)
        low, high = min(*values, 0), max(*values, 0)
        span = high - low or 1
        axes.set(xlabel=heading, xlim=(low - 0.03 * span * (low < 0), high + 0.3 * span))
        axes.axvline(0, color=INK, linewidth=0.8)
        few_ticks(axes, 5 if span < 1e5 else 3)
        axes.grid(False, axis="y")
        axes.spines["left"].set_visible(False)
        axes.tick_params(left=False)
    grid[0].set_yticks(range(len(labels)), labels)
    grid[0].invert_yaxis()
    caption = (
        "Each agent's mean profit, and the energy that it produces, consumes or curtails."
        " A fixed load with no retail price shows only its bill."
    )
    return Drawing(figure, "Who gets what", caption)


def distributions(run: Stored) -> Drawing | None:
    found, series = run.charts["distributions"], run.summary["periods"] > 1
    price, profits, levels = found["price"], found["profits"], 100 * numbers(found["levels"])
    if not price and not profits:
        return None
    figure, grid = panels(bool(price) + bool(profits))
    if price:
        spot = {} if series else run.summary["markets"]["real_time"]
        kinds = (kind for kind in ("Short", "Marginal") if f"{kind.lower()}_price" in spot)
        grid[0].plot(price, levels, color=INK)
        grid[0].set_xlabel(f"{next(kinds, 'Real-time')} price ({run.currency}/MWh)")
    named = groups(run.charts)
    for place, (name, quantiles) in enumerate(profits.items()):
        beyond = numbers(quantiles) - run.summary["agents"][name]["profit"]
        dashes = ("-", "--", "-.")[place % 3]
        grid[-1].plot(beyond, levels, dashes, color=named[name].colour, label=named[name].name)
        grid[-1].set_xlabel(f"Profit less its mean ({run.currency}/h)")
    for axes in grid:
        axes.set_ylim(0, 100)
        few_ticks(axes)
    grid[0].set_ylabel("Share of hours at or below (%)" if series else "Cumulative probability (%)")
    legend(figure)
    states = "states and the mixed bids" if run.summary.get("mixed_share") else "states"
    caption = (
        f"Cumulative distributions over the {'periods' if series else states}, from 0.1% to"
        " 99.9%: the steeper the line, the smaller the risk. Profits are shown where they vary,"
        " among the six largest."
    )
    return Drawing(figure, "Distributions", caption)
