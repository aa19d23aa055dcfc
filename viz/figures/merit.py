"""The merit order, with its plants as blocks."""

import numpy as np

from ...scenarios.errors import short
from ...studies.results.stored import Stored
from .. import merit as drawing
from ..palette import DEMAND, INK, MUTED
from .parts import Drawing, groups, legend, numbers, panels, price_label
from .style import label


def merit_order(run: Stored) -> Drawing | None:
    if not (merit := run.charts["curves"].get("merit_order")) or not merit["blocks"]:
        return None
    figure, (axes,) = panels(1)
    (base, top), by = merit["prices"], drawing.colourings(merit)[0]
    colours = {name: group.colour for name, group in groups(run.charts).items()}
    edge = 0.5 if len(merit["blocks"]) < 120 else 0
    for name, colour, blocks in drawing.groups(merit, by, colours):
        axes.fill_between([], [], color=colour, linewidth=0, label=label(name, 24))
        for layer, opacity in reversed(drawing.OPACITY.items()):
            if points := drawing.outline(blocks, layer, base):
                hatch = "/////" if layer == "withheld" else None
                look = {"facecolor": (colour, opacity), "edgecolor": "#fff", "linewidth": edge}
                axes.fill(*np.transpose(points), hatch=hatch, **look)
    if np.isfinite((offers := numbers(drawing.offers(merit)))[:, 1]).any():
        axes.plot(*offers.T, color=INK, label="Offer")
    if any(size for size, _ in merit["demand"]):
        axes.plot(*numbers(merit["demand"]).T, color=DEMAND, label="Demand")
    for each in merit["sections"]:
        axes.hlines(each["price"], each["start"], each["end"], MUTED, "dashed", linewidth=1)
        words = f"{label(each['name'], 20)} {short(each['price'])} {run.currency}/MWh".strip()
        axes.annotate(words, (each["start"], each["price"]), (4, 4), textcoords="offset points")
    for block in (each for each in merit["blocks"] if each["sets_price"]):
        point = block["start"] + block["size"], block["offer"][1]
        axes.plot(*point, "o", color=INK, markersize=6, label="Sets the price")
    axes.set(xlabel="Capacity (MW)", xlim=(0, merit["reach"]), ylim=(base, top))
    axes.set_ylabel(price_label(run.currency))
    axes.grid(axis="x", visible=False)
    legend(figure)
    caption = f"{drawing.key(merit)} {drawing.verdict(merit)}"
    if shown := run.charts["curves"].get("bids"):
        caption += f" This shows {shown}."
    if state := run.charts["curves"]["state"]:
        caption += f" Shown for one middling case: {'; '.join(state)}."
    return Drawing(figure, "Merit order", caption)
