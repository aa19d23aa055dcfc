import json
from dataclasses import replace

import numpy as np
import pytest

import wattbid
from wattbid.simulation.outcome import AgentOutcome, MarketOutcome, Outcome, Regrets
from wattbid.studies.summary import summarise, to_json
from wattbid.studies.units import unit_at


@pytest.fixture(scope="module")
def summary():
    """Of two periods, of one and three hours."""
    values, gap, none = np.array([10.0, 30.0]), np.array([np.nan, 30.0]), np.full(2, np.nan)
    outcome = Outcome(
        markets={
            "day_ahead": MarketOutcome(gap, values, values),
            "intermediate": MarketOutcome(none, values, values),
        },
        agents={
            "a": AgentOutcome("generator", values, values, {"day_ahead": values}, {}),
            "b": AgentOutcome("lse", gap, values, {}, {}),
        },
        system_cost=values,
        welfare=values,
        unserved=values,
        warnings=(),
    )
    scenario = replace(wattbid.load("three_stage"), hours=np.array([1.0, 3.0]))
    regrets = Regrets({"a": values}, np.array([0.5, 0.1]))
    return json.loads(to_json(summarise(scenario, outcome, regrets, status="x", rounds=1, seed=0)))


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


def test_an_agents_name_does_not_decide_a_unit():
    assert unit_at(("agents", "price", "positions", "day_ahead")) == "MW"
    assert unit_at(("agents", "price", "kind")) == ""
