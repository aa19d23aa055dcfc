"""The SQLite file that holds a game, with its scenario and tables."""

import json
import os
import secrets
import shutil
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from threading import RLock
from typing import Any

FORMAT = 2
_SIGNATURE = b"SQLite format 3\0"
_APPLICATION = b"WBID"
_CODE_LETTERS = "BCDFGHJKMNPQRSTVWXZ"  # they spell no word, and none looks like a digit
_SCHEMA = f"""
PRAGMA application_id = {int.from_bytes(_APPLICATION)};
PRAGMA user_version = 1;
BEGIN;
CREATE TABLE game (origin TEXT, code TEXT, secret TEXT, pricing TEXT, admitting INTEGER);
CREATE TABLE files (name TEXT PRIMARY KEY, content BLOB);
-- A player takes part from round `since`, up to round `until` if the teacher removed it.
CREATE TABLE players (
    id INTEGER PRIMARY KEY, name TEXT, secret TEXT UNIQUE, market INTEGER, firm TEXT,
    since INTEGER, until INTEGER
);
-- The state goes from open through closing to closed, which is when the result (JSON) is set.
CREATE TABLE rounds (
    number INTEGER PRIMARY KEY, period INTEGER, pricing TEXT, state TEXT, result TEXT
);
CREATE TABLE bids (round INTEGER, player INTEGER, bid TEXT, PRIMARY KEY (round, player));
"""
# What each later format adds. A new game gets these too, so that there is one way to each format.
_UPGRADES = {
    2: """
ALTER TABLE game ADD options TEXT NOT NULL DEFAULT '{}';
ALTER TABLE game ADD ended INTEGER NOT NULL DEFAULT 0;
-- The key brings a seat to another device. A player without a firm is waiting for one.
ALTER TABLE players ADD key TEXT;
CREATE TABLE devices (secret TEXT PRIMARY KEY, player INTEGER);
-- A round without terms had no options. It closes by itself at a time, in seconds since 1970.
ALTER TABLE rounds ADD terms TEXT;
ALTER TABLE rounds ADD closes_at REAL;
""",
}


class GameFileError(Exception):
    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{path}: {cause}")


class Database:
    """Each change is on disk when it returns."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection, self.lock = connection, RLock()

    def run(self, query: str, *values: object) -> list[sqlite3.Row]:
        with self.lock:
            return self._connection.execute(query, values).fetchall()

    @contextmanager
    def together(self) -> Iterator[None]:
        """Several changes, all or none."""
        with self.lock, self._connection:
            self.run("BEGIN")
            yield

    def upgrade(self) -> None:
        with self.lock:
            for number in range(self.run("PRAGMA user_version")[0][0] + 1, FORMAT + 1):
                steps = f"{_UPGRADES[number]}PRAGMA user_version = {number};"
                self._connection.executescript(f"BEGIN; {steps} COMMIT;")

    def close(self) -> None:
        with self.lock:
            self._connection.close()


def letters(count: int) -> str:
    return "".join(secrets.choice(_CODE_LETTERS) for _ in range(count))


def create(path: Path, files: Mapping[str, bytes], origin: Any, pricing: str) -> None:
    """The file appears whole or not at all. Only its owner can read it, as it holds secrets."""
    game = (json.dumps(origin), letters(4), secrets.token_urlsafe(18), pricing)
    # Not with tempfile: where Windows denies access, it tries other names almost for ever.
    folder = path.parent / f".wattbid-{secrets.token_hex(6)}"
    try:
        folder.mkdir(0o700)
        with ExitStack() as tidy:
            tidy.callback(shutil.rmtree, folder, ignore_errors=True)
            draft = folder / "game"
            draft.touch(0o600)
            with closing(sqlite3.connect(draft, isolation_level=None)) as database:
                database.executescript(_SCHEMA)
                database.execute("INSERT INTO game VALUES (?, ?, ?, ?, 1)", game)
                database.executemany("INSERT INTO files VALUES (?, ?)", files.items())
                database.execute("COMMIT")
            if not os.path.lexists(path):
                draft.rename(path)
    except (OSError, sqlite3.Error) as error:
        raise GameFileError(path, f"cannot create it: {_cause(error)}") from None


def connect(path: Path) -> Database:
    """No other process can open the file meanwhile."""
    _check_header(path)
    database = None
    try:
        database = sqlite3.connect(path, timeout=1, isolation_level=None, check_same_thread=False)
        database.row_factory = sqlite3.Row
        database.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
            "BEGIN EXCLUSIVE; COMMIT;"
        )
        is_sound = database.execute("PRAGMA quick_check").fetchone()[0] == "ok"
        if not is_sound or not database.execute("SELECT * FROM game").fetchone():
            raise sqlite3.DatabaseError("it is damaged")
    except sqlite3.Error as error:
        if database:
            database.close()
        cause = "another program is using it" if "locked" in str(error) else error
        raise GameFileError(path, f"cannot open it: {cause}") from None
    return Database(database)


def _check_header(path: Path) -> None:
    """Read as plain bytes, since SQLite may repair, and so change, a file that it opens."""
    header = b""
    try:
        if path.is_file():
            with path.open("rb") as file:
                header = file.read(100)
    except OSError as error:
        raise GameFileError(path, f"cannot read it: {_cause(error)}") from None
    if not header.startswith(_SIGNATURE) or header[68:72] != _APPLICATION:
        raise GameFileError(path, "is not a wattbid game; name another file with --game")
    if not 1 <= (version := int.from_bytes(header[60:64])) <= FORMAT:
        cause = f"has format {version}, and this wattbid reads up to {FORMAT}; upgrade wattbid"
        raise GameFileError(path, cause)


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
