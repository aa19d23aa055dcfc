import json
from dataclasses import replace

import numpy as np
import pytest

import wattbid
from wattbid.simulation.outcomes.outcome import AgentOutcome, MarketOutcome, Outcome, Regrets
from wattbid.simulation.outcomes.tables import Tables
from wattbid.studies.results.frames import agent_frame, market_frame
from wattbid.studies.results.summary import summarise, to_json
from wattbid.studies.results.units import unit_at


@pytest.fixture(scope="module")
def summary():
    """Of two periods, of one and three hours."""
    values, gap, none = np.array([10.0, 30.0]), np.array([np.nan, 30.0]), np.full(2, np.nan)
    unknown = {"odd": values, "nest": {"low": values}, "curve": np.stack([values, 2 * values], 1)}
    outcome = Outcome(
        markets={
            "day_ahead": MarketOutcome(gap, values, {"premium": gap, **unknown}),
            "intermediate": MarketOutcome(none, values, {}),
        },
        agents={
            "a": AgentOutcome("generator", values, values, {"day_ahead": values}, {}, unknown),
            "b": AgentOutcome("lse", gap, values, {}, {}, {}),
        },
        system_cost=values,
        welfare=values,
        unserved=values,
        emissions=values,
        carbon_revenue=values,
        market_power={"lerner": gap},
        warnings=(),
        runaways=(),
    )
    scenario = replace(wattbid.load("three_stage"), hours=np.array([1.0, 3.0]))
    regrets = Regrets({"a": values}, np.array([0.5, 0.1]))
    return json.loads(
        to_json(summarise(scenario, outcome, regrets, Tables(), status="x", rounds=1, seed=0))
    )


def test_means_are_weighted_by_hours(summary):
    agent = summary["agents"]["a"]
    assert summary["system_cost"] == agent["positions"]["day_ahead"] == agent["regret"] == 25


def test_a_price_is_the_mean_over_the_periods_that_have_one(summary):
    assert summary["markets"]["day_ahead"]["price"] == 30
    assert summary["markets"]["intermediate"]["price"] is None


def test_a_mean_does_not_hide_any_other_gap(summary):
    assert summary["agents"]["b"]["profit"] is None


def test_relative_regret_is_that_of_the_worst_period(summary):
    assert summary["regret"] == 0.5


def test_details_of_any_shape_reach_the_summary_and_the_frames(summary):
    assert summary["market_power"]["lerner"] == summary["markets"]["day_ahead"]["premium"] == 30
    assert summary["agents"]["a"]["curve"] == [25, 50]
    for row in (market_frame(summary).loc["day_ahead"], agent_frame(summary).loc["a"]):
        assert row["odd"] == row["nest_low"] == 25


def test_units_of_details():
    assert unit_at(("market_power", "direct_cost")) == "$/MWh"
    assert unit_at(("markets", "real_time", "short_price")) == "$/MWh"
    assert unit_at(("benchmarks", "planner_cost")) == "$/h"
    assert unit_at(("market_power", "hhi")) == ""


def test_an_agents_name_does_not_decide_a_unit():
    assert unit_at(("agents", "price", "positions", "day_ahead")) == "MW"
    assert unit_at(("agents", "price", "kind")) == ""
