"""A sweep's grid, table and folder. Points are played in this process, which is quick."""

import csv
import errno
import json
from dataclasses import replace
from pathlib import Path

import filelock
import pandas as pd
import pytest
from typer.testing import CliRunner

import wattbid
from wattbid.cli.commands import app
from wattbid.cli.sweeping import values
from wattbid.studies.sweeps import playing
from wattbid.studies.sweeps.sameness import same_scenario
from wattbid.studies.sweeps.study import SweepError, plan

MARKET = """
format = 1
title = "$x^$ <b>"
[parameters]
scale = 1
status = { value = "=a", choices = ["=a", "b"] }
[series]
demand = { file = "load.csv", column = "load" }
[markets.real_time]
[[generators]]
name = "=cmd"
marginal_cost = { intercept = 10, slope = 0.1 }
capacity = "1000 * scale"
[[lses]]
name = "town"
load = "scale * demand"
"""


@pytest.fixture(autouse=True)
def market(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("market.toml").write_text(MARKET)
    Path("load.csv").write_text("load\n100\n300\n")


def sweep(over=None, **options):
    return wattbid.sweep("market.toml", over or {"scale": [1, 2]}, workers=0, **options)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_row_for_each_point_and_a_failure_stops_no_other():
    frame = sweep({"scale": [1, -1, 2]}, seeds=[0, 7])
    assert list(frame.scale) == [1, 1, -1, -1, 2, 2]
    assert list(frame.seed) == [0, 7] * 3
    assert list(frame.status[::2]) == ["converged", "failed", "converged"]
    assert "(=cmd).capacity" in frame.error[2]
    assert list(frame.real_time_price.dropna()) == pytest.approx([30, 30, 50, 50])


def test_ranges_hold_their_ends_and_no_rounding_residue():
    assert list(map(float, values("", "0:1:0.1"))) == [n / 10 for n in range(11)]
    assert values("", "3:1:-1, 7:8, word") == ["3", "2", "1", "7", "8", "word"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "what to vary"),
        ("--over scael=1,2", "did you mean 'scale'"),
        ("--over scale=1,x", "must be a number"),
        ("--over scale=1,1.0", "twice"),
        ("--over scale=0:1:0", "FROM:TO:STEP"),
        ("--over scale=0:nan:1", "FROM:TO:STEP"),
        ("--over scale=0:1:1e-9", "at most 100,000"),
        ("--over scale=0:999 --seeds 0:999", "at most 100,000"),
        ("--over scale=1 --set scale=2", "only once"),
        ("--seeds 0.5", "whole numbers"),
        ("--seeds 0 --workers -1", "0 or more"),
        ("--seeds 0 --scheduler=", "needs an address"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, cause):
    done = CliRunner().invoke(app, ["sweep", "market.toml", "--out", "out", *arguments.split()])
    assert done.exit_code == 2
    assert cause in done.output
    assert not Path("out").exists()


def test_the_saved_table_keeps_text_as_text():
    arguments = "sweep market.toml --over status==a,b --over scale=-1,1 --workers 0 --out out"
    done = CliRunner().invoke(app, arguments.split())
    assert done.exit_code == 3
    assert "2 failed" in done.output
    with Path("out/sweep.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["parameter:status"] for row in rows] == ["'=a", "'=a", "b", "b"]
    assert rows[0]["scale"] == "-1.0"
    assert float(rows[1]["'=cmd.energy"]) == pytest.approx(200)
    assert Path("out/sweep.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_same_study_resumes_and_only_what_is_missing(monkeypatch):
    over = {"scale": [1, -1, 2, 3]}
    whole = sweep(over, out="out")
    journal = Path("out/journal.jsonl")
    done, failed, crashed, torn = journal.read_text().splitlines()
    crashed = json.dumps(json.loads(crashed) | {"status": "crashed", "figures": {}})
    journal.write_text("\n".join([done, failed, crashed, torn[:40]]))
    played, load = [], playing.load
    monkeypatch.setattr(playing, "load", lambda path, **p: played.append(p) or load(path, **p))
    pd.testing.assert_frame_equal(sweep(over, out="out"), whole, check_exact=True)
    assert played == [{"scale": 2}, {"scale": 3}]
    points = [json.loads(line)["point"] for line in journal.read_text().splitlines()]
    assert points == [0, 1, 2, 2, 3]

    before = contents("out")
    with pytest.raises(OSError, match="differs in the grid and the seeds"):
        sweep(seeds=[1], out="out")
    with pytest.raises(OSError, match="differs in the scenario"):
        wattbid.sweep(wattbid.load("market.toml", status="b"), over, out="out")
    Path("load.csv").write_text("load\n100\n301\n")
    with pytest.raises(OSError, match="differs in the input files"):
        sweep(over, out="out")
    assert contents("out") == before


def test_a_study_resumes_after_its_wording_and_controls_change(monkeypatch):
    over = {"scale": [1, 2]}
    first = sweep(over, out="out")
    reworded = (
        MARKET.replace('title = "$x^$ <b>"', 'title = "New"\ndescription = "Why?"')
        .replace("scale = 1", 'scale = { value = 1, min = 0, max = 9, step = 1, label = "Size" }')
        .replace('"b"]', '"b", "c"]')
    )
    Path("market.toml").write_text(reworded)
    monkeypatch.delattr(playing, "run")  # nothing is played again
    pd.testing.assert_frame_equal(sweep(over, out="out"), first)
    Path("market.toml").write_text(reworded.replace("slope = 0.1", "slope = 0.2"))
    with pytest.raises(OSError, match="differs in the scenario"):
        sweep(over, out="out")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("parameters.a = 1", "parameters.a = { value = 2 }"),
        ("uncertainty.a = { min = 1 }", "uncertainty.a = { min = 2 }"),
        ("uncertainty = { a = {}, b = {} }", "uncertainty = { b = {}, a = {} }"),
        ("parameters.title = 1", "parameters.title = 2"),
        ("format = 1", "format = "),
    ],
)
def test_what_can_change_a_number_makes_another_scenario(first, second):
    assert same_scenario(first, first) and not same_scenario(first, second)


def rewrite(*changes):
    """Leave in the journal a line for each of the changes, and credit the study to 0.0.1."""
    journal, study = Path("out/journal.jsonl"), Path("out/study.json")
    lines = [json.loads(line) for line in journal.read_text().splitlines()]
    for line in lines:
        assert line.pop("wattbid") == wattbid.__version__
    changed = (line | change for line, change in zip(lines, changes, strict=False))
    journal.write_text("".join(json.dumps(line) + "\n" for line in changed))
    study.write_text(json.dumps(json.loads(study.read_text()) | {"wattbid": "0.0.1"}))


def test_another_version_resumes_and_each_point_keeps_its_own():
    over = {"scale": [1, 2, 3, 4]}
    whole = sweep(over, out="out")
    rewrite({}, {}, {"wattbid": "0.0.2"})
    versions = ["0.0.1", "0.0.1", "0.0.2", wattbid.__version__]
    notice = "2 points played by wattbid 0.0.1 and 1 point played by wattbid 0.0.2"
    with pytest.warns(UserWarning, match=notice) as caught:
        frame = sweep(over, out="out")
    assert caught.pop(UserWarning).filename == __file__
    assert list(frame["wattbid:version"]) == versions
    pd.testing.assert_frame_equal(frame.iloc[:, :-1], whole.iloc[:, :-1], check_exact=True)

    arguments = "sweep market.toml --over scale=1:4 --workers 0 --out out"
    done = CliRunner().invoke(app, arguments.split())
    assert done.exit_code == 0
    assert notice in done.output
    assert "Warning" not in done.output
    assert list(pd.read_csv("out/sweep.csv")["wattbid:version"]) == versions
    assert "played by 3 versions" in Path("out/sweep.svg").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error:This is wattbid")
def test_no_warning_if_nothing_of_another_version_is_kept():
    sweep(out="out")
    rewrite({"status": "crashed"}, {"wattbid": wattbid.__version__})
    assert set(sweep(out="out")["wattbid:version"]) == {wattbid.__version__}


def test_a_worker_of_another_version_refuses_to_play():
    study = replace(plan(wattbid.load("market.toml"), {}, [0]), version="0.0.1")
    with pytest.raises(SweepError, match=r"a worker has wattbid .*, not 0\.0\.1"):
        playing.play_point(study.points()[0], study)


def test_a_file_system_without_locks_holds_a_sweep_all_the_same(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock, "lock_descriptor", refuse)
    sweep(out="out")
    kept = {"study.json", "journal.jsonl", ".wattbid-manifest.json"}
    assert set(contents("out")) == kept | {"sweep.csv", "sweep.png", "sweep.svg"}


@pytest.mark.parametrize("name", ["study.json", "journal.jsonl", "sweep.csv", "sweep.png"])
def test_foreign_files_are_left_alone(name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    with pytest.raises(OSError, match=name):
        sweep(out="out")
    assert contents("out") == {name: b"mine"}


def test_a_runs_results_are_left_alone():
    wattbid.run("market.toml").save("out")
    with pytest.raises(OSError, match="other results"):
        sweep(out="out")
    assert Path("out/summary.json").is_file()
