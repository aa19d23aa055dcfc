"""Sweeps on real processes, some of which are killed."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pandas as pd
import psutil
import pytest

import wattbid
from wattbid.studies.sweeps import local

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses Unix signals")
OVER = {"demand": range(600, 1000, 10)}


@pytest.fixture(scope="module")
def expected():
    return wattbid.sweep("cournot", OVER, workers=0)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts a Python module, and ends it after the test."""
    started = []
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # a killed Dask worker cannot tidy up

    def start(*arguments):
        with (tmp_path / "log").open("ab") as log:
            command = [sys.executable, "-m", *map(str, arguments)]
            started.append(subprocess.Popen(command, cwd=tmp_path, stdout=log, stderr=log))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def points(folder):
    journal = folder / "journal.jsonl"
    lines = journal.read_text().split("\n")[:-1] if journal.exists() else []
    return [json.loads(line)["point"] for line in lines]


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_stopped_sweep_leaves_no_worker_and_resumes(tmp_path, start, expected):
    out, command = tmp_path / "out", "wattbid sweep cournot --over demand=600:990:10 --out out"
    for stop, workers, status in ((signal.SIGINT, 1, 130), (signal.SIGKILL, 2, -9)):
        before = points(out)
        process = start(*command.split(), "--workers", workers)
        wait_for(lambda before=before: len(points(out)) > len(before))
        crew = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGSTOP)  # or it might finish meanwhile
        with pytest.raises(OSError, match="another sweep is running"):
            wattbid.sweep("cournot", OVER, out=out)
        process.send_signal(stop)
        process.send_signal(signal.SIGCONT)
        assert process.wait(60) == status
        assert len(crew) == workers
        wait_for(lambda crew=crew: all(map(is_gone, crew)))
    assert len(points(out)) < len(expected)
    frame = wattbid.sweep("cournot", OVER, workers=0, out=out)
    pd.testing.assert_frame_equal(frame, expected, check_exact=True)
    assert sorted(points(out)) == list(expected.index)
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_a_point_that_loses_two_workers_is_recorded_and_the_rest_go_on(monkeypatch):
    doomed, start = [True] * 3, local._start

    def start_and_kill(scratch):
        process = start(scratch)
        if doomed and doomed.pop():
            process.kill()
        return process

    monkeypatch.setattr(local, "_start", start_and_kill)
    frame = wattbid.sweep("cournot", {"demand": [900, 1000]}, workers=1)
    assert list(frame.status) == ["crashed", "converged"]
    assert frame.error[0] == "its worker was killed by signal 9"


def test_a_cluster_loses_a_worker_and_the_input_files_but_no_point(tmp_path, start):
    from distributed import Client

    table, market, out = tmp_path / "fleet.csv", tmp_path / "market.toml", tmp_path / "out"
    table.write_text("name,capacity,marginal_cost,slope\nbase,900,10,0.1\npeak,900,30,0.1\n")
    market.write_text(
        "format = 1\nparameters = { demand = 1000 }\nmarkets.real_time = {}\n"
        'generators = [{ table = "fleet.csv", bids = { real_time = "cournot" } }]\n'
        'lses = [{ name = "town", load = "demand", price_response = 10 }]\n'
    )
    card, loopback = tmp_path / "scheduler.json", ["--host", "127.0.0.1", "--no-dashboard"]
    loopback += ["--dashboard-address", "127.0.0.1:0"]  # Dask serves its health page regardless
    start("distributed.cli.dask_scheduler", *loopback, "--port", 0, "--scheduler-file", card)
    worker = ["distributed.cli.dask_worker", *loopback, "--scheduler-file", card, "--no-nanny"]
    workers = [start(*worker, "--nthreads", 1, "--local-directory", tmp_path) for _ in range(2)]
    expected = wattbid.sweep(market, OVER, workers=0)
    wait_for(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    with Client(address, set_as_default=False) as client, ThreadPoolExecutor() as thread:
        client.wait_for_workers(2, timeout=120)
        assert set(client.run(os.getpid).values()) == {each.pid for each in workers}
        running = thread.submit(wattbid.sweep, market, OVER, scheduler=address, out=out)
        wait_for(lambda: points(out) or running.done())
        workers[0].kill()
        table.unlink()
        done_at_the_kill = len(points(out))
        frame = running.result(120)
    assert 0 < done_at_the_kill < len(expected)
    assert set(frame.status) == {"converged"}
    pd.testing.assert_frame_equal(frame, expected, check_exact=True)
    assert sorted(points(out)) == list(expected.index)
