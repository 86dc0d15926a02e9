"""Files that an algorithm reads or executes."""

import shutil
from pathlib import Path

import pytest

import pbap
from pbap import InputError
from pbap.solvers.catalog import find_solver
from pbap.solvers.plugins import depends
from pbap.solvers.plugins.program import FunctionInFile
from pbap.study.definition.resolve import resolve
from tests.support import study, write

# With `tiny`, the first plan scores 28 and the second 20.
PLANS = "PLANS = [[[0, 1, 2], []], [[1, 2], [0]]]\n"
READS = PLANS + "import pathlib\nsolve = lambda p, s, b: PLANS[{}.read_bytes()[-1]]\n"
BESIDE = READS.format("pathlib.Path(__file__).with_name('table.bin')")


def put(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())


def keys(tiny, **arm):
    return study(instances=[tiny], seeds=2, arms={"mine": {"algorithm": "mine.py:solve", **arm}})


def objectives(name="small", **options):
    return set(pbap.export(name, **options)["objective"])


def test_a_changed_file_is_refused_and_computed_again_under_the_name_offered(tiny, caplog):
    put({"mine.py": BESIDE, "table.bin": b"\xff\0\0"})
    pbap.run(keys(tiny, depends=["*.bin"]), workers=0)
    put({"table.bin": b"\xff\0\1"})
    with pytest.raises(InputError, match=r"table\.bin in `depends` has changed") as refusal:
        pbap.run(keys(tiny, depends=["*.bin"]), workers=0)
    name = str(refusal.value).split("name='")[1].split("'")[0]
    pbap.run(keys(tiny, depends=["*.bin"]), workers=0, name=name)
    assert (objectives(), objectives(name)) == ({28}, {20})
    assert not caplog.text


def test_a_copied_study_runs_its_program_after_the_files_are_gone(tiny):
    source = PLANS + (
        "import glob, subprocess\n"
        "def solve(problem, seed, budget, level=0):\n"
        "    assert glob.glob('../data/*/*') == ['../data/deep/choice']\n"
        "    return PLANS[int(subprocess.check_output('bin/pick'))]\n"
    )
    put({"p/s/code/mine.py": source, "p/s/bin/pick": "#!/bin/sh\ncat ../data/deep/choice"})
    put({"p/data/deep/choice": "1"})
    Path("p/s/bin/pick").chmod(0o750)
    pbap.save_instance(tiny, "tiny.xlsx")
    arm = {"algorithm": "code/mine.py:solve", "depends": ["bin/*", "../data"], "level": [0, 1, 2]}
    pbap.run(write(keys("../../tiny.xlsx", **arm), "p/s/study.toml"), trials=1, workers=0)
    put({"p/data/deep/choice": "0", "p/data/deep/later": "", "p/data/new/later": ""})
    assert pbap.resume("small", trials=2, workers=0).finished
    shutil.rmtree("p")
    pbap.copy("small", to="other.db")
    assert pbap.resume("small", storage="other.db", trials=3, workers=0).runs_done == 6
    assert objectives(storage="other.db") == {20}


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_two_arms_name_one_function_with_different_files(tiny, workers):
    put({"a/0.bin": b"\0", "a/1.bin": b"\1"})
    own = "next(f for f in sorted(pathlib.Path('a').iterdir()) if not f.is_symlink())"
    put({"mine.py": READS.format(own)})
    arms = {n: {"algorithm": "mine.py:solve", "depends": f"a/{n}.bin"} for n in "01"}
    pbap.run(study(instances=[tiny], seeds=1, arms=arms), workers=workers)
    assert list(pbap.export("small").sort_values("arm")["objective"]) == [28, 20]


@pytest.mark.parametrize(
    "source",
    [
        BESIDE,
        PLANS + "import os\nsolve = lambda p, s, b: PLANS[os.system('test -s ./table.bin') == 0]",
    ],
    ids=["opened", "in a command"],
)
def test_an_undeclared_file_is_found_and_warned_of_once(tiny, caplog, source):
    put({"mine.py": source, "table.bin": b"\1"})
    pbap.run(keys(tiny), workers=0)
    assert objectives() == {20}
    (warning,) = caplog.messages
    assert warning.endswith('depends = ["table.bin"]')


def test_its_own_output_and_its_modules_get_no_warning(tiny, caplog):
    source = "import rule\ndef solve(p, s, b):\n    open('log', 'w').close()\n    open('log')\n"
    put({"mine.py": source + "    return rule.PLANS[0]\n", "rule.py": PLANS, "log": ""})
    assert pbap.run(keys(tiny), workers=0).finished
    assert not caplog.text


def test_a_file_beside_the_algorithm_hides_no_library(tiny):
    source = PLANS + "import importlib\nimportlib.import_module('colorsys')\n"
    put({"mine.py": source + "solve = lambda p, s, b: PLANS[0]", "colorsys.py": "1 / 0"})
    assert pbap.solve(tiny, algorithm="mine.py:solve").objective == 28


def test_a_changed_original_that_is_read_by_its_absolute_path_fails_the_run(tiny):
    table = Path("table.bin").absolute()
    source = READS.format(f"pathlib.Path({str(table)!r})").replace("s, b:", "s, b, level=0:")
    put({"mine.py": source, table: b"\0"})
    pbap.run(keys(tiny, depends=[table], level=[0, 1]), trials=1, workers=0)
    table.write_bytes(b"\1")
    assert pbap.resume("small", trials=2, workers=0).runs_failed == 2
    assert "has changed since" in pbap.export("small", "failures")["error"][0]


@pytest.mark.parametrize("value", ["mine.py", "no file"])
def test_a_parameter_called_depends_wins(tiny, value):
    put({"mine.py": "def solve(problem, seed, budget, depends='x'): pass"})
    arm = resolve(keys(tiny, depends=value)).spec.arms["mine"]
    assert arm.space == {"depends": value}
    assert arm.revision == find_solver("mine.py:solve", Path()).revision


def test_the_revision_follows_content_and_the_right_to_execute_but_not_the_place():
    def revision(folder, patterns):
        program = FunctionInFile.read(Path(folder, "mine.py"), "solve")
        return program.with_depends(patterns, Path(folder), Path(folder)).digest

    put({f"{folder}/{name}": "x = 1\n" for folder in "ab" for name in ("mine.py", "tool")})
    assert revision("a", []) == "2e88ba15472bc972"  # as the first release computed it
    Path("a/tool").chmod(0o600)
    assert revision("a", ["tool"]) == revision("b", ["t*"]) != revision("a", [])
    Path("a/tool").chmod(0o700)
    assert revision("a", ["tool"]) != revision("b", ["tool"])


@pytest.mark.parametrize(
    ("arm", "message"),
    [
        ({"depends": ["gone/*"]}, "'gone/\\*' matches no file"),
        ({"depends": [3]}, "a list of paths"),
        ({"depends": ["huge"]}, "limit of 50 MB"),
        ({"depends": ["huge"], "algorithm": "sga"}, "sga is built in"),
    ],
)
def test_a_bad_depends_is_refused(tiny, arm, message):
    put({"mine.py": BESIDE})
    with open("huge", "wb") as file:
        file.truncate(depends.MAX_BYTES + 1)
    with pytest.raises(InputError, match=f"arms.mine: .*{message}"):
        resolve(keys(tiny, **arm))
