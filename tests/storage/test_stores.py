"""Stores with the rest of the engine, on cases with known answers."""

import copy
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from storage_oracle import series_file

import wattbid
from wattbid.scenarios.loading import source_text
from wattbid.simulation.solvers.storage import programme

DOCS = Path(__file__).resolve().parents[2] / "docs"
BATTERY = {"name": "b", "charge": 10, "discharge": 10, "energy": 30, "charge_efficiency": 0.9}


def series(*names):
    return {name: {"file": "s.csv", "column": name} for name in names}


def table(**columns):
    return {"s.csv": series_file(np.ones(len(next(iter(columns.values())))), **columns)}


def at_prices(*stores):
    return {"series": series("p"), "markets": {"real_time": {"price": "p"}}, "stores": list(stores)}


def in_auction(*stores, markets=("real_time",)):
    bids = {"bids": dict.fromkeys(markets, "truthful")}
    steps = [{"capacity": 100, "price": price} for price in (10, 30, 80)]
    return {
        "series": series("p"),
        "markets": {name: {} for name in markets},
        "generators": [{"name": "plants", "marginal_cost": steps} | bids],
        "lses": [{"name": "town", "load": "p"} | bids],
        "stores": list(stores),
    }


def test_a_store_sets_the_price(load):
    result = wattbid.run(load(in_auction(BATTERY), table(p=[50, 105])))
    assert result.periods["real_time_price"].tolist() == approx([10, 10 / 0.9])
    assert result.storage["stored_value"].tolist() == approx([10 / 0.9] * 2)
    assert result.summary["agents"]["b"]["cycles"] == approx(5 / 30)


def test_at_a_negative_price_a_full_store_shares_its_time(load):
    result = wattbid.run(load(at_prices(BATTERY | {"initial": 30}), table(p=[-100, -100])))
    assert result.storage[["charge", "discharge"]].sum().tolist() == approx([20 / 1.9, 18 / 1.9])
    assert result.status == "converged"


@pytest.mark.parametrize("kind", ["outside", "forecast", "price_taker", "cournot"])
def test_nothing_beyond_its_sight_changes_an_earlier_decision(load, kind):
    rng = np.random.default_rng(1)
    known, store = rng.uniform(20, 280, 120).round(1), BATTERY | {"look_ahead": 36}
    document = (
        at_prices(store)
        if kind in ("outside", "forecast")
        else in_auction(store | {"bids": {"real_time": kind}})
    )
    if kind == "forecast":
        document |= {"series": series("p", "real"), "markets": {"real_time": {"price": "x"}}}
        document["uncertainty"] = {
            "x": {"forecast": "p", "actual": "real", "known_at": "settlement"}
        }

    def levels(changed_from):
        p = np.where(np.arange(120) < changed_from, known, rng.uniform(20, 280, 120).round(1))
        result = wattbid.run(load(document, table(p=p, real=rng.uniform(20, 280, 120))))
        return result.storage["level"].to_numpy()

    # The second plan is made at hour 24, sees up to 60, and is carried out up to 48.
    before = levels(120)
    assert (levels(60)[:48] == before[:48]).all()
    assert (levels(40)[:24] == before[:24]).all()
    assert (levels(40)[24:48] != before[24:48]).any()


def test_a_short_sight_is_no_equilibrium(load):
    prices = table(p=[10] * 24 + [100] * 24)
    result = wattbid.run(load(at_prices(BATTERY | {"look_ahead": 24}), prices))
    assert result.status == "settled"
    assert 48 * result.agents["regret"]["b"] == approx(30 * 100 - 30 / 0.9 * 10)


def test_a_day_ahead_schedule_is_delivered_whatever_happens(load):
    document = in_auction(BATTERY, markets=("day_ahead", "real_time"))
    document["lses"][0]["load"], document["uncertainty"] = (
        "p + noise",
        {"noise": {"values": [-30, 30]}},
    )
    result = wattbid.run(load(document, table(p=[50, 220])))
    assert result.status == "converged"
    assert result.agents.loc["b", ["real_time_position", "profit"]].tolist() == approx(
        [0, 310], abs=1e-3
    )
    assert result.periods["real_time_price"].tolist() == approx([10, 55])


def test_with_day_ahead_price_takers(load):
    document = tomllib.loads(source_text("two_periods").replace("two_hours", "s"))
    document["markets"] = {"day_ahead": {}, "real_time": {}}
    document["lses"][0]["load"], document["uncertainty"] = (
        "load + noise",
        {"noise": {"values": [-300, 300]}},
    )
    for agent in (*document["generators"], *document["lses"], *document["stores"]):
        agent["bids"] = {"day_ahead": "price_taker"}
    result = wattbid.run(load(document, table(load=[1500, 3500])))
    assert result.status == "converged"
    assert result.periods["day_ahead_price"].tolist() == approx([45.8537, 57.3171], abs=1e-4)


def test_stores_from_a_table_with_a_fleet_and_carbon(load):
    document = in_auction({"table": "stores.csv", "columns": {"charge_efficiency": "eta"}})
    document |= {"carbon": {"price": 50}, "generators": [{"table": "fleet.csv"}]}
    files = {
        "fleet.csv": "name,firm,capacity,marginal_cost,emission_rate\nx,f,100,0,0\ny,f,100,20,1\n",
        "stores.csv": "name,firm,charge,discharge,energy (MWh),eta\n"
        "old,f,10,10,50,0.5\nnew,Else,20,20,50,1\n",
    }
    summary = wattbid.run(load(document, table(p=[50, 150]) | files)).summary
    assert (summary["status"], summary["emissions"]) == ("converged", approx(25 / 2))
    assert summary["agents"]["f"]["total_profit"] == approx((100 + 5) * 70 / 2, abs=1e-3)
    assert [each.partition("csv: ")[2] for each in summary["warnings"]] == [
        "'Else' is no generator, so its stores run by themselves."
    ]


def test_separate_cournot_stores_earn_what_twins_do(load):
    document = tomllib.loads(source_text("two_periods").replace("two_hours", "s"))
    del document["stores"][0]["count"]
    document["stores"] = [document["stores"][0] | {"name": name} for name in "xy"]
    result = wattbid.run(load(document, table(load=[1500, 3500])))
    assert result.agents["profit"][["x", "y"]].tolist() == approx([4579.95 / 4] * 2, abs=0.01)


def test_a_schedule_can_be_set_and_is_checked(load):
    model = wattbid.MarketModel(load(at_prices(BATTERY), table(p=[10, 50, 20])))
    store = model.traders["b"]
    assert store.kind == "store"
    with pytest.raises(ValueError, match="in period 2 it would take more than it holds"):
        store.set_bid("real_time", quantity=[-10, 10, 0])
    store.set_bid("real_time", quantity=[-10, 0, 9])
    assert store.regret() == approx(9 * 30 / 3)
    assert store.best_response("real_time")["quantity"] == approx([-10, 9, 0])
    store.learns = False
    held = copy.deepcopy(model)
    store.learns = True
    for each, status in ((model, "converged"), (held, "settled")):
        while each.running:
            each.step()
        assert each.status == status


@pytest.mark.parametrize("name", ["two_periods", "hydro_thermal", "wind_week"])
@pytest.mark.parametrize("fault", ["timid", "overdrawn"])
def test_the_check_objects_to_an_error_in_the_learner(monkeypatch, name, fault):
    solve = programme.Programme.solve

    def faulty(self):
        found = solve(self)
        for plan in found.schedules:
            for term in plan[:3] if fault == "timid" else plan[1:2]:
                term *= 0.9 if fault == "timid" else 1.1
        return found

    monkeypatch.setattr(programme.Programme, "solve", faulty)
    assert wattbid.run(name, time_limit=3).status != "converged"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"initial": 31}, r"stores\[1\] \(b\): initial \(31\) is more than its energy \(30\)"),
        ({"final": 25}, r"cannot reach final \(25\): it can hold at most 18"),
        ({"charge_efficiency": 92}, "charge_efficiency: must be a share"),
        ({"discharge": -1}, "discharge: must not be negative"),
        ({"energy": None}, "energy: is required"),
        ({"initial": 30, "discharge": 1, "energy": "80 - p"}, "cannot discharge in time"),
        ({"initial": "cyclic", "look_ahead": 24}, "does not go with a cyclic level"),
        ({"firm": "plant"}, "there is no generator 'plant'; did you mean 'plants'"),
        ({"firm": "plants", "bids": {"real_time": "cournot"}}, "as its firm 'plants' runs it"),
        ({"bids": {"real_time": "markup"}}, "stores cannot bid 'markup'"),
        ({"name": "town"}, "already taken"),
    ],
)
def test_an_impossible_store_is_refused(load, keys, message):
    store = {key: value for key, value in (BATTERY | keys).items() if value is not None}
    with pytest.raises(wattbid.ScenarioError, match=message):
        load(in_auction(store), table(p=[50, 70]))


def test_an_uncertain_real_time_auction_is_refused(load):
    document = in_auction(BATTERY) | {"uncertainty": {"noise": {"values": [0, 5]}}}
    document["lses"][0]["load"] = "p + noise"
    with pytest.raises(wattbid.ScenarioError, match="let it bid day-ahead"):
        load(document, table(p=[50, 70]))


def test_the_model_page_quotes_real_runs():
    text = (DOCS / "models" / "storage.md").read_text(encoding="utf-8")
    for name, count in (("two_periods", 4), ("hydro_thermal", 2)):
        rows = re.findall(
            r"^\| `(\w+)=(.*?)` \|(.*)\|",
            text.split(f"run {name}")[1].split("\n## ")[0],
            re.MULTILINE,
        )
        assert len(rows) == count
        for key, value, cells in rows:
            result = wattbid.run(
                wattbid.load(name, **{key: value if value[0].isalpha() else float(value)})
            )
            learned, stores = (
                result.periods["real_time_price"].tolist(),
                result.agents.query("kind == 'store'"),
            )
            if name == "two_periods":
                learned = [result.storage["discharge"].sum(), *learned, 2 * stores["profit"].sum()]
            for figure, found in zip(cells.replace(",", "").split("|"), learned, strict=True):
                assert found == approx(
                    float(figure), abs=0.51 * 10 ** -len(figure.strip().partition(".")[2])
                )
    assert result.storage.query("store == 'lake'")["discharge"].tolist() == approx(
        [50, 125, 256.25, 368.75]
    )


def test_a_battery_and_demand_response_take_from_each_other():
    both, no_battery, no_response = (
        wattbid.run(wattbid.load("wind_week", **each)).agents["profit"]
        for each in ({}, {"power": 0}, {"response": 0})
    )
    assert 0 < both["flexible_load"] < no_battery["flexible_load"]
    assert 0 < both["battery"] < no_response["battery"]


def test_the_how_to(load):
    text = (DOCS / "how-to" / "own-battery.md").read_text(encoding="utf-8")
    prices, whole, part = re.findall(r"```\w+\n(.*?)```", text, re.DOTALL)
    on_forecast = re.sub(r"\[series\].*(?=\[\[stores)", part, whole, flags=re.DOTALL)
    runs = [(whole, {}), (whole, {"sight": 24}), (whole, {"sight": 36}), (on_forecast, {})]
    for (toml, settings), figure in zip(runs, re.findall(r"([\d.]+) \$", text), strict=True):
        summary = wattbid.run(load(toml, {"prices.csv": prices}, **settings)).summary
        assert summary["hours"] * summary["agents"]["battery"]["profit"] == approx(
            float(figure), abs=0.005
        )


def test_a_battery_on_german_prices(load, shared):
    prices = {
        "file": str(shared / "data/exports/smard_da_prices_2024.csv"),
        "time_zone": "Europe/Berlin",
    }
    prices["column"] = "Deutschland/Luxemburg [€/MWh] Originalauflösungen"
    store = {"name": "b", "charge": 1, "discharge": 1, "energy": 2}
    store |= {"charge_efficiency": 0.92, "discharge_efficiency": 0.92}
    summary = wattbid.run(load(at_prices(store) | {"series": {"p": prices}})).summary
    assert summary["hours"] * summary["agents"]["b"]["profit"] == approx(64_678.02, abs=0.005)


def test_a_week_of_a_cournot_battery_on_rts_gmlc(load, shared):
    text = (shared / "scenarios/rts_gmlc_storage.toml").read_text().replace("..", shared.as_posix())
    result = wattbid.run(load(text + '[horizon]\nend = "2020-01-08"\n', conduct="cournot"))
    assert len(result.periods) == 168
    assert 168 * result.agents["profit"]["battery"] == approx(227_771.00, abs=0.05)


STEPS = [{"capacity": 100, "price": price} for price in (10, 40, 80, 90)]


def small(load, store, series="load\n50\n150\n250\n120\n", **keys):
    names = series.partition("\n")[0].split(",")
    document = {
        "format": 1,
        "series": {name: {"file": "s.csv", "column": name} for name in names},
        "markets": {"real_time": {}},
        "generators": [{"name": "gas", "marginal_cost": STEPS}],
        "lses": [{"name": "city", "load": "load"}],
        "stores": [{"name": "b", "charge": 50, "discharge": 50, "energy": 100} | store],
    }
    return load(document | keys, {"s.csv": series})


def test_a_random_outside_price_is_planned_for_by_its_mean(load):
    keys = {"uncertainty": {"x": {"values": [-10, 10]}}, "generators": [], "lses": []}
    result = wattbid.run(small(load, {}, markets={"real_time": {"price": "load + x"}}, **keys))
    assert result.status == "converged"
    assert 4 * result.summary["agents"]["b"]["profit"] == approx(50 * (250 - 50))


def test_a_short_sight_is_refused_where_it_could_overfill_the_store(load):
    store, series = (
        {"discharge": 10, "energy": "room"},
        "load,room\n50,100\n50,100\n250,20\n90,20\n",
    )
    with pytest.raises(wattbid.ScenarioError, match=r"look_ahead: is too short.*at least 26"):
        small(load, store | {"look_ahead": 2}, series)
    assert wattbid.run(small(load, store | {"look_ahead": 26}, series)).storage["level"].max() <= 40


def test_twins_keep_their_final_level_in_every_round(load):
    store = {"count": 2, "final": 50, "bids": {"real_time": "cournot"}}
    levels = wattbid.run(small(load, store, learning={"max_rounds": 1})).storage["level"]
    assert levels.iloc[-1] >= 50 - 1e-6


def test_a_store_alone_in_an_auction_is_warned_of(load):
    markets = {"day_ahead": {}, "real_time": {}}
    result = wattbid.run(small(load, {"bids": {"day_ahead": "price_taker"}}, markets=markets))
    assert "nobody to trade with" in result.summary["warnings"][0]


def test_a_table_of_stores_is_not_misread(load):
    document = {"format": 1, "markets": {"real_time": {"price": 5}}, "stores": [{"table": "t.csv"}]}
    head = "name,charge,discharge,energy"
    typo = load(document, {"t.csv": f"{head},charge_eficiency\nb,1,1,2,0.9\n"})
    assert "'charge_eficiency' is not read" in typo.warnings[0]
    with pytest.raises(wattbid.ScenarioError, match="in MWh, and not a percentage"):
        load(document, {"t.csv": f"{head},initial\nb,1,1,2,50%\n"})
