"""Random networks, and a linear programme on bus angles that shares nothing with the engine."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

FLOOR, CAP = -500.0, 3000.0


@dataclass
class System:
    buses: int
    lines: list  # from, to, reactance or None for a link, limit or None, shift in degrees
    plants: list  # firm, bus, cost, capacity, minimum output
    loads: np.ndarray  # (periods, buses)

    def files(self, **spot):
        """A scenario's document, and its tables."""

        def branch(start, end, reactance, limit, shift):
            keys = {"from": f"b{start}", "to": f"b{end}", "reactance": reactance, "limit": limit}
            keys |= {"shift": shift or None}
            return {key: value for key, value in keys.items() if value is not None}

        names = [f"b{bus}" for bus in range(self.buses)]
        used = [names[bus] for bus in np.flatnonzero(self.loads.any(axis=0))]
        rows = [",".join(map(str, [n, *row])) for n, row in enumerate(self.loads.tolist())]
        fleet = [f"p{n},f{f},b{b},{c},{k},{m}" for n, (f, b, c, k, m) in enumerate(self.plants)]
        document = {
            "network": {
                "buses": names,
                "lines": [branch(*each) for each in self.lines if each[2] is not None],
                "links": [branch(*each) for each in self.lines if each[2] is None],
            },
            "series": {
                n: {"file": "load.csv", "column": n, "time": [], "minutes": 60} for n in used
            },
            "markets": {"real_time": spot},
            "generators": [{"table": "fleet.csv", "columns": {"min_output": "least"}}],
            "lses": [{"name": f"city-{name}", "bus": name, "load": name} for name in used],
        }
        tables = {
            "load.csv": "\n".join([",".join(["n", *names]), *rows]),
            "fleet.csv": "\n".join(["name,firm,bus,marginal_cost,capacity,least", *fleet]),
        }
        return document, tables


def random_system(seed, periods=6):
    """Half are in round numbers, which make ties and degenerate prices common."""
    rng = np.random.default_rng(seed)
    buses, is_round = int(rng.integers(2, 9)), seed % 2

    def draw(low, high, step, size=None):
        value = rng.uniform(low, high, size)
        return np.round(value / step) * step if is_round else np.round(value, 3)

    pairs = [(int(rng.integers(bus)), bus) for bus in range(1, buses) if rng.random() < 0.92]
    pairs += [tuple(map(int, rng.choice(buses, 2, False))) for _ in range(rng.integers(buses + 1))]
    lines = [
        (
            *pair,
            None if rng.random() < 0.15 else float(draw(0.6, 2.4, 1)),
            None if rng.random() < 0.3 else float(draw(0, 120, 25)),
            0,
        )
        for pair in pairs
    ]
    plants = []
    for _ in range(rng.integers(2, 12)):
        capacity = float(draw(30, 200, 50))
        least = float(draw(0, capacity / 2, 25)) * (rng.random() < 0.15)
        cost = float(draw(-15, 60, 10))
        plants.append((int(rng.integers(4)), int(rng.integers(buses)), cost, capacity, least))
    is_loaded = (rng.random(buses) < 0.6) | (np.arange(buses) == rng.integers(buses))
    return System(buses, lines, plants, draw(13, 130, 25, (periods, buses)) * is_loaded)


def least_cost(system, load, load_scale=1.0):
    """Shed load costs the cap, and a minimum output is offered at the floor."""
    plants, lines, buses = len(system.plants), len(system.lines), system.buses
    forced, shed, flow, angle = np.cumsum([plants, plants, buses, lines])
    balance, kirchhoff = np.zeros((buses, angle + buses)), np.zeros((lines, angle + buses))
    cost, bounds = np.zeros(angle + buses), [(None, None)] * (angle + buses)
    for n, (_, bus, price, capacity, least) in enumerate(system.plants):
        balance[bus, [n, forced + n]] = 1
        cost[[n, forced + n]] = price, FLOOR
        bounds[n], bounds[forced + n] = (0, capacity - least), (0, least)
    for bus in range(buses):
        balance[bus, shed + bus], cost[shed + bus] = 1, CAP
        bounds[shed + bus] = 0, load[bus]
    shifts = np.zeros(lines)
    for n, (start, end, reactance, limit, shift) in enumerate(system.lines):
        balance[[start, end], flow + n] = -1, 1
        bounds[flow + n] = (None, None) if limit is None else (-limit, limit)
        if reactance is not None:
            kirchhoff[n, [flow + n, angle + start, angle + end]] = reactance, -1, 1
            shifts[n] = -100 * np.radians(shift)
    rows, right = np.vstack([balance, kirchhoff]), np.hstack([load * load_scale, shifts])
    return linprog(cost, A_eq=rows, b_eq=right, bounds=bounds), (cost, rows, right, bounds)


def dual_value(system, load, prices):
    """The least cost with each bus's balance priced, not enforced. Valid prices lose nothing."""
    cost, rows, right, bounds = least_cost(system, load)[1]
    buses = system.buses
    wide = [
        tuple(sign * 1e4 if end is None else end for sign, end in zip((-1, 1), each, strict=True))
        for each in bounds
    ]
    found = linprog(
        cost - prices @ rows[:buses], A_eq=rows[buses:], b_eq=right[buses:], bounds=wide
    )
    return found.fun + prices @ load


def least_payment(system, load, served):
    """The least that served load pays at any valid prices: the saving from a little less of it."""
    cost, rows, right, bounds = least_cost(system, load)[1]
    whole, step = linprog(cost, A_eq=rows, b_eq=right, bounds=bounds).fun, 1e-5
    less = right - step * np.pad(served, (0, len(right) - len(served)))
    return (whole - linprog(cost, A_eq=rows, b_eq=less, bounds=bounds).fun) / step
