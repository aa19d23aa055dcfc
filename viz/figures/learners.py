"""What agents learn by trial and error, and how they meet one deviation."""

from ...studies.results.stored import Stored
from ..palette import COMPETITIVE, DEMAND, INK, MUTED
from .parts import Drawing, calm, few_ticks, groups, legend, panels
from .style import label


def learning(run: Stored) -> Drawing | None:
    if not (learnt := run.summary.get("trial_and_error")) or "deviation" not in learnt:
        return None
    figure, (left, right) = panels(2)
    left.plot(learnt["history"]["days"], learnt["history"]["profits"], color=INK, label="Together")
    levels = ("nash_profit", "Equilibrium", COMPETITIVE), ("joint_maximum", "As one firm", DEMAND)
    for key, name, colour in (each for each in levels if learnt[each[0]] is not None):
        left.axhline(learnt[key], color=colour, linestyle="--", linewidth=1.1, label=name)
    left.set(xlabel="Day", ylabel=f"Profit ({run.currency}/h)", title="Learning", xlim=(0, None))
    left.xaxis.set_major_formatter("{x:,.0f}")
    few_ticks(left, 3)
    known, deviation = groups(run.charts), learnt["deviation"]
    for place, (name, bids) in enumerate(deviation["bids"].items()):
        colour, look = known[name].colour if name in known else MUTED, "s--" if place else "o-"
        right.plot(bids, look, color=colour, markersize=3 if place else 5, label=label(name, 24))
    right.set(xlabel="Day", ylabel="Bid", title="After one forced deviation")
    few_ticks(right, whole=True)
    calm(right)
    legend(figure)
    caption = (
        "Left: the firms' mean profit, exploration included. Right: on day 1,"
        f" {deviation['agent']} must take its best other bid. Then all bid as they learnt."
    )
    return Drawing(figure, "Trial and error", caption)
