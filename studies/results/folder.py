"""Write a result to a folder, whole or not at all, without harming anyone else's files.

A new folder appears in one rename. An existing folder cannot be swapped, as it may hold other
files or be a working directory. There the new files are staged, the old ones leave, and the
new ones enter, with summary.json first out and last in. A failure undoes the moves. Whenever
the process dies, the files are whole and from one run, and complete if summary.json is there.
"""

import os
import secrets
import shutil
import signal
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ...scenarios.parsing.conducts import STRATEGIC
from ...scenarios.saving import bundle
from ...scenarios.spec import Scenario
from ..locks import locked_folder
from . import manifest
from .manifest import MANIFEST

SUMMARY, CHARTS = "summary.json", "charts.json"
RUN_FILES = (SUMMARY, CHARTS, "periods.csv", "agents.csv", "rounds.csv", "scenario.toml")
CONTRACTS, SIGNALS, BID_CURVES = "contracts.csv", "signals.csv", "bid_curves.csv"
PLANTS, STRATEGIES = "plants.csv", "strategies.csv"
BUS_PRICES, LINE_FLOWS = "bus_prices.csv", "line_flows.csv"
STORAGE = "storage.csv"
STAGING = ".wattbid-staging-"
_IN_USE = (5, 32)  # Windows' errors for a file that is open elsewhere
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6)  # seconds


class OutputError(OSError):
    """The results cannot be written. The message names the folder and the cause."""


def files_of(scenario: Scenario) -> list[str]:
    """The files that a run of the scenario may write."""
    single, spot = len(scenario.hours) == 1, scenario.markets["real_time"]
    two_prices = spot.short_price is not spot.long_price
    optional = {
        CONTRACTS: any(lse.offers_contracts_to for lse in scenario.lses),
        PLANTS: any(each.blocks[0].plant for each in scenario.generators),
        STRATEGIES: any(not STRATEGIC.isdisjoint(each.bids.values()) for each in scenario.agents),
        STORAGE: bool(scenario.stores),
        BUS_PRICES: scenario.network is not None,
        LINE_FLOWS: scenario.network is not None,
        SIGNALS: single and scenario.states.shape[0] > 1,
        BID_CURVES: single and two_prices and "day_ahead" in scenario.markets,
    }
    tables = [name for name in bundle(scenario) if name not in RUN_FILES]
    return [*RUN_FILES, *tables, *(name for name, applies in optional.items() if applies)]


def check_folder(folder: Path, names: Collection[str] = RUN_FILES) -> None:
    """Raise now, before a long run, what writing these files would raise. Leaves nothing."""
    with _explained(folder) as target:
        nearest = next(path for path in (target, *target.parents) if _exists(path))
        # Not with tempfile: where Windows denies access, it tries other names almost for ever.
        trial = nearest / f".wattbid-check-{secrets.token_hex(6)}"
        trial.mkdir()
        try:
            (trial / target.relative_to(nearest)).mkdir(parents=True, exist_ok=True)
        finally:
            shutil.rmtree(trial, ignore_errors=True)
        if nearest == target:
            with locked_folder(target):
                _replaceable(target, names)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put the files in the folder, in place of those that an earlier call put there."""
    with _explained(folder) as target:
        if _exists(target) or not _create(target, files):
            with locked_folder(target):
                _replace(target, files, {})


def add_files(folder: Path, files: Mapping[str, bytes], sources: Mapping[str, str]) -> None:
    """Put files beside a result, if those that they were made from still have these checksums."""
    with _explained(folder) as target, locked_folder(target):
        if any(manifest.checksum((target / n).read_bytes()) != sources[n] for n in sources):
            raise FileExistsError("another run has just replaced the results there")
        kept = {name: sums for name, sums in manifest.read(target).items() if name not in files}
        _replace(target, files, kept)


def move(source: Path, destination: Path) -> None:
    """Rename. Windows cannot while a file is open, as a new one briefly is in a virus scanner."""
    for pause in _PAUSES:
        try:
            return os.replace(source, destination)
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
        time.sleep(pause)
    os.replace(source, destination)


def _create(folder: Path, files: Mapping[str, bytes]) -> bool:
    """Make the folder, complete. False if someone else made it first."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with _staged(folder.parent / f".wattbid-new-{secrets.token_hex(6)}", files, {}) as staging:
        try:
            move(staging, folder)
        except OSError:
            if not folder.is_dir():
                raise
            return False
    return True


def _replace(folder: Path, files: Mapping[str, bytes], kept: manifest.Checksums) -> None:
    with _staged(folder / f"{STAGING}{secrets.token_hex(6)}", files, kept) as staging:
        old = {n: value for n, value in _replaceable(folder, files).items() if n not in kept}
        # Claim both results for now, so that the next run can tidy up after a kill.
        both = {name: [value] for name, value in old.items()}
        for name, content in files.items():
            both.setdefault(name, []).append(manifest.checksum(content))
        retired = staging / "retired"
        retired.mkdir()
        _write(retired / MANIFEST, manifest.encode({**kept, **both}))
        leaving = sorted(old, key=lambda name: name != SUMMARY)
        entering = sorted(files, key=lambda name: name == SUMMARY)
        with _uninterrupted():
            move(retired / MANIFEST, folder / MANIFEST)
            _move_all(
                [(folder / name, retired / name) for name in leaving]
                + [(staging / name, folder / name) for name in (*entering, MANIFEST)]
            )
    for abandoned in folder.glob(STAGING + "[0-9a-f]" * 12):
        shutil.rmtree(abandoned, ignore_errors=True)


def _replaceable(folder: Path, names: Collection[str]) -> dict[str, str]:
    """The checksums of the earlier result's files. Refuses if any other file is in the way."""
    recorded = manifest.read(folder)
    ours = manifest.untouched(folder, recorded)
    obstacles = [
        f"{name} has changed since wattbid wrote it"
        if name in recorded
        else f"{name} was not written by wattbid"
        for name in names
        if name not in ours and os.path.lexists(folder / name)
    ]
    if obstacles:
        them = "it" if len(obstacles) == 1 else "them"
        raise FileExistsError(f"{'; '.join(obstacles)}. Move {them} or choose another folder")
    return ours


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, destination in moves:
            move(source, destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            move(destination, source)
        raise


@contextmanager
def _staged(staging: Path, files: Mapping[str, bytes], kept: manifest.Checksums) -> Iterator[Path]:
    """A temporary folder with the files and their manifest, safely on disk."""
    staging.mkdir()
    try:
        record = {name: [manifest.checksum(content)] for name, content in files.items()}
        for name, content in {**files, MANIFEST: manifest.encode({**kept, **record})}.items():
            _write(staging / name, content)
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _exists(path: Path) -> bool:
    """Whether the folder exists. Raises if it never could."""
    try:
        path.stat()
    except FileNotFoundError:
        return False
    if not path.is_dir():
        raise NotADirectoryError("it is a file, not a folder")
    return True


@contextmanager
def _explained(folder: Path) -> Iterator[Path]:
    """The folder's real path, with any failure turned into an `OutputError`."""
    try:
        yield Path(os.path.realpath(os.path.expanduser(folder)))
    except OSError as error:
        cause = error.strerror.lower() if error.strerror else error
        raise OutputError(f"cannot write results to {folder}: {cause}") from error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and requests to terminate until the block ends."""
    caught: list[int] = []
    handlers = {}
    with suppress(ValueError):  # only the main thread may set handlers
        for number in (signal.SIGINT, signal.SIGTERM):
            handlers[number] = signal.signal(number, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)
        for number in caught:
            signal.raise_signal(number)
