"""An outside program as an arm."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tracemalloc
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import pbap
from pbap.errors import InputError, PbapError
from pbap.problem.checker import check_plan
from pbap.problem.clock import Clock
from pbap.solvers.budget import Budget
from pbap.solvers.catalog import solver_from
from pbap.solvers.models import model_named, model_of, pack_plan, unpack_plan
from pbap.solvers.plugins.command.printed import PlanReader
from pbap.solvers.run import run_search
from pbap.study.definition.arms import read_arm
from tests.support import ROOT, Background, alive, require, stored_runs, study, wait_for, write

SHIPS = (pbap.Ship("A", 0, 4, length=100), pbap.Ship('Bø, "2"', 1, 2, length=300))
PORT = pbap.Instance("port", SHIPS, (pbap.Berth("N", length=200), pbap.Berth("S", length=400)))
HEAD, B = "ship,berth,start\n", '"Bø, ""2"""'
GOOD = f"{HEAD}A,N,0\n{B},S,1\n"


def script(text, name="solver"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)


def arm(command=("./solver", "{instance}"), budget=Budget(100), **keys):  # noqa: B008
    return read_arm("mine", {"command": list(command), **keys}, budget, False, Path.cwd())


def runner(stored, instance=PORT, formulation="constrained", limit=None):
    search = solver_from(stored.algorithm, stored.code, limit).load(model_of(instance))
    return lambda seed=0: run_search(
        search, instance, formulation, None, stored.space, seed, stored.budget
    )


def printing(text, **options):
    script(f"cat <<'END'\n{text}END")
    return runner(arm(), **options)()


def build_example():
    require(shutil.which("cc"), "a C compiler")
    source = ROOT / "docs/examples/anneal.c"
    subprocess.run(["cc", "-O1", "-Wall", "-Werror", "-o", "anneal", source, "-lm"], check=True)
    return ["./anneal", "{instance}", "{seed}", "{evaluations}", "{heat}"]


def test_the_example_in_c_is_tuned_and_its_runs_are_shared_only_when_equal():
    command = build_example()
    keys = study(arms={"c": {"command": command, "heat": [0, 50.5]}, "fcfs": {}})
    pbap.run(keys, workers=0)
    runs = pbap.export("small", "runs")
    means = runs.groupby(["arm", "trial"])["objective"].mean()
    assert means["c"].nunique() == 2 and means["c"].max() < means["fcfs"].min()
    before = stored_runs()
    keys["arms"]["c"]["heat"] = [7, 0, 50.5]  # another first value, and so another default
    pbap.run(keys, workers=0)
    assert stored_runs() == before + 6
    Path("anneal").rename("moved")
    pbap.resume("small", name="again", workers=0)
    assert runner(arm(["./moved", *command[1:]], heat=1.0))().score.objective == 6


def test_a_plan_keeps_its_idle_time_and_can_be_checked_again():
    run = printing(f"# improved 1 30\n# a note\n# improved 7 16.3\n{HEAD}A,N,10.333\n{B},S,1\n")
    assert run.score.objective == 16.333
    assert run.curve.tolist() == [[1, 30], [7, 16.333]]
    stored = unpack_plan(pack_plan(model_of(PORT), run.plan))
    assert stored == run.plan and check_plan(PORT, stored) == run.score


@pytest.mark.parametrize("starts", [("2", "1"), ("2030-05-01 10:00", "2030-05-01 09:00")])
def test_an_instance_with_dates_takes_hours_or_dates(starts):
    dated = pbap.Instance("port", SHIPS, PORT.berths, Clock("hours", datetime(2030, 5, 1, 8)))
    run = printing(f"{HEAD}A,N,{starts[0]}\n{B},S,{starts[1]}\n", instance=dated)
    assert run.score.objective == 8


def test_a_plan_for_a_quay_is_checked_and_stored_with_its_cranes():
    ships = tuple(pbap.Ship(name, 0, length=100, crane_hours=10) for name in "AB")
    quay = pbap.Instance("q", ships, (pbap.Berth("Q", length=300, continuous=True, cranes=3),))
    head = "ship,berth,start,position,cranes\nA,Q,0,0,3\n"
    run = printing(f"{head}B,Q,3.33,150.5,2\n", instance=quay)
    assert run.score.objective == pytest.approx(10 / 3 + 10 / 3 + 5)
    assert unpack_plan(pack_plan(model_of(quay), run.plan)) == run.plan
    assert run.plan.visits(quay)[1][4:] == (150.5, 2, 1)
    with pytest.raises(PbapError, match=r"fails the checker.*crane"):
        printing(f"{head}B,Q,1,150,2\n", instance=quay)


def test_the_unconstrained_instance_has_no_limits_of_size():
    script(f"cp $1 {Path.cwd()}/seen.json; : >$1; cat <<'END'\n{HEAD}A,S,0\n{B},N,1\nEND")
    run = runner(arm(), formulation="unconstrained")
    for _ in range(2):  # the program empties its file, and gets a whole one again
        assert run().score.berthed == 1
        assert all(
            one["length"] is None for one in json.loads(Path("seen.json").read_text())["berths"]
        )
    with pytest.raises(PbapError, match="does not fit berth 'N'"):
        runner(arm())()


def test_the_unconstrained_instance_has_no_limits_of_type():
    script(f"cp $1 {Path.cwd()}/seen.json; cat <<'END'\n{GOOD}END")
    port = pbap.Instance("port", SHIPS, (pbap.Berth("N", accepts=("tanker",)), pbap.Berth("S")))
    assert runner(arm(), port, "unconstrained")().score.feasible
    assert all(pbap.load_instance("seen.json").fits[0])


def test_words_reach_the_program_as_they_are():
    script(f"printf '%s\\n' \"$@\" >{Path.cwd()}/words; cat <<'END'\n{GOOD}END")
    text = "$(touch x); {seed} * 'a b'"
    words = ["--t={text}", "{flag}", "{n}", "{x}", "{seed}", "{evaluations}/{seconds}", "{{n}}{ }"]
    runner(arm(["solver", *words], Budget(2, "seconds"), text=text, flag=True, n=3, x=2.0))(5)
    expected = [f"--t={text}", "true", "3", "2.0", "5", "0/2", "{n}{ }"]
    assert Path("words").read_text().splitlines() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("exit 3", "exited with status 3"),
        ("kill -SEGV $$", "died of signal 11"),
        ("kill 0", "died of signal 15"),
        ("sleep 100", "stopped after 1 s"),
        ("yes", "printing too much"),
        ("true", "printed no plan"),
        ("printf '\\377\\0\\1'", "its plan"),
        ("echo hello", "found no plan table"),
        (f"printf '{HEAD}A,N,0\\n'", "is not in the plan"),
        (f"printf '{HEAD}A,S,0\\n{B},S,1\\n'", "fails the checker"),
        (f"printf '{HEAD}A,N,nan\\n{B},S,1\\n'", "its plan, row 2"),
        (f"printf '# improved 1 5\\n{GOOD}'", "value 5, but the checker scores its plan 6"),
        (f"printf '# improved 101 6\\n{GOOD}'", "its budget is 100"),
        (f"printf '# improved soon\\n{GOOD}'", "Give the evaluations and the value"),
    ],
)
def test_a_fault_fails_one_run_and_shows_standard_error(text, message):
    script(f"if [ $1 = 0 ]; then seq 5000 >&2; {text}; else printf '{GOOD}'; fi")
    run = runner(arm(["./solver", "{seed}"]), limit=1 if "sleep" in text else None)
    with pytest.raises(PbapError, match=message) as caught:
        run(0)
    assert str(caught.value).endswith("4999\n5000") and len(str(caught.value)) < 1000
    assert run(1).score.objective == 6


def spawning(ending):
    require(shutil.which("setsid"), "setsid")
    log = Path.cwd() / "pids"
    lines = [f"{start} sleep 600 & echo $! >>{log}" for start in ("", "setsid")]
    script("\n".join([*lines, f"echo $$ >>{log}", ending]))
    return lambda: list(map(int, log.read_text().split())) if log.exists() else []


def test_what_a_program_started_ends_with_it():
    pids = spawning(f"printf '{GOOD}'")
    assert runner(arm())().score.objective == 6
    assert len(pids()) == 3 and not any(map(psutil.pid_exists, pids()))


@pytest.mark.slow
@pytest.mark.parametrize("workers", [0, 1])
def test_a_killed_driver_leaves_no_process(workers):
    pids = spawning(f"echo $1 >{Path.cwd()}/instance; wait")
    keys = study(arms={"mine": {"command": ["./solver", "{instance}"]}})
    driver = Background("run", write(keys), "--workers", workers)
    wait_for(lambda: Path("instance").exists() and Path("instance").read_text(), "the program")
    started = list(map(psutil.Process, pids()))
    os.kill(driver.process.pid, signal.SIGKILL)
    driver.process.wait()
    wait_for(lambda: not any(map(alive, started)), "their end", 60)
    if not workers:  # a worker's processes are killed outright
        wait_for(lambda: not Path(Path("instance").read_text().strip()).exists(), "the clean-up")


def test_the_revision_covers_the_words_and_the_files_that_they_name():
    script(f"cat table; exit; {GOOD}", "bin/solver")
    Path("table").write_text(GOOD)
    first = arm(["sh", "bin/solver"], depends="table")
    assert arm(["sh", "bin/solver", "-v"], depends="table").revision != first.revision
    whole = arm([str(Path("bin/solver").absolute())], depends="table")
    script("exit 1", "bin/solver")
    assert arm(["sh", "bin/solver"], depends="table").revision != first.revision
    shutil.rmtree("bin")
    Path("table").unlink()
    assert runner(first)().score.objective == runner(whole)().score.objective == 6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": "./solver {instance}"}, "must be a list"),
        ({"command": ["./solver", 3]}, "text in quotes"),
        ({"command": ["./solver {{x}}"]}, "a word of its own"),
        ({"command": ["./absent"]}, "no program './absent'"),
        ({"command": ["./plain"]}, "chmod"),
        ({"command": ["./solver", "{haet}"], "heat": 1}, "no key 'haet'.*heat"),
        ({"command": ["./solver"], "heat": 1}, "no {heat}"),
        ({"command": ["./solver"], "seeds": 1}, "whole study"),
        ({"command": ["./solver", "{seconds}"]}, "the budget is 100 evaluations"),
        ({"command": ["./solver", "{gap}"], "gap": 1}, "already use this name"),
        ({"command": ["./solver", "{x}"], "x": [[1]]}, "a list of these"),
        ({"command": ["./solver", "{x}"], "x": {"high": 2}}, "two numbers"),
        ({"command": ["./solver"], "algorithm": "sga"}, "both an algorithm and a command"),
    ],
)
def test_a_bad_arm_is_refused(keys, message):
    script("")
    Path("plain").touch()
    with pytest.raises(InputError, match=message):
        read_arm("mine", keys, Budget(100), False, Path.cwd())


def test_a_range_is_whole_unless_it_has_a_decimal_point():
    made = arm([sys.executable, "{n}", "{x}"], n={"low": 1, "high": 9}, x={"low": 1, "high": 2.0})
    assert [type(made.space[name].low) for name in "nx"] == [int, float]


def test_a_functions_parameter_called_command_wins():
    Path("mine.py").write_text("def solve(problem, seed, budget, command='a'): ...")
    table = {"algorithm": "mine.py:solve", "command": ["a", "b"]}
    assert read_arm("x", table, Budget(), True, Path.cwd()).space == {"command": ["a", "b"]}


@pytest.mark.parametrize(
    ("before", "inside", "after"),
    [(b"\n", b"", b""), (b"# note\r\n", b"", b""), (b"", b" \n", b""), (b"", b"", b"\r\n")],
)
def test_a_flood_of_blank_lines_or_comments_takes_little_memory(before, inside, after):
    count = 500_000
    head, rows = HEAD.encode(), GOOD.removeprefix(HEAD).encode()
    output = before * count + head + inside * count + rows + after * count
    reader = PlanReader(PORT, "constrained", Path.cwd())
    tracemalloc.start()
    try:
        found = reader.read(output, Budget(100))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert check_plan(PORT, found.plan).objective == 6
    assert peak < 5 * len(output) + 2_000_000


@pytest.mark.parametrize("flood", ["a\n", "a\r", ",", "a"])
def test_a_flood_of_other_text_is_refused(flood):
    with pytest.raises(PbapError, match="far more than a plan for 2 ships takes"):
        PlanReader(PORT, "constrained", Path.cwd()).read(
            (GOOD + flood * 1_000_000).encode(), Budget(100)
        )


def test_a_feature_that_a_model_gains_is_not_claimed_for_users_code():
    script("")
    stored, quay = arm(), model_named("quay")
    later = SimpleNamespace(name="quay", features=quay.features | {"fog"})
    features = solver_from(stored.algorithm, stored.code).implementation(later).features
    assert len(features) == 9
    assert features == quay.features - {"earliest starts", "preferred berths"}


def test_a_command_gets_the_users_own_environment(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", "mine")
    script(f"[ $PYTHONPATH = mine ] && printf '{GOOD}'")
    assert runner(arm())().score.objective == 6
