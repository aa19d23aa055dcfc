"""The places at which orders stand, and how each one's price follows from the multipliers.

The first nodes are the grid's buses, and the next are its links, whose price is the difference
between their ends. A node may also be a mean of buses, a *pool* that holds a firm's plants to
one total, or a bus less a pool.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ...scenarios.states import Array, Index
from .grid import Grid


class Nodes:
    """Add all the nodes before asking anything."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.pools = grid, 0
        self.links = grid.buses + np.arange(len(grid.links))
        self._weights: list[Mapping[int, float]] = [{bus: 1.0} for bus in range(grid.buses)]
        self._weights += [{each.end: 1.0, each.start: -1.0} for each in grid.links]

    def __len__(self) -> int:
        return len(self._weights)

    def add_mean(self, buses: Index, shares: Array) -> int:
        weights = np.bincount(buses, shares)
        self._weights.append({int(bus): weights[bus] for bus in np.flatnonzero(weights)})
        return len(self) - 1

    def add_pool(self, buses: Index) -> tuple[int, Index]:
        """Its own node, and those of plants at some buses."""
        pool, first = self.grid.buses + self.pools, len(self)
        distinct, places = np.unique(buses, return_inverse=True)
        self._weights += [{pool: 1.0}, *({int(bus): 1.0, pool: -1.0} for bus in distinct)]
        self.pools += 1
        return first, first + 1 + places

    @cached_property
    def key(self) -> bytes:
        """Tells it from other layouts on the same network."""
        return repr((len(self.grid.lines), self._weights)).encode()

    @cached_property
    def at_buses(self) -> csr_array:
        """(buses, nodes): where a sale at each node enters the grid."""
        return self._matrix[: self.grid.buses]

    def balances(self, used: Index) -> Array:
        """(balances, nodes): of the islands that some used node touches, then of the pools."""
        by_island = csr_array(self.grid.members @ self.at_buses)
        touched = np.flatnonzero(abs(by_island[:, used]).sum(axis=1) > 1e-12)
        return np.vstack(
            [
                csr_array(by_island[touched]).toarray(),
                csr_array(self._matrix[self.grid.buses :]).toarray(),
            ]
        )

    def factors(self, lines: Index) -> Array:
        """(lines, nodes)."""
        return self.grid.factors(lines) @ self.at_buses

    def flows(self, sales: Array) -> Array:
        """(cases, lines), from (cases, nodes)."""
        return self.grid.flows(self.at_buses @ sales.T).T

    @cached_property
    def _matrix(self) -> csr_array:
        rows = [row for weights in self._weights for row in weights]
        values = [value for weights in self._weights for value in weights.values()]
        columns = np.arange(len(self)).repeat([len(each) for each in self._weights])
        return csr_array((values, (rows, columns)), (self.grid.buses + self.pools, len(self)))
