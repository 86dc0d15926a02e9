"""The quay model's columns, locked ships and closures."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import pbap
from pbap import Berthing, Closure, InputError, ReadOptions
from pbap.study.definition.instances import find_instances

QUAY = "berth,length,continuous,cranes\nMain,700,yes,4\n"
PLAIN = "berth\nNorth\n"
CRANED = "ship,arrival,length,crane_hours,locked,berth,start,position,cranes\n"
DATED = """ship,ETA,length,Crane Hours,handling,Due,waiting_cost (EUR/day),delay_cost,\
preferred_position,position_cost,min_cranes,max_cranes,LOCKED,berth,start,position,cranes
Alder,2026-03-16 06:00,200,24,,2026-03-16 18:00,48,5,-10,0.5,2,3,Yes,main,2026-03-16 07:00,50,2
Birch,2026-03-16 08:00,150,,5,,24,,,,,,no,?,TBA,,
"""
MIXED = """berth,length,continuous,cranes,clearance (m),changeover (min),crane_efficiency
Main,700,yes,4,20,30,0.9
Jetty,160,no,,,,
"""
CLOSED = """berth,start,end,position,length
Main,2026-03-01 00:00,2026-03-16 09:00,400,300
Jetty,2026-03-01 00:00,2026-03-02 00:00,,
Jetty,2026-03-17 06:00,2026-03-17 07:00,,
"""


def load(ships, berths, closures=None, **columns):
    for name, text in (("ships", ships), ("berths", berths), ("closures", closures or "")):
        Path(f"{name}.csv").write_text(text)
    options = ReadOptions(columns=columns)
    return pbap.load_instance(
        "ships.csv", berths="berths.csv", closures=closures and "closures.csv", options=options
    )


def test_every_column_with_dates_and_units():
    port = load(DATED, MIXED, CLOSED)
    main, (alder, birch) = port.berths[0], port.ships
    assert (main.clearance, main.changeover, main.crane_efficiency) == (20, 0.5, 0.9)
    assert (alder.crane_hours, alder.due, alder.waiting_cost, alder.weight) == (24, 12, 2, 0)
    assert (alder.preferred_position, alder.locked) == (-10, Berthing("Main", 1, 50, 2))
    assert (birch.handling, birch.locked, birch.min_cranes) == (5, None, 1)
    assert port.closures == (Closure("Main", 0, 3, 400, 300), Closure("Jetty", 24, 25))


@pytest.mark.parametrize("name", ["port.csv", "port.xlsx", "port.json"])
def test_saved_quays_read_back(name):
    dated = load(DATED, MIXED, CLOSED)
    minutes = load("ship,arrival (min),length,crane_hours\nA,30,100,2\n", QUAY)
    assert minutes.ships[0].crane_hours == 120
    for port in (dated, minutes, pbap.generate(ships=9, quay=800, cranes=5)):
        again = pbap.load_instance(pbap.save_instance(port, name)[0])
        assert (again.digest, again.clock) == (port.digest, port.clock)


def test_tables_refuse_times_by_cranes():
    port = load("ship,arrival,length,handling\nA,0,100,2\n", QUAY)
    with pytest.raises(InputError, match="json"):
        pbap.save_instance(
            replace(port, ships=(replace(port.ships[0], crane_times=(3,)),)), "a.csv"
        )


def test_columns_count_only_beside_continuous_or_when_mapped(caplog):
    ships = "ship,arrival,handling,due,waiting_cost,is_locked,Locked days,RTD\nA,0,4,x,2,yes,1,3\n"
    port = load(ships, "berth,cranes,Has Cranes\nNorth,2,yes\n")
    assert (port.features, port.ships[0].weight) == (frozenset(), 1)
    assert "ignores 'due', 'waiting_cost'" in caplog.text
    assert "ignores 'cranes'" in caplog.text
    assert load(ships, PLAIN, due="RTD").features == {"due times"}
    beside = load(ships, "berth,continuous\nNorth,no\n", due="")
    assert (beside.features, beside.ships[0].weight) == ({"waiting costs"}, 0)


def test_start_and_berth_mean_the_plans_and_the_berths_columns_first():
    ships = "Name,arrival,handling,locked,berth,start,ETB\nA,0,4,yes,North,1,2\n"
    assert load(ships, "Name\nNorth\n", berth="Name").ships[0].locked == Berthing("North", 1)
    assert load(ships, PLAIN, start="ETB").ships[0].locked == Berthing("North", 2)
    how = {"berths": "berths.csv", "options": ReadOptions(columns={"start": "ETB"})}
    for header, start in (("ETB", 1), ("start", 2)):
        plan = pd.DataFrame({"ship": ["A"], "berth": "North", header: start})
        assert pbap.check("ships.csv", plan, **how).feasible


def test_closures_in_a_study_and_as_a_frame():
    port = load(DATED, MIXED, CLOSED)
    files = {name: f"{name}.csv" for name in ("ships", "berths", "closures")}
    assert find_instances([files], Path.cwd())[0].instance.digest == port.digest
    frames = {name: pd.read_csv(file) for name, file in files.items()}
    assert pbap.instance_from_frames(**frames).digest == port.digest


@pytest.mark.parametrize(
    ("ships", "closures", "words"),
    [
        ("A,0,800,9,,,,,", None, "row 2: ship 'A' fits no berth"),
        ("A,0,200,,,,,,", None, "row 2, column 'crane_hours': the cell is empty"),
        ("A,0,200,9,maybe,,,,", None, "'maybe' is neither yes nor no"),
        ("A,0,200,9,yes,Main,0,,2", None, "ship 'A' is locked, but has no 'position'"),
        ("A,0,200,9,yes,Mian,0,0,2", None, "Did you mean 'Main'"),
        ("A,0,200,9,yes,Main,0,0,5", None, "ship 'A' has 5 cranes"),
        ("A,0,200,9,yes,Main,0,0,1.5", None, "'1.5' is no count"),
        ("A,0,200,9,yes,Main,0,0,2\nB,0,200,9,yes,Main,0,100,2", None, "overlap: ship 'B'"),
        ("A,0,200,9,,,,,", "berth,start,end\nMain,3,2\n", "row 2: the closure does not end"),
        ("A,0,200,9,,,,,", "berth,start,end,length\nMain,1,2,50\n", "position and a length"),
    ],
)
def test_bad_input_names_the_ship_and_the_rule(ships, closures, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load(CRANED + ships + "\n", QUAY, closures)
