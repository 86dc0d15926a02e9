"""These tests use every private name of numba that pbap does, so run them on a new version."""

import gc
import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.extending import register_jitable

from pbap.solvers import cache, jit, linking

LOOP = """
from typing import NamedTuple
from pbap.solvers.jit import kernel, rarely_called, step_methods

@step_methods
class Doubling(NamedTuple):
    factor: int
    def changed(self, number):
        return self.factor * number

@kernel
def apply(rule, number):
    rarely_called()
    return rule.changed(number)
"""
RULE = """
from pbap.solvers.jit import step_methods
from jit_loop import Doubling

@step_methods
class Adding(Doubling):
    def changed(self, number):
        return number + {}
"""


@pytest.fixture
def loop(tmp_path, monkeypatch):
    (tmp_path / "jit_loop.py").write_text(LOOP)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(cache, "cache_root", lambda: tmp_path / "kernels")
    yield importlib.import_module("jit_loop")
    del sys.modules["jit_loop"]


def test_code_is_loaded_from_disk_and_rebuilt_when_damaged(loop, tmp_path):
    def loads():
        fresh = jit.kernel(loop.apply.py_func)
        assert fresh(loop.Doubling(2), 21) == 42
        return sum(fresh.stats.cache_hits.values())

    assert [loads(), loads()] == [0, 1]
    [file] = (tmp_path / "kernels").iterdir()
    stored = bytearray(file.read_bytes())
    stored[len(stored) // 4] ^= 1
    file.write_bytes(stored)
    assert [loads(), loads()] == [0, 1]


def test_code_for_a_class_that_cannot_be_imported_is_not_kept(loop, tmp_path):
    class Local(loop.Doubling):
        pass

    assert loop.apply(Local(3), 2) == 6
    assert not (tmp_path / "kernels").exists()


def test_compiling_is_reported(loop):
    reports = []
    jit.report_compiling(reports.append)
    assert jit.jit(lambda: 1)() == 1
    assert reports == [True, False]


def test_a_step_gets_no_machine_code_of_its_own_and_can_still_print(capsys):
    @register_jitable
    def shout(number):
        print("step", number)  # this needs the function's environment
        return number + 1

    compiled = jit.jit(lambda number: shout(number))
    assert compiled(1) == 2
    assert capsys.readouterr().out == "step 1\n"
    [result] = compiled.overloads.values()
    linked = [part for part in result.library._linking_libraries if "shout" in part.name]
    assert [part._compiled for part in linked] == [False]


def test_code_that_is_called_by_its_address_gets_machine_code():
    with linking.linking_first(jit.cpu_target.target_context.codegen()):
        double = numba.cfunc("int64(int64)")(lambda number: 2 * number)
    assert double.ctypes(21) == 42


def test_a_failed_compilation_leaves_nothing_behind(loop, tmp_path):
    codegen = jit.cpu_target.target_context.codegen()
    (tmp_path / "kernels").mkdir()
    with pytest.raises(numba.TypingError):
        loop.apply(1, 2)
    assert gc.isenabled()
    assert codegen._library_class is type(codegen)._library_class
    assert not list((tmp_path / "kernels").iterdir())


@pytest.mark.slow
def test_an_edited_method_or_another_processor_gets_its_own_code(loop, tmp_path):
    def run(added, **variables):
        (tmp_path / "rule.py").write_text(RULE.format(added))
        code = (
            "from jit_loop import apply; from rule import Adding;"
            "print(apply(Adding(2), 10), len(apply.stats.cache_hits))"
        )
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | variables
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).split()

    assert run(1) == ["11", "0"]
    assert run(2) == ["12", "0"]
    assert run(2, NUMBA_CPU_NAME="generic") == ["12", "0"]
    assert run(2) == ["12", "1"]


def test_no_other_module_uses_private_names_of_numba():
    private = re.compile(r"\b_nrt\b|numba\.(core|np|cpython|misc|_)")
    package = Path(jit.__file__).parents[1]
    users = [file for file in package.rglob("*.py") if private.search(file.read_text("utf-8"))]
    assert sorted(users) == [Path(jit.__file__), Path(linking.__file__)]


def test_numba_disable_jit_holds_for_the_users_code_alone(loop, tmp_path):
    script = (
        "import numba, jit_loop\n"
        "assert jit_loop.apply(jit_loop.Doubling(2), 21) == 42 and jit_loop.apply.signatures\n"
        "assert numba.njit(plain := lambda: 1) is plain"
    )
    variables = {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], env=os.environ | variables, check=True)
