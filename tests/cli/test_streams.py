"""Output that cannot be written."""

import os
import pty
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import pbap
from pbap import InputError
from pbap.formats.writing.output import TABLE_EXTENSIONS, write_table
from tests.storage.test_migration import FORMAT_1
from tests.support import wait_for, write
from tests.workers.gated import gated_study, open_gate, started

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


def test_a_closed_terminal_is_no_error():
    window, terminal = pty.openpty()
    script = (
        "import sys; from pbap.cli.streams import guard_streams; guard_streams(); print('ready')\n"
        "sys.stdin.read(); print('result'); print('notice', file=sys.stderr); sys.stdout.flush()"
    )
    process = subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=terminal, stderr=terminal
    )
    os.close(terminal)
    assert os.read(window, 5) == b"ready"
    os.close(window)
    process.communicate()
    assert process.returncode == 0


def test_an_output_that_does_not_block_loses_nothing():
    script = (
        "import os; from pbap.cli.streams import guard_streams; guard_streams()\n"
        "os.set_blocking(1, False); print('x' * 5_000_000)"
    )
    assert len(subprocess.check_output([sys.executable, "-c", script])) == 5_000_001


@pytest.mark.slow
@pytest.mark.parametrize("workers", [0, 1])
@pytest.mark.parametrize("front_end", ["command", "python"])
def test_a_study_that_prints_outlasts_its_terminal(front_end, workers):
    write(gated_study(seeds=3))
    source = Path("gated.py")
    source.write_text(source.read_text().replace("    ships =", "    print(seed)\n    ships ="))
    words = {
        "command": ["-m", "pbap", "run", "study.toml", "--workers", str(workers)],
        "python": ["-c", f"import pbap; pbap.run('study.toml', workers={workers}, progress=print)"],
    }[front_end]
    window, terminal = pty.openpty()
    os.set_blocking(window, False)
    process = subprocess.Popen(
        [sys.executable, *words],
        stdin=terminal,
        stdout=terminal,
        stderr=terminal,
        start_new_session=True,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(terminal)

    def has_begun():
        with suppress(BlockingIOError):
            os.read(window, 65536)
        return started()

    try:
        wait_for(has_begun, "a run")
        os.close(window)
        open_gate()
        process.wait(300)
    finally:
        process.kill()
    status = pbap.status("small")
    assert (status.finished, status.runs_done, status.runs_failed) == (True, 9, 0)
    assert front_end == "python" or process.returncode == 0  # Python's own last flush may fail
