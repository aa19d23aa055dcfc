"""Series, aligned on the periods that they share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from .. import limits, schema
from ..errors import fault, quote
from ..states import Array
from ..tables import Table, TableReader, units
from ..tables.stamps import HOUR
from ..tables.times.across import by_period
from ..tables.times.alignment import Source, on_one_clock
from ..tables.times.clocks import Seconds
from ..tables.times.grid import grid, means
from ..tables.times.spacing import commonest
from ..tables.times.timeline import Timeline, build_timeline
from .horizon import Horizon

_GAP_ADVICE = 'set gaps = "interpolate", "previous", "zero" or "skip"'
_LITTLE = 0.8  # of the shortest series: a shared span under this gets a warning
_MANY_GAPS = 0.25  # of a series' time


@dataclass(frozen=True, eq=False)
class Periods:
    labels: tuple[str, ...]
    hours: Array
    # By series, a warning that its unit is not the engine's, and the factor that mends that.
    odd_units: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    foreign_units: Mapping[str, str] = field(default_factory=dict)  # such as /GJ, by series


def read_series(
    entries: Mapping[str, schema.Series], tables: TableReader, horizon: Horizon | None = None
) -> tuple[dict[str, Array], Periods]:
    """The values of each series by period, and the periods.

    They cover the span that all series share, and a new one starts wherever any series does.
    A name that is no identifier is the place of a series that the scenario does not name.
    """
    if not entries:
        if horizon:
            raise fault("horizon", "needs series, from which to take its periods")
        return {}, Periods(("1",), np.ones(1))
    sources = on_one_clock(list(_sources(entries, tables)))
    line = sources[0].timeline
    own_edges = {id(s.timeline): _edges_of(s) for s in sources}
    start, end = _shared_span(sources, horizon)
    edges = np.unique(np.concatenate([*own_edges.values(), [start, end]]))
    _refuse_doubtful_marks(
        sources, own_edges, len(np.unique(np.concatenate([*own_edges.values()])))
    )
    edges = edges[(start <= edges) & (edges <= end)]
    limits.check("series", len(edges) - 1, limits.PERIODS, "periods")
    limits.check("series", len(entries) * len(edges[1:]), limits.PERIOD_STATES, "periods x series")
    values = {s.name: _values(s, own_edges[id(s.timeline)], edges) for s in sources}
    kept = ~np.isnan(list(values.values())).any(axis=0)
    if not kept.any():
        raise fault("series", "no period is left once the gaps are skipped")
    seconds = np.diff(edges) * kept
    if horizon and horizon.minutes:
        chosen = grid("horizon.minutes", line, start, end, 60 * horizon.minutes)
        limits.check("series", len(entries) * len(chosen), limits.PERIOD_STATES, "periods x series")
        known = means(edges, kept.astype(float), chosen)
        for name, each in values.items():
            values[name] = means(edges, np.where(kept, each, 0), chosen) / np.maximum(known, 1e-200)
        edges, seconds, kept = chosen, np.diff(chosen) * known, known > 0
    labels = line.labels(edges[:-1][kept])
    if line.kind == "numbered" and horizon and horizon.minutes:
        labels = [str(number + 1) for number in np.flatnonzero(kept).tolist()]
    odd = {s.name: found for s in sources if (found := _odd_unit(s))}
    foreign = {s.name: u for s in sources if (u := units.foreign_unit(s.table, s.entry.column))}
    periods = Periods(tuple(labels), seconds[kept] / HOUR, odd, foreign)
    return {name: column[kept] for name, column in values.items()}, periods


def _sources(entries: Mapping[str, schema.Series], tables: TableReader) -> Iterator[Source]:
    tables.expect(entries.values())
    known: dict[object, tuple[Table, Timeline]] = {}
    for name, entry in entries.items():
        place = f"series.{name}" if name.isidentifier() else name.partition(": ")[0]
        table = tables.read(place, entry.file, entry).where(entry.where)
        table, options = by_period(table, entry)
        table.index(entry.column)
        shared = {
            "file": "",
            "column": table.spread,
            "gaps": options.gaps and options.gaps == "previous",
        }
        key = table.path, repr(options.model_copy(update=shared).model_dump(warnings=False))
        if key not in known:
            known[key] = table, build_timeline(table, options)
        yield Source(name, options, table, known[key][1])


def _edges_of(source: Source) -> Seconds:
    """Its own, or those of the periods to which it is averaged."""
    line = source.timeline
    if line.wanted is None:
        return line.edges
    return grid(source.table.place, line, int(line.edges[0]), int(line.edges[-1]), line.wanted)


def _shared_span(sources: list[Source], horizon: Horizon | None) -> tuple[int, int]:
    late = max(sources, key=lambda source: source.timeline.edges[0])
    early = min(sources, key=lambda source: source.timeline.edges[-1])
    start, end = int(late.timeline.edges[0]), int(early.timeline.edges[-1])
    if start >= end:
        cause = f"its periods ({late.timeline}) share no time with those of {quote(early.name)}"
        raise fault(late.table.place, f"{cause} ({early.timeline})")
    line, table = sources[0].timeline, sources[0].table
    first, last = horizon.span(line) if horizon else (None, None)
    covered = " to ".join(
        line.labels(np.array([start, max(end - commonest(np.diff(line.edges)), start)]))
    )
    wanted = -np.inf if first is None else first, np.inf if last is None else last
    if wanted[0] >= end or wanted[1] <= start:
        raise fault("horizon", f"lies outside the periods that the series share, {covered}")
    if start > wanted[0] > -np.inf or end < wanted[1] < np.inf:
        table.warn("horizon", f"is cut to the periods that the series share, {covered}")
    start, end = int(max(start, wanted[0])), int(min(end, wanted[1]))
    own, other = (np.ptp(each.timeline.edges[[0, -1]].clip(*wanted)) for each in (late, early))
    if end - start < _LITTLE * min(own, other):
        lost = (f"{(n - end + start) / HOUR:,.10g} of {n / HOUR:,.10g}" for n in (own, other))
        cause = f"{quote(late.name)} and {quote(early.name)} overlap only from {covered}, so "
        cause += "{} hours of the first and {} of the second are left out".format(*lost)
        table.warn("series", cause)
    return start, end


def _refuse_doubtful_marks(sources: list[Source], own: Mapping[int, Seconds], edges: int) -> None:
    for source in sources:
        line = source.timeline
        if line.marks is None and (len(own[id(line)]) != edges or line.wanted):
            cause = "begins one period after midnight, so its times may be starts or ends"
            place = source.table.at(int(line.rows[0]), line.columns[0])
            raise fault(place, f'{cause}; set time_marks = "start" or "end"')


def _odd_unit(source: Source) -> tuple[str, float] | None:
    if isinstance(source.entry, schema.Outages):
        return None
    table, column = source.table, source.entry.column
    hours = commonest(np.diff(source.timeline.edges)) / HOUR
    if (found := units.unit_of(table, column, hours)) is None:
        return None
    place = f"{table.place}, column {quote(table.header[table.index(column)])}"
    return f"{fault(place, units.warning(*found, source.name))}.", found[1]


def _values(source: Source, own_edges: Seconds, edges: Seconds) -> Array:
    """The series in the periods between some edges; NaN in those that are to be skipped."""
    line, gaps, table = source.timeline, source.entry.gaps, source.table
    is_share = isinstance(source.entry, schema.Outages)
    values = line.values(table, source.entry.column, is_share)
    if is_share and units.foreign_unit(table, source.entry.column) == "%" and np.nanmax(values) > 1:
        values = values / 100
    if is_share and len(odd := np.flatnonzero((values < 0) | (values > 1))):
        cause = f"must be a share from 0 to 1, or have a % sign, but is {values[odd[0]]:g}"
        raise fault(table.at(int(line.rows[odd[0]]), source.entry.column), cause)
    index = np.searchsorted(own_edges, edges[:-1], side="right") - 1
    own_edges = own_edges[index[0] : index[-1] + 2]
    used = (line.edges[1:] > own_edges[0]) & (line.edges[:-1] < own_edges[-1])
    known, empty = np.flatnonzero(~np.isnan(values)), used & np.isnan(values)
    if gaps == "zero":
        values = np.nan_to_num(values)
    elif gaps == "interpolate" and len(known):
        values = np.interp(line.edges[:-1], line.edges[known], values[known], np.nan, np.nan)
    elif gaps == "previous":
        values = values[np.maximum.accumulate(np.where(np.isnan(values), 0, range(len(values))))]
    if gaps != "skip" and len(missing := np.flatnonzero(used & np.isnan(values))):
        place, cause = _describe_gap(table, line, source.entry.column, int(missing[0]))
        cause += f" (the first of {len(missing):,} gaps)" if len(missing) > 1 else ""
        advice = f'gaps = "{gaps}" cannot fill the edge of a series' if gaps else _GAP_ADVICE
        times = set(map(table.index, line.columns))
        for name in (name for name in source.entry.where if table.index(name) in times):
            advice = f"where keeps only some times; take {quote(name)} out of it, or set gaps ="
            advice += ' "skip" to run only those'
        raise fault(place, f"{cause}; {advice}")
    lengths = np.diff(line.edges)
    share = lengths[empty].sum() / lengths[used].sum()
    # Daily prices lack their weekends, and a few gaps say nothing of the period's length.
    if share > _MANY_GAPS and gaps != "skip" and empty.sum() > 2 and lengths.max() <= HOUR:
        cause = f'has no value for {share:.0%} of the time, which gaps = "{gaps}" fills'
        table.warn(table.place, cause)
    return means(line.edges, values, own_edges)[index - index[0]]


def _describe_gap(table: Table, line: Timeline, column: str, period: int) -> tuple[str, str]:
    """The place and the cause, for a period without a value."""
    row = int(line.rows[period])
    if row >= 0:
        text = table.cells(column)[row]
        return table.at(row, column), f"has no value, only {quote(text)}" if text else "is empty"
    following = int(next(row for row in line.rows[period:] if row >= 0))
    (label,) = line.labels(line.edges[period : period + 1])
    return table.at(following, line.columns[0]), f"the period from {label} is missing before it"
