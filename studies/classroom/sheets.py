"""A game's CSV files: the results, everyone's past bids, and a bid to fill in and upload."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ...scenarios.errors import quote
from ..text import spreadsheet_text
from .game import LiveGame
from .refusals import Refusal

_HEAD = ("round", "time", "pricing", "market", "player", "firm", "defaulted")
_FIGURES = ("price", "marginal_price", "energy", "profit", "baseline", "missed")
_BID = ("bid_market", "plant", "bid", "best_bid", "hour", "ran", "load_over_forecast")
_PRIVATE = ("profit", "baseline", "missed", "best_bid")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)", re.ASCII)
_HOUR = "hour"


def results(game: LiveGame) -> str:
    """A row for each number that a player gave in each closed round."""
    return _sheet([(*_HEAD, *_FIGURES, *_BID), *(each.values() for each in _rows(game))])


def past_bids(game: LiveGame, secret: str) -> str:
    """The same for a player, without anyone's profits."""
    game.seats.with_secret(secret)
    if not game.options.past_bids:
        raise Refusal("The teacher has not published the bids.")
    head = [each for each in (*_HEAD, *_FIGURES, *_BID) if each not in _PRIVATE]
    return _sheet([head, *([row[key] for key in head] for row in _rows(game))])


def form(game: LiveGame, secret: str) -> str:
    """The player's bid in the open round, or one to start from, with a row for each hour."""
    with game.lock:
        player = game.open_to(secret, number := game.round["number"])
        auction, firm = game.rules.auction(game.terms(number)), player["firm"]
        bid, labels = (
            game.bids(number).get(player["id"]) or auction.first_bid(firm),
            auction.labels(firm),
        )
    rows = ([hour + 1, *bid[hour * len(labels) :][: len(labels)]] for hour in auction.hours)
    return _sheet([[_HOUR, *labels], *rows])


def upload(game: LiveGame, secret: str, number: int, text: str) -> None:
    """Bid what a filled-in form holds. Its rows and columns may come in any order."""
    with game.lock:
        firm, auction = game.open_to(secret, number)["firm"], game.rules.auction(game.terms(number))
        game.bid(secret, number, _read(text, auction.labels(firm), len(auction.hours)))


def _read(text: str, labels: Sequence[str], hours: int) -> list[float]:
    text = text.removeprefix("\ufeff").strip()
    delimiter = max(",;\t", key=re.sub(r'"[^"]*"', "", text.partition("\n")[0]).count)
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
        lines = [
            (reader.line_num, [c.strip() for c in row]) for row in reader if "".join(row).strip()
        ]
    except csv.Error as error:
        raise Refusal(f"The file is not CSV: {error}.") from None
    while lines and all(not cells[-1] and len(cells) == len(lines[0][1]) for _, cells in lines):
        lines = [(line, cells[:-1]) for line, cells in lines]  # a spreadsheet's empty column
    head = [each.removeprefix("'").casefold() for each in lines[0][1]] if lines else []
    wanted = {each.removeprefix("'").casefold(): each for each in (_HOUR, *labels)}
    if missing := [label for key, label in wanted.items() if key not in head]:
        raise Refusal(f"The file has no column {quote(missing[0])}. Start from the form.")
    if stray := [each for each in head if each not in wanted or head.count(each) > 1]:
        raise Refusal(f"The file's column {quote(stray[0])} is unknown, or is there twice.")
    found: dict[float, list[float]] = {}
    for line, cells in lines[1:]:
        if len(cells) != len(head):
            raise Refusal(f"Line {line} of the file has {len(cells)} cells, and not {len(head)}.")
        hour, *bid = (
            _number(cells[head.index(key)], delimiter, f"Line {line}, column {quote(label)}")
            for key, label in wanted.items()
        )
        if hour in found or hour not in range(1, hours + 1):
            raise Refusal(f"Line {line} of the file must be a new hour from 1 to {hours}.")
        found[hour] = bid
    if absent := [hour for hour in range(1, hours + 1) if hour not in found]:
        raise Refusal(f"The file has no line for hour {absent[0]}.")
    return [value for hour in sorted(found) for value in found[hour]]


def _number(cell: str, delimiter: str, place: str) -> float:
    """A comma is a decimal mark only between semicolons, and never before just three digits."""
    if delimiter == ";" and re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
        raise Refusal(f"{place}: {quote(cell)} could be read in two ways. Give two decimals.")
    if not _NUMBER.fullmatch(plain := cell.replace(",", ".") if delimiter == ";" else cell):
        raise Refusal(f"{place}: {quote(cell)} is not a plain number.")
    return float(plain)


def _rows(game: LiveGame) -> Iterator[dict[str, Any]]:
    times, fields = game.rules.scenario.times, {}
    for result in list(game.results):
        terms = result["terms"]
        for score in result["players"]:
            if (firm := score["firm"]) not in fields:  # their names are the same in every round
                fields[firm] = game.rules.auction(terms).fields(firm)[
                    : len(score["bid"]) // len(score["hours"])
                ]
            for place, (bid, best) in enumerate(zip(score["bid"], score["best"], strict=True)):
                hour, own = divmod(place, len(fields[firm]))
                figures, field = score["hours"][hour], fields[firm][own]
                ran = figures.get("ran") if field.plant else None
                plant = sum(each.market == field.market for each in fields[firm][:own])
                cells = (
                    *(result["number"], times[result["periods"][hour]], terms.pricing),
                    *(score[key] for key in ("market", "name", "firm", "defaulted")),
                    *(figures[key] for key in _FIGURES),
                    *(field.market, field.plant, bid, best, hour + 1, ran and ran[plant]),
                    terms.realised[hour] if terms.realised else None,
                )
                yield dict(zip((*_HEAD, *_FIGURES, *_BID), cells, strict=True))


def _sheet(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows(
        [spreadsheet_text(c) if isinstance(c, str) else c for c in row] for row in rows
    )
    return text.getvalue()
