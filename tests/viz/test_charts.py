"""The numbers in the live charts, against values worked out by hand."""

import json

import numpy as np
import pytest

import wattbid
from wattbid.scenarios.catalogue import built_in, by_topic, paths
from wattbid.simulation.interactive.inspection import Inspection
from wattbid.simulation.interactive.merit_order import MeritOrders, has_merit_order
from wattbid.studies.watch import Cancelled, Watch
from wattbid.viz.charts.catalogue import Choice, Picture, Table, views

# Price is 100 - Q, so a firm's best response is (100 - cost - rival) / 2.
DUOPOLY = """
format = 1
[markets.real_time]
[[generators]]
name = "a"
marginal_cost = 10
bids = { real_time = "cournot" }
[[generators]]
name = "b"
marginal_cost = 25
bids = { real_time = "cournot" }
[[lses]]
name = "city"
load = 100
price_response = 1
"""
FLEET = """
format = 1
[series]
demand = { file = "load.csv", column = "mw" }
[markets.real_time]
[[generators]]
table = "plants.csv"
[[lses]]
name = "city"
load = "demand"
"""
PLANTS = """name,firm,technology,marginal_cost,capacity
peak,north,gas,60,100
base,north,coal,20,50
mid,south,gas,40,30
"""


@pytest.fixture
def watch(tmp_path):
    def start(text):
        (tmp_path / "plants.csv").write_text(PLANTS)
        (tmp_path / "load.csv").write_text("mw\n40\n70\n120\n")
        (tmp_path / "market.toml").write_text(text)
        return Watch(wattbid.load(tmp_path / "market.toml"))

    return start


def finished(watch):
    while watch.running:
        watch.step()
    return watch


def drawn(watch, key, pinned=None, **choice):
    (view,) = [each for each in views(watch, Choice(**choice), pinned) if each.key == key]
    found = view.draw()
    return found if isinstance(found, Table) else {s["name"]: s["data"] for s in found["series"]}


def test_curves_cross_at_the_cournot_point(watch):
    chart = drawn(finished(watch(DUOPOLY)), "curves:real_time")
    assert chart["Clearing point"] == [pytest.approx([55, 45])]
    assert all(q == pytest.approx(max(100 - p, 0), abs=1e-3) for q, p in chart["Demand"])
    assert all(q == pytest.approx(55) for q, _ in chart["Supply"])


def test_best_response_to_the_rivals_present_bid(watch):
    run = watch(DUOPOLY)
    rival = run.history[0]["agents"]["a"]["energy"]
    assert drawn(run, "payoff:real_time", agent="a")["Best response"] == [pytest.approx([45, 2025])]
    assert drawn(run, "payoff:real_time", agent="a")["Current bid"][0][0] == pytest.approx(rival)
    chart = drawn(finished(run), "payoff:real_time", agent="b")
    assert chart["Best response"] == chart["Current bid"] == [pytest.approx([20, 400])]


def test_reaction_lines_and_path(watch):
    chart = drawn(finished(watch(DUOPOLY)), "reactions")
    assert all(a == pytest.approx(max(90 - b, 0) / 2, abs=0.01) for a, b in chart["a responds"])
    assert all(b == pytest.approx(max(75 - a, 0) / 2, abs=0.01) for a, b in chart["b responds"])
    assert chart["Path"][0] == [90, 0]
    assert chart["Path"][-1] == pytest.approx([35, 20])


def test_identical_firms_react_to_all_their_twins(watch):
    firm = '[[generators]]\nname = "b"\nmarginal_cost = 25\nbids = { real_time = "cournot" }\n'
    run = watch(DUOPOLY.replace(firm, "").replace('name = "a"', 'name = "a"\ncount = 3'))
    curve = drawn(run, "reactions")["a-1 responds"]
    assert all(own == pytest.approx(max(45 - each, 0), abs=0.01) for own, each in curve)


def test_prices_close_in_on_the_analytical_line(watch):
    chart = drawn(finished(watch(DUOPOLY)), "rounds:prices")
    assert chart["Real-time"][0] == [0, 10]
    assert chart["Real-time"][-1][1] == pytest.approx(45) == chart["Analytical"][0][1]


def test_shares_against_the_competitive_benchmark(watch):
    chart = drawn(finished(watch(DUOPOLY)), "shares")
    assert [bar["value"] for bar in chart["This run"]] == pytest.approx([1225, 400, 1512.5])
    assert chart["Competitive"] == pytest.approx([0, 0, 4050])


def test_a_pinned_run_is_compared(watch):
    pinned = json.loads(json.dumps(finished(watch(DUOPOLY)).snapshot()))
    table = drawn(finished(watch(DUOPOLY.replace("= 25", "= 10"))), "pinned", pinned)
    assert ["Real-time price ($/MWh)", "45.000", "40.000", "-5.000"] in table.rows


def test_series_follow_the_merit_order(watch):
    run = watch(FLEET)
    dispatch = {name: [y for _, y in points] for name, points in drawn(run, "dispatch").items()}
    assert dispatch == {"coal": [40, 50, 50], "gas": [0, 20, 70]}
    assert [y for _, y in drawn(run, "prices")["Real-time"]] == [20, 40, 60]
    assert drawn(run, "curves:real_time", period=2)["Clearing point"] == [[120, 60]]
    assert drawn(run, "spread:price")["Probability (%)"] == pytest.approx([100 / 3] * 3, 1e-5)


def test_states_run_from_low_to_high():
    run = Watch(wattbid.load("supply_functions"))
    places = range(len(run.choices.outcomes))
    points = [drawn(run, "curves:real_time", outcome=i)["Clearing point"][0] for i in places]
    assert len(points) > 1 and (np.diff(points, axis=0) > 0).all()


def test_names_are_never_markup(watch):
    run = watch(DUOPOLY.replace('"a"', '"<b>{a|b}"'))
    charts = [found for view in views(run, Choice()) if isinstance(found := view.draw(), dict)]
    assert "<b>" in json.dumps(charts) and "{a|b}" not in json.dumps(charts)
    assert all(chart["tooltip"]["renderMode"] == "richText" for chart in charts)


def test_a_watched_run_gives_the_same_result():
    run = Watch(wattbid.load("cournot"))
    while run.running:
        for view in views(run, Choice()):
            view.draw()
        run.step()
    assert run.result().summary == wattbid.run("cournot").summary


def test_cancelling_stops_work(watch):
    run = watch(DUOPOLY)
    run.cancel()
    for work in (run.step, run.regret, lambda: run.benchmark, lambda: drawn(run, "reactions")):
        with pytest.raises(Cancelled):
            work()


@pytest.mark.parametrize("name", paths())
def test_every_built_in_draws(name):
    run = Watch(wattbid.load(name))
    found = views(run, Choice(), run.snapshot(), run.frozen())
    assert len({view.key for view in found}) == len(found)
    for view in found:
        if not view.slow or name in ("cournot", "newsvendor"):
            chart = view.draw()
            if isinstance(chart, Table):
                assert {len(row) for row in chart.rows} == {len(chart.columns)}
                continue
            assert isinstance(chart, Picture) or chart["series"], view.key
            chart = chart.content if isinstance(chart, Picture) else chart
            assert json.loads(json.dumps(chart, allow_nan=False)) == chart
            assert "pinned" in json.dumps(chart).lower(), view.key
    for stage in run.flows(0).values():
        incomes = [each.income for each in (*stage.agents.values(), stage.outside)]
        assert sum(incomes) + stage.kept == pytest.approx(0, abs=1e-6 * (1 + max(incomes)))
    if has_merit_order(run.scenario):
        day = run.seen.game.play(run.seen.period(0))
        sales = (p.count * day.position(i).output.flat[0] for i, p in enumerate(day.players))
        sold = sum(max(each, 0) for each in sales) + max(day.imports.flat[0], 0)
        assert MeritOrders(day).at((0, 0, 0))["sold"] == pytest.approx(sold, rel=1e-4)


def test_every_built_in_has_one_topic():
    topics = by_topic(built_in())
    assert sorted(each.name for own in topics.values() for each in own) == sorted(paths())
    assert [each.name for each in topics["Start here"]][:2] == ["cournot", "portfolio_game"]
    assert len(topics["Start here"]) == 4


def test_the_merit_order_shows_offers_what_is_withheld_and_who_sets_the_price(watch):
    run = watch(
        FLEET.replace(
            'table = "plants.csv"', 'table = "plants.csv"\nbids.real_time = "price_offers"'
        )
    )
    run.model.traders["north"].set_bid("real_time", peak_price=70, base_price=90)
    seen = Inspection.of(run.model)
    merit = MeritOrders(seen.game.play(seen.profile)).at((1, 0, 0))
    blocks = [
        (b["plant"], b["state"], b["size"], b["cost"][0], b["offer"][0]) for b in merit["blocks"]
    ]
    assert blocks == [
        ("mid", "runs", 30, 40, 40),
        ("peak", "runs", 40, 60, 70),
        ("peak", "withheld", 60, 60, 70),
        ("base", "withheld", 50, 20, 90),
    ]
    assert (merit["price"], merit["set_by"]) == (70, ["peak"])


def test_a_takers_curve_is_its_bid_curve_and_not_its_line():
    run = finished(Watch(wattbid.load("newsvendor")))
    (view,) = [each for each in views(run, Choice()) if each.key == "curves:day_ahead"]
    market = {s["name"]: s["data"] for s in view.draw()["series"] if s["type"] == "line"}
    curves = drawn(run, "bid_curves")
    for name, side in (("wind_farm", "Supply"), ("retailer", "Demand")):
        sizes, prices = np.transpose(market[side])
        for size, price in curves[name][3:-3]:
            assert np.interp(price, prices, sizes) == pytest.approx(size, abs=1.5)


def test_prices_over_time_show_the_competitive_one(watch):
    run = finished(
        watch(
            FLEET.replace('table = "plants.csv"', 'table = "plants.csv"\nbids.real_time = "markup"')
        )
    )
    assert [price for _, price in drawn(run, "prices")["Competitive"]] == [20, 40, 60]


def test_competitive_firms_earn_as_much_under_pay_as_bid():
    runs = [Watch(wattbid.load("pay_as_bid", pricing=rule)) for rule in ("pay_as_bid", "uniform")]
    as_bid, uniform = (drawn(run, "shares")["Competitive"] for run in runs)
    assert as_bid == pytest.approx(uniform) and as_bid[0] > 0
