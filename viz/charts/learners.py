"""What agents learn by trial and error, and how they meet one deviation."""

from collections.abc import Iterator
from functools import partial

from ..palette import COMPETITIVE, DEMAND, INK
from ..terminal.verdicts import collusion_notes
from .options import around, axis, chart, line
from .view import Option, Scene, Table, View

GROUP = "Learning"


def views(scene: Scene) -> Iterator[View]:
    if not (learnt := scene.watch.experience):
        return
    is_slow = "yardsticks" not in vars(scene.watch)
    caption = "The firms' mean profit in each round of days, exploration included."
    yield View("days", GROUP, "Profit by day", caption, partial(_days, scene), slow=is_slow)
    if "deviation" in learnt:
        caption = (
            f"On day 1, {learnt['deviation']['agent']} is made to take its best other bid."
            " After that, all bid as they have learnt to."
        )
        yield View("deviation", GROUP, "One forced deviation", caption, partial(_deviation, scene))
        caption = "Between the equilibrium and the most that the firms could earn together."
        yield View(
            "collusion", GROUP, "Do they collude?", caption, partial(_notes, scene), slow=is_slow
        )


def _days(scene: Scene) -> Option:
    history, against = (scene.watch.experience or {})["history"], scene.watch.yardsticks
    last = scene.scenario.learning.days
    series = [line("Together", zip(history["days"], history["profits"], strict=True), INK)]
    levels = (
        ("Equilibrium", against.nash_profit, COMPETITIVE),
        ("As one firm", against.joint_maximum, DEMAND),
    )
    for name, level, colour in (each for each in levels if each[1] is not None):
        series.append(line(name, [(0, level), (last, level)], colour, "dashed", 2))
    heights = [point[1] for each in series for point in each["data"]]
    return chart(axis("Day", 0, last), around(f"Profit ({scene.currency}/h)", heights), series)


def _deviation(scene: Scene) -> Option:
    bids = (scene.watch.experience or {})["deviation"]["bids"]
    series = [
        line(name, enumerate(own), scene.colours[name], "dashed" if place else "solid")
        | {"showSymbol": True}
        for place, (name, own) in enumerate(bids.items())
    ]
    heights = [bid for own in bids.values() for bid in own]
    return chart(axis("Day") | {"minInterval": 1}, around("Bid", heights), series)


def _notes(scene: Scene) -> Table:
    return Table(["So far"], [[each] for each in collusion_notes(scene.watch.summary())])
