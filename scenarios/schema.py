"""The keys of a scenario file and their types. What the values mean is checked afterwards."""

import json
import re
import sys
from collections.abc import Collection, Mapping
from datetime import date
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from .errors import entry_place, fault, quote, shorten, suggest
from .stages import MARKET_STAGES

FORMAT = 1


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"must be a number, but is {quote(value)}")
    if not abs(value) <= sys.float_info.max:
        raise ValueError(f"must be a finite number, but is {quote(value)}")
    return float(value)


def _number_or_text(value: object) -> float | str:
    return value if isinstance(value, str) else _number(value)


def _prose(text: str) -> str:
    if re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", text):
        raise ValueError("must not contain control characters")
    return " ".join(text.split())


def _known_keys(data: Any, valid: Collection[str], what: str) -> Any:
    for key in data if isinstance(data, dict) else ():
        if key not in valid:
            cause = f"unknown {what}{suggest(key, valid)}"
            raise PydanticCustomError("unknown_key", "", {"key": key, "error": cause})
    return data


def _label(value: object) -> str:
    if type(value) not in (str, int):
        raise ValueError(f"must be a name in quotes or a whole number, but is {quote(value)}")
    return str(value)


def _switch(value: object) -> bool | str:
    if not isinstance(value, bool | str):
        raise ValueError(f"must be true or false, but is {quote(value)}")
    return value


Switch = Annotated[bool | str, PlainValidator(_switch)]  # or a parameter that is 0 or 1
Label = Annotated[str, PlainValidator(_label)]  # of a bus or a zone
Number = Annotated[float, PlainValidator(_number)]
# A number, or text: an expression or a word.
Term = Annotated[float | str, PlainValidator(_number_or_text)]
Prose = Annotated[str, AfterValidator(_prose)]
_BY_MARKET = BeforeValidator(lambda data: _known_keys(data, MARKET_STAGES, "market"))
FUEL_KEYS = ("fuel", "efficiency", "heat_rate", "variable_cost")
EMISSION_KEYS = ("emission_factor", "emission_rate")
PLANT_KEYS = (
    *("name", "capacity", "marginal_cost", "slope", "firm", "technology", "step"),
    *(*FUEL_KEYS, *EMISSION_KEYS, "min_output", "fixed_cost", "bus"),
)
LINE_KEYS = ("name", "from", "to", "limit", "reactance", "tap", "shift")
LINK_KEYS = ("name", "from", "to", "limit", "reverse_limit")
STORE_KEYS = (
    *("name", "charge", "discharge", "energy", "charge_efficiency", "discharge_efficiency"),
    *("initial", "final", "inflow", "variable_cost", "firm", "bus"),
)
BUS_KEYS = ("name", "x", "y", "zone")


def _keys(valid: Collection[str]) -> BeforeValidator:
    return BeforeValidator(lambda data: _known_keys(data, valid, "key"))


# For a key that takes several shapes, the shape given picks the type, so that errors fit it.
_SHAPES = {dict: "<table>", list: "<list>"}
_TABLE, _LIST, _PLAIN = Tag("<table>"), Tag("<list>"), Tag("<plain>")


class Section(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        return _known_keys(data, keys, "key")


class Parameter(Section):
    value: Term
    label: Prose | None = None
    min: Number | None = None
    max: Number | None = None
    step: Number | None = None
    choices: list[Prose] | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_value(cls, data: Any) -> Any:
        return data if isinstance(data, dict) else {"value": _number_or_text(data)}


Names = Annotated[
    Annotated[str, _PLAIN] | Annotated[list[str], _LIST],
    Discriminator(lambda value: _PLAIN.tag if isinstance(value, str) else _LIST.tag),
]


def _one_of(*words: str) -> AfterValidator:
    def check(word: str) -> str:
        if word not in words:
            raise ValueError(f"must be {' or '.join(map(quote, words))}, but is {quote(word)}")
        return word

    return AfterValidator(check)


def _count(value: object) -> int:
    if type(value) is not int or not 1 <= value <= 10**6:
        raise ValueError(f"must be a whole number from 1 to 1,000,000, but is {quote(value)}")
    return value


Count = Annotated[int, PlainValidator(_count)]


Values = float | str | list[float | str]
Condition = Values | dict[str, Values]  # a table holds the values to leave out, under `not`


def _condition(value: object) -> Condition:
    if isinstance(value, dict):
        if list(value) != ["not"] or isinstance(value["not"], dict):
            raise ValueError('must be a value, a list, or what to leave out: { not = ["a", "b"] }')
        return {"not": listed(_condition(value["not"]))[0]}
    if value == []:
        raise ValueError("must list at least one value")
    return list(map(_number_or_text, value)) if isinstance(value, list) else _number_or_text(value)


def listed(condition: Condition) -> tuple[list[float | str], bool]:
    """The values of a condition in `where`, and whether they are the ones to leave out."""
    values = condition["not"] if isinstance(condition, dict) else condition
    return values if isinstance(values, list) else [values], isinstance(condition, dict)


def inline(value: object) -> str:
    """A value as a scenario file would have it, on one line."""
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    keys = [key if re.fullmatch(r"[\w-]+", key, re.ASCII) else inline(key) for key in value]
    pairs = (f"{key} = {inline(item)}" for key, item in zip(keys, value.values(), strict=True))
    return f"{{ {', '.join(pairs)} }}"


class TableOptions(Section):
    """How to read a file, where the file itself does not tell."""

    where: dict[str, Annotated[Any, PlainValidator(_condition)]] = {}
    sheet: str | None = None
    encoding: str | None = None
    separator: Annotated[str, _one_of(",", ";", "\t", "|", " ")] | None = None
    header_row: Count | None = None
    decimal: Annotated[str, _one_of(".", ",")] | None = None


class Series(TableOptions):
    file: str
    column: str
    time: Names | None = None
    day_first: bool | None = None
    time_marks: Annotated[str, _one_of("start", "end")] | None = None
    time_zone: str | None = None
    minutes: Count | None = None
    gaps: Annotated[str, _one_of("interpolate", "previous", "zero", "skip")] | None = None
    across: bool | None = None
    hour_25: Annotated[str, _one_of("repeated", "last")] | None = None

    @property
    def time_columns(self) -> list[str]:
        return [self.time] if isinstance(self.time, str) else self.time or []


class Outages(Series):
    """A file of availabilities, with a column for each plant that it covers."""

    column: str = ""


def _moment(value: object) -> float | str:
    return value.isoformat() if isinstance(value, date) else _number_or_text(value)


class Horizon(Section):
    start: Annotated[float | str, PlainValidator(_moment)] | None = None
    end: Annotated[float | str, PlainValidator(_moment)] | None = None
    minutes: Term | None = None


class Carbon(Section):
    price: Term


class Variable(Section):
    distribution: str | None = None
    mean: Term | None = None
    sd: Term | None = None
    a: Term | None = None
    b: Term | None = None
    shape: Term | None = None
    scale: Term | None = None
    mode: Term | None = None
    min: Term | None = None
    max: Term | None = None
    values: list[Term] | None = None
    weights: list[Term] | None = None
    forecast: Term | None = None
    actual: Term | None = None
    known_at: str = "real_time"


class Contract(Section):
    seller: str | None = None
    buyer: str
    volume: Term | None = None
    share: Term | None = None
    price: Term | None = None
    bus: Label | None = None
    start: Label | None = Field(default=None, alias="from")
    end: Label | None = Field(default=None, alias="to")


class Branch(Section):
    start: Label = Field(alias="from")
    end: Label = Field(alias="to")
    name: Label | None = None
    limit: Term | None = None


class Link(Branch):
    reverse_limit: Term | None = None


class Line(Branch):
    reactance: Term = 1.0
    tap: Term = 1.0
    shift: Term = 0.0


class Bus(Section):
    name: Label
    x: Number | None = None
    y: Number | None = None
    zone: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_name(cls, data: Any) -> Any:
        return data if isinstance(data, dict) else {"name": _label(data)}


class LineTable(TableOptions):
    table: str
    columns: Annotated[dict[str, str], _keys(LINE_KEYS)] = {}


class LinkTable(TableOptions):
    table: str
    columns: Annotated[dict[str, str], _keys(LINK_KEYS)] = {}


class BusTable(TableOptions):
    table: str
    columns: Annotated[dict[str, str], _keys(BUS_KEYS)] = {}


_TABLE_OR_LIST = Discriminator(lambda value: (_TABLE if isinstance(value, dict) else _LIST).tag)
Lines = Annotated[Annotated[list[Line], _LIST] | Annotated[LineTable, _TABLE], _TABLE_OR_LIST]
Links = Annotated[Annotated[list[Link], _LIST] | Annotated[LinkTable, _TABLE], _TABLE_OR_LIST]
Buses = Annotated[Annotated[list[Bus], _LIST] | Annotated[BusTable, _TABLE], _TABLE_OR_LIST]


class Network(Section):
    lines: Lines = []
    links: Links = []
    buses: Buses = []
    zones: dict[str, list[Label]] = {}
    borders: Links = []
    base_mva: Term = 100.0


class Market(Section):
    price: Term | None = None
    short_price: Term | None = None
    long_price: Term | None = None
    price_floor: Term = -500.0
    price_cap: Term = 3000.0
    pricing: str = "uniform"
    must_offer: Term = 0.0
    order: str = "simultaneous"
    existing: list[Contract] = []
    strike: Term | None = None
    linked_purchase: Term | None = None
    requirement: Term | None = None
    called: Term = 0.0
    observed_price: Term | None = None
    congestion: str = "nodal"
    redispatch: str = "market"


class LinearCost(Section):
    intercept: Term = 0.0
    slope: Term = 0.0


class CostStep(Section):
    capacity: Term
    price: Term


Cost = Annotated[
    Annotated[Term, _PLAIN] | Annotated[LinearCost, _TABLE] | Annotated[list[CostStep], _LIST],
    Discriminator(lambda value: _SHAPES.get(type(value), _PLAIN.tag)),
]


class RampCost(Section):
    up: Term = 0.0
    down: Term = 0.0


class CVaR(Section):
    level: Term = 0.95
    weight: Term = 0.5


def _learns_by(value: object) -> dict[str, float | str]:
    if isinstance(value, str):
        return {"rule": value}
    if not isinstance(value, dict) or not isinstance(value.get("rule"), str):
        example = '"q_learning", or a table such as { rule = "q_learning", bids = 7 }'
        raise ValueError(f"must be a rule such as {example}")
    for key, each in value.items():
        if isinstance(each, bool) or not isinstance(each, int | float | str):
            raise ValueError(f"{shorten(key, 40)} must be a number, but is {quote(each)}")
    return {key: _number_or_text(each) for key, each in value.items()}


class Agent(Section):
    name: str | None = None
    count: Term | None = None
    bids: Annotated[dict[str, str], _BY_MARKET] = {}
    speculation: bool = True
    risk_aversion: Term = 0.0
    cvar: CVaR | None = None
    learns_by: Annotated[dict[str, float | str], PlainValidator(_learns_by)] | None = None
    bus: Label | None = None


class Seller(Agent):
    marginal_cost: Cost | None = None
    capacity: Term | None = None


_TABLE_OR_PLAIN = Discriminator(lambda value: (_TABLE if isinstance(value, dict) else _PLAIN).tag)
Availability = Annotated[Annotated[Term, _PLAIN] | Annotated[Outages, _TABLE], _TABLE_OR_PLAIN]
Adder = Annotated[Annotated[Term, _PLAIN] | Annotated[dict[str, Term], _TABLE], _TABLE_OR_PLAIN]


class Generator(Seller, TableOptions):
    table: str | None = None
    columns: Annotated[dict[str, str], _keys(PLANT_KEYS)] = {}
    ramp_cost: RampCost = RampCost()
    max_markup: Term = 3.0
    fuel: Term | None = None
    efficiency: Term | None = None
    heat_rate: Term | None = None
    variable_cost: Term | None = None
    emission_factor: Term | None = None
    emission_rate: Term | None = None
    availability: Availability | None = None
    offer_adder: Adder | None = None
    min_output: Term | None = None
    fixed_cost: Term | None = None
    anticipates_congestion: Switch = False


class Flexible(Section):
    above: Term
    value: Term


class EarlyDemand(Section):
    load: Term
    price_response: Term = 0.0


class LSE(Agent):
    load: Term
    price_response: Term = 0.0
    retail_price: Term | None = None
    flexible: Flexible | None = None
    own_supply: Term | None = None
    early_demand: EarlyDemand | None = None
    offers_contracts_to: Names | None = None
    buses: dict[str, Term] | None = None


class Store(TableOptions):
    name: str | None = None
    count: Term | None = None
    bids: Annotated[dict[str, str], _BY_MARKET] = {}
    bus: Label | None = None
    table: str | None = None
    columns: Annotated[dict[str, str], _keys(STORE_KEYS)] = {}
    charge: Term | None = None
    discharge: Term | None = None
    energy: Term | None = None
    charge_efficiency: Term | None = None
    discharge_efficiency: Term | None = None
    initial: Term | None = None
    final: Term | None = None
    inflow: Term | None = None
    variable_cost: Term | None = None
    firm: str | None = None
    look_ahead: Term | None = None


class Learning(Section):
    rule: str | None = None
    start: str | None = None
    max_rounds: Term | None = None
    tolerance: Term | None = None
    states: Term | None = None
    accelerate: bool | None = None
    time_limit: Term | None = None
    starts: Term | None = None
    days: Term | None = None


def _currency(label: str) -> str:
    if not 1 <= len(label) <= 8 or not label.isprintable():
        raise ValueError(f'must be a short label such as "€" or "DKK", but is {quote(label)}')
    return label


class Document(Section):
    format: int
    title: Prose = ""
    description: Prose = ""
    currency: Annotated[Prose, AfterValidator(_currency)] = "$"
    parameters: dict[str, Parameter] = {}
    series: dict[str, Series] = {}
    horizon: Horizon = Horizon()
    carbon: Carbon | None = None
    network: Network | None = None
    uncertainty: dict[str, Variable] = {}
    markets: Annotated[dict[str, Market], _BY_MARKET] = {}
    generators: list[Generator] = []
    lses: list[LSE] = []
    aggregators: list[Seller] = []
    stores: list[Store] = []
    learning: Learning = Learning()


_EXPECTED = {
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
}


Typed = TypeVar("Typed", bound=Section)


def validate(document: Mapping[str, Any]) -> Document:
    return validate_as(Document, document)


def validate_as(kind: type[Typed], document: Mapping[str, Any]) -> Typed:
    """The typed form of parsed TOML, or an error about its first fault."""
    _check_format(document.get("format"))
    try:
        return kind.model_validate(document)
    except ValidationError as errors:
        error = errors.errors()[0]
    path, context, given = list(error["loc"]), error.get("ctx", {}), error["input"]
    if error["type"] == "unknown_key":
        path.append(context["key"])
    if error["type"] == "missing":
        cause = "is required"
    elif error["type"] == "list_type" and len(path) == 1 and kind is Document:
        cause = f"must be a list of tables, each headed [[{path[0]}]]"
    elif error["type"] in _EXPECTED:
        cause = f"must be {_EXPECTED[error['type']]}, but is {quote(given)}"
    else:
        cause = str(context.get("error", error["msg"]))
    raise fault(_place(document, path), cause)


def _check_format(version: object) -> None:
    if version is None:
        raise fault("format", f"is missing; start the file with the line: format = {FORMAT}")
    if type(version) is int and version > FORMAT:
        raise fault(
            "format",
            f"this version of wattbid reads format {FORMAT}, not {quote(version)}; upgrade wattbid",
        )
    if type(version) is not int or version != FORMAT:
        raise fault("format", f"must be {FORMAT}, but is {quote(version)}")


def _place(document: Mapping[str, Any], path: list[int | str]) -> str:
    place = ""
    node: Any = document
    for step in path:
        if isinstance(step, int):
            node = node[step]
            place = entry_place(place, step, node.get("name") if isinstance(node, dict) else None)
        elif step not in (_TABLE.tag, _LIST.tag, _PLAIN.tag):
            node = node.get(step) if isinstance(node, dict) else None
            place += ("." if place else "") + shorten(step)
    return place
