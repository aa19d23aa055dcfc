"""The page on real prices, followed on prices whose adders are known."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from wattbid.cli.commands import app

PAGE = (Path(__file__).resolve().parents[2] / "docs/how-to/real-prices.md").read_text("utf-8")
ADDERS = {"coal": -6, "gas": 9}


def block(language):
    return re.search(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)[1]


def test_the_fit_finds_the_adders_and_the_report_is_in_euros(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plants.csv").write_text(block("csv"))
    Path("market.toml").write_text(block("toml"), encoding="utf-8")
    rng, plants = np.random.default_rng(0), pd.read_csv("plants.csv")
    fuels = pd.DataFrame({"date": pd.date_range("2031-01-06", periods=14), "coal": 9.0, "co2": 20})
    fuels["gas"] = rng.uniform(24, 30, 14)
    hourly = pd.DataFrame({"time": pd.date_range("2031-01-06", periods=336, freq="h")})
    hourly["load"], hourly["wind"] = rng.uniform(700, 2000, 336), rng.uniform(0, 400, 336)
    daily = fuels.iloc[np.arange(336) // 24]
    offers = (
        daily[plants.fuel].to_numpy() + 20 * plants.emission_factor.to_numpy()
    ) / plants.efficiency.to_numpy()
    offers += (plants.variable_cost + plants.fuel.map(ADDERS)).to_numpy()
    marginal = np.searchsorted(plants.capacity.cumsum(), hourly["load"] - hourly["wind"])
    assert (np.diff(offers) > 0).all()
    hourly["price"] = offers[np.arange(336), marginal]
    hourly.to_csv("hourly.csv", index=False)
    fuels.to_csv("fuels.csv", index=False)

    done = CliRunner().invoke(app, shlex.split(block("sh"))[1:])
    page = Path("scored/report.html").read_text(encoding="utf-8")
    error = np.abs(plants.fuel.map(ADDERS).to_numpy()[marginal]).mean()
    for report in (" ".join(done.stdout.split()), page):
        assert "$" not in report
        assert "336 hours in 336 periods of 1 h, 2031-01-06 00:00 to 2031-01-19 23:00" in report
        assert f"mean absolute error {error:.2f}" in report
    figures = {path.stem.removeprefix("figure_"): path for path in Path("scored").glob("*.svg")}
    assert {"observed", "duration", "errors", "emissions"} <= figures.keys()
    assert not any("$" in path.read_text(encoding="utf-8") for path in figures.values())

    names = {}
    exec(block("python"), names)
    assert names["fit"].x == pytest.approx(list(ADDERS.values()), abs=0.2)
