"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def cores(proc: Path = Path("/proc/self")) -> int:
    """Returns the lower of the CPU affinity and the container's quota, rounded down, or 1."""
    return max(1, math.floor(min([visible_cores(), *_quotas(proc)])))


def visible_cores() -> int:
    """Returns the number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _quotas(proc: Path) -> Iterator[float]:
    with suppress(OSError, ValueError):  # a system without cgroups
        for folder in _cgroup_folders(proc):
            with suppress(OSError, ValueError):  # no such file, or the word "max"
                if (folder / "cpu.max").exists():
                    quota, period = (folder / "cpu.max").read_text().split()
                else:
                    quota = (folder / "cpu.cfs_quota_us").read_text()
                    period = (folder / "cpu.cfs_period_us").read_text()
                if int(quota) > 0:
                    yield int(quota) / int(period)


def _cgroup_folders(proc: Path) -> Iterator[Path]:
    """Yields this process's cgroups, version 1 and 2, and those above, whose quotas also hold."""
    groups = {}
    for line in (proc / "cgroup").read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = Path(group)
    for line in (proc / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, system = line.partition(" - ")
        kind, *_, options = system.split()
        if kind in groups and (kind == "cgroup2" or "cpu" in options.split(",")):
            root, folder = mount.split()[3:5]
            # A container may see only its own part of the tree.
            below = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else Path()
            yield from (Path(folder, level) for level in (below, *below.parents))
