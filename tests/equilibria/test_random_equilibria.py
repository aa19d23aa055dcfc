"""Agents in random asymmetric markets learn what the closed forms predict."""

import numpy as np
import pytest
import tomli_w

import wattbid
from wattbid.scenarios.loading import loads
from wattbid.theory.catalogue import predictions

SIZES = [1, 2, 3, 5, 8, 13, 20]
STARTS = ["truthful", "random"]


def learn(model, start="truthful", seed=1, **tables):
    """Run a scenario, hold it to every prediction, and return its agents' results."""
    text = tomli_w.dumps({"format": 1, "title": "Random", "learning": {"start": start}, **tables})
    print(text)  # shown on failure, ready to run
    scenario = loads(text)
    expected = predictions(scenario)
    assert {row.model for row in expected} == {model}
    summary = wattbid.run(scenario, seed=seed).summary
    assert summary["status"] == "converged"
    measured = [(row, row.measure(summary)) for row in expected]
    assert not [(r.quantity, r.analytical, found) for r, found in measured if not r.agrees(found)]
    return summary["agents"]


def firms(rng, count, conduct, dearest=30):
    return [
        {
            "name": f"g{i}",
            "marginal_cost": {"intercept": rng.uniform(0, dearest), "slope": rng.uniform(0.05, 1)},
            "bids": {"real_time": conduct},
        }
        for i in range(count)
    ]


def city(rng, count):
    """Demand that grows with the number of firms, and vanishes at 150 to 250 $/MWh."""
    response = rng.uniform(0.5, 2) * count
    return {"name": "city", "load": response * rng.uniform(150, 250), "price_response": response}


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("count", SIZES)
def test_cournot_with_binding_capacities_and_firms_priced_out(count, start):
    rng = np.random.default_rng([count, STARTS.index(start)])
    generators = firms(rng, count, "cournot")
    small, dear = generators[1::4], generators[2::4]
    for generator in small:
        generator["capacity"] = rng.uniform(1, 10)
    for generator in dear:
        generator["marginal_cost"]["intercept"] = rng.uniform(200, 260)
    for generator in generators[3::4]:
        generator["capacity"] = rng.uniform(50, 400)
    agents = learn(
        "cournot", start, markets={"real_time": {}}, generators=generators, lses=[city(rng, count)]
    )
    for generator in small:
        assert agents[generator["name"]]["energy"] == pytest.approx(generator["capacity"])
    for generator in dear:
        assert agents[generator["name"]]["energy"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_cournot_with_constant_costs_counts_and_several_lses(seed):
    rng = np.random.default_rng(seed)
    generators = firms(rng, 3, "cournot")
    for generator in generators:
        generator |= {"marginal_cost": rng.uniform(0, 40), "count": int(rng.integers(1, 7))}
    lses = [city(rng, 2) | {"count": 2}, city(rng, 3) | {"name": "county"}]
    learn("cournot", STARTS[seed % 2], markets={"real_time": {}}, generators=generators, lses=lses)


@pytest.mark.parametrize("demand", ["certain", "uncertain"])
@pytest.mark.parametrize("count", SIZES)
def test_supply_functions(count, demand):
    rng = np.random.default_rng([count, demand == "certain"])
    lse, tables = city(rng, count), {}
    if demand == "uncertain":
        tables["uncertainty"] = {"shock": {"distribution": "uniform", "min": 0.85, "max": 1.2}}
        lse["load"] = f"{lse['load']} * shock"
    learn(
        "supply_function",
        STARTS[rng.integers(2)],
        markets={"real_time": {}},
        generators=firms(rng, count, "supply_function", dearest=8),
        lses=[lse],
        **tables,
    )


def test_supply_functions_of_identical_firms():
    rng = np.random.default_rng(0)
    generators = [firm | {"count": 3} for firm in firms(rng, 2, "supply_function", dearest=8)]
    learn("supply_function", markets={"real_time": {}}, generators=generators, lses=[city(rng, 6)])


@pytest.mark.parametrize(("start", "seed"), [("truthful", 0), *(("random", n) for n in range(4))])
def test_supply_functions_with_one_firm_of_constant_cost(start, seed):
    generators = [
        {"name": name, "marginal_cost": cost, "bids": {"real_time": "supply_function"}}
        for name, cost in [("gas", {"intercept": 4, "slope": 0.38}), ("hydro", 2.5)]
    ]
    lses = [{"name": "city", "load": 300, "price_response": 1.7}]
    learn(
        "supply_function", start, seed, markets={"real_time": {}}, generators=generators, lses=lses
    )


def quantity(rng, kind):
    size = rng.uniform(20, 300)
    if kind == "beta":
        a, b = rng.uniform(1.2, 5, 2).tolist()
        return {"distribution": "beta", "a": a, "b": b, "min": 0, "max": size}
    if kind == "normal":
        return {
            "distribution": "normal",
            "mean": size,
            "sd": size * rng.uniform(0.05, 0.4),
            "min": 0,
        }
    if kind == "uniform":
        return {"distribution": "uniform", "min": size * rng.uniform(0, 0.8), "max": size}
    weights = rng.dirichlet(np.ones(6))
    return {"values": rng.uniform(0, size, 6).tolist(), "weights": weights.tolist()}


@pytest.mark.parametrize("count", [1, 4, 10])
@pytest.mark.parametrize("kind", ["beta", "normal", "uniform", "discrete"])
def test_newsvendors(kind, count):
    rng = np.random.default_rng([count, len(kind)])
    long, short = rng.uniform(0, 30), rng.uniform(50, 150)
    forward = long + (short - long) * rng.uniform(0.1, 0.9)
    bids = {"day_ahead": "price_taker"}
    learn(
        "newsvendor",
        STARTS[count % 2],
        uncertainty={"wind": quantity(rng, kind), "demand": quantity(rng, kind)},
        markets={
            "day_ahead": {"price": forward},
            "real_time": {"short_price": short, "long_price": long},
        },
        generators=[
            {"name": f"g{i}", "marginal_cost": 0, "capacity": f"{share} * wind", "bids": bids}
            for i, share in enumerate(rng.uniform(0.2, 2, count))
        ],
        lses=[
            {"name": f"l{i}", "load": f"{share} * demand", "retail_price": 55, "bids": bids}
            for i, share in enumerate(rng.uniform(0.2, 2, count))
        ],
    )


@pytest.mark.parametrize("conduct", ["truthful", "price_taker"])
@pytest.mark.parametrize("count", [1, 5, 20])
def test_competitive_dispatch(count, conduct):
    rng = np.random.default_rng(count)
    generators = firms(rng, count, conduct)
    for generator in generators[1::2]:
        prices = np.sort(rng.choice(np.arange(0, 100, 10), 3, replace=False)).tolist()
        generator["marginal_cost"] = [{"capacity": rng.uniform(5, 60), "price": p} for p in prices]
    learn(
        "competitive",
        uncertainty={"wind": quantity(rng, "discrete")},
        markets={"real_time": {}},
        generators=[*generators, {"name": "farm", "marginal_cost": 0, "capacity": "wind / 10"}],
        lses=[city(rng, count), {"name": "works", "load": 40}],
    )
