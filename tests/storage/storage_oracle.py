"""Random stores, and their best schedules by methods that share nothing with the engine."""

from itertools import product

import numpy as np
from scipy.optimize import linprog

FLOOR, CAP = -500.0, 3000.0


def random_store(rng, name):
    def maybe(value, default=0.0):
        return round(float(value), 2) if rng.random() < 0.5 else default

    energy = round(float(rng.uniform(20, 150)), 1)
    return {
        "name": name,
        "charge": maybe(rng.uniform(0, 60), 40.0),
        "discharge": maybe(rng.uniform(5, 60), 40.0),
        "energy": energy,
        "charge_efficiency": maybe(rng.uniform(0.6, 1), 1.0),
        "discharge_efficiency": maybe(rng.uniform(0.6, 1), 0.9),
        "initial": "cyclic" if rng.random() < 0.2 else maybe(rng.uniform(0.3, 1) * energy),
        "inflow": maybe(rng.uniform(0, 15)),
        "variable_cost": maybe(rng.uniform(0, 4)),
    }


def series_file(hours, **columns):
    """Periods of these lengths, from midnight."""
    edges = np.datetime64("2031-05-14T00:00") + np.cumsum([0, *hours * 60]).astype("timedelta64[m]")
    rows = zip(edges[:-1], edges[1:], *columns.values(), strict=True)
    lines = [",".join(map(str, row)) for row in rows]
    return "\n".join([",".join(["start", "end", *columns]), *lines])


def least_cost(stores, hours, loads, plants, lines=()):
    """`plants` are (bus, costs, least, most) by period, `loads` by bus, and lines form a tree."""
    periods, bounds, costs, sales = len(hours), [], [], {bus: [] for bus in loads}

    def add(least, most, cost=0.0):
        bounds.extend(zip(least + 0 * hours, most + 0 * hours, strict=True))
        costs.extend(cost * hours)
        return len(bounds) - periods + np.arange(periods)

    equal, below = [], []
    for bus, cost, least, most in plants:
        sales[bus].append((add(least, most, cost), 1))
    for start, end, limit in lines:
        flow = add(-limit, limit)
        sales[start].append((flow, -1))
        sales[end].append((flow, 1))
    for each in stores:
        into, out = add(0, each["charge"]), add(0, each["discharge"], each["variable_cost"])
        level, spill = add(0, each["energy"]), add(0, each["inflow"])
        bounds[level[-1]] = each.get("final", 0), each["energy"]
        sales[each.get("bus")] += [(out, 1), (into, -1)]
        for t, h in enumerate(hours):
            terms = [(level[t], 1), (spill[t], h), (into[t], -h * each["charge_efficiency"])]
            terms += [(out[t], h / each["discharge_efficiency"])]
            is_first = t == 0 and each["initial"] != "cyclic"
            terms += [] if is_first else [(level[t - 1], -1)]
            equal.append((terms, h * each["inflow"] + (each["initial"] if is_first else 0)))
            shares = [(into[t], each["discharge"]), (out[t], each["charge"])]
            below.append((shares, each["charge"] * each["discharge"]))
    for bus, t in product(loads, range(periods)):
        equal.append(([(columns[t], sign) for columns, sign in sales[bus]], loads[bus][t]))

    def dense(rows):
        matrix = np.zeros((len(rows), len(bounds)))
        for row, (terms, _) in enumerate(rows):
            for column, factor in terms:
                matrix[row, column] += factor
        return matrix, [right for _, right in rows]

    return linprog(costs, *dense(below), *dense(equal), bounds=bounds).fun


def best_profit(store, hours, prices):
    market = [(store.get("bus"), prices, -1e4, 1e4)]
    return -least_cost([store], hours, {store.get("bus"): 0 * hours}, market)


def best_on_steps(store, loads, steps):
    """A Cournot store's supremum over hours: every choice of a step of (cost, size) in each."""
    hours, best = np.ones(len(loads)), -np.inf
    costs, sizes = np.array(sorted(steps)).T
    ends = sizes.cumsum()
    reach = [
        np.flatnonzero(
            (load - ends < store["discharge"]) & (load - ends + sizes > -store["charge"] - 1e-9)
        )
        for load in loads
    ]
    for choice in map(list, product(*reach)):
        market = [(None, costs[choice], ends[choice] - sizes[choice] - loads, ends[choice] - loads)]
        cost = least_cost([store], hours, {None: 0 * hours}, market)
        best = best if cost is None else max(best, -cost)
    return best
