"""A private Ray of each allowed version is silent, and gives the same results.

$PBAP_OTHER_RAYS names a folder with a subfolder for each version. `make test-slow` fills one.
"""

import ipaddress
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from pbap.workers.ray_private import KNOWN_VERSIONS
from tests.cluster.conftest import no_route_out  # noqa: F401 (a fixture)
from tests.support import ROOT, outcome, require, tpe_study, undisturbed, write

OTHER_RAYS = Path(os.environ.get("PBAP_OTHER_RAYS", ROOT / ".venv-rays")).absolute()
VERSIONS = sorted(folder.name for folder in OTHER_RAYS.glob("[0-9]*"))
# Some of Ray's services make their first contact only after a few seconds.
LINGERING_STUDY = """
import time, pbap
def linger(status, waited=[]):
    if status.runs_done and not waited:
        waited.append(time.sleep(3))
pbap.run("study.toml", workers=1, progress=linger)
"""


def ray_requirement():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return next(one for one in map(Requirement, project["dependencies"]) if one.name == "ray")


def test_every_allowed_minor_version_has_a_known_release():
    allowed = [minor for minor in range(200) if f"2.{minor}.0" in ray_requirement().specifier]
    assert len(allowed) >= 6
    assert allowed == [int(version.split(".")[1]) for version in KNOWN_VERSIONS]


@pytest.mark.parametrize(
    ("system", "machine", "python", "has_wheel"),
    [
        ("linux", "x86_64", "3.11", True),
        ("linux", "aarch64", "3.14", True),
        ("darwin", "arm64", "3.13", True),
        ("win32", "AMD64", "3.12", True),
        ("linux", "x86_64", "3.15", False),
        ("linux", "ppc64le", "3.12", False),
        ("darwin", "x86_64", "3.12", False),
        ("win32", "ARM64", "3.13", False),
    ],
)
def test_ray_is_required_only_where_it_has_a_wheel(system, machine, python, has_wheel):
    place = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert ray_requirement().marker.evaluate(place) == has_wheel


@pytest.mark.slow
def test_the_versions_under_test_include_both_ends_and_a_plain_start():
    require(VERSIONS, "other versions of Ray, which `make test-slow` installs")
    assert {KNOWN_VERSIONS[0], KNOWN_VERSIONS[-1]} <= set(VERSIONS)
    assert set(VERSIONS) - set(KNOWN_VERSIONS)


@pytest.mark.slow
@pytest.mark.usefixtures("no_route_out")
@pytest.mark.parametrize("version", VERSIONS)
def test_a_local_study_addresses_only_loopback_and_has_the_same_results(version):
    require(shutil.which("strace"), "strace")
    keys = tpe_study(seeds=8, racing=True)
    write(keys)
    calls = "trace=connect,sendto,sendmsg,sendmmsg,execve"
    strace = ["strace", "--seccomp-bpf", "-f", "-qq", "-e", calls, "-o", "calls"]
    environment = os.environ | {"PYTHONPATH": str(OTHER_RAYS / version)}
    subprocess.run([*strace, sys.executable, "-c", LINGERING_STUDY], env=environment, check=True)

    log = Path("calls").read_text(errors="replace")
    assert f'execve("{OTHER_RAYS / version}/ray/core/src/ray/raylet/raylet"' in log
    addresses = set(re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"(?:::ffff:)?([^"]+)"', log))
    assert addresses
    assert [one for one in addresses if not ipaddress.ip_address(one).is_loopback] == []
    assert "htons(53)" not in log
    assert outcome() == undisturbed(keys)
