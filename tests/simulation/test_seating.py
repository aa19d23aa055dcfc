"""People bidding by hand beside learning agents."""

import pytest

import wattbid
from wattbid.scenarios.seats import open_seats
from wattbid.simulation.interactive.human_play import Seating


def duopoly(scenario):
    firm = {"name": "firm", "count": 2, "marginal_cost": 20, "bids": {"real_time": "cournot"}}
    city = {"name": "city", "load": 110, "price_response": 1}
    return wattbid.load(scenario(markets={"real_time": {}}, generators=[firm], lses=[city]))


def test_the_rival_answers_the_expected_bid_and_never_sees_the_real_one(scenario):
    seating = Seating(duopoly(scenario), ["firm-1"])
    for quantity in (10, 40):
        played = seating.play([{"firm-1": [quantity]}], expected=[{"firm-1": [50]}])
        assert played.outcome.agents["firm-2"].energy == pytest.approx((90 - 50) / 2)
        assert played.outcome.agents["firm-1"].profit == pytest.approx((70 - quantity) * quantity)
        assert played.best["firm-1"][0] == pytest.approx([35])
        assert played.missed["firm-1"][0] == pytest.approx((35 - quantity) ** 2)


def test_a_rival_sells_forward_before_it_sees_the_players_sale():
    seating = Seating(wattbid.load("forward_trap"), ["firm-1"])
    rival = [
        seating.play([{"firm-1": [sale, 40]}], [{"firm-1": [20, 40]}]).outcome.agents["firm-2"]
        for sale in (0, 30)
    ]
    assert rival[0].positions["day_ahead"] == pytest.approx(rival[1].positions["day_ahead"])


@pytest.mark.parametrize(("pricing", "made"), [("uniform", 1600), ("pay_as_bid", 0)])
def test_a_price_for_each_plant(scenario, pricing, made):
    steps = [{"capacity": 40, "price": 10}, {"capacity": 40, "price": 30}]
    path = scenario(
        markets={"real_time": {"pricing": pricing}},
        generators=[
            {"name": "mine", "marginal_cost": steps},
            {"name": "mid", "marginal_cost": 40, "capacity": 10},
            {"name": "dear", "marginal_cost": 70},
        ],
        lses=[{"name": "city", "load": 85}],
    )
    seating = Seating(wattbid.load(path), ["mine"])
    assert [(f.capacity, f.default) for f in seating.fields("mine")] == [(40, 10), (40, 30)]
    played = seating.play([{}], [{}])
    # At best it sells the 75 MW that `mid` leaves, just under 70.
    best = 75 * 69.99 - 40 * 10 - 35 * 30
    assert played.outcome.agents["mine"].profit == pytest.approx(made, abs=1e-6)
    assert played.missed["mine"][0] == pytest.approx(best - made)
    assert seating.play([{"mine": played.best["mine"][0]}], [{}]).outcome.agents[
        "mine"
    ].profit == pytest.approx(best)


def test_only_agents_with_something_to_choose_have_seats(scenario):
    assert open_seats(duopoly(scenario)) == ["firm-1", "firm-2"]
    with pytest.raises(wattbid.ScenarioError, match="nobody can bid by hand for 'city'"):
        Seating(duopoly(scenario), ["city"])


def test_the_best_forward_sale_allows_for_the_spot_market_that_follows():
    seating = Seating(wattbid.load("forward_trap"), ["firm-1"])
    played = seating.play([{"firm-1": [5, 40]}], [{"firm-1": [20, 40]}])
    # Against a rival's sale f the best is (100 - f) / 4.
    rival = played.outcome.agents["firm-2"].positions["day_ahead"][0]
    assert played.best["firm-1"][0][0] == pytest.approx((100 - rival) / 4, abs=0.01)


@pytest.mark.parametrize(
    "name",
    ["supply_functions", "three_buses", "pay_as_bid", "cournot", "carbon_price", "forward_trap"],
)
def test_the_first_bid_loses_no_money(name):
    loaded = wattbid.load(name)
    for seat in open_seats(loaded)[:2]:
        seating = Seating(loaded, [seat])
        played = seating.play([{seat: seating.first_bids(seat)[0]}], [{}])
        assert played.outcome.agents[seat].profit[0] >= 0


def test_a_generator_bids_with_the_contract_that_it_was_sold():
    loaded = wattbid.load("strategic_contracts")
    signed = wattbid.run(loaded).summary["agents"]["g1"]
    seating = Seating(loaded, ["g1"])
    assert f"{signed['positions']['contracts']:.4g} MW" in seating.briefing("g1").notes[0]
    played = seating.play([{"g1": [1000]}], [{}])  # it sells nothing, and pays the difference
    price = played.outcome.markets["real_time"].price[0]
    owed = signed["positions"]["contracts"] * (signed["contract_price"] - price)
    assert played.outcome.agents["g1"].profit[0] == pytest.approx(owed)


def test_a_retailer_that_offers_contracts_is_shown_the_equilibrium_ones():
    loaded = wattbid.load("strategic_contracts")
    agents = wattbid.run(loaded).summary["agents"]
    played = Seating(loaded, ["retailer"]).play([{"retailer": [5, 5]}], [{}])
    volumes = [agents[name]["positions"]["contracts"] for name in ("g1", "g2")]
    assert played.best["retailer"][0] == pytest.approx(volumes, abs=0.1)
    most = played.outcome.agents["retailer"].profit[0] + played.missed["retailer"][0]
    assert most == pytest.approx(agents["retailer"]["profit"], abs=0.01)


def test_the_best_sale_of_options_earns_what_it_promises():
    seating = Seating(wattbid.load("demand_response_linked"), ["aggregator"])
    played = seating.play([{"aggregator": [0.1]}], [{}])
    promised = played.outcome.agents["aggregator"].profit[0] + played.missed["aggregator"][0]
    again = seating.play([{"aggregator": played.best["aggregator"][0]}], [{}])
    assert played.missed["aggregator"][0] > 0.1
    assert again.outcome.agents["aggregator"].profit[0] == pytest.approx(promised, rel=1e-4)


def test_one_of_a_count_keeps_its_contract_in_a_seat(scenario):
    firm = {"name": "firm", "count": 3, "marginal_cost": 20, "bids": {"real_time": "cournot"}}
    deal = {"seller": "firm", "buyer": "city", "volume": 10, "price": 50}
    markets = {"contracts": {"existing": [deal]}, "real_time": {}}
    city = {"name": "city", "load": 110, "price_response": 1}
    loaded = wattbid.load(scenario(markets=markets, generators=[firm], lses=[city]))
    agents = Seating(loaded, ["firm-2"]).play([{}], [{}]).outcome.agents
    assert [each.positions["contracts"][0] for each in agents.values()] == [10, 10, 10, 30]
