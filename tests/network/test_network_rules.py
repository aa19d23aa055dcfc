"""The rules of clearing on a network, on cases that can be worked by hand."""

import copy
import pickle
import tomllib

import numpy as np
import pandas as pd
import pytest
from network_oracle import System, least_cost
from pytest import approx

import wattbid
from wattbid.scenarios.loading import source_text


def line(start, end, limit=None, **keys):
    return {"from": start, "to": end, **({} if limit is None else {"limit": limit}), **keys}


def plant(name, bus, cost, capacity=None, **keys):
    sized = {} if capacity is None else {"capacity": capacity}
    return {"name": name, "bus": bus, "marginal_cost": cost, **sized, **keys}


def town(bus, load, **keys):
    return {"name": f"town-{bus}", "bus": bus, "load": load, **keys}


@pytest.fixture
def run(load):
    def play(network, generators, lses, markets=None, tables=(), **keys):
        network = network if isinstance(network, dict) else {"lines": network}
        document = {"network": network, "generators": generators, "lses": lses, **keys}
        return wattbid.run(load(document | {"markets": markets or {"real_time": {}}}, tables))

    return play


def spot(result):
    return result.summary["markets"]["real_time"]


def figure(result, key):
    return result.agents[key].to_dict()


def assert_balances(result):
    summary = result.summary
    rents = sum(market.get("congestion_rent", 0) for market in summary["markets"].values())
    assert result.agents["profit"].sum() + rents == approx(summary["welfare"], abs=1e-6)


def test_of_valid_prices_those_at_which_load_pays_least(run):
    lines = [line(1, 2, 50), line(2, 3), line(1, 3)]
    result = run(lines, [plant("dear", 2, 30), plant("cheap", 3, 10)], [town(2, 150)])
    assert spot(result)["prices"] == approx({"1": 10, "2": 10, "3": 10})
    assert spot(result)["lines"]["1-2"] == approx({"flow": 50, "congested": 1})


def test_a_full_line_is_priced_where_that_saves_load_money(run):
    plants = [plant("cheap", "a", 10, 150), plant("dear", "b", 30)]
    result = run([line("a", "b", 50)], plants, [town("a", 100), town("b", 200)])
    assert spot(result)["prices"] == approx({"a": 10, "b": 30})


def test_of_cheapest_dispatches_the_most_even(run):
    plants = [plant("p", "a", 10, 100), plant("q", "b", 10, 300), plant("r", "c", 10, 200)]
    for kind in ("lines", "links"):
        network = {"lines": [line("a", "b")], "links": []}
        network[kind] = [*network[kind], line("b", "c", 60)]
        result = run(network, plants, [town("c", 150), town("a", 10)])
        assert result.agents["energy"][:3].tolist() == approx([17.5, 52.5, 90], abs=1e-4)
        assert list(spot(result)["prices"].values()) == approx([10, 10, 10], abs=1e-9)


def test_load_is_shed_only_where_it_cannot_be_reached(run):
    network = {"buses": ["a", "b", "island", "empty"], "lines": [line("a", "b", 50)]}
    result = run(network, [plant("p", "a", 10)], [town("a", 20), town("b", 80), town("island", 5)])
    assert spot(result)["prices"] == {"a": approx(10), "b": 3000, "island": 3000, "empty": None}
    assert result.summary["unserved"] == approx(35)
    assert "reaches its cap" in result.summary["warnings"][0]


def test_a_price_can_be_negative_though_no_offer_is(run):
    lines = [line(1, 2, 40), line(2, 3), line(1, 3)]
    result = run(lines, [plant("dear", 2, 30), plant("cheap", 3, 10)], [town(2, 150)])
    assert spot(result)["prices"] == approx({"1": -10, "2": 30, "3": 10})


@pytest.mark.parametrize("shift", [-20, 5, 30])
def test_a_phase_shift(load, shift):
    lines = [
        (0, 1, 0.1, 200.0, shift),
        (0, 1, 0.2, 150.0, 0),
        (1, 2, 0.1, None, 0),
        (0, 2, 0.3, 90.0, 0),
    ]
    plants = [(0, 0, 10.0, 900.0, 0), (1, 1, 30.0, 900.0, 0), (2, 2, 50.0, 900.0, 0)]
    system = System(3, lines, plants, np.array([[400.0, 300, 400]]))
    best = least_cost(system, system.loads[0])[0]
    summary = wattbid.run(load(*system.files())).summary
    if best.success:
        assert summary["system_cost"] + 3000 * summary["unserved"] == approx(best.fun)
    assert any("No dispatch keeps line" in each for each in summary["warnings"]) != best.success


def test_a_link_may_carry_more_one_way(run):
    plants, towns = [plant("p", "a", 10), plant("q", "b", 30)], [town("a", 100), town("b", 100)]
    for link, flow in (
        (line("b", "a", 80, reverse_limit=20), -20),
        (line("b", "a", 80, reverse_limit=-5), 5),
    ):
        result = run({"links": [link]}, plants, towns)
        assert spot(result)["lines"]["b-a"] == approx({"flow": flow, "congested": 1})


def test_a_limit_may_be_uncertain(run):
    outage = {"open": {"values": [100, 0], "weights": [0.75, 0.25]}}
    markets, bids = {"day_ahead": {}, "real_time": {}}, {"bids": {"day_ahead": "truthful"}}
    plants = [plant("p", "a", 10, **bids), plant("q", "b", 30, **bids)]
    result = run(
        [line("a", "b", "open")], plants, [town("b", 90, **bids)], markets, uncertainty=outage
    )
    assert result.line_flows["a-b"].tolist() == approx([75, 67.5])
    assert result.bus_prices["b"].tolist() == approx([30, 15])
    assert spot(result)["lines"]["a-b"]["congested"] == approx(0.25)
    assert_balances(result)


def test_a_later_market_counts_the_schedules_of_those_who_stay_out(run):
    both, first = (
        {"bids": dict.fromkeys(each, "truthful")}
        for each in (["day_ahead", "intermediate"], ["day_ahead"])
    )
    plants = [
        plant("early", "a", 5, 60, **first),
        plant("p", "a", 10, **both),
        plant("q", "b", 30, **both),
    ]
    markets = {"day_ahead": {"congestion": "ignored"}, "intermediate": {}, "real_time": {}}
    result = run([line("a", "b", 100)], plants, [town("b", 150, **both)], markets)
    assert result.line_flows["a-b"].tolist() == approx([150, 100, 100])
    assert result.agents["intermediate_position"].tolist()[1:3] == approx([-50, 50])
    assert_balances(result)


FLEET = {
    "f.csv": "name,firm,bus,capacity,marginal_cost\nx,f,a,300,10\ny,f,b,300,30\nz,g,c,300,20\n"
}
CHAIN = {
    "lines": [line("a", "b", 50), line("b", "c", 200)],
    "zones": {"west": ["a", "b"], "east": ["c"]},
}
SPREAD = {"name": "towns", "buses": {"a": 0.25, "b": 0.75}, "load": 400}


def test_a_firm_and_a_load_at_several_buses(run):
    result = run(CHAIN, [{"table": "f.csv"}], [SPREAD | {"price_response": 2}], tables=FLEET)
    assert spot(result)["prices"] == approx({"a": 10, "b": 30, "c": 20})
    assert result.plants["energy"].tolist() == approx([145, 5, 200])
    assert spot(result)["price"] == approx((95 * 10 + 255 * 30) / 350)
    # Each bus's consumers keep the triangle under their own demand.
    assert figure(result, "profit") == approx(
        {"f": 0, "g": 0, "towns": 95**2 + 255**2 / 3}, abs=1e-6
    )
    assert result.summary["market_power"]["lerner"] == 0
    assert_balances(result)


@pytest.mark.parametrize("redispatch", ["market", "cost"])
def test_zones_and_then_redispatch(run, redispatch):
    bids = {"bids": {"day_ahead": "truthful"}}
    network = CHAIN | {"borders": [line("west", "east", 60)]}
    markets = {"day_ahead": {"congestion": "zonal"}, "real_time": {"redispatch": redispatch}}
    result = run(network, [{"table": "f.csv"} | bids], [SPREAD | bids], markets, FLEET)
    forward = result.summary["markets"]["day_ahead"]
    assert forward["prices"] == approx({"a": 30, "b": 30, "c": 20})
    assert forward["borders"] == {"west-east": approx({"flow": -60, "congested": 1})}
    assert (forward["generation_cost"], forward["congestion_rent"]) == approx((5400, 600))
    assert result.summary["system_cost"] == approx(7000)
    assert result.summary["redispatch"] == approx({"volume": 150, "cost": 1600})
    assert_balances(result)


def test_a_zonal_real_time_market_stands_unless_redispatch_is_asked_for(run):
    for keys, cost in (({}, 5000), ({"redispatch": "cost"}, 7000)):
        markets = {"real_time": {"congestion": "zonal"} | keys}
        result = run(CHAIN, [{"table": "f.csv"}], [SPREAD], markets, FLEET)
        assert result.summary["system_cost"] == approx(cost)
        assert result.summary["redispatch"] == approx({"volume": 150, "cost": 2000})
        assert figure(result, "profit") == approx({"f": 3000, "g": 0, "towns": -8000}, abs=1e-6)
        assert bool(result.summary["warnings"]) == (not keys)


def test_contracts_settle_at_a_bus_and_rights_between_two(run):
    deals = [
        {"seller": "p", "buyer": "town-b", "volume": 10, "price": 25, "bus": "a"},
        {"seller": "q", "buyer": "town-b", "volume": 20, "price": 25, "bus": "b"},
        {"seller": "q", "buyer": "p", "volume": 5, "price": 4, "from": "a", "to": "b"},
        {"buyer": "town-b", "volume": 30, "from": "a", "to": "b"},
    ]
    markets = {"contracts": {"existing": deals}, "real_time": {}}
    result = run(
        [line("a", "b", 50)], [plant("p", "a", 10), plant("q", "b", 30)], [town("b", 100)], markets
    )
    assert figure(result, "profit") == approx(
        {"p": 150 + 80, "q": -100 - 80, "town-b": -3050 + 600}
    )
    assert result.summary["welfare"] == approx(-2000)


def on_a_loop(name, limit):
    """A built-in scenario, with its agents dealt round three buses."""
    document = tomllib.loads(source_text(name))
    agents = [
        each for kind in ("generators", "lses", "aggregators") for each in document.get(kind, [])
    ]
    for place, agent in enumerate(agents):
        agent["bus"] = "abc"[place % 3]
        if limit and agent in document["generators"]:
            agent["anticipates_congestion"] = True
    return document | {"network": {"lines": [line(*ends, limit) for ends in ("ab", "bc", "ca")]}}


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        *(
            (name, None)
            for name in ("three_stage", "supply_functions", "hedging_two_stage", "pay_as_bid")
        ),
        *((name, 1e7) for name in ("cournot", "forward_trap", "pivotal_duopoly")),
    ],
)
def test_lines_that_never_fill_change_nothing(load, name, limit):
    alone, placed = wattbid.run(name), wattbid.run(load(on_a_loop(name, limit)))
    assert placed.status == alone.status
    for table, columns in (("markets", ["price", "volume"]), ("agents", ["profit", "energy"])):
        pd.testing.assert_frame_equal(
            getattr(placed, table)[columns],
            getattr(alone, table)[columns],
            rtol=1e-4 if limit else 0,
            atol=1e-4 if limit else 0,
        )
    assert (placed.bus_prices.nunique(axis=1) <= 1).all()


def test_a_model_on_a_network_can_be_copied():
    model = wattbid.MarketModel("three_buses")
    model.step()
    for other in (copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        other.step()
        assert other.status == "converged"


GOOD = {"generators": [plant("p", "a", 10)], "lses": [town("b", 10)], "markets": {"real_time": {}}}
AB = [line("a", "b", 50)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"generators": [plant("p", "aa", 10)]},
            r"generators\[1\] \(p\).bus: there is no bus 'aa'; did you mean 'a'",
        ),
        ({"lses": [{"name": "t", "load": 1}]}, r"lses\[1\] \(t\).bus: is required"),
        ({"network": {"lines": [*AB, line("b", "b")]}}, r"lines\[2\].to: joins 'b' to itself"),
        ({"network": {"lines": [line("a", "b", reactance=0)]}}, "reactance: must not be 0"),
        ({"network": {"lines": [line("a", "b", -1)]}}, "limit: must not be negative"),
        ({"network": {"lines": [*AB, line("a", "b", reactance=-1)]}}, "flows are undefined"),
        ({"network": {"lines": [*AB, line("A", "b")]}}, "spell one bus one way"),
        ({"network": {"lines": AB, "buses": ["a"]}}, r"lines\[1\].to: there is no bus 'b'"),
        ({"network": {"links": [line("a", "b", reactance=1)]}}, "reactance: unknown key"),
        ({"network": {"lines": AB, "zones": {"z": ["a"]}}}, "bus 'b' is in no zone"),
        ({"network": {"lines": AB, "zones": {"z": ["a", "b"], "y": ["a"]}}}, "already in zone 'z'"),
        ({"network": {}}, "network: has no buses"),
        ({"network": None}, "bus: needs a network"),
        ({"lses": [{"name": "t", "load": 1, "buses": {"a": 0.5, "b": 0.4}}]}, "add up to 0.9"),
        ({"markets": {"real_time": {"congestion": "zonal"}}}, "needs zones"),
        ({"markets": {"real_time": {"pricing": "pay_as_bid"}}}, "only 'uniform' works"),
        ({"markets": {"real_time": {"price": 30}}}, "outside prices have no bus"),
        (
            {"generators": [plant("p", "a", 10, bids={"real_time": "supply_function"})]},
            "does not work yet",
        ),
        ({"lses": [town("b", 10, bids={"real_time": "cournot"})]}, "only generators"),
    ],
)
def test_a_bad_network_is_refused(load, change, message):
    document = GOOD | {"network": {"lines": AB}} | change
    with pytest.raises(wattbid.ScenarioError, match=message):
        load({key: value for key, value in document.items() if value is not None})


def test_lines_from_a_table_travel_with_the_results(load, tmp_path):
    table = "From Bus;To Bus;X;Rating (MW)\na;=b;0,1;2,5\na;=b;0,3;\n"
    document = GOOD | {"network": {"lines": {"table": "l.csv"}}, "lses": [town("=b", 10)]}
    document["generators"] = [*GOOD["generators"], plant("q", "=b", 30)]
    wattbid.run(load(document, {"l.csv": table})).save(tmp_path / "out")
    assert wattbid.run(tmp_path / "out").line_flows.iloc[0].tolist() == approx([2.5, 2.5 / 3])
    prices = (tmp_path / "out" / "bus_prices.csv").read_text().splitlines()
    assert prices == ["market,time,a,'=b", "real_time,1,10.0,30.0"]
