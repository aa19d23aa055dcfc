"""What every report says, in plain text, of how a run ended. Older summaries lack some keys."""

from collections.abc import Mapping
from typing import Any

from ...scenarios.errors import counted
from ...studies.statuses import EQUILIBRIA
from .tables import fixed

Summary = Mapping[str, Any]

LABELS = {
    "learning": "Learning",
    "converged": "Equilibrium",
    "mixed": "Mixed equilibrium",
    "approximate": "Approximate",
    "settled": "Settled",
    "cycling": "Cycling",
    "round_limit": "Round limit",
    "time_limit": "Time limit",
}
# What the figures of a period are those of, by the kind of its outcome.
OUTCOMES = {
    "equilibrium": "a pure equilibrium",
    "mixed": "a mixture in which each agent draws its own bid at random",
    "correlated": "a correlated mixed outcome, which is no Nash equilibrium",
    "average": "the bids averaged over the last rounds",
    "visited": "the bids of least regret that were found",
    "learnt": "the bids that the agents make when none explores",
}
CHECKS = {
    "exact": "The check was exact: no bid could gain more.",
    "bound": "That is a proven upper bound; the true gain may be smaller.",
    "search": "The check was a search, which could have missed a larger gain.",
}


def verdict(summary: Summary, periods: int | None = None) -> tuple[str, str]:
    """A headline and its explanation. `periods` is how many fell short, or else mix."""
    status, rounds = summary["status"], counted(summary["rounds"], "round")
    series = summary["periods"] > 1
    if status in EQUILIBRIA and summary["runaway"]:
        cause = f"Bids stopped after {rounds}, but only at a position limit."
        return "Runaway: not a true equilibrium.", cause
    if status == "converged":
        if all(agent["regret"] is None for agent in summary["agents"].values()):
            return "Converged.", "Every bid is truthful."
        return f"Converged to an equilibrium in {rounds}.", "No agent would change its bids."

    if (learnt := summary.get("trial_and_error")) and status != "time_limit":
        days = counted(learnt["days"], "day")
        if status == "settled":
            return "Settled, but not an equilibrium.", f"After {days} the same bids keep recurring."
        return (
            "No equilibrium.",
            f"After {days} the bids still change; raise days under [learning].",
        )
    if status == "settled":
        cause = "The schedules have stopped changing, but the check leaves room for a gain."
        if any("look_ahead" in agent for agent in summary["agents"].values()):
            cause = (
                "Stores follow their rolling plans. The regret is what full foresight would add."
            )
        return "Settled, but not an equilibrium.", cause

    where = " in some periods" if series else ""
    if series and periods:
        where = f" in {periods:,} of {counted(summary['periods'], 'period')}"
    headline, cause = {
        "mixed": (
            f"Found a mixed equilibrium{where}.",
            f"After {rounds} no pure bids had settled{' there' * series}.",
        ),
        "approximate": (
            f"Only an approximate equilibrium{where}.",
            f"After {rounds} the regret is under 0.5%, but above the tolerance.",
        ),
        "cycling": (f"No equilibrium{where}.", f"After {rounds} the bids are cycling."),
        "round_limit": (
            f"No equilibrium{where}.",
            f"Learning stopped at its limit of {rounds}; raise max_rounds under [learning].",
        ),
        "time_limit": (f"No equilibrium{where}.", f"The time for learning ran out after {rounds}."),
    }[status]
    return headline, " ".join(filter(None, [cause, _shown(summary)]))


def _shown(summary: Summary) -> str:
    if "outcome_shares" not in summary:
        cycled = "The figures are means over a cycle or a mixed outcome. "
        settled = f"{summary['converged_share']:.1%} of the hours converged."
        return (
            cycled * (summary["status"] == "cycling") + settled * (summary["periods"] > 1)
        ).strip()
    shares = {OUTCOMES[kind]: share for kind, share in summary["outcome_shares"].items() if share}
    if len(shares) == 1:
        return f"The figures are those of {next(iter(shares))}."
    parts = (f"{_percent(share)}, {words}" for words, share in shares.items())
    return f"By share of the hours, the figures are those of: {'; '.join(parts)}."


def _percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else "over 99.9%" if share > 0.999 else f"{share:.1%}"


def starts_note(summary: Summary) -> str:
    """Of a run with several starts."""
    found, starts = summary["equilibria"], summary["starts"]
    kinds = "1 equilibrium" if len(found) == 1 else f"{len(found):,} distinct equilibria"
    reached = sum(each["starts"] for each in found)
    note = f"{reached:,} of {starts:,} starts found {kinds}; there may be others."
    note = note if found else f"None of {starts:,} starts found an equilibrium."
    return f"{note} This report is of start {summary['reported_start']:,}."


def span_note(summary: Summary) -> str:
    """What a run over series covered."""
    span, hours = summary["span"], f"{summary['hours']:,.10g} hour{'s' * (summary['hours'] != 1)}"
    lengths = " to ".join(dict.fromkeys(map(_duration, span["minutes"])))
    periods = f"{counted(summary['periods'], 'period')} of {lengths}"
    return f"{hours} in {periods}, {' to '.join(dict.fromkeys((span['first'], span['last'])))}"


def _duration(minutes: float) -> str:
    if minutes > 1500 and minutes % 1440 in (0, 60, 1380):
        return f"{round(minutes / 1440)} days"
    return f"{minutes / 60:g} h" if minutes >= 60 and minutes % 30 == 0 else f"{minutes:g} min"


def against_observed(score: Summary, currency: str) -> str:
    mean, mae, rmse = (fixed(score[key], 2) for key in ("mean", "mae", "rmse"))
    return (
        f"against observed prices of mean {mean} {currency}/MWh: mean absolute error {mae}, root"
        f" mean square error {rmse}, correlation {fixed(score['correlation'], 3)}."
    )


def collusion_notes(summary: Summary) -> list[str]:
    """Of agents that learn by trial and error."""
    if not (learnt := summary.get("trial_and_error")) or "cycle" not in learnt:
        return []
    rate, notes = f"{summary['currency']}/h", []
    if (index := summary["collusion_index"]) is not None:
        made, nash, most = (fixed(learnt[k], 2) for k in ("profit", "nash_profit", "joint_maximum"))
        notes.append(
            f"Collusion index {fixed(index, 2)}: the firms earn {made} {rate} together, against"
            f" {nash} in equilibrium (0) and {most} as one firm (1)."
        )
    if (length := len(next(iter(learnt["cycle"].values())))) > 1:
        notes.append(f"Their bids go round a cycle of {length} days, and figures are its means.")
    first, whole = (learnt["deviation"][key] for key in ("first_day_gain", "discounted_gain"))
    meaning = (
        "so what follows deters it"
        if whole < 0
        else "so it has failed to learn a bid that pays over time"
    )
    notes.append(
        f"Forced to its best other bid for one day, {learnt['deviation']['agent']} gains"
        f" {fixed(first, 2)} {rate} that day, and {fixed(whole, 2)} with the days after, discounted"
        + (f", {meaning}." if first > 0 or whole > 0 else ".")
    )
    return notes
