"""What a reader needs to repeat a study."""

import platform
import shlex
import tomllib
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from pbap.study.definition.growth import with_trials
from pbap.study.definition.spec import Spec
from pbap.version import __version__
from pbap.workers.ray_start import cores

PACKAGES = ("numba", "numpy", "optuna", "ray", "scipy")


def provenance(spec: Spec, earlier: dict[str, Any] | None) -> dict[str, Any]:
    """Holds no storage and no address, and so no password."""
    first = earlier or {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"pbap": __version__, "python": platform.python_version()}
        | {package: version(package) for package in PACKAGES},
        "machine": f"{platform.system()} {platform.machine()}, {cores()} cores",
    }
    return first | {"command": shlex.join(_command(spec))}


def _command(spec: Spec) -> list[str]:
    """With the options that it takes to get this study from its file."""
    file = tomllib.loads(spec.text)
    command = ["pbap", "run", spec.file]
    if file.get("name") != spec.name:
        command += ["--name", spec.name]
    unsized = {name: arm.model_copy(update={"trials": 0}) for name, arm in spec.arms.items()}
    if with_trials(spec.model_copy(update={"arms": unsized}), file.get("trials")) != spec:
        command += ["--trials", str(max(arm.trials for arm in spec.arms.values()))]
    return command
