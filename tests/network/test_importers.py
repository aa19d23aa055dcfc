"""Other programs' systems, in small files of our own and, where they are there, the public ones."""

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import wattbid
from wattbid.cli.commands import app

CASE = """function mpc = small
%{
%{
%}
mpc.gen(:, 9) = 0;
%}
mpc.baseMVA = 100;
mpc.bus = [
    10 3  0  0 0 0 1 1 0 230 1 1.1 0.9;  % a ; remark
    20 1 140 0 10 0 1 1 0 230 1 1.1 0.9
    35 1 -20 0 0 0 2 1 0 230 1 1.1 0.9; 99 4 500 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    10, 0, 0, 0, 0, 1, 100, 1, 300, 0;
    20 0 0 0 0 1 100 1 ... on [two] lines
        200 10;
    20 0 0 0 0 1 100 0 200 0;
    99 0 0 0 0 1 100 1 200 0;
];
mpc.branch = [
    10 20 0 0.1 0 30 0 0 0 0 1;
    10 20 0 0.1 0 0 0 0 2 0 1;
    10 20 0 0.1 0 0 0 0 0 0 0;
    35 10 0 0.1 0 0 0 0 0 0 1;
    20 99 0 0.1 0 0 0 0 0 0 1;
];
mpc.gencost = [
    2 0 0 3 0.05 10 7 0 0 0;
    1 0 0 3 10 400 50 1600 200 7600;
    2 0 0 2 1 0 0 0 0 0;
    2 0 0 2 1 0 0 0 0 0;
];
mpc.dcline = [20 10 1 0 0 0 0 1 1 -15 100];
mpc.bus_name = { 'A % B'; 'it''s ]'; 'C'; 'D' };
"""


def imported(layout, source, out, *options):
    done = CliRunner().invoke(app, ["import", layout, str(source), "--out", str(out), *options])
    assert done.exit_code == 0, done.output
    return done.output


def test_a_matpower_case_with_all_its_oddities(tmp_path):
    (tmp_path / "small.m").write_text(CASE.replace("\n", "\r\n"))
    said = imported("matpower", tmp_path / "small.m", tmp_path / "out")
    for words in ("1 isolated bus", "1 branch out of service", "1 generator out of service"):
        assert words in said
    result = wattbid.run(tmp_path / "out")
    # The lines carry 30 and 15 MW, and the DC line 15. Of those 60, the negative load gives 20.
    assert result.bus_prices.iloc[0].to_dict() == approx({"10": 14, "20": 40, "35": 14})
    assert result.summary["system_cost"] == approx(0.05 * 40**2 + 400 + 7 + 1600 + 40 * 40)
    assert result.summary["warnings"] == []
    assert pd.read_csv(tmp_path / "out" / "buses.csv")["label"].tolist() == ["A % B", "it's ]", "C"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "mpc.dcline =",
            "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.dcline =",
            "line 33: 'mpc.bus(:, 3) = ",
        ),
        ("mpc.dcline =", "mpc = scale_load(0.5, mpc);\nmpc.dcline =", "is code"),
        ("mpc.dcline =", "if 0, mpc.dcline =", "is code"),
        ("mpc.gencost", "old.gencost", "has no mpc.gencost"),
        ("= 100;", "= [];", "baseMVA is empty"),
        ("35 10 0 0.1", "36 10 0 0.1", "line 24, branch row 4: there is no bus 36"),
        ("35 10 0 0.1", "35 10 0 0", "reactance of 0"),
        ("140", "70*2", "line 10: '70*2' in bus is not a number"),
        ("200 7600", "200 2000", "must be convex"),
        ("mpc.gencost", "mpc.other", "has no mpc.gencost"),
        ("300, 0;", "300;", "has 9 numbers, not 10"),
    ],
)
def test_a_case_that_cannot_be_read_writes_nothing(tmp_path, old, new, message):
    (tmp_path / "bad.m").write_text(CASE.replace(old, new))
    done = CliRunner().invoke(
        app, ["import", "matpower", str(tmp_path / "bad.m"), "--out", str(tmp_path / "out")]
    )
    assert done.exit_code == 2
    assert message in " ".join(done.output.split())
    assert not (tmp_path / "out").exists()


PYPSA = {
    "snapshots": ",snapshot,objective\n0,2030-01-01 00:00:00,1.0\n1,2030-01-01 01:00:00,1.0\n",
    "buses": "name,v_nom\nNA,100\nhigh,100\nlow,10\n",
    "lines": "name,bus0,bus1,x,s_nom,s_max_pu\n0,NA,high,100,100,0.5\n",
    "transformers": "name,bus0,bus1,x,s_nom\n0,NA,low,1,100\n1,low,high,2,200\n",
    "links": "name,bus0,bus1,p_nom,efficiency\ncable,high,NA,40,0.9\n",
    "generators": "name,bus,p_nom,marginal_cost,active\nwind,NA,200,0,True\n"
    "gas,high,500,30,True\noff,high,500,1,False\n",
    "generators-p_max_pu": ",wind\n0,1.0\n1,0.1\n",
    "generators-marginal_cost": ",gas\n0,30\n1,45\n",
    "loads": "name,bus,p_set\ncity,high,0\nworks,high,20\n",
    "loads-p_set": ",city\n0,100\n1,50\n",
    "storage_units": "name,bus\nbattery,high\n",
}


def test_a_pypsa_export(tmp_path):
    (source := tmp_path / "grid").mkdir()
    for name, text in PYPSA.items():
        (source / f"{name}.csv").write_text(text)
    said = imported("pypsa", source, tmp_path / "out")
    assert "1 storage unit" in said
    assert "the efficiency of links" in said
    result = wattbid.run(tmp_path / "out")
    assert result.periods["time"].tolist() == ["2030-01-01 00:00", "2030-01-01 01:00"]
    assert result.bus_prices.to_numpy().ravel().tolist() == approx([0, 30, 15, 45, 45, 45])
    assert result.line_flows.iloc[0].tolist() == approx([50, 25, 25, 0])


@pytest.mark.parametrize(
    ("case", "cost"),
    [
        ("case5_pjm", 17479.8969),
        ("case24_ieee_rts", 61001.2403),
        ("case300_ieee", 517585.5349),
        ("case2000_goc", 943643.9700),
    ],
)
def test_pglib(shared, tmp_path, case, cost):
    imported("matpower", shared / "data" / "pglib" / f"pglib_opf_{case}.m", tmp_path)
    result, known = (
        wattbid.run(tmp_path),
        pd.read_csv(shared / "data" / "pglib" / "reference_prices.csv", dtype={"bus": str}),
    )
    prices = known[known["case"].str.endswith(case)].set_index("bus")["price"]
    assert result.bus_prices.iloc[0].to_dict() == approx(prices.to_dict(), abs=2e-6)
    assert result.summary["system_cost"] == approx(cost, abs=1e-4)
    assert result.summary["warnings"] == []


def test_a_week_of_rts_gmlc(shared, tmp_path):
    imported("rts-gmlc", shared / "data" / "rts-gmlc", tmp_path, "--network")
    hours = (tmp_path / "hourly.csv").read_text().splitlines(keepends=True)
    (tmp_path / "hourly.csv").write_text("".join(hours[:169]))
    result = wattbid.run(tmp_path)
    spot = result.summary["markets"]["real_time"]
    totals = [168 * result.summary["system_cost"], 168 * spot["congestion_rent"]]
    assert totals == approx([4_521_368.66, 1_257_065.61], abs=0.01)
    assert [spot["prices"][bus] for bus in ("101", "303", "309")] == approx(
        [20.702497, 11.973565, 21.966807], abs=1e-6
    )
    result.save(tmp_path / "out")
    runner = CliRunner()
    assert (
        runner.invoke(app, ["report", str(tmp_path / "out"), "--period", "2020-01-03 05"]).exit_code
        == 0
    )
    assert "This is 2020-01-03 05:00." in (tmp_path / "out" / "report.html").read_text()
    assert (
        "there is no period"
        in runner.invoke(app, ["report", str(tmp_path / "out"), "--period", "2021"]).output
    )
