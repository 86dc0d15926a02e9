"""What a reader needs to repeat a study."""

import logging
import platform
import shlex
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from pbap.spelling import command
from pbap.storage.records import Trial
from pbap.study.definition.size import with_trials
from pbap.study.definition.spec import Cases, Spec
from pbap.version import __version__
from pbap.workers.cores import cores

PACKAGES = ("numba", "numpy", "optuna", "ray", "scipy")

logger = logging.getLogger(__name__)


def provenance(
    spec: Spec, earlier: dict[str, Any] | None, before: Spec, trials: list[Trial]
) -> dict[str, Any]:
    """Returns how the study was made, without storage or address. `before` is the stored spec."""
    first = earlier or {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"pbap": __version__, "python": platform.python_version()}
        | _installed_versions(),
        "machine": f"{platform.system()} {platform.machine()}, {cores()} cores",
    }
    history = first.get("history", "")
    for event in _events(before, spec):
        history += f" {event}"
    upgrade = _other_optuna(spec, first, trials)
    if upgrade and upgrade not in history:
        history += f" {upgrade}"
    made = first | {"command": shlex.join(_command(spec))}
    return made | {"history": history.strip()} if history else made


def _installed_versions() -> dict[str, str]:
    versions = {}
    for package in PACKAGES:
        with suppress(PackageNotFoundError):  # Ray has no wheel for some machines
            versions[package] = version(package)
    return versions


def _events(before: Spec, spec: Spec) -> Iterator[str]:
    """Yields the changes that the study's file alone does not tell."""

    def size(cases: Cases | None) -> str:
        return f"{len(cases.instances)} × {cases.seeds}" if cases else "none"

    for part, old, new in (
        ("Tuning", before.tuning, spec.tuning),
        ("Test", before.test, spec.test),
    ):
        if size(old) != size(new):
            yield f"{part} instances × seeds grew from {size(old)} to {size(new)}."
    if spec.max_runs != before.max_runs:
        yield f"max_runs grew from {before.max_runs:,} to {spec.max_runs:,}."
    if spec.finishes > before.finishes:
        yield f"Tuning was ended after {spec.trials:,} of {before.trials:,} trials."


def _other_optuna(spec: Spec, first: dict[str, Any], trials: list[Trial]) -> str | None:
    """Warns if another version than the first will propose settings."""
    then, now = first["versions"].get("optuna"), version("optuna")
    begun = Counter(trial.arm for trial in trials if trial.stage == "tuning")
    proposing = any(arm.searched and begun[name] < arm.trials for name, arm in spec.arms.items())
    if then == now or spec.sampler in ("grid", "auto") or not proposing:
        return None
    logger.warning(
        "Warning: study '%s' began with Optuna %s, and this is Optuna %s. Its sampler may propose"
        " other settings, so the study may differ from one run with either version alone. Every"
        " stored result stays valid. To search with one version: %s",
        *(spec.name, then, now, command("resume", spec.name, name="NEW_NAME")),
    )
    return f"Some settings were proposed by Optuna {now}."


def _command(spec: Spec) -> list[str]:
    """Returns the shell command that makes this study from its file, whatever front end ran it."""
    file = tomllib.loads(spec.text)
    words = ["pbap", "run", spec.file]
    if file.get("name") != spec.name:
        words += ["--name", spec.name]
    none = {"trials": 0, "trial_limit": 0}
    unsized = {name: arm.model_copy(update=none) for name, arm in spec.arms.items()}
    from_file = with_trials(spec.model_copy(update={"arms": unsized}), file.get("trials"))
    if _asked_trials(from_file) != _asked_trials(spec):
        words += ["--trials", str(max(_asked_trials(spec)))]
    return words


def _asked_trials(spec: Spec) -> list[int]:
    return [arm.trial_limit or arm.trials for arm in spec.arms.values()]
