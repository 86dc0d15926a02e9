"""Says in words how a study file differs from the stored study, other than by growing."""

import shlex
from collections import Counter
from collections.abc import Iterator
from typing import Any

from pbap.errors import InputError
from pbap.solvers.catalog import solver_from, what_changed
from pbap.study.definition.space import never_active, values
from pbap.study.definition.spec import Arm, Cases, Range, Spec


def refuse_edited_algorithms(stored: Spec, new: Spec) -> None:
    for name, old in stored.arms.items():
        arm = new.arms.get(name, old)
        if old.code and arm.algorithm == old.algorithm and _edit(old, arm):
            fresh = f"{stored.name}-{arm.revision[:4]}"
            raise InputError(
                f"study '{stored.name}' is stored with another revision of arms.{name}.algorithm:"
                f" {_edit(old, arm)}. A study never mixes revisions. To compute this arm's runs"
                f" again, give the same command with --name {shlex.quote(fresh)} (in Python,"
                f" name={fresh!r}); the other arms' runs are reused. To go on with the stored"
                f" revision: pbap resume {shlex.quote(stored.name)}"
            )


def _edit(stored: Arm, new: Arm) -> str | None:
    if stored.revision == new.revision:
        return None
    return what_changed(stored.algorithm, stored.revision, stored.code, new.code)


def changes(stored: Spec, new: Spec) -> Iterator[str]:
    yield from _case_changes("", stored.tuning, new.tuning)
    if stored.test and new.test:
        yield from _case_changes("test.", stored.test, new.test)
    elif stored.test:
        yield "a [test] table, which is now gone"
    for key in ("sampler", "objectives", "seed", "racing", "window"):
        yield from _change(key.removesuffix("s"), getattr(stored, key), getattr(new, key))
    for name, arm in stored.arms.items():
        if name in new.arms:
            yield from _arm_changes(f"arms.{name}", arm, new.arms[name], stored.sampler == "grid")
        else:
            yield f"arms.{name}, which is now gone"


def _case_changes(prefix: str, stored: Cases, new: Cases) -> Iterator[str]:
    if new.seeds < stored.seeds:
        yield from _change(f"{prefix}seeds", stored.seeds, new.seeds)
    # Content decides, so a study goes on after its files have moved.
    if len(new.instances) > len(stored.instances):  # a glob may put new ones anywhere
        left = Counter(digest for _, digest in new.instances)
        for name, digest in stored.instances:
            left[digest] -= 1
            if left[digest] < 0:
                how = "has other content now" if name in dict(new.instances) else "is now gone"
                yield f"other {prefix}instances: '{name}' {how}"
        return
    for (name, old), (new_name, digest) in zip(stored.instances, new.instances, strict=False):
        if old != digest:
            how = "has other content now" if name == new_name else f"stood where '{new_name}' is"
            yield f"other {prefix}instances: '{name}' {how}"
    if len(stored.instances) != len(new.instances):
        yield f"{len(stored.instances)} {prefix}instances, not {len(new.instances)}"


def _arm_changes(place: str, stored: Arm, new: Arm, grid: bool) -> Iterator[str]:
    yield from _change(f"{place}.algorithm", stored.algorithm, new.algorithm)
    if edit := _edit(stored, new):
        yield f"another revision of {place}.algorithm: {edit}"
        return
    yield from _change(f"{place}.formulation", stored.formulation, new.formulation)
    if stored.budget != new.budget:
        yield f"{stored.budget} for {place}, not {new.budget}"
    parameters = solver_from(new.algorithm, new.code).parameters
    unused = never_active(parameters, stored.space) if grid else []
    for parameter in (parameter for parameter in parameters if parameter.name not in unused):
        old, now = (arm.space.get(parameter.name, parameter.default) for arm in (stored, new))
        if not (grid and set(values(old)) <= set(values(now))):
            yield from _change(f"{place}.{parameter.name}", old, now)


def _change(key: str, old: Any, new: Any) -> Iterator[str]:
    if old != new:
        yield f"{key} = {_shown(old)}, not {_shown(new)}"


def _shown(value: Any) -> str:
    if isinstance(value, Range):
        keys = value.model_dump(exclude_defaults=True)
        return "{ " + ", ".join(f"{key} = {_shown(item)}" for key, item in keys.items()) + " }"
    return str(value).lower() if isinstance(value, bool) else repr(value)
