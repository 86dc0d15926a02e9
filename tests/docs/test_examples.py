"""Runs the manual's examples, each page from top to bottom in a folder of its own.

A block that follows "`NAME`:" is saved under that name. Any other `sh` or `python` block is run.
A `console` block needs a server, a network or much time, and is not run.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pbap
from tests.support import ROOT

pytestmark = pytest.mark.slow

BLOCK = re.compile(r"(?:`([\w./-]+)`:\n\n)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(scope="module")
def quickstart(tmp_path_factory):
    path = tmp_path_factory.mktemp("quickstart") / "pbap.db"
    pbap.run("quickstart", storage=path, workers=0)
    return path


@pytest.fixture(autouse=True)
def as_after_make_run(own_folder, quickstart):
    shutil.copy(quickstart, "pbap.db")
    shutil.copytree(ROOT / "docs/examples", "docs/examples")


def execute(language, code):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-eo", "pipefail", "-c"] if language == "sh" else [sys.executable, "-c"]
    done = subprocess.run(
        [*command, code], capture_output=True, text=True, env=os.environ | {"PATH": path}
    )
    assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_can_be_followed_word_for_word(page):
    python = ""  # a later block may use the names of an earlier one
    for name, language, content in BLOCK.findall(page.read_text()):
        if name:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(content)
        elif language == "sh":
            execute("sh", content)
        elif language == "python":
            python += content
    if python:
        execute("python", python)


@pytest.mark.parametrize("name", sorted(set(pbap.__all__) - {"__version__"}))
def test_a_public_name_has_an_example_that_works(name):
    public = getattr(pbap, name)
    example = doctest.DocTestParser().get_doctest(public.__doc__, {"pbap": pbap}, name, None, None)
    assert example.examples or isinstance(public, type), "every function needs an example"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
