"""The built-in scenarios learn their known figures, however the learning is set up."""

from contextlib import chdir

import pytest

import wattbid
from wattbid.scenarios.catalogue import LIBRARY
from wattbid.scenarios.loading import loads
from wattbid.theory.catalogue import predictions
from wattbid.theory.references.cases import CASES

NESTED = [case for case in CASES if case.scenario == "three_stage"]
SIMPLE = [case for case in CASES if case.scenario in ("cournot", "supply_functions", "newsvendor")]
# The search for both terms of the options is left to `wattbid verify`.
QUICK = [case for case in CASES if case.parameters.get("link") != "optimal"]
COMBINED = ["oligopoly_with_fringe", "three_stage_combined", "demand_response_strategic"]
RULES = ["in_turn", "simultaneous", "fictitious_play"]


def label(case):
    return "-".join([case.scenario, *map(str, case.parameters.values())])


def sharing(value, name):
    """A case that shares its run with the other tests of the built-in scenario."""
    return pytest.param(value, marks=pytest.mark.xdist_group(name))


def learn(case, seed=0, **learning):
    text = (LIBRARY / f"{case.scenario}.toml").read_text()
    settings = "".join(f'{key} = "{value}"\n' for key, value in learning.items())
    with chdir(LIBRARY):  # where its tables are
        scenario = loads(f"{text}\n[learning]\n{settings}", **case.parameters)
    return checked(case, scenario, wattbid.run(scenario, seed=seed).summary)


def checked(case, scenario, summary):
    assert summary["status"] == "converged"
    assert summary["regret"] < 1e-6
    wrong = [
        (expected, expected.measure(summary))
        for expected in (*case.figures, *predictions(scenario))
        if not expected.agrees(expected.measure(summary))
    ]
    assert not wrong
    return summary


@pytest.mark.parametrize(
    "case", [case if case.parameters else sharing(case, case.scenario) for case in QUICK], ids=label
)
def test_from_a_naive_start(case, built_in_summary):
    if case.parameters:
        summary = learn(case)
    else:
        summary = checked(case, wattbid.load(case.scenario), built_in_summary(case.scenario))
    if case in NESTED:
        # Risk-neutral LSEs trade in all three markets, so no expected price can differ.
        prices = [market["price"] for market in summary["markets"].values()]
        assert prices == pytest.approx([prices[0]] * 3, rel=1e-4)
        supplied = sum(a["energy"] for a in summary["agents"].values() if a["kind"] != "lse")
        assert supplied == pytest.approx(1000)
    elif case.parameters.get("firm_conduct") != "truthful" and "optimal" not in case.scenario:
        assert summary["theory"]


@pytest.mark.parametrize("name", [sharing(name, name) for name in COMBINED])
def test_the_combined_scenarios_converge(name, built_in_summary):
    summary = built_in_summary(name)
    assert (summary["status"], summary["runaway"]) == ("converged", False)
    markets = summary["markets"]
    if name == "oligopoly_with_fringe":
        assert markets["day_ahead"]["premium"] > 0
    elif name == "three_stage_combined":
        assert markets["reserve"]["volume"] == pytest.approx(50)
        assert markets["options"]["exercised"] > 0
    else:
        # A lone buyer takes less than the competitive 0.42 MW, and pays less for it.
        assert 0 < markets["intermediate"]["volume"] < 0.3
        assert markets["intermediate"]["price"] < markets["day_ahead"]["price"]


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("case", SIMPLE, ids=label)
def test_from_a_random_start(case, seed):
    learn(case, seed, start="random")


@pytest.mark.parametrize("case", NESTED, ids=label)
def test_three_stages_from_a_random_start(case):
    learn(case, seed=1, start="random")


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("case", [*SIMPLE, NESTED[0]], ids=label)
def test_under_each_rule(case, rule):
    learn(case, rule=rule)


def test_a_seed_repeats_exactly():
    assert learn(SIMPLE[0], 7, start="random") == learn(SIMPLE[0], 7, start="random")
