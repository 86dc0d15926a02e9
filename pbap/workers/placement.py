"""Where a study runs: in this process, on a private Ray or on a cluster."""

import logging
import os
import platform
from importlib.util import find_spec
from typing import NamedTuple

from pbap.errors import InputError
from pbap.spelling import option
from pbap.workers.cores import cores, visible_cores
from pbap.workers.ray_start import host_and_port

MOST_CLUSTER_WORKERS = 100_000
MOST_WORKERS_PER_CORE = 4
ALWAYS_ALLOWED_WORKERS = 16
_WHERE_RAY_RUNS = "install pbap with Python 3.11 to 3.14, on Linux or on a Mac with Apple silicon"

logger = logging.getLogger(__name__)


class Placement(NamedTuple):
    workers: int | None  # 0 is this process, and None is one for each core
    address: str | None


def choose_placement(workers: int | None, address: str | None) -> Placement:
    """Returns the placement that was asked for, or this process where Ray cannot run workers."""
    check_placement(workers, address)
    obstacle = None if workers == 0 else _obstacle_to_workers()
    if obstacle is None:
        return Placement(workers, address)
    if address is not None:
        raise _no_cluster(obstacle)
    logger.warning(
        "note: %s, so the study runs in this process, on one core. For more cores, %s.",
        obstacle,
        _WHERE_RAY_RUNS,
    )
    return Placement(0, None)


def default_workers() -> int:
    """Returns how many runs this machine does at once if the user gives no number."""
    return 1 if _obstacle_to_workers() else cores()


def check_placement(workers: int | None, address: str | None) -> None:
    """Refuses a number of workers or an address that no machine could use."""
    most = max(ALWAYS_ALLOWED_WORKERS, MOST_WORKERS_PER_CORE * visible_cores())
    if address:
        most = MOST_CLUSTER_WORKERS
    if workers is not None and not 0 <= workers <= most:
        raise InputError(
            f"{option('workers')} cannot be {workers}. Give a number from 0 to {most:,}."
        )
    if address is not None and workers == 0:
        raise InputError(
            f"{option('workers', 0)} runs without Ray, so it takes no {option('address')}."
            " Drop one."
        )
    if address not in (None, "auto"):
        host_and_port(str(address))


def require_ray() -> None:
    """Refuses the use of a cluster where Ray is not installed."""
    obstacle = _missing_ray()
    if obstacle:
        raise _no_cluster(obstacle)


def _no_cluster(obstacle: str) -> InputError:
    return InputError(
        f"a cluster cannot be used from here, as {obstacle}. Run the command on the cluster's"
        f" head, or {_WHERE_RAY_RUNS}."
    )


def _obstacle_to_workers() -> str | None:
    if os.name == "nt":
        return "workers do not run on Windows outside WSL"
    return _missing_ray()


def _missing_ray() -> str | None:
    spec = find_spec("ray")
    if spec and spec.origin:  # a plain folder called "ray" has no origin
        return None
    system = f"{platform.system()} {platform.machine()}"
    return f"Ray is not installed for this Python ({platform.python_version()} on {system})"
