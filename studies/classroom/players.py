"""Who is in the game, with which firm, and on which devices."""

import secrets
import sqlite3
import unicodedata
from hashlib import sha256
from itertools import count

from .refusals import Refusal, Stranger
from .store import Database, letters

MAX_PLAYERS, MAX_NAME, MAX_DEVICES = 120, 24, 8
_KEY_LETTERS = 10


def digest(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


class Players:
    """The caller holds the database's lock."""

    def __init__(self, database: Database, firms: list[str]) -> None:
        self._database, self._run, self._firms = database, database.run, firms

    def all(self) -> list[sqlite3.Row]:
        return self._run("SELECT * FROM players WHERE until IS NULL ORDER BY id")

    def with_secret(self, secret: str) -> sqlite3.Row:
        query = (
            "SELECT * FROM players WHERE until IS NULL AND "
            "(secret = ? OR id = (SELECT player FROM devices WHERE secret = ?))"
        )
        if rows := self._run(query, *[digest(secret)] * 2):
            return rows[0]
        raise Stranger("You are not in this game. Join with the code on the screen.")

    def add(self, name: str, since: int, seated: bool) -> str:
        """Returns its secret."""
        name, players = unicodedata.normalize("NFC", " ".join(name.split())), self.all()
        if not 0 < len(name) <= MAX_NAME or not name.isprintable():
            raise Refusal(f"Give a name of 1 to {MAX_NAME} visible characters.")
        if any(each["name"].casefold() == name.casefold() for each in players):
            raise Refusal("That name is taken. If it is yours, ask the teacher for a seat key.")
        if len(players) >= MAX_PLAYERS:
            raise Refusal(f"The game is full, with {MAX_PLAYERS} players.")
        seat, secret = self._free_seat() if seated else (None, None), secrets.token_urlsafe(18)
        query = "INSERT INTO players (name, secret, market, firm, since) VALUES (?, ?, ?, ?, ?)"
        self._run(query, name, digest(secret), *seat, since)
        return secret

    def seat_the_waiting(self, since: int) -> None:
        query = "UPDATE players SET market = ?, firm = ?, since = ? WHERE id = ?"
        for player in (each for each in self.all() if each["firm"] is None):
            self._run(query, *self._free_seat(), since, player["id"])

    def assign(self, number: int, market: int, firm: str, since: int, may_move: bool) -> None:
        """Whoever has that firm gets this player's in exchange."""
        player = self._numbered(number)
        if firm not in self._firms or not 1 <= market <= MAX_PLAYERS:
            raise Refusal("There is no such firm.")
        holders = [each for each in self.all() if (each["market"], each["firm"]) == (market, firm)]
        if not may_move and (holders or player["firm"]):
            raise Refusal("A firm can change hands only between rounds.")
        query = "UPDATE players SET market = ?, firm = ?, since = ? WHERE id = ?"
        with self._database.together():
            for holder in holders:
                self._run(query, player["market"], player["firm"], since, holder["id"])
            self._run(query, market, firm, since, number)

    def key_of(self, player: sqlite3.Row) -> str:
        """It is made when it is first asked for."""
        if (key := player["key"]) is None:
            key = letters(_KEY_LETTERS)
            self._run("UPDATE players SET key = ? WHERE id = ?", key, player["id"])
        return f"{key[:5]}-{key[5:]}"

    def new_key(self, number: int) -> str:
        """For a lost phone: every device and any earlier key of the seat stop working."""
        self._numbered(number)
        with self._database.together():
            self._run("DELETE FROM devices WHERE player = ?", number)
            self._run("UPDATE players SET secret = NULL, key = NULL WHERE id = ?", number)
            return self.key_of(self._numbered(number))

    def add_device(self, key: str, keep_key: bool) -> str:
        """Returns its secret."""
        given = digest("".join(filter(str.isalpha, key)).upper())
        holders = [
            e for e in self.all() if e["key"] and secrets.compare_digest(digest(e["key"]), given)
        ]
        if not holders:
            raise Refusal("That is not the key of a seat in this game.")
        player, secret = holders[0], secrets.token_urlsafe(18)
        others = self._run("SELECT * FROM devices WHERE player = ?", player["id"])
        if len(others) + bool(player["secret"]) >= MAX_DEVICES:
            raise Refusal(f"This seat has {MAX_DEVICES} devices. Ask the teacher for a new key.")
        with self._database.together():
            self._run("INSERT INTO devices VALUES (?, ?)", digest(secret), player["id"])
            if not keep_key:
                self._run("UPDATE players SET key = NULL WHERE id = ?", player["id"])
        return secret

    def _numbered(self, number: int) -> sqlite3.Row:
        if rows := self._run("SELECT * FROM players WHERE id = ? AND until IS NULL", number):
            return rows[0]
        raise Refusal("There is no such player.")

    def _free_seat(self) -> tuple[int, str]:
        """The first, in a further market if need be."""
        taken = {(each["market"], each["firm"]) for each in self.all()}
        seats = ((market, firm) for market in count(1) for firm in self._firms)
        return next(seat for seat in seats if seat not in taken)
