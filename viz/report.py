"""The terminal report of a run."""

from collections.abc import Mapping
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from ..studies.result import Result
from ..studies.units import UNITS
from .agent_tables import agent_section
from .comparison import theory_section
from .tables import Column, Sheet, counted, figures, fixed, spoken, text


def run_report(result: Result) -> Group:
    summary = result.summary
    sections = [
        _heading(result),
        [_markets(result), Text(), _totals(summary)],
        agent_section(result),
        theory_section(summary["theory"]),
        [*_status(result), *(text(f"Warning: {w}", "yellow") for w in summary["warnings"])],
    ]
    return Group(*[part for section in sections for part in (Text(), *section)][1:])


def _heading(result: Result) -> list[RenderableType]:
    scenario, summary = result.scenario, result.summary
    settings = [
        f"{name}={value if isinstance(value, str) else format(value, '.12g')}"
        for name, value in summary["parameters"].items()
    ]
    if scenario.learning.start == "random":
        settings.append(f"seed {summary['seed']}")
    lines: list[RenderableType] = [text(scenario.title or scenario.name, "bold")]
    if settings:
        lines.append(text(f"{scenario.name}: {', '.join(settings)}", "dim"))
    if summary["periods"] > 1:
        span = f"{counted(summary['periods'], 'period')} ({summary['hours']:,.10g} hours)"
        lines.append(text(f"Means over {span}, {scenario.times[0]} to {scenario.times[-1]}"))
    elif max(scenario.states.shape) > 1:
        lines.append(Text("Figures are expected values."))
    return lines


def _markets(result: Result) -> Sheet:
    markets = result.summary["markets"]
    sheet = Sheet("Market", [text(spoken(name)) for name in markets])
    for key in dict.fromkeys(key for market in markets.values() for key in market):
        unit = UNITS.get(key, "")
        values = [market.get(key) for market in markets.values()]
        cells = [fixed(value, 2) for value in values] if unit == "$/MWh" else figures(values)
        sheet.columns.append(Column(f"{spoken(key)}\n{unit}", cells))
        if key == "price" and len(result.periods) > 1:
            prices = result.periods[[f"{name}_price" for name in markets]]
            for heading, extremes in (("Lowest", prices.min()), ("Highest", prices.max())):
                sheet.columns.append(Column(f"{heading}\n{unit}", [fixed(p, 2) for p in extremes]))
    return sheet


def _totals(summary: Mapping[str, Any]) -> Text:
    cost, welfare = figures([summary["system_cost"], summary["welfare"]])
    line = Text(f"System cost {cost} $/h. Welfare {welfare} $/h. ")
    unserved = figures([summary["unserved"]])[0]
    return line.append(f"Unserved load {unserved} MW.", "" if unserved == "0" else "bold yellow")


def _status(result: Result) -> list[RenderableType]:
    summary = result.summary
    rounds = counted(summary["rounds"], "round")
    if result.status == "converged":
        if all(agent["regret"] is None for agent in summary["agents"].values()):
            return [Text.assemble(("Cleared.", "bold green"), " No agent optimises its bids.")]
        verdict = Text.assemble((f"Equilibrium after {rounds}.", "bold green"))
        return [verdict.append(" No agent gains by changing its bids."), _regret(result)]

    where = ""
    if summary["periods"] > 1:
        unsettled = int((result.periods["status"] != "converged").sum())
        where = f" in {unsettled:,} of {counted(summary['periods'], 'period')}"
    if result.status == "cycling":
        cause = f"After {rounds} the bids go round in a cycle; the figures are averages over it."
    else:
        cause = f"Learning stopped at its limit of {rounds}; raise max_rounds under [learning]."
    return [Text.assemble((f"No equilibrium{where}. ", "bold red"), cause), _regret(result)]


def _regret(result: Result) -> Text:
    summary = result.summary
    regrets = {n: a["regret"] for n, a in summary["agents"].items() if a["regret"] is not None}
    if summary["regret"] is None or not regrets:
        return Text("Regret could not be measured.")
    tolerance = result.scenario.learning.tolerance
    line = (
        f"Regret, the most that an agent could still gain, is {summary['regret']:.2g} of its"
        f" payoff or turnover; an equilibrium allows {tolerance:g}."
    )
    worst = max(regrets, key=regrets.__getitem__)
    if result.status != "converged" and regrets[worst] >= 0.005:
        line += f" The largest gain is {fixed(regrets[worst], 2)} $/h, for {worst}."
    return text(line)
