"""Loading a scenario: from a name or a file to what the engine plays."""

import codecs
import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import catalogue, limits, schema
from .arbitrage import check_prices
from .checks import check_timing, check_values
from .errors import ScenarioError, fault, shorten, suggest
from .files import read_bytes
from .parsing.agent_specs import Roster
from .parsing.cautions import fuel_units, idle_keys, unscaled_units
from .parsing.contract_specs import add_contracts
from .parsing.horizon import build_horizon
from .parsing.learning_spec import build_learning, check_learners
from .parsing.market_specs import build_markets
from .parsing.network.grid import build_network
from .parsing.network.refusals import check_agent, check_markets
from .parsing.network.sites import Sites
from .parsing.option_specs import add_options
from .parsing.parameters import build_parameters
from .parsing.scope import Scope
from .parsing.series import read_series
from .parsing.storage.refusals import check_stores
from .parsing.storage.stores import Stores
from .seats import learners_apart
from .spec import Scenario
from .stages import Stage
from .tables import TableReader
from .uncertainty.quadrature import build_states
from .uncertainty.resolution import choose_resolution, only_means_matter
from .uncertainty.variables import Continuous, build_variables


def load(name_or_path: str | os.PathLike[str], /, **parameters: float | str) -> Scenario:
    """Read a built-in scenario or a TOML file, with the given parameters in place of its own.

    Raises `ScenarioError`, with the file, the key and the cause, if it cannot be run.
    """
    source = os.fspath(name_or_path)
    with blaming(source):
        path = _find(name_or_path)
        text = _decode(read_bytes(path, "", limits.SCENARIO_BYTES))
        return _build(text, path.stem, source, path.absolute().parent, parameters)


def loads(text: str, /, **parameters: float | str) -> Scenario:
    """Like `load`, for TOML text, whose paths start at the working folder. Internal."""
    with blaming("<text>"):
        limits.check("", len(text), limits.SCENARIO_BYTES, "characters")
        return _build(text, "scenario", "<text>", Path.cwd(), parameters)


def source_text(name_or_path: str | os.PathLike[str]) -> str:
    """The TOML of a scenario that loads, with its comments."""
    return _decode(_find(name_or_path).read_bytes()).removeprefix("\ufeff")


def read_toml(path: Path) -> dict[str, Any]:
    return _parse(_decode(read_bytes(path, "", limits.SCENARIO_BYTES)))


@contextmanager
def blaming(source: str) -> Iterator[None]:
    """Name the file in any error raised within."""
    try:
        yield
    except ScenarioError as error:
        raise ScenarioError(source, error.place, error.cause) from None


def _find(name_or_path: str | os.PathLike[str]) -> Path:
    library, path = catalogue.paths(), Path(name_or_path)
    if isinstance(name_or_path, str) and name_or_path in library:
        return library[name_or_path]
    if name_or_path and os.path.isfile(path / "scenario.toml"):
        return path / "scenario.toml"  # as `wattbid new` and `--out` leave it
    if os.path.exists(path) and name_or_path:
        return path
    if os.path.isfile(f"{path}.toml"):
        raise fault("", f"no such file; did you mean '{path}.toml'?")
    if len(path.parts) > 1 or (path.suffix and path.stem not in library):
        return path  # reading it says what is wrong
    raise fault("", f"no such file or built-in scenario{suggest(path.stem, library)}")


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:  # UTF-16 without its mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise fault(f"line {line}", "is not UTF-8 text; save the file as UTF-8") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.removeprefix("\ufeff"))
    except ValueError as error:
        raise fault("", f"is not valid TOML: {shorten(str(error), 200)}") from None
    except RecursionError:
        raise fault("", "is nested too deeply") from None


def _build(
    text: str, name: str, source: str, folder: Path, settings: Mapping[str, object]
) -> Scenario:
    raw = _parse(text)
    document = schema.validate(raw)
    parameters = build_parameters(document.parameters, settings)
    scope, tables = Scope(document, parameters), TableReader(folder)
    learning = build_learning(document.learning, scope)
    horizon = build_horizon(document.horizon, scope)
    variables = build_variables(document.uncertainty, scope)
    network = document.network and build_network(document.network, scope, tables)
    sites = Sites(network, scope)
    markets = build_markets(document.markets, scope, sites)
    idle = list(check_markets(network, markets)) if network else []
    roster = Roster(document, markets, scope, tables, sites)
    add_options(document, markets, roster, scope)
    add_contracts(document, markets, roster, scope)
    stores = Stores(document, markets, roster, scope, tables).specs
    check_timing(scope.uses, variables, markets)

    series, periods = read_series(document.series | roster.outages, tables, horizon)
    used = {used for use in scope.uses for used in use.expression.names}
    variables = {key: variable for key, variable in variables.items() if key in used}
    agents = (*roster.generators, *roster.lses, *roster.aggregators)
    if network is not None:
        size = (len(network.buses) + len(network.branches)) * len(periods.labels)
        limits.check("network", size, limits.BUS_PERIODS, "buses and lines x periods")
        for agent in agents if network.can_bind else ():
            check_agent(roster.entries[agent.names[0]], agent, markets)
    conducts = {conduct for agent in agents for conduct in agent.bids.values()}
    times = periods.labels
    by_mean = only_means_matter(variables, scope.uses, agents)
    resolution = choose_resolution(
        variables.values(), len(times), conducts, learning.states, "options" in markets, by_mean
    )
    states = build_states(variables, series, times, resolution)
    outcomes = {type(each) for each in variables.values() if each.stage == Stage.REAL_TIME}
    states = replace(states, continuous=outcomes == {Continuous})
    check_values(scope.uses, states, times, variables, markets.get("day_ahead"))
    check_prices(markets, agents, states, times)

    warnings = [
        *tables.warnings,
        *unscaled_units(periods.odd_units, scope.uses),
        *fuel_units(periods.foreign_units, roster.fuels_by_mwh),
        *idle_keys(roster.generators, roster.carbon_price),
        *idle,
    ]
    entries = (*document.generators, *document.lses, *document.aggregators)
    if document.learning.days is not None and not any(each.learns_by for each in entries):
        warnings.append("learning.days has no effect, as no agent has a learns_by.")
    for key in settings:
        _record(raw["parameters"], key, parameters[key].value)
    scenario = Scenario(
        name=name,
        title=document.title or name,
        description=document.description,
        source=source,
        parameters=parameters,
        markets=markets,
        generators=roster.generators,
        lses=roster.lses,
        aggregators=roster.aggregators,
        learning=learning,
        states=states,
        times=times,
        hours=periods.hours,
        document=raw,
        folder=folder,
        inputs=tables.contents,
        currency=document.currency,
        carbon_price=roster.carbon_price,
        warnings=tuple(dict.fromkeys(warnings)),
        network=network,
        stores=stores,
    )
    check_stores(scenario, roster.entries)
    if not scenario.learners:
        return scenario
    check_learners(scenario, f"{roster.entries[scenario.learners[0].names[0]]}.learns_by")
    return learners_apart(scenario)


def _record(declared: dict[str, Any], name: str, value: float | str) -> None:
    """Write a parameter's value into the document, as a user would."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    declared[name] = declared[name] | {"value": value} if type(declared[name]) is dict else value
