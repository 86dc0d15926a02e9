"""Whatever is wrong with the folder that a copy runs from, the run has its right result."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pbap import Budget, PbapError
from pbap.solvers.catalog import solver_from
from pbap.solvers.models import arrays_of, model_of
from pbap.solvers.parameters import settle
from pbap.solvers.plugins import copies
from pbap.solvers.run import run_search
from pbap.study.definition.arms import read_arm
from tests.support import ROOT, require

# Each first runs the shell script `trouble`, once. Without its whole table it finds a worse plan.
TROUBLE = "if [ -e {0} ]; then mv {0} {0}.done; sh {0}.done; fi"
PYTHON = """
import os
def solve(problem, seed, budget):
    os.system({trouble!r})
    import plans
    return plans.GOOD if os.path.exists("data/table") and open("data/table").read() else plans.BAD
"""
COMMAND = """#!/bin/sh
{trouble}
echo ship,berth
if [ -s data/table ]; then printf 'B,North\\nC,North\\nA,South\\n'
else printf 'A,North\\nB,North\\nC,North\\n'; fi
"""
GOOD = 20

TROUBLES = {
    "cleaned": "rm -rf $FIRST",
    "partly cleaned": "find $FIRST -name table -delete",
    "emptied": "find $FIRST -type f -exec truncate -s 0 {} +",
    "not executable": "find $FIRST -type f -exec chmod 0 {} +",
    "a file for a folder": "cd $FIRST/algorithm-*; rm -r data; touch data",
    "a link to the originals": "cd $FIRST/algorithm-*; rm -r data; ln -s $FIRST/../data .",
}


@pytest.fixture(autouse=True)
def caches(own_folder, monkeypatch):
    folders = [Path(name).absolute() for name in ("first", "second")]

    def cache_folders():
        for folder in folders:
            folder.mkdir(exist_ok=True)
            yield folder

    monkeypatch.setattr(copies, "cache_folders", cache_folders)
    monkeypatch.setenv("FIRST", str(folders[0]))
    return folders


def write_arm(kind):
    trouble = TROUBLE.format(Path("trouble").absolute())
    Path("data").mkdir()
    Path("data/table").write_text("1")
    Path("plans.py").write_text("BAD, GOOD = [[0, 1, 2], []], [[1, 2], [0]]")
    Path("mine.py").write_text(PYTHON.format(trouble=trouble))
    Path("mine").write_text(COMMAND.format(trouble=trouble))
    Path("mine").chmod(0o755)
    keys = {"algorithm": "mine.py:solve"} if kind == "python" else {"command": ["./mine"]}
    return keys | {"depends": ["data/table"]}


def runner(keys, instance, params=None):
    arm = read_arm("mine", keys, Budget(60), True, Path.cwd())
    search = solver_from(arm.algorithm, arm.code).load(model_of(instance))
    arguments = instance, "constrained", arrays_of(instance), params or {}, 0, arm.budget
    return lambda: run_search(search, *arguments).score.objective


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("when", ["between runs", "during a run"])
def test_a_commands_copy_is_written_again(tiny, trouble, when):
    run = runner(write_arm("command"), tiny)
    Path("data/table").write_text("")
    if when == "between runs":
        subprocess.run(TROUBLES[trouble], shell=True, check=True)
    else:
        Path("trouble").write_text(TROUBLES[trouble])
    assert [run(), run()] == [GOOD, GOOD]
    assert not Path("trouble").exists() and Path("data/table").read_text() == ""


@pytest.mark.parametrize("trouble", ["cleaned", "partly cleaned"])
def test_a_functions_copy_is_written_again(tiny, trouble):
    run = runner(write_arm("python"), tiny)
    Path("trouble").write_text(TROUBLES[trouble])
    assert run() == GOOD and Path("trouble.done").exists()
    shutil.rmtree("second")
    assert run() == GOOD


@pytest.mark.slow
def test_an_operators_copy_is_written_again(tiny):
    Path("step").write_text("1")
    Path("mine.py").write_text("STEP = int(open('step').read())\ndef gauss(z): return STEP / z % 1")
    keys = {"algorithm": "cga", "source": "mine.py:gauss", "depends": "step"}
    run = runner(keys, tiny, settle(solver_from("cga").parameters, {}) | {"source": keys["source"]})
    expected = run()
    shutil.rmtree("first")
    Path("step").unlink()
    assert run() == expected


def test_a_program_may_write_to_its_own_files(tiny):
    keys = write_arm("command")
    counting = f"echo >> data/table; echo run >> {Path.cwd()}/runs\n"
    Path("mine").write_text(Path("mine").read_text() + counting)
    run = runner(keys, tiny)
    assert [run(), run(), run()] == [GOOD] * 3
    assert Path("runs").read_text().split() == ["run"] * 4  # the first is made twice


def test_no_result_counts_if_every_copy_is_removed(tiny):
    keys = write_arm("command")
    Path("mine").write_text(COMMAND.format(trouble="rm -rf $FIRST/../second $FIRST"))
    with pytest.raises(PbapError, match=r"was removed while it ran.*NUMBA_CACHE_DIR"):
        runner(keys, tiny)()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("option", "fault"),
    [("noexec", "noexec"), ("size=4k", "No space left"), ("ro", "any cache folder")],
)
def test_an_unfit_cache_is_passed_over_or_named(tiny, option, fault):
    mounting = ["unshare", "--map-root-user", "--mount"]
    require(shutil.which("unshare") and not subprocess.call([*mounting, "true"]), "mounts")
    keys = write_arm("command")
    script = f"""
import pickle, sys
from pbap.solvers import cache
from tests.solvers.plugins.test_copies import Path, runner
cache._candidates = lambda user: map(Path, sys.argv[1:])
print(runner({keys!r}, pickle.load(sys.stdin.buffer))())
"""

    def run(*folders):
        mount = f'mount -t tmpfs -o {option} none unfit; echo > unfit/page; exec "$@"'
        return subprocess.run(
            [*mounting, "sh", "-c", mount, "sh", sys.executable, "-c", script, *folders],
            input=pickle.dumps(tiny),
            capture_output=True,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
        )

    Path("unfit").mkdir()
    assert float(run("unfit", "fit").stdout) == GOOD
    message = run("unfit").stderr.decode()
    assert fault in message and "Set NUMBA_CACHE_DIR" in message
