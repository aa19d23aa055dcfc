"""report.html: one page that needs no other file, no script and no network."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

from ...studies.results.stored import Stored
from ...studies.results.units import currency_of, unit_of
from ...studies.statuses import EQUILIBRIA
from ...studies.text import printable
from ..terminal import mixing, network_tables
from ..terminal.tables import MISSING, figures, fixed, spoken
from ..terminal.verdicts import (
    CHECKS,
    against_observed,
    collusion_notes,
    span_note,
    starts_note,
    verdict,
)

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1F2933; background: #fff;
  max-width: 52rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { line-height: 1.2 } h2 { font-size: 1.2rem; margin: 2.2rem 0 .5rem; break-after: avoid }
figure { margin: 0; break-inside: avoid } img { width: 100% }
figcaption, small, .quiet { color: #52606D; font-weight: normal } figcaption { font-size: .9rem }
.table { overflow-x: auto } .notice { border-left: 4px solid #D55E00; padding: .3rem .8rem }
.notice.good { border-color: #009E73 }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; text-align: right; border-bottom: 1px solid #E8EBEF }
thead th { border-bottom-color: #616E7C; vertical-align: bottom } tbody th { font-weight: normal }
tr > :first-child, .words td { text-align: left } .words td { overflow-wrap: anywhere }
"""
_MOST_ROWS = 100
_MOST_PLACES = 14  # buses or lines


class Picture(NamedTuple):
    name: str  # of its files, without the suffix
    title: str
    caption: str
    svg: bytes


def page(run: Stored, pictures: Sequence[Picture]) -> str:
    title = _text(run.charts["title"])
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>",
        *_opening(run),
        _records(
            run, "Markets", "Market", {spoken(n): m for n, m in run.summary["markets"].items()}
        ),
        *_scores(run),
        *(f"<p>{_text(each)}</p>" for each in collusion_notes(run.summary)),
        *_network(run.summary),
        *_equilibria(run.summary),
        *map(_figure, pictures),
        *_tables(run),
        *_provenance(run.summary),
        "</body>\n</html>\n",
    ]
    return "\n".join(filter(None, parts))


def fragment(run: Stored) -> str:
    """The verdict and the tables, for a page that has its own style."""
    markets = {spoken(name): each for name, each in run.summary["markets"].items()}
    parts = [
        f"<h2>{_text(run.charts['title'])}</h2>",
        *_opening(run),
        *(f"<p>{_text(each)}</p>" for each in collusion_notes(run.summary)),
        _records(run, "Markets", "Market", markets),
        *_network(run.summary),
        *_tables(run),
    ]
    # Without these classes, Jupyter would set whatever lies between two dollars as mathematics.
    body = "\n".join(filter(None, parts)).replace("h2>", "h4>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _text(value: object) -> str:
    return escape(printable(str(value)))


def _opening(run: Stored) -> Iterator[str]:
    summary, series = run.summary, run.charts["series"]
    if description := " ".join(run.charts["description"].split()):
        yield f"<p>{_text(description)}</p>"
    sentences = list(verdict(summary))
    optimising = any(agent["regret"] is not None for agent in summary["agents"].values())
    if optimising and summary["regret"] is not None:
        sentences.append(
            f"The most that an agent could still gain is {summary['regret']:.2g} of its payoff"
            " or turnover."
        )
        sentences += [CHECKS[summary["check"]]] if "check" in summary else []
        sentences += network_tables.regret_notes(summary)
    if summary.get("mixed_share"):
        shown = "the curves show their median"
        if "outcome_shares" not in summary:
            shown = "curves and dispatch show their last"
        sentences.append(f"Where agents mix, {shown} bids.")
    look = "notice good" if summary["status"] in EQUILIBRIA and not summary["runaway"] else "notice"
    yield f'<p class="{look}">{_text(" ".join(sentences))}</p>'
    yield from (f'<p class="notice">Warning: {_text(each)}</p>' for each in summary["warnings"])
    if summary.get("span"):
        yield f'<p class="quiet">Figures are means over {_text(span_note(summary))}.</p>'
    elif series:
        span = f"{summary['hours']:,.10g} hours, {series['times'][0]} to {series['times'][-1]}"
        yield f'<p class="quiet">Figures are means over {_text(span)}.</p>'
    elif run.charts["curves"]["state"]:
        yield '<p class="quiet">Figures are expected values.</p>'


def _scores(run: Stored) -> Iterator[str]:
    for name, market in run.summary["markets"].items():
        if score := market.get("observed"):
            yield f"<p>{_text(f'{spoken(name)} {against_observed(score, run.currency)}')}</p>"


def _network(summary: Mapping[str, Any]) -> Iterator[str]:
    yield _table("Prices by bus", *network_tables.bus_table(summary, _MOST_PLACES))
    yield _table("Lines", *network_tables.line_table(summary, _MOST_PLACES))
    if notes := network_tables.network_notes(summary, _MOST_PLACES):
        yield f'<p class="quiet">{_text(" ".join(notes))}</p>'


def _equilibria(summary: Mapping[str, Any]) -> Iterator[str]:
    if summary.get("starts", 1) > 1:
        if found := summary["equilibria"]:
            yield _table("Equilibria found", *mixing.equilibrium_table(found, currency_of(summary)))
        yield f"<p>{_text(starts_note(summary))}</p>"


def _figure(picture: Picture) -> str:
    name, title, caption = map(_text, picture[:3])
    source = f"data:image/svg+xml;base64,{base64.b64encode(picture.svg).decode()}"
    return (
        f'<h2>{title}</h2>\n<figure><img alt="{title}" src="{source}">\n'
        f"<figcaption>{caption} Files: {name}.svg and .png.</figcaption></figure>"
    )


def _tables(run: Stored) -> Iterator[str]:
    summary, agents = run.summary, {}
    for group in run.charts["groups"]:
        count, agent = len(group["members"]), summary["agents"][group["members"][0]]
        name = f"{group['name']} (each of {count})" if count > 1 else group["members"][0]
        agents[name] = agent | {f"{m}_position": v for m, v in agent["positions"].items()}
    positions = [f"{market}_position" for market in summary["markets"]]
    yield _records(
        run, "Agents", "Agent", agents, ["profit", "profit_sd", "energy", *positions, "emissions"]
    )
    yield _table(
        "Quantiles of mixed bids", *mixing.quantile_table(mixing.of_agents(summary), run.currency)
    )
    stores = {name: each for name, each in agents.items() if each["kind"] == "store"}
    yield _records(run, "Stores", "Store", stores, _STORE)
    yield _records(run, "Backtest", "Agent", summary["backtest"], ["profit", *_BACKTEST])
    totals = {key: summary[key] for key in ("system_cost", "welfare", "unserved")}
    if any("emissions" in agent for agent in agents.values()):
        totals |= {key: summary[key] for key in ("emissions", "carbon_revenue")}
    totals |= summary["market_power"] | summary["benchmarks"]
    rows = [
        [_heading(key), fixed(100 * value, 1), "%"]
        if key.endswith(_SHARES)
        else [_heading(key), *figures([value]), _unit(key, run.currency)]
        for key, value in totals.items()
        if isinstance(value, int | float)
    ]
    yield _table("The whole system", ["Figure", "Value", "Unit"], rows)
    rows = [
        [
            row["quantity"],
            *figures([row["learned"], row["analytical"]]),
            row["unit"],
            "yes" if row["agrees"] else "no",
        ]
        for row in summary["theory"]
    ]
    yield _table("Against theory", ["Figure", "Learned", "Analytical", "Unit", "Agree"], rows)


_HEADINGS = {
    "hhi": "HHI",
    "lerner": "Real-time Lerner index",
    "day_ahead_lerner": "Day-ahead Lerner index",
    "intermediate_lerner": "Intermediate Lerner index",
    "markup": "Real-time markup",
}
_SHARES = ("lerner", "markup", "pivotal", "cost_above_planner")
_STORE = ("charge", "discharge", "level", "buying_price", "selling_price", "cycles")
_BACKTEST = ("forecast_profit", "foresight_profit")
_MARKET = (
    "price",
    "premium",
    "price_sd",
    "short_price",
    "long_price",
    "strike",
    "volume",
    "congestion_rent",
)


def _heading(key: str) -> str:
    return _HEADINGS.get(key, spoken(key))


def _unit(key: str, currency: str) -> str:
    return "MW" if key.endswith("_position") else unit_of(key, currency)


def _records(
    run: Stored,
    title: str,
    kind: str,
    records: Mapping[str, Mapping[str, Any]],
    keys: Sequence[str] = _MARKET,
) -> str:
    columns = {key: [record.get(key) for record in records.values()] for key in keys}
    columns = {key: cells for key, cells in columns.items() if any(c is not None for c in cells)}
    headings = [kind, *(f"{_heading(key)}\n{_unit(key, run.currency)}" for key in columns)]
    return _table(title, headings, list(zip(records, *map(figures, columns.values()), strict=True)))


def _table(title: str, headings: list[str], rows: Sequence[Sequence[str]], look: str = "") -> str:
    if not rows:
        return ""
    split = (heading.partition("\n") for heading in headings)
    head = "".join(
        f"<th>{_text(name)}<br><small>{_text(unit)}</small></th>" for name, _, unit in split
    )
    body = "\n".join(
        f"<tr><th>{_text(name)}</th>{''.join(f'<td>{_text(cell)}</td>' for cell in cells)}</tr>"
        for name, *cells in rows[:_MOST_ROWS]
    )
    more = f"<p>And {len(rows) - _MOST_ROWS:,} more, in summary.json.</p>" * (
        len(rows) > _MOST_ROWS
    )
    return (
        f'<h2>{title}</h2>\n<div class="table {look}"><table><thead><tr>{head}</tr></thead>\n'
        f"<tbody>{body}</tbody></table></div>{more}"
    )


def _provenance(summary: Mapping[str, Any]) -> Iterator[str]:
    settings = [
        f"{name} = {value if isinstance(value, str) else format(value, '.12g')}"
        for name, value in summary["parameters"].items()
    ]
    rows = [
        ["Version", f"wattbid {summary['wattbid']}"],
        ["Seed", str(summary["seed"])],
        ["Parameters", ", ".join(settings) or MISSING],
        *([name, f"SHA-256 {checksum}"] for name, checksum in summary["inputs"].items()),
        ["To run it again", f"wattbid run scenario.toml --seed {summary['seed']}"],
    ]
    yield _table("How this was made", [], rows, "words")
