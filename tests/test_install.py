"""pbap as users install it, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_does_both_jobs_in_an_empty_home(source, tmp_path):
    pip = sys.executable, "-m", "pip"
    call(sys.executable, "-m", "venv", "--without-pip", "env")
    if source == "wheel":
        call(*pip, "wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
    package = next(Path("dist").glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    call(*pip, "--python", "env/bin/python", "install", "--no-compile", package)

    Path("home").mkdir()
    environment = {"HOME": str(tmp_path / "home"), "PATH": os.environ["PATH"]}
    pbap = ROOT / "tests/offline", tmp_path / "env/bin/pbap"
    run = call(*pbap, "run", "quickstart", env=environment)
    assert "pbap compare quickstart" in run.stdout
    assert all(
        line.startswith(("quickstart: ", "note: ", "Compiling "))
        for line in run.stderr.splitlines()
    )
    call(*pbap, "report", "quickstart", "-o", "report.html", env=environment)
    assert "quickstart" in Path("report.html").read_text()

    shutil.copy(ROOT / "docs/examples/calls.csv", ".")
    east = "calls.csv", "--where", "terminal=East", "--where", "status!=Cancelled"
    week = *east, "--from", "2026-03-02", "--to", "2026-03-04"
    solved = call(*pbap, "solve", *week, "--chart", "plan.html", "--json", env=environment)
    assert json.loads(solved.stdout)["port_plan"]["saving"] > 0
    assert "Cedar" in Path("plan.html").read_text()
    busy = "--ships", "24", "--berths", "3", "--congestion", "2"
    call(*pbap, "generate", *busy, "-o", "busy.json", env=environment)
    proven = call(*pbap, "solve", "busy.json", "--algorithm", "exact", "--json", env=environment)
    assert json.loads(proven.stdout)["optimal"]
    assert [path.name for path in Path("home").iterdir()] in ([".cache"], ["Library"])


@pytest.mark.parametrize(
    ("pythons", "chosen"),
    [
        ({"python3": "3.15", "python3.12": "3.12"}, "python3.12"),
        ({"python3": "3.10", "python3.15": "3.15"}, "python3.15"),
        ({"python3": "3.14 darwin", "python3.13": "3.13 darwin"}, "python3.13"),
        ({"python3": "3.13", "python3.14": "3.14"}, "python3"),
        ({"python3": "3.16"}, ""),
    ],
)
def test_make_prefers_a_python_that_has_ray(pythons, chosen):
    for name, kind in pythons.items():
        version, _, system = kind.partition(" ")
        disguise = (
            "import ensurepip, platform, sys, sysconfig; sysconfig.get_config_vars();"
            f" sys.version_info = ({version.replace('.', ', ')}, 0);"
            f" sys.platform = '{system or 'linux'}'; platform.machine = lambda: 'x86_64';"
        )
        Path(name).write_text(f'#!/bin/sh\nexec {sys.executable} -c "{disguise} $2"\n')
        Path(name).chmod(0o755)
    make = shutil.which("make"), "--file", ROOT / "Makefile", "--dry-run", ".venv/bin/python"
    assert call(*make, env={"PATH": "."}).stdout.startswith(f'test -n "{chosen}"')
