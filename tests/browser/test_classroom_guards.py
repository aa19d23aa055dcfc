"""What the game's server refuses. These need no browser."""

import csv
import io

import pytest
from hosting import Host

ACTIONS = [
    "open",
    "close",
    "pricing",
    "admit",
    "remove",
    "options",
    "assign",
    "key",
    "timer",
    "end",
]


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    with Host(tmp_path_factory.mktemp("class") / "game.sqlite") as started:
        started.first, started.second = started.join("=1+1"), started.join("Second")
        started.teach("open", round=1)
        yield started


def status(host, path, secret="", message=None):
    return host.fetch(f"/api/{path}", secret, message)[0].status


def test_controls_and_bids_need_the_right_secret(host):
    for secret in ("", "wrong", "é", host.first):
        for action in ACTIONS:
            assert status(host, f"teacher/{action}", secret, {"round": 1}) == 403
        assert status(host, "teacher", secret) == status(host, "teacher/results.csv", secret) == 403
    for secret in ("", "wrong", host.secret):
        assert status(host, "bid", secret, {"round": 1, "bid": [1, 2, 3, 4]}) == 403
        assert status(host, "upload", secret, {"round": 1, "csv": "hour"}) == 403
        assert {status(host, path, secret) for path in ("player", "form.csv", "bids.csv")} == {403}


@pytest.mark.parametrize(
    "options",
    [{"hours": 25}, {"hours": "2"}, {"minutes": -1}, {"north": [1]}, {"other": 1}],
    ids=str,
)
def test_bad_options(host, options):
    before = host.ask("teacher", host.secret)["options"]
    assert status(host, "teacher/options", host.secret, {"options": options}) == 409
    assert host.ask("teacher", host.secret)["options"] == before


@pytest.mark.parametrize("name", ["", "  ", "x" * 25, "a\u202eb", "a\0", "SECOND"])
def test_bad_names(host, name):
    assert status(host, "join", message={"code": host.code, "name": name}) == 409


def test_joining_needs_the_code_and_an_open_door(host):
    assert status(host, "join", message={"code": "AAAA", "name": "Third"}) == 409
    host.teach("admit", admitting=False)
    assert status(host, "join", message={"code": host.code, "name": "Third"}) == 409
    host.teach("admit", admitting=True)
    third = host.join("Third")
    host.teach("remove", player=3)
    assert status(host, "player", third) == 403


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ({"round": 1, "bid": [1, 2, 3]}, 409),
        ({"round": 1, "bid": [1, 2, 3, 501]}, 409),
        ({"round": 2, "bid": [1, 2, 3, 4]}, 409),
        ({"round": 1, "bid": [1, 2, 3, float("nan")]}, 400),
        ({"round": 1, "bid": [1, 2, 3, "4"]}, 400),
        ({"round": 10**30}, 400),
        (b"\xff[", 400),
        (b" " * 20_000, 413),
    ],
    ids=range(8),
)
def test_bad_bids(host, message, expected):
    before = host.ask("player", host.first)
    assert status(host, "bid", host.first, message) == expected
    assert host.ask("player", host.first) == before


def test_pages_allow_only_their_own_scripts(host):
    for path in ("/", "/teacher", "/projector"):
        response, _ = host.fetch(path)
        assert (
            "default-src 'none'; script-src 'self';" in response.headers["Content-Security-Policy"]
        )


def test_a_bid_is_private_until_the_close_and_final_after_it(host):
    bid = {"round": 1, "bid": [9, 31, 47, 123.456]}
    host.ask("bid", host.first, bid)
    assert "123.456" in str(host.ask("player", host.first))
    for path, secret in (("projector", ""), ("player", host.second), ("teacher", host.secret)):
        shown = str(host.ask(path, secret))
        assert not any(each in shown for each in ("123.456", host.first, host.secret))
    assert status(host, "teacher/pricing", host.secret, {"pricing": "pay_as_bid"}) == 409

    host.teach("close", round=1)
    assert status(host, "bid", host.first, bid) == 409
    assert status(host, "teacher/close", host.secret, {"round": 1}) == 409
    text = host.fetch("/api/teacher/results.csv", host.secret)[1].decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [float(row["bid"]) for row in rows if row["player"] == "'=1+1"] == bid["bid"]
    assert {row["defaulted"] for row in rows if row["player"] == "Second"} == {"True"}
