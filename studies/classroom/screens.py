"""What each screen may know, as JSON, and the results as CSV. Only its owner sees an open bid."""

import csv
import io
from collections import defaultdict
from dataclasses import asdict
from statistics import fmean
from typing import Any

from ..text import spreadsheet_text
from .game import LiveGame
from .rules import PRICINGS

_FIGURES = ("price", "marginal_price", "energy", "profit", "baseline", "missed")


def phone(game: LiveGame, secret: str) -> dict[str, Any]:
    with game.lock:
        player, shown = game.player(secret), _common(game)
        current, key = shown["round"], player["id"]

        def fields(period: int) -> list[dict[str, Any]]:
            return [asdict(each) for each in game.rules.fields(period)[player["firm"]]]

        shown |= {name: player[name] for name in ("name", "firm", "market")}
        if current["state"] == "open":
            shown["fields"] = fields(current["period"])
            shown["bid"] = game.bids(current["number"]).get(key)
        for result in game.results[-1:]:
            for score in (each for each in result["players"] if each["player"] == key):
                shown["last"] = score | {"round": result["number"]}
                shown["last"] |= {"fields": fields(result["period"]), "pricing": result["pricing"]}
        return shown


def projector(game: LiveGame, market: int = 1) -> dict[str, Any]:
    with game.lock:
        shown, players = _common(game), game.players
        bids = game.bids(shown["round"]["number"])
        shown |= {
            "code": game.settings["code"],
            "conducts": game.rules.conducts,
            "admitting": bool(game.settings["admitting"]),
            "players": [
                {name: each[name] for name in ("id", "name", "firm", "market")}
                | {"has_bid": each["id"] in bids}
                for each in players
            ],
            "standings": _standings(game, {each["id"] for each in players}),
            "history": [
                {name: each[name] for name in ("number", "pricing")}
                | {"prices": {m["market"]: m["price"] for m in each["markets"]}}
                | game.levels.of(each["period"], each["pricing"])
                for each in game.results
            ],
        }
        for result in game.results[-1:]:
            markets = {each["market"]: each for each in result["markets"]}
            shown["last"] = markets.get(market, result["markets"][0])
        return shown


def teacher(game: LiveGame) -> dict[str, Any]:
    shown = projector(game)
    shown.pop("last", None)
    return shown | {"pricings": [each for each in PRICINGS if each in game.rules.priced]}


def results_csv(game: LiveGame) -> str:
    """A row for each number that a player gave in each closed round."""
    text = io.StringIO()
    writer = csv.writer(text)
    head = ("round", "time", "pricing", "market", "player", "firm", "defaulted")
    writer.writerow([*head, *_FIGURES, "bid_market", "plant", "bid", "best_bid"])
    for result in list(game.results):
        start = [result["number"], game.rules.scenario.times[result["period"]], result["pricing"]]
        for score in result["players"]:
            own = [score[key] for key in ("market", "name", "firm", "defaulted", *_FIGURES)]
            fields = game.rules.fields(result["period"])[score["firm"]]
            for field, bid, best in zip(fields, score["bid"], score["best"], strict=True):
                row = [*start, *own, field.market, field.plant, bid, best]
                writer.writerow(spreadsheet_text(c) if isinstance(c, str) else c for c in row)
    return text.getvalue()


def _common(game: LiveGame) -> dict[str, Any]:
    current, scenario = game.round, game.rules.scenario
    if current["number"]:
        current["time"] = scenario.times[current["period"]] if len(scenario.times) > 1 else ""
        current["conditions"] = game.rules.conditions(current["period"])
    shown = {"title": scenario.title, "currency": scenario.currency}
    return shown | {"round": current, "pricing": game.settings["pricing"]}


def _standings(game: LiveGame, present: set[int]) -> list[dict[str, Any]]:
    """Means over the rounds played, so that neither a large firm nor an early start wins."""
    scores = defaultdict(list)
    for result in game.results:
        for score in result["players"]:
            scores[score["player"]].append(score)
    return [
        {name: own[0][name] for name in ("player", "name", "firm", "market")}
        | {
            "profit": fmean(each["profit"] for each in own),
            "gain": fmean(each["profit"] - each["baseline"] for each in own),
            "missed": fmean(each["missed"] for each in own),
        }
        for player, own in scores.items()
        if player in present
    ]
