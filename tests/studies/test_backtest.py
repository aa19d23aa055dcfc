"""Backtests against price histories, in the scenario of the manual."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wattbid

PAGE = (Path(__file__).resolve().parents[2] / "docs/how-to/own-prices.md").read_text("utf-8")
HISTORY, FARM = (re.search(f"```{kind}\n(.*?)```", PAGE, re.DOTALL)[1] for kind in ("csv", "toml"))
# This blend is mostly below the day-ahead price, so the farm sells all that it might make.
ONE_PRICE = FARM.replace(
    'short_price = "short"\nlong_price = "long"', 'price = "(short + 7 * long) / 8"'
)
RETAILER = (
    FARM.replace("generators", "lses")
    .replace("marginal_cost = 0", "retail_price = 60")
    .replace("capacity =", "load =")
)
BID = "day_ahead_position_farm"


def history(seed=0, periods=30):
    rng = np.random.default_rng(seed)
    spot, forecast = rng.uniform(30, 70, periods), rng.uniform(30, 70, periods)
    up, down = spot + rng.exponential(15, periods), spot - rng.uniform(0, 12, periods)
    actual = forecast + rng.uniform(-20, 20, periods)
    return pd.DataFrame(
        {"spot": spot, "up": up, "down": down, "forecast": forecast, "actual": actual}
    ).round(2)


@pytest.fixture
def run(tmp_path):
    def run(data, text=FARM):
        data.to_csv(tmp_path / "history.csv", index=False)
        (tmp_path / "farm.toml").write_text(text)
        return wattbid.run(tmp_path / "farm.toml")

    return run


@pytest.mark.parametrize("text", [FARM, RETAILER], ids=["farm", "retailer"])
def test_the_three_profits_are_those_worked_out_by_hand(run, text):
    data = history()
    result = run(data, text)
    sign, revenue = (1, 0) if text == FARM else (-1, 60 * data.actual)

    def profit(position):
        surplus = sign * (data.actual - position)
        settled = surplus * np.where(surplus > 0, data.down, data.up)
        return (revenue + sign * position * data.spot + settled).mean()

    assert (result.status, result.summary["warnings"]) == ("converged", [])
    assert result.summary["backtest"]["farm"] == pytest.approx(
        {
            "profit": profit(result.periods[BID]),
            "forecast_profit": profit(data.forecast),
            "foresight_profit": profit(data.actual),
        },
        rel=1e-5,
    )


def test_the_bid_is_the_newsvendors_quantile_of_earlier_errors(run):
    data = history(periods=33)
    past, now = data[:32], data.iloc[32]
    over, under = (past.up - past.spot).mean(), (past.spot - past.down).mean()
    error = np.quantile(past.actual - past.forecast, under / (over + under), method="inverted_cdf")
    assert run(data).periods[BID][32] == pytest.approx(now.forecast + error, abs=2e-3)


@pytest.mark.parametrize(
    "text",
    [FARM, ONE_PRICE, RETAILER, f"{FARM}risk_aversion = 0.001\n[learning]\nstates = 6"],
    ids=["farm", "one price", "retailer", "risk averse"],
)
def test_no_bid_depends_on_later_data_or_its_own_actuals(run, text):
    data, other = history(periods=16), 1.4 * history(seed=1, periods=16)
    changed = pd.concat([data[:10], other[10:]])
    changed.loc[10, ["spot", "forecast"]] = data.loc[10, ["spot", "forecast"]]
    before, after = (run(each, text).periods[BID].to_numpy() for each in (data, changed))
    assert after[:11] == pytest.approx(before[:11], abs=1e-6)
    assert np.abs(after[11:] - before[11:]).max() > 1


@pytest.mark.parametrize("text", [FARM, ONE_PRICE], ids=["two prices", "one price"])
def test_foresight_bounds_each_hour_when_prices_cross_or_are_negative(run, text):
    data = history()
    data.loc[[0, 7, 20], "down"] += 60
    data.loc[[3, 12], ["spot", "up", "down"]] -= 80
    result = run(data, text)
    assert (result.status, result.summary["warnings"]) == ("converged", [])
    rivals = result.periods[["profit_farm", "forecast_profit_farm"]].max(axis=1)
    assert (result.periods["foresight_profit_farm"] >= rivals - 0.1).all()


def test_prices_are_cut_to_their_mean_only_where_nothing_else_counts(tmp_path):
    (tmp_path / "history.csv").write_text(HISTORY)

    def settlements(text):
        (tmp_path / "farm.toml").write_text(text)
        return np.count_nonzero(wattbid.load(tmp_path / "farm.toml").states.weights["belief"][2])

    assert settlements(FARM) == settlements(FARM.replace('= "short"', '= "1.1 * short + 2"')) == 1
    assert settlements(FARM.replace('= "short"', '= "max(short, spot)"')) == 32
    assert settlements(f"{FARM}risk_aversion = 0.01") == 32
