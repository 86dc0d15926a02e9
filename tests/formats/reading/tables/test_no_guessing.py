"""Headers, units, numbers and options are used or refused, and never dropped."""

from datetime import UTC, datetime, time

import pandas as pd
import pytest

from pbap import InputError, ReadOptions, instance_from_frames, load_instance
from pbap.formats.reading.tables.plans import read_plan
from tests.formats.port import read, workbook, write

BENCHMARK = "1\n1\n0\n0\n5\n99999\n99999\n"


def berths(names):
    return "\n".join(["berth", *names.split()])


def arrivals(instance):
    return [ship.arrival for ship in instance.ships]


@pytest.mark.parametrize(
    ("headers", "cells", "names"),
    [
        ("ATB time", "06:30", "A B"),
        ("ATB time", "7", "B"),
        ("ATA time,ATB time", "5,6", "A B"),
        ("atd_time", "0630", "C D"),
        ("ATB hours", "3", "A B"),
        ("Time B", "3", "A B"),
        ("Time 1,Time 2", "06:30,07:00", "1 2"),
        ("Time at berth 2", "06:30", "1 2"),
        ("North time", "2026-03-02 06:30", "North"),
        ("Time (h)", "3", "G H"),
        ("HTS", "8703", "N S"),
        ("Quay time", "3", "Quay Jetty"),
    ],
)
def test_a_header_that_only_resembles_a_berths_is_unused(headers, cells, names):
    instance = read(f"ship,eta,handling,{headers}\nX,2026-03-02 06:00,10,{cells}", berths(names))
    assert set(instance.handling[0]) == {10}


@pytest.mark.parametrize(
    "header", ["Handling B", "HandlingB", "HT at B", "Hours at berth B", "Time at B", "B hours"]
)
def test_a_clear_header_is_a_berths(header):
    assert read(f"ship,eta,handling,{header}\nX,0,10,3", berths("A B")).handling == ((10, 3),)


@pytest.mark.parametrize("headers", ["Time A,Time B", "hta,htb", "TIMEA,TIMEB", "A,B"])
def test_a_vague_header_counts_if_every_berth_has_one(headers):
    assert read(f"ship,eta,{headers}\nX,0,4,3", berths("A B")).handling == ((4, 3),)


def test_a_berths_column_can_be_left_out_or_given_to_another():
    ships = "ship,eta,handling,Handling South\nX,0,10,3"
    assert read(ships, columns={"handling.South": ""}).handling == ((10, 10),)
    assert read(ships, columns={"handling.North": "Handling South"}).handling == ((3, 10),)


def stay(header, below=""):
    ships = f"ship;eta;{header}\n{below}X;2026-03-02 06:00;6"
    return read(ships, columns={"handling": header}).ships[0].handling


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        *(
            (header, 144)
            for header in (
                *("Liegezeit [Tage]", "Liegezeit in Tagen", "Liegetage", "Durée (j)"),
                *("Días de estancia", "Stay {days}", "Stay, days", "Days alongside"),
                *("Stay days (est)", "Стоянка, сут", "停泊时间【天】", "Sosta <giorni>"),
            )
        ),
        *(
            (header, 6)
            for header in (
                *("Liegezeit (Std.)", "Dauer (geplant)", "Stay (hours alongside)", "Ligtijd (uur)"),
                *("Second estimate", "Time in port"),
            )
        ),
        ("Dauer (Minuten)", 0.1),
        ("Stay (weeks)", 1008),
    ],
)
def test_a_unit_in_a_mapped_header_is_used(header, hours):
    assert stay(header) == hours


@pytest.mark.parametrize(
    "header", ["Stay (shifts)", "Stay in tides", "Stay (€)", "Stay (half days)", "Stay (vrk)"]
)
def test_an_unknown_unit_in_a_mapped_header_is_refused(header):
    with pytest.raises(InputError, match="cannot convert"):
        stay(header)


def test_units_may_have_a_row_of_their_own():
    assert stay("Liegezeit", below=";;[Tage]\n") == 144
    header = pd.MultiIndex.from_tuples([("ship", ""), ("eta", "h"), ("handling", "min")])
    ships = pd.DataFrame([["X", 1, 90]], columns=header)
    assert instance_from_frames(ships, pd.DataFrame({"berth": [1]})).handling == ((1.5,),)


@pytest.mark.parametrize("header", ["Länge (Fuß)", "Eslora en pies", "Size_ft", "Feet overall"])
def test_mapped_lengths_in_feet_are_converted(header):
    ships, quay = f"ship,eta,ht,{header}\nX,0,1,1000", "berth,length (m)\nN,305"
    assert read(ships, quay, columns={"ships.length": header}).ships[0].length == 304.8


@pytest.mark.parametrize(
    ("volume", "rate", "hours"),
    [
        ("Menge (TEU)", "Leistung (TEU/Tag)", 48),
        ("Menge", "Leistung (TEU pro Stunde)", 2),
        ("Menge (t)", "Leistung (t/h)", 2),
        ("Menge", "Moves per day at quay", 48),
        ("Menge (t)", "Leistung (TEU/h)", None),
        ("Menge", "Leistung (TEU/shift)", None),
        ("Menge", "Moves per shift", None),
    ],
)
def test_mapped_volumes_and_rates_keep_their_units(volume, rate, hours):
    tables = f"ship,eta,{volume}\nX,0,60", f"berth,{rate}\nN,30"
    if hours:
        assert read(*tables, columns={"teu": volume, "rate": rate}).handling == ((hours,),)
    else:
        with pytest.raises(InputError, match=r"cannot convert|no unit of a rate"):
            read(*tables, columns={"teu": volume, "rate": rate})


@pytest.mark.parametrize(
    ("headers", "cells"),
    [("ETA date (UTC),ETA time (UTC)", "2026-03-02,06:00"), ("ETA (est) UTC", "2026-03-02 06:00")],
)
def test_a_zone_anywhere_in_a_header_is_used(headers, cells):
    instance = read(f"ship,{headers},ht\nX,{cells},1", timezone="Asia/Tokyo")
    assert instance.clock.origin == datetime(2026, 3, 2, 6, tzinfo=UTC)


def test_a_zone_with_several_meanings_must_agree_with_the_option():
    ships = "ship,ETA (CST),ht\nX,2026-03-02 06:00,1"
    assert read(ships, timezone="America/Chicago").clock.origin.hour == 6
    with pytest.raises(InputError, match="'CST' is no clear time zone"):
        read(ships, timezone="Europe/Oslo")


@pytest.mark.parametrize(
    ("headers", "first", "second", "mapped"),
    [
        ("Entry hour,Entry date", "06:00,2026-03-02", "18:30,2026-03-02", "Entry date"),
        ("ETA date,ETA time", "2026-03-02,06:00", "2026-03-02,18:30", "ETA date"),
        ("ETA,Time", "2026-03-02 00:00:00,6:00 AM", "2026-03-02 00:00:00,6:30 PM", None),
        ("ETA,", "2026-03-02,06:00", "2026-03-02,18:30", None),
        ("ETA date,ETA time", "20260302,600", "20260302,1830", None),
        ("ETA date,ETA time", "46083,0.25", "46083,0.7708333333", None),
        ("Arrival date,ETA", "2026-03-02,06.00", "2026-03-02,18.30", None),
        ("Ankunftsdatum,x,Ankunftszeit", "2.3.2026,,6 Uhr", "2.3.2026,,18:30", "Ankunftsdatum"),
        ("Date d'entrée,Heure d'entrée", "2.3.2026,06h00", "2.3.2026,18h30", "Date d'entrée"),
        ("Fecha,Hora", "2.3.2026,0600", "2.3.2026,1830", "Fecha"),
        ("Time,ETD,Time,ETA", "1:00,3.3.2026,6:00,2.3.2026", "1:00,3.3.2026,18:30,2.3.2026", None),
        ("ETD,Time,ETA,Time", "3.3.2026,1:00,2.3.2026,6:00", "3.3.2026,1:00,2.3.2026,18:30", None),
        ("ETA,,x,ht\n,Date,Hour", "2026-03-02,06:00,", "2026-03-02,18:30,", None),
    ],
)
def test_a_time_column_is_joined_to_its_dates(headers, first, second, mapped):
    headers += "" if "\n" in headers else ",ht"
    ships = f"ship,{headers}\nX,{first},1\nY,{second},1"
    instance = read(ships, columns={"arrival": mapped} if mapped else {})
    assert (instance.clock.origin, arrivals(instance)) == (datetime(2026, 3, 2, 6), [0, 12.5])


@pytest.mark.parametrize("header", ["ETD time", "Pilot", "Waiting time"])
def test_the_time_of_another_event_is_not_joined(header):
    instance = read(f"ship,ETA,{header},ht\nX,2026-03-02,06:00,1")
    assert instance.clock.origin == datetime(2026, 3, 2)


@pytest.mark.parametrize(
    ("headers", "first", "second", "message"),
    [
        ("In,Um", "2026-03-02,06:00", "2026-03-02,07:00", "'Um' may hold it"),
        ("In,x,Time", "2026-03-02,,06:00", "2026-03-02,,07:00", "'Time' may hold it"),
        ("In,In hour,In minute", "2026-03-02,6,30", "2026-03-02,7,0", "'In minute' may hold"),
        ("In,In hour", "2026-03-02,06:00", "2026-03-02,PM", "row 3, column 'In hour': 'PM'"),
        ("In,In hour", "2026-03-02,06:00", "2026-03-02,", "row 3, column 'In hour'.*empty"),
        ("In,In hour", "2026-03-02,6.5", "2026-03-02,7", "'6.5' is no time of day"),
        ("In,In hour", "2026-03-02,06:00", "2026-03-02 08:00,08:00", "row 3"),
        ("In day,In hour", "1,6", "1,18", "'In hour' cannot be added"),
    ],
)
def test_an_unclear_time_column_is_refused(headers, first, second, message):
    with pytest.raises(InputError, match=message):
        ships = f"ship,{headers},ht\nX,{first},1\nY,{second},1"
        read(ships, columns={"arrival": headers.split(",")[0]})


def test_berths_plans_and_workbooks_join_their_time_columns_too():
    day = datetime(2026, 3, 2)
    ships = [["ship", "ht", "ETA"], ["X", 1, day, time(6)]]
    workbook(ships=ships, berths=[["berth", "opens", "hour"], ["N", day, 8]]).save("port.xlsx")
    instance = load_instance("port.xlsx")
    assert instance.berths[0].opens == 2
    plan = pd.DataFrame({"ship": ["X"], "berth": "N", "start": day, "time": time(9)})
    assert read_plan(plan, instance, ReadOptions()).entries[0].start == 3


@pytest.mark.parametrize(
    ("header", "first", "second", "options"),
    [
        ("eta,handling (min)", 1772431200, 1772434800, {}),
        ("eta,handling (min)", 1772431200000, 1772434800000, {}),
        ("eta,handling (min)", 1772431200 * 10**9, 1772434800 * 10**9, {}),
        ("eta (unix),handling (min)", "1772431200.0", "1772434800.0", {}),
        ("eta (ms),handling", 1772431200000, 1772434800000, {"time_unit": "minutes"}),
        ("eta,handling", 1772431200, 1772434800, {"time_unit": "minutes"}),
        ("eta,handling", 202603020600, 202603020700, {"time_unit": "minutes"}),
        ("eta,handling", "2026-03-02 06:00", "2026-03-02 07:00", {"time_unit": "minutes"}),
        ("Arrival hour,handling (min)", 202603020600, 202603020700, {}),
    ],
)
def test_dates_as_numbers_are_converted(header, first, second, options):
    instance = read(f"ship,{header}\nX,{first},90\nY,{second},90", **options)
    assert instance.clock.origin.replace(tzinfo=None) == datetime(2026, 3, 2, 6)
    assert (arrivals(instance), instance.ships[0].handling) == ([0, 1], 1.5)


@pytest.mark.parametrize("handling", ["handling (s)", "handling"])
def test_unix_times_beside_seconds_stay_plain(handling):
    instance = read(f"ship,eta,{handling}\nX,1772431200,36000")
    assert (arrivals(instance), instance.ships[0].handling) == ([1772431200], 36000)


@pytest.mark.parametrize(
    ("ships", "message"),
    [
        ("eta,ht\nX,1772431200,10", "seems a Unix time"),
        ("eta,ht\nX,260302,10", "seems a date"),
        ("eta,ht\nX,2032026,10", "seems a date"),
        ("eta,ht\nX,2026030214,10", "seems a date"),
        ("eta,ht (h)\nX,29540520,10", "too large for a time in hours"),
        ("eta,ht\nX,20260302,1\nY,20260332,1", "'20260332' is not a date"),
        ("eta,ht\nX,46083.25,1\nY,46083.5,1\nZ,4608.3,1", "'4608.3' is not a date"),
        ("eta,ht,deadline\nX,0,1,20260302", "seems a date"),
        ("eta,ht,deadline\nX,0,1,1772431200", "seems a date"),
        ("eta,ht\nX,2026-03-02,36000", "too large for hours"),
    ],
)
def test_numbers_that_cannot_be_in_the_assumed_unit_are_refused(ships, message):
    with pytest.raises(InputError, match=message):
        read(f"ship,{ships}")


@pytest.mark.parametrize("deadline", [99999, 10**9, 999999999])
def test_a_large_deadline_for_no_limit_is_no_date(deadline):
    assert read(f"ship,eta,ht,deadline\nX,0,1,{deadline}").ships[0].deadline == deadline


@pytest.mark.parametrize(
    ("ships", "quay", "notice"),
    [
        ("loa\nX,0,1,200", "berth\nN", "no berth has a length, so length is not checked"),
        ("x\nX,0,1,200", "berth,length\nN,9", "no ship has a length, so length is not checked"),
        ("draft\nX,0,1,9", "berth,depth\nN,", "no berth has a depth, so draught against depth is"),
        ("x\nX,0,1,9", "berth,max draft\nN,9", "no ship has a draught, so draught against depth"),
        ("loa\nX,0,1,9\nY,0,1,", "berth,loa\nN,9", "not checked for a ship without a length: 'Y'"),
        ("draft\nX,0,1,9", "berth,depth\nN,9\nS,", "not checked for a berth without a depth: 'S'"),
        ("draft (m)\nX,0,1,12", "berth,depth\nN,36", "too deep for metres"),
    ],
)
def test_a_size_that_is_not_checked_gets_a_notice(ships, quay, notice, caplog):
    read(f"ship,eta,ht,{ships}", quay)
    assert notice in caplog.text


@pytest.mark.parametrize("source", ["paper:1", "case.txt"])
@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"columns": {"deadline": "RTD"}}, "--column deadline"),
        ({"ships_sheet": "A"}, "--ships-sheet"),
        ({"berths_sheet": "A"}, "--berths-sheet"),
        ({"time_unit": "excel"}, "--time-unit"),
    ],
)
def test_an_option_for_tables_is_refused_elsewhere(source, options, flag):
    write("case.txt", BENCHMARK)
    with pytest.raises(InputError, match=flag):
        load_instance(source, options=ReadOptions(**options))


def test_a_sheet_is_refused_for_csv_files():
    with pytest.raises(InputError, match="--ships-sheet is for workbooks"):
        read(ships_sheet="March")


def test_a_time_unit_names_that_of_a_benchmark_and_must_be_that_of_the_paper():
    options = ReadOptions(time_unit="hours")
    assert load_instance(write("case.txt", BENCHMARK), options=options).clock.unit == "hours"
    with pytest.raises(InputError, match="its times are in minutes"):
        load_instance("paper:1", options=options)


@pytest.mark.parametrize(
    ("source", "options", "flag"),
    [
        ("paper:1", {"day_first": False}, "--month-first"),
        ("paper:1", {"encoding": "cp1250"}, "--encoding cp1250"),
        ("case.txt", {"weights": "column"}, "--weights column"),
        ("case.txt", {"decimal": ","}, "--decimal ,"),
        ("plain.xlsx", {"timezone": "UTC"}, "--timezone UTC"),
        ("plain.xlsx", {"encoding": "gbk"}, "--encoding gbk"),
        ("plain.xlsx", {"columns": {"teu": "x"}}, "--column teu=x"),
        ("plain.xlsx", {"columns": {"start": "x"}}, "--column start=x"),
        ("dated.xlsx", {"time_unit": "days"}, "--time-unit days"),
        ("dated.xlsx", {"day_first": True}, "--day-first"),
    ],
)
def test_an_option_without_effect_gets_a_notice(source, options, flag, caplog):
    write("case.txt", BENCHMARK)
    if source.endswith("xlsx"):
        arrival = "2026-03-02" if source == "dated.xlsx" else "0"
        workbook(ships=f"ship,eta,ht (h),x\nX,{arrival},1,5", berths="berth\nN").save(source)
    load_instance(source, options=ReadOptions(**options))
    assert f"nothing in the input needs it: {flag}." in caplog.text


def test_options_that_take_effect_get_no_notice(caplog):
    options = {"day_first": True, "decimal": ",", "timezone": "UTC", "encoding": "cp1250"}
    options |= {"time_unit": "minutes", "weights": "equal", "columns": {"ships.ship": "Schiff"}}
    read("Schiff;eta;ht\nX;03/04/2026;1,5", **options)
    assert not caplog.messages
