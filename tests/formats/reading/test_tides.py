"""Tables of tides as ports and tide services write them, and Ernst's files."""

import csv
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import pbap
from pbap import InputError, ReadOptions
from tests.formats.port import write

TIDAL = "ship,arrival,handling,tidal\nAlder,4,5,both\nBirch,4,6,no\n"
WINDOWS = "start,end\n0,3\n12,15\n24,27\n"
DEEP = "ship,arrival,handling,draught\nAlder,0,8,12\n"
HEIGHTS = "time,height\n0,0\n6,4\n12,0\n18,4\n24,0\n"
DATED = "ship,ETA,handling,draught\nAlder,2026-03-14 00:00,8,13\n"
EXPORT = """\
Date Time, Prediction, Type
2026-03-13 18:00,4.0,H
2026-03-14 00:00,0.0,L
2026-03-14 06:00,4.0,H
2026-03-14 12:00,0.0,L
2026-03-14 18:00,4.0,H
2026-03-15 00:00,0.0,L
"""
ERNST = "Vessels,2\nBegin, 1,13 \nEnd, 7,20 \nProcessin, 7,2\nLength, 2.5,1\nArrival, 2,3\n"
AMSTERDAM = ZoneInfo("Europe/Amsterdam")


def inspect(ships, tides, **options):
    if "draught" in ships:
        options.setdefault("channel_depth", 10)
    given = ReadOptions(tides=write("tides.csv", tides), **options)
    return pbap.inspect(write("calls.csv", ships), berths=1, options=given)


def windows(found, ship=0):
    starts, ends = found.instance.passages[ship].outward
    return [(round(start, 6), round(end, 6)) for start, end in zip(starts, ends, strict=True)]


def test_the_column_tidal_says_which_way():
    words = ("IN", "out", "Both", "yes", "x", "no", "", "0")
    rows = "".join(f"S{at},0,1,{word}\n" for at, word in enumerate(words))
    found = inspect(f"ship,arrival,handling,Tidal\n{rows}", WINDOWS)
    ways = [ship.tidal for ship in found.instance.ships]
    assert ways == ["in", "out", "both", "both", "both", "no", "no", "no"]


@pytest.mark.parametrize(
    ("tides", "options"),
    [
        (HEIGHTS, {}),
        ("time,height\n18,4\n0,0\n24,0\n12,0\n6,4\n6,4\n", {}),
        ("time,Height (cm)\n-6,400\n0,0\n6,400\n12,0\n18,400\n24,0\n", {}),
        (HEIGHTS.replace("height", "Tide (ft MLLW)").replace(",4", f",{4 / 0.3048}"), {}),
        ("t;v\n0;0\n6;4,0\n12;0\n18;4,0\n24;0\n", {"columns": {"time": "t", "height": "v"}}),
        (HEIGHTS, {"channel_depth": 10.5, "under_keel": 0.5}),
        (HEIGHTS, {"channel_depth": 11.2, "under_keel": "10%"}),
    ],
)
def test_heights_in_any_order_and_unit(tides, options):
    assert windows(inspect(DEEP, tides, **options)) == [(3, 9), (15, 21)]


@pytest.mark.parametrize(
    "tides",
    [
        EXPORT,
        re.sub(r"(\d{4})-(\d\d)-(\d\d) ", r"\2/\3/\1 ", EXPORT),
        re.sub(r"(\d) (\d)", r"\1,Sat,\2", EXPORT).replace("Date Time", "Date,Day,Time"),
    ],
)
def test_a_tide_services_export_follows_a_cosine_and_says_what_is_assumed(tides):
    found = inspect(DATED, tides)
    assert windows(found)[-2:] == [(4, 8), (16, 20)]  # a straight line gives 4.5 to 7.5
    said = "\n".join(found.notices)
    assert "from 0 to 4 are taken as metres" in said and "terminal's own time" in said


def test_a_table_in_another_zone():
    found = inspect(DATED, EXPORT.replace("Time", "Time (GMT)"), timezone="Europe/Amsterdam")
    assert windows(found)[-2:] == [(5, 9), (17, 21)]


@pytest.mark.parametrize("day", ["2026-03-29", "2026-10-25"])
@pytest.mark.parametrize("minutes", [6, 60])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%d/%m/%Y %I:%M %p", "%Y-%m-%dT%H:%M:%S%z"])
def test_local_times_over_a_change_of_the_clocks(day, minutes, form):
    midnight = datetime.fromisoformat(day).replace(tzinfo=AMSTERDAM).astimezone(UTC)
    hours = [step * minutes / 60 for step in range(24 * 60 // minutes)]
    moments = ((midnight + timedelta(hours=hour)).astimezone(AMSTERDAM) for hour in hours)
    rows = (f"{at:{form}},{4 - hour / 10:.2f}\n" for at, hour in zip(moments, hours, strict=True))
    ships = DATED.replace("2026-03-14", day)
    found = inspect(ships, "time,height\n" + "".join(rows), timezone="Europe/Amsterdam")
    assert [tide.time for tide in found.instance.tides] == pytest.approx(hours)


AUTUMN = "time,height\n" + "".join(f"2026-10-25 0{at}:30,{n}\n" for n, at in enumerate("1223"))
SPRING = "time,height\n2026-03-29 01:30,4\n2026-03-29 02:30,4\n"


@pytest.mark.parametrize(
    ("ships", "tides", "options", "words"),
    [
        (TIDAL, "a,b\n1,2\n", {}, "found no table of tides"),
        (TIDAL, "start,end\n", {}, "no rows follow"),
        (TIDAL, "start,stop\n0,3\n", {}, "there is no column 'end'"),
        (TIDAL, "start,end\n0,3\n15,12\n", {}, "row 3: the window ends before"),
        (TIDAL, "start,end\n0,3\n12,\n", {}, "row 3, column 'end'"),
        (TIDAL, "start,end\n0,3\n12,15\n", {}, "ends too early for ship 'Alder'"),
        (TIDAL, WINDOWS, {"channel_depth": 10}, "this table has windows"),
        (TIDAL, HEIGHTS, {}, "need the channel's depth"),
        (TIDAL, HEIGHTS, {"channel_depth": 10}, "no column 'draught'"),
        (TIDAL.replace("tidal", "deep"), WINDOWS, {}, "a column 'tidal'"),
        (TIDAL.replace("both", "TBA"), WINDOWS, {}, "'TBA' does not say which way"),
        (DEEP, HEIGHTS, {"channel_depth": 7}, "ship 'Alder' can never move"),
        (DEEP, HEIGHTS + "6,3\n", {}, "row 7, column 'time': '6' has another height in row 3"),
        (DEEP, HEIGHTS + "30,\n", {}, "row 7, column 'height'"),
        (DEEP, HEIGHTS.replace(",4", ",400"), {}, "no tide does that in metres"),
        (DEEP, "Heights in feet\n" + HEIGHTS, {}, "the title says 'feet'"),
        (DEEP, HEIGHTS.replace("time", "time (min)"), {}, "the arrivals do not"),
        (DEEP.replace("12", "39"), HEIGHTS, {"channel_depth": 37}, "cannot be metres"),
        (DEEP, EXPORT, {}, "seems a date, and the arrivals are plain times"),
        (DEEP, HEIGHTS, {"under_keel": "a lot"}, "or a share of the draught"),
        (DATED, HEIGHTS, {}, "it is a plain number"),
        (DATED, EXPORT.replace("2026", "2025"), {}, "ends too early for ship 'Alder'"),
        (DATED, EXPORT.replace("2026-03-14 12:00,0.0,L\n", ""), {}, "not a high and a low water"),
        (DATED, EXPORT.replace("4.0,H", "4.0,", 1), {}, "other rows are marked"),
        (DATED, EXPORT.replace(",H", ",flood"), {}, "neither high nor low"),
        (DATED, EXPORT.replace("Time", "Time (GMT)"), {}, "Name the terminal's zone"),
        (DATED, AUTUMN, {}, "If the clocks go back"),
        (DATED, AUTUMN.replace("03:", "00:"), {"timezone": "Europe/Amsterdam"}, "occurs twice"),
        (DATED, SPRING, {"timezone": "Europe/Amsterdam"}, "ignores summer time"),
    ],
)
def test_what_is_unclear_gets_one_message(ships, tides, options, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        inspect(ships, tides, **options)
    assert "Likewise" not in str(refusal.value)


HOURLY = [f"2026-03-14 {hour:02}:00,4\n" for hour in range(24)]


@pytest.mark.parametrize(
    ("ships", "tides", "words"),
    [
        (TIDAL.replace("both", ""), WINDOWS, "no ship is marked as tidal"),
        (DEEP + "Birch,0,1,\n", HEIGHTS, "without a draught: 'Birch'"),
        (DEEP, HEIGHTS.replace("0,0\n", "", 1), "the table begins at 6"),
        (DEEP, HEIGHTS.replace("height", "height (ft)").replace(",4", ",14"), "taken as metres"),
        (DATED, "time,height\n" + "".join(HOURLY[:5] + HOURLY[15:]), "no height between"),
    ],
)
def test_what_may_be_a_slip_gets_a_notice(ships, tides, words):
    assert words in "\n".join(inspect(ships, tides).notices)


@pytest.mark.parametrize("name", ["port.xlsx", "port.csv"])
def test_a_table_that_no_option_names_counts_only_if_the_ships_ask(name):
    ships = pd.DataFrame({"ship": ["Alder"], "arrival": 0, "handling": 8, "draught": 12})
    tides = pd.read_csv(write("port.tides.csv", HEIGHTS))
    ships.to_csv("port.csv", index=False)
    with pd.ExcelWriter("port.xlsx") as book:
        ships.to_excel(book, sheet_name="Ships", index=False)
        tides.to_excel(book, sheet_name="Tides", index=False)
    plain = pbap.inspect(name, berths=1)
    assert not plain.instance.features and "not used, since the ships" in plain.notices[0]
    deep = ReadOptions(channel_depth=10)
    found = pbap.inspect(name, berths=1, options=deep)
    assert windows(found) == [(3, 9), (15, 21)]
    framed = pbap.instance_from_frames(ships, 1, tides=tides, options=deep)
    assert framed.digest == found.instance.digest


@pytest.mark.parametrize("name", ["out.json", "out.xlsx", "out.csv"])
def test_tides_read_back(name):
    instances = [
        inspect(TIDAL, WINDOWS).instance,
        inspect(TIDAL.replace("both", "no"), WINDOWS).instance,
        inspect(DEEP + "Birch,0,1,\n", HEIGHTS, under_keel="5%").instance,
        inspect(DATED, EXPORT, timezone="Europe/Amsterdam").instance,
        pbap.load_instance(write("ernst.csv", ERNST)),
        pbap.load_instance("paper:1"),  # over the others' files
    ]
    for instance in instances:
        pbap.save_instance(instance, name)
        assert pbap.load_instance(name).digest == instance.digest


def test_the_options_are_kept_for_read_as():
    found = inspect(DEEP, HEIGHTS, under_keel="5%")
    found.save("options.toml")
    again = pbap.load_instance("calls.csv", options=ReadOptions(read_as="options.toml"))
    assert again.digest == found.instance.digest


@pytest.mark.parametrize("text", [ERNST, ERNST.replace(",", ";").replace(".", ",")])
def test_ernsts_ships_are_bound_going_out(text):
    instance = pbap.load_instance(write("ernst.csv", text))
    assert instance.ships[0].length == 2.5
    plan = pd.DataFrame({"ship": [1, 2], "berth": 1, "start": [5, 3], "position": 0})
    checked = pbap.check(instance, plan)
    assert (checked.feasible, list(checked.plan["end"])) == (True, [5, 13])
    assert [berth.length for berth in instance.berths] == [3]


def test_ernsts_published_files_are_read(samples):
    folder = samples / "benchmarks" / "ernst"
    names = [row["file"] for row in csv.DictReader((folder / "reference.csv").read_text().split())]
    assert names
    for name in names:
        assert len(pbap.load_instance(folder / name).ships) == int(name.partition("_")[0])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Arrival, 2,3\n", "", "the file ends here, before the arrival times"),
        ("7,20", "7", "line 3: expected the ends of the tides"),
        ("2.5,1", "2.5,,1", "line 5: a cell does not hold one number"),
        ("2.5,1", "2.5,x", "line 5: 'x'"),
        ("Length", "Arrival", "line 5: it starts with 'Arrival'"),
        ("2,3\n", "2,3\nWeight,1,1\n", "line 7: the instance ends"),
        ("2.5", "3.5", "ship '1' fits no berth"),
    ],
)
def test_ernsts_damaged_files_are_refused_with_the_place(old, new, words):
    with pytest.raises(InputError, match=re.escape(words)):
        pbap.load_instance(write("ernst.csv", ERNST.replace(old, new)))
