from datetime import UTC, datetime

import pandas as pd
import pytest

from pbap import InputError
from pbap.formats.reading.load import instance_from_frames
from tests.formats.port import BERTHS, PORT, SHIPS, read


def calls(*arrivals, header="eta"):
    return f"ship,{header},handling\n" + "".join(f"S{n},{at},1\n" for n, at in enumerate(arrivals))


def arrivals(instance):
    return [ship.arrival for ship in instance.ships]


def test_dates_that_nothing_decides_are_refused_until_the_order_is_named():
    ships = calls("03/04/2026 06:00", "04/04/2026 06:00")
    with pytest.raises(InputError, match=r"row 2.*ambiguous.*--day-first or --month-first"):
        read(ships)
    assert arrivals(read(ships, day_first=True)) == [0, 24]
    assert arrivals(read(ships, day_first=False)) == [0, 31 * 24]


@pytest.mark.parametrize(
    ("ships", "berths"),
    [
        (calls("03/04/2026"), "berth,closes\nN,30/04/2026"),
        (calls("03/04/2026", header="ETA (dd/mm/yyyy)"), "berth\nN"),
        (calls("04/03/2026,4/13/2026", header="eta,etd"), "berth\nN"),
        (calls("03.04.2026"), "berth\nN"),
    ],
)
def test_the_order_is_taken_from_wherever_it_shows(ships, berths):
    assert read(ships, berths).clock.origin == datetime(2026, 4, 3)


def test_a_date_and_a_time_may_have_a_column_each():
    ships = calls("2026-03-03,06:00", "2026-03-04,7:30", header="ETA date,ETA time")
    assert arrivals(read(ships)) == [0, 25.5]


def test_offsets_are_compared_as_moments():
    ships = calls("2026-03-03T06:00+01:00", "2026-03-03 06:00Z", "2026-03-03 06:00 GMT-2")
    instance = read(ships)
    assert arrivals(instance) == [0, 1, 3]
    assert instance.clock.moment(1).isoformat() == "2026-03-03T07:00:00+01:00"


def test_a_header_may_name_the_zone():
    instance = read(calls("2026-07-01 06:00", header="ETA (UTC)"), timezone="Europe/Amsterdam")
    assert instance.clock.moment(0).isoformat() == "2026-07-01T08:00:00+02:00"


def test_the_night_that_the_clocks_go_forward_is_an_hour_shorter():
    instance = read(calls("2026-03-29 00:00", "2026-03-29 06:00"), timezone="Europe/Amsterdam")
    assert arrivals(instance) == [0, 5]
    assert instance.clock.moment(2).isoformat() == "2026-03-29T03:00:00+02:00"


@pytest.mark.parametrize(
    ("time", "message"),
    [("2026-03-29 02:30", "does not exist"), ("2026-10-25 02:30", r"twice.*02:30:00\+02:00 or")],
)
def test_a_time_that_the_clocks_skip_or_repeat_is_refused(time, message):
    with pytest.raises(InputError, match=message):
        read(calls(time), timezone="Europe/Amsterdam")


def test_spreadsheet_numbers_for_dates_are_dates(caplog):
    instance = read(calls(46084.25, 46085.5))
    assert (instance.clock.origin, arrivals(instance)) == (datetime(2026, 3, 3, 6), [0, 30])
    assert "--time-unit" in caplog.text


def test_whole_numbers_that_could_be_dates_need_a_unit():
    with pytest.raises(InputError, match="--time-unit"):
        read(calls(46084, 46085))
    assert arrivals(read(calls(46084, 46085), time_unit="excel")) == [0, 24]
    assert arrivals(read(calls(46084, 46085), time_unit="minutes")) == [46084, 46085]


def test_with_dates_a_duration_becomes_hours():
    assert read("ship,eta,handling_min\nA,2026-03-03,90").ships[0].handling == 1.5


def test_a_berth_that_opened_long_ago_is_simply_open():
    instance = read(calls("2026-03-03"), "berth,opens\nN,1999-01-01")
    assert (arrivals(instance), instance.berths[0].opens) == ([0], 0)


def test_dataframes_give_the_instance_of_the_files():
    read(SHIPS, BERTHS)
    ships = pd.read_csv("ships.csv", parse_dates=["arrival", "deadline"], index_col="ship")
    ships["allowed_berths"] = [["North"], None, ("North", "South")]
    ships["handling"] = pd.to_timedelta(ships["handling"], unit="h")
    assert instance_from_frames(ships, pd.read_csv("berths.csv"), name="ships") == PORT


def test_a_dataframe_keeps_its_zone_through_the_repeated_hour():
    times = pd.date_range("2026-10-25 00:30", periods=2, freq="h", tz=UTC)
    ships = pd.DataFrame({"ship": [1, 2], "eta": times.tz_convert("Europe/Oslo"), "handling": 1})
    instance = instance_from_frames(ships, pd.DataFrame({"berth": [1]}))
    assert (arrivals(instance), instance.clock.zone) == ([0, 1], "Europe/Oslo")
    assert [ship.name for ship in instance.ships] == ["1", "2"]


@pytest.mark.parametrize(
    "arrivals",
    [
        ("20260331", "20260401"),
        ("202603310630", "202604010630"),
        ("20260331 0630", "20260401 06:30"),
    ],
)
def test_dates_of_digits_alone_are_no_plain_numbers(arrivals):
    assert [ship.arrival for ship in read(calls(*arrivals)).ships] == [0, 24]


def test_digits_with_a_unit_are_plain_numbers():
    assert read(calls("20260331"), time_unit="seconds").ships[0].arrival == 20260331
    assert read(calls("0630"), time_unit="minutes").ships[0].arrival == 630


def test_times_of_day_without_a_colon_are_refused():
    with pytest.raises(InputError, match=r"row 2.*time of day"):
        read(calls("0630", "1400"))


@pytest.mark.parametrize("text", ["10.30", "1030", "0.4375"])
def test_a_plain_number_under_hours_and_minutes_is_refused(text):
    ships = "ship,eta,Handling (hh:mm)\nA,2026-03-03,"
    assert read(ships + "10:30").ships[0].handling == 10.5
    with pytest.raises(InputError, match=r"row 2.*Write 10:30"):
        read(ships + text)


@pytest.mark.parametrize("text", ["1 days 02:30:00", "1 day, 2:30:00", "1d 2h30"])
def test_a_duration_may_start_with_days(text):
    assert read(f'ship,eta,handling\nA,2026-03-03,"{text}"').ships[0].handling == 26.5
