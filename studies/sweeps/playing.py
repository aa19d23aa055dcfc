"""Play one point of a sweep, wherever the worker is."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._version import __version__
from ...scenarios.errors import ScenarioError
from ...scenarios.loading import load
from ..running import run
from .study import SCENARIO, Point, Record, Study, SweepError


def play_point(point: Point, study: Study) -> Record:
    if study.version != __version__:
        raise SweepError(f"a worker has wattbid {__version__}, not {study.version}")
    with tempfile.TemporaryDirectory(prefix="wattbid-", ignore_cleanup_errors=True) as folder:
        for name, content in study.files.items():
            Path(folder, name).write_bytes(content)
        try:
            summary = run(load(Path(folder, SCENARIO), **point.parameters), seed=point.seed).summary
        except ScenarioError as error:
            return record(point, "failed", str(ScenarioError("", error.place, error.cause)))
        except MemoryError:
            return record(point, "crashed", "its worker ran out of memory")
        except Exception as error:  # whatever befalls one point, the rest go on
            return record(point, "failed", f"{type(error).__name__}: {error}")
    return record(point, summary["status"]) | {"figures": _figures(summary)}


def record(point: Point, status: str, error: str | None = None) -> Record:
    return {"point": point.number, "status": status, "error": error, "figures": {}}


def _figures(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The summary's single numbers, by column. A dot keeps users' names apart from ours."""
    from ..results.summary import flattened

    totals = ("rounds", "regret", "runaway", "system_cost", "welfare", "unserved")
    flat = {key: summary[key] for key in totals}
    if any("emissions" in agent for agent in summary["agents"].values()):
        flat |= {key: summary[key] for key in ("emissions", "carbon_revenue")}
    if learnt := summary.get("trial_and_error"):
        flat["collusion_index"] = summary["collusion_index"]
        flat["deviation_gain"] = learnt.get("deviation", {}).get("discounted_gain")
    flat |= flattened(summary["markets"]) | flattened(summary["market_power"])
    for name, agent in summary["agents"].items():
        flat |= flattened(agent, f"{name}.")
    flat |= flattened(summary["benchmarks"], "benchmark:")
    flat |= flattened(summary.get("backtest") or {}, "backtest:")
    for row in summary["theory"]:
        flat[f"theory:{row['model']}:{row['quantity']}"] = row["analytical"]
    numbers = {key: each for key, each in flat.items() if isinstance(each, int | float | None)}
    warnings = " ".join(summary["warnings"]) or None
    return {"warnings": warnings} | numbers | {"check": summary["check"]}
