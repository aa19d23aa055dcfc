"""The merit order, with its plants as blocks."""

from collections.abc import Iterator, Mapping
from functools import partial

from ...scenarios.errors import short
from ...simulation.interactive.merit_order import MeritOrders, has_merit_order
from .. import merit as drawing
from ..merit import Block, Merit
from ..palette import DEMAND, INK, MUTED
from .options import FONT, axis, chart, dot, line, plain, rounded
from .view import Option, Scene, View

_HATCHING = {"color": "#fff", "dashArrayX": [1, 0], "dashArrayY": [4, 4], "rotation": 0.785}
_MOST_OUTLINED = 120  # blocks


def views(scene: Scene) -> Iterator[View]:
    if not has_merit_order(scene.scenario):
        return
    seen, (period, signal, outcome) = scene.watch.seen, scene.state
    merit = scene.watch.once(
        ("merit order", scene.state),
        lambda: MeritOrders(seen.game.play(seen.period(period))).at((0, signal, outcome)),
    )
    needs = scene.needs("period", "signal", "outcome")
    for place, by in enumerate(drawing.colourings(merit)):
        key, title = (f"merit_order:{by}", f"By {by}") if place else ("merit_order", "Merit order")
        caption = (
            "The same merit order." if place else f"{drawing.verdict(merit)} {drawing.key(merit)}"
        )
        draw = partial(merit_chart, merit, by, scene.colours, scene.currency)
        yield View(key, "Markets", title, caption + scene.which_bids, draw, needs)


def merit_chart(merit: Merit, by: str, colours: Mapping[str, str], currency: str) -> Option:
    (base, top), series, keys = merit["prices"], [], []
    for name, colour, blocks in drawing.groups(merit, by, colours):
        keys.append({"name": plain(name), "icon": "roundRect"})
        for layer in ("markup", "idle", "runs", "withheld"):
            if points := drawing.outline(blocks, layer, base):
                area: Option = line(name, points, colour) | {"silent": True}
                area["areaStyle"] = {"opacity": drawing.OPACITY[layer], "origin": "start"}
                area["lineStyle"] = {
                    "color": "#fff",
                    "width": int(len(merit["blocks"]) < _MOST_OUTLINED),
                }
                if layer == "withheld":
                    area["itemStyle"] = {"color": colour, "decal": _HATCHING}
                    # The legend takes its mark from the first series of a name.
                    series.append(line(name, [], colour) | {"silent": True})
                series.append(area)
    offers = drawing.offers(merit)
    if any(height is not None for _, height in offers):
        series.append(line("Offer", offers, INK, width=2.5))
        keys.append({"name": "Offer", "icon": "path://M0,0H20V2H0Z"})
    else:  # unseen, but a pinned run shows it
        series.append(line("Offer", drawing.offers(merit, unnamed=True), MUTED, width=0))
    if any(size for size, _ in merit["demand"]):
        series.append(line("Demand", merit["demand"], DEMAND, width=2.5))
        keys.append({"name": "Demand", "icon": "path://M0,0H20V2H0Z"})
    for section in merit["sections"]:
        level = [(section[end], section["price"]) for end in ("start", "end")]
        series.append(line("Price", level, MUTED, "dashed", 1.5))
        words = f"{section['name']} {short(section['price'])} {currency}/MWh".strip()
        label = dot("Price", level[0], INK, words) | {"symbolSize": 0.1, "silent": True}
        label["label"] |= {"align": "left", "offset": [4, 4]}
        series.append(label)
    setters = [
        (block["start"] + block["size"], block["offer"][1])
        for block in merit["blocks"]
        if block["sets_price"]
    ]
    for point in setters or [(merit["sold"], merit["price"])] * (len(merit["sections"]) == 1):
        series.append(dot("Price", point, INK) | {"symbolSize": 13})
    series.append(_tips(merit["blocks"], base))
    option = chart(
        axis("Capacity (MW)", 0, merit["reach"]), axis(f"{currency}/MWh", base, top), series, "item"
    )
    crowded = sum(len(each["name"]) + 6 for each in keys) > 110
    option["legend"] |= {"data": keys, "type": "scroll" if crowded else "plain", "itemWidth": 16}
    option["grid"]["bottom"] = 92
    return option


def _tips(blocks: list[Block], base: float) -> Option:
    """Unseen marks, which name a block when it is pointed at."""

    def words(block: Block) -> str:
        offer = f"offer {short(block['offer'][1])}" if block["offer"] else "no price named"
        size = f"{short(block['size'])} MW, {block['state']}"
        return f"{plain(block['plant'])}\n{size}\ncost {short(block['cost'][1])}, {offer}"

    marks = [
        {
            "name": words(each),
            "value": [
                rounded(each["start"] + each["size"] / 2),
                rounded((base + each["cost"][0]) / 2),
            ],
        }
        for each in blocks[:_MOST_OUTLINED]
    ]
    return {
        "type": "scatter",
        "name": "Plants",
        "data": marks,
        "symbol": "rect",
        "symbolSize": [14, 70],
        "itemStyle": {"color": "rgba(0,0,0,0)"},
        "tooltip": {"formatter": "{b}", "textStyle": {"fontSize": FONT - 1}},
    }
