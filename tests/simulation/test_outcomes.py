"""Outcomes that can be worked out independently, from one hour to a real year."""

import numpy as np
import pytest

import wattbid

GAS = {"name": "gas", "marginal_cost": 30, "capacity": 100, "bids": {"day_ahead": "truthful"}}


def test_a_forward_auction_without_trade_has_no_price(scenario):
    markets, city = {"day_ahead": {}, "real_time": {}}, {"name": "city", "load": 50}
    found = wattbid.run(scenario(markets=markets, generators=[GAS], lses=[city])).summary["markets"]
    assert (found["day_ahead"]["price"], found["day_ahead"]["volume"]) == (None, 0)
    assert (found["real_time"]["price"], found["real_time"]["volume"]) == (30, 50)


def test_a_shortage_sheds_load_pro_rata_at_the_cap(scenario):
    lses = [{"name": "city", "load": 150}, {"name": "town", "load": 50}]
    result = wattbid.run(
        scenario(generators=[{**GAS, "bids": {"real_time": "truthful"}}], lses=lses)
    )
    assert result.markets.price["real_time"] == 3000
    assert result.summary["unserved"] == pytest.approx(100)
    assert list(result.agents.energy) == pytest.approx([100, 75, 25])


@pytest.mark.parametrize("market", ["day_ahead", "real_time"])
def test_boundless_output_is_refused(scenario, market):
    gas = {"name": "gas", "marginal_cost": 30, "bids": {market: "price_taker"}}
    markets = {"real_time": {}, market: {"price": 40}}
    path = scenario(markets=markets, generators=[gas], lses=[{"name": "city", "load": 100}])
    with pytest.raises(wattbid.ScenarioError, match="would sell without limit"):
        wattbid.run(path)


def test_boundless_arbitrage_is_reported_as_a_runaway(scenario):
    """Whether risk holds an agent back is unknown on loading, so this cannot be refused."""
    markets = {"day_ahead": {"price": 35}, "real_time": {"price": "spot"}}
    taker = {**GAS, "risk_aversion": 1e-6, "bids": {"day_ahead": "price_taker"}}
    path = scenario(markets=markets, uncertainty={"spot": {"values": [29, 31]}}, generators=[taker])
    summary = wattbid.run(path).summary
    assert summary["runaway"]
    assert any("gas is a runaway" in each for each in summary["warnings"])


def test_a_taker_with_nothing_to_gain_sells_its_output(scenario):
    markets = {"day_ahead": {"price": 40}, "real_time": {"price": 40}}
    taker = {**GAS, "bids": {"day_ahead": "price_taker"}}
    summary = wattbid.run(scenario(markets=markets, generators=[taker])).summary
    assert summary["agents"]["gas"]["positions"]["day_ahead"] == pytest.approx(100)
    assert not summary["warnings"]


@pytest.mark.parametrize("seed", range(8))
def test_a_firms_plants_are_run_in_merit_order(scenario, seed):
    rng = np.random.default_rng(seed)
    capacity, cost = rng.uniform(5, 50, 6), rng.choice([10, 20, 25, 40], 6)
    slope, prices = rng.choice([0, 0.2, 1], 6), np.arange(5.5, 95, 3)
    plants = "".join(f"p{i},{capacity[i]},{cost[i]},{slope[i]},acme\n" for i in range(6))
    path = scenario(
        files={
            "fleet.csv": "name,capacity,marginal_cost,slope,firm\n" + plants,
            "prices.csv": "\n".join(["price", *map(str, prices)]),
        },
        series={"spot": {"file": "prices.csv", "column": "price"}},
        markets={"real_time": {"price": "spot"}},
        generators=[{"table": "fleet.csv"}],
    )
    periods = wattbid.run(path).periods
    output = np.clip((prices[:, None] - cost) / np.maximum(slope, 1e-12), 0, capacity)
    total = (output * (cost + slope * output / 2)).sum(axis=1)
    assert list(periods.real_time_volume) == pytest.approx(output.sum(axis=1))
    assert list(periods.real_time_generation_cost) == pytest.approx(total)


@pytest.fixture(scope="module")
def year(shared):
    return wattbid.run(shared / "scenarios" / "rts_gmlc_year.toml")


@pytest.mark.parametrize(
    ("market", "mean", "free_hours", "cost"),
    [("day_ahead", 23.482725, 407, 50_015.16), ("real_time", 23.665030, 380, 50_737.52)],
)
def test_the_rts_gmlc_year(year, market, mean, free_hours, cost):
    prices = year.periods[f"{market}_price"]
    assert (year.status, prices.count(), year.summary["unserved"]) == ("converged", 8784, 0)
    assert year.markets.price[market] == pytest.approx(mean, abs=5e-7)
    assert (prices == 0).sum() == free_hours
    assert prices.max() == pytest.approx(33.7667, abs=5e-5)
    assert year.markets.generation_cost[market] == pytest.approx(cost, abs=5e-3)
