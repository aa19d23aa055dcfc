from pathlib import Path

import pytest

from wattbid.scenarios.errors import ScenarioError
from wattbid.scenarios.loading import load, loads
from wattbid.scenarios.saving import dumps
from wattbid.scenarios.tables import reading as tables

FLEET = "name,capacity,marginal_cost\na,10,5\n"
LOADS = "time,mw\n2024-01-01 00:00,1\n2024-01-01 00:30,2\n"


@pytest.fixture
def study(tmp_path):
    def write_and_load(fleet=FLEET, loads=LOADS, where="{}", more=""):
        (tmp_path / "fleet.csv").write_text(fleet, encoding="utf-8")
        (tmp_path / "load.csv").write_text(loads, encoding="utf-8")
        (tmp_path / "my.toml").write_text(f"""format = 1
            parameters.fuel = 3
            series.demand = {{ file = "load.csv", column = "mw", where = {where} }}
            {more}
            markets.real_time = {{}}
            generators = [{{ table = "fleet.csv" }}]
            lses = [{{ name = "city", load = "demand" }}]""")
        return load(tmp_path / "my.toml")

    return write_and_load


def test_the_plants_of_a_firm_are_one_agent(study):
    north, south = study(
        "\ufeffname,firm,technology,capacity,marginal_cost,slope,notes\n"
        'a,north,coal,10,5,0,\nb,south,,20,7 * fuel,0.5,\n"c, new",north,gas,30,-1,0,x\n\n'
    ).generators
    assert (north.names, south.names) == (("north",), ("south",))
    assert [(b.plant, b.technology) for b in north.blocks] == [("a", "coal"), ("c, new", "gas")]
    (b,) = south.blocks
    assert (b.intercept.constant, b.slope.constant, b.capacity.constant) == (21, 0.5, 20)


def test_periods_come_from_the_time_column_or_are_numbered(study):
    dated, numbered = study(), study(loads="mw\n4\n5\n6\n")
    assert dated.times == ("2024-01-01 00:00", "2024-01-01 00:30")
    assert dated.hours.tolist() == [0.5, 0.5]
    assert (numbered.times, numbered.hours.tolist()) == (("1", "2", "3"), [1, 1, 1])
    assert numbered.states.values["demand"].tolist() == [[[[4]]], [[[5]]], [[[6]]]]


def test_offsets_carry_series_over_a_clock_change(study):
    loaded = study(loads="time,mw\n2024-10-27T02:00+02:00,1\n2024-10-27T02:00+01:00,1\n")
    assert loaded.hours.tolist() == [1, 1]


def test_where_picks_rows(study):
    loaded = study(
        loads="zone,node,mw\nN,1,1\nS,1,\nN,2,3\nN,1.0,4\n", where='{ zone = "N", node = 1 }'
    )
    assert loaded.states.values["demand"].ravel().tolist() == [1, 4]


def test_each_file_is_read_once(study, monkeypatch):
    read, names = tables.read_bytes, []
    monkeypatch.setattr(tables, "read_bytes", lambda p, *a: names.append(p.name) or read(p, *a))
    study(more='series.again = { file = "./load.csv", column = "mw" }')
    assert sorted(names) == ["fleet.csv", "load.csv"]


def test_a_saved_scenario_runs_from_another_folder(study, tmp_path):
    original = study()
    assert Path.cwd() != tmp_path
    again = loads(dumps(original))
    assert (again.times, again.generators) == (original.times, original.generators)
    assert original.document["series"]["demand"]["file"] == "load.csv"


REFUSALS = {
    "load.csv, row 4, column 'mw': is empty": {"loads": LOADS + "2024-01-01 01:00,\n"},
    "row 3, column 'mw': must be a finite number": {"loads": "mw\n1\ninf\n"},
    "row 3: the number of cells is 3": {"loads": "a,mw\n1,5\n1,5,6\n"},
    "did you mean 'MWh'": {"loads": "MWh\n1\n"},
    "load.csv, row 3, column 'mw': is empty": {"loads": "mw\n1\n\n2\n"},
    "row 3: is not valid CSV": {"loads": 'mw\n1\n"2\n3\n'},
    "more than one column": {"loads": "mw,mw\n1,2\n"},
    "at least one row": {"loads": "mw\n"},
    "repeats the time": {"loads": LOADS + "2024-01-01 00:30,1\n"},
    "repeats the time of row 2": {"loads": LOADS + "2024-01-01 00:00,3\n"},
    "from 2024-01-01 01:00 is missing": {"loads": LOADS + "2024-01-01 01:30,1\n"},
    "is not a time such as": {"loads": LOADS + "noon,1\n"},
    "UTC offset, or none": {"loads": LOADS + "2024-01-01 01:00Z,1\n"},
    "is -1 in period 2024-01-01 00:00": {"fleet": FLEET + "b,demand - 2,5\n"},
    "no row has '7'": {"where": "{ mw = 7 }"},
    "differ from those of 'demand'": {"more": 'series.c = {file="fleet.csv", column="capacity"}'},
    "gone.csv: no such file": {"more": 'series.c = { file = "gone.csv", column = "c" }'},
    "fleet.csv, row 3, column 'capacity': must not be negative": {"fleet": FLEET + "b,-1,5\n"},
    "column 'marginal_cost': must be a finite": {"fleet": FLEET + "b,1,inf\n"},
    "has no value, only 'n/a'": {"fleet": FLEET + "b,n/a,5\n"},
    "spell one firm one way": {"fleet": "name,firm,capacity,marginal_cost\na,X,1,1\nb,x,1,1\n"},
    "'a' is listed twice": {"fleet": FLEET + "a,1,5\n"},
    "'city' is already taken": {"fleet": FLEET + "city,1,5\n"},
    "too many plants": {"fleet": FLEET + "a,1,5\n" * 20_000},
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals(study, cause):
    with pytest.raises(ScenarioError) as caught:
        study(**REFUSALS[cause])
    assert cause in str(caught.value)
