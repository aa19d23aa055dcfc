"""Time this checkout against a release, in one run, and print the ratios.

    python benchmarks/release.py [COMMIT]

The two take turns at each scenario of speed.py and at the RTS-GMLC years. Exits with 1 if any is
over 10% slower. Needs git, the release in its history, and a Unix.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import fleet
import speed

RELEASE, MOST = "aaf9b30", 1.10
ROOT = Path(__file__).resolve().parents[1]
REPEATS, LONG = 3, 8  # a run of more seconds than that is not repeated, unless it misses


def seconds(home, arguments):
    """The processor time of a whole process, which other work disturbs less than wall time."""
    # With bytecode kept, as an installed package has it, so that compiling is not timed.
    cached = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(home.parent / "bytecode")}
    with tempfile.TemporaryDirectory() as folder:
        child = subprocess.Popen(
            [sys.executable, "-m", "wattbid", "run", *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(home)} | cached,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode not in (0, 3):
        sys.exit(f"wattbid run {' '.join(arguments)} exited with {child.returncode} in {home}")
    return usage.ru_utime + usage.ru_stime


def runs(scratch):
    yield from ((f"`{name}`", name.split()) for name in speed.SCENARIOS)
    if speed.YEAR.is_file():
        yield "RTS-GMLC year", [str(speed.YEAR), "--out", "results", "--no-report"]
        tables = fleet.read(fleet.DATA / "fleet.csv"), fleet.read(fleet.DATA / "hourly.csv")
        for conduct in fleet.SECONDS:
            (folder := scratch / conduct).mkdir()
            fleet.write_scenario(folder, conduct, *tables)
            yield f"RTS-GMLC year, `{conduct}`", [str(folder)]


def main():
    commit, missed = sys.argv[1] if sys.argv[1:] else RELEASE, False
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        print(f"Skipped: this clone does not have commit {commit}.")
        return 0
    with tempfile.TemporaryDirectory() as scratch:
        then, now = Path(scratch, "then"), Path(scratch, "now")
        (then / "wattbid").mkdir(parents=True)
        subprocess.run(["tar", "x"], cwd=then / "wattbid", input=archive.stdout, check=True)
        now.mkdir()
        (now / "wattbid").symlink_to(ROOT)
        print(f"| Run | {commit} | Now | Ratio |\n| --- | --- | --- | --- |")
        for name, arguments in runs(Path(scratch)):
            before = after = float("inf")
            for _ in range(REPEATS):
                before = min(before, seconds(then, arguments))
                after = min(after, seconds(now, arguments))
                if before > LONG and after <= MOST * before:
                    break
            missed |= after > MOST * before
            print(f"| {name} | {before:.2f} s | {after:.2f} s | {after / before:.2f} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
