"""Users' files with odd names, in odd locales."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pbap
from pbap.solvers.catalog import find_solver, stored_files
from pbap.study.definition.arms import read_arm
from tests.support import ROOT, require

RUN = """
import pickle, sys
from tests.solvers.plugins.test_copies import runner
arms, instance = pickle.load(sys.stdin.buffer)
print(sys.getfilesystemencoding(), *(runner(arm, instance)() for arm in arms))
"""


@pytest.mark.parametrize("encoding", ["ascii", "iso8859-1"])
def test_names_that_the_locale_cannot_spell(tiny, encoding):
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    if encoding != "ascii":
        making = ["localedef", "-i", "C", "-f", "ISO-8859-1", "./latin"]
        require(shutil.which("localedef") and subprocess.call(making) == 0, "a Latin-1 locale")
        locale |= {"LOCPATH": str(Path.cwd()), "LC_ALL": "latin"}
    folder = Path("Kraków")
    folder.mkdir()
    (folder / "Málaga.csv").write_text("ship,berth\nB,North\nC,North\nA,South\n")
    (folder / "Łódź").write_text('#!/bin/sh\n[ "$2" = Gdańsk ] && cat "$1"', "utf-8")
    (folder / "Łódź").chmod(0o755)
    (folder / "Łódź.py").write_text(
        "import glob\ndef solve(p, s, b):\n"
        "    print('Łódź')\n    return glob.glob('*.csv') and [[1, 2], [0]]",
        "utf-8",
    )
    arms = [
        {"command": ["./Łódź", "Málaga.csv", "Gdańsk"]},
        {"algorithm": "Łódź.py:solve", "depends": "Má*.csv"},
    ]
    done = subprocess.run(
        [sys.executable, "-c", RUN],
        input=pickle.dumps((arms, tiny)),
        capture_output=True,
        cwd=folder,
        env=os.environ | locale | {"PYTHONPATH": str(ROOT)},
    )
    assert done.stdout.decode().split() == [encoding, "20.0", "20.0"], done.stderr


@pytest.mark.parametrize("name", ["x" * 300, "~nobody-here/x", "a\0b"])
def test_an_impossible_name_is_bad_input(name):
    with pytest.raises(pbap.InputError, match="there is no file"):
        find_solver(f"{name}.py:solve", Path.cwd())
    for keys in ({"command": [name]}, {"command": ["true"], "depends": name}):
        with pytest.raises(pbap.InputError):
            read_arm("mine", keys, pbap.Budget(), True, Path.cwd())


def test_stored_files_are_named_from_the_studys_folder():
    for folder in ("study", "code"):
        Path(folder).mkdir()
    source = b"def solve(problem, seed, budget): pass"
    Path("code/mine.py").write_bytes(source)
    Path("study/table").write_bytes(b"1")
    Path("study/table").chmod(0o600)
    code = ("../code/mine.py", source, 0o644)
    for depends, expected in (([], [code]), (["table"], [code, ("table", b"1", 0o600)])):
        solver = find_solver("../code/mine.py:solve", Path("study"), depends)
        assert stored_files(solver.code) == expected
