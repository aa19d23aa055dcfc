"""Identical agents that part, offers of many prices, and what each status is said to mean."""

import json

import pytest
from rich.console import Console

import wattbid
from wattbid.scenarios.loading import loads
from wattbid.studies.results.stored import Stored
from wattbid.studies.watch import Watch
from wattbid.viz.charts.catalogue import Choice, views
from wattbid.viz.figures import outcomes
from wattbid.viz.figures.catalogue import draw
from wattbid.viz.html.page import page
from wattbid.viz.lab.readings import badge
from wattbid.viz.terminal.report import run_report

PIVOTAL = """
format = 1
[markets.real_time]
price_cap = 100
[[generators]]
name = "a"
count = {count}
capacity = 60
{costs}
[[lses]]
name = "city"
load = "60 * {count} - 20"
"""
MARKUP = 'marginal_cost = 10\nmax_markup = 10\nbids.real_time = "markup"'
OFFERS = """marginal_cost = [{ capacity = 30, price = 10 }, { capacity = 30, price = 20 }]
bids.real_time = "price_offers"
"""


def finished(scenario):
    watch = Watch(scenario)
    while watch.running:
        watch.step()
    return watch


def charts(watch, pinned=None, agent=None):
    return {view.key: view.draw() for view in views(watch, Choice(agent), pinned)}


def reports(result, folder):
    result.save(folder)
    console = Console(width=400)
    with console.capture() as report:
        console.print(run_report(result))
    return report.get(), page(Stored.read(folder), [])


@pytest.mark.parametrize(("count", "rest"), [(2, "a-2"), (8, "a-2 and its like (each of 7)")])
def test_twins_that_part_in_mid_run_are_shown_apart(count, rest, tmp_path):
    scenario = loads(PIVOTAL.format(count=count, costs=MARKUP))
    together, watch = Watch(scenario), finished(scenario)
    assert charts(together)["shares"]["yAxis"]["data"] == [f"a (each of {count})", "city"]
    drawn = charts(watch, together.snapshot(), "a-2")
    assert drawn["shares"]["yAxis"]["data"] == ["a-1", rest, "city"]
    bars = drawn["shares"]["series"][0]["data"]
    assert [bar["value"] for bar in bars[:2]] == pytest.approx([3600, 5400])
    assert len({bar["itemStyle"]["color"] for bar in bars}) == 3
    multiples = {s["name"]: s["data"][-1][1] for s in drawn["rounds:real_time:multiple"]["series"]}
    assert (multiples["a-1"], multiples[rest]) == pytest.approx((10, 1))
    for report in reports(watch.result(), tmp_path):
        assert "a-1" in report and rest in report
    labels = outcomes.shares(Stored.read(tmp_path)).figure.axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == ["a-1", rest, "city"]


def test_offers_of_several_prices_share_one_chart_and_one_table(tmp_path):
    watch = finished(loads(PIVOTAL.format(count=3, costs=OFFERS)))
    chart = charts(watch, agent="a-3")["rounds:real_time:offers"]
    assert chart["yAxis"]["name"] == "Price ($/MWh)"
    assert {s["name"]: s["data"][-1][1] for s in chart["series"]} == {"step_1": 10, "step_2": 20}
    lines = [line.split() for line in reports(watch.result(), tmp_path)[0].splitlines()]
    assert ["a-1", "Real-time", "step_2", "100.00"] in lines


def test_the_laboratory_draws_a_mixed_equilibrium():
    watch = finished(wattbid.load("mixed_random_demand"))
    assert badge(watch, watch.regret())["label"] == "Mixed equilibrium"
    drawn = charts(watch)
    first, _, theory = json.loads(json.dumps(drawn["mixed"], allow_nan=False))["series"]
    assert theory["data"][0] == pytest.approx([43.109, 0], abs=1e-3)
    assert first["data"][0] == pytest.approx([43.109, 0], abs=0.5)
    assert [row[-1] for row in drawn["theory"].rows] == ["yes"] * 7


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("mixed_random_demand", "median bids"),
        ("algorithmic_collusion", "first day of the learners' cycle"),
    ],
)
def test_the_picture_agrees_with_the_figures_where_bids_vary(name, shown, tmp_path):
    watch = finished(wattbid.load(name))
    flows, agents = watch.flows(0)["day"].agents, watch.outcome.agents
    for firm in watch.scenario.agents[0].names:
        assert flows[firm].sale == pytest.approx(agents[firm].energy[0])
    sold = sum(max(each.sale, 0) for each in flows.values())
    assert sold == pytest.approx(watch.timeline()[-1].volume)
    captions = {view.key: view.caption for view in views(watch, Choice())}
    assert shown in captions["merit_order"] and shown not in captions["picture"]
    watch.result().save(tmp_path)
    assert shown in draw(Stored.read(tmp_path), "merit_order").caption


@pytest.mark.parametrize(
    ("status", "kind", "check", "words"),
    [
        ("approximate", "visited", "search", ["approximate", "least regret", "was a search"]),
        ("time_limit", "average", "exact", ["time for learning ran out", "averaged", "was exact"]),
        ("cycling", "correlated", "exact", ["No equilibrium", "no Nash equilibrium"]),
    ],
)
def test_both_reports_say_what_the_figures_are(status, kind, check, words, tmp_path):
    result = wattbid.run("cournot")
    result.summary |= {"status": status, "check": check, "outcome_shares": {kind: 1.0}}
    for report in reports(result, tmp_path):
        assert all(each in report for each in words)
