"""Market power on a network, against optimisation on bus angles that shares nothing with it."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

import wattbid
from wattbid.scenarios.loading import source_text

DOCS = Path(__file__).resolve().parents[2] / "docs"


class Game:
    """Three firms, with plants of rising cost, on a ring with a spur that has no load."""

    def __init__(self, seed, plants_each):
        rng = np.random.default_rng(seed)
        self.ends = np.array([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (3, 4)])
        self.reactance, self.limit = rng.uniform(0.5, 2, 6), rng.uniform(8, 60, 6)
        self.response = rng.uniform(1, 3, 4)
        self.load = self.response * rng.uniform(100, 120, 4)
        self.firm = np.arange(3).repeat(plants_each)
        self.bus = rng.integers(5, size=len(self.firm))
        self.cost, self.slope, self.size = (
            rng.uniform(*r, len(self.firm)) for r in ((5, 30), (0.02, 0.2), (80, 300))
        )

    def files(self, conduct="cournot", **keys):
        lines = zip(self.ends.tolist(), self.reactance, self.limit, strict=True)
        plants = zip(self.firm, self.bus, self.size, self.cost, self.slope, strict=True)
        rows = [f"p{n},f{f},{b},{k},{c},{s}" for n, (f, b, k, c, s) in enumerate(plants)]
        towns = enumerate(zip(self.load.tolist(), self.response.tolist(), strict=True))
        document = {
            "network": {
                "lines": [
                    {"from": a, "to": b, "reactance": float(x), "limit": float(f)}
                    for (a, b), x, f in lines
                ]
            },
            "markets": {"real_time": {}},
            "generators": [{"table": "f.csv", "bids": {"real_time": conduct}} | keys],
            "lses": [
                {"name": f"t{n}", "bus": n, "load": a, "price_response": b} for n, (a, b) in towns
            ],
        }
        return document, {"f.csv": "\n".join(["name,firm,bus,capacity,marginal_cost,slope", *rows])}

    def clear(self, multiples=1.0, wedge=0.0):
        """Outputs and the prices at the four towns. Hobbs's equilibrium has a wedge of 1 / ΣB."""
        count, joins = len(self.firm), np.eye(5)[self.ends[:, 0]] - np.eye(5)[self.ends[:, 1]]
        flows = np.hstack([np.zeros((6, count + 4)), (joins / self.reactance[:, None])[:, 1:]])
        balance = (
            np.hstack([np.eye(5)[:, self.bus], -np.eye(5)[:, :4], np.zeros((5, 4))])
            - joins.T @ flows
        )
        curvature = np.diag(np.hstack([self.slope * multiples, 1 / self.response, np.zeros(4)]))
        curvature[:count, :count] += wedge * (self.firm[:, None] == self.firm)
        linear = np.hstack([self.cost * multiples, -self.load / self.response, np.zeros(4)])
        both = np.vstack([flows, -flows])
        found = minimize(
            lambda x: (x @ (linear + curvature @ x / 2), linear + curvature @ x),
            np.zeros(count + 8),
            jac=True,
            method="SLSQP",
            bounds=[(0, k) for k in self.size] + [(0, None)] * 4 + [(None, None)] * 4,
            constraints=[
                {"type": "eq", "fun": lambda x: balance @ x, "jac": lambda x: balance},
                {
                    "type": "ineq",
                    "fun": lambda x: np.tile(self.limit, 2) - both @ x,
                    "jac": lambda x: -both,
                },
            ],
            options={"ftol": 1e-13, "maxiter": 500},
        )
        output, used = found.x[:count], found.x[count : count + 4]
        return output, (self.load - used) / self.response, used


# With seed 6 one town buys nothing, so the wedge is not 1 / ΣB over all four.
@pytest.mark.parametrize("seed", [*range(6), *range(7, 12)])
def test_differences_as_given_give_hobbs_equilibrium(load, seed):
    game = Game(seed, plants_each=1 + seed % 3)
    output, prices, used = game.clear(wedge=1 / game.response.sum())
    result = wattbid.run(load(*game.files()))
    assert used.min() > 1e-3  # or ΣB would be smaller
    assert (result.status, result.summary["check"]) == ("converged", "exact")
    assert result.plants["energy"].tolist() == approx(output, abs=2e-3)
    assert result.bus_prices.iloc[0, :4].tolist() == approx(prices, abs=2e-3)
    for name, agent in result.summary["agents"].items():
        assert name[0] == "t" or agent["bids"]["real_time"]["quantity"] == approx(agent["energy"])


@pytest.mark.parametrize("seed", [1, 4, 6])
def test_a_markup_regret_is_at_least_what_a_scan_finds(load, seed):
    game = Game(seed, plants_each=2)
    game.bus %= 4
    model = wattbid.MarketModel(load(*game.files("markup")))
    model.step()
    held = np.array([model.traders[f"f{n}"].bid("real_time")["multiple"] for n in range(3)])

    def profit(multiple):
        output, prices, _ = game.clear(np.append(multiple, held[1:])[game.firm])
        return (output * (prices[game.bus] - game.cost - game.slope * output / 2))[:2].sum()

    assert model.outcome.agents["f0"].profit[0] == approx(profit(held[0]), abs=0.05)
    gain = max(map(profit, np.linspace(1, 3, 41))) - profit(held[0])
    best = model.traders["f0"].best_response("real_time")["multiple"]
    assert model.traders["f0"].regret() >= gain - 0.1
    assert model.traders["f0"].regret() == approx(profit(best) - profit(held[0]), abs=0.1)


def test_a_firm_alone_behind_a_line_is_content_with_what_it_carries(load):
    document = tomllib.loads(source_text("transmission_rights"))
    document["generators"] = [
        {"name": name, "bus": name, "marginal_cost": cost, "bids": {"real_time": "cournot"}}
        for name, cost in (("north", 10), ("south", 20))
    ]
    del document["markets"]["contracts"]
    result = wattbid.run(load(document))
    assert result.status == "converged"
    assert result.bus_prices.iloc[0].tolist() == approx([10 + 20, 20 + 30])


def test_what_anticipating_congestion_would_gain(load):
    """Coal's best is to just fill the line: 302.505723 MW at a price of 24.563122."""
    text = source_text("three_buses").replace("bids =", "anticipates_congestion = true\nbids =")
    model = wattbid.MarketModel(load(text))
    model.traders["coal"].set_bid("real_time", quantity=334.785943)
    model.traders["gas"].set_bid("real_time", quantity=227.505723)
    assert [model.traders[n].regret() for n in ("coal", "gas")] == approx(
        [367.116, 331.070], abs=1e-3
    )


def test_a_set_quantity_is_sold_and_then_revised():
    model = wattbid.MarketModel("three_buses")
    coal = model.traders["coal"]
    coal.set_bid("real_time", quantity=300)
    assert coal.bid("real_time") == approx({"quantity": 300})
    assert coal.regret() > 0
    assert list(coal.best_response("real_time")) == ["quantity"]
    while model.running:
        model.step()
    assert coal.bid("real_time") == approx({"quantity": 334.785943})


def test_below_the_least_line_the_duopoly_is_no_equilibrium():
    model = wattbid.MarketModel("idle_line", limit=4)
    for name in ("western", "eastern"):
        model.traders[name].set_bid("real_time", quantity=60)
    assert model.traders["western"].best_response("real_time")["quantity"] == approx(43, abs=1e-2)
    assert model.traders["western"].regret() == approx(49, abs=1e-3)
    assert wattbid.run(wattbid.load("idle_line", limit=5.14)).status != "converged"


def test_uncertain_load_leaves_quantities_fixed(load):
    text = source_text("three_buses").replace("load = 620", 'load = "south"')
    result = wattbid.run(load(text + "[uncertainty]\nsouth = { values = [600, 640] }\n"))
    assert result.status == "converged"
    assert result.agents["energy"][:2].tolist() == approx([334.785943, 227.505723])


def test_takers_make_each_forward_price_the_expected_one_at_its_bus(load):
    document = tomllib.loads(source_text("three_buses"))
    document["markets"] = {"day_ahead": {}, "real_time": {}}
    document["uncertainty"] = {"gas": {"values": [18, 30]}}
    document["generators"][1]["marginal_cost"] = "gas"
    for agent in document["generators"] + document["lses"]:
        agent["bids"] = {"day_ahead": "price_taker"}
    result = wattbid.run(load(document))
    assert result.status == "converged"
    assert result.bus_prices.to_numpy() == approx(np.array([[15, 24, 19.5]] * 2))


READ = {
    "three_buses": lambda r: r.bus_prices.iloc[0].tolist(),
    "redispatch_gaming": lambda r: [r.markets["price"].iloc[0], *r.summary["redispatch"].values()],
    "idle_line": lambda r: [r.markets["price"].iloc[0]],
    "transmission_rights": lambda r: [
        r.agents["energy"]["monopolist"],
        r.bus_prices["south"].iloc[0],
        r.agents["profit"]["monopolist"],
    ],
}


@pytest.mark.parametrize("name", READ)
def test_the_model_page_quotes_real_runs(name):
    text = (DOCS / "models" / "network.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"^\| `(\w+)=(.*?)` \|(.*)", text.split(f"run {name}")[1].split("\n## ")[0], re.MULTILINE
    )
    assert len(rows) == 3
    for key, value, cells in rows:
        result = wattbid.run(
            wattbid.load(name, **{key: value if value[0].isalpha() else float(value)})
        )
        assert result.status == ("mixed" if "| mixed" in f"|{cells}" else "converged")
        figures = [
            c.strip().replace(",", "") for c in cells.split("|") if re.fullmatch(r" [\d,.]+ ", c)
        ]
        for figure, learned in zip(figures, READ[name](result), strict=True):
            assert learned == approx(float(figure), abs=0.51 * 10 ** -len(figure.partition(".")[2]))


def test_the_manuals_example(load):
    text = (DOCS / "network.md").read_text(encoding="utf-8")
    result = wattbid.run(load(re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1]))
    assert result.bus_prices.iloc[0].tolist() == approx([0, 60, 40])
