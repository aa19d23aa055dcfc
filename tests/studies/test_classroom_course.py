"""The game's scores against an auction written out here, and the options of a course."""

import csv
import random
import time
from threading import Event

import numpy as np
import pytest
from pytest import approx

from wattbid.scenarios.catalogue import LIBRARY
from wattbid.simulation.model import MarketModel
from wattbid.studies.classroom import screens, sheets
from wattbid.studies.classroom.game import open_game
from wattbid.studies.classroom.players import MAX_DEVICES
from wattbid.studies.classroom.refusals import Refusal, Stranger
from wattbid.studies.classroom.standings import Standings

FLEET = list(csv.DictReader((LIBRARY / "course_fleet.csv").read_text().splitlines()))
FIRM = np.array([row["firm"] for row in FLEET])
SIZE, COST, RATE = (
    np.array([float(row[key]) for row in FLEET])
    for key in ("capacity", "marginal_cost", "emission_rate")
)
FIRMS = list(dict.fromkeys(FIRM.tolist()))


def cleared(offers, costs, load, factor=1.0):
    """The price and each plant's output. Ties share pro rata, and a firm runs its cheapest."""
    level, fall = 1.15 * load * factor, 0.15 * load / 40
    steps = np.unique(offers)
    for price, following in zip(steps, [*steps[1:], np.inf], strict=True):
        below, upto = SIZE[offers < price].sum(), SIZE[offers <= price].sum()
        if (level - upto) / fall < following:
            break
    share = min(max((level - fall * price - below) / (upto - below), 0), 1)
    made = SIZE * (offers < price)
    for firm in FIRMS:
        tied = np.flatnonzero((firm == FIRM) & (offers == price))
        left = share * SIZE[tied].sum()
        for plant in tied[costs[tied].argsort()]:
            made[plant] = min(left, SIZE[plant])
            left -= made[plant]
    return max(price, (level - upto) / fall), made


def profit(firm, offers, costs, load, factor=1.0, as_bid=False, contract=0.0):
    price, made = cleared(offers, costs, load, factor)
    earned = made * ((offers if as_bid else price) - costs)
    return earned[firm == FIRM].sum() + contract * (40 - price)


@pytest.fixture
def start(tmp_path):
    games = []

    def started(scenario="portfolio_course", players=6, **options):
        games.append(game := open_game(tmp_path / "game.sqlite", scenario, {}))
        game.set_options(options)
        return game, [game.join(game.settings["code"], f"p{n}") for n in range(players)]

    yield started
    for game in games:
        game.stop()


def test_a_firm_pays_for_the_plants_that_cleared(start):
    game, secrets = start("portfolio_game")
    for number in (1, 2):  # the second has a load of 4,600
        game.open(number)
        game.bid(secrets[0], number, [500, 500, 500, 0])
        game.close(number)
    last = screens.phone(game, secrets[0])["last"]
    assert (last["profit"], last["hours"][0]["ran"]) == (approx(-2500), [0, 0, 0, 100])


@pytest.mark.parametrize(("seed", "pricing"), [(0, "uniform"), (1, "uniform"), (2, "pay_as_bid")])
def test_scores_and_best_bids_in_a_round_with_everything(start, seed, pricing):
    contracts, draw = {"Birch": 900.0, "Elm": 300.0}, random.Random(seed)
    options = {"hours": 3, "forecast_error": 5, "fixed_cost": 2, "carbon_price": 20 * seed}
    game, secrets = start(players=12, contracts=contracts, contract_price=40, **options)
    game.set_pricing(pricing)
    game.open(1)
    costs = COST + 20 * seed * RATE
    bids = np.array(
        [
            [[float(round(c * draw.uniform(0.8, 2))) for c in costs] for _ in range(3)]
            for _ in range(2)
        ]
    )
    for place, secret in enumerate(secrets):
        game.bid(secret, 1, bids[place // 6][:, FIRMS[place % 6] == FIRM].ravel().tolist())
    hidden = str([screens.phone(game, secrets[0]), screens.teacher(game)])
    assert not any(
        f"{each}," in hidden or f"{each}]" in hidden for each in game.terms(1).realised if each != 1
    )
    game.close(1)
    for place, secret in enumerate(secrets):
        last, firm = screens.phone(game, secret)["last"], FIRMS[place % 6]
        own, best = firm == FIRM, np.reshape(last["best"], (3, -1))
        assert best == approx(best.round(2), abs=1e-9)
        for hour, load in enumerate((2900, 4300, 5400)):
            terms = load, last["realised"][hour], pricing == "pay_as_bid", contracts.get(firm, 0)
            offers, shown = bids[place // 6, hour], last["hours"][hour]

            def earns(bid, offers=offers, firm=firm, own=own, terms=terms):
                changed = offers.copy()
                changed[own] = bid
                return profit(firm, changed, costs, *terms) - 2 * SIZE[own].sum()

            assert shown["profit"] == approx(earns(offers[own]), abs=1e-4)
            assert shown["profit"] + shown["missed"] == approx(earns(best[hour]), abs=1e-4)
            tried = (
                earns(np.maximum(costs[own].round(2), p - 0.01))
                for p in range(1, 200, 1 + 6 * (place > 5))
            )
            assert max(tried) <= earns(best[hour]) + 1e-4
            # Under either rule, competitive firms are paid the clearing price.
            baseline = profit(firm, costs, costs, *terms[:2], False, terms[3]) - 2 * SIZE[own].sum()
            assert shown["baseline"] == approx(baseline, abs=1e-4)


def test_a_full_line_parts_the_zones_and_the_best_bid_keeps_its_promise(start):
    game, secrets = start(line_limit=100, north=["Alder", "Birch", "Cedar", "Elm"], north_load=20)
    game.open(1)
    game.close(1)
    north, south = (screens.phone(game, secrets[place])["last"] for place in (0, 5))
    # The North sells its own demand and 100 MW more, and the South's plants the rest.
    for last, share, export, firms in ((north, 0.2, 100, FIRMS[:4]), (south, 0.8, -100, FIRMS[4:])):
        price, own = last["marginal_price"], np.isin(FIRM, firms)
        demand = share * 2900 * (1.15 - 0.15 * price / 40) + export
        assert SIZE[own & (price - 1e-6 > COST)].sum() <= demand + 1e-3
        assert demand <= SIZE[own & (price + 1e-6 >= COST)].sum() + 1e-3
    assert north["marginal_price"] < south["marginal_price"] and south["missed"] > 1000
    game.set_options({"hours": 11})
    game.open(2)
    game.close(2)
    game.set_options({"hours": 1})
    game.open(3)  # the first hour again
    game.bid(secrets[5], 3, south["best"])
    game.close(3)
    made = screens.phone(game, secrets[5])["last"]["profit"]
    assert made == approx(south["profit"] + south["missed"], abs=0.01)


def test_a_latecomer_tops_no_board():
    def score(player, gain, missed):
        return {"player": player, "name": "", "firm": "", "market": 1, "baseline": 0} | {
            "profit": gain,
            "missed": missed,
        }

    for rounds in (1, 5):
        standings = Standings()
        for _ in range(rounds):
            standings.add([score(1, -50, 900)], 1)
        standings.add([score(1, -50, 900), score(2, 1e6, 0)], 1)
        ranks = [(row["rank"], row["regret_rank"]) for row in standings.of(frozenset({1, 2}))]
        assert ranks == [(1, 1), (2, 2)]


def until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_an_endless_search_holds_up_no_later_benchmark(start, monkeypatch):
    game, step, stuck = start(players=1)[0], MarketModel.step, Event()

    def endless(model):
        while model.iso.cancelled is not None and model.spec.times == ("1",):
            stuck.set()
            model.settlement.game.check_time()
        step(model)

    monkeypatch.setattr(MarketModel, "step", endless)
    for number in (1, 2):
        game.open(number)
        assert stuck.wait(60)
        game.close(number)
    until(lambda: screens.projector(game)["history"][1]["status"] == "converged")
    assert screens.projector(game)["history"][0]["status"] == "pending"


def test_no_pay_as_bid_equilibrium_is_under_competition(start):
    game, _ = start("portfolio_game")
    game.set_pricing("pay_as_bid")
    game.open(1)
    game.close(1)
    until(lambda: screens.projector(game)["history"][0]["status"] != "pending")
    found = screens.projector(game)["history"][0]
    assert found["competitive"] == approx(36) and (found["equilibrium"] or 36) >= 36


def test_a_round_that_fell_due_while_the_server_was_down_takes_no_late_bid(tmp_path, monkeypatch):
    game = open_game(tmp_path / "game.sqlite", None, {})
    game.set_options({"minutes": 3 * 1440})
    secret, now = game.join(game.settings["code"], "a"), time.time()
    game.open(1)
    monkeypatch.setattr(time, "time", lambda: now + 2.9 * 86400)
    game.bid(secret, 1, [1, 2, 3, 4])
    game.stop()
    monkeypatch.setattr(time, "time", lambda: now + 3.1 * 86400)
    game = open_game(tmp_path / "game.sqlite", None, {})
    with pytest.raises(Refusal, match="not open"):
        game.bid(secret, 1, [5, 6, 7, 8])
    until(lambda: game.results)
    assert screens.phone(game, secret)["last"]["bid"] == [1, 2, 3, 4]
    game.stop()


def test_seat_keys(start):
    game, (secret, rival) = start(players=2)
    assert "key" not in screens.phone(game, secret)
    key = game.seats.new_key(1)
    with pytest.raises(Stranger):
        screens.phone(game, secret)
    secret = game.rejoin(key)
    for used in (key, "", "-"):  # without teams, a key serves once
        with pytest.raises(Refusal, match="not the key"):
            game.rejoin(used)
    game.set_options({"teams": True})
    key = screens.phone(game, secret)["key"]
    assert key not in str([screens.phone(game, rival), screens.teacher(game)])
    mates = [game.rejoin(key) for _ in range(MAX_DEVICES - 1)]
    with pytest.raises(Refusal, match="devices"):
        game.rejoin(key)
    game.remove(1)
    with pytest.raises(Stranger):
        screens.phone(game, mates[0])


def test_firms_change_hands_only_between_rounds(start):
    game, secrets = start(players=2, assigning=True)
    game.assign(1, 1, "Birch")
    game.open(1)
    with pytest.raises(Refusal, match="yet to give"):
        game.bid(secrets[1], 1, [1] * 4)
    with pytest.raises(Refusal, match="between rounds"):
        game.assign(2, 1, "Birch")
    game.assign(2, 1, "Elm")
    game.bid(secrets[0], 1, [90] * 5)
    game.close(1)
    game.assign(1, 1, "Elm")
    game.open(2)
    game.close(2)
    assert [[s["firm"] for s in r["players"]] for r in game.results] == [
        ["Birch", "Elm"],
        ["Elm", "Birch"],
    ]


def test_an_open_round_keeps_its_terms(start):
    game, (secret,) = start(players=1, past_bids=True)
    game.open(1)
    game.bid(secret, 1, [1, 2, 3, 123.45])
    game.set_options({"hours": 4, "carbon_price": 50})
    assert "123.45" not in sheets.past_bids(game, secret)
    game.close(1)
    assert screens.phone(game, secret)["last"]["fields"][1]["cost"] == 31
    assert "123.45" in sheets.past_bids(game, secret)
    game.set_options({"past_bids": False})
    with pytest.raises(Refusal, match="not published"):
        sheets.past_bids(game, secret)


HEAD = "hour,Alder nuclear,Alder coal,Alder gas,Alder peaker\n"


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        (
            "\ufeffalder coal;Hour;Alder gas;Alder nuclear;Alder peaker\r\n"
            "6;2;7;5;8\r\n2,5;1;3;1;4\r\n;;;;\r\n",
            [1, 2.5, 3, 4, 5, 6, 7, 8],
        ),
        (HEAD + "1,1,2,3,4\n", "no line for hour 2"),
        (HEAD + "1,1,2,3,4\n1,1,2,3,4\n", "Line 3 of the file must be a new hour"),
        (HEAD + "1,1,2,5,3,4\n2,1,2,3,4\n", "Line 2 of the file has 6 cells"),
        (HEAD + '1,"1,5",2,3,4\n2,1,2,3,4\n', "'1,5' is not a plain number"),
        (HEAD + "1,1,2,3,4\n2,1,nan,3,4\n", "Line 3, column 'Alder coal'"),
        (HEAD + "1,1,2,3,4\n2,1,2,3,501\n", "Alder peaker in hour 2 must be from"),
        (HEAD.replace(",", ";") + "1;1.200;2;3;4\n2;1;2;3;4\n", "two ways"),
        (HEAD.replace("gas", "oil"), "no column 'Alder gas'"),
        ("", "no column 'hour'"),
    ],
    ids=range(10),
)
def test_an_uploaded_bid_is_read_rightly_or_changes_nothing(start, text, outcome):
    game, (secret,) = start(players=1, hours=2)
    game.open(1)
    sheets.upload(game, secret, 1, sheets.form(game, secret))
    if isinstance(outcome, str):
        with pytest.raises(Refusal, match=outcome):
            sheets.upload(game, secret, 1, text)
        outcome = [9, 31, 47, 88] * 2
    else:
        sheets.upload(game, secret, 1, text)
    assert game.bids(1)[1] == outcome


@pytest.mark.parametrize(
    ("scenario", "options", "cause"),
    [
        ("portfolio_game", {"carbon_price": 5}, "no emission rates"),
        ("portfolio_game", {"contracts": {"Oak": 5}}, "no firm 'Oak'"),
        ("forward_trap", {"forecast_error": 5}, "one real-time auction"),
        ("supply_functions", {"line_limit": 5, "north": ["g1"]}, "Two zones do not go"),
    ],
)
def test_options_that_a_scenario_cannot_have(start, scenario, options, cause):
    with pytest.raises(Refusal, match=cause):
        start(scenario, **options)


@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid"])
def test_agents_who_hold_the_price_up_win_a_student_no_points(start, pricing):
    game, _ = start(players=7, hours=4)
    game.set_pricing(pricing)
    game.open(1)
    game.close(1)
    among_students, *_, alone = screens.projector(game)["standings"]
    assert game.results[0]["players"][-1]["windfall"] > 100
    if pricing == "uniform":
        assert alone["score"] == approx(among_students["score"], abs=1e-6) == 0


@pytest.mark.parametrize(
    ("options", "place", "hour", "gain"),
    [
        ({"line_limit": 200, "north": ["Alder", "Birch"]}, 0, 10, 3051),
        ({"contracts": dict.fromkeys(FIRMS, 1500), "contract_price": 45}, 4, 5, 960),
    ],
)
def test_the_best_bid_may_keep_just_one_plant_off(start, options, place, hour, gain):
    game, secrets = start(hours=12, **options)
    game.open(1)
    game.close(1)
    assert screens.phone(game, secrets[place])["last"]["hours"][hour]["missed"] >= gain - 1e-6
