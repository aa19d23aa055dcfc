"""The market as a picture: its agents round the ISO, with power and money between them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from ...scenarios.errors import short
from ...simulation.interactive.flows import WHOLE_DAY, Flow, StageFlows
from ...studies.groups import Group
from ...studies.results.units import unit_of
from ..palette import FAINT
from ..terminal.agent_tables import KINDS
from ..terminal.tables import spoken
from .view import Picture, Scene, View

_MOST_ROWS = 7  # on either side
_MOST_TERMS = 6
_CONDUCTS = {
    "truthful": "bids the truth",
    "price_taker": "takes the price",
    "anticipating": "takes the price, and foresees later ones",
    "contract_offers": "offers contracts",
    "cournot": "chooses a quantity",
    "markup": "marks up its costs",
    "price_offers": "prices each plant",
    "supply_function": "offers a line",
}

Plain = dict[str, Any]


def views(scene: Scene) -> Iterator[View]:
    caption = "Choose an agent to see its bid"
    caption += ", and a stage to follow the day." if len(scene.scenario.markets) > 1 else "."
    if max(scene.scenario.states.shape) > 1 or scene.watch.shown_bids:
        caption += " Figures are expected values."
    needs, draw = scene.needs("agent", "period"), partial(_picture, scene)
    yield View("picture", "Markets", "Who does what", caption, draw, needs, shows_pinned=True)


def _flows(scene: Scene) -> dict[str, StageFlows]:
    return scene.watch.flows(scene.state[0])


def _picture(scene: Scene) -> Picture:
    found, before = _flows(scene), _flows(scene.earlier) if scene.earlier else {}
    if len(found) == 2:
        found = {WHOLE_DAY: found[WHOLE_DAY]}  # which is just real time
    kinds = {name: spec.kind for spec in scene.scenario.agents for name in spec.names}
    sides = [[g for g in scene.groups if (kinds[g.names[0]] == "lse") == buys] for buys in (0, 1)]
    stages = []
    for name, stage in found.items():
        rows = [
            list(_rows(scene, groups, kinds, found[WHOLE_DAY], stage, before.get(name)))
            for groups in sides
        ]
        if any(
            not market.is_auction and market.short_price
            for market in scene.scenario.markets.values()
        ):
            outside = {
                "name": "Outside",
                "kind": "outside",
                "role": "Other markets",
                "colour": FAINT,
            }
            rows[bool(rows[0])].append(outside | _flow([stage.outside], scene.currency))
        for key in ("sale", "income"):
            largest = max(abs(row[key]) for side in rows for row in side) or 1
            for row in (row for side in rows for row in side):
                row[key] = round(row[key] / largest, 3)
        label = "Whole day" if name == WHOLE_DAY else spoken(name)
        stages.append({"label": label, "sides": rows, "hub": _hub(scene, name, stage)})
    return Picture({"stages": stages, "agent": _agent(scene)})


def _rows(
    scene: Scene,
    groups: list[Group],
    kinds: dict[str, str],
    day: StageFlows,
    stage: StageFlows,
    before: StageFlows | None,
) -> Iterator[Plain]:
    def of(names: tuple[str, ...], stage: StageFlows) -> list[Flow]:
        return [stage.agents[name] for name in names if name in stage.agents]

    def rank(group: Group) -> tuple[bool, bool, float]:
        size = abs(sum(each.sale for each in of(group.names, day)))
        return scene.agent not in group.names, kinds[group.names[0]] == "generator", -size

    kept = sorted(groups, key=rank)[: _MOST_ROWS - (len(groups) > _MOST_ROWS)]
    for group in (each for each in groups if each in kept):
        first, count = group.names[0], len(group.names)
        role = KINDS[kinds[first]]
        row = {
            "name": first if count == 1 else group.name,
            "kind": kinds[first],
            "role": role.removesuffix("s") if count == 1 else f"{count:,} {role}",
            "colour": scene.colours[first],
            "index": scene.watch.choices.agents.index(first),
            "chosen": scene.agent in group.names,
        }
        if before and (was := of(group.names, before)):
            row["was"] = f"pinned: {_flow(was, scene.currency)['power']}"
        yield row | _flow(of(group.names, stage), scene.currency)
    if rest := tuple(name for group in groups if group not in kept for name in group.names):
        row = {"name": f"{len(rest):,} others", "kind": kinds[rest[0]], "role": "", "colour": FAINT}
        yield row | _flow(of(rest, stage), scene.currency)


def _flow(parts: list[Flow], currency: str) -> Plain:
    sale, income = (round(sum(getattr(e, key) for e in parts), 4) for key in ("sale", "income"))
    words = {"power": f"{short(abs(sale))} MW", "money": f"{short(abs(income))} {currency}/h"}
    return {"sale": sale, "income": income, "takes_part": bool(parts), **words}


def _hub(scene: Scene, name: str, stage: StageFlows) -> list[str]:
    """What the ISO's box says."""
    market = "real_time" if name == WHOLE_DAY else name
    words, outcome = [], scene.watch.headline.markets.get(market)
    if outcome is not None and (price := float(outcome.price[scene.state[0]])) == price:
        words.append(f"{short(price)} {scene.currency}/MWh")
        words += ["in real time"] * (name == WHOLE_DAY and len(scene.scenario.markets) > 1)
    if name == "real_time":
        words.append("for what differs from the schedules")
    if abs(stage.kept) > 1e-6 * sum(abs(each.income) for each in stage.agents.values()) + 0.005:
        words.append(
            f"{'keeps' if stage.kept > 0 else 'pays'} {short(abs(stage.kept))} {scene.currency}/h"
        )
    return words


def _named(term: str) -> str:
    return "" if term in ("quantity", "price") else term.removesuffix("_price").replace("_", " ")


def _agent(scene: Scene) -> Plain:
    name, period, currency = scene.agent, scene.state[0], scene.currency
    own, regrets = scene.watch.headline.agents[name], scene.watch.known_regrets
    spec, bids = next(each for each in scene.scenario.agents if name in each.names), []
    for market, conduct in spec.bids.items():
        if market not in scene.scenario.markets:
            continue
        terms = [
            f"{_named(term)} {short(each[period])} {unit_of(term, currency)}".strip()
            for term, each in own.bids.get(market, {}).items()
        ]
        if not terms and market in own.positions:
            traded = own.energy if market == "real_time" else own.positions[market]
            terms = [f"{short(traded[period])} MW"]
        shown = ", ".join(terms[:_MOST_TERMS] + ["…"] * (len(terms) > _MOST_TERMS))
        bids.append(
            {"market": spoken(market), "text": f"{_CONDUCTS.get(conduct, conduct)}: {shown}"}
        )
    regret = "…"
    if regrets is not None:
        gains = regrets.absolute.get(name)
        regret = "none to check" if gains is None else f"{gains[period]:z,.2f} {currency}/h"
    profit = f"{short(own.profit[period])} {currency}/h"
    if scene.earlier and name in (before := scene.earlier.watch.headline.agents):
        profit += f" (pinned: {short(before[name].profit[scene.earlier.state[0]])})"
    return {"name": name, "bids": bids, "profit": profit, "regret": regret}
