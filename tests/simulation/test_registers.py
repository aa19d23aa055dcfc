"""Fuel, carbon, outages, minimum output and adders, against a merit order written out here."""

import random
import tomllib

import numpy as np
import pytest
from typer.testing import CliRunner

import wattbid
from wattbid.cli.commands import app
from wattbid.markets import ledger

FLOOR, CAP, CARBON, FUELS = -100, 400, 30, {"coal": 9, "gas": 22}
CITY = {"name": "city", "load": 150}
REGISTER = """name,firm,technology,fuel,capacity,efficiency,emission_factor,variable_cost
Alder,Acme,steam,Hard Coal,100,0.4,0.34,2
Birch,,turbine,gas,100,50%,0.2,
Cedar,Acme,wind,,20,,,
"""


def draw(seed):
    rng = random.Random(seed)
    plants = []
    for number in range(rng.randint(3, 6)):
        fuel, efficiency = rng.choice(list(FUELS)), rng.uniform(0.3, 0.6)
        plant = {"name": f"p{number}", "firm": "abc"[number % rng.choice([2, 3])], "fuel": fuel}
        plant |= {"capacity": rng.choice([40, 60, 100]), "efficiency": efficiency}
        plant |= {"emission_factor": 0.34 if fuel == "coal" else 0.2, "up": rng.choice([1, 0.6])}
        plant |= {"least": rng.choice([0, 0, 10, 30]), "extra": rng.choice([0, -20, 15])}
        plants.append(plant)
    return plants


class Market:
    """Demand is `load - response * price`. Each plant makes its least, and offers the rest."""

    def __init__(self, plants, load, response):
        column = {key: np.array([plant[key] for plant in plants]) for key in plants[0]}
        self.firm, self.extra, self.load, self.response = (
            column["firm"],
            column["extra"],
            load,
            response,
        )
        self.rate = column["emission_factor"] / column["efficiency"]
        self.cost = (
            np.array([FUELS[f] for f in column["fuel"]]) / column["efficiency"] + CARBON * self.rate
        )
        self.size = 1.0 * column["capacity"] * column["up"]
        self.least = np.minimum(column["least"], self.size)

    def clear(self, offers, room):
        low, high = FLOOR, CAP
        for _ in range(60):
            middle = (low + high) / 2
            short = (
                self.least.sum() + room[offers <= middle].sum() < self.load - self.response * middle
            )
            low, high = (middle, high) if short else (low, middle)
        tied = (offers > low - 1e-12) & (offers <= high + 1e-12)
        made = self.least + room * ((offers < low) & ~tied)
        left = self.load - self.response * high - made.sum()
        return high, made + tied * room * np.clip(left / max(room[tied].sum(), 1e-12), 0, 1)

    def play(self, conduct, bids):
        """The price and the outputs. Firms without a bid are truthful."""
        offers, room = self.cost + self.extra, self.size - self.least
        for firm, bid in bids.items():
            own = np.flatnonzero(self.firm == firm)
            if conduct == "markup":
                offers[own] = np.maximum(offers[own], bid[0] * offers[own])
            elif conduct == "price_offers":
                offers[own] = bid + 1e-10 * self.cost[own]  # in a tie, its cheaper plant first
            else:
                left, offers[own] = bid[0] - self.least[own].sum(), FLOOR - 1
                for plant in own[self.cost[own].argsort()]:
                    room[plant] = np.clip(left, 0, room[plant])
                    left -= room[plant]
        return self.clear(offers, room)

    def profit(self, firm, price, made):
        return ((price - self.cost) * made)[self.firm == firm].sum()

    def deviations(self, conduct, firm):
        own = self.firm == firm
        if conduct == "markup":
            return np.linspace(1, 3, 81)[:, None]
        if conduct == "cournot":
            return np.linspace(self.least[own].sum(), self.size[own].sum(), 81)[:, None]
        return [np.maximum(self.cost[own], price) for price in np.linspace(0, CAP, 161)]


def write(scenario, plants, load, conduct, markets=("real_time",)):
    table = "\n".join(",".join(map(str, row)) for row in [plants[0], *(p.values() for p in plants)])
    fleet = {"table": "fleet.csv", "columns": {"min_output": "least"}}
    fleet |= {"availability": "up", "offer_adder": "extra"}
    strategic = {"where": {"firm": ["a", "b"]}, "bids": dict.fromkeys(markets, conduct)}
    fringe = [fleet | {"where": {"firm": {"not": ["a", "b"]}}}] * any(
        p["firm"] == "c" for p in plants
    )
    return scenario(
        {"fleet.csv": table},
        parameters=FUELS,
        carbon={"price": CARBON},
        markets={name: {"price_floor": FLOOR, "price_cap": CAP} for name in markets},
        generators=[fleet | strategic, *fringe],
        lses=[
            CITY
            | {"load": load, "price_response": 1, "bids": dict.fromkeys(markets, "price_taker")}
        ],
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("conduct", ["truthful", "cournot", "markup", "price_offers"])
def test_a_random_register(scenario, learnt, conduct, seed):
    plants, load = draw(seed), 190 + 25 * seed
    model, market = learnt(write(scenario, plants, load, conduct)), Market(plants, load, 1)
    if model.status != "converged":
        assert conduct == "markup"
        return
    bids = {firm: list(model.traders[firm].bid("real_time").values()) for firm in "ab"}
    bids, outcome = {firm: bid for firm, bid in bids.items() if bid}, model.outcome
    price, made = market.play(conduct, bids)
    assert outcome.markets["real_time"].price == pytest.approx(price)
    assert outcome.emissions == pytest.approx(made @ market.rate)
    assert outcome.carbon_revenue == pytest.approx(CARBON * made @ market.rate)
    assert outcome.system_cost == pytest.approx(made @ (market.cost - CARBON * market.rate))
    assert outcome.welfare == pytest.approx(
        made.sum() * (load - made.sum() / 2) - outcome.system_cost
    )
    for firm in set(market.firm):
        assert outcome.agents[firm].profit == pytest.approx(
            market.profit(firm, price, made), abs=1e-3
        )
    energy = {each["name"]: each["energy"] for each in model.settlement.plants.records()}
    assert [energy[plant["name"]] for plant in plants] == pytest.approx(made, abs=1e-5)
    for firm in bids:
        tried = (
            market.play(conduct, bids | {firm: bid}) for bid in market.deviations(conduct, firm)
        )
        assert (
            max(market.profit(firm, *each) for each in tried)
            <= market.profit(firm, price, made) + 0.02
        )


@pytest.mark.parametrize("conduct", ["cournot", "supply_function"])
def test_a_minimum_output_matters_only_where_it_binds(scenario, conduct):
    def price(least):
        markets = ["day_ahead", "real_time"] if conduct == "cournot" else ["real_time"]
        firm = {"name": "firm", "count": 2, "marginal_cost": {"intercept": 10, "slope": 0.1}}
        firm |= {"capacity": 500, "min_output": least, "bids": dict.fromkeys(markets, conduct)}
        city = CITY | {
            "load": 300,
            "price_response": 3,
            "bids": dict.fromkeys(markets, "price_taker"),
        }
        summary = wattbid.run(
            scenario(markets={key: {} for key in markets}, generators=[firm], lses=[city])
        ).summary
        assert summary["status"] == "converged"
        return summary["markets"]["real_time"]["price"]

    assert price(40) == pytest.approx(price(0), rel=1e-5)
    assert price(140) == pytest.approx((300 - 280) / 3)


@pytest.mark.parametrize(("first", "second"), [(0, 0), (0, 0.2), (0.2, 0), (0.2, 0.2)])
def test_sloped_plants_run_by_their_offers_and_pay_their_costs(scenario, first, second):
    header = "name,firm,capacity,marginal_cost,slope,extra"
    table = f"{header}\na,f,100,10,{first},12\nb,f,100,20,{second},-5\n"
    fleet = {"table": "f.csv", "offer_adder": "extra", "min_output": 5}
    result = wattbid.run(
        scenario({"f.csv": table}, generators=[fleet], lses=[CITY | {"load": 120}])
    )
    a = np.linspace(20, 100, 800_001)
    cost = 10 * a + first * a**2 / 2 + 20 * (120 - a) + second * (120 - a) ** 2 / 2
    best = (cost + 12 * a - 5 * (120 - a)).argmin()
    assert result.summary["system_cost"] == pytest.approx(cost[best])
    assert result.plants["energy"].tolist() == pytest.approx([a[best], 120 - a[best]])


def test_the_ledger_balances_with_the_public(scenario, learnt):
    model = learnt(write(scenario, draw(1), 200, "truthful"))
    day = model.settlement.game.play(model.settlement.profile)
    book, accounts = day.ledger(), [*range(len(day.players)), ledger.ISO, ledger.PUBLIC]
    assert book.cash(ledger.PUBLIC) > 0
    assert sum(map(book.cash, accounts)) == pytest.approx(0, abs=1e-8)


def fleet(scenario, table=REGISTER, files=None, tables=None, **keys):
    tables = {"parameters": {"hard_coal": 10, "gas": 24}, "lses": [CITY]} | (tables or {})
    return scenario(
        {"f.csv": table} | (files or {}), generators=[{"table": "f.csv", **keys}], **tables
    )


def test_a_register(scenario):
    summary = wattbid.run(
        fleet(scenario, tables={"carbon": {"price": 10}, "currency": "€"})
    ).summary
    assert list(summary["agents"]) == ["Acme", "Birch", "city"]
    assert summary["markets"]["real_time"]["price"] == pytest.approx((24 + 2) / 0.5)
    assert summary["emissions"] == pytest.approx(100 * 0.85 + 30 * 0.4)
    assert (summary["currency"], summary["warnings"]) == ("€", [])


def test_other_columns_beside_a_marginal_cost_are_not_read(scenario):
    table = "name,capacity,marginal_cost,fuel,emission_factor,min_output\na,200,7,peat,lots,180\n"
    summary = wattbid.run(fleet(scenario, table)).summary
    assert (summary["markets"]["real_time"]["price"], summary["emissions"]) == (7, 0)


def test_advice_on_a_percentage_looks_at_the_whole_column(scenario):
    table = "name,capacity,marginal_cost,Min load (%)\na,200,7,0\nb,200,9,40\n"
    entry = {"table": "f.csv", "columns": {"min_output": "Min load (%)"}}
    with pytest.raises(wattbid.ScenarioError, match=r"min_load / 100 \* capacity"):
        wattbid.load(scenario({"f.csv": table}, generators=[entry], lses=[CITY]))


def test_outages_from_a_file_travel_with_the_results(scenario, tmp_path):
    files = {"out.csv": "time,ALDER,Elm\n2031-01-01,1,1\n2031-01-02,40%,1\n"}
    result = wattbid.run(fleet(scenario, files=files, availability={"file": "out.csv"}))
    assert result.plants.set_index("name")["energy"].to_dict() == {
        "Alder": 70,
        "Cedar": 20,
        "Birch": 60,
    }
    assert "not read: 'Elm'" in result.summary["warnings"][0]
    result.save(tmp_path)
    assert (
        wattbid.run(tmp_path / "scenario.toml").summary["system_cost"]
        == result.summary["system_cost"]
    )


@pytest.mark.parametrize("response", [0, 2])
def test_net_imports_above_the_load(scenario, response):
    series = {"net": {"file": "net.csv", "column": "mw"}}
    lses = [CITY, {"name": "border", "load": "net", "price_response": response}]
    gas = {"name": "gas", "marginal_cost": 30}
    result = wattbid.run(
        scenario({"net.csv": "mw\n100\n-40\n"}, series=series, generators=[gas], lses=lses)
    )
    assert result.periods["system_cost"].tolist() == [30 * (250 - 30 * response), 30 * 110]
    assert result.summary["unserved"] == 0


@pytest.mark.parametrize(
    ("change", "keys", "cause"),
    [
        (("Hard Coal", "peat"), {}, "row 2, column 'fuel': no parameter or series holds the price"),
        (("Hard Coal", ""), {}, "row 2, column 'fuel': is empty"),
        (("0.4,0.34", ",0.34"), {}, "row 2, column 'efficiency': is empty"),
        (("0.4,0.34", "0,0.34"), {}, "must be positive"),
        (("0.4,0.34", "40,0.34"), {}, 'efficiency = "efficiency / 100"'),
        (("0.34", "340"), {}, "must be in tonnes"),
        (("Cedar,Acme,wind,,20", "Acme total,,,,100"), {}, "row 4, column 'name': is a total"),
        (("Cedar,Acme,wind,,20", "Summe,,,,200"), {}, "is a total"),
        (("", ""), {"availability": 1.2}, "must be a share from 0 to 1"),
        (("", ""), {"offer_adder": {"stem": 1}}, "did you mean 'steam'"),
        (("", ""), {"where": {"firm": ["Acme", "Acne"]}}, "no row has 'Acne'"),
        (("", ""), {"columns": {"capacity": "capacty"}}, "did you mean 'capacity'"),
        (("", ""), {"columns": {"capacity": "2 * sise"}}, "unknown name 'sise'"),
        (("", ""), {"min_output": -1}, "must not be negative"),
    ],
)
def test_refusals(scenario, change, keys, cause):
    with pytest.raises(wattbid.ScenarioError, match=cause):
        wattbid.load(fleet(scenario, REGISTER.replace(*change), **keys))


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("Total Leuna,Total,7,9", "'Total Leuna' is taken as a plant"),
        ("Alle Anlagen,,330,9", "as large as a group"),
        (
            "d,x,120/140,9",
            "row 5, column 'capacity': '120/140' is worked out as arithmetic, giving 0.857",
        ),
        ("Summit,TotalEnergies,2 * 50,9", None),
    ],
)
def test_doubtful_rows(scenario, row, warning):
    table = f"name,firm,capacity,marginal_cost\na,x,100,1\nb,x,110,2\nc,y,120,3\n{row}\n"
    found = wattbid.load(fleet(scenario, table)).warnings
    assert [warning in each for each in found] == [True] * bool(warning)


def test_inspect_gives_the_entry_that_loads_a_register(scenario, tmp_path):
    table = "Plant name;Operator;Net capacity (kW);Fuel;Efficiency (%);Commissioned\n"
    table += "Alder;Acme;100000;Hard coal;40;1990-04-01\nBirch;Brio;90000;Gas;50;2004-09-17\n"
    (tmp_path / "f.csv").write_text(table)
    report = CliRunner().invoke(app, ["inspect", str(tmp_path / "f.csv")]).stdout
    assert "2 plants of 2 firms, 190 MW" in report
    (keys,) = tomllib.loads(report[report.index("[[generators]]") :])["generators"]
    summary = wattbid.run(fleet(scenario, table, columns=keys["columns"])).summary
    assert (summary["system_cost"], summary["warnings"]) == (100 * 25 + 50 * 48, [])
    assert (
        "is in kW"
        in wattbid.load(fleet(scenario, "name,capacity [kW],marginal_cost\na,1,1\n")).warnings[0]
    )


def test_a_carbon_price_turns_coal_and_gas_around():
    def energy(carbon):
        plants = wattbid.run(wattbid.load("carbon_price", carbon=carbon)).plants
        return plants.groupby("technology")["energy"].sum()

    assert energy(0)["coal"] == 900 > 2 * energy(0)["gas"]
    assert energy(120)["gas"] == 900 > 2 * energy(120)["coal"]


@pytest.mark.parametrize(
    ("fitted", "expected"),
    [
        (0, (35.792311, 7.232573, 10.471489, 0.845808, 20760.11)),
        (1, (37.244495, 4.652328, 6.874083, 0.896951, 18564.50)),
    ],
)
def test_germany(shared, fitted, expected):
    summary = wattbid.run(
        wattbid.load(shared / "scenarios/germany_2019.toml", fitted=fitted)
    ).summary
    spot = summary["markets"]["real_time"]
    scores = [spot["observed"][key] for key in ("mae", "rmse", "correlation")]
    assert (spot["price"], *scores, summary["emissions"]) == pytest.approx(expected, rel=1e-6)
    assert summary["warnings"] == []
