import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import pbap
from pbap import Budget, InputError, PbapError
from pbap.formats.reading.paper import paper_case
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.model import BerthsModel
from pbap.solvers.catalog import find_solver, solver_from
from pbap.solvers.parameters import settle
from pbap.solvers.run import run_search

DOCS = Path(__file__).parents[3] / "docs"

MOODY = """
import os, random, time
import numpy as np
import pbap
from rule import last_berth

@pbap.tunable(
    pbap.Parameter("mood", "calm"),
    pbap.Parameter("status", 3, only_if={"mood": ["exits"]}),
)
def solve(problem, seed, budget, mood, status):
    if mood == "exits":
        os._exit(status)
    if mood == "crashes":
        os.kill(os.getpid(), 11)
    if mood == "hangs":
        time.sleep(600)
    if mood == "raises":
        return 1 / 0
    print("pid", os.getpid())
    order = np.argsort(problem.arrival + 1e4 * np.random.random(25)).tolist()
    random.shuffle(order)
    problem.arrival[:] = -1e9 * np.arange(25)
    return last_berth(order[1:] if mood == "forgets" else order)
"""

JITTED = """
import numba
import numpy as np
import pbap

@pbap.tunable(pbap.Parameter("spin", 0))
@numba.njit(cache=True)
def solve(problem, seed, budget, spin):
    while spin and np.random.random() < 2:
        pass
    ships, berths = problem.handling.shape
    order = np.arange(ships)
    for _ in range(budget.evaluations):
        a, b = np.random.randint(ships), np.random.randint(ships)
        order[a], order[b] = order[b], order[a]
    return [order[: ships * (berth == berths - 1)] for berth in range(berths)]
"""


def found(text, name="mine.py"):
    Path(name).write_text(text)
    Path("rule.py").write_text("def last_berth(order):\n    return [[], [], [], [], order]\n")
    return find_solver(f"{name}:solve", Path())


def runner(solver, limit=None):
    search, instance = (
        solver_from(solver.name, solver.code, limit).load(BerthsModel()),
        paper_case(1),
    )
    problem = as_problem(instance)

    def run(seed=0, budget=None, **given):
        params, budget = settle(solver.parameters, given), budget or Budget(50)
        return run_search(search, instance, "constrained", problem, params, seed, budget)

    return run


def test_the_documented_example_runs_in_a_study():
    page = (DOCS / "own-algorithm.md").read_text(encoding="utf-8")
    example = Path(shutil.copy(DOCS / "examples" / "my_solver.py", "."))
    assert example.read_text() in page
    Path("mine.toml").write_text(page.split("```toml\n")[1].split("```")[0])
    pbap.run("mine.toml", workers=0)
    status = pbap.status("mine")
    assert (status.runs_done, status.runs_failed) == (24, 0)


def test_stored_code_runs_without_its_files_and_repeats_its_results(capfd):
    solver = found(MOODY)
    for file in Path().glob("*.py"):
        file.unlink()
    run = runner(solver)
    first, other, again = run(seed=1), run(seed=2), run(seed=1)
    assert first.plan == again.plan != other.plan
    printed = capfd.readouterr()
    assert printed.out == ""
    assert len(printed.err.splitlines()) == 3
    assert len(set(printed.err.splitlines()) - {f"pid {os.getpid()}"}) == 1


def test_reading_stored_code_runs_none_of_it():
    solver = found(f"open({os.path.abspath('ran')!r}, 'w').close()\n{MOODY}")
    Path("ran").unlink()
    stored = solver_from(solver.name, solver.code)
    assert (stored.parameters, stored.revision) == (solver.parameters, solver.revision)
    assert stored.parameters[1].only_if == {"mood": ["exits"]}
    assert not Path("ran").exists()


def test_a_fault_fails_its_own_run_only():
    run = runner(found(MOODY), limit=2)
    expected = run().plan
    for mood, message in {
        "exits": "mine.py:solve: its process exited with status 3",
        "crashes": "died of signal 11",
        "hangs": "stopped after 2 s",
        "raises": r'last\):\n  File "mine.py", line 19, in solve\n    return 1 / 0',
        "forgets": "fails the checker: ship '.*' is not in the plan",
    }.items():
        with pytest.raises(PbapError, match=message):
            run(mood=mood)
        assert run().plan == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nimport no_such_module", "mine.py, line 2: ModuleNotFoundError"),
        ("raise SystemExit(4)", "mine.py, line 1: SystemExit: 4"),
        ("def solver(problem, seed, budget): pass", "Did you mean 'solver'"),
        ("def solve(problem, seed, budget, gap=1): pass", "mine.py:solve: parameter 'gap'"),
    ],
)
def test_code_that_cannot_be_loaded_is_bad_input(text, message):
    with pytest.raises(InputError, match=message):
        found(text)


def test_a_file_may_be_named_like_a_module_in_use():
    assert found(MOODY, "random.py").parameters[0].name == "mood"


def test_a_jitted_function_is_seeded_and_can_be_stopped():
    run = runner(found(JITTED), limit=1)
    assert run(seed=1).plan == run(seed=1).plan != run(seed=2).plan
    with pytest.raises(PbapError, match=r'(?s)File "mine.py", line 13.*evaluations is None'):
        run(budget=Budget(1, "seconds"))
    with pytest.raises(PbapError, match="stopped after 1 s"):
        run(spin=1)


def test_no_process_outlives_a_parent_that_is_killed():
    Path("mine.py").write_text(
        "import subprocess, sys\n"
        "def solve(problem, seed, budget):\n"
        "    subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'])\n"
        "    print('busy')\n"
        "    10 ** 10 ** 10\n"
    )
    code = "import pbap; pbap.solve('paper:1', algorithm='mine.py:solve')"
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as parent:
        try:
            assert parent.stderr.readline() == b"busy\n"
            children = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()
    assert len(children) == 3
    deadline = time.monotonic() + 20
    while any(map(is_running, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_an_installed_algorithm_is_found_and_runs_where_it_is_not_installed(monkeypatch):
    site = Path("site").absolute()
    for name, text in {
        "harbour/__init__.py": "",
        "harbour/rule.py": "ORDER = list(range(25))",
        "harbour/main.py": "from .rule import ORDER\nsolve = lambda p, s, b: [[]] * 4 + [ORDER]",
        "harbour-1.0.dist-info/METADATA": "Name: harbour\nVersion: 1.0",
        "harbour-1.0.dist-info/entry_points.txt": "[pbap.solvers]\nlisted = harbour.main:solve",
    }.items():
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).write_text(text)
    monkeypatch.syspath_prepend(site)
    solver = find_solver("listed", Path())
    shutil.rmtree(site)
    assert runner(solver)().plan.queues[4] == tuple(range(25))
