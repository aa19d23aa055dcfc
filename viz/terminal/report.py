"""The terminal report of a run."""

from rich.console import Group, RenderableType
from rich.text import Text

from ...simulation.last_resort import NEAR_ENOUGH
from ...studies.results.result import Result
from ...studies.statuses import EQUILIBRIA
from .agent_tables import agent_section
from .comparison import theory_section
from .curve_tables import curve_section, signal_section
from .game_tables import equilibrium_section, learner_section, strategy_section
from .market_tables import benchmark_section, market_section, spread_section
from .network_tables import network_section, regret_notes
from .power_tables import contract_section, power_section
from .series_tables import backtest_section, plant_section, storage_section
from .tables import fixed, text
from .verdicts import CHECKS, span_note, verdict


def run_report(result: Result) -> Group:
    summary = result.summary
    sections = [
        _heading(result),
        market_section(result),
        network_section(summary),
        spread_section(result),
        agent_section(result),
        strategy_section(result),
        learner_section(result),
        plant_section(result),
        storage_section(result),
        backtest_section(result),
        curve_section(result),
        signal_section(result),
        contract_section(result),
        power_section(result),
        benchmark_section(result),
        theory_section(summary["theory"]),
        equilibrium_section(result),
        _status(result),
    ]
    return Group(*[part for section in sections if section for part in (Text(), *section)][1:])


def _heading(result: Result) -> list[RenderableType]:
    scenario, summary = result.scenario, result.summary
    settings = [
        f"{name}={value if isinstance(value, str) else format(value, '.12g')}"
        for name, value in summary["parameters"].items()
    ]
    if scenario.learning.start == "random" or scenario.learning.starts > 1 or scenario.learners:
        settings.append(f"seed {summary['seed']}")
    lines: list[RenderableType] = [text(scenario.title or scenario.name, "bold")]
    if settings:
        lines.append(text(f"{scenario.source}: {', '.join(settings)}", "dim"))
    if summary["span"]:
        lines.append(text(f"Means over {span_note(summary)}"))
    elif max(scenario.states.shape) > 1:
        lines.append(Text("Figures are expected values."))
    return lines


def _status(result: Result) -> list[RenderableType]:
    summary = result.summary
    warnings = [text(f"Warning: {warning}", "yellow") for warning in summary["warnings"]]
    optimising = any(agent["regret"] is not None for agent in summary["agents"].values())
    return [_verdict(result), *warnings, *([_regret(result)] if optimising else [])]


def _verdict(result: Result) -> Text:
    summary, is_equilibrium = result.summary, result.status in EQUILIBRIA
    settled = ["converged"] if is_equilibrium else EQUILIBRIA
    headline, cause = verdict(summary, int((~result.periods["status"].isin(settled)).sum()))
    style = "bold yellow" if summary["warnings"] else "bold green"
    style = style if is_equilibrium and not summary["runaway"] else "bold red"
    return Text.assemble((headline, style), f" {cause}")


def _regret(result: Result) -> Text:
    summary = result.summary
    regrets = {n: a["regret"] for n, a in summary["agents"].items() if a["regret"] is not None}
    if summary["regret"] is None or not regrets:
        return Text("Regret could not be measured.")
    tolerance = result.scenario.learning.tolerance
    line = (
        f"Regret, the most that an agent could still gain, is {summary['regret']:.2g} as a"
        f" share of its payoff or turnover. An equilibrium allows {tolerance:g}"
    )
    line += f", or {NEAR_ENOUGH:g} if it is mixed." if summary["mixed_share"] else "."
    if summary["mixed_share"] and summary["periods"] > 1:
        mixed = result.periods["regret"][result.periods["outcome"].isin(["mixed", "correlated"])]
        line += f" That is the worst period; the median of the mixed ones is {mixed.median():.2g}."
    worst = max(regrets, key=regrets.__getitem__)
    if result.status != "converged" and regrets[worst] >= 0.005:
        mean = " mean" if summary["periods"] > 1 else ""
        gain = f"{fixed(regrets[worst], 2)} {result.scenario.currency}/h"
        line += f" The largest{mean} gain is {gain}, for {worst}."
    return text(" ".join([line, CHECKS[summary["check"]], *regret_notes(summary)]))
