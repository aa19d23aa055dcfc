"""Lossless DC power flow. Arrays are (buses, cases), (lines, cases) or (links, cases)."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from ...scenarios.network import Line, Network, islands
from ...scenarios.states import Array, Index

_DENSE = 50_000  # lines times buses, up to which all distribution factors are kept


class Grid:
    """The network as one market sees it. Its own buses are real ones, or else zones."""

    def __init__(self, area_of: Index, lines: tuple[Line, ...], links: tuple[Line, ...]) -> None:
        self.area_of, self.lines, self.links = area_of, lines, links  # by real bus, its own
        self.buses = int(area_of.max()) + 1
        self.island_of = islands(self.buses, lines)
        self.is_connected = not islands(self.buses, (*lines, *links)).any()
        self.link_ends = self._ends(links)  # (links, buses): +1 where its flow leaves
        susceptances = 1 / np.array([each.reactance for each in lines], dtype=float)
        # The first bus of each island keeps an angle of zero.
        self._free = np.delete(np.arange(self.buses), np.unique(self.island_of, True)[1])
        self._line_ends = self._ends(lines)
        self._by_angle = diags_array(susceptances) @ self._line_ends[:, self._free]
        self._shifted = susceptances * np.array([each.shift for each in lines])
        self._factors: dict[int, Array] = {}

    @classmethod
    def of(cls, network: Network, congestion: str = "nodal") -> "Grid":
        if congestion == "nodal":
            return cls(np.arange(len(network.buses)), network.lines, network.links)
        if congestion == "zonal":
            return cls(np.array(network.zone_of), (), network.borders)
        return cls(np.zeros(len(network.buses), dtype=np.intp), (), ())

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_solver"}

    def flows(self, injections: Array) -> Array:
        """On the lines, given what is put in at each bus, links included."""
        if self._all_factors is not None:
            return self._all_factors @ injections + self.idle_flows[:, None]
        angles = self._solver.solve(np.asfortranarray(injections[self._free]))
        return self._by_angle @ angles + self.idle_flows[:, None]

    @cached_property
    def idle_flows(self) -> Array:
        """Those that phase shifters drive round the loops."""
        if not self._shifted.any():
            return self._shifted
        pushed = (self._line_ends.T @ self._shifted)[self._free]
        return self._by_angle @ self._solver.solve(pushed) - self._shifted

    def factors(self, lines: Index) -> Array:
        """(lines, buses): the flow from a MW put in at a bus and taken at its island's first."""
        if self._all_factors is not None:
            return self._all_factors[lines]
        if new := [each for each in lines.tolist() if each not in self._factors]:
            self._factors |= dict(zip(new, self._solved_factors(np.array(new)), strict=True))
        return np.array([self._factors[each] for each in lines.tolist()]).reshape(-1, self.buses)

    def least_link_flows(self, injections: Array) -> Array:
        """The smallest that balance the islands, as far as any can."""
        if not self.links:
            return np.zeros((0, injections.shape[1]))
        return self._balancing @ (self.members @ injections)

    @cached_property
    def members(self) -> csr_array:
        """(islands, buses)."""
        return csr_array((np.ones(self.buses), (self.island_of, np.arange(self.buses))))

    @cached_property
    def _balancing(self) -> Array:
        return np.linalg.pinv((self.members @ self.link_ends.T).toarray())

    @cached_property
    def _all_factors(self) -> Array | None:
        count = len(self.lines)
        if not count:
            return np.zeros((0, self.buses))
        return self._solved_factors(np.arange(count)) if count * self.buses <= _DENSE else None

    @cached_property
    def _solver(self) -> Any:
        return splu((self._line_ends[:, self._free].T @ self._by_angle).tocsc())

    def _solved_factors(self, lines: Index) -> Array:
        factors = np.zeros((len(lines), self.buses))
        factors[:, self._free] = self._solver.solve(self._by_angle[lines].toarray().T).T
        return np.where(np.abs(factors) > 1e-12, factors, 0)

    def _ends(self, lines: tuple[Line, ...]) -> csr_array:
        ends = np.array([(each.start, each.end) for each in lines], dtype=np.intp).ravel()
        places = np.arange(len(lines)).repeat(2), ends
        return csr_array((np.tile([1.0, -1.0], len(lines)), places), (len(lines), self.buses))
