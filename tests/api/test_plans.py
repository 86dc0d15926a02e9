import csv
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pbap import Berth, InputError, Instance, Ship
from pbap.api.plans import check, solve
from pbap.formats.reading.load import load_instance
from pbap.formats.reading.options import ReadOptions
from pbap.problem.clock import Clock
from pbap.solvers.models import lower_bound
from tests.formats.port import PORT, workbook, write
from tests.strategies import instances

CLOCKS = [
    Clock(),
    Clock("hours", datetime(2026, 3, 3, 6)),
    Clock("hours", datetime.fromisoformat("2026-10-24T22:00+02:00"), "Europe/Amsterdam"),
]
BY_HAND = """\
Vessel,Quay,ETB
AURORA,north,03/03/2026 07:00
Björk,South,04/03/2026 08:30
Cap Verde,North,05/03/2026 11:15
"""


def test_the_default_finds_the_optimum_and_tells_waiting_from_handling(tiny):
    solution = solve(
        replace(tiny, ships=(replace(tiny.ships[0], handling=(4, 7)), *tiny.ships[1:]))
    )
    assert (solution.algorithm, solution.objective, solution.feasible) == ("lns", 20, True)
    assert solution.lower_bound <= 20
    assert solution.plan.iloc[:, :7].values.tolist() == [
        ["A", "North", 0, 4, 0, 0, 4],
        ["C", "North", 4, 9, 2, 2, 5],
        ["B", "South", 2, 4, 1, 1, 2],
    ]
    assert (solution.waiting, solution.handling, solution.berthed) == (3, 11, 3)


def test_optimal_is_said_only_at_the_bound():
    best, plain = solve("paper:1"), solve("paper:1", algorithm="fcfs")
    assert (best.objective, best.optimal, best.gap) == (224861.4, True, 0)
    assert not plain.optimal
    assert plain.gap == pytest.approx(100 * (plain.objective / 224861.4 - 1))


def test_unconstrained_counts_the_ships_that_fit():
    ships = (Ship("A", 0, 5, length=200), Ship("B", 0, 5, length=200))
    port = Instance("port", ships, (Berth("1", length=200), Berth("2", length=100)))
    solution = solve(port, formulation="unconstrained")
    assert (solution.objective, solution.feasible, solution.berthed) == (10, True, 1)


@pytest.mark.parametrize("algorithm", ["cga", "memetic"])
def test_a_trace_changes_nothing(algorithm):
    plain, traced = (
        solve("paper:1", algorithm=algorithm, generations=20, seed=4, trace=trace)
        for trace in (False, True)
    )
    assert traced.plan.equals(plain.plan)
    assert traced.trace["generation"].tolist() == list(range(1, len(traced.trace) + 1))
    assert traced.trace["evaluations"].iloc[-1] == plain.evaluations
    assert traced.trace["best"].iloc[-1] == pytest.approx(plain.objective)


@settings(max_examples=60)
@given(
    instance=instances(),
    clock=st.sampled_from(CLOCKS),
    name=st.sampled_from(["plan.csv", "plan.tsv", "plan.xlsx"]),
    divisor=st.sampled_from([1, 7, 32]),
)
def test_a_written_plan_checks_with_the_same_score(instance, clock, name, divisor):
    ships = tuple(
        replace(ship, handling=tuple(time and time / divisor for time in ship.handling))
        for ship in instance.ships
    )
    instance = replace(instance, ships=ships, clock=clock)
    solution = solve(instance, algorithm="fcfs")
    solution.save(name)
    checked = check(instance, name)
    assert checked.objective == solution.objective
    assert sorted(checked.violations) == sorted(solution.violations)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_names_that_look_like_formulas_read_back(name):
    names = ["=1+1", "'=1+1", "@x", "-5", "007", 'a,"b";c', "Total"]
    port = Instance("port", tuple(Ship(ship, 0, 1) for ship in names), (Berth("+1"),))
    solve(port, algorithm="fcfs").save(name)
    checked = check(port, name)
    assert (checked.feasible, checked.plan["ship"].tolist()) == (True, names)


def test_a_plan_by_hand_is_read_in_the_order_of_dates_that_suits_the_ships():
    workbook(plan=BY_HAND).save("plan.xlsx")
    for plan in (write("plan.csv", BY_HAND), "plan.xlsx", pd.read_csv("plan.csv")):
        checked = check(PORT, plan)
        assert (checked.objective, checked.feasible) == (1250 * 11.5 + 6 + 2.5 * 14, True)


def test_a_plan_that_lost_its_seconds_keeps_its_score():
    port = Instance(
        "port", tuple(Ship(name, 0, 10 / 7) for name in "ABCD"), (Berth("1"),), CLOCKS[1]
    )
    solution = solve(port, algorithm="fcfs")
    solution.plan.to_csv("plan.csv", index=False, date_format="%Y-%m-%d %H:%M")
    checked = check(port, "plan.csv")
    assert (checked.objective, checked.feasible) == (solution.objective, True)


def test_a_minute_too_early_is_too_early():
    checked = check(PORT, write("plan.csv", BY_HAND.replace("08:30", "08:29")))
    assert [violation[:2] for violation in checked.violations] == [("arrival", "Björk")]


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("9999-12-31 23:00", "too far ahead"),
        ("2026-03-04 08:30Z", "timezone="),
        ("26.5", "plain number"),
        ("", "empty"),
    ],
)
def test_a_start_that_is_no_time_of_the_instance_is_refused(start, message):
    with pytest.raises(InputError, match=rf"plan\.csv, row 2.*{message}"):
        check(PORT, write("plan.csv", f"ship,berth,start\nAurora,North,{start}"))


def test_a_plan_without_times_is_a_set_of_queues(tiny):
    assert check(tiny, write("plan.csv", "ship,berth\nA,North\nB,South\nC,North")).objective == 20


def test_a_plans_headers_can_be_mapped(tiny):
    plan = write("plan.csv", "Schiff;Kai;Von\nA;North;0\nB;South;2,5\nC;North;4")
    options = ReadOptions(columns={"plan.ship": "Schiff", "berth": "Kai", "start": "Von"})
    assert check(tiny, plan, options=options).objective == 21.5


def test_starting_from_a_plan_tells_the_saving_and_the_moves(tiny):
    plan = write("plan.csv", "ship,berth,start\nA,North,0\nB,South,2\nC,North,6")
    solution = solve(tiny, start_from=plan)
    assert (solution.start.objective, solution.objective, solution.saving) == (22, 20, 2)
    assert solution.moved.values.tolist() == [["C", "North", 6, "North", 4]]


def test_a_broken_start_plan_is_mended_and_claims_no_saving(tiny):
    solution = solve(tiny, start_from=write("plan.csv", "ship,berth,start\nC,South,0\nX,North,0"))
    assert (solution.feasible, solution.saving, len(solution.moved)) == (True, None, 3)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"algorithm": "cgaa"}, "Did you mean 'cga'"),
        ({"algorithm": "cga", "params": {"crossover_rate": 1.5}}, "crossover_rate cannot be"),
        ({"seed": -1}, "seed cannot be"),
        ({"evaluations": 5, "seconds": 1}, "Keep one"),
        ({"formulation": "free"}, "formulation cannot be"),
        ({"algorithm": "fcfs", "trace": True}, "no generations"),
        ({"algorithm": "cga", "start_from": "plan.csv"}, "algorithm='lns'"),
        ({"berths": "berths.csv"}, "tables of ships only"),
    ],
)
def test_a_wrong_request_is_refused(wrong, message):
    with pytest.raises(InputError, match=message):
        solve("paper:1", **wrong)


def test_the_examples_in_the_docs_solve():
    folder = Path(__file__).parents[2] / "docs" / "examples"
    assert solve(folder / "ships.csv", berths=folder / "berths.csv").feasible


@pytest.mark.slow
def test_every_sample_solves_and_its_plan_passes_the_check(samples):
    rows = csv.DictReader((samples / "benchmarks/reference.csv").read_text().splitlines())
    cases = [
        (load_instance(samples / "benchmarks" / row["set"] / row["file"]), float(row["lower"]))
        for row in rows
    ]
    for ships in samples.glob("terminals/*-ships.csv"):
        cases.append((load_instance(ships, berths=str(ships).replace("-ships", "-berths")), 0))
    for instance, lower in cases:
        solution = solve(instance, evaluations=1000)
        solution.save("plan.csv")
        checked = check(instance, "plan.csv")
        assert checked.feasible
        assert checked.objective == solution.objective >= lower


@pytest.mark.parametrize("algorithm", ["lns", "fcfs"])
def test_a_bound_is_given_without_its_margin_for_rounding(algorithm):
    calls = (("A", 0, 5.1), ("B", 1, 1.1), ("C", 20, 1.1))
    ships = tuple(Ship(name, 10_000 + arrival, handling) for name, arrival, handling in calls)
    instance = Instance("tenths", ships, (Berth("1"),))
    assert lower_bound(instance).value < 9.4  # B, A, C takes 1.1 + 7.2 + 1.1
    assert solve(instance, algorithm=algorithm).lower_bound == 9.4
