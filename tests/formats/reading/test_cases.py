"""Runs the command of every case in cases/cases.toml."""

import json
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pbap import InputError
from pbap.cli.main import app

FOLDER = Path(__file__).parent / "cases"
CASES = tomllib.loads((FOLDER / "cases.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", CASES)
def test_case(name, caplog):
    case = CASES[name]
    shutil.copytree(FOLDER / name, ".", dirs_exist_ok=True)
    result = CliRunner().invoke(app, [*shlex.split(case["command"]), "--json"])
    if "refused" in case:
        assert isinstance(result.exception, InputError)
    else:
        assert result.exit_code == 0, result.exception
    said = f"{caplog.text} {result.exception or ''}"
    for word in (*case.get("refused", ()), *case.get("notice", ())):
        assert word in said
    if "refused" in case:
        return
    found = json.loads(result.stdout)
    if "objective" in case:
        assert found["objective"] == pytest.approx(case["objective"])
    if "saving" in case:  # 0 allows that none is claimed
        other = found.get("start_from") or found["port_plan"]
        assert (other["saving"] or 0) == pytest.approx(case["saving"])
