"""Settings for all tests: repeatable property tests, and no silent skips in CI."""

import os
from functools import cache
from pathlib import Path

import pytest
import tomli_w
from hypothesis import HealthCheck, settings

import wattbid

settings.register_profile(
    "wattbid", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("wattbid")

SHARED = Path(__file__).resolve().parents[2] / "shared"
NEEDS_SHARED = "needs the data in ../shared, which is not part of the repository"


@pytest.fixture(scope="session")
def shared():
    """The folder of large inputs that is kept beside the repository."""
    if not SHARED.is_dir():
        pytest.skip(NEEDS_SHARED)
    return SHARED


@pytest.fixture(scope="session")
def built_in_summary():
    """Runs each built-in scenario once. Tests in `xdist_group(name)` share a process, and so it."""
    return cache(lambda name: wattbid.run(name).summary)


@pytest.fixture
def load(tmp_path):
    """Loads a scenario from its document or its text, and its tables."""

    def write_and_load(document, tables=(), **parameters):
        for name, text in dict(tables).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        text = document if isinstance(document, str) else tomli_w.dumps({"format": 1} | document)
        (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        return wattbid.load(tmp_path / "mine.toml", **parameters)

    return write_and_load


def fail_if_skipped_in_ci(report):
    in_ci = os.environ.get("CI", "").lower() in ("true", "1")
    if in_ci and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        if SHARED.is_dir() or reason != NEEDS_SHARED:
            report.outcome = "failed"
            report.longrepr = f"In CI, only the absence of ../shared excuses a skip: {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return fail_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return fail_if_skipped_in_ci((yield))
