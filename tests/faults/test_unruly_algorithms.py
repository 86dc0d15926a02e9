"""Algorithms that fork, print, leak or always fail."""

import io
import os
import sys
from pathlib import Path

import pytest

import pbap
from pbap.solvers.plugins import algorithm, output
from pbap.study.execution.failures import RUNS_OF_A_SETTING, SETTINGS_OF_A_STUDY
from pbap.workers.dispatcher import TRIES
from tests.support import study, write


def keys(tiny, body, seeds=6, **arm):
    Path("mine.py").write_text(
        "import os, sys\nKEPT = []\ndef solve(problem, seed, budget, level=0):\n"
        + "".join(f"    {line}\n" for line in body.splitlines())
        + "    return [[1, 2], [0]] if seed % 2 else [[0, 1, 2], []]\n"
    )
    arms = {"mine": {"algorithm": "mine.py:solve", **arm}}
    return study(instances=[tiny], seeds=seeds, arms=arms)


@pytest.mark.parametrize(
    "body",
    ["if os.fork(): os.wait()", "if not os.fork(): sys.exit(3)\nassert os.wait()[1] == 3 << 8"],
    ids=["returns", "exits"],
)
def test_a_forked_child_answers_no_request(tiny, body):
    pbap.run(keys(tiny, body), workers=0)
    assert list(pbap.export("small").sort_values("seed")["objective"]) == [28, 20] * 3


def test_a_process_that_leaks_is_replaced(tiny, monkeypatch, capfd):
    monkeypatch.setattr(algorithm, "LEAK_BYTES", 50_000_000)
    body = "KEPT.append(b'x' * 20_000_000)\nprint(len(KEPT))"
    assert pbap.run(keys(tiny, body), workers=0).finished
    assert capfd.readouterr().err.split() == list("123412")


@pytest.mark.slow
def test_prints_and_warnings_reach_the_user_under_ray(tiny, capfd, caplog):
    Path("note").write_text("berth")
    body = "print(open('note').read(), seed)\nos.system(f'echo ship {seed} >&2')"
    assert pbap.run(keys(tiny, body), workers=2).finished
    lines = sorted(f"{word} {seed}" for word in ("berth", "ship") for seed in range(6))
    assert sorted(capfd.readouterr().err.splitlines()) == lines
    (warning,) = caplog.messages
    assert 'depends = ["note"]' in warning


def test_a_setting_that_always_fails_is_given_up_and_the_others_finish(tiny, capfd, caplog):
    body = "if not level: print('tried'); raise KeyError(seed)"
    status = pbap.run(keys(tiny, body, seeds=200, level=[0, 1]), workers=0)
    assert (status.runs_failed, status.runs_done) == (RUNS_OF_A_SETTING, 200)
    assert capfd.readouterr().err.count("tried") < 2 * TRIES * RUNS_OF_A_SETTING
    assert list(pbap.export("small", "trials")["state"].str.upper().str[:4]) == ["FAIL", "COMP"]
    assert "KeyError" in caplog.text


def test_a_study_that_always_fails_stops_and_a_resume_tries_every_setting(tiny, caplog):
    every = keys(tiny, "assert level > 28, 'no crane'", seeds=1, level=list(range(30)))
    status = pbap.run(every, workers=0)
    assert (status.runs_failed, status.runs_done) == (SETTINGS_OF_A_STUDY, 0)
    assert "Stopped early" in caplog.text and "no crane" in caplog.text
    status = pbap.resume("small", workers=0)
    assert (status.runs_failed, status.runs_done) == (29, 1)


@pytest.mark.slow
def test_the_command_shows_the_error_of_a_study_that_stops_early(cli):
    every = keys("paper:1", "1 / 0", seeds=1000, level=list(range(1000)))
    done = cli("run", write(every), "--workers", 2, status=1)
    assert "ZeroDivisionError" in done.stderr and "time limit" not in done.stdout
    assert pbap.status("small").runs_failed <= 2 * RUNS_OF_A_SETTING * SETTINGS_OF_A_STUDY


@pytest.mark.parametrize("stream", ["closed", "missing", "broken pipe"])
def test_prints_to_a_lost_stream_fail_no_run(tiny, stream, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    usual = os.dup(2)
    with open(writer, "wb", buffering=0) as pipe, monkeypatch.context() as patch:
        lost = io.TextIOWrapper(io.BytesIO() if stream == "closed" else pipe, write_through=True)
        if stream == "closed":
            lost.close()
        patch.setattr(sys, "stderr", None if stream == "missing" else lost)
        os.dup2(writer, 2)
        try:
            body = "print(seed)\nassert os.system('echo ship >&2') == 0"
            status = pbap.run(keys(tiny, body), workers=0)
        finally:
            os.dup2(usual, 2)
            os.close(usual)
    assert (status.runs_done, status.runs_failed) == (6, 0)


def test_a_worker_keeps_only_the_start_of_a_flood():
    collector = output.Output()
    collector.collect()
    for _ in range(3):
        collector.write(b"x" * 600_000)
    assert collector.take().text == "x" * 10**6 + "\n[800,000 more bytes of prints are left out]\n"
    assert collector.take().text == ""


def test_a_huge_error_is_abridged(tiny):
    pbap.run(keys(tiny, "raise ValueError('x' * 10**7 + 'end')", seeds=1), workers=0)
    (error,) = pbap.export("small", "failures")["error"]
    assert "line 4" in error and error.endswith("xend")
