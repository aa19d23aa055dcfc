"""The live game's rules and its file."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from wattbid.scenarios.catalogue import LIBRARY
from wattbid.studies.classroom import screens
from wattbid.studies.classroom.auction import Auction
from wattbid.studies.classroom.game import open_game
from wattbid.studies.classroom.players import MAX_PLAYERS
from wattbid.studies.classroom.refusals import Refusal
from wattbid.studies.classroom.store import GameFileError


@pytest.fixture
def file(tmp_path):
    return tmp_path / "game.sqlite"


def join(game, count):
    return [game.join(game.settings["code"], f"player {index}") for index in range(count)]


def test_a_close_that_was_cut_short_is_finished_without_the_scenarios_files(
    file, tmp_path, monkeypatch
):
    copies = [shutil.copy(each, tmp_path) for each in LIBRARY.glob("portfolio_*")]
    scenario = str(tmp_path / "portfolio_game.toml")
    game = open_game(file, scenario, {})
    game.open(1)
    game.bid(join(game, 1)[0], 1, [9, 200, 200, 200])
    play = Auction.play

    def interrupted(*arguments):
        shutil.copy(file, tmp_path / "killed.sqlite")  # what a kill would leave at this moment
        return play(*arguments)

    monkeypatch.setattr(Auction, "play", interrupted)
    game.close(1)
    monkeypatch.undo()
    game.stop()
    for copy in copies:
        Path(copy).unlink()
    resumed = open_game(tmp_path / "killed.sqlite", scenario, {})
    resumed.stop()
    assert resumed.results[0]["players"] == game.results[0]["players"]


def test_parallel_markets_are_apart_and_the_best_bid_earns_what_was_missed(file):
    game = open_game(file, None, {})
    secrets = join(game, 18)
    game.open(1)
    game.bid(secrets[0], 1, [400] * 4)
    game.close(1)
    idle, truthful = (screens.phone(game, secrets[index])["last"] for index in (0, 6))
    assert (idle["firm"], idle["market"], truthful["market"]) == (truthful["firm"], 1, 2)
    assert idle["profit"] == 0
    assert idle["price"] > truthful["price"]
    gains = [each["gain"] for each in screens.projector(game)["standings"]]
    assert gains[0] < 0
    assert gains[6:] == pytest.approx([0] * 12, abs=1e-6)

    for number in range(2, 10):  # round 9 is the first hour again
        game.open(number)
        game.bid(secrets[0], number, idle["best"])
        game.close(number)
        if number == 2:
            for player in game.players[6:]:
                game.remove(player["id"])
    assert screens.phone(game, secrets[0])["last"]["profit"] == pytest.approx(idle["missed"])
    game.stop()


def test_the_number_of_players_is_bounded(file):
    game = open_game(file, None, {})
    with pytest.raises(Refusal, match="full"):
        join(game, MAX_PLAYERS + 1)
    assert len(game.players) == MAX_PLAYERS
    game.stop()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("PRAGMA user_version = 3", "has format 3"),
        ("PRAGMA application_id = 0", "not a wattbid game"),
        ("DROP TABLE rounds", "cannot resume"),
        ("""UPDATE game SET origin = '["cournot", {}]'""", "holds a game of cournot"),
        (None, "not a wattbid game"),
    ],
)
def test_other_files_are_refused_untouched(file, change, message):
    if change:
        open_game(file, None, {}).stop()
        with closing(sqlite3.connect(file, isolation_level=None)) as database:
            database.execute(change)
    else:
        file.write_text("my notes")
    before = file.read_bytes()
    with pytest.raises(GameFileError, match=message):
        open_game(file, "portfolio_game", {})
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]


def test_a_teachers_fleet_table(file, tmp_path, shared):
    fleet = shared / "data" / "classroom" / "esg_portfolios.csv"
    columns = (
        'name = "UNIT NAME", firm = "Group", capacity = "Capacity_MW", '
        'marginal_cost = "Total_Var_Cost_USDperMWH"'
    )
    own = tmp_path / "own.toml"
    own.write_text(
        f"format = 1\n[markets.real_time]\n[[generators]]\ntable = '{fleet}'\n"
        f'columns = {{ {columns} }}\nbids = {{ real_time = "markup" }}\n'
        '[[lses]]\nname = "state"\nload = 17000\nprice_response = 20\n'
    )
    game = open_game(file, str(own), {})
    secrets = join(game, 7)
    game.open(1)
    game.close(1)
    scores = [screens.phone(game, secret)["last"] for secret in secrets]
    game.stop()
    assert sum(len(each["bid"]) for each in scores) == 42
    assert sum(each["energy"] for each in scores) == pytest.approx(17000 - 20 * scores[0]["price"])
