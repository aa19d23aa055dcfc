"""A checked transmission network. Buses and zones are known by their places in its lists."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .expressions import Expression
from .states import Index


@dataclass(frozen=True)
class Line:
    """It carries (angle difference - shift) / reactance. A link or a border has no reactance."""

    name: str
    start: int
    end: int
    limit: Expression | None = None  # in MW, either way
    reactance: float | None = None  # times its tap ratio
    shift: float = 0.0  # in radians, times the base power
    reverse_limit: Expression | None = None  # of a link or a border, where it differs


@dataclass(frozen=True, eq=False)
class Network:
    buses: tuple[str, ...]
    lines: tuple[Line, ...]
    links: tuple[Line, ...]
    zones: tuple[str, ...] = ()
    zone_of: tuple[int, ...] = ()  # by bus
    borders: tuple[Line, ...] = ()
    coordinates: tuple[tuple[float, float] | None, ...] = ()  # by bus

    @property
    def branches(self) -> tuple[Line, ...]:
        return (*self.lines, *self.links)

    @cached_property
    def can_bind(self) -> bool:
        """If not, it is a copper plate: every result is that of one zone."""
        is_limited = any(
            each.limit or each.reverse_limit for each in (*self.branches, *self.borders)
        )
        return is_limited or bool(islands(len(self.buses), self.branches).any())


def islands(buses: int, lines: tuple[Line, ...]) -> Index:
    """For each bus, the number of the part that these lines join it to."""
    # Imported here, so that a scenario without a network loads without scipy.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = np.array([(each.start, each.end) for each in lines], dtype=np.intp).reshape(-1, 2).T
    joined = coo_array((np.ones(len(lines)), tuple(ends)), shape=(buses, buses))
    return connected_components(joined, directed=False)[1].astype(np.intp)
