"""Where agents and contracts are on the network."""

from ... import schema
from ...errors import fault, shorten
from ...network import Network
from ..register import Entry, Register, texts
from ..scope import Scope
from .grid import find

_ROUNDING = 0.011  # by which shares may miss 1, as three thirds written 0.33 do


class Sites:
    def __init__(self, network: Network | None, scope: Scope) -> None:
        self.network, self._scope = network, scope
        self._buses = {name: bus for bus, name in enumerate(network.buses if network else ())}

    def require_network(self, place: str) -> None:
        if self.network is None:
            raise fault(place, "needs a network; add [network] with its lines")

    def bus(self, place: str, name: str) -> int:
        """By its name, or by a parameter whose choices are buses."""
        self.require_network(place)
        if name not in self._buses and self._scope.possible_words(name) != (name,):
            name = self._scope.word(place, name, self._buses, "bus")
        return find(place, name, self._buses)

    def of_agent(self, place: str, entry: schema.Agent | schema.Store) -> tuple[int, ...]:
        if entry.bus is not None:
            return (self.bus(f"{place}.bus", entry.bus),)
        if self.network is not None:
            raise fault(f"{place}.bus", "is required, as the scenario has a network")
        return ()

    def of_lse(self, place: str, entry: schema.LSE) -> tuple[tuple[int, ...], tuple[float, ...]]:
        """Its buses and, if there are several, their shares."""
        if entry.buses is None:
            return self.of_agent(place, entry), ()
        place = f"{place}.buses"
        if entry.bus is not None:
            raise fault(place, "does not go with bus; keep one")
        shares: dict[int, float] = {}
        for name, term in entry.buses.items():
            at = f"{place}.{shorten(name)}"
            bus, share = self.bus(at, name), self._scope.constant(at, term)
            if share < 0:
                raise fault(at, f"must not be negative, but is {share:g}")
            shares[bus] = shares.get(bus, 0) + share
        if abs((total := sum(shares.values())) - 1) > _ROUNDING:
            raise fault(place, f"the shares must add up to 1, but add up to {total:g}")
        shares = {bus: share / total for bus, share in shares.items() if share}
        return tuple(shares), tuple(shares.values()) if len(shares) > 1 else ()

    def of_plants(self, register: Register[Entry]) -> list[int]:
        """By row of a fleet's table. Without a network, a column of buses is passed over."""
        table, entry, place = register.table, register.entry, register.place
        assert table is not None
        if "bus" in entry.columns:
            self.require_network(f"{place}.columns.bus")
        if entry.bus is not None or self.network is None:
            return list(self.of_agent(place, entry)) * len(table)
        if not register.has("bus"):
            setting = schema.inline({"bus": "..."})
            cause = f"has no column 'bus'; name it with columns = {setting}, or give all one bus"
            raise fault(table.place, cause)
        column = entry.columns.get("bus", "bus")
        table.texts(column)
        names = enumerate(texts(table, entry.columns, "bus"))
        return [self.bus(table.at(row, column), name) for row, name in names]
