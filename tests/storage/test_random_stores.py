"""Stores in random markets, against independent linear programmes."""

import numpy as np
import pytest
from pytest import approx
from storage_oracle import (
    CAP,
    FLOOR,
    best_on_steps,
    best_profit,
    least_cost,
    random_store,
    series_file,
)

import wattbid


def from_file(*names):
    return {name: {"file": "s.csv", "column": name} for name in names}


def assert_physical(result, store, hours):
    own = result.storage[result.storage["store"] == store["name"]]
    charge, discharge, level = (own[key].to_numpy() for key in ("charge", "discharge", "level"))
    before = np.append(level[-1] if store["initial"] == "cyclic" else store["initial"], level[:-1])
    traded = charge * store["charge_efficiency"] - discharge / store["discharge_efficiency"]
    kept = (level - before) / hours - traded
    assert (kept > -1e-6).all()
    assert (kept < store["inflow"] + 1e-6).all()
    assert (level < store["energy"] + 1e-6).all()
    assert min(level.min(), charge.min(), discharge.min()) >= 0
    assert (charge / (store["charge"] or 1) + discharge / store["discharge"] < 1 + 1e-6).all()
    return discharge - charge


@pytest.mark.parametrize("seed", range(12))
def test_against_outside_prices(load, seed):
    rng = np.random.default_rng(seed)
    store, hours = random_store(rng, "s"), np.full(30, [0.25, 1, 2][seed % 3])
    prices = rng.normal(20, 40, 30).round(seed % 2 * 3 - 1)
    document = {
        "series": from_file("p"),
        "markets": {"real_time": {"price": "p"}},
        "stores": [store],
    }
    result = wattbid.run(load(document, {"s.csv": series_file(hours, p=prices)}))
    assert (result.status, result.summary["check"]) == ("converged", "exact")
    assert_physical(result, store, hours)
    assert result.agents["profit"]["s"] * hours.sum() == approx(best_profit(store, hours, prices))


def auction(seed, on_network):
    """Shortages, gluts and negative offers all occur."""
    rng, periods = np.random.default_rng(seed), 16
    hours, buses = np.full(periods, [1, 0.5][seed % 2]), ["a", "b", "c"] if on_network else [None]

    def placed(entry, bus=None):
        return entry | ({"bus": bus or str(rng.choice(buses))} if on_network else {})

    stores = [placed(random_store(rng, f"s{n}")) for n in range(1 + seed % 4)]
    steps = [(float(rng.integers(-3, 9) * 10), float(rng.integers(2, 12) * 10)) for _ in range(6)]
    plants = [
        placed({"name": f"g{n}", "marginal_cost": c, "capacity": k})
        for n, (c, k) in enumerate(steps)
    ]
    loads = {bus: rng.uniform(10, 400 / len(buses), periods).round(seed % 3 - 1) for bus in buses}
    lines = [("a", "b", float(rng.integers(2, 9) * 10)), ("c", "b", 50.0)] * on_network
    document = {
        "series": from_file(*map(str, buses)) if on_network else from_file("load"),
        "markets": {"real_time": {}},
        "generators": plants,
        "stores": stores,
        "lses": [placed({"name": f"town-{bus}", "load": bus or "load"}, bus) for bus in buses],
    }
    if on_network:
        branches = [{"from": start, "to": end, "limit": limit} for start, end, limit in lines]
        document["network"] = {"lines": branches[:1], "links": branches[1:]}
    offers = [(each.get("bus"), each["marginal_cost"], 0, each["capacity"]) for each in plants]
    offers += [(bus, CAP, 0, own) for bus, own in loads.items()]
    table = series_file(hours, **{bus or "load": own for bus, own in loads.items()})
    return document, {"s.csv": table}, hours, least_cost(stores, hours, loads, offers, lines)


@pytest.mark.parametrize("on_network", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_competitive_stores_give_the_least_cost(load, seed, on_network):
    document, tables, hours, best = auction(seed, on_network)
    result = wattbid.run(load(document, tables))
    summary, spot = result.summary, result.summary["markets"]["real_time"]
    assert result.status == "converged"
    assert (summary["system_cost"] + CAP * summary["unserved"]) * hours.sum() == approx(
        best, abs=0.05
    )
    assert result.agents["profit"].sum() + spot.get("congestion_rent", 0) == approx(
        -summary["system_cost"], abs=1e-4
    )
    for store in document["stores"]:
        assert_physical(result, store, hours)
        prices = (
            result.bus_prices[store["bus"]] if on_network else result.periods["real_time_price"]
        )
        assert (prices >= FLOOR).all()
        earned = result.agents["profit"][store["name"]] * hours.sum()
        assert earned == approx(best_profit(store, hours, prices.to_numpy()), abs=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_a_cournot_store_on_steps(load, seed):
    rng = np.random.default_rng(seed)
    store, loads = random_store(rng, "s"), rng.uniform(90, 330, 4).round(1)
    steps = [
        (float(cost), float(rng.integers(5, 9) * 10)) for cost in rng.uniform(-30, 90, 8).round()
    ]
    document = {
        "series": from_file("load"),
        "markets": {"real_time": {}},
        "generators": [
            {"name": f"g{n}", "marginal_cost": c, "capacity": k} for n, (c, k) in enumerate(steps)
        ],
        "stores": [store | {"bids": {"real_time": "cournot"}}],
        "lses": [{"name": "town", "load": "load"}],
    }
    result = wattbid.run(load(document, {"s.csv": series_file(np.ones(4), load=loads)}))
    assert_physical(result, store, np.ones(4))
    assert result.status == "converged"
    assert 4 * result.agents["profit"]["s"] == approx(best_on_steps(store, loads, steps), abs=0.01)
