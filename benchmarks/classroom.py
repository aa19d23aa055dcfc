"""Forty players on loopback: is a bid lost, and how soon after the close has each its result?

Each client polls as the pages do. Exits with 1 if a bid is lost or a result takes over 2 s.
"""

import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "browser"))
from hosting import Host

PLAYERS, ROUNDS, POLL, LIMIT = 40, 8, 0.5, 2.0
# For three rounds more.
COURSE = {"hours": 4, "forecast_error": 3, "fixed_cost": 2, "contracts": {"Elm": 400}}
COURSE |= {"contract_price": 45, "line_limit": 400, "north": ["Alder", "Birch", "Cedar"]}


def bid(host, secret, number):
    draw = random.Random(f"{host.ask('player', secret)['name']} {number}")
    fields = host.ask("player", secret)["fields"]
    prices = [round(field["cost"] * draw.uniform(1, 2), 2) for field in fields]
    host.ask("bid", secret, {"round": number, "bid": prices})
    return prices


def watch(host, path, secret, number, delay):
    """When a screen first has the round closed, and what it shows then."""
    time.sleep(delay)
    while True:
        shown = host.ask(path, secret)
        if (shown["round"]["number"], shown["round"]["state"]) == (number, "closed"):
            return time.perf_counter(), shown
        time.sleep(POLL)


def play(host, pool, secrets, number):
    pricing = "pay_as_bid" if ROUNDS // 2 < number <= ROUNDS else "uniform"
    host.teach("pricing", pricing=pricing)
    host.teach("options", options=COURSE if number > ROUNDS else {})
    host.teach("open", round=number)
    bids = list(pool.map(lambda secret: bid(host, secret, number), secrets))
    screens = [*(("player", each) for each in secrets), ("projector", ""), ("teacher", host.secret)]
    watching = [
        pool.submit(watch, host, *screen, number, POLL * index / len(screens))
        for index, screen in enumerate(screens)
    ]
    time.sleep(POLL)
    start = time.perf_counter()
    host.teach("close", round=number)
    cleared = time.perf_counter() - start
    times, shown = zip(*(each.result() for each in watching), strict=True)
    lost = sum(each["last"]["bid"] != own for each, own in zip(shown, bids, strict=False))
    slowest = max(times) - start
    print(f"{number:5}  {pricing:10}  {cleared:9.2f}  {slowest:15.2f}  {lost:9}", flush=True)
    return lost == 0 and slowest <= LIMIT


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        ThreadPoolExecutor(PLAYERS + 2) as pool,
        Host(Path(folder, "game.sqlite")) as host,
    ):
        secrets = list(pool.map(host.join, (f"player {index}" for index in range(PLAYERS))))
        print("round  pricing     close (s)  last screen (s)  bids lost")
        passed = [play(host, pool, secrets, number + 1) for number in range(ROUNDS + 3)]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
