"""The propositions on imbalance prices and demand response hold on random parameters."""

import numpy as np
import pytest
import tomli_w

import wattbid
from wattbid.scenarios.loading import loads

TAKER = {"day_ahead": "price_taker"}
seeds = pytest.mark.parametrize("seed", range(2))


def play(model, **tables):
    text = tomli_w.dumps({"format": 1, "title": "Random", **tables})
    print(text)  # shown on failure, ready to run
    summary = wattbid.run(loads(text)).summary
    assert summary["status"] == "converged"
    assert model is None or {row["model"] for row in summary["theory"]} == {model}
    assert not [row for row in summary["theory"] if not row["agrees"]]
    return summary


def beta(rng, **more):
    return {"distribution": "beta", "a": rng.uniform(1.5, 3), "b": rng.uniform(1.5, 3), **more}


@seeds
def test_correlation_lowers_the_payoff(seed):
    rng = np.random.default_rng(seed)
    wind, forward, fall = beta(rng), rng.uniform(35, 45), rng.uniform(5, 20)
    mean = wind["a"] / (wind["a"] + wind["b"])
    elsewhere = {"values": [mean - 0.2, mean + 0.2], "known_at": "settlement"}

    def profit(driver):
        spot = {"short_price": f"75 - {fall} * {driver}", "long_price": f"30 - {fall} * {driver}"}
        return play(
            "newsvendor",
            uncertainty={"wind": wind, "elsewhere": elsewhere},
            markets={"day_ahead": {"price": forward}, "real_time": spot},
            generators=[{"name": "w", "marginal_cost": 0, "capacity": "100 * wind", "bids": TAKER}],
            learning={"states": 2048},
        )["agents"]["w"]["profit"]

    assert profit("wind") < profit("elsewhere") - 1


@pytest.mark.parametrize("count", [1, 3, 5])
def test_wind_farms_and_consumers_clear_as_theory_says(count):
    rng = np.random.default_rng(count)
    farms = [
        {"name": f"w{i}", "marginal_cost": 0, "capacity": f"{size} * (1 + x)", "bids": TAKER}
        for i, size in enumerate(rng.uniform(10, 40, count))
    ]
    kinds = [
        {"flexible": {"above": 150, "value": rng.uniform(60, 90)}},
        {"price_response": rng.uniform(0.2, 1)},
        {"own_supply": "20 * x", "count": 2},
    ]
    lses = [
        {"name": f"c{i}", "load": f"150 + {spread} * x", "bids": TAKER, **kinds[i % 3]}
        for i, spread in enumerate(rng.uniform(40, 80, count))
    ]
    cost = {"intercept": rng.uniform(10, 20), "slope": 0.2 / count}
    spot = {
        "short_price": f"day_ahead_price * {rng.uniform(1.2, 1.8)}",
        "long_price": f"day_ahead_price * {rng.uniform(0.3, 0.8)}",
    }
    summary = play(
        "imbalance_market",
        uncertainty={"x": beta(rng)},
        markets={"day_ahead": {}, "real_time": spot},
        generators=[
            {"name": "g", "marginal_cost": cost, "bids": {"day_ahead": "truthful"}},
            *farms,
        ],
        lses=lses,
    )
    assert summary["benchmarks"]["welfare_loss"] > 1


def respond(seed, market=None, lses=1, aggregators=1, **terms):
    """One design, on states and costs that depend on the seed alone."""
    rng = np.random.default_rng(seed)
    uncertainty = {"outlook": beta(rng, known_at="intermediate"), "gust": beta(rng)}
    if market == "intermediate":
        # Agents look between the states of a continuous variable, and the planner does not.
        # Only on a discrete one do both solve exactly the same problem.
        uncertainty["gust"] = {"values": np.random.default_rng(seed).beta(2, 3, 12).tolist()}
    markets = {
        "day_ahead": {"price": rng.uniform(23, 26)},
        "real_time": {"short_price": f"{rng.uniform(32, 36)} - 4 * outlook", "long_price": 0},
    }
    bids = {market: "price_taker"} if market else {}
    buyers = [
        {
            "name": f"lse{i}",
            "load": rng.uniform(3, 4),
            "own_supply": f"{rng.uniform(1, 2)} * outlook + {rng.uniform(0.3, 0.8)} * gust",
            "bids": TAKER | bids,
        }
        for i in range(lses)
    ]
    sellers = [
        {
            "name": f"flex{i}",
            "marginal_cost": {"intercept": rng.uniform(10, 16), "slope": rng.uniform(20, 40)},
            "capacity": rng.uniform(0.1, 0.3) if i else 5,
            "bids": bids,
        }
        for i in range(aggregators if market else 0)
    ]
    return play(
        "demand_response" if market == "intermediate" or (market and lses == 1) else None,
        uncertainty=uncertainty,
        markets=markets | ({market: terms} if market else {}),
        lses=buyers,
        aggregators=sellers,
        learning={"states": 16 if market == "intermediate" else 64 // lses**2},
    )


@pytest.mark.parametrize(("lses", "aggregators"), [(1, 1), (2, 1), (3, 3)])
def test_the_spot_market_attains_the_planners_cost(lses, aggregators):
    summary = respond(lses, "intermediate", lses, aggregators)
    assert summary["system_cost"] == pytest.approx(summary["benchmarks"]["planner_cost"], rel=1e-6)


@seeds
def test_options_cost_between_the_planner_and_none_and_cheapen_as_the_strike_rises(seed):
    without = respond(seed)["system_cost"]
    runs = [respond(seed, "options", aggregators=1 + seed, strike=k) for k in (16, 20, 24)]
    for run in runs:
        assert run["benchmarks"]["planner_cost"] < run["system_cost"] < without
    assert (np.diff([run["markets"]["options"]["price"] for run in runs]) < 0).all()


def test_several_lses_and_aggregators_trade_options():
    summary = respond(3, "options", 2, 2, strike=20)
    held = [agent["positions"]["options"] for agent in summary["agents"].values()]
    assert min(held) > 0
    assert sum(held[:2]) == pytest.approx(sum(held[2:]))
    assert summary["benchmarks"]["efficiency_gap"] > 0
