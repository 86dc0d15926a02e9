import csv
import logging
import math
import random
import time
from dataclasses import replace

import psutil
import pytest
from hypothesis import given, settings

import pbap
from pbap import Berth, Budget, InputError, Instance, Ship
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.exact import highs, proof
from pbap.solvers.berths.exact.pricing import Relaxation
from pbap.solvers.run import run_search
from tests.solvers.berths.brute_force import optimum, optimum_by_subsets
from tests.strategies import instances


def crowded(seed, ships=8):
    """Long queues, with equal ships and berths, weights, fractions and windows by turns."""
    draw = random.Random(seed)
    unit, origin = draw.choice([(1, 0), (1, 0), (0.25, 0), (0.1, 1000.3), (1 / 60, 7)])
    windows, weights = draw.random() < 0.5, draw.choice([[1], [1, 2, 5], [0, 0.35, 1.5]])

    def limit(low, high):
        return origin + unit * draw.randint(low, high) if windows and draw.random() < 0.5 else None

    berths = [Berth("1", origin), Berth("2", origin + unit * draw.choice([0, 9]), limit(40, 70))]
    berths = [*berths, replace(berths[0], name="3")][: draw.choice([1, 2, 2, 3])]
    made = []
    for number in range(ships):
        arrival, first = draw.randint(0, 25), unit * draw.randint(2, 12)
        handling = first, draw.choice([first, None, unit * draw.randint(2, 20)]), first
        ship = Ship("", origin + unit * arrival, handling[: len(berths)], draw.choice(weights))
        ship = replace(ship, deadline=limit(arrival + 12, arrival + 45))
        made.append(replace(made[-1] if made and draw.random() < 0.2 else ship, name=str(number)))
    return Instance(f"crowded {seed}", tuple(made), tuple(berths))


def from_a_poor_plan(instance):
    """With one evaluation and no bound, the proof itself must find the optimum."""
    problem = as_problem(instance)
    return run_search(proof.search, instance, "constrained", problem, {}, 0, Budget(1))


def assert_proven(run, best):
    if best is None:
        assert not run.score.feasible and "no plan keeps" in run.notice
    else:
        assert run.score.feasible and not run.notice
        assert run.bound == run.score.objective == pytest.approx(best, rel=1e-9, abs=1e-9)


def needs_highs():
    return pbap.generate(ships=24, berths=3, seed=0, congestion=2)


@settings(max_examples=20)
@given(instances(max_ships=5, max_berths=2))
def test_it_proves_the_optimum_of_any_tiny_instance_or_says_why_not(instance):
    run, best = from_a_poor_plan(instance), optimum(instance)
    assert optimum_by_subsets(instance) == pytest.approx(best)
    if "handling time of 0" in run.notice:
        assert any(0 in times for times in instance.handling) and run.bound == 0
    else:
        assert_proven(run, best)


@pytest.mark.parametrize(
    "seeds", [range(12), pytest.param(range(12, 150), marks=pytest.mark.slow)], ids=len
)
def test_it_finds_and_proves_what_brute_force_finds(seeds):
    for instance in map(crowded, seeds):
        assert_proven(from_a_poor_plan(instance), optimum_by_subsets(instance))


def test_highs_alone_proves_it_with_rising_targets(monkeypatch):
    monkeypatch.setattr(Relaxation, "climb", lambda *_: None)
    monkeypatch.setattr(proof, "_WORK_A_SHIP", 1000)
    monkeypatch.setattr(proof, "FIRST_COLUMNS", 150)
    for instance in map(crowded, range(200, 204)):
        assert_proven(from_a_poor_plan(instance), optimum_by_subsets(instance))


def test_a_proof_closes_the_gap_that_the_usual_bound_leaves_and_is_repeatable(caplog):
    usual = pbap.solve(needs_highs())
    proven, again = (pbap.solve(needs_highs(), algorithm="exact") for _ in range(2))
    assert not usual.optimal and proven.optimal and proven.gap == 0
    assert usual.lower_bound < proven.lower_bound == proven.objective <= usual.objective
    assert proven.plan.equals(again.plan) and proven.evaluations <= 30_000
    assert set(caplog.messages) == {
        "exact stops at a proof, or after at most 60 s. Give `seconds` for another limit."
    }


def changed(**changes):
    base = needs_highs()
    ships = (
        replace(ship, **{key: change(number, ship) for key, change in changes.items()})
        for number, ship in enumerate(base.ships, 2)
    )
    return replace(base, ships=tuple(ships))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"arrival": lambda n, ship: ship.arrival + math.sqrt(n) / 9}, "times are on no grid"),
        ({"weight": lambda n, ship: math.sqrt(n)}, "weights are on no grid"),
        ({"arrival": lambda n, ship: ship.arrival + n / 3600}, "too large"),
        ({"weight": lambda n, ship: 10**8 + n}, "too many digits"),
    ],
)
@pytest.mark.parametrize("evaluations", [2000, 40_000])
def test_where_it_cannot_prove_it_gives_what_lns_gives_and_says_why(
    changes, reason, evaluations, caplog
):
    instance = changed(**changes)
    exact, lns = (
        pbap.solve(instance, algorithm=name, evaluations=evaluations, seed=4)
        for name in ("exact", "lns")
    )
    assert exact.plan.equals(lns.plan) and exact.evaluations == lns.evaluations
    assert (exact.lower_bound, exact.optimal) == (lns.lower_bound, False)
    assert reason in caplog.messages[-1] and "plan of lns" in caplog.messages[-1]


@pytest.mark.parametrize(
    ("script", "notice"),
    [
        ("import time; time.sleep(600)", "ran out of time"),
        ("raise MemoryError('no room')", "HiGHS failed: MemoryError: no room"),
        ("import os; os.kill(os.getpid(), 9)", "HiGHS failed: it was killed"),
        ("print('[\"done\"]')", "cannot prove"),
    ],
)
def test_if_highs_hangs_or_dies_nothing_is_claimed_and_no_process_stays(
    script, notice, monkeypatch, tmp_path, caplog
):
    best = pbap.solve(needs_highs(), algorithm="exact").objective
    (tmp_path / "fake.py").write_text(script)
    monkeypatch.setattr(highs, "SCRIPT", tmp_path / "fake.py")
    monkeypatch.setattr(proof, "UNTIMED_PROOF_SECONDS", 4 if "sleep" in script else 60)
    with caplog.at_level(logging.WARNING):
        found = pbap.solve(needs_highs(), algorithm="exact")
    assert found.feasible and not found.optimal and found.lower_bound < best <= found.objective
    assert notice in caplog.messages[-1]
    assert not [one for one in psutil.Process().children() if "fake.py" in str(cmdline(one))]


def cmdline(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def test_a_quay_is_refused():
    with pytest.raises(InputError, match="which exact does not support"):
        pbap.solve(pbap.generate(ships=3, quay=600), algorithm="exact")


def reference(samples):
    table = samples / "benchmarks" / "reference.csv"
    for row in csv.DictReader(table.read_text().splitlines()):
        yield table.parent / row["set"] / row["file"], float(row["lower"]), float(row["upper"])


@pytest.mark.slow
def test_proofs_and_bounds_agree_with_the_reference_values(samples):
    for file, lower, upper in reference(samples):
        if file.name.startswith(("f30", "f40x7", "f55x10", "i0")):
            found = pbap.solve(file, algorithm="exact", seconds=300)
            assert found.optimal and lower <= found.objective <= upper, file.name
        elif file.name in ("f60x7-02.txt", "f200x15-01.txt"):
            found = pbap.solve(file, algorithm="exact", seconds=4)
            assert found.lower_bound <= upper and lower <= found.objective, file.name


@pytest.mark.slow
def test_highs_ends_with_a_parent_that_is_killed(samples, background):
    hard = samples / "benchmarks" / "kramer" / "f200x15-01.txt"
    command = background("solve", hard, "--algorithm", "exact")
    solvers = []
    while not solvers:
        assert command.process.poll() is None
        time.sleep(0.05)
        children = psutil.Process(command.process.pid).children()
        solvers = [one for one in children if "highs_process" in str(cmdline(one))]
    time.sleep(0.5)
    command.process.kill()
    deadline = time.monotonic() + 30
    while cmdline(solvers[0]):
        assert time.monotonic() < deadline
        time.sleep(0.05)
