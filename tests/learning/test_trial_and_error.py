"""Learners on a grid, against Cournot payoffs and a Q-learner that are written out here."""

import copy
import random

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test
from pytest import approx

import wattbid
from wattbid.agents.trial_and_error import QLearning, Setting

GRID = {"bids": 7, "low": 20, "high": 35}
OUTPUTS = np.linspace(20, 35, 7)


def market(*rules, costs=(10, 10, 10), days=20_000, load=100, **keys):
    firms = [
        {"name": name, "marginal_cost": cost, "bids": {"real_time": "cournot"}, "learns_by": rule}
        for name, cost, rule in zip("abc", costs, rules, strict=False)
    ]
    city = {"name": "city", "load": load, "price_response": 1}
    return {
        "markets": {"real_time": {}},
        "generators": firms,
        "lses": [city],
        "learning": {"days": days},
    } | keys


def q(**keys):
    return {"rule": "q_learning"} | GRID | keys


@pytest.mark.parametrize("seed", range(8))
def test_the_verdict_and_the_index_are_those_of_the_cycle(load, seed):
    costs = np.array([10, 10 + 3 * (seed % 3)])
    rules = q(discount=0.9 * (seed % 2)), (q(memory=2), {"rule": "roth_erev"} | GRID)[seed % 4 == 3]
    summary = wattbid.run(load(market(*rules, costs=costs.tolist())), seed=seed).summary
    days = np.transpose(list(summary["trial_and_error"]["cycle"].values()))
    profits = days * (100 - days.sum(axis=1, keepdims=True) - costs)
    gains = (100 - days[:, ::-1] - costs) ** 2 / 4 - profits
    agents = [summary["agents"][name] for name in "ab"]
    assert [each["profit"] for each in agents] == approx(profits.mean(axis=0))
    assert [each["regret"] for each in agents] == approx(gains.mean(axis=0), abs=1e-6)
    assert (summary["status"] == "converged") == (gains.max() < 1e-6)
    assert summary["status"] in ("converged", "settled", "round_limit")
    nash = (((100 - 2 * costs + costs[::-1]) / 3) ** 2).sum()
    index = (profits.sum(axis=1).mean() - nash) / (45**2 - nash)
    assert summary["collusion_index"] == approx(index, abs=1e-4)


def test_q_learning_is_the_textbook_rule():
    prior = (OUTPUTS * (90 - OUTPUTS - OUTPUTS.mean())).tolist()
    rule = QLearning(Setting(OUTPUTS[:, None], prior, 3000, random.Random(1)), 0.9, 0.2, 1e-3)
    values, rng, state = np.tile(np.array(prior) / 0.1, (7, 1)), random.Random(2), 0
    explored = []
    for _ in range(3000):
        own, rival = rule.choose((state,)), rng.randrange(7)
        explored.append(own != values[state].argmax())
        profit = OUTPUTS[own] * (90 - OUTPUTS[own] - OUTPUTS[rival])
        rule.learn((state,), own, profit, (rival,))
        values[state, own] = 0.8 * values[state, own] + 0.2 * (profit + 0.9 * values[rival].max())
        state = rival
        assert rule.favourite((state,)) == values[state].argmax()
    assert sum(explored) == approx(6 / 7 * np.exp(-1e-3 * np.arange(3000)).sum(), rel=0.1)


@pytest.mark.parametrize("rule", ["roth_erev", "q_learning"])
def test_a_monopolist_learns_its_best_bid_from_drawn_days(load, rule):
    document = market({"rule": rule, "bids": 5, "low": 5, "high": 85}, load="demand")
    result = wattbid.run(load(document | {"uncertainty": {"demand": {"values": [99, 101]}}}))
    assert (result.status, result.agents.loc["a", "energy"]) == ("converged", approx(45))
    assert result.summary["collusion_index"] is None


def test_a_patient_learner_comes_to_lead_a_best_responder(load):
    result = wattbid.run(load(market(q(low=15, high=60, bids=4), "best_response")))
    assert result.agents["energy"][["a", "b"]].tolist() == approx([45, 22.5])  # Stackelberg's
    assert result.status == "settled"
    bids = result.summary["trial_and_error"]["deviation"]["bids"]
    assert bids["b"][1:] == approx([(90 - each) / 2 for each in bids["a"][:-1]])


def test_a_seed_repeats_a_run_and_so_does_a_copy(load):
    scenario = load(market(q(), {"rule": "roth_erev"}, "best_response", days=2000))
    first, again, other = (wattbid.run(scenario, seed=seed).summary for seed in (1, 1, 2))
    assert first == again and first["trial_and_error"] != other["trial_and_error"]
    model = wattbid.MarketModel(scenario)
    model.step()
    models = [model, copy.deepcopy(model)]
    for each in models:
        each.step()
        each.traders["b"].remove()
        each.step()
    assert models[0].traders["a"].bid("real_time") == models[1].traders["a"].bid("real_time")


def test_a_sweep_over_seeds_gives_the_spread(load):
    scenario = load(market(q(), q(), days=20_000))
    index = wattbid.sweep(scenario, {}, seeds=range(5), workers=0)["collusion_index"]
    assert index.nunique() > 1
    assert index[4] == wattbid.run(scenario, seed=4).summary["collusion_index"]


def test_the_time_limit_stops_the_days(load):
    result = wattbid.run(load(market(q(), q(), days=10**8)), time_limit=0.3)
    assert result.status == "time_limit"


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("q_lerning", "did you mean 'q_learning'"),
        (q(discont=0.5), r"learns_by.discont: unknown key; did you mean 'discount'"),
        (q(discount=1), "must be from 0 to 0.9999"),
        (q(bids=2.5), "a whole number"),
        (q(high=10), "high above low"),
        (q(low=-5), "the bids of 'a' must be from 0"),
        ({"rule": "best_response", "bids": 3}, "no options"),
        ({"bids": 3}, "must be a rule"),
    ],
)
def test_bad_rules(load, rule, message):
    with pytest.raises(wattbid.ScenarioError, match=message):
        wattbid.run(load(market(rule)))


@pytest.mark.parametrize("name", ["algorithmic_collusion", "pay_as_bid"])
def test_pettingzoos_own_tests(name):
    parallel_api_test(wattbid.env(name, days=30), num_cycles=100)
    parallel_seed_test(lambda: wattbid.env(name, days=30))


def test_rewards_are_profits_and_a_random_policy_is_refused():
    env = wattbid.env("algorithmic_collusion")
    env.reset(seed=0)
    observations, rewards, *_ = env.step({"firm-1": 0, "firm-2": 6})
    assert (observations["firm-2"].tolist(), rewards) == (
        [0, 6],
        approx({"firm-1": 700, "firm-2": 1225}),
    )
    with pytest.raises(ValueError, match="from 0 to 6, not -1"):
        env.step({"firm-1": -1, "firm-2": 0})
    rng = random.Random(0)
    with pytest.raises(ValueError, match="must not be random"):
        env.check(dict.fromkeys(env.possible_agents, lambda _: rng.choice([3, 4])))


def two_stages(second):
    document = market(q(bids=5, low=0, high=36), second, markets={"day_ahead": {}, "real_time": {}})
    document["generators"][0]["bids"]["day_ahead"] = "cournot"
    document["lses"][0]["bids"] = {"day_ahead": "price_taker"}
    return document


@pytest.mark.parametrize(("action", "status"), [(2, "converged"), (0, "settled")])
def test_in_two_markets_the_check_is_of_the_game_that_is_played(load, action, status):
    document = two_stages(q(bids=5, low=0, high=36))
    document["generators"][1]["bids"]["day_ahead"] = "cournot"
    env = wattbid.env(load(document))
    env.reset(seed=0)
    rewards = [env.step({"a": each, "b": action})[1]["a"] for each in range(5)]
    # After forward sales f and g, Cournot outputs are (90 + 2f - g) / 3, and so on.
    f, g = env.bids["a"], env.bids["b"][action]
    assert rewards == approx((90 + 2 * f - g) * (90 - f - g) / 9)
    result = env.check(dict.fromkeys("ab", lambda _: action))
    assert result.status == status
    assert result.agents.loc["a", "regret"] >= max(rewards) - rewards[action] - 1e-6


def test_a_learner_that_could_not_answer_earlier_bids_is_refused(load):
    with pytest.raises(wattbid.ScenarioError, match="'b' could not answer others' day_ahead bids"):
        load(two_stages(q()))


@pytest.mark.parametrize("action", [True, 1.0, [1], (1, None), np.array([1, 2]), 7], ids=str)
def test_bad_actions(action):
    env = wattbid.env("algorithmic_collusion")
    env.reset()
    with pytest.raises(ValueError, match="firm-1 must pick a whole number"):
        env.step({"firm-1": action, "firm-2": np.int64(4)})
