import csv
import json
import re
import subprocess
import sys

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import pbap
from pbap.cli.main import app
from pbap.cli.options import seconds_in
from tests.support import study, write


def test_run_status_export_and_delete_as_a_script_uses_them(cli):
    done = cli("run", write(study(name="=1+1 [bold]")), "--workers", 0)
    assert "mutation_rate=" in done.stdout and "pbap compare '=1+1 [bold]'" in done.stdout
    assert "0/18 runs" in done.stderr and "\x1b" not in done.stderr
    assert max(map(len, done.stdout.splitlines())) <= 80

    status = json.loads(cli("status", "=1+1 [bold]", "--json").stdout)
    wanted = {"runs_done": 18, "runs_failed": 0, "trials_done": 3, "running": False}
    assert status.items() >= wanted.items()
    assert "=1+1 [bold] finished" in " ".join(cli("status").stdout.split())

    rows = list(csv.DictReader(cli("export", "=1+1 [bold]", "--runs").stdout.splitlines()))
    columns = "arm trial instance seed objective feasible evaluations seconds"
    assert list(rows[0])[:8] == columns.split()
    assert [row["seed"] for row in rows] == list("012") * 6
    assert (rows[6]["mutation_rate"], rows[6]["population"]) == ("0.6", "30")

    assert "Nothing is deleted" in cli("delete", "=1+1 [bold]", input="n\n").stdout
    assert "--yes" in cli("delete", "=1+1 [bold]", input="", status=2).stderr
    assert "18 runs" in cli("delete", "=1+1 [bold]", input="y\n").stdout
    assert pbap.status().empty


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["new", "grid"], "paper-grid"),
        (["status"], "no pbap storage at pbap.db"),
        (["run", "quickstart", "--workers", "-1"], "--workers cannot be -1"),
        (["run", "quickstart", "--address", "http://head:8265"], "pbap submit"),
        (["export", "a", "--runs", "--trials"], "one at a time"),
        (["submit", "quickstart", "--address", "http://127.0.0.1:8265"], "which Ray deletes"),
    ],
)
def test_bad_usage_exits_with_2_and_leaves_nothing(cli, tmp_path, arguments, message):
    done = cli(*arguments, status=2)
    assert message in done.stderr and not done.stdout
    assert not list(tmp_path.iterdir())


def test_time_limits_need_a_unit():
    assert [seconds_in(text) for text in ("90s", "45min", "1h30m", "0.5d")] == [
        90,
        2700,
        5400,
        43200,
    ]
    with pytest.raises(pbap.InputError, match="Give a unit"):
        seconds_in("2")


def test_every_command_has_an_example():
    commands = [command for command in get_command(app).commands.values() if not command.hidden]
    assert len(commands) >= 15
    assert [
        c.name for c in commands if f"pbap {c.name}" not in c.help.partition("Example")[2]
    ] == []


def test_help_groups_commands_and_options_by_job():
    def groups(*words):
        text = CliRunner().invoke(app, [*words, "--help"]).output
        return dict(re.findall(r"^(\w[\w ]+):\n((?:  .*\n)+)", text, re.MULTILINE))

    commands, options = groups(), groups("solve")
    assert "  compare " in commands["See its results"] and "  solve " in commands["Plan a terminal"]
    assert "--seconds" in options["Searching"] and "--chart" in options["Output"]
    assert all(flag in options["Reading the input"] for flag in ("--berths ", "--where", "--now"))
    assert list(groups("verify")) == ["Arguments", "Options"]


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "pbap", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "ray", "optuna", "numba", "sqlalchemy", "pydantic"}
