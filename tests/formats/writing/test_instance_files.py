"""A saved instance or plan is read back as it was, or is refused when it is saved."""

import csv
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

import pbap
from pbap import Berth, Berthing, Closure, InputError, Instance, Ship
from pbap.problem.clock import Clock

FILES = ["port.csv", "port.tsv", "port.xlsx", "port.json"]
NAMES = [
    ("+A", "A", "-A"),
    ("=1+1", "@home", "'+A"),
    ("''=B", "'B", '"B"'),
    ("007", "7", "-1"),
    ("North, inner", "North", "inner"),
    ("a  b", "A B", "Größe|1/2"),
    ("all", "n/a", "+"),
]


def named(names):
    """Each name is a ship's and a berth's, and is in each field that can hold one."""
    first, second, third = names
    ships = (
        Ship(first, 0, (1, 2, 3), allowed_berths=(first, third)),
        Ship(second, 0, (4, 5, 6), allowed_berths=(first,), locked=Berthing(first, 10)),
        Ship(third, 0, (7, 8, 9), allowed_berths=(second, third)),
    )
    closures = tuple(Closure(name, 50, 60) for name in names)
    return Instance("port", ships, tuple(map(Berth, names)), Clock("hours"), closures)


@pytest.mark.parametrize("file", FILES)
@pytest.mark.parametrize("names", NAMES)
def test_names_survive(names, file):
    instance = named(names)
    assert pbap.load_instance(pbap.save_instance(instance, file)[0]) == instance


@pytest.mark.parametrize("file", ["plan.csv", "plan.tsv", "plan.xlsx"])
@pytest.mark.parametrize("names", NAMES)
def test_names_survive_in_a_plan(names, file):
    from pandas import DataFrame

    berths = [names[0], names[0], names[1]]
    plan = DataFrame({"ship": names, "berth": berths, "start": [0, 10, 0]})
    pbap.check(named(names), plan).save(file)
    again = pbap.check(named(names), file)
    assert again.feasible
    assert (list(again.plan["ship"]), list(again.plan["berth"])) == (list(names), berths)


@pytest.mark.parametrize("names", NAMES[:2])
def test_no_name_becomes_a_formula(names):
    for path in pbap.save_instance(named(names), "port.csv"):
        cells = [cell for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    book = openpyxl.load_workbook(pbap.save_instance(named(names), "port.xlsx")[0])
    assert "f" not in {cell.data_type for sheet in book for row in sheet.rows for cell in row}


@pytest.mark.parametrize("file", FILES)
@pytest.mark.parametrize("name", ["", " A", "A\nB", "A" * 201])
def test_a_name_that_would_change_is_refused(name, file):
    with pytest.raises(InputError, match=f"{file}: .*name"):
        pbap.save_instance(Instance("port", (Ship(name, 0, 1),), (Berth("N"),)), file)


def test_what_only_json_holds_is_refused_in_a_table():
    far = Instance("port", (Ship("A", 0, 1, deadline=1e12),), (Berth("N"),))
    for instance in (
        named(("1; 2", "1", "2")),
        replace(far, clock=Clock("hours", datetime(2026, 1, 1))),
    ):
        with pytest.raises(InputError, match=r"rite a \.json file"):
            pbap.save_instance(instance, "port.csv")
        again = pbap.load_instance(pbap.save_instance(instance, "port.json")[0])
        assert again.digest == instance.digest


@pytest.mark.parametrize("file", FILES)
def test_a_field_without_effect_is_kept(file):
    instance = Instance("port", (Ship("A", 0, 1, due=5, delay_cost=0),), (Berth("N"),))
    assert not instance.features
    assert pbap.load_instance(pbap.save_instance(instance, file)[0]).ships[0].due == 5
