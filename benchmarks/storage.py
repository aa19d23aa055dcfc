"""Stores on RTS-GMLC as whole processes, with PyPSA beside them."""

import json
import os
import sys
import tempfile
from pathlib import Path

from _measuring import SHARED, Targets, measure
from peers import DATA, HERE, PEERS, environment

SCENARIO = SHARED / "scenarios" / "rts_gmlc_storage.toml"
TENTH = '\n[horizon]\nend = "2020-02-06 14:00"\n'
STORE = """
[[stores]]
name = "store-{0}"
charge = 40
discharge = 40
energy = {1}
charge_efficiency = {2}
discharge_efficiency = {2}
"""


def run(folder, text, *options, repeats=1):
    """Saved, without its report. Gives the measurement and the summary."""
    (folder / "scenario.toml").write_text(text)
    command = "run", folder, "--out", folder / "out", "--no-report", *options
    measured = measure(*command, status=(0, 3), repeats=repeats)
    return measured, json.loads((folder / "out" / "summary.json").read_text())


def main():
    if not SCENARIO.is_file():
        print(f"Skipping the stores: there is no {SCENARIO}", file=sys.stderr)
        return 0
    one, targets = SCENARIO.read_text().replace("..", SHARED.as_posix()), Targets()
    many = one[: one.index("[[stores]]")] + one[one.index("[[lses]]") :]
    many += "".join(STORE.format(i, 40 * (1 + i % 8), 0.8 + 0.006 * i) for i in range(25))
    cases = [
        ("One competitive store", one, (), (4, 300), 433_733_771.12),
        ("25 competitive stores", many, (), (40,), 434_017_053.56),
        ("One Cournot store", one, ("--set", "conduct=cournot"), (10,), None),
    ]
    with tempfile.TemporaryDirectory() as name:
        for what, text, options, target, known in cases:
            whole, summary = run(Path(name), text, *options, repeats=3 if target[0] < 10 else 1)
            targets.add(f"{what}: {summary['status']}", whole, *target)
            if known:
                cost = 8784 * summary["system_cost"]
                targets.row(
                    "Its cost", f"{cost:,.2f}", f"{known:,}", abs(cost - known) < 1e-8 * known
                )
            else:
                profit, regret = 8784 * summary["agents"]["battery"]["profit"], summary["regret"]
                targets.row(
                    "Its regret", f"{regret:.2%} of {profit:,.0f}", "0.25%", regret < 0.0025
                )
            ratio = whole.seconds / run(Path(name), text + TENTH, *options)[0].seconds
            targets.row("Ten times the hours", f"{ratio:.1f} times", "12 times", ratio <= 12)
        python = environment(HERE.parent / ".venv" / "peers" / "pypsa", PEERS["pypsa"][1])
        os.environ["PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS"] = "false"
        files = (SHARED / DATA / each for each in ("fleet.csv", "hourly.csv"))
        theirs = measure(*files, command=(python, HERE / "_pypsa_storage.py"))
        ours, summary = run(Path(name), one, repeats=3)
    gap = abs(float(theirs.output.split()[-1]) / (8784 * summary["system_cost"]) - 1)
    ratio = theirs.seconds / ours.seconds
    figures = f"{ratio:.1f} times: {theirs.seconds:.1f} s, {theirs.megabytes:.0f} MB"
    targets.row("One store beside PyPSA", figures, "4 times", ratio >= 4)
    targets.row("The gap from its cost", f"{gap:.0e}", "1e-8", gap < 1e-8)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
