"""The figures and words of the badge and the timeline."""

from ...studies.watch import Watch
from ..terminal.tables import spoken
from ..terminal.verdicts import CHECKS, LABELS, OUTCOMES
from .screen import Plain

_LEAST_REGRET = 1e-5  # that is shown as a number


def badge(watch: Watch, regret: float | None) -> Plain:
    if regret is None:
        size = "…"
    elif regret < _LEAST_REGRET:
        size = f"under {_LEAST_REGRET:.3%}"
    else:
        size = f"{regret:,.1%}" if regret >= 0.01 else f"{regret:.3%}"
    label = LABELS[watch.status]
    notes = [f"Warning: {each}" for each in watch.scenario.warnings]
    if not watch.running and watch.status != "converged":
        kinds = [words for kind, words in OUTCOMES.items() if kind in watch.outcomes()]
        opening = (
            "By period, the figures are those of:" if kinds[1:] else "The figures are those of"
        )
        notes.append(f"{opening} {'; '.join(kinds)}.")
    if not watch.running and regret is not None and watch.seen.profile.bids:
        notes.append(CHECKS[watch.check()])
    return {
        "note": " ".join(notes),
        "status": watch.status,
        "label": label,
        "round": watch.rounds,
        "regret": f"Regret {size}",
    }


def stages(watch: Watch, pinned: Plain | None) -> list[Plain]:
    earlier = pinned["history"][-1]["markets"] if pinned else {}
    found, currency = [], watch.scenario.currency
    for moment in watch.timeline():
        name, old = moment.market, earlier.get(moment.market)
        found.append(
            {
                "label": spoken(name),
                "price": figure(moment.price),
                "unit": f"{currency}/MWh",
                "volume": figure(moment.volume),
                "pinned": old
                and f"{figure(old['price'])} {currency}/MWh, {figure(old['volume'])} MW",
            }
        )
    return found


def describe(pinned: Plain, watch: Watch) -> str:
    """The pinned run, by how it differs from this one."""
    now = watch.scenario.parameters
    differences = [
        f"{name} = {value if isinstance(value, str) else format(value, 'g')}"
        for name, value in pinned["parameters"].items()
        if name not in now or now[name].value != value
    ]
    if pinned["seed"] != watch.seed:
        differences.append(f"seed = {pinned['seed']}")
    state = f"{LABELS[pinned['status']].lower()} at round {pinned['rounds']}"
    return ", ".join([*differences, state])


def figure(value: float | None) -> str:
    return "none" if value is None else f"{value:z,.{0 if abs(round(value, 2)) >= 1000 else 2}f}"
