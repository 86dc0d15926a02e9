"""A user's function on both models."""

from pathlib import Path

import pytest

import pbap
from pbap.errors import InputError
from pbap.problem.checker import check_plan
from pbap.solvers.models import arrays_of, model_named, model_of, pack_plan, unpack_plan
from tests.support import ROOT, study

QUAY = model_named("quay").example
PLAIN = model_named("berths").example

TIDAL = pbap.Instance(
    "tidal",
    tuple(pbap.Ship(str(number), number, 5, tidal="both") for number in range(8)),
    (pbap.Berth("1"), pbap.Berth("2")),
    tides=tuple(pbap.Tide(12 * number + 2, 12 * number + 5) for number in range(9)),
)

JITTED = """
import numba, numpy as np, pbap

@pbap.tunable(models=["berths", "quay"])
@numba.njit
def solve(problem, seed, budget):
    order = np.argsort(problem.arrival + problem.position_cost)
    plan = pbap.decode(problem, order, problem.min_cranes)
    assert problem.tides.first_start(0, plan.start[0]) == plan.start[0]
    return plan, [(1, plan.objective)]
"""


@pytest.mark.slow
def test_one_function_is_tuned_on_berths_and_a_quay():
    pbap.save_instance(QUAY, "quay.json")
    arm = {"algorithm": f"{ROOT}/docs/examples/my_quay_solver.py:solve", "reach": [1, 4]}
    keys = study(instances=["paper:1", "quay.json"], arms={"mine": arm, "fcfs": {}}, evaluations=50)
    pbap.run(keys, workers=0)
    runs = pbap.export("small", "runs")
    assert len(runs) == 18 and runs["feasible"].all()
    worst = runs.groupby(["arm", "instance"])["objective"].max()
    assert worst["mine", "paper:1"] < worst["fcfs", "paper:1"]


@pytest.mark.slow
@pytest.mark.parametrize("instance", [PLAIN, QUAY, TIDAL])
def test_a_jitted_function_decodes(instance):
    Path("mine.py").write_text(JITTED)
    problem = arrays_of(instance)
    expected = pbap.decode(problem, range(8), getattr(problem, "min_cranes", None)).objective
    assert pbap.solve(instance, algorithm="mine.py:solve").objective == pytest.approx(expected)


def test_a_function_for_berths_alone_keeps_its_problem_and_gets_no_quay():
    def solve(problem, seed, budget):
        assert type(problem) is pbap.Problem and len(problem) == 8
        plan = pbap.decode(problem, range(8))
        return plan._replace(start=plan.start + 1)

    prompt = pbap.decode(arrays_of(PLAIN), range(8))
    assert pbap.solve(PLAIN, algorithm=solve).objective == prompt.objective + 8
    with pytest.raises(InputError, match=r"continuous quay, .*cranes.*which solve does not"):
        pbap.solve(QUAY, algorithm=solve)


def test_a_function_that_ignores_the_tides_is_stopped_by_name():
    def for_berths(problem, seed, budget):
        return [range(8), []]

    @pbap.tunable(models=["quay"])
    def blind(problem, seed, budget):
        plan = pbap.decode(problem, range(8))
        return plan._replace(start=plan.start - 1)

    with pytest.raises(InputError, match="has tides, which for_berths does not support"):
        pbap.solve(TIDAL, algorithm=for_berths)
    with pytest.raises(pbap.PbapError, match="before the tide lets it come in"):
        pbap.solve(TIDAL, algorithm=blind)


def test_a_decoded_plan_for_plain_berths_is_stored_whole():
    plan = pbap.decode(arrays_of(PLAIN), range(8))
    plan = plan._replace(start=plan.start + 1)
    stored = unpack_plan(pack_plan(model_of(PLAIN), plan))
    assert check_plan(PLAIN, stored).objective == plan.objective + 8
