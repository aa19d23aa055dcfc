"""Prices and bids by round, and how they compare with theory."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ...agents.conducts.price_offers import PriceOffers
from ...studies.results.units import unit_of
from ...theory.prediction import look_up
from ..palette import COLOURS, MARKETS, MUTED
from ..terminal.tables import figures, spoken
from .options import around, axis, chart, line
from .view import Option, Scene, Table, View

GROUP = "Learning"


class Track(NamedTuple):
    name: str
    path: tuple[str, ...]
    colour: str


def views(scene: Scene) -> Iterator[View]:
    def view(key: str, title: str, caption: str, y: str, tracks: list[Track]) -> View:
        if any(track.path in scene.watch.analytical for track in tracks):
            caption += "; dashed lines are what theory predicts"
        draw = partial(_by_round, scene, y, tracks)
        return View(
            f"rounds:{key}", GROUP, f"{title} by round", f"{caption}.", draw, shows_pinned=True
        )

    markets, now = scene.scenario.markets, scene.watch.history[-1]["agents"]
    prices = [Track(spoken(m), ("markets", m, "price"), MARKETS[m]) for m in markets]
    yield view(
        "prices", "Prices", "Expected prices as the agents revise their bids", scene.price, prices
    )

    profile = scene.watch.seen.profile
    for market in markets:
        terms: dict[str, list[Track]] = {}
        offers: dict[str, list[str]] = {}  # by agent with several plants, the terms of their prices
        for group in scene.groups:
            name = group.names[0]
            trader, own = profile.players[profile.player_of(name)].trader, now[name]["bids"]
            if market not in trader.bids:
                continue
            traded = ("energy",) if market == "real_time" else ("positions", market)
            paths: dict[str, tuple[str, ...]] = {"quantity": traded}
            if isinstance(trader.conducts[market], PriceOffers) and len(own[market]) > 1:
                offers |= {each: list(own[market]) for each in group.names}
            else:
                for term in own.get(market, {}):
                    paths.setdefault(term, ("bids", market, term))
            for term, path in paths.items():
                track = Track(group.label, ("agents", name, *path), scene.colours[name])
                terms.setdefault(term, []).append(track)
        if offers:
            name = scene.agent if scene.agent in offers else next(iter(offers))
            tracks = _offer_tracks(name, market, offers[name])
            caption = f"What {name} asks for each plant or cost step"
            if len(tracks) < len(offers[name]):
                caption = f"What {name} asks for {len(tracks)} of its {len(offers[name]):,} steps"
            found = view(
                f"{market}:offers", f"{spoken(market)} offers", caption, scene.price, tracks
            )
            yield replace(found, needs=scene.needs("agent"))
        for term, tracks in terms.items():
            caption = f"The {term} of each agent's bid"
            if term == "quantity":
                caption = "What each learning agent sells or buys"
            y = f"{spoken(term)} ({unit_of(term, scene.currency) or 'ratio'})"
            yield view(f"{market}:{term}", f"{spoken(market)} {term}", caption, y, tracks)

    if scene.watch.analytical:
        caption = "The agents never see these formulas: they only play the market."
        draw = partial(_against_theory, scene)
        # The planner's benchmarks take a while to solve.
        slow = any(path[0] == "benchmarks" for path in scene.watch.analytical)
        yield View("theory", "Results", "Learned against analytical", caption, draw, slow=slow)


def _offer_tracks(agent: str, market: str, terms: list[str]) -> list[Track]:
    """As many as there are colours, from all along the list."""
    every = -(-len(terms) // len(COLOURS))
    return [
        Track(term.removesuffix("_price"), ("agents", agent, "bids", market, term), colour)
        for term, colour in zip(terms[::every], COLOURS, strict=False)
    ]


def _by_round(scene: Scene, y: str, tracks: list[Track]) -> Option:
    history, analytical = list(scene.watch.history), scene.watch.analytical
    pinned = scene.pinned["history"] if scene.pinned else []
    last = max(len(history) - 1, len(pinned) - 1, 5)
    learned, guides = [], []
    for name, path, colour in tracks:
        values = [look_up(each, path) for each in history]
        learned.append(line(name, enumerate(values), colour) | {"showSymbol": len(values) <= 30})
        if path in analytical:
            level = [(0, analytical[path]), (last, analytical[path])]
            guides.append(line("Analytical", level, colour, "dashed", 2))
        before = [look_up(each, path) for each in pinned]
        if any(each is not None for each in before):
            faint = line(
                "Pinned", enumerate(before + before[-1:] * (last + 1 - len(before))), colour
            )
            faint["lineStyle"] |= {"opacity": 0.25, "width": 6}
            guides.append(faint)
    if tracks[0].path[0] == "markets":
        # Prices often coincide, so each earlier market's line shows from behind the next.
        for behind, each in enumerate(reversed(learned)):
            each["lineStyle"]["width"] = 3 + 2.5 * min(behind, 2)
    for guide in guides:
        guide |= {"symbol": "none", "itemStyle": {"color": MUTED, "opacity": 0}, "z": 1}
    series = learned + guides
    x = axis("Round") | {"min": 0, "max": last, "minInterval": 1}
    return chart(x, around(y, (point[1] for each in series for point in each["data"])), series)


def _against_theory(scene: Scene) -> Table:
    rows = [
        [
            row["quantity"] + (f" ({row['unit']})" if row["unit"] else ""),
            *figures([row["learned"], row["analytical"]]),
            "yes" if row["agrees"] else "not yet" if scene.watch.running else "no",
        ]
        for row in scene.watch.summary()["theory"]
    ]
    return Table(["Figure", "Learned", "Analytical", "Agree"], rows)
