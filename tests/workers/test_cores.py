import os
from pathlib import Path

import pytest

from pbap.workers import cores as module
from pbap.workers.cores import cores


def machine(group, mount, files):
    """A /proc/self and a cgroup tree, laid out as Linux does it."""
    tree = Path("cgroup-tree").absolute()
    Path("cgroup").write_text(f"5:cpuset:/elsewhere\n{group}\n")
    Path("mountinfo").write_text(
        f"22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n30 22 0:26 {mount.format(tree)}\n"
    )
    for name, text in files.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).write_text(f"{text}\n")
    return Path()


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(module, "visible_cores", lambda: 8)


@pytest.mark.usefixtures("eight_cores")
@pytest.mark.parametrize(
    ("parent", "own", "expected"),
    [("max", "max", 8), ("max", 50, 1), ("max", 250, 2), (300, "max", 3), (2000, 1600, 8)],
)
def test_the_lowest_version_2_quota_holds(parent, own, expected):
    files = {"pod/cpu.max": f"{parent} 100", "pod/app/cpu.max": f"{own} 100"}
    assert cores(machine("0::/pod/app", "/ {} rw - cgroup2 cgroup2 rw", files)) == expected


@pytest.mark.usefixtures("eight_cores")
@pytest.mark.parametrize(("quota", "expected"), [(-1, 8), (50, 1), (400, 4)])
@pytest.mark.parametrize(("root", "folder"), [("/", "docker/a/"), ("/docker/a", "")])
def test_a_version_1_quota_holds_on_the_host_and_in_a_container(root, folder, quota, expected):
    files = {f"{folder}cpu.cfs_quota_us": quota, f"{folder}cpu.cfs_period_us": 100}
    mount = root + " {} rw master:9 - cgroup cgroup rw,cpu,cpuacct"
    assert cores(machine("3:cpu,cpuacct:/docker/a", mount, files)) == expected


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_affinity_holds_without_cgroups():
    before = os.sched_getaffinity(0)
    assert cores(Path("absent")) == len(before)
    os.sched_setaffinity(0, {min(before)})
    try:
        assert cores(Path("absent")) == 1
    finally:
        os.sched_setaffinity(0, before)
