import sys
import threading

import pytest

from wattbid.studies import progress


class Stream:
    def __init__(self, terminal):
        self.text, self.terminal, self.seen = "", terminal, threading.Event()

    def write(self, text):
        self.text += text
        if "round 3" in self.text:
            self.seen.set()

    def flush(self):
        pass

    def isatty(self):
        return self.terminal


@pytest.mark.parametrize("terminal", [False, True])
def test_a_long_run_reports_on_standard_error(monkeypatch, terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys, "stderr", stream := Stream(terminal))
    shown = progress.Progress()
    shown.update("[red]\x07: round 3")
    with shown:
        assert stream.seen.wait(60)
    assert r"[red]\x07: round 3" in stream.text
    assert ("\x1b" in stream.text) == terminal


def test_a_short_run_is_silent(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY", 3600)
    with progress.Progress() as shown:
        shown.update("round 1")
    assert capsys.readouterr() == ("", "")
