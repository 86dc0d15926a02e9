"""Correcher's and Santini's files, pbap's own JSON, and plans with positions and cranes."""

import csv
import json
import re
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

import pbap
from pbap import InputError
from pbap.cli.plan_printing import print_checked
from pbap.formats.plan_table import changes_frame
from pbap.formats.writing.instance_json import instance_json
from pbap.problem.clock import Clock

CORRECHER = "50 99 4 2\n30 2 9 5 10 20 1 1 2 8 4\n20 3 5 5 10 20 21 2 2 6\n"
SANTINI = {"n_ships": 2, "n_berths": 3, "n_periods": 50, "ship_length": [2, 2]}
SANTINI |= {"ship_arrival": [0, 1], "ship_handling": [4, 5]}
BARCELONA = {"n_ships": 2, "n_berths": 3, "berth_len": [1, 1, 1], "n_periods": 50}
BARCELONA |= {"arrival_time": [0, 1], "handling_time": [4, 5], "ship_len": [2, 2]}
WEIGHTED = BARCELONA | {"ship_importance": [2, 10]}
TARDY = WEIGHTED | {"desired_completion_time": [6, 7]}
OWN = {"berths": [{"name": "North"}], "ships": [{"name": "Alder", "arrival": 0, "handling": 3}]}
PLAN = {"ship": [1, 2], "berth": 1, "start": [2, 4], "position": [0, 30], "cranes": 2}


def load(content):
    Path("given").write_text(content if isinstance(content, str) else json.dumps(content))
    return pbap.load_instance("given")


def test_published_plans_have_their_published_values(samples):
    folder = samples / "benchmarks" / "correcher"
    rows = csv.DictReader((folder / "reference.csv").read_text().splitlines())
    published = {row["file"]: float(row["upper"]) for row in rows}
    plans = list(folder.glob("plans/*.csv"))
    assert plans
    for plan in plans:
        checked = pbap.check(folder / f"{plan.stem}.dat", plan)
        assert (checked.objective, checked.violations) == (published[f"{plan.stem}.dat"], ())


def test_costs_are_shown_in_parts_and_the_plan_reads_back(capsys, caplog):
    checked = pbap.check(load(CORRECHER), pd.DataFrame(PLAN))
    shown = checked.to_dict()
    assert shown["costs"] == {"service": 0, "waiting": 10, "delay": 80, "position": 50}
    second = {"ship": "2", "berth": "1", "start": 4, "end": 10}
    assert shown["plan"][1] == second | {"position": 30, "cranes": 2, "first_crane": 3}
    print_checked(checked)
    assert "Total cost: 140 (service 0, waiting 10" in capsys.readouterr().out
    for name in ("plan.csv", "plan.xlsx"):
        checked.save(name)
        assert pbap.check(checked.instance, name).to_dict() == shown
    assert not caplog.text


def test_a_ship_with_other_cranes_has_moved():
    port = load(CORRECHER)
    old, new = (pbap.check(port, pd.DataFrame(PLAN | {"cranes": [q, 2]}))._visits for q in (1, 2))
    moved = changes_frame(port, old, new)
    assert moved[["ship", "old_cranes", "cranes"]].to_numpy().tolist() == [["1", 1, 2]]


@pytest.mark.parametrize(
    ("content", "objective"),
    [
        (SANTINI, 4 + 8),
        (BARCELONA, 4 + 8),
        (WEIGHTED | {"objective_function": "WeightedSumWaitingHandling"}, 2 * 4 + 10 * 8),
        (TARDY | {"objective_function": "WeightedSumWaitingTardiness"}, 10 * (3 + 2)),
    ],
)
def test_santini(content, objective):
    plan = pd.DataFrame({"ship": [1, 2], "berth": 1, "start": [0, 4], "position": 1})
    checked = pbap.check(load(content), plan)
    assert (checked.objective, checked.feasible) == (objective, True)
    assert not pbap.check(checked.instance, plan.assign(start=[0, 3])).feasible


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CORRECHER.replace("2\n", "2\nC 4 6\n", 1), "line 2: the file has crane travel times"),
        (CORRECHER[:35], "line 2: the file ends here"),
        (CORRECHER.replace(" 8 4", " 8"), "line 2: ship 1 takes 1 to 2 cranes"),
        (CORRECHER.replace("\n20 3", "\n60 3"), "line 3: ship 2 does not fit"),
        (CORRECHER.replace(" 21 ", " x "), "line 3: 'x'"),
        (CORRECHER + "1 2\n", "line 4: the instance ends"),
        (SANTINI | {"ship_length": [2]}, "ship_length has 1 values"),
        (SANTINI | {"ship_length": [2, 4]}, "ship '2' fits no berth"),
        (BARCELONA | {"handling_time": [[4, 4, 5], [5, 5, 6]]}, "time for each position"),
        (BARCELONA | {"berth_len": [1, 2, 1]}, "berth_len has a length other than 1"),
        (BARCELONA | {"berth_len": [1, 1]}, "berth_len has 2 values"),
        (BARCELONA | {"ship_len": [1.5, 2]}, "ship_len[0] cannot be 1.5"),
        (BARCELONA | {"ship_importance": [1]}, "ship_importance has 1 values"),
        (BARCELONA | {"objective_function": "Makespan"}, "objective_function 'Makespan'"),
        (WEIGHTED | {"objective_function": "WeightedSumWaitingTardiness"}, "without desired_"),
        (json.dumps(OWN, indent=1)[:60], "line 8"),
        (OWN | {"closure": []}, "Did you mean 'closures'"),
        (OWN | {"ships": [{"name": "A"}]}, "ships[0] (\"A\"): the key 'arrival' is missing"),
        (OWN | {"ships": [{"name": "A", "arrival": True}]}, "arrival cannot be true"),
        (OWN | {"berths": [{"name": "N", "cranes": 1.5}]}, "cranes cannot be 1.5"),
        (OWN | {"berths": [{"name": "N", "opens": float("nan")}]}, "opens cannot be NaN"),
        (OWN | {"clock": {"unit": "weeks"}}, "clock.unit"),
        (OWN | {"version": 2}, "Upgrade"),
        ('{"ships": [], "ships": []}', "appears twice"),
        ([OWN], "no instance"),
    ],
)
def test_damaged_files_are_refused_with_the_place(content, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load(content)


def test_barcelona_has_its_published_sizes(samples):
    folder = samples / "benchmarks" / "barcelona"
    rows = list(csv.DictReader((folder / "reference.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        ships = pbap.load_instance(folder / row["file"]).ships
        found = len(ships), sum(ship.arrival for ship in ships)
        assert found == (int(row["ships"]), int(row["arrivals"]))


def test_json_reads_back():
    clock = Clock("hours", datetime.fromisoformat("2026-03-14T06:00+01:00"), "Europe/Amsterdam")
    ship = pbap.Ship("Björk", 0.5, (3,), locked=pbap.Berthing("N", 1))
    dated = pbap.Instance("x", (ship,), (pbap.Berth("N"),), clock, (pbap.Closure("N", 5, 6),))
    for instance in (dated, pbap.load_instance("paper:1"), load(CORRECHER), load(OWN)):
        again = pbap.load_instance(pbap.save_instance(instance, "port.json")[0])
        assert (again.digest, again.clock) == (instance.digest, instance.clock)
        assert instance_json(again) == instance_json(instance)


def test_benchmark_text_refuses_a_quay():
    with pytest.raises(InputError, match="cannot hold a continuous quay"):
        pbap.save_instance(load(SANTINI), "port.txt")
