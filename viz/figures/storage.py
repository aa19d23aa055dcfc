"""Stores' charge, discharge and level, against the price."""

import numpy as np

from ...studies.results.stored import Stored
from ..palette import CHARGING, DISCHARGING, INK, STORED
from .parts import Drawing, calm, legend, numbers, price_label
from .series import steps, time_axis, views_of
from .style import WIDTH, new_figure


def storage(run: Stored) -> Drawing | None:
    stores, series = run.charts.get("storage"), run.charts["series"]
    if not stores or not series:
        return None
    hours = numbers(series["hours"])
    title, bounds = views_of(hours, numbers(stores["discharge"]))[-1]
    figure, (prices, trades, levels) = new_figure(3, 1, (WIDTH, 5.2), sharex=True)
    edges = time_axis(levels, series, bounds)
    price, value, charge, discharge, level = (
        steps(numbers(stores[key]), hours, bounds)
        for key in ("price", "stored_value", "charge", "discharge", "level")
    )
    prices.step(edges, price, where="post", color=INK, linewidth=1.2, label="Price")
    calm(prices)
    prices.set(
        ylabel=price_label(run.currency), title=title.format("discharge"), ylim=prices.get_ylim()
    )
    prices.step(edges, value, "--", where="post", color=STORED, linewidth=1.2, label="Stored value")
    for name, power, colour in (
        ("Discharge", discharge, DISCHARGING),
        ("Charge", -charge, CHARGING),
    ):
        trades.fill_between(edges, power, step="post", color=colour, linewidth=0, label=name)
    trades.set_ylabel("Power (MW)")
    before = stores["level"][bounds[0] - 1] if bounds[0] else stores["initial"]
    levels.fill_between(edges, np.append(before, level[:-1]), color=STORED, alpha=0.5, linewidth=0)
    levels.set_ylabel("Level (MWh)")
    legend(figure)
    caption = "A store buys below the value of its energy and sells above it, allowing for losses."
    if stores["stores"] > 1:
        caption += f" These are all {stores['stores']:,} together, with the value of the largest."
    return Drawing(figure, "Storage", caption)
