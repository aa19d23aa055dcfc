"""Who gets what, the spread of prices and profits, and the comparison with a pinned run."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...scenarios.errors import short
from ...simulation.outcomes.outcome import mean_over_time
from ...studies.counterfactuals.competition import is_competitive
from ...studies.results.units import unit_at
from ...studies.statuses import EQUILIBRIA
from ...theory.prediction import look_up
from ..palette import FAINT, INK, MUTED
from ..terminal.tables import MISSING, decimals, fixed, spoken
from ..terminal.tables import figures as column_of
from ..terminal.verdicts import LABELS
from .options import axis, bars, categories, chart
from .view import Option, Scene, Table, View

GROUP = "Results"
_BINS = 20
_MOST_BARS = 8


def views(scene: Scene) -> Iterator[View]:
    if scene.pinned:
        caption = "What has changed since the run that you pinned."
        draw = partial(_differences, scene, scene.pinned)
        yield View("pinned", GROUP, "Against the pinned run", caption, draw)
    strategic = not is_competitive(scene.scenario)
    caption = "Each agent's expected profit or surplus, in its colour"
    if strategic:
        caption += ", and what it would be if everyone took prices as given"
    if any(e.retail_price is None and e.price_response.constant == 0 for e in scene.scenario.lses):
        caption += "; a fixed load shows only its bill"
    draw = partial(_shares, scene, strategic)
    yield View(
        "shares", GROUP, "Who gets what", f"{caption}.", draw, slow=strategic, shows_pinned=True
    )

    if any(each.emits for each in scene.scenario.generators):
        caption = "What each firm emits, and pays for that. The payments go to the public."
        yield View(
            "carbon", GROUP, "Emissions and carbon revenue", caption, partial(_carbon, scene)
        )

    states, mixes = scene.scenario.states, scene.watch.mixes
    if states.periods > 1 or max(states.shape) > 1 or mixes:
        spot = scene.scenario.markets["real_time"]
        price = "real-time price" if spot.short_price is spot.long_price else "short price"
        price = "marginal price" if spot.pricing == "pay_as_bid" else price
        caption, draw = f"How often each {price} occurs.", partial(_spread, scene, None)
        if spot.short_price is None or spot.short_price.constant is None:
            yield View(
                "spread:price",
                "Risk",
                f"Distribution of the {price}",
                caption,
                draw,
                (),
                mixes,
                True,
            )
        caption = "How often it makes each profit: the wider the spread, the greater its risk."
        draw, title = partial(_spread, scene, scene.agent), f"Profit distribution of {scene.agent}"
        yield View("spread:profit", "Risk", title, caption, draw, scene.needs("agent"), mixes, True)


def _shares(scene: Scene, strategic: bool) -> Option:
    runs = [("This run", scene.watch.history[-1], INK)]
    if strategic:
        other = scene.watch.benchmark
        name = "Competitive" if other.status in EQUILIBRIA else "Competitive (unsettled)"
        runs.append((name, other.history[-1], FAINT))
    if scene.pinned:
        runs.append(("Pinned", scene.pinned["history"][-1], MUTED))

    def profit(figures: Mapping[str, Any], name: str) -> float | None:
        return look_up(figures, ("agents", name, "profit"))

    agents = list(scene.groups)
    rest = []
    if len(agents) > _MOST_BARS:
        agents.sort(key=lambda agent: -abs(profit(runs[0][1], agent.names[0]) or 0))
        agents, rest = agents[: _MOST_BARS - 1], agents[_MOST_BARS - 1 :]
    series = []
    for name, figures, colour in runs:
        values = [profit(figures, agent.names[0]) for agent in agents]
        if rest:
            values.append(sum(len(a.names) * (profit(figures, a.names[0]) or 0) for a in rest))
        series.append(bars(name, values, colour) | {"barMaxWidth": 32})
    for place, agent in enumerate(agents):
        style = {"color": scene.colours[agent.names[0]]}
        series[0]["data"][place] = {"value": series[0]["data"][place], "itemStyle": style}
    y = categories(
        "", [*(agent.label for agent in agents), *([f"{len(rest)} others"] if rest else [])]
    )
    y["axisLabel"] |= {"width": 130, "overflow": "truncate", "interval": 0, "color": INK}
    x = axis(f"Profit or surplus ({scene.currency}/h)") | {"scale": False, "splitNumber": 3}
    option = chart(x, y | {"inverse": True}, series)
    option["grid"] |= {"top": 12, "left": 24, "right": 32}
    return option


def _carbon(scene: Scene) -> Table:
    outcome, hours, rows = scene.watch.outcome, scene.scenario.hours, []
    for group in scene.groups:
        if "emissions" in (own := outcome.agents[group.names[0]].details):
            means = (mean_over_time(own[key], hours) for key in ("emissions", "carbon_cost"))
            rows.append((group.label, *means))
    rows = sorted(rows, key=lambda row: -row[1])[:_MOST_BARS]
    rows.append(
        (
            "All firms",
            *(mean_over_time(each, hours) for each in (outcome.emissions, outcome.carbon_revenue)),
        )
    )
    names, *columns = zip(*rows, strict=True)
    cells = zip(names, *map(column_of, columns), strict=True)
    return Table(
        ["Firm", "Emissions (t/h)", f"Carbon paid ({scene.currency}/h)"], list(map(list, cells))
    )


def _spread(scene: Scene, agent: str | None) -> Option:
    runs = [scene.watch.state_values(agent)]
    if scene.earlier and agent in (None, *scene.earlier.watch.choices.agents):
        runs.append(scene.earlier.watch.state_values(agent))
    runs = [(v[w > 0], 100 * w[w > 0] / w.sum()) for v, w in runs]
    values, weights = map(np.concatenate, zip(*runs, strict=True))
    labels, places = _bins(values, weights)
    colours = MUTED if agent is None else scene.colours[agent], FAINT
    series = [
        bars(name, np.bincount(own, run[1], len(labels)), colour)
        | {"barCategoryGap": "8%", "barGap": 0}
        for name, colour, run, own in zip(
            ("Probability (%)", "Pinned"),
            colours,
            runs,
            np.split(places, [len(runs[0][0])]),
            strict=False,
        )
    ]
    x = categories(scene.price if agent is None else f"Profit ({scene.currency}/h)", labels)
    return chart(x, axis("Probability (%)") | {"scale": False}, series)


def _bins(values: np.ndarray, weights: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Their labels, and the place of each value."""
    distinct, places = np.unique(values.round(4), return_inverse=True)
    if len(distinct) <= 3:
        return [short(each) for each in distinct], places
    # Rare spikes go in an open bin at either end, so that they do not squash the rest.
    low, high = np.quantile(values, [0.01, 0.99], weights=weights, method="inverted_cdf")
    width = _round_step(float(high - low or np.ptp(values)) / _BINS)
    first, last = round(low / width), round(high / width)
    places = (np.round(values / width).clip(first - 1, last + 1) - first + 1).astype(int)
    labels = [
        f"< {short((first - 0.5) * width)}",
        *(f"{each * width:z,.10g}" for each in range(first, last + 1)),
        f"> {short((last + 0.5) * width)}",
    ]
    return labels[places.min() : places.max() + 1], places - places.min()


def _round_step(least: float) -> float:
    power = 10 ** np.floor(np.log10(least))
    return next(float(power * each) for each in (1, 2, 2.5, 5, 10, 20) if power * each >= least)


def _differences(scene: Scene, pinned: Mapping[str, Any]) -> Table:
    watch, before, now = scene.watch, pinned["history"][-1], scene.watch.history[-1]
    states = [(pinned["status"], pinned["rounds"]), (watch.status, watch.rounds)]
    rows = [["Status", *(f"{LABELS[status]}, round {n}" for status, n in states), ""]]
    if pinned["scenario"] != scene.scenario.name:
        rows.append(["Scenario", pinned["title"], scene.scenario.title, ""])
    if pinned["seed"] != watch.seed:
        rows.append(["Seed", str(pinned["seed"]), str(watch.seed), ""])
    for name, parameter in scene.scenario.parameters.items():
        if (old := pinned["parameters"].get(name, MISSING)) != parameter.value:
            texts = [v if isinstance(v, str) else f"{v:g}" for v in (old, parameter.value)]
            rows.append([parameter.label or name, *texts, ""])
    paths: dict[tuple[str, ...], str] = {
        ("markets", market, figure): f"{spoken(market)} {figure}"
        for market in now["markets"] | before["markets"]
        for figure in ("price", "volume")
    }
    for name in (*(group.names[0] for group in scene.groups), *pinned["agents"]):
        paths["agents", name, "profit"] = f"{name} profit"
    paths |= {("welfare",): "Welfare", ("system_cost",): "System cost"}
    if now["emissions"] or before["emissions"]:
        paths |= {("emissions",): "Emissions", ("carbon_revenue",): "Carbon revenue"}
    for path, label in paths.items():
        old, new = look_up(before, path), look_up(now, path)
        change, places = None if old is None or new is None else new - old, decimals([old, new])
        sign = "+" if change is not None and round(change, places) > 0 else ""
        cells = [fixed(old, places), fixed(new, places), sign + fixed(change, places)]
        rows.append([f"{label} ({unit_at(path, scene.currency)})", *cells])
    return Table(["Figure", "Pinned", "This run", "Change"], rows)
