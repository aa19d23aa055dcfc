"""How a merit order is coloured and worded, alike in the laboratory and the report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from .palette import COLOURS, FAINT

Merit = Mapping[str, Any]  # as `MeritOrders` gives it
Block = Mapping[str, Any]
Point = tuple[float, float]

# How strong a block's colour is: up to its cost, by its state; and from there up to its offer.
OPACITY = {"runs": 0.95, "withheld": 0.95, "idle": 0.3, "markup": 0.16}


def key(merit: Merit) -> str:
    """How to read it."""
    words = "Each block is a plant, as high as its cost"
    words += ", and the dark line is its offer" * any(each["offer"] for each in merit["blocks"])
    return f"{words}. Pale blocks are idle. Hatched ones are withheld: idle, but under the price."


def colourings(merit: Merit) -> list[str]:
    """Those that tell the blocks apart, the better one first."""
    firms, kinds = ({each[key] for each in merit["blocks"]} for key in ("firm", "technology"))
    if kinds <= firms | {"demand response", "storage", "own supply"}:
        return ["firm"]
    return ["firm", "technology"] if len(firms) <= len(COLOURS) else ["technology"]


def groups(merit: Merit, by: str, colours: Mapping[str, str]) -> list[tuple[str, str, list[Block]]]:
    """Each one's name, colour and blocks. `colours` are the agents' own."""
    sizes = Counter[str]()
    for block in merit["blocks"]:
        sizes[block[by]] += block["size"]
    most = len(COLOURS) - (len(sizes) > len(COLOURS))
    kept, found = sorted(name for name, _ in sizes.most_common(most)), []
    own = {each["firm"]: colours.get(each["agent"], FAINT) for each in merit["blocks"]}
    if by != "firm" or len({own[name] for name in kept}) < len(kept):
        own = dict(zip(kept, COLOURS, strict=False))
    for name in kept:
        found.append((name, own[name], [each for each in merit["blocks"] if each[by] == name]))
    if rest := [each for each in merit["blocks"] if each[by] not in kept]:
        found.append((f"{len(sizes) - most} others", FAINT, rest))
    return found


def outline(blocks: Sequence[Block], layer: str, base: float) -> list[Point]:
    """One path round the blocks of a layer, which returns to the base between them."""
    points = []
    for block in blocks:
        top = block["offer"] if layer == "markup" else block["state"] == layer and block["cost"]
        if top and (layer != "markup" or top[1] > block["cost"][1]):
            start, end = block["start"], block["start"] + block["size"]
            points += [(start, base), (start, top[0]), (end, top[1]), (end, base)]
    return points


def offers(merit: Merit, unnamed: bool = False) -> list[tuple[float, float | None]]:
    """A line, which breaks at a block that names no price, unless that is drawn at its cost."""
    points: list[tuple[float, float | None]] = []
    for block in merit["blocks"]:
        first, last = block["offer"] or (block["cost"] if unnamed else (None, None))
        if (
            points
            and points[-1][1] is not None
            and first is not None
            and first < points[-1][1] - 1e-3
        ):
            points.append((block["start"], None))
        points += [(block["start"], first), (block["start"] + block["size"], last)]
    return points


def verdict(merit: Merit) -> str:
    """Who set the price, and what was withheld."""
    names, withheld = merit["set_by"], [e for e in merit["blocks"] if e["state"] == "withheld"]
    who = " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more"
    words = f"The price is set by {who or 'demand, and not by an offer'}."
    if not withheld:
        return words
    if not all(each["has_limit"] for each in withheld):
        return f"{words} Some power is withheld."
    size = sum(each["size"] for each in withheld)
    return f"{words} {size:,.{0 if size >= 10 else 2}f} MW is withheld."
