"""Lists of calls as ports publish them."""

import csv
import io
import random
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

import pbap
from pbap import InputError, ReadOptions
from pbap.api.inspection import inspect
from pbap.study.definition.instances import find_instances
from tests.formats.port import read, workbook, write

LISTS = Path(__file__).parent / "lists"
EXAMPLE = Path(__file__).parents[3] / "docs/examples/calls.csv"
WEEK = {
    "where": ["terminal=East", "status!=Cancelled"],
    "arrives_from": "2026-03-02",
    "arrives_to": "2026-03-09",
    "skip_bad_rows": True,
}


def load(text, berths=1, **options):
    return pbap.load_instance(
        write("calls.csv", text), berths=berths, options=ReadOptions(**options)
    )


def calls(instance):
    """Each ship's name, arrival and handling time."""
    moment = instance.clock.moment
    return "; ".join(
        f"{s.name} {moment(s.arrival):%y%m%d %H%M} {s.handling:g}" for s in instance.ships
    )


PUBLISHED = {
    "estimates-and-actuals": (
        {},
        "ALDER 260302 0700 10; BIRCH 260302 0800 12; CEDAR 260302 1800 6; DOGWOOD 260303 1000 5",
        ["B2", "B10"],
    ),
    "cruise-days": (
        {"skip_bad_rows": True},
        "Alder (2026-05-02) 260502 0700 10; Birch 260502 0800 8; Alder (2026-05-09) 260509 0700 10",
        ["Pier 1", "Pier 2"],
    ),
    "spanish-split": (
        {"where": "estado!=anulada"},
        "Alder 260105 0600 10; Birch 260105 0700 18",
        ["Norte", "Sur"],
    ),
    "brazilian-history": (
        {"where": "Terminal=TCP", "arrives_from": "2026-01-01"},
        "Birch 260102 0600 24; Cedar 260103 0600 3.5",
        ["201", "202"],
    ),
    "german-no-year": (
        {"arrives_from": "2026-12-28"},
        "Alder 261230 2200 12; Birch 261231 2000 8.5; Cedar 270102 0600 6",
        ["LP 1", "LP 2"],
    ),
    "berthing-only": (
        {},
        "Alder 260302 0600 10; Birch 260302 0700 5; Cedar 260313 0600 24",
        ["1", "2"],
    ),
    "open-data": (
        {"timezone": "Europe/Helsinki", "arrives_from": "2026-03-02"},
        "Alder 260302 0030 10; Cedar 260302 1200 4",
        ["Quay A", "Quay B"],
    ),
    "two-header-rows": (
        {"skip_bad_rows": True},
        "Alder 260314 0600 12; Birch 260314 0930 16",
        ["North", "South"],
    ),
    "french-tracking": (
        {"columns": {"handling": "Durée"}},
        "Alder 260201 0630 26; Birch 260803 1400 5.5",
        ["Est", "Ouest"],
    ),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_list_is_read_as_published(name):
    options, ships, berths = PUBLISHED[name]
    instance = pbap.load_instance(LISTS / f"{name}.csv", options=ReadOptions(**options))
    assert calls(instance) == ships
    assert [berth.name for berth in instance.berths] == berths


SPELLINGS = (
    "%Y-%m-%d %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%y %I:%M %p",
    "%a %d-%b-%y %H%M",
    "%d.%m.%Y %H.%M",
    "%B %d, %Y %H:%M:%S",
    "%d %b %H:%M",
    "%Y%m%d%H%M",
)


@pytest.mark.parametrize("seed", range(24))
def test_the_same_calls_are_one_instance_however_they_are_saved(seed):
    draw = random.Random(0)
    rows = []
    for _ in range(60):
        arrival = datetime(2026, 2, 20) + timedelta(minutes=draw.randrange(40_000))
        start = arrival + timedelta(minutes=draw.randrange(200))
        end = start + timedelta(minutes=draw.randint(60, 900))
        texts = [
            f"Björk {draw.randrange(9)}",
            draw.choice(["East", "West"]),
            f"K{draw.randrange(3)}",
        ]
        rows.append([*texts, arrival, start, end])
    header = ["Vessel", "Terminal", "Berth", "ETA", "ETB", "ETD"]
    options = ReadOptions(where="terminal=east", arrives_from="2026-03-02", arrives_to="2026-03-09")
    workbook(calls=[header, *rows]).save("calls.xlsx")
    expected = pbap.load_instance("calls.xlsx", options=options)
    wanted = [r for r in rows if r[1] == "East" and r[3].month == 3 and 2 <= r[3].day < 9]
    assert [s.handling for s in expected.ships] == pytest.approx(
        [(end - start) / timedelta(hours=1) for *_, start, end in wanted]
    )

    draw, spelling, text = random.Random(seed), SPELLINGS[seed % len(SPELLINGS)], io.StringIO()
    case = draw.choice([str, str.upper, str.lower])
    written = [header, *([*r[:3], *(f"{moment:{spelling}}" for moment in r[3:])] for r in rows)]
    csv.writer(text, delimiter=draw.choice(",;\t|")).writerows(map(case, row) for row in written)
    write("calls.csv", text.getvalue().encode(draw.choice(["utf-8-sig", "utf-16", "cp1252"])))
    found = pbap.load_instance("calls.csv", options=options)
    assert (found.digest, calls(found).lower()) == (expected.digest, calls(expected).lower())


TWO = "ship,status,ETA,ETD\nA,ok,02/03/2026 06:00,02/03/2026 09:00\n"
REFUSALS = {
    "no value": (TWO, {"where": "status=gone", "day_first": True}, "keeps no row.*'ok' \\(1\\)"),
    "no column": (TWO, {"where": "state=ok", "day_first": True}, "Did you mean 'status'"),
    "no day": (TWO, {"arrives_from": "2026-04-01", "day_first": True}, "run from 2026-03-02"),
    "no hour": (TWO, {"arrives_from": "2026-03-02 07:00", "day_first": True}, "keeps no row"),
    "order": (TWO, {"arrives_from": "2026-03-01", "skip_bad_rows": True}, "--day-first"),
    "two orders": (
        TWO + "B,ok,13/03/2026 06:00,\nC,x,03/14/2026 06:00,\n",
        {"where": "ship=A"},
        "month first",
    ),
    "limit's order": (TWO, {"arrives_from": "02/03/2026"}, "--from 02/03/2026 is ambiguous"),
    "no year": ("ship,ETA,handling\nA,2 Mar 06:00,4\n", {}, "no year.*--from"),
    "year or time": (
        "ship,ETA,handling\nA,5 Jan 2026 CET,4\n",
        {"now": "2026-01-01"},
        "5 Jan 2026 CET. is no",
    ),
    "weekday": ("ship,ETA,handling\nA,Tue 2 Mar 06:00,4\n", {"now": "2026-03-01"}, "Monday"),
    "year first": ("ship,ETA,handling\nA,26/03/02,4\nB,26/03/03,4\n", {}, "which part is the year"),
    "juin or juillet": ("ship,ETA,handling\nA,2026-06-01,4\nB,2 jui 2026,4\n", {}, "not a date"),
    "decimal": ("ship;ETA;handling\nA;0;1.250\nB;0;4\n", {"skip_bad_rows": True}, "--decimal"),
    "all bad": ("ship,ETA,handling\nA,0,x\nB,0,y\n", {"skip_bad_rows": True}, "No other row"),
    "no stay": ("ship,ETA,ETD\nA,4,4\nB,0,3\n", {}, "row 2.*not after 'ETA'"),
    "title": ("All times in minutes\nship,ETA,handling\nA,2026-03-02,90\n", {}, "--time-unit"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_what_is_unclear_is_refused(name):
    text, options, message = REFUSALS[name]
    with pytest.raises(InputError, match=message):
        load(text, **options)


def test_rows_that_are_left_out_settle_the_order_and_are_not_read():
    text = TWO + "B,gone,03/14/2026 06:00,soon\nC,gone,Inc,03/15/2026 06:00,soon\n"
    assert calls(load(text, where="status!=gone")) == "A 260203 0600 3"
    assert calls(load(text, arrives_to="2026-02-04")) == "A 260203 0600 3"


@pytest.mark.parametrize(("title", "end"), [("Calls 2026\n", None), ("", "2027-01-01")])
def test_a_year_of_dates_without_a_year_stays_whole(title, end):
    text = title + "ship,ETA,handling\nA,2 Jan 06:00,1\nB,30 Dec 06:00,1\n"
    found = load(text, arrives_from="2026-01-01", arrives_to=end)
    assert calls(found) == "A 260102 0600 1; B 261230 0600 1"


def test_the_limit_on_ships_applies_after_filtering():
    text = "ship,ETA,handling\n" + "".join(f"S{n},{n},1\n" for n in range(10_001))
    assert [ship.name for ship in load(text, arrives_from=5, arrives_to="7").ships] == ["S5", "S6"]
    with pytest.raises(InputError, match=r"more than 10,000 rows.*--from"):
        load(text)


def test_bad_rows_are_listed_together_by_cause():
    text = "ship,ETA,handling\nA,0,soon\nB,1,5\nC,later,5\nD,3,lots\n,4,1\nF,5,1,9\n"
    with pytest.raises(InputError, match=r"Likewise row 5 \(D\): 'lots'(.|\n)*5 rows cannot"):
        load(text)
    found = inspect("calls.csv", berths=1, options=ReadOptions(skip_bad_rows=True))
    assert [row["row"] for row in found.skipped] == [2, 4, 5, 6, 7]
    assert [ship.name for ship in found.instance.ships] == ["B"]


def test_a_table_with_handling_times_ignores_what_else_it_records():
    more = ",ATA,ETB,ETD,berth", ",2026-03-01 05:00,2026-03-01 06:00,whenever,Elsewhere"
    text = "ship,ETA,handling{}\nA,2026-03-02 06:00,4{}\n"
    assert read(text.format(*more)) == read(text.format("", ""))


def test_a_date_beside_a_date_is_no_time_of_day():
    text = "ship,ETA,Booked,ETD\nA,2026-03-02,2026-01-05,2026-03-03\n"
    assert calls(load(text)) == "A 260302 0000 24"


def test_the_stay_stands_in_for_a_missing_handling_time(caplog):
    instance = load("ship,ETA,handling,ETD\nA,0,4,99\nB,1,TBA,7\n")
    assert [ship.handling for ship in instance.ships] == [4, 6]
    assert "stay from 'ETA'" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "notice"),
    [
        ("ship,ETA,handling,state\nA,0,1,Cancelled\n", {}, "--where 'state!=Cancelled'"),
        ("ship,ETA,handling,state\nA,0,1,Cancelled\n", {"where": "state!=Canceled"}, "no row has"),
        ("ship,ETA,handling\nA,630,2\nB,1415,3\n", {}, "630 is no time of day"),
        ("ship,ETA (CST),handling\nA,2026-03-02,2\n", {}, "'CST'"),
        (
            "ship,ETA,Stay in bells\nA,2026-03-02,2\n",
            {"columns": {"handling": "Stay in bells"}},
            "read as hours",
        ),
    ],
)
def test_a_doubt_gets_a_notice(text, options, notice, caplog):
    load(text, **options)
    assert notice in caplog.text


def test_a_unit_in_a_number_format_counts():
    book = workbook(calls="ship,ETA,handling\nA,2026-03-02 06:00,90")
    book["calls"]["C2"].number_format = '0 "min"'
    book.save("calls.xlsx")
    assert pbap.load_instance("calls.xlsx", berths=1).ships[0].handling == 1.5


def test_options_in_a_file_a_study_and_a_frame_agree():
    expected = pbap.load_instance(EXAMPLE, berths=3, options=ReadOptions(**WEEK))
    Path("kept").mkdir()
    write(
        "kept/east.toml",
        'where = ["terminal=West", "status!=Cancelled"]\narrives_from = 2026-03-02\n'
        'arrives_to = "2026-03-09"\nskip_bad_rows = true\nberths = 3\n',
    )
    options = ReadOptions(read_as="kept/east.toml", where="Terminal=East")
    assert pbap.load_instance(EXAMPLE, options=options) == expected
    for keys in ({"berths": 3, **WEEK}, {"read_as": "east.toml", "where": "terminal=East"}):
        [found] = find_instances([{"ships": str(EXAMPLE), **keys}], Path("kept"))
        assert found.instance == expected
    frame = pd.read_csv(EXAMPLE, sep=";", skiprows=3, dtype=str)
    assert pbap.instance_from_frames(frame, name="calls", options=options) == expected
    write("typo.toml", 'from = "2026-03-02"')
    with pytest.raises(InputError, match="Did you mean 'arrives_from'"):
        pbap.load_instance(EXAMPLE, options=ReadOptions(read_as="typo.toml"))


def test_the_clean_workbook_reads_back_and_keeps_names_as_text():
    write("calls.csv", "ship,ETA,ETD,berth,agent\n=1+1,0,4,@K,x\n007,1,3,@K,y\n")
    found = inspect("calls.csv")
    assert [column["read_as"] for column in found.columns] == [
        "ship",
        "arrival",
        "departure",
        "berth",
        None,
    ]
    assert any("@K" in notice for notice in found.notices)
    found.save("calls.xlsx")
    assert pbap.load_instance("calls.xlsx") == found.instance
    names = load_workbook("calls.xlsx")["ships"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in names] == [("=1+1", "s"), ("007", "s")]
