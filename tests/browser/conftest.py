"""One server and one browser for all of these tests."""

import pytest
from harness import Visitor, chromium, find_chromium, serving

OWN = """
format = 1
title = "Mine <b>bold</b> {{ 6 * 7 }}"
description = "<img src=x onerror='window.ran = 1'>"

[parameters]
load = { value = 500, label = "<i>Load</i>" }

[markets.real_time]

[[generators]]
name = "<img src=x onerror='window.ran = 1'>"
marginal_cost = { intercept = 10, slope = 0.1 }
bids = { real_time = "cournot" }

[[lses]]
name = "<b>town</b>"
load = "load"
price_response = 10
"""


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        pytest.skip("needs Chromium: put it on PATH, or its path in WATTBID_CHROMIUM")
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def own_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("lab") / "mine.toml"
    path.write_text(OWN)
    return path


@pytest.fixture(scope="session")
def address(browser, own_file):
    with serving(str(own_file)) as found:
        yield found


@pytest.fixture(scope="session")
def regular(browser, address):
    """A visitor who stays from test to test, as loading the page is slow."""
    visitor = Visitor(browser, address)
    visitor.load()
    return visitor


@pytest.fixture
def visitor(regular):
    yield regular
    assert regular.strays == []
