import hashlib
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest

from pbap import Berth, Budget, InputError, Instance, Ship
from pbap.formats.reading.paper import paper_case
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.model import BerthsModel
from pbap.solvers.catalog import BUILT_IN, find_solver, solver_from
from pbap.solvers.genetic.settings import MUTATIONS, SELECTIONS, SOURCES
from pbap.solvers.parameters import settle

# Stored runs are reused by revision. If a digest changes, add a line under a new revision.
GOLDEN = {
    ("cga", "1"): "1dd72b447d22cad4",
    ("sga", "1"): "f765f32832ab3e27",
    ("memetic", "1"): "a3d0d9699db9c4de",
    ("random", "1"): "897fe18bf12908ca",
    ("fcfs", "1"): "7affe2880c5430cc",
}


@pytest.mark.parametrize("name", ["cga", "sga", "memetic", "random", "fcfs"])
def test_results_change_only_with_the_revision(name):
    solver, digest = BUILT_IN[name], hashlib.sha256()
    ships = tuple(
        Ship(
            str(n),
            2.5 * n,
            (5 + n % 4, 9 - n % 5, 4 if n % 3 else None),
            1 + n % 3,
            deadline=25 + 3 * n,
        )
        for n in range(20)
    )
    berths = (Berth("1"), Berth("2", opens=4), Berth("3", closes=50))
    problems = [as_problem(paper_case(1)), as_problem(Instance("timed", ships, berths))]
    settings = [{}] + [
        {"source": source, "selection": selection, "mutation": mutation, "elites": 2}
        for source, selection, mutation in product(SOURCES, SELECTIONS, MUTATIONS)
        if solver.parameters
    ]
    for problem, given in product(problems, settings):
        found = solver.load(BerthsModel())(
            problem, settle(solver.parameters, given), 7, Budget(2000)
        )
        digest.update(repr((found.plan.genes(), found.curve.round(3).tolist())).encode())
    assert digest.hexdigest()[:16] == GOLDEN[name, solver.revision]


def test_the_catalog_loads_no_numba():
    code = "import sys, pbap.solvers.catalog; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("memtic", "Did you mean 'memetic'"),
        ("mine.py", "as in my_solver.py:solve"),
        ("mine:solve", "as in my_solver.py:solve"),
        ("mine.py:solve", "there is no file mine.py"),
    ],
)
def test_an_unknown_algorithm_gets_a_remedy(name, message):
    with pytest.raises(InputError, match=message):
        find_solver(name, Path())


def test_a_stored_name_without_code_is_a_built_in_one():
    assert solver_from("sga") is BUILT_IN["sga"]
    with pytest.raises(InputError, match="no algorithm"):
        solver_from("mine.py:solve")
