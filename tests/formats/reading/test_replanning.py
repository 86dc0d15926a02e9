"""The port's own plan beside a better one, and planning again with `now`."""

import pytest

import pbap
from pbap import InputError, ReadOptions
from tests.formats.port import write

CALLS = "ship,ETA,ETB,ETD,berth\nA,0,1,11,K1\nB,2,11,13,K1\nC,3,14,15,K2\nA,20,20,24,K2\n"


def solve(text=CALLS, start_from=None, **options):
    algorithm = "fcfs" if start_from is None else "lns"
    return pbap.solve(
        write("calls.csv", text),
        options=ReadOptions(**options),
        algorithm=algorithm,
        start_from=start_from,
    )


def starts(checked):
    return dict(zip(checked.plan["ship"], checked.plan["start"], strict=True))


def test_the_saving_is_counted_from_the_ports_own_plan():
    solution = solve()
    assert (solution.port_plan.objective, solution.objective, solution.saving) == (38, 18, 20)
    assert solution.to_dict()["port_plan"]["saving"] == 20
    assert {"A (at 0)", "B", "C"} <= set(solution.moved["ship"])
    assert pbap.check("calls.csv", "calls.csv").objective == 38


@pytest.mark.parametrize(
    ("old", "new", "rule"), [("11,13", "9,13", "overlap"), ("15,K2", "15,TBA", "missing")]
)
def test_no_saving_is_claimed_from_a_plan_that_breaks_a_rule(old, new, rule):
    about = solve(CALLS.replace(old, new)).to_dict()["port_plan"]
    assert about["saving"] is None
    assert [violation["rule"] for violation in about["violations"]] == [rule]


def test_now_locks_what_has_started_and_service_counts_from_arrival():
    solution = solve(now=5)
    assert starts(solution) == {"A (at 0)": 1, "B": 5, "C": 7, "A (at 20)": 20}
    assert solution.objective == 11 + 5 + 5 + 4
    solution.save("plan.csv")
    assert pbap.check("calls.csv", "plan.csv", options=ReadOptions(now=5)).feasible
    assert not pbap.check("calls.csv", "plan.csv", options=ReadOptions(now=6)).feasible


def test_now_locks_by_the_earlier_plan_before_the_list():
    write("old.csv", "ship,berth,start\nA,K2,0\nB,K1,8\nC,K1,10\nA,K1,20\n")
    solution = solve(start_from="old.csv", now=5)
    assert [ship.locked for ship in solution.instance.ships] == [
        pbap.Berthing("K2", 0),
        *[None] * 3,
    ]
    assert starts(solution) == {"A (at 0)": 0, "C": 5, "B": 6, "A (at 20)": 20}
    options = ReadOptions(now=5)
    assert pbap.check("calls.csv", solution.plan, options=options, start_from="old.csv").feasible


def test_started_ships_that_overlap_are_named():
    with pytest.raises(InputError, match=r"row 3: .*'B'.*--now cannot lock"):
        solve(CALLS.replace("11,13", "9,13"), now=10)
    write("old.csv", "ship,berth,start\nA,K1,0\nB,K1,3\nC,K1,30\nA,K1,20\n")
    with pytest.raises(InputError, match=r"cannot be locked(.|\n)*'B'"):
        solve(start_from="old.csv", now=5)


def locks(instance):
    return {ship.name: ship.locked for ship in instance.ships if ship.locked}


def test_a_ship_that_has_berthed_within_its_approach_is_locked():
    options = ReadOptions(now=5, approach=2)
    instance = pbap.load_instance(write("calls.csv", CALLS), options=options)
    assert locks(instance) == {"A (at 0)": pbap.Berthing("K1", 1)}


@pytest.mark.parametrize("start_from", [None, "old.csv"])
@pytest.mark.parametrize(("approach", "locked"), [(2, {"A"}), (1, {"A", "B"})])
def test_a_late_ship_that_is_still_on_its_approach_has_not_started(approach, locked, start_from):
    write("calls.csv", "ship,ETA,ETB,ETD,berth\nA,0,2,5,K1\nB,8,10,20,K1\n")
    write("old.csv", "ship,berth,start\nA,K1,2\nB,K1,10\n")
    options = ReadOptions(now=10.5, approach=approach, late={"B": 1})
    checked = pbap.check("calls.csv", "old.csv", options=options, start_from=start_from)
    assert set(locks(checked.instance)) == locked


def test_started_ships_take_equal_berths_that_leave_room_for_the_changeover():
    calls = write("calls.csv", "ship,arrival,start,handling\nA,0,0,10\nB,4,10,5\nC,20,20,3\n")
    instance = pbap.load_instance(calls, berths=2, options=ReadOptions(now=12, changeover=1))
    assert locks(instance) == {"A": pbap.Berthing("1", 0), "B": pbap.Berthing("2", 10)}
