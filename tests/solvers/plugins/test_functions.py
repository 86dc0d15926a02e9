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
    # On 3.14 alone, the line of a class with annotations counts, as it does in stored revisions.
    comment = "" if sys.version_info[:2] == (3, 14) else "# a comment\n\n"
    Path("script.py").write_text(comment + CODE + REVISION + "print(revision())")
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


def test_the_revision_tells_similar_instructions_apart_and_storing_leaves_it_alone():
    values = ["1", "2", "300", "1.0", "True", "False", "None", "()", "x[1:2]", "x[1:3]", "x.a"]
    values += ["x.a()", "x.b", "x(1)", "x(a=1)", "x(b=1)", "[x, y]", "[y, x]", "x < y", "x <= y"]
    values += ["f'{x!r}'", "f'{x!s}'", "all(z for z in x)", "any(z for z in x)"]
    revisions = set()
    for value in values:
        script = {"__name__": "__main__"}
        exec(f"def solve(x, y): return {value}", script)
        revisions.add(PickledFunction.of(script["solve"], "solve").digest)
    assert len(revisions) == len(values)
    assert len(set(python("-c", CODE + REVISION + "print(revision(), revision())"))) == 1


@pytest.mark.skipif(sys.version_info < (3, 15), reason="lazy imports came with Python 3.15")
def test_a_lazy_import_counts_as_what_it_imports():
    script = "lazy import late\ndef solve(): return late.MORE" + REVISION
    script += "print(revision(), solve() and revision()); late.MORE = 6; print(revision())"
    unused, used, edited = python("-c", script)
    assert unused == used != edited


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


POOL = """
import dataclasses, multiprocessing
from concurrent.futures import ProcessPoolExecutor

PLANS, chosen = [[[0, 1, 2], []], [[1, 2], [0]]], 0
@dataclasses.dataclass
class Found:
    plan: list
def choose(number):
    global chosen
    chosen = number
def work(_):
    return Found(PLANS[chosen])
def solve(problem, seed, budget, method="fork"):
    context = multiprocessing.get_context(method)
    with ProcessPoolExecutor(1, context, initializer=choose, initargs=(1,)) as pool:
        (found,) = pool.map(work, [0])
    assert isinstance(found, Found)
    return found.plan
"""


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_scripts_function_may_use_a_process_pool(tiny, method):
    script = {"__name__": "__main__"}
    exec(POOL, script)
    assert pbap.solve(tiny, algorithm=script["solve"], params={"method": method}).objective == 20
