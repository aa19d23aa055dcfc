"""A MATPOWER case as a scenario, with the conventions of MATPOWER's DC optimal power flow.

Columns are as in the MATPOWER User's Manual, appendix B.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...scenarios.errors import counted, fault
from ...scenarios.loading import blaming
from ...scenarios.states import Array
from .matpower_file import CaseFile, Matrix
from .system import Imported, Row, System, label

_ISOLATED = 4


def import_matpower(path: Path, out: Path) -> Imported:
    path = Path(os.path.expanduser(path))
    with blaming(str(path)):
        case = CaseFile(path)
        system = System(path, float(case.matrix("baseMVA", 1).values[0, 0]))
        system.left_out += ["losses, reactive power and limits on voltages and angles"]
        system.left_out += ["start-up costs and ramp limits"]
        if case.unread:
            system.left_out.append(f"the further constraints and costs in {', '.join(case.unread)}")
        buses = _Buses(case, system)
        _add_lines(case, system, buses)
        _add_links(case, system, buses)
        _add_plants(case, system, buses)
    return system.write(out, path.stem)


class _Buses:
    """Named by their numbers. Any names of their own go in a column of labels."""

    def __init__(self, case: CaseFile, system: System) -> None:
        table = case.matrix("bus", 7)
        names, self.areas = case.names("bus_name", len(table.values)), dict[float, str]()
        self._isolated: set[float] = set()
        for row, (number, kind, load, _, shunt, _, area, *_) in enumerate(table.values.tolist()):
            if number in self.areas or number in self._isolated:
                raise fault(table.at(row), f"bus {number:.15g} is listed twice")
            if not np.isfinite(load + shunt):
                raise fault(table.at(row), "its load must be finite")
            if kind == _ISOLATED:
                self._isolated.add(number)
                continue
            self.areas[number] = f"area {area:g}"
            bus = {"name": f"{number:.15g}", "zone": self.areas[number]}
            system.buses.append(bus | ({"label": label(names[row])} if names else {}))
            system.loads[bus["name"]] += load + shunt
        if self._isolated:
            isolated = counted(len(self._isolated), "isolated bus", "isolated buses")
            system.left_out.append(f"{isolated}, with all that is there")

    def in_service(self, table: Matrix, ends: int, status: int) -> Iterator[tuple[int, list[str]]]:
        """Each such row, with the names of the buses in its first columns."""
        for row, values in enumerate(table.values):
            for number in values[:ends]:
                if number not in self.areas and number not in self._isolated:
                    raise fault(table.at(row), f"there is no bus {number:.15g}")
            if values[status] > 0 and self._isolated.isdisjoint(values[:ends]):
                yield row, [f"{number:.15g}" for number in values[:ends]]


def _note_idle(system: System, table: Matrix, status: int, one: str, many: str = "") -> None:
    if idle := int((table.values[:, status] <= 0).sum()):
        system.left_out.append(f"{counted(idle, one, many)} out of service")


def _add_lines(case: CaseFile, system: System, buses: _Buses) -> None:
    table = case.matrix("branch", 11)
    for row, (start, end) in buses.in_service(table, 2, 10):
        reactance, rating, tap, shift = table.values[row, [3, 5, 8, 9]].tolist()
        if reactance == 0 or start == end:
            cause = "has a reactance of 0" if start != end else f"joins bus {start} to itself"
            raise fault(table.at(row), f"the branch {cause}, which a DC power flow cannot have")
        limit = rating if 0 < rating < np.inf else None
        line = {"from": start, "to": end, "reactance": reactance, "limit": limit}
        system.lines.append(line | {"tap": tap or 1, "shift": shift})
    _note_idle(system, table, 10, "branch", "branches")


def _add_links(case: CaseFile, system: System, buses: _Buses) -> None:
    if not case.has("dcline"):
        return
    table = case.matrix("dcline", 11)
    for row, (start, end) in buses.in_service(table, 2, 2):
        least, most = table.values[row, 9:11].tolist()
        if most < 0:
            start, end, least, most = end, start, -most, -least
        link = {"name": f"DC line {row + 1}", "from": start, "to": end}
        system.links.append(link | {"limit": most, "reverse_limit": 0.0 - least})
    system.left_out += ["the losses and costs of DC lines"] * bool(system.links)
    _note_idle(system, table, 2, "DC line")


def _add_plants(case: CaseFile, system: System, buses: _Buses) -> None:
    table, costs = case.matrix("gen", 10), case.matrix("gencost", 5)
    if len(costs.values) < (count := len(table.values)):
        raise fault(
            "gencost", f"has {counted(len(costs.values), 'row')} for {counted(count, 'generator')}"
        )
    fuels, buying = case.names("genfuel", count), 0
    for row, (bus,) in buses.in_service(table, 1, 7):
        most, least = table.values[row, 8:10].tolist()
        if not -np.inf < least <= most:
            raise fault(
                table.at(row), f"Pmin ({least:g}) must be finite, and at most Pmax ({most:g})"
            )
        # One that can buy is a load of its largest purchase, and a plant that does without it.
        start, most = min(least, 0.0), min(most, 1e9)
        system.loads[bus] -= start
        buying += start < 0
        steps = _steps(costs, row, start, most)
        if most == start and not steps[0]["fixed_cost"]:
            continue
        plant = {"name": f"gen {row + 1}", "group": buses.areas[table.values[row, 0]], "bus": bus}
        plant |= {"technology": label(fuels[row])} if fuels else {}
        for number, step in enumerate(steps, 1):
            forced = min(max(least, 0.0), step["capacity"])
            system.plants.append(plant | {"step": number} | step | {"min_output": forced})
            least -= forced
            last = step["marginal_cost"] + step["slope"] * min(step["capacity"], 1e4)
            system.dearest = max(system.dearest, abs(last), abs(step["marginal_cost"]))
    _note_idle(system, table, 7, "generator")
    if buying:
        cause = "is a fixed load, with a plant that gives it back"
        system.changes.append(
            f"Each of {counted(buying, 'generator')} with a negative Pmin {cause}."
        )


def _steps(costs: Matrix, row: int, start: float, end: float) -> list[Row]:
    """Between two outputs. The first has the cost of the lower one as its fixed cost."""
    model, _, _, count = costs.values[row, :4]
    needed = int(count) * (2 if model == 1 else 1) if np.isfinite(count) else 0
    terms = costs.values[row, 4 : 4 + needed]
    if (
        model not in (1, 2)
        or count < 1
        or len(terms) < max(needed, 4 * (model == 1))
        or not np.isfinite(terms).all()
    ):
        raise fault(
            costs.at(row), "must be model 1 with two points or more, or model 2, with NCOST terms"
        )
    if model == 1:
        return _pieces(costs.at(row), terms[::2], terms[1::2], start, end)
    square, linear, constant = np.pad(terms, (3, 0))[-3:].tolist()
    if terms[:-3].any() or square < 0:
        raise fault(costs.at(row), "a polynomial cost must be linear, or quadratic and convex")
    step = {
        "capacity": end - start,
        "marginal_cost": linear + 2 * square * start,
        "slope": 2 * square,
    }
    return [step | {"fixed_cost": constant + start * (linear + square * start)}]


def _pieces(place: str, outputs: Array, costs: Array, start: float, end: float) -> list[Row]:
    """The first and the last piece go on beyond their points."""
    if (np.diff(outputs) <= 0).any():
        raise fault(place, "the points of a piecewise cost must rise in output")
    prices = np.diff(costs) / np.diff(outputs)
    if (np.diff(prices) < -1e-3 * np.abs(prices).max()).any():
        raise fault(place, "a piecewise cost must be convex, as an offer cannot fall")
    widths = np.diff([start, *outputs[1:-1].clip(start, end), end])
    at_start = float((costs[:-1] + prices * (start - outputs[:-1])).max())
    kept = [(w, p) for w, p in zip(widths.tolist(), prices.tolist(), strict=True) if w] or [(0, 0)]
    return [
        {"capacity": width, "marginal_cost": price, "slope": 0, "fixed_cost": at_start * (not n)}
        for n, (width, price) in enumerate(kept)
    ]
