"""A game in progress: who may do what, and when. Each change is atomic."""

import json
import logging
import os
import random
import secrets
import sqlite3
import time
from collections.abc import Mapping
from pathlib import Path
from threading import Event, Thread
from typing import Any

from ...scenarios.errors import ScenarioError
from ...scenarios.loading import load
from ...scenarios.saving import bundle
from ...scenarios.seats import open_seats
from . import store
from .auction import Entry
from .levels import Levels
from .players import Players, digest
from .refusals import Refusal, Stranger
from .rules import Rules, main_market
from .standings import Standings
from .terms import MOST_MINUTES, Options, Terms
from .variants import periods_of

DEFAULT_SCENARIO = "portfolio_game"
_MOST_NUMBERS = 1200  # in a bid of several hours
_TICK = 0.25  # seconds between looks at the clock


def open_game(path: Path, scenario: str | None, parameters: Mapping[str, str]) -> "LiveGame":
    """Resume the game in the file, or start one if there is no such file."""
    origin = [scenario or DEFAULT_SCENARIO, dict(parameters)]
    if not os.path.lexists(path):
        loaded = load(scenario or DEFAULT_SCENARIO, **parameters)
        if not open_seats(loaded, together=True):
            cause = "stores cannot be played by hand" if loaded.stores else "nobody has a choice"
            raise ScenarioError(loaded.source, "", f"has no seat for a player: {cause}")
        store.create(path, bundle(loaded), origin, loaded.markets[main_market(loaded)].pricing)
    database = store.connect(path)
    try:
        stored = json.loads(database.run("SELECT origin FROM game")[0][0])
        if (scenario or parameters) and stored != origin:
            settings = "".join(f" --set {name}={value}" for name, value in stored[1].items())
            cause = f"holds a game of {stored[0]}{settings}; start another with --game FILE"
            raise store.GameFileError(path, cause)
        return LiveGame(database)
    except BaseException as error:
        database.close()
        if isinstance(error, sqlite3.Error | ValueError):
            raise store.GameFileError(path, f"cannot resume it: {error}") from None
        raise


class LiveGame:
    def __init__(self, database: store.Database) -> None:
        self._database, self._run, self.lock = database, database.run, database.lock
        self.rules = Rules(dict(map(tuple, self._run("SELECT name, content FROM files"))))
        database.upgrade()
        self.levels, self.seats = Levels(self.rules), Players(database, self.rules.firms)
        self.results: list[dict[str, Any]] = []
        self.standings = Standings()
        for row in self._run("SELECT * FROM rounds WHERE state = 'closed' ORDER BY number"):
            self._record(row["number"], json.loads(row["result"]))
        if self.round["state"] == "closing":
            self._settle()
        self._stopped = Event()
        self._timer = Thread(target=self._keep_time, daemon=True)
        self._timer.start()

    def stop(self) -> None:
        self._stopped.set()
        self._timer.join()
        self.levels.stop()
        self._database.close()

    @property
    def settings(self) -> sqlite3.Row:
        return self._run("SELECT * FROM game")[0]

    @property
    def options(self) -> Options:
        """Those of the next round."""
        return Options.model_validate_json(self.settings["options"])

    @property
    def round(self) -> dict[str, Any]:
        """The latest. Before the first it is number 0, closed."""
        columns = "number, period, pricing, state, closes_at"
        rows = self._run(f"SELECT {columns} FROM rounds ORDER BY number DESC LIMIT 1")
        return dict(rows[0]) if rows else {"number": 0, "state": "closed"}

    @property
    def players(self) -> list[sqlite3.Row]:
        return self.seats.all()

    def terms(self, number: int) -> Terms:
        query = "SELECT period, pricing, terms FROM rounds WHERE number = ?"
        period, pricing, text = self._run(query, number)[0]
        return Terms.model_validate_json(text) if text else Terms(period=period, pricing=pricing)

    def bids(self, number: int) -> dict[int, list[float]]:
        rows = self._run("SELECT player, bid FROM bids WHERE round = ?", number)
        return {player: json.loads(bid) for player, bid in rows}

    def check_teacher(self, secret: str) -> None:
        if not secrets.compare_digest(digest(secret), digest(self.settings["secret"])):
            raise Stranger("Open the teacher's link that wattbid printed in the terminal.")

    def join(self, code: str, name: str) -> str:
        """Returns the player's secret."""
        with self.lock:
            if code.strip().upper() != self.settings["code"]:
                raise Refusal("That is not the code of this game.")
            if not self.settings["admitting"] or self.settings["ended"]:
                raise Refusal("The teacher has closed the game to new players.")
            return self.seats.add(name, self._unsettled(), seated=not self.options.assigning)

    def rejoin(self, key: str) -> str:
        with self.lock:
            return self.seats.add_device(key, keep_key=self.options.teams)

    def open_to(self, secret: str, number: int) -> sqlite3.Row:
        """The player, if it may bid in that round now."""
        player, current = self.seats.with_secret(secret), self.round
        if (current["number"], current["state"]) != (number, "open") or self._is_due():
            raise Refusal(f"Round {number} is not open, so this bid does not count.")
        if player["firm"] is None:
            raise Refusal("The teacher has yet to give you a firm.")
        return player

    def bid(self, secret: str, number: int, values: list[float]) -> None:
        with self.lock:
            player, auction = self.open_to(secret, number), self.rules.auction(self.terms(number))
            fields, labels = auction.fields(player["firm"]), auction.labels(player["firm"])
            if len(values) != len(fields):
                raise Refusal(f"A bid needs {len(fields)} numbers.")
            for place, (value, field) in enumerate(zip(values, fields, strict=True)):
                # The screens show limits to the cent.
                if not field.low - 0.01 <= value <= field.high + 0.01:
                    hour, own = divmod(place, len(labels))
                    what = labels[own] + f" in hour {hour + 1}" * (len(auction.hours) > 1)
                    raise Refusal(f"{what} must be from {field.low:,.2f} to {field.high:,.2f}.")
            bid = [min(max(v, f.low), f.high) for v, f in zip(values, fields, strict=True)]
            self._run("REPLACE INTO bids VALUES (?, ?, ?)", number, player["id"], json.dumps(bid))

    def remove(self, player: int) -> None:
        with self.lock:
            query = "UPDATE players SET until = ? WHERE id = ? AND until IS NULL"
            self._run(query, self._unsettled() - 1, player)

    def assign(self, player: int, market: int, firm: str) -> None:
        with self.lock:
            self.seats.assign(
                player, market, firm, self._unsettled(), self.round["state"] == "closed"
            )

    def admit(self, admitting: bool) -> None:
        self._run("UPDATE game SET admitting = ?", admitting)

    def set_pricing(self, pricing: str) -> None:
        with self.lock:
            if self.round["state"] != "closed":
                raise Refusal("The pricing rule can change only between rounds.")
            self.rules.auction(self._next_terms(pricing, self.options))
            self._run("UPDATE game SET pricing = ?", pricing)

    def set_options(self, changes: Mapping[str, Any]) -> None:
        """An open round keeps the terms that it has."""
        with self.lock:
            options = Options.model_validate(self.options.model_dump() | dict(changes))
            auction = self.rules.auction(self._next_terms(self.settings["pricing"], options))
            most = max(len(auction.labels(firm)) for firm in self.rules.firms)
            if options.hours > (allowed := max(_MOST_NUMBERS // most, 1)):
                raise Refusal(f"With {most} numbers in a bid, a round can have {allowed} hours.")
            with self._database.together():
                self._run("UPDATE game SET options = ?", options.model_dump_json())
                if not options.assigning:
                    self.seats.seat_the_waiting(self._unsettled())

    def set_timer(self, number: int, minutes: float) -> None:
        """The open round closes that long from now, or with 0 when the teacher says."""
        with self.lock:
            if (self.round["number"], self.round["state"]) != (number, "open"):
                raise Refusal(f"Round {number} is not open.")
            if not 0 <= minutes <= MOST_MINUTES:
                raise Refusal(f"A timer must be from 0 to {MOST_MINUTES:,} minutes.")
            self._run("UPDATE rounds SET closes_at = ? WHERE number = ?", _after(minutes), number)

    def end(self, ended: bool) -> None:
        with self.lock:
            if self.round["state"] != "closed":
                raise Refusal("Close the round first.")
            self._run("UPDATE game SET ended = ?", ended)

    def open(self, number: int) -> None:
        """Naming the round keeps a repeated request from opening, or closing, the next."""
        with self.lock:
            if (self.round["number"], self.round["state"]) != (number - 1, "closed"):
                raise Refusal(f"Round {number} is not the next to open.")
            if self.settings["ended"]:
                raise Refusal("The game has ended.")
            terms = self._next_terms(self.settings["pricing"], options := self.options)
            if spread := options.forecast_error / 100:
                errors = (random.SystemRandom().gauss(0, 1) for _ in range(options.hours))
                realised = [round(1 + spread * min(max(each, -3), 3), 4) for each in errors]
                terms = terms.model_copy(update={"realised": realised})
            self.rules.auction(terms).fields(self.rules.firms[0])  # which are then ready
            row = (
                number,
                terms.period,
                terms.pricing,
                terms.model_dump_json(),
                _after(options.minutes),
            )
            self._run("INSERT INTO rounds VALUES (?, ?, ?, 'open', NULL, ?, ?)", *row)
            self.levels.of(terms)

    def close(self, number: int) -> None:
        with self.lock:
            if (self.round["number"], self.round["state"]) != (number, "open"):
                raise Refusal(f"Round {number} is not open.")
            self._run("UPDATE rounds SET state = 'closing' WHERE number = ?", number)
        self._settle()

    def _next_terms(self, pricing: str, options: Options) -> Terms:
        scenario, number = self.rules.scenario, self.round["number"]
        after = periods_of(scenario, self.terms(number))[-1] + 1 if number else 0
        return Terms(period=after % len(scenario.hours), pricing=pricing, options=options)

    def _settle(self) -> None:
        """Nothing that it reads can change any more, so after a crash it is simply done again."""
        number = self.round["number"]
        bids, earlier = self.bids(number), [s for r in self.results[-1:] for s in r["players"]]
        previous = {(s["player"], s["firm"]): s["bid"] for s in earlier if not s["defaulted"]}
        query = "SELECT id, name, market, firm FROM players WHERE firm NOT NULL AND ? BETWEEN since"
        rows = self._run(f"{query} AND coalesce(until, ?) ORDER BY id", number, number)
        entries = [Entry(i, n, m, f, bids.get(i), previous.get((i, f))) for i, n, m, f in rows]
        self.levels.pause(float("inf"))
        try:
            result = self.rules.auction(self.terms(number)).play(entries)
            text = json.dumps(result, allow_nan=False, separators=(",", ":"))
            with self.lock:
                query = "UPDATE rounds SET state = 'closed', result = ? WHERE number = ?"
                self._run(query, text, number)
                self._record(number, result)
        except Exception:
            self._run("UPDATE rounds SET state = 'open', closes_at = NULL WHERE number = ?", number)
            raise
        finally:
            self.levels.pause(1)

    def _record(self, number: int, result: dict[str, Any]) -> None:
        terms, scenario = self.terms(number), self.rules.scenario
        periods = periods_of(scenario, terms)
        for each in (*result["players"], *result["markets"]):
            each.setdefault("hours", [dict(each)])  # format 1 had one hour, and no list of them
        self.results.append(result | {"number": number, "terms": terms, "periods": periods})
        self.standings.add(result["players"], float(scenario.hours[periods].sum()))

    def _keep_time(self) -> None:
        while not self._stopped.wait(_TICK):
            try:
                with self.lock:
                    number = self.round["number"] * self._is_due()
                if number:
                    self.close(number)
            except Refusal:
                continue  # the teacher was quicker
            except Exception:
                logging.getLogger(__name__).exception("The timer could not close the round")
                self._stopped.wait(10)

    def _is_due(self) -> bool:
        current = self.round
        return current["state"] == "open" and time.time() >= (current["closes_at"] or float("inf"))

    def _unsettled(self) -> int:
        """The first round whose bids are not final."""
        return self.round["number"] + (self.round["state"] != "open")


def _after(minutes: float) -> float | None:
    return time.time() + 60 * minutes if minutes else None
