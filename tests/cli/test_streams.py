"""Output that cannot be written."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from pbap import InputError
from pbap.formats.writing.output import TABLE_EXTENSIONS, write_table
from tests.storage.test_migration import FORMAT_1

needs_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
SLOW = ["export kept --curves", "status", "status --json"]  # by csv, by rich and by print
COMMANDS = ["--help", *(pytest.param(words, marks=pytest.mark.slow) for words in SLOW)]


def run(words, **streams):
    shutil.copy(FORMAT_1, "pbap.db")
    command = [sys.executable, "-m", "pbap", *words.split()]
    return subprocess.run(command, text=True, **{"stderr": subprocess.PIPE} | streams)


@needs_full
@pytest.mark.parametrize("words", COMMANDS)
def test_a_full_disk_gets_one_message(words):
    with Path("/dev/full").open("w") as full:
        done = run(words, stdout=full)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "standard output cannot be written (No space left" in done.stderr


@pytest.mark.parametrize(
    "words", [*COMMANDS, pytest.param("export kept -o /dev/stdout", marks=pytest.mark.slow)]
)
def test_a_closed_pipe_is_no_error(words):
    reader, writer = os.pipe()
    os.close(reader)
    done = run(words, stdout=writer)
    os.close(writer)
    assert done.returncode == 0
    assert "rror" not in done.stderr


def test_a_closed_output_gets_a_message():
    done = run("--version", preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr[:22]) == (1, "error: standard output")


@needs_full
def test_a_failing_log_keeps_the_exit_status():
    with Path("/dev/full").open("w") as full:
        assert run("no-such-command", stderr=full).returncode == 2


@needs_full
@pytest.mark.parametrize("extension", TABLE_EXTENSIONS)
def test_each_kind_of_file_names_a_full_disk(extension):
    path = Path(f"table{extension}")
    path.symlink_to("/dev/full")
    with pytest.raises(InputError, match=r"No space left.*Make room"):
        write_table(pd.DataFrame({"a": [1]}), path)
