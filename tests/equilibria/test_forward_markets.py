"""Forward premiums, the forward trap and contracts, away from the papers' parameters."""

import numpy as np
import pytest
from scipy.optimize import minimize

import wattbid
from wattbid.scenarios.loading import loads
from wattbid.theory.catalogue import benchmarks, predictions

SHOCK = "[uncertainty]\nshock = { values = [-6, 1, 4], weights = [0.3, 0.5, 0.2] }\n"
EXISTING = 'existing = [{ seller = "b", buyer = "r0", volume = 4, price = 45 }]'


def contracts(*offers, market="", conduct="supply_function", count=1, load="60", extra="", ratio=2):
    text = f"format = 1\n{extra}[markets.contracts]\n{market}\n[markets.real_time]\n"
    for name, cost, slope in (("a", 2, 1.5), ("b", 5, 2), ("c", 3, 3)):
        text += f'[[generators]]\nname = "{name}"\nbids = {{ real_time = "{conduct}" }}\n'
        text += f"marginal_cost = {{ intercept = {cost}, slope = {slope} }}\n"
        text += f"count = {count}\n" if name == "c" and count > 1 else ""
    for index, offer in enumerate(offers):
        text += f'[[lses]]\nname = "r{index}"\nload = "({load}) / {ratio**index}"\n'
        text += f"price_response = {0.6 / ratio**index}\noffers_contracts_to = {offer}\n"
    return loads(text)


def agrees(scenario, model):
    summary = wattbid.run(scenario).summary
    assert summary["status"] == "converged"
    assert {row["model"] for row in summary["theory"]} == {model}
    assert not [row for row in summary["theory"] if not row["agrees"]]
    return summary


@pytest.mark.parametrize(
    ("firms", "sd", "lses"), [(1, 30, 2), (3, 12, 1), (17, 35, 8), (50, 20, 3)]
)
def test_forward_premium(firms, sd, lses):
    scenario = wattbid.load("forward_premium", firms=firms, load_sd=sd, retailers=lses, startup=1.4)
    assert benchmarks(scenario, agrees(scenario, "forward_premium"))["deadweight_loss"] > 0


@pytest.mark.parametrize("n", [1, 3, 6, 10])
def test_forward_trap(n):
    summary = agrees(wattbid.load("forward_trap", firms=n, cost=33), "forward_trap")
    assert summary["markets"]["real_time"]["price"] == pytest.approx(33 + 87 / (n**2 + 1), rel=1e-4)


CONTRACTS = {
    "three generators": (['"all"'], {}),
    "some of them": (['["a", "c"]'], {}),
    "existing only": (['"none"'], {"market": EXISTING}),
    "existing with an outsider": (['["a"]'], {"market": EXISTING}),
    "a count": (['"c"'], {"count": 3}),
    "random demand": (['["a", "b"]'], {"load": "60 + shock", "extra": SHOCK}),
    "cournot": (['"all"'], {"conduct": "cournot"}),
    "random cournot": (['"a"'], {"conduct": "cournot", "load": "60 + shock", "extra": SHOCK}),
    "a free rider": (['"all"', '"none"'], {"ratio": 20}),
}


@pytest.mark.parametrize("case", CONTRACTS)
def test_contracts(case):
    offers, settings = CONTRACTS[case]
    summary = agrees(contracts(*offers, **settings), "contracts")
    assert not any("not unique" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("order", ["simultaneous", "in_turn"])
def test_unequal_retailers_are_told_that_the_equilibrium_is_one_of_many(order):
    summary = agrees(wattbid.load("two_retailers", order=order, share=0.4, demand=60), "contracts")
    assert any("not unique" in warning for warning in summary["warnings"])


def test_acceptance_is_a_nash_equilibrium():
    agents = wattbid.run(contracts('"all"')).summary["agents"]
    deals = agents["r0"]["new_contracts"]
    for refuser in deals:
        kept = ", ".join(
            f'{{ seller = "{name}", buyer = "r0", volume = {d["volume"]}, price = {d["price"]} }}'
            for name, d in deals.items()
            if name != refuser
        )
        rows = predictions(contracts('"none"', market=f"existing = [{kept}]"))
        (refusing,) = (row.analytical for row in rows if row.quantity == f"{refuser} profit")
        assert refusing < agents[refuser]["profit"]


@pytest.mark.parametrize(
    ("offers", "market", "reason"),
    [
        (['"all"'] * 3, 'order = "in_turn"', "a leader and one follower"),
        (['"a"', '"b"'], 'order = "in_turn"', "the same generators"),
        (['"al"'], "", "unknown generator"),
        (['["a", "a"]'], "", "twice"),
    ],
)
def test_refusals_give_the_reason(offers, market, reason):
    with pytest.raises(wattbid.ScenarioError, match=reason):
        contracts(*offers, market=market)


@pytest.mark.parametrize(
    "scenario",
    [
        lambda: contracts('"a"', '"b"'),
        lambda: contracts('"all"', load="2"),
        lambda: wattbid.load("forward_premium", lse_conduct="price_taker"),
        lambda: wattbid.load("forward_trap", cost=130),
    ],
)
def test_closed_forms_are_silent_outside_their_assumptions(scenario):
    assert predictions(scenario()) == []


# Two unequal firms: direct, start-up and shut-down costs.
D, UP, DOWN = np.array([[1.5, 3.0], [4.0, 3.0], [0.5, 2.0]])
LOADS = np.array([85.0, 100.0, 120.0])


def unequal_firms():
    text = f"format = 1\n[uncertainty]\nx = {{ values = {LOADS.tolist()} }}\n"
    text += "[markets.day_ahead]\n[markets.real_time]\n"
    for i in range(2):
        text += f'[[generators]]\nname = "g{i}"\nbids = {{ day_ahead = "cournot" }}\n'
        text += f"marginal_cost = {{ intercept = 0, slope = {D[i]} }}\n"
        text += f"ramp_cost = {{ up = {UP[i]}, down = {DOWN[i]} }}\n"
    text += '[[lses]]\nname = "l"\ncount = 4\nload = "x / 4"\n'
    return loads(text + 'bids = { day_ahead = "anticipating" }')


def costs(q, s):
    return (D * q**2 + np.where(q > s, UP, DOWN) * (q - s) ** 2).mean(axis=0) / 2


def spot(s):
    prices = np.sort([0, *(D * s), 1e4])
    offers = np.minimum(prices[:, None] / D, (prices[:, None] + UP * s) / (D + UP))
    price = np.interp(LOADS, offers.sum(axis=1), prices)[:, None]
    return price, np.minimum(price / D, (price + UP * s) / (D + UP))


def profits(s):
    price, q = spot(s)
    relief = (price - spot(s + 1e-5 / 2)[0])[:, 0] / 1e-5
    premium = (relief * (LOADS - s.sum()) / 4).mean()
    return premium * s + (price * q).mean(axis=0) - costs(q, s)


def test_unequal_firms_cannot_gain_by_brute_force():
    summary = wattbid.run(unequal_firms()).summary
    assert summary["status"] == "converged"
    firms = [summary["agents"][name] for name in ("g0", "g1")]
    s = np.array([firm["positions"]["day_ahead"] for firm in firms])
    assert profits(s) == pytest.approx([firm["profit"] for firm in firms], rel=1e-6)
    for i in range(2):
        trials = (np.where(np.arange(2) == i, own, s) for own in np.linspace(0, 120, 1201))
        assert max(profits(trial)[i] for trial in trials) <= profits(s)[i] * (1 + 1e-6)


def test_the_planner_of_unequal_firms_matches_brute_force():
    best = minimize(lambda z: costs(np.c_[z[2:], LOADS - z[2:]], z[:2]).sum(), np.full(5, 50.0))
    found = benchmarks(unequal_firms(), {"system_cost": 1.5 * best.fun, "unserved": 0})
    assert found["planner_schedule"] == pytest.approx(best.x[:2].sum(), rel=1e-5)
    assert found["cost_above_planner"] == pytest.approx(0.5)
    assert benchmarks(wattbid.load("forward_trap"), {"system_cost": 1, "unserved": 0}) == {}
