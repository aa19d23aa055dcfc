"""The terminal report of a run."""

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
        [_markets(result), Text(), _totals(result)],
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
        span = f"{summary['hours']:,.10g} hours"
        if summary["hours"] != summary["periods"]:
            span += f" in {counted(summary['periods'], 'period')}"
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


def _totals(result: Result) -> Text:
    summary = result.summary
    cost, welfare, unserved = (
        figures([summary[key]])[0] for key in ("system_cost", "welfare", "unserved")
    )
    line = Text(f"System cost {cost} $/h. Welfare {welfare} $/h. ")
    line.append(f"Unserved load {unserved} MW.", "" if unserved == "0" else "bold yellow")
    if welfare.startswith("-") and any(lse.retail_price is None for lse in result.scenario.lses):
        line.append(
            "\nWelfare and profit count no value for fixed load without a retail price.", "dim"
        )
    return line


def _status(result: Result) -> list[RenderableType]:
    summary = result.summary
    rounds = counted(summary["rounds"], "round")
    if result.status == "converged":
        if all(agent["regret"] is None for agent in summary["agents"].values()):
            return [Text.assemble(("Converged.", "bold green"), " Every bid is truthful.")]
        verdict = Text.assemble((f"Converged to an equilibrium in {rounds}.", "bold green"))
        return [verdict.append(" No agent would change its bids."), _regret(result)]

    where = ""
    if summary["periods"] > 1:
        unsettled = int((result.periods["status"] != "converged").sum())
        where = f" in {unsettled:,} of {counted(summary['periods'], 'period')}"
    if result.status == "cycling":
        cause = f"After {rounds} the bids are cycling; figures are averages over the cycle."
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
        f"Regret, the most that an agent could still gain, is {summary['regret']:.2g} as a"
        f" share of its payoff or turnover. An equilibrium allows {tolerance:g}."
    )
    worst = max(regrets, key=regrets.__getitem__)
    if result.status != "converged" and regrets[worst] >= 0.005:
        line += f" The largest gain is {fixed(regrets[worst], 2)} $/h, for {worst}."
    return text(line)
