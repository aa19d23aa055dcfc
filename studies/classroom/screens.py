"""What each screen may know, as JSON. Only its owner sees an open bid, and nobody the real load."""

import sqlite3
from statistics import fmean
from typing import Any

from .auction import Auction
from .game import LiveGame
from .variants import periods_of

Plain = dict[str, Any]
Weighted = tuple[float, float]
_MOST_PLANTS = 300  # of rivals, on a phone


def phone(game: LiveGame, secret: str) -> Plain:
    with game.lock:
        player, shown, options = game.seats.with_secret(secret), _common(game), game.options
        current, key, firm = shown["round"], player["id"], player["firm"]
        shown |= {name: player[name] for name in ("name", "firm", "market")}
        shown |= {"past_bids": options.past_bids and bool(game.results)}
        if options.teams:
            shown["key"] = game.seats.key_of(player)
        if firm is not None and current["number"]:
            auction = game.rules.auction(game.terms(current["number"]))
            shown["briefing"] = _briefing(auction, firm)
            if current["state"] == "open":
                shown |= {"fields": _fields(auction, firm), "labels": auction.labels(firm)}
                shown |= {"bid": game.bids(current["number"]).get(key)}
                shown |= {"first_bid": auction.first_bid(firm)}
        standings = _standings(game, game.players)
        shown["standing"] = next(
            (e | {"of": len(standings)} for e in standings if e["player"] == key), None
        )
        own = [(r, s) for r in game.results for s in r["players"] if s["player"] == key]
        shown["history"] = [
            {name: score[name] for name in ("marginal_price", "profit", "baseline", "missed")}
            | {"round": result["number"], "bid": score["bid"] if len(score["hours"]) == 1 else None}
            for result, score in own
        ]
        for result, score in own[-1:] if own and own[-1][0] is game.results[-1] else ():
            auction = game.rules.auction(terms := result["terms"])
            shown["last"] = score | {"round": result["number"], "pricing": terms.pricing}
            shown["last"] |= {"fields": _fields(auction, score["firm"]), "realised": terms.realised}
            shown["last"] |= {"labels": auction.labels(score["firm"])}
        if shown["ended"]:
            shown["debrief"] = _debrief(game, standings)
        return shown


def projector(game: LiveGame, market: int = 1, hour: int | None = None) -> Plain:
    """Without an `hour`, the merit order is that of the round's dearest."""
    with game.lock:
        shown, players = _common(game), game.players
        bids, standings = game.bids(shown["round"]["number"]), _standings(game, players)
        shown |= {
            "code": game.settings["code"],
            "conducts": game.rules.conducts,
            "firms": game.rules.firms,
            "admitting": bool(game.settings["admitting"]),
            "players": [
                {name: each[name] for name in ("id", "name", "firm", "market")}
                | {"has_bid": each["id"] in bids}
                for each in players
            ],
            "standings": standings,
            "history": [_levels(game, each) for each in game.results],
        }
        for result in game.results[-1:]:
            markets = {each["market"]: each for each in result["markets"]}
            last = markets.get(market, result["markets"][0])
            prices = [each["price"] or 0 for each in last["hours"]]
            hour = hour if hour is not None and hour < len(prices) else prices.index(max(prices))
            realised = result["terms"].realised
            shown["last"] = last | {"hours": len(prices), "hour": hour}
            shown["last"] |= {"merit": last["hours"][hour].get("merit")}
            shown["last"] |= {"realised": realised[hour] if realised else None}
        if shown["ended"]:
            shown["debrief"] = _debrief(game, standings)
        return shown


def teacher(game: LiveGame) -> Plain:
    shown, rules = projector(game), game.rules
    shown.pop("last", None)
    generators = [name for each in rules.scenario.generators for name in each.names]
    shown |= {"options": game.options.model_dump(), "emits": rules.emits, "generators": generators}
    return shown | {"pricings": rules.pricings}


def _common(game: LiveGame) -> Plain:
    current, scenario, settings = game.round, game.rules.scenario, game.settings
    if current["number"]:
        terms, is_over = game.terms(current["number"]), current["state"] == "closed"
        periods = periods_of(scenario, terms)
        times = [scenario.times[each] if len(scenario.times) > 1 else "" for each in periods]
        times = [f"Period {each}" if each.isdecimal() else each for each in times]
        current |= {"time": times[0], "times": times, "carbon_price": terms.options.carbon_price}
        current |= {"forecast_error": terms.options.forecast_error}
        current["conditions"] = game.rules.conditions(periods[0], is_over)
    shown = {"title": scenario.title, "currency": scenario.currency, "round": current}
    return shown | {"pricing": settings["pricing"], "ended": bool(settings["ended"])}


def _fields(auction: Auction, firm: str) -> list[Plain]:
    return [vars(each) for each in auction.fields(firm)]


def _briefing(auction: Auction, firm: str) -> Plain:
    hours = auction.briefings(firm)
    plants = sorted(hours[0].plants, key=lambda plant: plant.firm != firm)[:_MOST_PLANTS]
    return {
        "plants": list(map(vars, plants)),
        "hours": [{"demand": each.demand, "notes": each.notes} for each in hours],
    }


def _standings(game: LiveGame, players: list[sqlite3.Row]) -> list[Plain]:
    rows, options = game.standings.of(frozenset(each["id"] for each in players)), game.options
    if not (options.balance or options.fixed_cost):
        return rows
    return [row | {"balance": options.opening_balance + row["earned"]} for row in rows]


def _levels(game: LiveGame, result: Plain) -> Plain:
    terms, found = result["terms"], game.levels.of(result["terms"])
    return {
        "number": result["number"],
        "pricing": terms.pricing,
        "prices": {each["market"]: each["price"] for each in result["markets"]},
        "competitive": result.get("competitive", found["competitive"]),
        "equilibrium": found["equilibrium"],
        "status": found["status"],
    }


def _debrief(game: LiveGame, standings: list[Plain]) -> Plain:
    """The class is set against the equilibrium in the rounds that have one, by their hours."""
    prices: dict[str, list[Weighted]] = {"class": [], "competitive": [], "equilibrium": []}
    gaps: dict[int, list[Weighted]] = {}
    for result in game.results:
        found, hours = (
            game.levels.of(result["terms"]),
            game.rules.scenario.hours[result["periods"]].sum(),
        )
        paid = [each["price"] for each in result["markets"] if each["price"] is not None]
        if found["equilibrium"] is None or found["competitive"] is None or not paid:
            continue
        for key, each in prices.items():
            each.append((found.get(key, fmean(paid)), hours))
        for score in result["players"]:
            gap = score["profit"] - found["profits"][score["firm"]]
            gaps.setdefault(score["player"], []).append((gap, hours))
    return {
        "teams": [
            row | {"above_equilibrium": _mean(gaps.get(row["player"], []))}
            for row in sorted(standings, key=lambda row: row["regret_rank"])
        ],
        "prices": {key: _mean(each) for key, each in prices.items()},
        "rounds": len(game.results),
        "compared": len(prices["class"]),
    }


def _mean(values: list[Weighted]) -> float | None:
    return fmean(*zip(*values, strict=True)) if values else None
