import json
from pathlib import Path

import pytest

import pbap
from pbap import InputError, ReadOptions

CASE = Path(__file__).parent / "delay_cases" / "change-is-too-dear"
CALLS, PLAN = CASE / "calls.csv", CASE / "plan.csv"
LATE = ("solve", CALLS, "--berths", 2, "--start-from", PLAN, "--late", "Alder=2")


@pytest.mark.parametrize(("cost", "objective", "changes"), [(3, 16, 0), (2, 16, 0), (0.5, 14.5, 1)])
def test_a_ship_moves_only_where_that_pays(cli, cost, objective, changes):
    found = json.loads(cli(*LATE, "--change-cost", cost, "--json").stdout)
    assert found["lower_bound"] <= found["objective"] == objective
    assert (found["kept"]["objective"], found["kept"]["changes"]) == (16, changes)


def test_the_old_order_stands_beside_the_new_plan(cli):
    shown = " ".join(cli(*LATE).stdout.split())
    assert "order of your plan scores 16. This one saves 2 (12.5%)" in shown
    assert "Changes of berth or position: 1." in shown


def test_the_ports_own_plan_is_kept_if_no_other_is_given():
    Path("list.csv").write_text(
        "ship,arrival,handling,berth,start\nA,0,10,N,0\nB,10,4,N,10\nC,0,1,S,0\n"
    )
    options = ReadOptions(late={"A": 2})
    solution = pbap.solve("list.csv", options=options, algorithm="fcfs", change_cost=3)
    assert (solution.objective, solution.changes) == (17, 0)


@pytest.mark.parametrize(
    "terminal", [{"berths": 3}, pytest.param({"quay": 700, "cranes": 6}, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("seed", range(3))
def test_it_is_never_dearer_than_the_old_order_and_a_high_cost_moves_no_ship(terminal, seed):
    instance = pbap.generate(ships=15, seed=seed, congestion=1.2, **terminal)
    plan = pbap.solve(instance, algorithm="fcfs").plan
    options = ReadOptions(late={ship.name: 7 for ship in instance.ships[seed::5]})
    for cost in (0, 2, 1e6):
        solution = pbap.solve(
            instance, options=options, start_from=plan, change_cost=cost, evaluations=300
        )
        assert solution.feasible
        assert solution.lower_bound <= solution.objective <= solution.kept.objective
        assert solution.costs["position"] >= cost * solution.changes
    assert solution.changes == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"change_cost": 1}, "needs a plan to keep"),
        ({"change_cost": -1, "start_from": PLAN}, "`change_cost` cannot be -1"),
    ],
)
def test_bad_input_gets_one_clear_message(options, message):
    with pytest.raises(InputError, match=message):
        pbap.solve(CALLS, berths=2, **options)
