"""The keys of a store, or the columns of a table of them."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from ... import schema
from ...errors import entry_place, fault, quote, suggest
from ...expressions import Expression
from ...spec import GeneratorSpec, MarketSpec, StoreSpec
from ...stages import Stage
from ...tables import TableReader, numbers
from ...tables.totals import refuse_totals
from ...tables.words import Words
from ..agent_specs import Roster
from ..conducts import ENERGY, build_bids
from ..register import Register, texts
from ..scope import Scope, check_name

_NOTHING = Expression.of(0)
_CYCLIC = "cyclic"
_LOSSES = Words(r"efficienc\w+ eff eta wirkungsgrad")
_AS_OWNER = {"truthful": "price_taker", "price_taker": "price_taker", "cournot": "cournot"}


class Stores:
    def __init__(
        self,
        document: schema.Document,
        markets: Mapping[str, MarketSpec],
        roster: Roster,
        scope: Scope,
        tables: TableReader,
    ) -> None:
        self._markets, self._roster, self._scope, self._tables = markets, roster, scope, tables
        self._is_uncertain = bool(document.uncertainty)
        self.specs = tuple(
            spec
            for index, entry in enumerate(document.stores)
            for spec in self._of_entry(entry_place("stores", index, entry.name), entry)
        )

    def _of_entry(self, place: str, entry: schema.Store) -> Iterator[StoreSpec]:
        roster = self._roster
        if entry.table is None:
            for key in ("columns", *schema.TableOptions.model_fields):
                if key in entry.model_fields_set:
                    raise fault(f"{place}.{key}", "goes only with table, a file of stores")
            owner = entry.firm and self._owner(f"{place}.firm", entry.firm)
            own = {"names": roster.names(place, entry), "buses": self._bus(place, entry, owner)}
            own |= {"group": None if entry.count is None else entry.name}
            yield self._store(
                Register(place, entry, self._scope, None), 0, place, owner or None, own
            )
            return
        for key in ("name", "count"):
            if key in entry.model_fields_set:
                raise fault(f"{place}.{key}", "does not go with table, which lists the stores")
        table = self._tables.read(f"{place}.table", entry.table, entry).where(entry.where)
        register, column = (
            Register(place, entry, self._scope, table),
            entry.columns.get("name", "name"),
        )
        refuse_totals(table, [column], register.column("discharge"))
        firms, buses = texts(table, entry.columns, "firm"), roster.sites.of_plants(register)
        known = {name for each in roster.generators for name in each.names}
        for row, text in enumerate(table.texts(column)):
            at, firm = table.at(row, column), entry.firm or firms[row]
            name = check_name(at, " ".join(text.split()))
            is_owned = entry.firm or firm in known
            owner = self._owner(f"{place}.firm", firm) if is_owned else None
            if not is_owned and not numbers.is_missing(firm):
                cause = f"{quote(firm)} is no generator, so its stores run by themselves"
                table.warn(table.place, cause)
            own = {"names": roster.enrol(at, (name,)), "buses": tuple(buses[row : row + 1])}
            yield self._store(register, row, at, owner, own)
        register.warn()
        read = {register.column(key) for key in schema.STORE_KEYS}
        unread = [key for key in schema.STORE_KEYS if not register.has(key)]
        for name in (each for each in table.header if each not in read):
            if near := get_close_matches(name.lower(), unread, 1, cutoff=0.85):
                setting = schema.inline({near[0]: name})
                table.warn(
                    table.place, f"column {quote(name)} is not read; set columns = {setting}"
                )
        if not any(map(register.has, ("charge_efficiency", "discharge_efficiency"))):
            for name in (each for each in table.header if each in _LOSSES and each not in read):
                setting = schema.inline({"charge_efficiency": "...", "discharge_efficiency": "..."})
                table.warn(
                    table.place, f"column {quote(name)} is not read; set columns = {setting}"
                )

    def _bus(self, place: str, entry: schema.Store, owner: Any) -> tuple[int, ...]:
        """That of its firm by default, if the firm has just one."""
        if entry.bus is None and owner and len(owner.buses) == 1:
            return owner.buses
        return self._roster.sites.of_agent(place, entry)

    def _owner(self, place: str, name: str) -> GeneratorSpec:
        firms = {
            each: spec
            for spec in self._roster.generators
            for each in (*spec.names, spec.group)
            if each
        }
        if name not in firms:
            raise fault(place, f"there is no generator {quote(name)}{suggest(name, firms)}")
        if len(firms[name].names) > 1:
            raise fault(
                place, "names one of a count, which would no longer be alike; list it apart"
            )
        return firms[name]

    def _store(
        self,
        register: Register[schema.Store],
        row: int,
        at: str,
        owner: GeneratorSpec | None,
        own: dict[str, Any],
    ) -> StoreSpec:
        place, entry = register.place, register.entry
        for key in ("charge", "discharge", "energy"):
            if not register.has(key) and register.table is not None:
                setting = schema.inline({key: "..."})
                raise fault(
                    register.table.place,
                    f"has no column {quote(key)}; name it with columns = {setting}",
                )
            if not register.has(key):
                raise fault(f"{place}.{key}", "is required")
            own[key] = self._scope.expression(*register.required(key, row), Stage.DAY_AHEAD)
        for key in ("inflow", "variable_cost"):
            found = register.value(key, row)
            own[key] = self._scope.expression(*found, Stage.DAY_AHEAD) if found else _NOTHING
        for key in ("charge_efficiency", "discharge_efficiency"):
            where, own[key] = self._number(register, key, row, 1.0)
            if not 0.01 <= own[key] <= 1:
                raise fault(where, f"must be a share from 0.01 to 1, but is {own[key]:g}")
        for key in ("initial", "final", "energy", "charge", "discharge", "inflow"):
            table, column = register.table, register.column(key)
            if table and column and "%" in str(table.cells(column)[row]):
                unit = "MWh" if key in ("initial", "final", "energy") else "MW"
                raise fault(table.at(row, column), f"must be in {unit}, and not a percentage")
        column = register.column("initial")
        word = register.table.cells(column)[row] if register.table and column else entry.initial
        is_cyclic = isinstance(word, str) and word.lower() == _CYCLIC
        own["initial"] = None if is_cyclic else self._number(register, "initial", row, 0.0)[1]
        own["final"] = self._number(register, "final", row, 0.0)[1]
        if entry.look_ahead is not None:
            own["look_ahead"] = self._scope.constant(f"{place}.look_ahead", entry.look_ahead)
            if own["look_ahead"] <= 0 or is_cyclic:
                cause = "must be a positive number of hours"
                cause = (
                    "does not go with a cyclic level, which needs the whole horizon"
                    if is_cyclic
                    else cause
                )
                raise fault(f"{place}.look_ahead", cause)
        self._roster.entries |= dict.fromkeys(own["names"], place if register.table is None else at)
        bids = self._bids(place, entry, owner)
        return StoreSpec(**own, bids=bids, speculation=False, firm=owner and owner.names[0])

    def _number(
        self, register: Register[schema.Store], key: str, row: int, default: float
    ) -> tuple[str, float]:
        if (found := register.value(key, row)) is None:
            return register.place, default
        if (value := found[1].constant) is None:
            raise fault(found[0], "may use only numbers and parameters")
        if value < 0:
            raise fault(found[0], f"must not be negative, but is {value:g}")
        return found[0], value

    def _bids(self, place: str, entry: schema.Store, owner: GeneratorSpec | None) -> dict[str, str]:
        """By default a price taker: in real time, or day-ahead if that is an uncertain auction."""
        place, markets = f"{place}.bids", self._markets
        if len(entry.bids) > 1:
            raise fault(place, "a store bids in one market, and then delivers that schedule")
        is_risky = self._is_uncertain and markets["real_time"].is_auction
        open_to = [name for name in ENERGY if name in (owner.bids if owner else markets)]
        usual = open_to[0] if is_risky else "real_time"
        bids = build_bids(
            place, "store", entry.bids or {usual: "price_taker"}, markets, self._scope
        )
        if owner is None:
            return bids
        ((market, own),), firm = bids.items(), quote(owner.names[0])
        if (conduct := owner.bids.get(market, "truthful")) not in _AS_OWNER:
            cause = f"{firm} runs the store, and {quote(conduct)} has no way to bid one yet"
            raise fault(place.replace(".bids", ".firm"), f"{cause}; let the store run by itself")
        if entry.bids and own != _AS_OWNER[conduct]:
            raise fault(
                f"{place}.{market}",
                f"must be {quote(_AS_OWNER[conduct])}, as its firm {firm} runs it",
            )
        return {market: _AS_OWNER[conduct]}
