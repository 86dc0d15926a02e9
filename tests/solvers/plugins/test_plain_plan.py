from pathlib import Path

import pytest

import pbap
from pbap.formats.reading.tables.plans import read_plan
from pbap.solvers.plugins.command.printed import plain_timetable

BERTHS = pbap.generate(ships=2, berths=1, seed=1)
QUAY = pbap.generate(ships=2, quay=800, cranes=6, seed=1)


def table(text, instance):
    ships = [ship.name for ship in instance.ships]
    return text.format(*ships, at=instance.berths[0].name).encode()


@pytest.mark.parametrize(
    ("text", "instance"),
    [
        ("ship,berth,start\n{1},{at},0\n{0},{at},12.5\n", BERTHS),
        ('\nship,berth,start\r\n"{0}",{at},3.250\r\n\r\n{1},{at},17.125\r\n', BERTHS),
        ("ship,berth,start\n{0},{at},0.00001\n{1},{at},40.000000\n", BERTHS),
        ("ship,berth,start,position,cranes\n{0},{at},1.25,0,2\n{1},{at},9,310.5,3\n", QUAY),
    ],
)
def test_a_plain_plan_is_read_as_pbap_check_reads_it(text, instance):
    Path("plan.csv").write_bytes(table(text, instance))
    expected = read_plan("plan.csv", instance, pbap.ReadOptions())
    assert plain_timetable(table(text, instance), instance) == expected


@pytest.mark.parametrize(
    "text",
    [
        "ship,berth\n{0},{at}\n{1},{at}\n",
        "ship,berth,start,end\n{0},{at},0,5\n{1},{at},5,9\n",
        "ship,berth,start,start\n{0},{at},0,5\n{1},{at},5,9\n",
        "ship,berth,start\n{0},{at},0\n{0},{at},5\n",
        "ship,berth,start\n{0},{at},0\n{1},nowhere,5\n",
        "ship,berth,start\n{0},{at},0\n{1},{at},nan\n",
        "ship,berth,start\n{0},{at},0\n{1},{at}\n",
        "ship,berth,start\n",
    ],
)
def test_any_other_table_is_left_to_the_full_reader(text):
    assert plain_timetable(table(text, BERTHS), BERTHS) is None
