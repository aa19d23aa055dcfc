"""What a register tells of a plant beyond a cost and a capacity: fuel, carbon, outages, offers."""

from collections.abc import Sequence
from dataclasses import replace

from .. import schema
from ..errors import fault, quote, shorten, suggest
from ..expressions import Expression
from ..spec import Block
from ..stages import Stage
from ..tables import TableReader
from ..tables.times.columns import find_columns
from ..tables.words import Words, fold, identifier
from .register import Register, Value

_NOTHING, _ONE = Expression.of(0), Expression.of(1)
_MOST_HEAT = 100  # units of fuel for a MWh, beyond which a heat rate is probably per kWh
_UNREAD = {"variable_cost": Words(r"vom variable\so&?m"), "availability": Words("availability")}


class Plants:
    """Completes the blocks of one `[[generators]]` table."""

    def __init__(
        self, register: Register[schema.Generator], carbon: Expression | None, tables: TableReader
    ) -> None:
        self._register, self._scope, self._carbon = register, register.scope, carbon
        self._entry, self._place, self._tables = register.entry, register.place, tables
        self.outages: dict[str, schema.Series] = {}  # the series to read, by their inner names
        self._outage_of: dict[str, Expression] = {}
        self.fuels_by_mwh: set[str] = set()  # the series that are taken as fuel prices per MWh
        self._unrated: list[int] = []  # rows that burn fuel, and have no emissions

        named = [key for key in ("fuel", "variable_cost") if register.is_named(key)]
        if named and register.is_named("marginal_cost"):
            raise fault(f"{self._place}.{named[0]}", "does not go with marginal_cost; keep one")
        self.by_fuel = register.has("fuel") and (
            "fuel" in named or not register.has("marginal_cost")
        )
        if named and not self.by_fuel:
            raise fault(f"{self._place}.{named[0]}", "needs fuel, the price of the plant's fuel")
        # Such columns beside a marginal cost are passed over, unless the scenario asks for them.
        asked = carbon is not None or any(map(register.is_named, schema.EMISSION_KEYS))
        self._emits = asked or self.by_fuel
        burns = self.by_fuel or (self._emits and register.has("emission_factor"))
        for key in ("efficiency", "heat_rate"):
            if key in self._entry.model_fields_set and not burns:
                raise fault(f"{self._place}.{key}", "needs fuel or emission_factor")

    def fuel_cost(self, row: int) -> Value:
        register, price = self._register, self._register.value("fuel", row)
        place, other = register.value("variable_cost", row) or ("", _NOTHING)
        burns = price is None and self._either(row, "efficiency", "heat_rate")
        if burns and burns[1][1].constant not in (0, 1):
            register.required("fuel", row)  # only a plant that burns nothing may have none
        if price is None or price[1].constant == 0:
            return place or self._place, other
        if (
            register.has("efficiency")
            and not register.is_named("heat_rate")
            and price[1].text in price[1].names
        ):
            self.fuels_by_mwh |= price[1].names if register.value("efficiency", row) else set()
        return price[0], Expression.sum([self._per_output(price[1], row), other])

    def complete(self, block: Block, row: int) -> Block:
        """With its emissions and their cost, its availability and its adder."""
        if (rate := self._emission_rate(row)) is not None and self._carbon is not None:
            block = replace(block, intercept=Expression.sum([block.intercept, rate * self._carbon]))
        capacity = self.available(block.capacity, row, block.plant)
        return replace(
            block, capacity=capacity, emission_rate=rate, offer_adder=self._adder(block, row)
        )

    def available(
        self, capacity: Expression | None, row: int, plant: str | None
    ) -> Expression | None:
        given, place = self._entry.availability, f"{self._place}.availability"
        if given is None or capacity is None:
            return capacity
        if isinstance(given, schema.Outages):
            share = self._outage_of.get(plant or self._entry.name or "")
        else:
            share = self._scope.share(*self._register.formula(place, given, row), Stage.REAL_TIME)
        return capacity if share is None or share.constant == 1 else capacity * share

    def as_one_plant(self, steps: Sequence[Block], rows: Sequence[int]) -> list[Block]:
        """Its steps, with their fixed costs and their minimum outputs.

        A column gives each step its own minimum, and a key fills them in turn.
        """
        register, blocks = self._register, self._with_fixed_cost(steps, rows)
        if not register.is_named("min_output"):
            return blocks
        before: list[Expression] = []
        for at in sorted(range(len(steps)), key=lambda at: steps[at].intercept.constant or 0):
            place, least = register.value("min_output", rows[at]) or ("", _NOTHING)
            if register.is_percentage("min_output", rows[at]):
                whole = range(len(register.table or ()))
                every = (register.value("min_output", row) for row in whole)
                in_hundredths = any(each and (each[1].constant or 0) > 1 for each in every)
                share = identifier(register.column("min_output") or "") + " / 100" * in_hundredths
                cause = "is a percentage, but must be in MW; set columns ="
                raise fault(
                    place, f"{cause} {schema.inline({'min_output': f'{share} * capacity'})}"
                )
            least = self._scope.expression(place, least, Stage.REAL_TIME)
            if "min_output" not in self._entry.columns and before:
                least = least - Expression.sum(before)
            before.append(steps[at].capacity or _NOTHING)
            if least.constant is None or least.constant > 0:
                blocks[at] = replace(blocks[at], min_output=least)
        return blocks

    def _with_fixed_cost(self, steps: Sequence[Block], rows: Sequence[int]) -> list[Block]:
        """A key counts once for the plant."""
        register, blocks = self._register, list(steps)
        counted = len(steps) if "fixed_cost" in self._entry.columns else 1
        for at in range(counted * register.is_named("fixed_cost")):
            if (found := register.value("fixed_cost", rows[at])) and found[1].constant != 0:
                cost = self._scope.expression(*found, Stage.REAL_TIME, signed=True)
                blocks[at] = replace(steps[at], fixed_cost=cost)
        return blocks

    def read_outages(self, plants: Sequence[str], others: Sequence[str]) -> None:
        """Match a file's columns to the plants. `others` are all those of the unfiltered table."""
        if not isinstance(entry := self._entry.availability, schema.Outages):
            return
        place = f"{self._place}.availability"
        table = self._tables.read(place, entry.file, entry)
        by_fold = {
            fold(name.removesuffix("(%)").removesuffix("[%]")): name for name in table.header
        }
        columns = {
            plant: entry.column or (plant if plant in table.header else by_fold.get(fold(plant)))
            for plant in plants
        }
        for plant, column in columns.items():
            if column is not None:
                self.outages[f"{place}: {column}"] = entry.model_copy(update={"column": column})
                self._outage_of[plant] = Expression.named(f"{place}: {column}")
        if entry.column:
            return
        known = {*map(fold, (*others, *plants))}
        if known.isdisjoint(by_fold):
            raise fault(table.place, f"has no column named as a plant, such as {quote(plants[0])}")
        if self._register.table is None:
            return
        times = entry.time_columns or find_columns(table.where(entry.where))
        known |= {*map(fold, (*times, *entry.where)), "period", "hour", "time"}
        if strays := [name for key, name in by_fold.items() if key not in known]:
            names = shorten(", ".join(map(quote, strays)), 160)
            table.warn(
                table.place, f"has columns that are named as no plant, and not read: {names}"
            )

    def check_adders(self, technologies: Sequence[str]) -> None:
        """Against all of the unfiltered table's, so that one set of adders serves its parts."""
        adders = self._entry.offer_adder
        for name in adders if isinstance(adders, dict) else ():
            if fold(name) not in set(map(fold, filter(None, technologies))):
                advice = suggest(name, dict.fromkeys(filter(None, technologies)))
                advice = advice or "; without a table's technologies, give one expression"
                raise fault(
                    f"{self._place}.offer_adder", f"no plant's technology is {quote(name)}{advice}"
                )

    def warn(self) -> None:
        register = self._register
        register.warn()
        if (table := register.table) is not None:
            for key, like in _UNREAD.items():
                is_wanted = key == "availability" or (self.by_fuel and not register.has(key))
                if is_wanted and not register.is_named(key):
                    for name in filter(like.__contains__, table.header):
                        setting = schema.inline({key: identifier(name)})
                        setting = setting[2:-2] if key == "availability" else f"columns = {setting}"
                        table.warn(
                            table.place,
                            f"column {quote(name)} is not read; if it should be, set {setting}",
                        )
        if self._unrated and (table := self._register.table) is not None:
            place = f"{table.place}, row {table.row_numbers[self._unrated[0]]}"
            more = f", as are {len(self._unrated) - 1:,} more" * (len(self._unrated) > 1)
            table.warn(place, f"has no emissions, and is taken to emit nothing{more}")

    def _adder(self, block: Block, row: int) -> Expression | None:
        term, place = self._entry.offer_adder, f"{self._place}.offer_adder"
        if isinstance(term, dict):
            name = next((each for each in term if fold(each) == fold(block.technology or "")), None)
            term, place = None if name is None else term[name], f"{place}.{name}"
        if term is None:
            return None
        place, adder = self._register.formula(place, term, row)
        return (
            None
            if adder.constant == 0
            else self._scope.expression(place, adder, Stage.REAL_TIME, signed=True)
        )

    def _emission_rate(self, row: int) -> Expression | None:
        register = self._register
        if not self._emits or not any(map(register.has, schema.EMISSION_KEYS)):
            return None
        if (found := self._either(row, *schema.EMISSION_KEYS)) is None:
            cost = register.value("fuel" if self.by_fuel else "marginal_cost", row)
            self._unrated += [row] * (cost is not None and cost[1].constant != 0)
            return None
        key, (place, rate) = found
        rate = self._scope.expression(place, rate, Stage.REAL_TIME, signed=True)
        unit = register.foreign_unit(key)
        by_heat = key == "emission_factor" and not register.value("efficiency", row)
        if unit and (unit.lower().startswith("lb") or not by_heat):
            cause = (
                f"its header says {quote(unit)}, but it must be in tonnes per MWh; convert it in"
            )
            raise fault(place, f"{cause} columns, as in {schema.inline({key: f'{key} * ...'})}")
        if (rate.constant or 0) > 20:
            cause = f"is {rate.constant:g}, but must be in tonnes; for kilograms, set columns ="
            raise fault(place, f"{cause} {self._rescaled(key, 1000)}")
        return (
            self._per_output(rate, row) if key == "emission_factor" and rate.constant != 0 else rate
        )

    def _per_output(self, per_fuel: Expression, row: int) -> Expression:
        register = self._register
        if (found := self._either(row, "efficiency", "heat_rate")) is None:
            if key := next(filter(register.has, ("efficiency", "heat_rate")), None):
                register.required(key, row)
            place = self._place if register.table is None else register.table.place
            raise fault(place, "needs an efficiency or a heat_rate, to turn fuel into output")
        key, (place, value) = found
        if value.constant is not None and value.constant <= 0:
            raise fault(place, f"must be positive, but is {value.constant:g}")
        if key == "heat_rate":
            if (value.constant or 0) > _MOST_HEAT:
                cause = (
                    f"is {value.constant:g}, but must be fuel for each MWh; for Btu or kJ a kWh,"
                )
                cause += " with fuel priced by the MMBtu or GJ, set columns ="
                raise fault(place, f"{cause} {self._rescaled(key, 1000)}")
            return per_fuel * self._scope.expression(place, value, Stage.REAL_TIME)
        if (value.constant or 0) > 1:
            cause = f"is {value.constant:g}, but must be a share up to 1; for percentages, set"
            raise fault(place, f"{cause} columns = {self._rescaled(key, 100)}")
        self._scope.expression(place, _ONE / value, Stage.REAL_TIME)
        return per_fuel / self._scope.share(place, value, Stage.REAL_TIME)

    def _rescaled(self, key: str, divisor: int) -> str:
        return schema.inline({key: f"{identifier(self._register.column(key) or key)} / {divisor}"})

    def _either(self, row: int, *keys: str) -> tuple[str, Value] | None:
        """Of two ways to give one thing, the one that the scenario names or the row fills."""
        register = self._register
        named = list(filter(register.is_named, keys)) or keys
        found = [(key, value) for key in named if (value := register.value(key, row))]
        if len(found) > 1:
            cause = f"does not go with {found[0][0]}; name the one to use, as in columns ="
            raise fault(found[1][1][0], f"{cause} {schema.inline({found[0][0]: found[0][0]})}")
        return found[0] if found else None
