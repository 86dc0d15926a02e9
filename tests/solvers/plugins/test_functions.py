"""An algorithm that is given as a function."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import pbap
from pbap.solvers.plugins.program import PickledFunction
from tests.support import study

CODE = """
import collections, dataclasses, enum, functools
from random import shuffle
from numpy.random import permutation
import numpy as np
import helper
import pbap

NAMES, WEIGHTS = {"a", "b", "c", "d"}, np.arange(3.0)
Pair = collections.namedtuple("Pair", "ship rank")
class Side(enum.Enum):
    LAST = 4
@dataclasses.dataclass
class Rule:
    side: Side = Side.LAST
    @property
    def berth(self):
        return self.side.value + depth(3) - 3
@functools.cache
def depth(n):
    return n and 1 + depth(n - 1)
def make(rule):
    @pbap.tunable(pbap.Parameter("level", 0, low=0))
    def solve(problem, seed, budget, level):
        import late
        order = [Pair(ship, WEIGHTS[0]).ship for ship in permutation(helper.SHIPS + late.MORE)]
        shuffle(order)
        return [order * (berth == rule.berth) for berth in range(len(NAMES) + 1)]
    return solve
solve = make(Rule())
"""

JITTED = """
import numba, numpy as np, pbap
SWAPS = 9
@numba.njit
def swap(order, times):
    a, b = np.random.randint(25), np.random.randint(25)
    order[a], order[b] = order[b], order[a]
    return swap(order, times - 1) if times else 0
@pbap.tunable(pbap.Parameter("level", 0, low=0))
@numba.njit
def solve(problem, seed, budget, level):
    order = np.arange(25)
    swap(order, SWAPS)
    return [order[: 25 * (berth == 4)] for berth in range(5)]
"""

REVISION = """
from pbap.solvers.plugins.program import PickledFunction
revision = lambda: PickledFunction.of(solve, "solve").digest
"""

NOTEBOOK = """
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
for cell in {cells!r}:
    shell.run_cell(cell).raise_error()
"""


@pytest.fixture(autouse=True)
def modules(own_folder):
    Path("helper.py").write_text("SHIPS = 20")
    Path("late.py").write_text("MORE = 5")


def python(*arguments, hash_seed="1", **options):
    environment = os.environ | {"PYTHONHASHSEED": hash_seed, "IPYTHONDIR": "ipython"}
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=environment, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.split()


def test_a_closure_is_solved_tuned_and_resumed(tiny):
    plans = [[[0, 1, 2], []], [[1, 2], [0]]]

    def sga(problem, seed, budget, level=0):
        return plans[level]

    solution = pbap.solve(tiny, algorithm=sga, params={"level": 1})
    assert (solution.algorithm, solution.objective) == ("sga()", 20)
    keys = study(instances=[tiny], seeds=1, arms={"mine": {"algorithm": sga, "level": [0, 1]}})
    pbap.run(keys, trials=1, workers=0)
    plans.reverse()
    with pytest.raises(pbap.InputError, match="something that it uses, has changed"):
        pbap.run(keys, workers=0)
    pbap.resume("small", trials=2, workers=0)
    assert list(pbap.export("small")["objective"]) == [28, 20]


def test_the_revision_is_the_same_in_any_process_and_follows_all_that_the_function_uses():
    edits = [
        "depth(5); Rule().berth; shuffle([1, 2]); permutation(3); unrelated = 1",
        "NAMES.add('e')",
        "WEIGHTS[2] = 7",
        "helper.SHIPS = 19",
        "open('late.py', 'w').write('MORE = 6')",
        "depth = functools.cache(lambda n: n)",
        "Rule.berth = property(lambda self: 3)",
        "solve = make(Rule(None))",
    ]
    Path("script.py").write_text("# a comment\n\n" + CODE + REVISION + "print(revision())")
    (first,) = python("script.py", hash_seed="2")
    typed = CODE + REVISION + "".join(f"{edit}\nprint(revision())\n" for edit in edits)
    same, *others = python("-", input=typed)
    assert same == first and len({first, *others}) == len(edits)


def test_the_revision_follows_the_code_and_not_how_python_compiled_a_call():
    def revision(code, imports=""):
        scope = {"os": os, "__name__": "__main__"}
        exec(f"{imports}\ndef solve(x):\n    try:\n        {code}\n    except OSError: pass", scope)
        return PickledFunction.of(scope["solve"], "solve").digest

    code = "while x < 1: x = os.nice(x + 1)"
    assert revision(code) == revision(code, "import os")
    edits = [("<", "<="), ("nice", "dup"), ("+", "-"), ("1)", "1.0)"), ("while", "if"), ("", "")]
    assert len({revision(code.replace(*edit)) for edit in edits}) == len(edits)


def test_a_function_that_uses_what_cannot_be_sent_is_refused():
    lock = threading.Lock()
    with pytest.raises(pbap.InputError, match=r"cannot be sent.*lock"):
        PickledFunction.of(lambda problem, seed, budget: lock, "solve")


@pytest.mark.slow
@pytest.mark.parametrize(("code", "workers"), [(CODE, 1), (JITTED, 0)], ids=["Ray", "jitted"])
def test_a_notebook_and_a_script_agree(code, workers):
    keys = '{"name": "n", "instances": "paper:1", "seeds": 3, "arms": {"a": {"algorithm": solve}}}'
    run = f"assert pbap.run({keys}, **OPTIONS).finished\n"
    run += "print(revision(), *pbap.export('n', storage=OPTIONS['storage'])['objective'])\n"
    cells = [code, REVISION, f"OPTIONS = dict(workers={workers}, storage='a.db')", run]
    notebook = python("-c", NOTEBOOK.format(cells=cells))
    alone = "print(pbap.solve('paper:1', algorithm=solve, seed=2).objective)"
    options = "OPTIONS = dict(workers=0, storage='b.db')\n"
    Path("script.py").write_text(code + REVISION + options + run + alone)
    assert python("script.py", hash_seed="2") == [*notebook, notebook[-1]]
    assert len(set(notebook)) == 4
