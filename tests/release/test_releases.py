"""What users stored with each release still opens, and agrees. pin.py made these folders."""

import json
import math
import re
import shutil
import subprocess
import sys
import tomllib
from functools import reduce
from operator import getitem

import pandas as pd
import pytest
from pin import HERE, Host, screens
from typer.testing import CliRunner

import wattbid
from wattbid.cli.commands import app
from wattbid.scenarios.saving import bundle
from wattbid.studies.results.manifest import checksum
from wattbid.studies.sweeps.sameness import same_scenario
from wattbid.studies.sweeps.study import SCENARIO

RELEASES = sorted(path.parent for path in HERE.glob("*/summaries"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)

# A payoff is flat at its peak, so rounding of 1e-16 moves a best bid by 1e-8 or so. With older
# NumPy and SciPy, and without AVX2 or FMA, figures moved by up to 1.4e-7 of their size (or of 1,
# if smaller). An agent's regret is what its search left over, and moved by up to 9e-7 $/h.
TOLERANCE, REGRET_TOLERANCE = 1e-6, 1e-5

# Figures that a release had wrong. 0.1.0 set the price against the cost of a firm's next plant even
# where that was too dear to run, so its Lerner index was too low, and often negative.
LERNER = {"Alder": 0.215, "Birch": 0.0628, "Cedar": 0, "Elm": 0, "Hazel": 0, "Rowan": 0}
CORRECTED = {
    ("0.1.0", "oligopoly_with_fringe"): {"rounds": 3},  # the same result, a round sooner
    ("0.1.0", "portfolio_game"): {
        "market_power.lerner": 0.0372,
        **{f"agents.{firm}.lerner": value for firm, value in LERNER.items()},
    },
}
CORRECTED_IN_SWEEP = {"0.1.0": ["lerner", *(f"{firm}.lerner" for firm in LERNER)]}

# In 0.1.0 a firm undercut a rival by 0.001 $/MWh, in any units, and now does so by almost nothing.
# In portfolio_game that moves prices by up to 0.001. Demand then moves by up to 0.02 MW, and the
# dollars of a firm of 1,000 MW by up to 1.
A_TICK = {
    "price|equilibrium|best": 1e-3,
    "energy|volume|positions": 0.02,
    "profit|cost|missed|welfare|gain": 1,
}
# Its best bids undercut by that much too, and so were ties when typed. They are now in whole cents,
# which in a round closed since then forgoes up to a cent on each of 1,000 MW.
A_CENT = {"best": 0.01, "missed": 10} | A_TICK


def within_a_tick(place, ticks):
    return next((size for names, size in ticks.items() if re.search(names, place)), 1e-4)


def differences(saved, found, place="", undercut=False):
    """Where `found` lacks a key of `saved`, or has another value. It may have more keys."""
    if isinstance(saved, dict) and isinstance(found, dict):
        for key, value in saved.items():
            if key in found:
                yield from differences(value, found[key], f"{place}.{key}", undercut)
            else:
                yield f"{place}.{key} is gone"
    elif isinstance(saved, list) and isinstance(found, list) and len(saved) == len(found):
        for index, pair in enumerate(zip(saved, found, strict=True)):
            yield from differences(*pair, f"{place}[{index}]", undercut)
    elif isinstance(saved, float) and isinstance(found, float):
        in_dollars = place.startswith(".agents.") and place.endswith(".regret")
        least = REGRET_TOLERANCE if in_dollars else TOLERANCE
        least = within_a_tick(place, undercut) if undercut else least
        if not math.isclose(saved, found, rel_tol=1e-5 if undercut else TOLERANCE, abs_tol=least):
            yield f"{place} was {saved}, and is {found}"
    elif (type(saved), saved) != (type(found), found):
        yield f"{place} was {saved!r}, and is {found!r}"


def assert_agrees(saved, found, but=(), undercut=False):
    kept = {key: saved[key] for key in saved if key not in but}
    changed = list(differences(kept, found, "", undercut))
    assert not changed, "\n".join(changed[:20])


def assert_table_agrees(saved, found, but=(), undercut=False):
    """Of two CSV files. There may be more columns."""
    old, new = (pd.read_csv(file) for file in (saved, found))
    old = old.drop(columns=list(but), errors="ignore")
    for column in old:
        least = within_a_tick(column, undercut) if undercut else TOLERANCE
        pd.testing.assert_series_equal(new[column], old[column], rtol=TOLERANCE, atol=least)


def read(file):
    return json.loads(file.read_bytes())


def command(*arguments, status=0):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output


def stored(pattern):
    found = sorted(HERE.glob(pattern))
    assert found
    return found


def label(path):
    return f"{path.parents[1].name}-{path.stem}"


@pytest.mark.parametrize(
    "file",
    [
        pytest.param(file, marks=pytest.mark.xdist_group(file.stem), id=label(file))
        for file in stored("*/summaries/*.json")
    ],
)
def test_a_built_in_scenario_keeps_its_summary(file, built_in_summary):
    saved, found = read(file), built_in_summary(file.stem)
    if (released := saved["inputs"][SCENARIO]) != found["inputs"][SCENARIO]:
        # It may be reworded, or offer more choices. The checksum vouches for the released text.
        before = (file.parents[1] / "scenarios" / f"{file.stem}.toml").read_bytes()
        now = bundle(wattbid.load(file.stem))[SCENARIO]
        assert (checksum(before), checksum(now)) == (released, found["inputs"][SCENARIO])
        assert same_scenario(before.decode(), now.decode())
        del saved["inputs"][SCENARIO]
    for figure, right in CORRECTED.get((file.parents[1].name, file.stem), {}).items():
        *path, key = figure.split(".")
        del reduce(getitem, path, saved)[key]
        assert reduce(getitem, path, found)[key] == pytest.approx(right, abs=1e-4), figure
    assert_agrees(saved, found, but=["wattbid"], undercut=file.stem == "portfolio_game" and A_TICK)


@pytest.mark.parametrize("file", stored("*/summaries/*.json"), ids=label)
def test_a_built_in_scenario_keeps_its_choices(file):
    text = (file.parents[1] / "scenarios" / f"{file.stem}.toml").read_bytes()
    assert checksum(text) == read(file)["inputs"][SCENARIO]
    parameters = wattbid.load(file.stem).parameters
    for name, entry in tomllib.loads(text.decode()).get("parameters", {}).items():
        if isinstance(entry, dict):
            assert set(entry.get("choices", ())) <= set(parameters[name].choices)


@pytest.mark.parametrize("saved", stored("*/results/*"), ids=label)
def test_results_are_redrawn_rerun_and_replaced(saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "moved")
    recorded = read(saved / ".wattbid-manifest.json")["sha256"]
    command("report", folder)
    assert set(recorded) <= {path.name for path in folder.iterdir()}
    assert (folder / "summary.json").read_bytes() == (saved / "summary.json").read_bytes()

    folder = shutil.copytree(saved, tmp_path / "replaced")
    command("run", folder / "scenario.toml", "--out", folder, "--no-report")
    assert not (folder / "figure_shares.svg").exists()
    summary = read(folder / "summary.json")
    assert summary["scenario"] == "scenario"  # a run is named after its file
    assert_agrees(read(saved / "summary.json"), summary, but=["wattbid", "scenario"])
    for table in saved.glob("*.csv"):
        assert_table_agrees(table, folder / table.name)


@each_release
def test_a_killed_sweep_resumes(release, tmp_path):
    folder = shutil.copytree(release / "sweep", tmp_path / "sweep")
    journal = folder / "journal.jsonl"
    *finished, _torn = journal.read_bytes().split(b"\n")
    command(*(release / "sweep.txt").read_text().split(), "--workers=0", "--out", folder, status=3)

    table, lines = pd.read_csv(folder / "sweep.csv"), journal.read_bytes().splitlines()
    assert lines[: len(finished)] == finished
    assert [json.loads(line)["point"] for line in lines] == list(table.index)
    corrected = CORRECTED_IN_SWEEP.get(release.name, [])
    assert_table_agrees(
        release / "sweep.csv", folder / "sweep.csv", ["wattbid:version", *corrected]
    )
    assert not (table[corrected][len(finished) :] < 0).any(axis=None)
    versions = [release.name] * len(finished) + [wattbid.__version__] * (len(table) - len(finished))
    assert list(table["wattbid:version"]) == versions


@each_release
def test_a_game_resumes_in_mid_round(release, tmp_path):
    seen = read(release / "game.json")
    with Host(shutil.copy(release / "game.sqlite", tmp_path)) as host:
        assert host.secret == seen["teacher"]
        assert_agrees(seen["open"], screens(host, seen["players"]), undercut=A_TICK)
        host.teach("close", round=2)
        assert_agrees(seen["closed"], screens(host, seen["players"]), undercut=A_CENT)
        scores = tmp_path / "game.csv"
        scores.write_bytes(host.fetch("/api/teacher/results.csv", host.secret)[1])
    assert_table_agrees(release / "game.csv", scores, undercut=A_CENT)
    old, new = (pd.read_csv(each).query("round == 1") for each in (release / "game.csv", scores))
    pd.testing.assert_frame_equal(new[old.columns], old, check_exact=True)  # as it was played


@each_release
def test_a_lesson_is_served_so_its_claims_hold(release):
    serve = [sys.executable, "-m", "wattbid", "serve", release / "lesson.toml", "--no-open"]
    with subprocess.Popen([*serve, "--port=0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            assert "The laboratory is at" in server.stdout.readline()
        finally:
            server.kill()
