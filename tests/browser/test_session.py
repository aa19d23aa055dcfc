"""A visitor's worker thread, without a browser."""

import queue
import threading

from wattbid.simulation.model import MarketModel
from wattbid.viz.lab.session import Session
from wattbid.viz.lab.shelf import Address, Shelf


def until(screens, wanted):
    while not wanted(screen := screens.get(timeout=60)):
        pass
    return screen


def test_a_new_value_cancels_the_round_in_progress(monkeypatch):
    began, moved, finished = threading.Event(), threading.Event(), []
    step = MarketModel.step

    def held_step(model):
        began.set()
        moved.wait(60)
        step(model)
        finished.append(model.spec.parameters["demand"].value)

    monkeypatch.setattr(MarketModel, "step", held_step)
    screens = queue.Queue()
    session = Session(Shelf(), screens.put)
    close = session.start()
    session.open(Address("cournot"))
    session.command("run")
    assert began.wait(60)
    session.open(Address("cournot", {"demand": "1200"}))
    moved.set()
    until(screens, lambda screen: screen.badge and screen.badge["status"] == "converged")
    close()
    assert set(finished) == {1200}


def test_a_visitor_chooses_the_seed_of_agents_that_learn_by_chance():
    screens = queue.Queue()
    session = Session(Shelf(), screens.put)
    close = session.start()
    prices = []
    for seed in ("1", "2", "1"):
        session.open(Address("algorithmic_collusion", {"seed": seed}))
        until(screens, lambda screen: screen.badge and screen.badge["round"] == 0)
        session.command("step")
        screen = until(screens, lambda screen: screen.badge and screen.badge["round"] == 1)
        assert screen.controls[-1]["value"] == seed
        prices.append(screen.stages)
    assert prices[0] == prices[2] != prices[1]
    session.open(Address("algorithmic_collusion", {"seed": "1.5"}))
    assert "must be a whole number" in until(screens, lambda screen: screen.error).error
    session.open(Address("cournot", {"seed": "1"}))
    screen = until(screens, lambda screen: screen.error and "whole" not in screen.error)
    assert "seed" not in [each["name"] for each in screen.controls]
    close()
