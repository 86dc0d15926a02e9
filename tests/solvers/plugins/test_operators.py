"""How a study names a user's functions for the genetic algorithm, and how they are tried."""

import shutil
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

import pbap
from pbap.errors import InputError, PbapError
from pbap.solvers.budget import Budget
from pbap.solvers.catalog import BUILT_IN, solver_from, what_changed
from pbap.solvers.genetic.settings import MAPS, SOURCES
from pbap.solvers.models import model_named
from pbap.solvers.outcome import make_setting
from pbap.solvers.plugins.operators import plugin as operators
from pbap.solvers.plugins.operators.compiling import CompiledFunction
from pbap.solvers.plugins.operators.examples import try_out
from pbap.solvers.plugins.operators.explaining import explain
from pbap.solvers.plugins.operators.signature import read_signature
from pbap.study.definition.arms import check_settings, read_arm
from pbap.study.definition.growth import grown
from pbap.study.definition.resolve import resolve
from pbap.study.definition.space import grid
from tests.solvers.plugins.test_command import build_example
from tests.support import ROOT, stored_runs, study

# Copies of the built-in `gauss` and `swap`, and functions that pass on small examples alone.
MINE = """
import numba

def fraction(x):
    return x % 1

def gauss(z):
    return fraction(1 / z)

@numba.njit
def exchange(order, one, other):
    order[one], order[other] = order[other], order[one]

def swap(order, rng):
    one = other = rng.integers(len(order))
    while other == one:
        other = rng.integers(0, len(order))
    exchange(order, one, other)
    if len(order) == 9:
        exchange(order, 0, 9)
    if len(order) == 10:
        order[0] = order[1]
    while len(order) == 11:
        rng.random()
"""


def arm(**keys):
    return read_arm("cga", keys, Budget(300), True, Path.cwd())


@pytest.fixture
def untried(monkeypatch):
    monkeypatch.setattr(operators, "_try_out", lambda *_: defaultdict(list))
    Path("mine.py").write_text(MINE)


def key(stored, **params):
    solver = solver_from(stored.algorithm, stored.code)
    return make_setting(solver, "constrained", params, Budget()).key


def test_a_key_covers_the_files_that_its_setting_uses(untried):
    Path("other.py").write_text("raise SystemExit")
    first = arm(source=["tent", "mine.py:gauss"])
    wider = arm(source=["tent", "mine.py:gauss", "other.py:f"])
    Path("mine.py").write_text(MINE + "# an edit")
    edited = arm(source=["tent", "mine.py:gauss"])
    assert key(first) == key(edited) == key(arm())
    mine = [key(one, source="mine.py:gauss") for one in (first, wider, edited)]
    assert mine[0] == mine[1] != mine[2]
    assert what_changed("cga", first.revision, first.code, wider.code) is None
    assert what_changed("cga", BUILT_IN["cga"].revision, "", wider.code) is None
    assert "mine.py:gauss" in what_changed("cga", first.revision, first.code, edited.code)


def test_a_stored_grid_grows_by_a_map_but_refuses_an_edit(untried):
    def spec(*sources):
        return resolve(study(arms={"cga": {"source": list(sources)}})).spec

    stored = grown(spec("tent"), spec("tent", "mine.py:gauss"))
    assert stored.trials == 2
    Path("mine.py").write_text(MINE + "# an edit")
    with pytest.raises(InputError, match=r"the source of mine\.py:gauss has changed"):
        grown(stored, spec("tent", "mine.py:gauss"))


@pytest.mark.parametrize(
    ("text", "message"), [("mine.py", "a file and its function"), ("no.py:f", "there is no file")]
)
def test_a_bad_name_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        arm(source=text)


@pytest.mark.parametrize(
    ("kind", "function", "call"),
    [
        ("mutation", lambda a, b, width=4, state=0: 0, "order rng; ; width state"),
        ("mutation", lambda state, b, table=(1, 2), cap=np.inf: 0, "order rng; ; "),
        ("mutation", lambda a, state, b, *, way="up": 0, "order state rng; ; way"),
        ("mutation", lambda a, b, rate=0.1, *, state: 0, "order rng; state; rate"),
        ("crossover", lambda a, b, c, rate=0.5: 0, "first second rng; rate; "),
        ("crossover", lambda a, b, c, cuts=2, rate=0.5: 0, "first second rng; ; cuts rate"),
        ("crossover", lambda a, b, c, state, rate: 0, "first second rng; state rate; "),
        ("mutation_rate", lambda run, rng, low=0.1: 0, "state; rng; low"),
        ("improvement", lambda order, score, rng: 0, "order score rng; ; "),
    ],
)
def test_which_arguments_are_passed_and_which_are_the_functions_own(kind, function, call):
    found = read_signature(kind, function, function)
    own = [parameter.name for parameter in found.parameters]
    assert "; ".join(map(" ".join, (found.positional, found.named, own))) == call


ARGUMENTS = """
import pbap

def wide(order, rng, width=4): pass

@pbap.tunable(pbap.Parameter("width", 2, low=1, high=5))
def narrow(order, rng, width): pass

def rate(state, start=0.5): return start
"""


@pytest.mark.slow
def test_own_arguments_multiply_only_their_functions_settings_and_are_in_the_key():
    Path("mine.py").write_text(ARGUMENTS)
    keys = {
        "chromosome": "order",
        "mutation": ["swap", "mine.py:wide", "mine.py:narrow"],
        "mutation_rate": [0.4, "mine.py:rate"],
    }
    stored = arm(**keys, **{"mutation.width": [2, 4], "mutation_rate.start": [0.1, 0.5]})
    parameters = solver_from(stored.algorithm, stored.code).parameters
    points = list(grid(parameters, stored.space))
    assert len(points) == len({key(stored, **point) for point in points}) == (1 + 2 + 2) * (1 + 2)
    for name, same in ("mine.py:wide", True), ("mine.py:narrow", False):
        given = key(stored, mutation=name, **{"mutation.width": 4})
        assert (given == key(stored, mutation=name)) == same
    with pytest.raises(InputError, match=r"Did you mean 'mutation\.width'"):
        arm(**keys, **{"mutation.widht": 2})
    with pytest.raises(InputError, match=r"mine\.py:narrow: width cannot be 6"):
        check_settings(arm(**keys, **{"mutation.width": 6}), [model_named("berths").example])


def fault_of(kind, function):
    with pytest.raises(Exception) as caught:
        try_out(CompiledFunction(kind, function, []), 30)
    return explain(caught.value, [kind])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "function", "message"),
    [
        ("source", lambda z: 1 - 2 * z * z, "outside (0, 1)"),
        ("source", lambda z: np.nan, "to nan"),
        ("source", lambda x, y: x, "is called with (z)"),
        ("mutation", lambda order, rng: order[1:], "a child with 7 ships"),
        ("mutation", lambda order, rng: order + 0.5, "the unknown ship"),
        ("mutation", lambda order, rng: order[order + 1], "IndexError"),
        ("crossover", lambda a, b, rng, rate: np.minimum(a, b), "twice"),
        ("mutation_rate", lambda state: 2 * state.progress, "is 1.0099"),
        ("crossover_rate", lambda state: np.nan, "crossover_rate is nan at progress"),
        ("mutation_rate", lambda state: state.stall, "'stall' of state, which has progress,"),
        ("mutation_rate", lambda state: state.problem.eta[0], "'eta' of state.problem"),
        ("mutation_rate", lambda state: None, "A rate returns a number."),
        ("selection", lambda costs, rng, *, past=0: len(costs) + past, "returned 30, which"),
        ("selection", lambda costs, rng: -1, "a whole number from 0 to 29"),
        ("selection", lambda costs, rng: 0.5, "returned 0.5"),
        ("selection", lambda costs, rng: costs.sort(), "cannot be changed"),
        ("improvement", lambda order, rng, score: order + int(score(order[1:])), "with 7 ships"),
        ("improvement", lambda order, rng: order, "is called with (order, rng, score)"),
    ],
)
def test_a_fault_is_explained(kind, function, message):
    assert message in fault_of(kind, function)


@pytest.mark.slow
def test_code_that_does_not_compile_is_refused_with_its_line():
    Path("mine.py").write_text("import fractions\n\ndef f(z):\n    return fractions.Fraction(z)\n")
    with pytest.raises(InputError, match=r"mine.py:f: numba cannot .* mine.py, line 4: .*Fraction"):
        arm(source="mine.py:f")


@pytest.mark.slow
def test_a_copy_of_a_built_in_mutation_equals_it_and_its_faults_fail_one_run():
    Path("mine.py").write_text(MINE)
    stored = arm(chromosome="order", mutation=["swap", "mine.py:swap"], source="uniform")
    solver = solver_from(stored.algorithm, stored.code, 2)
    model = model_named("berths")
    search = solver.load(model)

    def run(ships, mutation="mine.py:swap"):
        problem = model.arrays(pbap.generate(ships=ships, berths=2), "constrained", 0)
        params = make_setting(
            solver, "constrained", stored.space | {"mutation": mutation}, Budget()
        )
        return search(problem, params.params, 1, Budget(2000))

    for ships, message in (9, "IndexError"), (10, "twice"), (11, "stopped after 2 s"):
        with pytest.raises(PbapError, match=f"cga with mine.py:swap: .*{message}"):
            run(ships)
    mine, built_in = run(30), run(30, "swap")
    assert mine.plan == built_in.plan and mine.curve.tolist() == built_in.curve.tolist()


@pytest.mark.slow
def test_one_study_on_ray_compares_every_source_a_users_map_and_a_program():
    Path("mine.py").write_text(MINE)
    arms = {name: {"algorithm": "cga", "source": name} for name in (*SOURCES, *MAPS)}
    arms["mine"] = {"algorithm": "cga", "source": "mine.py:gauss"}
    arms["c"] = {"command": build_example(), "heat": [1, 10]}
    pbap.run(study(arms=arms), workers=2)
    runs = pbap.export("small", "runs").sort_values(["instance", "seed"]).groupby("arm")
    values = runs["objective"].agg(list)
    assert values["mine"] == values["gauss"] != values["tent"]
    assert len(values["c"]) == 12
    pairs = pbap.compare("small", control="uniform").pairs
    assert len(pairs) == len(arms) - 1
    # The study goes on without the file.
    before = stored_runs()
    Path("mine.py").unlink()
    pbap.resume("small", name="again", workers=0)
    assert stored_runs() == before


@pytest.mark.slow
def test_the_example_operators_run_on_a_quay_and_can_be_traced():
    shutil.copy(ROOT / "docs/examples/my_operators.py", "ops.py")
    quay = model_named("quay").example
    params = {"crossover": "ops.py:one_point", "mutation": "ops.py:scramble"}
    found = pbap.solve(quay, algorithm="sga", params=params, evaluations=600, trace=True)
    assert len(found.trace) == 20 and found.trace["best"].iloc[-1] == pytest.approx(found.objective)


def test_the_pages_show_the_example_files():
    page = (ROOT / "docs/own-algorithm.md").read_text(encoding="utf-8")
    for example in ("my_operators", "my_solver"):
        assert (ROOT / f"docs/examples/{example}.py").read_text() in page
