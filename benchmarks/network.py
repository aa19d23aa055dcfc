"""Networks as whole processes: RTS-GMLC, a case of 2,000 buses, and PyPSA beside them."""

import argparse
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd
from _measuring import SHARED, Targets, measure
from peers import HERE, PEERS, environment

REFERENCE = {"cost": 431_313_560.63, "rent": 27_171_503.45, "price at 303": 19.224931}


def run(folder, *settings, repeats=1):
    """Saved, without its report. Gives the measurement and the summary."""
    options = [part for each in settings for part in ("--set", each)]
    out = folder / "out"
    measured = measure("run", folder, "--out", out, "--no-report", *options, repeats=repeats)
    return measured, json.loads((out / "summary.json").read_text())


def first_hours(year, hours):
    folder = year.with_name(f"hours-{hours}")
    shutil.copytree(year, folder, ignore=shutil.ignore_patterns("out"), dirs_exist_ok=True)
    rows = (year / "hourly.csv").read_text().splitlines(keepends=True)
    (folder / "hourly.csv").write_text("".join(rows[: hours + 1]))
    return folder


def against_pypsa(targets, year, hours):
    python = environment(HERE.parent / ".venv" / "peers" / "pypsa", PEERS["pypsa"][1])
    os.environ["PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS"] = "false"
    folder = first_hours(year, hours)
    ours = run(folder, repeats=3)[0]
    theirs = measure(folder, folder / "theirs.csv", command=(python, HERE / "_pypsa_network.py"))
    prices = pd.read_csv(folder / "theirs.csv")
    gap = (
        (pd.read_csv(folder / "out" / "bus_prices.csv")[prices.columns] - prices).abs().max().max()
    )
    ratio = theirs.seconds / ours.seconds
    figures = f"{ours.seconds:.1f} s against {theirs.seconds:.0f} s and {theirs.megabytes:.0f} MB"
    targets.row(
        f"{hours:,} hours beside PyPSA", f"{ratio:.0f} times: {figures}", "20 times", ratio >= 20
    )
    targets.row("The largest gap from its prices", f"{gap:.0e} $/MWh", "1e-5", gap < 1e-5)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-hours", type=int, default=2928, help="PyPSA needs 1.4 MB for each")
    hours = parser.parse_args().peer_hours
    if not (SHARED / "data" / "pglib").is_dir():
        print(f"Skipping the networks: there is no {SHARED / 'data'}", file=sys.stderr)
        return 0
    targets = Targets()
    with tempfile.TemporaryDirectory() as name:
        year, large = Path(name, "year"), Path(name, "large")
        measure("import", "rts-gmlc", SHARED / "data" / "rts-gmlc", "--network", "--out", year)
        whole, summary = run(year, repeats=3)
        targets.add("The nodal RTS-GMLC year", whole, 6, 500)
        spot = summary["markets"]["real_time"]
        found = 8784 * summary["system_cost"], 8784 * spot["congestion_rent"], spot["prices"]["303"]
        for (what, known), value in zip(REFERENCE.items(), found, strict=True):
            digits = 2 if known > 100 else 6
            targets.row(
                f"Its {what}", f"{value:,.{digits}f}", f"{known:,}", round(value, digits) == known
            )
        ratio = whole.seconds / run(first_hours(year, 878), repeats=3)[0].seconds
        targets.row("Ten times the hours", f"{ratio:.1f} times", "12 times", ratio <= 12)
        cournot = run(year, "conduct=cournot", "elasticity=0.2")[0]
        targets.add("The year with Cournot firms", cournot, 30)
        tenth = run(first_hours(year, 878), "conduct=cournot", "elasticity=0.2")[0]
        ratio = cournot.seconds / tenth.seconds
        targets.row("Ten times its hours", f"{ratio:.1f} times", "12 times", ratio <= 12)
        case = SHARED / "data" / "pglib" / "pglib_opf_case2000_goc.m"
        measure("import", "matpower", case, "--out", large)
        targets.add("2,000 buses", run(large, repeats=2)[0], 10)
        if hours:
            against_pypsa(targets, year, hours)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
