import hashlib
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text
from typer.testing import CliRunner

import wattbid
from wattbid.cli.commands import app
from wattbid.studies.results import chart_data
from wattbid.studies.results.folder import OutputError, add_files
from wattbid.studies.results.stored import Stored
from wattbid.viz.figures import markets, outcomes, series, style

NAMES = ["=1+1", "<script>x</script>", "$\\nosuch{$", "_coal"]
SCENARIO = """
format = 1
title = "<b>Prices</b> in $ and $"
[series]
demand = { file = "a/data.csv", column = "load" }
[markets.real_time]
[[generators]]
table = "b/data.csv"
[[lses]]
name = "city"
load = "demand"
"""


def command(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plants = "".join(f"{name},100,{10 * (place + 1)}\n" for place, name in enumerate(NAMES))
    files = {
        "a/data.csv": "load\n50\n350\n150\n",
        "b/data.csv": f"name,capacity,marginal_cost\n{plants}",
        "s.toml": SCENARIO,
    }
    for name, text in files.items():
        Path("study", name).parent.mkdir(parents=True, exist_ok=True)
        Path("study", name).write_text(text)


@pytest.fixture
def quick(monkeypatch):
    """Figures are built but not rendered."""
    monkeypatch.setattr(style, "render", lambda _: {".svg": b"<svg/>", ".png": b""})


def test_a_moved_result_reruns_without_the_original_tables():
    scenario, original = wattbid.load("study/s.toml"), Path("study/a/data.csv").read_bytes()
    shutil.rmtree("study")
    result = pickle.loads(pickle.dumps(wattbid.run(scenario)))
    result.save("out")
    shutil.move("out", "moved")
    inputs = result.summary["inputs"]
    assert inputs["input_data.csv"] == hashlib.sha256(original).hexdigest()
    assert inputs == {n: hashlib.sha256(Path("moved", n).read_bytes()).hexdigest() for n in inputs}
    assert command("run", "moved/scenario.toml", "--out", "moved", "--no-report").exit_code == 0
    again = json.loads(Path("moved/summary.json").read_text())
    assert again | {"scenario": "s"} == result.summary


def test_out_writes_a_page_and_figures_in_which_names_stay_text():
    assert command("run", "study/s.toml", "--seed", "7", "--out", "out").exit_code == 0
    files = contents("out")
    for name in ("duration", "dispatch", "curves", "distributions", "shares", "merit_order"):
        assert files[f"figure_{name}.png"].startswith(b"\x89PNG")
        assert b"<svg" in files[f"figure_{name}.svg"]
        assert b"<script" not in files[f"figure_{name}.svg"]
    page = files["report.html"].decode()
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;x" in page
    assert page.count("src=") == page.count('src="data:') == 6
    facts = [wattbid.__version__, "--seed 7", hashlib.sha256(files["input_data.csv"]).hexdigest()]
    assert all(fact in page for fact in facts)


def test_the_figures_show_the_numbers_and_the_names():
    wattbid.run("study/s.toml").save("out")
    run = Stored.read(Path("out"))
    with style.styled():
        duration, dispatch, shares = (
            series.duration(run),
            series.dispatch(run),
            outcomes.shares(run),
        )
    assert np.allclose(duration.figure.axes[0].lines[0].get_ydata(), [40, 40, 20, 10])
    assert np.allclose(np.sum(list(run.charts["series"]["dispatch"].values()), 0), [50, 350, 150])
    profits = [bar.get_width() for bar in shares.figure.axes[0].patches]
    assert profits[:4] == pytest.approx([4000 / 3, 2000 / 3, 1000 / 3, 0])
    for drawing in (dispatch, shares):
        assert set(NAMES) <= {each.get_text() for each in drawing.figure.findobj(Text)}


def test_convergence_ends_on_the_line_of_theory():
    wattbid.run("cournot").save("out")
    learned, theory = markets.convergence(Stored.read(Path("out"))).figure.axes[0].lines
    assert learned.get_ydata()[-1] == pytest.approx(theory.get_ydata()[0])
    assert learned.get_ydata()[0] < theory.get_ydata()[0] - 1


def test_report_draws_later_without_the_model_and_a_new_run_clears_it(quick, monkeypatch):
    command("run", "study/s.toml", "--out", "out", "--no-report")
    numbers = contents("out")
    with monkeypatch.context() as patch:
        patch.setattr(wattbid.MarketModel, "__init__", lambda *_: pytest.fail("played again"))
        assert [command("report", "out").exit_code for _ in range(2)] == [0, 0]
    assert Path("out/report.html").exists()
    command("run", "study/s.toml", "--out", "out", "--no-report")
    assert contents("out") == numbers


def test_an_edited_figure_is_never_replaced(quick):
    command("run", "study/s.toml", "--out", "out")
    Path("out/figure_shares.svg").write_text("mine")
    before = contents("out")
    for arguments in (["report", "out"], ["run", "cournot", "--out", "out"]):
        done = command(*arguments)
        assert (done.exit_code, done.stdout) == (2, "")
        assert "figure_shares.svg has changed" in done.stderr
    assert contents("out") == before


def test_figures_of_one_run_do_not_join_the_numbers_of_another():
    wattbid.run("study/s.toml").save("out")
    first = Stored.read(Path("out"))
    wattbid.run("study/s.toml", seed=1).save("out")
    with pytest.raises(OutputError, match="another run"):
        add_files(Path("out"), {"report.html": b""}, first.checksums)


@pytest.mark.parametrize("step", [(style, "render"), (chart_data, "_distributions")])
def test_the_numbers_are_saved_if_drawing_fails(monkeypatch, step):
    monkeypatch.setattr(*step, lambda _: 1 / 0)
    done = command("run", "study/s.toml", "--json", "--out", "out")
    assert done.exit_code == 2
    assert "unharmed" in done.stderr
    assert Path("out/summary.json").read_text() == done.stdout


@pytest.mark.parametrize(
    ("text", "cause"),
    [(None, "no such"), ("[", "damaged"), ('{"format": 2}', "newer"), ('{"format": 1}', "changed")],
)
def test_report_refuses_data_that_it_cannot_trust(text, cause):
    wattbid.run("study/s.toml").save("out")
    path = Path("out/charts.json")
    path.write_text(text) if text else path.unlink()
    done = command("report", "out")
    assert done.exit_code == 2
    assert "charts.json" in done.stderr and cause in done.stderr


def test_no_report_never_imports_matplotlib():
    arguments = ["-X", "importtime", "-m", "wattbid", "run", "study/s.toml", "--out", "out"]
    done = subprocess.run([sys.executable, *arguments, "--no-report"], capture_output=True)
    assert done.returncode == 0
    assert b"pandas" in done.stderr and b"matplotlib" not in done.stderr
