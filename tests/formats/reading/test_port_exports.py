"""What ports' own systems add to a list of calls, and what a planner must be told about it."""

import pandas as pd
import pytest

import pbap
from pbap import InputError, ReadOptions
from pbap.cli.plan_printing import print_solution
from tests.formats.port import write
from tests.formats.reading.test_call_lists import calls, load

HEADER = "ship,berth,eta,etd\n"
ALDER = "Alder,A,2026-03-02 14:00,2026-03-02 20:00\n"


def notices(text, **options):
    found = pbap.inspect(write("calls.csv", text), options=ReadOptions(**options))
    return "\n".join(found.notices)


@pytest.mark.parametrize(
    "written",
    ["02MAR2026:14:00", "02MAR26:14:00:00", "02-MAR-26 02.00.00.000000 PM", "02-Mar 14:00:00"],
)
def test_dates_of_databases(written):
    text = f"ship,eta,handling\nAlder,{written},6\n"
    assert calls(load(text, arrives_from="2026-03-01")) == "Alder 260302 1400 6"


@pytest.mark.parametrize(
    "header",
    [
        "VESSEL_NAME,BERTH_ID,ETA_DT,ATD_DTTM",
        "Fartøy,Kai,Forventet ankomst,Avgang",
        "Fartyg,Kajplats,Ankomsttid,Beräknad avgång",
        "Skib,Kaj,Faktisk ankomst,Afgangstid",
    ],
)
def test_headers_of_databases_and_of_scandinavia(header):
    port = load(f"{header}\n{ALDER}", berths=None)
    assert (calls(port), port.berths[0].name) == ("Alder 260302 1400 6", "A")


@pytest.mark.parametrize("pair", ["ETA_DT,ETA_TM", "Ankomstdato,Ankomsttid"])
def test_their_dates_and_hours_are_joined(pair):
    assert calls(load(f"ship,{pair},handling\nAlder,2026-03-02,1400,6\n")) == "Alder 260302 1400 6"


def test_a_voyage_is_no_time_of_day():
    text = "ship,ETA,voyage,handling\nAlder,2026-03-02,439W,6\nBirch,2026-03-03,1012-E,4\n"
    assert calls(load(text)) == "Alder 260302 0000 6; Birch 260303 0000 4"


@pytest.mark.parametrize("heading", ["KW 10", "Week 10", "Página 2", "March 2026", "Marzo de 2026"])
def test_a_heading_between_the_calls_is_a_remark(heading):
    assert f"remarks: row 2 ('{heading}')" in notices(f"{HEADER}{heading}\n{ALDER}")


@pytest.mark.parametrize(
    ("row", "condition"),
    [
        ("Birch,Cancelled,2026-03-02 15:00,2026-03-02 20:00,N", "berth!=Cancelled"),
        ("Birch (omit),A,2026-03-02 15:00,2026-03-02 20:00,N", "ship!=Birch (omit)"),
        ("Birch,A,2026-03-02 15:00,2026-03-02 20:00,Y", "is_cancelled!=Y"),
    ],
)
def test_a_cancelled_call_is_pointed_at_wherever_it_is_marked(row, condition):
    text = f"{HEADER.strip()},is_cancelled\n{ALDER.strip()},N\n{row}\n"
    assert f"--where '{condition}'" in notices(text)
    assert "planned too" not in notices(text, where=condition)


def test_ships_that_are_still_in_port_are_named():
    text = (
        f"{HEADER}{ALDER}Birch,A,2026-03-01 20:00,2026-03-02 15:00\n"
        "Cedar,B,2026-02-20 08:00,2026-03-05 08:00\nElm,B,2026-03-01 08:00,2026-03-02 14:00\n"
        "Fir,B,2026-03-01 09:00,soon\n"
    )
    assert "during the plan: 'Birch'." in notices(text, arrives_from="2026-03-02")
    at_a = notices(text.replace(",B,", ",A,"), arrives_from="2026-03-02")
    assert "during the plan: 'Birch', 'Cedar', 'Fir'." in at_a
    assert "during the plan" not in notices(HEADER + ALDER, arrives_from="2026-03-02")


def test_a_fault_of_all_rows_lists_few_and_only_a_study_hears_of_its_keys():
    rows = "".join(f"S{number},6:{number:02},4\n" for number in range(40))
    path = write("calls.csv", f"ship,eta,handling\n{rows}")
    with pytest.raises(InputError, match="and 36 more") as refusal:
        pbap.inspect(path, berths=1)
    assert "study" not in str(refusal.value)


def test_data_frames_get_the_closures_of_an_option_file():
    write("closed.csv", "berth,start,end\n1,0,5\n")
    options = ReadOptions(read_as=write("port.toml", 'berths = 1\nclosures = "closed.csv"\n'))
    ships = pd.DataFrame({"ship": ["Alder"], "arrival": [0], "handling": [2]})
    assert pbap.instance_from_frames(ships, options=options).closures == (pbap.Closure("1", 0, 5),)


@pytest.mark.parametrize("line", [f"{'k' * 9000} = 1", f"day_first = '{'k' * 9000}'"], ids="KV")
def test_a_huge_key_or_value_is_cut_short(line):
    with pytest.raises(InputError, match=r"kkk\.\.\.") as refusal:
        load(HEADER + ALDER, read_as=write("port.toml", line))
    assert len(str(refusal.value)) < 500


@pytest.mark.parametrize("where", [None, ["Anlegen Uhrzeit!=", "Ankunft Uhrzeit!="]])
def test_hours_in_their_own_column_count_each_time_that_they_are_read(where):
    text = (
        "Schiff,Liegeplatz,Ankunft Datum,Ankunft Uhrzeit,Anlegen Datum,Anlegen Uhrzeit,Abfahrt\n"
        "Alder,A,02.03.2026,00:00,02.03.2026,08:00,02.03.2026 12:00\n"
        "Birch,A,02.03.2026,06:00,02.03.2026,13:00,02.03.2026 15:00\n"
    )
    port = load(text, berths=None, where=where, now="2026-03-02 09:00")
    assert calls(port) == "Alder 260302 0000 4; Birch 260302 0600 2"
    assert [ship.locked for ship in port.ships] == [pbap.Berthing("A", 8), None]


def test_a_ship_that_is_locked_by_an_estimate_is_named():
    text = "ship,berth,eta,etb,atb,etd\nAlder,A,0,1,2,9\nBirch,B,0,3,,9\nCedar,A,0,9,,12\n"
    assert "since 'atb' is empty: 'Birch'." in notices(text, now=4)
    assert "by an estimate" not in notices(text, now=3)


def test_only_ten_faults_of_the_ports_plan_are_printed(capsys):
    rows = "".join(f"S{number},A,0,0,1\n" for number in range(14))
    solution = pbap.solve(write("calls.csv", f"ship,berth,eta,etb,etd\n{rows}"), algorithm="fcfs")
    print_solution(solution)
    printed = capsys.readouterr().out
    assert printed.count("overlap:") == 10 and "and 3 more, which --json" in printed
