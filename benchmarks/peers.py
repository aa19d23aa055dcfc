"""Run wattbid beside PyPSA and ASSUME on the competitive RTS-GMLC year, as whole processes.

wattbid plays both of its markets; each peer clears the day-ahead market alone. Each peer is
installed in an environment of its own, unless it is there already. ASSUME takes minutes, so it
runs only when asked for. Exits with 1 if an hour's price differs or, on the whole year, if a
target is missed. Needs a Unix, for the memory of a child process.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
SCENARIO, DATA = Path("scenarios/rts_gmlc_year.toml"), Path("data/rts-gmlc/hourly")
# Each peer's name, its packages, and how many times faster wattbid should be.
PEERS = {
    "pypsa": ("PyPSA", ["pypsa==1.4.0", "highspy"], 5),
    "assume": ("ASSUME", ["assume-framework==0.6.0"], 100),
}
MEGABYTES = 300
TOLERANCE = 1e-6  # $/MWh


def options():
    parser = argparse.ArgumentParser(description=__doc__)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--only", choices=PEERS, default="pypsa", help="the peer (default: pypsa)")
    which.add_argument("--all", action="store_true", help="run both peers")
    parser.add_argument("--hours", type=int, metavar="N", help="a trial on the first N hours")
    parser.add_argument("--shared", type=Path, metavar="DIR", help="the data (default: ../shared)")
    parser.add_argument(
        "--environments",
        type=Path,
        metavar="DIR",
        default=HERE.parent / ".venv" / "peers",
        help="holds the environments, named pypsa and assume (default: .venv/peers)",
    )
    chosen = parser.parse_args()
    if chosen.hours is not None and chosen.hours < 24:
        parser.error("--hours must be 24 or more")
    if chosen.shared and not (chosen.shared / SCENARIO).is_file():
        parser.error(f"there is no {chosen.shared / SCENARIO}")
    return chosen


def environment(folder, packages):
    """The Python of an environment that holds the packages."""
    python = folder.absolute() / "bin" / "python"
    if not python.exists():
        print(f"Installing {' '.join(packages)} into {folder} ...", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.run([*install, *packages]).returncode:
        sys.exit(f"cannot install {' '.join(packages)} into {folder}")
    return python


def copy_inputs(shared, folder, hours):
    for file in (SCENARIO, DATA / "fleet.csv", DATA / "hourly.csv"):
        lines = (shared / file).read_bytes().splitlines(keepends=True)
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        kept = lines[: hours + 1] if hours and file.name == "hourly.csv" else lines
        (folder / file).write_bytes(b"".join(kept))


def measure(command, folder, repeats):
    """The seconds, processor seconds and peak megabytes of the quickest run."""
    offline = os.environ | {"PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS": "false"}
    offline.pop("PYTHONDONTWRITEBYTECODE", None)  # or every run might compile its code anew
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as log:
            start = time.perf_counter()
            child = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env=offline)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
            if child.returncode:
                log.seek(0)
                sys.exit(f"{command[1]} exited with {child.returncode}:\n{log.read()[-3000:]}")
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        runs.append((seconds, usage.ru_utime + usage.ru_stime, peak))
    return min(runs)


def prices(path):
    with path.open(newline="") as file:
        return [float(row["day_ahead_price"] or "nan") for row in csv.DictReader(file)]


def row(name, figures, agreement, target, met):
    seconds, processor, megabytes = figures
    cells = [name, f"{seconds:.2f} s", f"{processor:.2f} s", f"{megabytes:.0f} MB", agreement]
    verdict = {True: "yes", False: "NO", None: "trial"}[met]
    print("|", " | ".join([*cells, target, verdict]), "|", flush=True)


def compare(pythons, folder, trial):
    """Print the table. True if the prices agree and the targets are met."""
    print("| Program | Time | Processor | Peak memory | Hours that agree | Target | Met |")
    print("| --- " * 7 + "|")
    command = [sys.executable, "-m", "wattbid", "run", SCENARIO, "--out", "ours", "--no-report"]
    ours = measure(command, folder, 1 if trial else 3)
    expected = prices(folder / "ours" / "periods.csv")
    passed = trial or ours[2] < MEGABYTES
    row("wattbid", ours, "", f"under {MEGABYTES} MB", None if trial else passed)
    for key, python in pythons.items():
        name, _, target = PEERS[key]
        files = [DATA / "fleet.csv", DATA / "hourly.csv", f"{key}.csv"]
        repeats = 1 if trial or key == "assume" else 3
        theirs = measure([python, HERE / f"_{key}_year.py", *files], folder, repeats)
        pairs = list(zip(expected, prices(folder / f"{key}.csv"), strict=True))
        differing = [hour for hour, (a, b) in enumerate(pairs) if not abs(a - b) <= TOLERANCE]
        ratio = theirs[0] / ours[0]
        agreement = f"{len(pairs) - len(differing):,} of {len(pairs):,}"
        speed = f"wattbid {target} times faster: it is {ratio:.1f}"
        row(name, theirs, agreement, speed, None if trial else ratio >= target)
        for hour in differing[:10]:
            print("Hour {}: wattbid {}, {name} {}".format(hour + 1, *pairs[hour], name=name))
        passed = passed and not differing and (trial or ratio >= target)
    return passed


def main():
    chosen = options()
    shared = chosen.shared or HERE.parents[1] / "shared"
    if not (shared / SCENARIO).is_file():
        print(f"Skipping the peers: there is no {shared / SCENARIO}", file=sys.stderr)
        return 0
    keys = PEERS if chosen.all else [chosen.only]
    pythons = {key: environment(chosen.environments / key, PEERS[key][1]) for key in keys}
    before = os.getloadavg()[0]
    with tempfile.TemporaryDirectory() as folder:
        copy_inputs(shared, Path(folder), chosen.hours)
        passed = compare(pythons, Path(folder), trial=chosen.hours is not None)
    print(f"\n{os.cpu_count()} cores; load {before:.1f} before and {os.getloadavg()[0]:.1f} after.")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
