"""Two imbalance prices: which are allowed, and what agents bid and do under them."""

import numpy as np
import pytest

import wattbid

TAKER = {"day_ahead": "price_taker"}
WIND = {"wind": {"distribution": "uniform", "min": 0, "max": 100}}
FARM = {"name": "farm", "marginal_cost": 0, "capacity": "wind", "bids": TAKER}


def fixed(forward, short=60, long=20):
    return {
        "day_ahead": {"price": forward},
        "real_time": {"short_price": short, "long_price": long},
    }


def auction(short, long, load=150):
    prices = {"short_price": short, "long_price": long}
    gas = {"name": "gas", "marginal_cost": {"intercept": 10, "slope": 0.3}}
    return {
        "markets": {"day_ahead": {}, "real_time": prices},
        "uncertainty": WIND,
        "generators": [FARM, {**gas, "bids": {"day_ahead": "truthful"}}],
        "lses": [{"name": "city", "load": load, "bids": {"day_ahead": "truthful"}}],
    }


@pytest.mark.parametrize(
    ("markets", "cause"),
    [
        (
            fixed(70),
            r"day_ahead.price: is above .*short_price \(70 against 60\), so farm would sell",
        ),
        (fixed(10), r"day_ahead.price: is below .*long_price \(10 against 20\), so farm would buy"),
        (fixed(40, 20, 60), r"long_price is above short_price \(60 against 20\)"),
        (
            {"day_ahead": {"price": 45}, "real_time": {"price": 40}},
            r"is above the expected markets.real_time.price \(45 against 40\)",
        ),
        (
            {"day_ahead": {"price": 35}, "real_time": {"price": 40}},
            r"is below the expected markets.real_time.price \(35 against 40\)",
        ),
    ],
)
def test_prices_out_of_order_are_refused_and_explained(scenario, markets, cause):
    with pytest.raises(wattbid.ScenarioError, match=f"{cause}.*long <= forward <= short"):
        wattbid.load(scenario(markets=markets, uncertainty=WIND, generators=[FARM]))


def test_two_outside_forward_prices_must_agree(scenario):
    farm = {**FARM, "bids": {**TAKER, "intermediate": "price_taker"}}
    tables = {"markets": fixed(40) | {"intermediate": {"price": 30}}, "uncertainty": WIND}
    with pytest.raises(wattbid.ScenarioError, match=r"intermediate.price \(40 against 30\)"):
        wattbid.load(scenario(generators=[farm], **tables))
    result = wattbid.run(scenario(generators=[{**farm, "speculation": False}], **tables))
    positions = result.summary["agents"]["farm"]["positions"]
    assert positions["day_ahead"] == pytest.approx(100, abs=0.1)
    assert positions["intermediate"] == pytest.approx(-75, abs=0.1)


def test_penalties_that_admit_no_price_are_refused(scenario):
    with pytest.raises(wattbid.ScenarioError, match="no day-ahead price lies between"):
        wattbid.load(scenario(**auction("day_ahead_price - 1", "day_ahead_price - 5")))


@pytest.mark.parametrize(("forward", "sale", "purchase"), [(70, 100, 0), (10, 0, 100)])
def test_without_speculation_positions_stay_physical(scenario, forward, sale, purchase):
    city = {"name": "city", "load": "wind", "bids": TAKER, "speculation": False}
    farm = {**FARM, "speculation": False}
    path = scenario(markets=fixed(forward), uncertainty=WIND, generators=[farm], lses=[city])
    result = wattbid.run(path)
    assert (result.status, result.summary["runaway"]) == ("converged", False)
    assert list(result.agents.day_ahead_position) == pytest.approx([sale, purchase], abs=0.1)


def test_a_wind_surplus_keeps_the_auction_to_admissible_prices(scenario):
    """Below zero, these penalties would put the long price above the short."""
    result = wattbid.run(scenario(**auction("1.5 * day_ahead_price", "0.5 * day_ahead_price", 10)))
    spot, price = result.markets.loc["real_time"], result.markets.price["day_ahead"]
    assert spot.long_price < price < spot.short_price
    assert not result.summary["runaway"]
    assert result.markets.volume["day_ahead"] == pytest.approx(10)


def test_bid_curves_are_the_newsvendors_quantiles(scenario):
    city = {"name": "city", "load": "100 + wind", "bids": TAKER}
    result = wattbid.run(
        scenario(markets=fixed(30), uncertainty=WIND, generators=[FARM], lses=[city])
    )
    farm, city = (result.bid_curves.query("agent == @name") for name in ("farm", "city"))
    assert len(farm) == len(city) == 41
    assert list(farm.quantity) == pytest.approx(list(100 * (farm.price - 20) / 40), abs=0.05)
    assert list(city.quantity) == pytest.approx(list(100 + 100 * (60 - city.price) / 40), abs=0.05)
    assert not result.summary["warnings"]


@pytest.mark.parametrize(
    ("short", "long", "bends"),
    [
        ("1.5 * day_ahead_price", "day_ahead_price - 10", True),  # quantile 10 / (10 + p / 2)
        ("day_ahead_price + 10", "0.5 * day_ahead_price", False),
        ("1.5 * day_ahead_price", "0.5 * day_ahead_price", False),  # a vertical curve
    ],
)
def test_a_curve_that_bends_backwards_is_reported(scenario, short, long, bends):
    summary = wattbid.run(scenario(**auction(short, long))).summary
    assert any("farm bends backwards" in each for each in summary["warnings"]) == bends
    if bends:
        price, quantity = (
            np.array(summary["bid_curves"]["farm"][k]) for k in ("price", "quantity")
        )
        assert quantity == pytest.approx(1000 / (10 + price / 2), abs=0.05)


@pytest.mark.parametrize(("value", "consumed"), [(70, 100), (50, 60), (10, 60)])
def test_flexible_load_is_served_only_if_worth_the_short_price(scenario, value, consumed):
    city = {"name": "city", "load": 100, "flexible": {"above": 60, "value": value}}
    path = scenario(markets={"real_time": fixed(40)["real_time"]}, lses=[city])
    assert wattbid.run(path).agents.energy["city"] == pytest.approx(consumed)


def test_responsive_load_keeps_to_its_schedule_between_the_two_prices(scenario):
    """It buys 160 - 40 MW. A load of 100 falls to 100 - 20, and one of 220 rises to 220 - 60."""
    city = {"name": "city", "load": "need", "price_response": 1, "bids": {"day_ahead": "truthful"}}
    need = {"need": {"values": [100, 160, 220]}}
    city = wattbid.run(scenario(markets=fixed(40), uncertainty=need, lses=[city])).agents.loc[
        "city"
    ]
    assert (city.day_ahead_position, city.energy) == pytest.approx((120, 120))
    utility = (80 * (100 - 40) + 120 * (160 - 60) + 160 * (220 - 80)) / 3
    assert city.profit == pytest.approx(utility - 120 * 40 + (40 * 20 - 40 * 60) / 3)


@pytest.mark.parametrize(
    ("known_at", "output", "profit"), [("real_time", 5, 150), ("settlement", 10, 100)]
)
def test_output_cannot_follow_a_price_revealed_at_settlement(scenario, known_at, output, profit):
    path = scenario(
        markets={"real_time": {"short_price": 100, "long_price": "paid"}},
        uncertainty={"paid": {"values": [20, 60], "known_at": known_at}},
        generators=[{"name": "gas", "marginal_cost": 30, "capacity": 10}],
    )
    gas = wattbid.run(path).agents.loc["gas"]
    assert (gas.energy, gas.profit) == pytest.approx((output, profit))


@pytest.mark.parametrize("unit", [1, 1e-3])
def test_an_auction_is_confined_to_the_imbalance_prices_in_any_unit(scenario, unit):
    tables = auction(f"{40 * unit} + 0 * day_ahead_price", 10 * unit)
    market = wattbid.load(scenario(**tables)).markets["day_ahead"]
    limits = market.price_floor / unit, market.price_cap / unit
    assert limits == pytest.approx((10, 40), rel=1e-4)
