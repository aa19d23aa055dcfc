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
