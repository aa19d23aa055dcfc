"""`wattbid new` and `wattbid import`."""

import re
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import wattbid
from wattbid.cli.commands import app

PAGE = Path(__file__).resolve().parents[2] / "docs/how-to/own-fleet.md"


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_manuals_example_runs_on_a_new_scenario():
    assert command("new", "mine").exit_code == 0
    names = {}
    exec(re.search("```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1], names)
    assert names["result"].status == "converged"
    assert (names["excess"] > 0).all()


def test_new_never_overwrites():
    Path("mine").mkdir()
    Path("mine/synthetic_fleet.csv").write_text("precious")
    done = command("new", "mine")
    assert done.exit_code == 2
    assert "synthetic_fleet.csv is already there" in done.output
    assert [path.read_text() for path in Path("mine").iterdir()] == ["precious"]


def test_a_copy_keeps_comments_and_brings_tables_of_one_name_from_afar():
    for name, value in (("a", 1), ("b", 2)):
        Path(name).mkdir()
        Path(name, "t.csv").write_text(f"x\n{value}\n{value}\n")
    Path("a/s.toml").write_text("""format = 1 # my note
        series = { p = { file = "t.csv", column = "x" }, q = { file = "../b/t.csv", column = "x" } }
        markets.real_time.price = "p"
        generators = [{ name = "g", marginal_cost = 0, capacity = "10 * q" }]
    """)
    assert command("new", "c/copy.toml", "--from", "a/s.toml").exit_code == 0
    Path("b/t.csv").unlink()
    assert "# my note" in Path("c/copy.toml").read_text()
    assert wattbid.run("c/copy.toml").agents.loc["g", "profit"] == pytest.approx(20)


def test_import_names_the_file_that_is_missing():
    done = command("import", "rts-gmlc", ".", "--out", "rts")
    assert done.exit_code == 2
    assert "gen.csv" in done.output
    assert not Path("rts").exists()


def test_import_keeps_heat_rate_steps_and_the_cost_at_full_load(shared):
    source = shared / "data/rts-gmlc"
    assert command("import", "rts-gmlc", source / "RTS_Data", "--out", "rts").exit_code == 0

    def steps(no_load):
        firms = wattbid.load("rts/scenario.toml", no_load=no_load).generators
        blocks = [block for firm in firms for block in firm.blocks if block.plant]
        rows = [(b.plant, b.capacity.constant, b.intercept.constant) for b in blocks]
        return pd.DataFrame(rows, columns=["name", "width", "price"]).set_index("name")

    bare, full = steps(0).loc["101_STEAM_3"], steps(1)
    assert bare.price.tolist() == pytest.approx([14.19, 14.19, 16.97, 18.07], abs=0.005)
    assert bare.width.tolist() == pytest.approx([30, 46 / 3, 46 / 3, 46 / 3])
    assert full.price.groupby("name").is_monotonic_increasing.all()
    costs = (full.width * full.price).groupby("name").sum()
    assert costs["101_STEAM_3"] == pytest.approx(841.58 + bare.width[1:] @ bare.price[1:], abs=0.01)
    fleet = pd.read_csv(source / "hourly/fleet.csv", index_col="name")
    assert (costs / fleet.capacity).to_dict() == pytest.approx(
        fleet.marginal_cost.to_dict(), abs=1e-4
    )
    ours, theirs = (pd.read_csv(each / "hourly.csv") for each in (Path("rts"), source / "hourly"))
    pd.testing.assert_frame_equal(ours, theirs, atol=1e-3)
