"""Save what a release's users would have stored, in a folder here named after its version.

    git worktree add ../release COMMIT
    python tests/release/pin.py ../release

Everything is made by that checkout's commands. test_releases.py opens every such folder.
Never edit or remake one: if a test of it fails, so would a user's files.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "browser"))
from hosting import Host  # noqa: E402

RESULTS = ("synthetic_week", "newsvendor")  # series from tables, and one uncertain period
SWEEP = "sweep portfolio_game --over conduct=truthful,cournot --over elasticity=0.15,-1,0.3"
COURSE = {"teams": True, "hours": 2, "forecast_error": 3, "fixed_cost": 2, "past_bids": True}
COURSE |= {"contracts": {"Birch": 300}, "contract_price": 45}


def python(*arguments, status=0):
    done = subprocess.run([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE)
    assert done.returncode == status, arguments
    return done.stdout


def wattbid(*arguments, status=0):
    return python("-m", "wattbid", *arguments, status=status)


def screens(host, secrets):
    """What the teacher and each player see, once the levels of closed rounds are found."""
    deadline = time.monotonic() + 120
    while any(each["status"] == "pending" for each in host.ask("projector")["history"]):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return {
        "teacher": host.ask("teacher", host.secret),
        "projector": host.ask("projector"),
        "phones": {name: host.ask("player", secret) for name, secret in secrets.items()},
    }


def save_summaries(checkout, out):
    (out / "summaries").mkdir()
    (out / "scenarios").mkdir()
    for file in sorted((checkout / "scenarios/library").glob("*.toml")):
        status = 3 * (b"learns_by" in file.read_bytes())  # they settle, outside an equilibrium
        summary = wattbid(
            "run", file.stem, "--json", "--out", "as_run", "--no-report", status=status
        )
        (out / f"summaries/{file.stem}.json").write_bytes(summary)
        shutil.copy("as_run/scenario.toml", out / f"scenarios/{file.stem}.toml")


def save_results(out):
    for name in RESULTS:
        folder = out / "results" / name
        wattbid("run", name, "--out", folder)
        for file in [folder / "report.html", *folder.glob("figure_*")]:
            if file.name != "figure_shares.svg":  # they are large, and one shows that it is ours
                file.unlink()


def save_sweep(out):
    """The whole table, and what a kill leaves while the fourth point's line is being written."""
    wattbid(*SWEEP.split(), "--workers=0", "--out=whole", status=3)
    (out / "sweep").mkdir()
    shutil.copy("whole/study.json", out / "sweep")
    lines = Path("whole/journal.jsonl").read_bytes().splitlines(keepends=True)
    (out / "sweep/journal.jsonl").write_bytes(b"".join(lines[:3]) + lines[3][:40])
    shutil.copy("whole/sweep.csv", out)
    (out / "sweep.txt").write_text(SWEEP + "\n")


def save_game(out):
    """Killed in a round with a course's options. One has left, one is late, one has not bid."""

    def bid(number, **markups):
        for name, markup in markups.items():
            fields = host.ask("player", secrets[name])["fields"]
            prices = [round(markup * field["cost"], 2) for field in fields]
            host.ask("bid", secrets[name], {"round": number, "bid": prices})

    with Host("game.sqlite") as host:
        secrets = {name: host.join(name) for name in ("Ada", "Zoë", "Cy", "Gone")}
        host.teach("open", round=1)
        bid(1, Ada=1.5, Zoë=1.1, Gone=2)
        host.teach("close", round=1)
        host.teach("remove", player=host.ask("projector")["players"][-1]["id"])
        del secrets["Gone"]
        host.teach("options", options=COURSE)
        host.teach("open", round=2)
        secrets["Late"] = host.join("Late")
        bid(2, Ada=1.25, Zoë=1.8, Late=1.4)
        seen = {"teacher": host.secret, "players": secrets, "open": screens(host, secrets)}
        host.kill()
        shutil.copy("game.sqlite", out)
        host.start()
        host.teach("close", round=2)
        seen["closed"] = screens(host, secrets)
        (out / "game.csv").write_bytes(host.fetch("/api/teacher/results.csv", host.secret)[1])
    (out / "game.json").write_text(json.dumps(seen, indent=1) + "\n")


def main(checkout):
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        Path("wattbid").symlink_to(checkout)  # the root is the package, whatever its name
        os.environ["PYTHONPATH"] = scratch
        found = python("-c", "import wattbid; print(wattbid.__version__, wattbid.__file__)")
        version, file = found.decode().strip().split(" ", 1)
        assert Path(file).resolve().parent == checkout, f"this is not the checkout: {file}"
        if (HERE / version).exists():
            sys.exit(f"{version} is pinned already")
        out = Path("pinned")
        out.mkdir()
        save_summaries(checkout, out)
        save_results(out)
        save_sweep(out)
        save_game(out)
        # As "Download this lesson" gives it.
        shutil.copy(next(checkout.rglob("*_forward_contracts.toml")), out / "lesson.toml")
        shutil.copytree(out, HERE / version)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if len(sys.argv) == 2 else sys.exit(__doc__))
