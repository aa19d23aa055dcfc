"""A price for each plant, and a buyer that chooses its quantity."""

import numpy as np
import pytest

import wattbid

STEPS = [{"capacity": 50, "price": 10}, {"capacity": 50, "price": 40}]
FIRM = {"name": "firm", "marginal_cost": STEPS, "bids": {"real_time": "price_offers"}}
GAS = {"name": "gas", "marginal_cost": 60, "capacity": 200}


def test_the_plants_that_clear_are_the_ones_that_run(scenario):
    model = wattbid.MarketModel(
        scenario(generators=[FIRM, GAS], lses=[{"name": "city", "load": 70}])
    )
    firm = model.traders["firm"]
    firm.set_bid("real_time", step_1_price=500, step_2_price=0)
    outcome = model.outcome
    assert outcome.agents["firm"].profit == pytest.approx(50 * (60 - 40))
    assert outcome.system_cost == pytest.approx(50 * 40 + 20 * 60)
    assert outcome.markets["real_time"].details["generation_cost"] == pytest.approx(3200)
    assert firm.regret() == pytest.approx(70 * 60 - 50 * 10 - 20 * 40 - 1000)


def test_a_limit_on_the_firm_cuts_its_dearest_plant(scenario):
    tables = {"generators": [FIRM | {"capacity": 60}, GAS], "lses": [{"name": "city", "load": 90}]}
    summary = wattbid.run(scenario(**tables)).summary
    assert summary["status"] == "converged"
    assert summary["agents"]["firm"]["profit"] == pytest.approx(50 * 50 + 10 * 20)


def test_a_plant_that_costs_more_than_the_cap_stays_out(scenario):
    markets = {"real_time": {"price_cap": 30}}
    path = scenario(markets=markets, generators=[FIRM], lses=[{"name": "city", "load": 90}])
    summary = wattbid.run(path).summary
    assert (summary["status"], summary["unserved"]) == ("converged", pytest.approx(40))
    assert summary["agents"]["firm"]["profit"] == pytest.approx(50 * 20)


def test_one_of_some_identical_firms_sets_the_price(scenario):
    firms = FIRM | {"count": 3}
    markets = {"real_time": {"price_cap": 100}}
    path = scenario(markets=markets, generators=[firms], lses=[{"name": "city", "load": 240}])
    summary = wattbid.run(path).summary
    assert summary["status"] == "converged"
    earned = [summary["agents"][f"firm-{number}"]["profit"] for number in (1, 2, 3)]
    assert earned == pytest.approx([40 * 90, 7500, 7500])


def test_a_buyer_holds_back_to_lower_the_price(scenario):
    supply = {"name": "supply", "marginal_cost": {"intercept": 10, "slope": 0.5}}
    buyer = {"name": "buyer", "load": 100, "price_response": 1, "bids": {"real_time": "cournot"}}
    summary = wattbid.run(scenario(generators=[supply], lses=[buyer])).summary
    assert (summary["status"], summary["check"]) == ("converged", "exact")
    # Its marginal value, 100 - q, meets its marginal outlay, 10 + q.
    assert summary["agents"]["buyer"]["energy"] == pytest.approx(45)
    assert summary["markets"]["real_time"]["price"] == pytest.approx(32.5)


def test_a_buyer_chooses_one_quantity_for_every_state(scenario):
    supply = {"name": "supply", "marginal_cost": {"intercept": 10, "slope": 0.5}}
    buyer = {"name": "buyer", "load": "d", "price_response": 1, "bids": {"real_time": "cournot"}}
    path = scenario(uncertainty={"d": {"values": [80, 140]}}, generators=[supply], lses=[buyer])
    summary = wattbid.run(path).summary
    assert summary["status"] == "converged"
    assert summary["agents"]["buyer"]["energy"] == pytest.approx((np.mean([80, 140]) - 10) / 2)


def test_a_retailer_cannot_hold_back(scenario):
    buyer = {"name": "buyer", "load": 100, "retail_price": 50, "bids": {"real_time": "cournot"}}
    with pytest.raises(wattbid.ScenarioError, match=r"bids.real_time: an LSE with a retail price"):
        wattbid.load(scenario(generators=[GAS], lses=[buyer]))


def three_firms(scenario, load, pricing="uniform"):
    costs = {"a": (18, 37), "b": (22, 41), "c": (30, 65)}
    firms = [
        FIRM | {"name": name, "marginal_cost": [{"capacity": 200, "price": p} for p in prices]}
        for name, prices in costs.items()
    ]
    markets = {"real_time": {"price_cap": 300, "pricing": pricing}}
    return scenario(markets=markets, generators=firms, lses=[{"name": "city", "load": load}])


def test_starts_find_each_pivotal_firm_setting_the_price(scenario):
    found = wattbid.run(three_firms(scenario, 1100), starts=12).summary["equilibria"]
    whole = {"a": 400 * 300 - 11000, "b": 400 * 300 - 12600, "c": 400 * 300 - 19000}
    setters = [[n for n in whole if each["profits"][n] < whole[n] - 1] for each in found]
    assert sorted(setters) == [["a"], ["b"], ["c"]]


def test_a_war_of_undercutting_is_not_reported_where_it_began(scenario):
    summary = wattbid.run(three_firms(scenario, 850, "pay_as_bid")).summary
    assert summary["status"] == "cycling"
    assert summary["markets"]["real_time"]["price"] < 150


def test_a_warning_when_nobody_names_a_price(scenario):
    bids = {"bids": {"real_time": "cournot"}}
    buyer = {"name": "buyer", "load": 100, "price_response": 1}
    summary = wattbid.run(scenario(generators=[GAS | bids], lses=[buyer | bids])).summary
    assert any("none names a price" in each for each in summary["warnings"])
