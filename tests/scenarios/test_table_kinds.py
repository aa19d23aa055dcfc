"""One known series, written in the many ways in which operators write it."""

import io
import random
import re
import tomllib
import zipfile
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
import tomli_w
import xlwt
from openpyxl import Workbook
from typer.testing import CliRunner

import wattbid
from wattbid.cli.commands import app
from wattbid.scenarios import limits
from wattbid.scenarios.tables import reading

START = datetime(2031, 5, 14)
HOURS = [START + timedelta(hours=n) for n in range(48)]
QUARTERS = [START + timedelta(minutes=15 * n) for n in range(192)]
HOUR, QUARTER = timedelta(hours=1), timedelta(minutes=15)


@pytest.fixture
def load(tmp_path):
    """Loads tables as the series a, b, ...: each its content, or its content and keys."""

    def write_and_load(*tables, horizon=None, use="a", **shared):
        series = {}
        for name, table in zip("abc", tables, strict=False):
            data, keys = table if isinstance(table, tuple) else (table, {})
            (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
            series[name] = {"file": name, "column": "mw"} | shared | keys
        document = {"format": 1, "series": series, "markets": {"real_time": {"price": use}}}
        document |= {"lses": [{"name": "shop", "load": 1}]} | (
            {"horizon": horizon} if horizon else {}
        )
        (tmp_path / "my.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
        return wattbid.load(tmp_path / "my.toml")

    return write_and_load


def values(scenario, name="a"):
    return scenario.states.values[name].ravel().tolist()


def lines(header, times, cells):
    return "".join([f"{header},mw\n", *(f"{cells(t)},{n}\n" for n, t in enumerate(times))])


def assert_reads(scenario, times):
    assert values(scenario) == list(range(len(times)))
    assert [each[:16] for each in scenario.times] == [f"{t:%Y-%m-%d %H:%M}" for t in times]


def keys_in(message):
    """The settings that a message offers, each as a scenario would have it."""
    found = re.findall(
        r'\b(\w+ = (?:"[^"]*"|\{.*?\}(?: \})?|\[.*?\]|true|false|\d+))', str(message)
    )
    return [tomllib.loads(each) for each in found]


HOURLY = {
    "Datum,Stunde": lambda t: f"{t:%d.%m.%Y},{t.hour:02} - {(t.hour + 1) % 24:02}",
    "date,block": lambda t: f"{t:%F},{t.hour}-{t.hour + 1}",
    "date,Heures": lambda t: f"{t:%F},{t.hour:02}h\u2013{t.hour + 1:02}h",
    "date,slot": lambda t: f"{t:%F},{t:%H}00-{t + HOUR:%H}00",
    "when": lambda t: f"{t:%d-%m-%Y %H} - {t + HOUR:%H}",
    "date,span": lambda t: f"{t:%F},{t:%H}:00 - {t:%H}:59",
    "date,minutes": lambda t: f"{t:%F},{t:%H}:01 - {t + HOUR:%H}:00",
    "Data,Ora": lambda t: f"{t:%Y%m%d},{t.hour + 1}",
    "päivämäärä,tunti": lambda t: f"{t:%Y%m%d},{t.hour}",
    "日付,コマ": lambda t: f"{t:%Y/%m/%d},{t.hour + 1}",
    "doba,godzina": lambda t: f"{t:%d%m%Y},{t.hour + 1}",
    "ημέρα": lambda t: f"{t:%Y%m%d%H}",
    "MESS_DATUM": lambda t: f"{t:%Y%m%d%H%M}",
    "ts": lambda t: f"{t.replace(tzinfo=UTC).timestamp():.0f}",
    "Jahr,Monat,Tag,Stunde": lambda t: f"{t.year},{t.month},{t.day},{t.hour + 1}",
    "Fecha,Hora": lambda t: f"{t.day} mayo {t.year},H{t.hour + 1:02}",
    "date,time": lambda t: f"{t:%F},{(t.hour + 1) * 100}",
    "date,hour ending": lambda t: f"{t:%F},{t + HOUR:%H:%M}",
    "day,hour": lambda t: f"{t:%F},{t.hour + 1}" if t.hour == 0 else f",{t.hour + 1}",
    "INTERVALENDTIME_GMT": lambda t: f"{t + HOUR:%FT%T}Z",
    "b,a": lambda t: f"{t + HOUR:%FT%T}Z,{t:%FT%T}Z",
    "Date,Hour,Last updated": lambda t: f"{t:%F},{t.hour + 1},{t + 2 * HOUR}",
    "Doba,OREB,Data": lambda t: f"{t:%F},{t:%R} - {t + HOUR:%R},{t:%F} 13:52",
    "Date,Hour Ending": lambda t: f"{t:%F},{(t.hour + 1) % 24}",
    "Date,HB": lambda t: f"{t:%y-%m-%d},{t.hour}",
    "Sluttid": lambda t: f"{t + HOUR:%Y%m%d:%H%M}",
    "stamp": lambda t: f"{t:%F %H}:59:59",
    "time,local_time": lambda t: f"{t:%F %R},{t + 2 * HOUR:%F %R}",
}
QUARTERLY = {
    "Delivery Date,Delivery Hour,Delivery Interval": lambda t: (
        f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1}"
    ),
    "date,hour,quarter": lambda t: f"{t:%F},{t.hour},Q{t.minute // 15 + 1}",
    "date,interval,hour": lambda t: f"{t:%F},{t.hour * 4 + t.minute // 15 + 1},{t.hour + 1}",
    "Fecha,Periodo": lambda t: f"{t:%d/%m/%Y},H{t.hour + 1}Q{t.minute // 15 + 1}",
    "date,hour,minute": lambda t: f"{t:%F},{t.hour},{t.minute}",
    "date,HE,minute": lambda t: f"{t:%F},{t.hour + 1},{t.minute + 15}",
    "Year,Month,Day,Hour,Minute": lambda t: f"{t.year},{t.month},{t.day},{t.hour + 1},{t.minute}",
    "Datum,Stunde,Viertelstunde": lambda t: (
        f"{t:%Y%m%d},{t.hour}-{t.hour + 1},{t.minute // 15 + 1}"
    ),
    "date,HourEnding,Interval": lambda t: f"{t:%F},{t.hour + 1:02}:00,{t.minute // 15 + 1}",
}


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("header", [*HOURLY, *QUARTERLY])
def test_ways_to_write_a_time(load, header, newest_first):
    times, cells = (HOURS, HOURLY[header]) if header in HOURLY else (QUARTERS, QUARTERLY[header])
    top, *rows = lines(header, times, cells).splitlines(keepends=True)
    rows = rows[::-1] if newest_first and header != "day,hour" else rows
    assert_reads(load("".join([top, *rows])), times)


@pytest.mark.parametrize("header", QUARTERLY)
def test_quarters_are_averaged_to_hours(load, header):
    found = load(lines(header, QUARTERS, QUARTERLY[header]), minutes=60)
    assert values(found) == [4 * n + 1.5 for n in range(48)]
    assert found.times[1] == "2031-05-14 01:00"


def by_day(labels, days=("2031-05-14", "2031-05-15"), corner="date", more=""):
    rows = [
        [day, *(str(len(labels) * n + at) for at in range(len(labels))), *["99"] * bool(more)]
        for n, day in enumerate(days)
    ]
    return [[corner, *labels, *[more] * bool(more)], *rows]


def text(rows):
    return "".join(",".join(row) + "\n" for row in rows)


LABELS = [
    [f"HE{n}" for n in range(1, 25)],
    [str(n) for n in range(24)],
    [f"Hour {n}" for n in range(1, 25)],
    [f"{n:02}:00" for n in range(1, 25)],
    [f"{n:02}-{n + 1:02}" for n in range(24)],
    [f"{t + QUARTER:%H:%M}" for t in QUARTERS[:96]],
    [str(n) for n in range(1, 97)],
    [f"{n}. hodina (EUR)" for n in range(1, 25)],
    [f"{n:02}00" for n in range(1, 25)],
    [f"Hour {n // 4 + 1} Q{n % 4 + 1}" for n in range(96)],
]


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("labels", LABELS, ids=lambda each: each[-1])
def test_a_row_a_day_or_a_column_a_day(load, tmp_path, labels, turned):
    rows = by_day(labels, corner="" if labels[0] == "0" else "date", more="Average")
    data = text(zip(*rows, strict=True) if turned else rows)
    (tmp_path / "wide.csv").write_text(data)
    report = CliRunner().invoke(app, ["inspect", str(tmp_path / "wide.csv")]).stdout
    (keys,) = tomllib.loads(report[report.index("[series]") :])["series"].values()
    found = load((data, keys))
    assert_reads(found, HOURS if len(labels) == 24 else QUARTERS)
    assert not found.warnings


def test_one_hour_of_each_day_is_read_alone_with_a_warning(load):
    data = text(by_day(LABELS[0]))
    found = load(data, column="HE18")
    assert values(found) == [17, 41]
    assert_reads(load(data, column="HE18", **keys_in(found.warnings)[0]), HOURS)
    assert values(load(data, column="HE1", across=False)) == [0, 24]


def test_24_buses_are_not_the_hours_of_a_day(load):
    rows = by_day([str(n) for n in range(1, 25)], ("2031-05-14 00:00", "2031-05-14 01:00"))
    found = load(text(rows), column="1")
    assert (values(found), found.warnings) == ([0, 24], ())


def test_a_day_that_is_named_in_the_title(load):
    rows = [["Prices"], ["05/14/2031"], *by_day(LABELS[0], ["HUB"], "Node")]
    assert_reads(load(text(rows), column="HE1"), HOURS[:24])


def test_a_market_that_moves_from_hours_to_quarters(load):
    times = HOURS[:24] + QUARTERS[96:]
    number = {t: n % 120 + 1 - 24 * (n >= 24) for n, t in enumerate(times)}
    assert_reads(load(lines("date,period", times, lambda t: f"{t:%F},{number[t]}")), times)


def test_spare_columns_on_the_days_of_clock_changes(load):
    labels = ["Hour1", "Hour2", "Hour3A", "Hour3B", *(f"Hour{n}" for n in range(4, 25))]
    for days, empty, hours in (
        (("2031-10-25", "2031-10-26"), [(1, 4)], 49),
        (("2031-03-29", "2031-03-30"), [(1, 4), (2, 3), (2, 4)], 47),
    ):
        rows = by_day(labels, days)
        for row, column in empty:
            rows[row][column] = ""
        found = values(load(text(rows), column="Hour1"))
        assert (len(found), found) == (hours, sorted(found))


@pytest.mark.parametrize(
    "months",
    [
        ("2031-04", "2031-05", "2031-06"),
        ("04/2031", "05/2031", "06/2031"),
        ("04.2031", "05.2031", "06.2031"),
        ("203104", "203105", "203106"),
        ("2031M04", "2031M05", "2031M06"),
        ("avril 2031", "mai 2031", "juin 2031"),
        ("Apr-31", "May-31", "Jun-31"),
        ("2031-04-30", "2031-05-31", "2031-06-30"),
        ("2031-Q1", "2031-Q2", "2031-Q3"),
    ],
)
def test_a_coarse_series_under_any_header(load, months):
    coarse = "".join(["okres rozl.;mw\n", *(f"{m};{n}\n" for n, m in enumerate(months))])
    found = load(lines("time", HOURS, lambda t: f"{t:%F %R}"), coarse)
    assert (values(found, "b"), found.warnings) == ([1] * 48, ())


def test_years_and_months_in_columns_of_their_own(load):
    assert (load("year,month,mw\n2032,1,5\n2032,2,6\n").hours / 24).tolist() == [31, 29]
    assert (load("Jahr,mw\n2031,5\n2032,6\n").hours / 24).tolist() == [365, 366]


@pytest.mark.parametrize("header", ["time", "interval ending"])
@pytest.mark.parametrize(
    "times", [HOURS[:3] + QUARTERS[12:], HOURS[:40] + QUARTERS[160:168], QUARTERS[:8] + HOURS[2:]]
)
def test_a_change_of_resolution(load, header, times):
    ends = dict(zip(times, [*times[1:], times[-1] + (times[-1] - times[-2])], strict=True))
    found = load(lines(header, times, lambda t: f"{t if header == 'time' else ends[t]:%F %R}"))
    assert_reads(found, times)
    assert found.hours.tolist() == [(ends[t] - t) / HOUR for t in times]


def test_uneven_periods_need_to_know_what_a_time_marks(load):
    data = lines(
        "time", [START + timedelta(minutes=m) for m in (30, 35, 40, 41, 45, 50)], "{:%F %R}".format
    )
    with pytest.raises(wattbid.ScenarioError, match='time_marks = "start" or "end"'):
        load(data)
    assert (60 * load(data, time_marks="start").hours).round().tolist() == [5, 5, 1, 4, 5, 5]
    assert (60 * load(data, time_marks="end").hours).round().tolist() == [5, 5, 5, 1, 4, 5]


def test_ends_are_not_filled_forwards(load):
    data = lines("hour ending", HOURS[1:4], "{:%F %R}".format)
    found = load(data, minutes=30, gaps="previous")
    assert (values(found), found.times[0]) == ([0, 0, 1, 1, 2, 2], "2031-05-14 00:00")


def local(zone, day, hours, minutes=60):
    first = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    steps = range(hours * 60 // minutes)
    return [(first + timedelta(minutes=minutes * n)).astimezone(ZoneInfo(zone)) for n in steps]


@pytest.mark.parametrize("day", ["2031-01-14", "2031-07-14", "2031-03-08", "2031-11-01"])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", "{:%F %R %Z}"),
        ("Time Stamp,Time Zone", "{0:%F %R},{0:%Z}"),
        ("datetime_beginning_{}pt", "{:%F %R}"),
    ],
)
def test_zone_letters_align_two_series(load, day, header, cells):
    east = local("America/New_York", day, 72)
    central = [t.astimezone(ZoneInfo("America/Chicago")) for t in east]
    found = load(
        *(lines(header.format(z), t, cells.format) for z, t in (("e", east), ("c", central)))
    )
    assert values(found) == values(found, "b") == list(range(72))
    utc = lines("HourUTC", east, lambda t: f"{t.astimezone(UTC):%F %R}")
    assert values(load(utc, lines(header.format("e"), east, cells.format)), "b") == list(range(72))


def test_standard_time_in_a_summer_header_is_asked_about(load):
    times = local("Europe/Berlin", "2031-07-14", 24)
    utc = lines("UTC", times, lambda t: f"{t.astimezone(UTC):%F %R}")
    berlin = lines("time (CET)", times, "{:%F %R}".format)
    with pytest.raises(wattbid.ScenarioError, match="may or may not") as caught:
        load(utc, berlin)
    assert values(load(utc, (berlin, keys_in(caught.value)[0])), "b") == list(range(24))
    with pytest.raises(wattbid.ScenarioError, match="IST may stand for several"):
        load(utc, lines("time", times, "{:%F %R} IST".format))


def test_letters_beside_a_bare_clock_change_nothing_but_are_noticed(load):
    found = load(
        lines("time", HOURS, "{:%F %R} EST".format), lines("time", HOURS, "{:%F %R}".format)
    )
    assert_reads(found, HOURS)
    assert "names no zone" in found.warnings[0]


@pytest.mark.parametrize("with_zone", [False, True])
@pytest.mark.parametrize(
    ("day", "hours"), [("2031-10-25", 73), ("2031-10-26", 25), ("2031-03-29", 47)]
)
@pytest.mark.parametrize(
    ("zone", "minutes"), [("Europe/London", 30), ("Europe/Brussels", 15), ("Europe/Rome", 60)]
)
def test_periods_counted_through_a_clock_change(load, zone, minutes, day, hours, with_zone):
    times = local(zone, day, hours, minutes)

    def cells(t):
        since = t.timestamp() - t.replace(hour=0, minute=0).timestamp()
        return f"{t:%F},{round(since / 60 / minutes) + 1}"

    assert_reads(
        load(lines("date,period", times, cells), **{"time_zone": zone} if with_zone else {}), times
    )


def american(times, where):
    rows = [(t.date(), 25 if t.fold else t.hour + 1, n) for n, t in enumerate(times)]
    return text(
        [("date", "HE", "mw"), *(map(str, r) for r in (sorted(rows) if where == "last" else rows))]
    )


def test_hour_25(load):
    autumn = local("America/Los_Angeles", "2031-11-01", 73)
    found = load(american(autumn, "last"))
    repeated, last = keys_in(found.warnings)
    assert values(load(american(autumn, "last"), **last)) == values(found)
    for each in (load(american(autumn, "last"), **repeated), load(american(autumn, "in place"))):
        assert_reads(each, autumn)
        assert not each.warnings
    # The hour that is missing in spring shows that they are numbered by the clock.
    year = local("America/Los_Angeles", "2031-03-08", 24 * 241)
    assert_reads(load(american(year, "last")), year)


def test_quarters_of_a_repeated_hour_in_either_order(load):
    times = local("America/Chicago", "2031-11-02", 25, 15)
    rows = [
        (t.date(), t.hour + 1, t.minute // 15 + 1, "NY"[t.fold], n) for n, t in enumerate(times)
    ]
    for order in (rows, sorted(rows)):
        header = ("DeliveryDate", "DeliveryHour", "DeliveryInterval", "DSTFlag", "mw")
        assert_reads(load(text([header, *(map(str, row) for row in order)])), times)


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("date,hour,minute,DSTFlag", lambda t: f"{t:%F,%H,%M},{'NY'[t.fold]}"),
        ("time,Repeated Hour Flag", lambda t: f"{t:%F %R},{'NY'[t.fold]}"),
        ("time,is_dst", lambda t: f"{t:%F %R},{bool(t.dst())}"),
        ("date,Hour Ending,minute", lambda t: f"{t:%F},{t.hour + 1:02}{'X' * t.fold},{t:%M}"),
    ],
)
def test_a_mark_orders_a_repeated_hour_however_the_rows_are_sorted(load, header, cells, minutes):
    times = local("America/Chicago", "2031-11-01", 49, minutes)
    top, *rows = lines(header, times, cells).splitlines(keepends=True)
    for seed in range(6):
        assert_reads(load("".join([top, *rows])), times)
        random.Random(seed).shuffle(rows)


@pytest.mark.parametrize("dates", [["24-01-05"], ["24/01/01", "24/02/01", "24/03/01"]])
def test_a_short_year_that_may_come_first_is_not_taken_as_the_day_in_silence(load, dates):
    table = "date,mw\n" + "".join(f"{each},1\n" for each in dates)
    (warning,) = load(table, gaps="previous").warnings
    assert "is taken to end with its year" in warning
    confirmed = load((table, keys_in(warning)[0]), gaps="previous")
    assert not confirmed.warnings
    assert confirmed.times[0][5:10] == "01-24"
    assert not load("date,mw\n24-01-05,1\n25-01-05,2\n").warnings


@pytest.mark.parametrize(("first", "last"), [(13, 24), (1, 23), (1, 25)])
def test_part_of_a_day_of_numbered_periods_is_not_taken_for_hours_in_silence(load, first, last):
    table = "date,Period,mw\n" + "".join(f"2031-05-14,{n},1\n" for n in range(first, last + 1))
    assert "each lasts 60 minutes" in load(table).warnings[0]
    halves = load((table, {"minutes": 30}))
    assert not halves.warnings
    assert halves.times[-1] == f"{START + timedelta(minutes=30 * (last - 1)):%F %R}"


def test_overlapping_downloads_across_a_clock_change(load):
    times = local("Europe/Berlin", "2031-10-25", 73)
    top, *rows = lines("time", times, "{:%F %R}".format).splitlines(keepends=True)
    found = load("".join([top, *rows[:40], *rows[10:]]))
    assert_reads(found, times)
    assert "exact copy of another row, and is left out, as are 29 more" in found.warnings[0]
    flat = "time,mw\n" + "".join(f"{t:%F %R},7\n" for t in times)
    assert (values(load(flat)), load(flat).warnings) == ([7] * 73, ())


ROWS = [f"{t:%F %R},{n}" for n, t in enumerate(HOURS[:4])]


@pytest.mark.parametrize(
    "rows",
    [
        ['# {"a": "b", "c": {"d": "e"}}', "# one, two, three, four", "time,mw", *ROWS],
        ['"Spot" prices, hourly, by zone, in euros', "time,mw", *ROWS],
        ["time,mw", ROWS[0], '# checked, "twice", 12', *ROWS[1:], "// the end"],
        ["time,mw", *ROWS, "Source: the operator"],
        ["time,mw", f"{ROWS[0]},,Mean,1.5", f"{ROWS[1]},estimated", *ROWS[2:], ",,,a note"],
        ["time,mw,,Downloaded", f"{ROWS[0]},,2031-06-01", *ROWS[1:], ",,,by hand"],
        ["time,mw", *ROWS[:2], "Subtotal,1", *ROWS[2:], "Average,1.5", "2031-05-14 total,6"],
    ],
)
def test_comments_notes_and_summaries(load, rows):
    assert_reads(load("\n".join(rows)), HOURS[:4])


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("part,mw\na,1\nb,2\nTotal a and b,3\nc,4\n", [1, 2, 4]),
        (
            "time,node,mw\n" + "".join(f"{t},{n},{n / 2}\n" for t in HOURS[:2] for n in (71, 90)),
            [35.5] * 2,
        ),
        ("date,n,mw\n" + "".join(f"2031-05-14,{n},{n / 2}\n" for n in (1, 2)), None),
    ],
)
def test_advice_leads_to_the_right_rows(load, data, expected):
    with pytest.raises(wattbid.ScenarioError) as caught:
        load(data)
    if expected:
        assert values(load(data, **keys_in(caught.value)[0])) == expected
    else:
        assert [list(each) for each in keys_in(caught.value)] == [["time"], ["where"]]


def test_no_advice_to_keep_one_hour_of_each_day(load):
    data = lines("date,slot", HOURS, lambda t: f"{t:%F},from {t.hour} until {t.hour + 1}")
    with pytest.raises(wattbid.ScenarioError, match="seems to tell the time") as caught:
        load(data)
    assert not keys_in(caught.value)


@pytest.mark.parametrize(
    ("header", "times", "factor"),
    [
        ("mw [GW]", HOURS, 1000),
        ("mw (kW)", HOURS, 0.001),
        ("mw [ct/kWh]", HOURS, 10),
        ("mw [EUR/kWh]", HOURS, 1000),
        ("mw [MWh]", QUARTERS, 4),
        ("mw [MWh]", HOURS, 1),
        ("mw [€/MWh]", QUARTERS, 1),
    ],
)
def test_units_are_never_converted(load, header, times, factor):
    data = lines("time", times, "{:%F %R}".format).replace("mw", header)
    found = load(data)
    assert_reads(found, times)
    assert len(found.warnings) == (factor != 1)
    for scaled in re.findall(r'write "(.*)"', "".join(found.warnings)):
        followed = load(data, use=scaled)
        assert followed.markets["real_time"].short_price.evaluate({"a": 1.0}) == factor
        assert not followed.warnings


def test_series_that_barely_overlap(load):
    first, second = (lines("time", part, "{:%F %R}".format) for part in (HOURS[:25], HOURS[23:]))
    assert "23 of 25 hours of the first and 23 of 25" in load(first, second).warnings[0]
    assert not load(
        first, second, horizon={"start": "2031-05-14 23:00", "end": "2031-05-15"}
    ).warnings


def test_a_horizon(load):
    times = local("Europe/Berlin", "2031-03-29", 71, 15)
    data = lines("time", times, "{:%FT%R%z}".format)
    found = load(data, horizon={"start": "2031-03-30", "minutes": 1440})
    assert (found.hours.tolist(), values(found)) == ([23, 24], [96 + 45.5, 188 + 47.5])
    assert found.times == ("2031-03-30 00:00+01:00", "2031-03-31 00:00+02:00")
    found = load(
        data, horizon={"start": datetime(2031, 3, 31, 6), "end": "2031-03-31 05:00Z", "minutes": 30}
    )
    assert (found.times[0], values(found)) == ("2031-03-31 06:00+02:00", [212.5, 214.5])
    assert values(load("mw\n1\n2\n3\n4\n5\n6\n", horizon={"start": 3, "minutes": 120})) == [
        3.5,
        5.5,
    ]
    skipping = load("mw\n1\n-\n3\n5\n", gaps="skip", horizon={"minutes": 120})
    assert (values(skipping), skipping.hours.tolist()) == ([1, 4], [1, 2])
    assert "is cut" in load(data, horizon={"end": "2032-01-01"}).warnings[0]


@pytest.mark.parametrize(
    ("horizon", "cause"),
    [
        ({"start": "2032-01-01"}, "lies outside"),
        ({"start": "01/02/2031"}, "horizon.start: must be a time"),
        ({"start": "2031-05-15", "end": "2031-05-15"}, "must come after start"),
        ({"end": "2031-05-15 00:00+01:00"}, "no known zone"),
        ({"minutes": 0}, "whole number"),
    ],
)
def test_a_bad_horizon(load, horizon, cause):
    with pytest.raises(wattbid.ScenarioError, match=cause):
        load(lines("time", HOURS, "{:%F %R}".format), horizon=horizon)


def xlsx(rows, formats=None):
    book, buffer = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for column, style in (formats or {}).items():
        for cell in book.active[column]:
            cell.number_format = style
    book.save(buffer)
    return buffer.getvalue()


def repacked(data, change):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return buffer.getvalue()


def test_workbooks_of_three_kinds(load):
    header = ["date", "hour ending", "mw"]
    rows = [[t.date(), (t.hour + 1) / 24, n] for n, t in enumerate(HOURS)]
    assert_reads(load(xlsx([header, *rows], {"B": "h:mm"})), HOURS)
    midnights = [[day, time((n + 1) % 24), n] for day, _, n in rows]
    assert_reads(load(xlsx([header, *midnights])), HOURS)

    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet, styles = (
        book.add_sheet("Data"),
        [xlwt.easyxf(num_format_str=s) for s in ("D-MMM-YY", "h:mm", "0")],
    )
    for number, row in enumerate([header, *rows]):
        for column, value in enumerate(row):
            sheet.write(number, column, value, styles[column])
    book.save(buffer)
    assert_reads(load(buffer.getvalue()), HOURS)
    with pytest.raises(wattbid.ScenarioError, match="cannot be read as an xls workbook"):
        load(buffer.getvalue()[:700])

    cells = "".join(
        f"<tr><td>{t:%F}<td>{t:%H}&nbsp;-&nbsp;{t + HOUR:%H}<td>{n}" for n, t in enumerate(HOURS)
    )
    head = "<tr><td colspan=3>Prices</td></tr><tr><td></td><td>Hours</td><td>mw</td></tr>"
    page = f"<html><table>{head}{cells}</table>"
    assert_reads(load(page), HOURS)


@pytest.mark.parametrize("saved", [b"<v />", b"<v>0</v>"])
def test_a_formula_that_was_never_worked_out(load, saved):
    data = xlsx([["raw", "mw"], [1, 2], [3, "=A3*2"]])
    data = repacked(data, lambda xml: re.sub(rb"<v ?/>|<v></v>", saved, xml))
    with pytest.raises(wattbid.ScenarioError, match=r"row 3.*no saved value"):
        load(data, gaps="zero")
    assert values(load(data, column="raw")) == [1, 3]
    assert values(load(repacked(data, lambda xml: xml.replace(saved, b"<v>6</v>")))) == [2, 6]


def test_a_workbook_that_unpacks_beyond_the_limit(load, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 10**6)
    data = repacked(xlsx([["mw"], [1]]), lambda xml: xml.replace(b"<row", b" " * 10**6 + b"<row"))
    with pytest.raises(wattbid.ScenarioError, match="unpacks to 2 MB, and the limit is 1 MB"):
        load(data)


def test_a_large_file_is_sifted_to_the_same_series(load, monkeypatch):
    monkeypatch.setattr(reading, "_LARGE", 1000)
    monkeypatch.setattr(reading, "_HEAD", 20)
    long = "time,node,id,mw\n" + "".join(
        f"{t},N {k},{k},{n * k}\n" for n, t in enumerate(HOURS) for k in range(9)
    )
    assert_reads(load(long, where={"node": "n  1"}), HOURS)
    assert_reads(load(long, where={"id": 1.0}), HOURS)
    with pytest.raises(wattbid.ScenarioError, match="row 434: the number of cells is 5"):
        load(f"{long}{HOURS[0]},N 3,3,1,5\n", where={"id": 1})
    wide = text(
        [["time", *(f"n{k}" for k in range(40))]]
        + [[str(t), *(str(n * (k == 33)) for k in range(40))] for n, t in enumerate(HOURS)]
    )
    assert_reads(load(wide, column="n33"), HOURS)
    monkeypatch.setattr(limits, "PERIODS", 100)
    with pytest.raises(wattbid.ScenarioError, match=r'where = { node = "N 1" }'):
        load(long)


CASES = {  # periods, and the mean price
    "coarser-periods/scenario": (2, 45),
    "comment-with-quotes/scenario": (6, 0.1025),
    "comment-with-quotes/b": (6, 0.1025),
    "day-by-hour/scenario": (72, 22.5),
    "end-column-as-start/followed": (3, 180),
    "fleet-from-register/scenario": (1, 48),
    "hour-and-quarter/scenario": (96, 25),
    "hour-and-quarter/followed": (96, 25),
    "hour-ranges/scenario": (48, 22),
    "monthly-series/b": (4, 35),
    "same-row-twice/scenario": (5, 22),
    "uneven-intervals/scenario": (7, 36),
    "uneven-intervals/b": (30, 36),
    "xlsx-hour-24/scenario": (48, 112.5),
    "zone-letters/scenario": (6, 100),
}


@pytest.mark.parametrize("case", CASES)
def test_the_shared_cases(shared, case):
    summary = wattbid.run(shared / f"cases/tables/{case}.toml").summary
    assert (summary["periods"], summary["markets"]["real_time"]["price"]) == pytest.approx(
        CASES[case]
    )


def test_part_of_a_day_of_settlement_periods_is_in_half_hours(load):
    times = QUARTERS[:48:2]
    table = lines("Date,Settlement Period", times, lambda t: f"{t:%F},{times.index(t) + 1}")
    assert_reads(load(table), times)
