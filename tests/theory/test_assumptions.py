"""A closed form says nothing about a scenario that breaks its assumptions."""

from dataclasses import field, fields, make_dataclass, replace
from importlib.resources import files

import pytest

from wattbid.scenarios.loading import load, loads
from wattbid.theory.catalogue import predictions

AUCTION = "[markets.real_time]"
RESPONSE = 'price_response = "response"'
G1, G2 = 'name = "g1"', 'name = "g2"'
RAMP = "\nramp_cost = { up = 0.1, down = 0.1 }"
WORKS = '\n[[lses]]\nname = "works"\n'


def edited(name, *changes):
    text = (files("wattbid.scenarios") / "library" / f"{name}.toml").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return predictions(loads(text))


BROKEN = {
    "cournot": {
        "a binding cap": (AUCTION, f"{AUCTION}\nprice_cap = 45"),
        "a binding floor": (AUCTION, f"{AUCTION}\nprice_floor = 55"),
        "a forward market": (AUCTION, f"[markets.day_ahead]\n{AUCTION}"),
        "ramp costs": ('name = "gas"', f'name = "gas"{RAMP}'),
        "fixed load": (RESPONSE, ""),
        "a second equilibrium at the cap": (RESPONSE, f"{RESPONSE}{WORKS}load = 100"),
        "a fringe": (RESPONSE, f'{RESPONSE}\n[[generators]]\nname = "x"\nmarginal_cost = 45'),
        "cost steps": (
            "{ intercept = 18, slope = 0.08 }",
            "[{ capacity = 50, price = 18 }, { capacity = 50, price = 30 }]",
        ),
        "no trade": ('load = "demand"', "load = 50"),
    },
    "supply_functions": {
        "a cap that binds in some states": (AUCTION, f"{AUCTION}\nprice_cap = 45"),
        "a capacity that binds in some states": (G1, f"{G1}\ncapacity = 13"),
        "a capacity that a rival would exhaust": (G1, f"{G1}\ncapacity = 14.3"),
        "a firm that is idle in some states": ("intercept = 4,", "intercept = 57,"),
        "a buyer who drops out": (RESPONSE, f"{RESPONSE}{WORKS}load = 4.3\nprice_response = 0.1"),
        "a random price response": (RESPONSE, 'price_response = "0.5 + shock / 100"'),
        "a random cost": ("intercept = 4,", 'intercept = "9 + shock",'),
        "a duopoly facing fixed load": (RESPONSE, ""),
        "ramp costs": (G2, G2 + RAMP),
    },
    "newsvendor": {
        "truthful bids": ("price_taker", "truthful"),
        "no forward bids": ('bids = { day_ahead = "price_taker" }', ""),
        "indifference": ('price = "forward"', "price = 60"),
        "a forward auction": ('price = "forward"', ""),
    },
}


@pytest.mark.parametrize(("name", "fault"), [(n, f) for n in BROKEN for f in BROKEN[n]])
def test_no_prediction_with(name, fault):
    assert edited(name)
    assert edited(name, BROKEN[name][fault]) == []


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("cournot", (AUCTION, f"{AUCTION}\nprice_cap = 80\nprice_floor = 0")),
        ("supply_functions", (G1, f"{G1}\ncapacity = 100")),
        ("newsvendor", ("marginal_cost = 0", "marginal_cost = 20")),
    ],
)
def test_limits_that_do_not_bind_change_nothing(name, change):
    before, after = (
        [row.analytical for row in rows] for rows in (edited(name), edited(name, change))
    )
    assert after == pytest.approx(before)


@pytest.mark.parametrize(
    ("change", "left"),
    [
        (("marginal_cost = 0", "marginal_cost = 30"), "retailer"),
        (("marginal_cost = 0", f"marginal_cost = 0{RAMP}"), "retailer"),
        (("retail_price = 55", "retail_price = 55\nprice_response = 1"), "wind_farm"),
    ],
)
def test_newsvendors_are_judged_one_by_one(change, left):
    assert [row.quantity for row in edited("newsvendor", change)] == [f"{left} day-ahead position"]


@pytest.mark.parametrize("limit", ["price_cap = 30", "price_floor = 45"])
def test_no_merit_order_at_a_price_limit(limit):
    truthful = ('"cournot"', '"truthful"')
    assert {row.model for row in edited("cournot", truthful)} == {"competitive"}
    assert edited("cournot", truthful, (AUCTION, f"{AUCTION}\n{limit}")) == []


@pytest.mark.parametrize("conduct", ["cournot", "price_taker", "truthful"])
def test_three_stages_have_no_closed_form(conduct):
    assert predictions(load("three_stage", conduct=conduct)) == []


def test_no_prediction_for_several_periods(tmp_path):
    (tmp_path / "load.csv").write_text("load\n900\n1100\n")
    series = f"[series]\nhourly = {{ file = '{tmp_path / 'load.csv'}', column = 'load' }}\n"
    assert edited("cournot", (AUCTION, series + AUCTION), ('"demand"', '"hourly"')) == []


def extended(spec, value):
    """The spec, as if the format had gained a field."""
    new = [("novelty", float, field(default=0.0))]
    kind = make_dataclass("Extended", new, bases=(type(spec),), frozen=True, kw_only=True)
    return kind(**{each.name: getattr(spec, each.name) for each in fields(spec)}, novelty=value)


@pytest.mark.parametrize("name", BROKEN)
@pytest.mark.parametrize("value", [0.0, 1.0])
def test_an_unknown_feature_switches_theory_off_where_it_is_used(name, value):
    scenario = load(name)
    markets = {key: extended(market, value) for key, market in scenario.markets.items()}
    agents = {
        kind: tuple(extended(agent, value) for agent in getattr(scenario, kind))
        for kind in ("generators", "lses")
    }
    variants = (
        extended(scenario, value),
        replace(scenario, markets=markets),
        replace(scenario, **agents),
    )
    for variant in variants:
        assert predictions(variant) == ([] if value else predictions(scenario))
