"""Putting several series on one clock."""

from dataclasses import dataclass, replace

from ... import schema
from ...errors import fault, quote
from ..stamps import DAY
from ..table import Table
from . import clocks, letters
from .timeline import Timeline, build_timeline


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    entry: schema.Series
    table: Table
    timeline: Timeline


def on_one_clock(sources: list[Source]) -> list[Source]:
    """Times in no known zone are all on one local clock, which changes if any of them shows it."""
    sources = _by_letters(sources)
    first = sources[0]
    for source in sources:
        line, table = source.timeline, source.table
        kinds = {line.kind, first.timeline.kind}
        if (
            line.other_clock
            and line.kind == "local"
            and any(s.table.path != table.path for s in sources)
        ):
            cause = f'has several columns of times; set time = "{line.columns[0]}" or'
            raise fault(table.place, f'{cause} "{line.other_clock}", and its time_zone')
        if kinds == {"local", "zoned"}:
            local, zoned = sorted((first, source), key=lambda each: each.timeline.kind)
            cause = f"its times are in no known zone, unlike those of {quote(zoned.name)}"
            raise fault(local.table.place, f'{cause}; set one, as in time_zone = "Europe/Berlin"')
        uneven = "numbered" in kinds and line.edges[-1] != first.timeline.edges[-1]
        if len(kinds) > 1 or uneven:
            cause = f"its periods ({line}) differ from those of {quote(first.name)}"
            raise fault(table.place, f"{cause} ({first.timeline})")
    changing = next((source for source in sources if source.timeline.rule), None)
    if changing is None:
        return sources
    moved: dict[int, Timeline] = {}
    for source in sources:
        if id(source.timeline) not in moved:
            moved[id(source.timeline)] = _following(source, changing)
    return [replace(source, timeline=moved[id(source.timeline)]) for source in sources]


def _by_letters(sources: list[Source]) -> list[Source]:
    """Letters such as EST give a series its zone, if another's are different or it has a zone."""
    named = [each for each in sources if each.timeline.letters]
    found = {each.timeline.letters for each in named}
    bare = [each for each in sources if each.timeline.kind == "local" and each not in named]
    if not named:
        return sources
    zoned = any(each.timeline.kind == "zoned" for each in sources)
    everyones = frozenset[str]().union(*found)
    if not zoned and (len(found) == 1 or (bare and letters.region_of(everyones))):
        for each in bare[:1]:
            cause = f"names no zone, so its times are taken to be in {min(everyones)}, as those of"
            each.table.warn(
                each.table.place,
                f"{cause} {quote(named[0].name)} are; if not, give both a time_zone",
            )
        return sources
    american = any(
        "America" in r.zone for each in everyones - {"CST"} if (r := letters.region_of([each]))
    )
    for each in named:
        if each.timeline.letters == {"CST"} and not american:
            each.table.warn(
                each.table.place,
                "CST is taken to be North America's; if it is China's, set time_zone",
            )
    lines = {id(each.timeline): each for each in named}
    rebuilt = {key: build_timeline(each.table, each.entry, True) for key, each in lines.items()}
    return [replace(s, timeline=rebuilt.get(id(s.timeline), s.timeline)) for s in sources]


def _following(source: Source, changing: Source) -> Timeline:
    """A series' timeline on the clock of one that changes."""
    line, rule = source.timeline, changing.timeline.rule
    if line.rule is None and (line.edges[1:] - line.edges[:-1]).min() >= DAY:
        ahead = clocks.offsets(rule, line.edges)[0]  # days and months show no change of their own
        return replace(line, edges=line.edges - ahead, offsets=ahead[:-1], rule=rule)
    walls = line.edges[:-1] + line.offsets
    probes = [*walls[[0, -1]].tolist(), *range(walls[0] // DAY * DAY + DAY, walls[-1], DAY)]
    shifts = {clocks.offset(rule, wall) - clocks.offset(line.rule, wall) for wall in probes}
    if len(shifts) > 1:
        cause = f"its clock does not change as that of {quote(changing.name)} does"
        raise fault(source.table.place, f'{cause}; give each a time_zone, such as "UTC+1"')
    shift = shifts.pop()
    return replace(line, edges=line.edges - shift, offsets=line.offsets + shift)
