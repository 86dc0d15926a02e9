"""How a stored study may change: it can only grow."""

from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any

from pbap.errors import InputError
from pbap.solvers.catalog import BUILT_IN, solver_from, what_changed
from pbap.solvers.delays.metric import DELAY_METRICS
from pbap.solvers.models import BOUND_REVISION
from pbap.solvers.parameters import OptionalParameter, Params
from pbap.spelling import command, option
from pbap.storage.records import Summary, Trial
from pbap.study.definition.own_sampler import sampler_program
from pbap.study.definition.size import (
    check_size,
    with_at_least,
)
from pbap.study.definition.space import never_active, point_key, values
from pbap.study.definition.spec import (
    Arm,
    Cases,
    Dimension,
    Range,
    Spec,
)


def check_revisions(spec: Spec) -> None:
    """Refuses to go on with a study whose algorithms now give other results."""
    for name, arm in spec.arms.items():
        known = arm.code or arm.algorithm in BUILT_IN
        now = solver_from(arm.algorithm, arm.code).revision if known else None
        if now != arm.revision:
            raise InputError(
                f"study '{spec.name}' ran arm '{name}' with revision {arm.revision} of"
                f" {arm.algorithm}, and this pbap has revision {now}. Their results differ, so the"
                " study cannot go on, though compare, report and export still work. To run it"
                f" afresh: {command('resume', spec.name, name='NEW_NAME')}"
            )


def renewed(spec: Spec, name: str) -> Spec:
    """Returns the same study under a new name, with today's solvers."""
    arms = {
        key: arm.model_copy(update={"revision": solver_from(arm.algorithm, arm.code).revision})
        for key, arm in spec.arms.items()
    }
    return spec.model_copy(update={"name": name, "arms": arms, "bound_revision": BOUND_REVISION})


def grown(stored: Spec, new: Spec) -> Spec:
    """Returns the stored study with all that the new spec adds."""
    _refuse_edited_algorithms(stored, new)
    change = first_change(stored, new)
    if change:
        raise InputError(
            f"study '{stored.name}' is stored with {change}. A stored study can only grow, by more"
            " trials, runs, arms, seeds or instances, or a wider grid. Undo the change, or give the"
            f" study a new name ({option('name')}): the runs that it shares are not computed again."
        )
    arms = {**stored.arms, **new.arms}
    for name, arm in stored.arms.items():
        arms[name] = with_at_least(arms[name], arm.trials, arm.trial_limit)
    kept: dict[str, Any] = {
        "bound_revision": stored.bound_revision,
        "finishes": max(stored.finishes, new.finishes),
    }
    if _sizes(stored) == _sizes(new):  # the instances keep their names if their files have moved
        kept |= {"tuning": stored.tuning, "test": stored.test}
    spec = new.model_copy(update={"arms": arms, **kept})
    check_size(spec)
    needed = max(arm.trials for arm in stored.arms.values()) * spec.tuning.size
    reopened = spec.tuning.size != stored.tuning.size and spec.sampler != "auto"
    if reopened and spec.max_runs and needed > spec.max_runs:
        raise InputError(
            f"with more instances or seeds, the trials of study '{stored.name}' may take"
            f" {needed:,} runs an arm. Raise max_runs to that, or give the study a new name"
            f" ({option('name')})."
        )
    return spec


def first_change(stored: Spec, new: Spec) -> str | None:
    """Returns what the new spec changes, other than by growing."""
    return next(_changes(stored, new), None)


def carried_over(stored: Spec, spec: Spec, trials: list[Trial]) -> list[Trial]:
    """Returns what remains of the stored trials once a study has grown.

    With more seeds or instances, every trial keeps its setting and is open again, and a race
    starts over. `auto` chooses its winner again. The runs themselves stay in the storage, where
    the trials find them.
    """
    reopened = stored.tuning.size != spec.tuning.size
    longer = {name for name, arm in stored.arms.items() if arm.trials != spec.arms[name].trials}
    trials = without_winners(stored, trials, stored.arms if reopened else longer)
    if _sizes(stored) == _sizes(spec):
        return trials
    tuning = [trial for trial in trials if trial.stage == "tuning"]
    if not reopened:
        return tuning
    from_start = spec.racing or spec.sampler == "auto"
    return [
        replace(
            trial,
            state="RUNNING",
            planned=0 if from_start else spec.tuning.size,
            done=0 if from_start else trial.done,
            failed=0,
            summary=Summary(),
            ended=None,
        )
        for trial in tuning
    ]


def without_winners(spec: Spec, trials: list[Trial], arms: Container[str]) -> list[Trial]:
    """Returns the trials without the winners that `auto` chose for these arms, and their tests."""

    def stays(trial: Trial) -> bool:
        chosen = spec.sampler == "auto" and trial.arm in arms and spec.arms[trial.arm].searched
        return not chosen or spec.is_partial(trial)

    return list(filter(stays, trials))


def with_added_parameters(spec: Spec, trial: Trial) -> Trial:
    """Returns the trial with the defaults of optional parameters that its grid named later."""
    arm = spec.arms[trial.arm]
    if trial.stage == "defaults" or arm.algorithm not in BUILT_IN:
        return trial
    added = {
        one.name: one.default
        for one in solver_from(arm.algorithm, arm.code).parameters
        if isinstance(one, OptionalParameter) and one.name in arm.space.keys() - trial.params.keys()
    }
    return replace(trial, params=trial.params | added) if added else trial


def _sizes(spec: Spec) -> list[int]:
    return [cases.size for cases in spec.all_cases]


def _refuse_edited_algorithms(stored: Spec, new: Spec) -> None:
    for name, old in stored.arms.items():
        arm = new.arms.get(name, old)
        if old.code and arm.algorithm == old.algorithm and _edit(old, arm):
            fresh = f"{stored.name}-{arm.revision[:4]}"
            raise InputError(
                f"study '{stored.name}' is stored with another revision of arms.{name}.algorithm:"
                f" {_edit(old, arm)}. A study never mixes revisions. To compute this arm's runs"
                f" again, give the same command with {option('name', fresh)}; the other arms'"
                " runs are reused. To go on with the stored revision:"
                f" {command('resume', stored.name)}"
            )


def _edit(stored: Arm, new: Arm) -> str | None:
    if stored.revision == new.revision:
        return None
    return what_changed(stored.algorithm, stored.revision, stored.code, new.code)


def _changes(stored: Spec, new: Spec) -> Iterator[str]:
    yield from _case_changes("", stored.tuning, new.tuning)
    if stored.test and new.test:
        yield from _case_changes("test.", stored.test, new.test)
    elif stored.test:
        yield "a [test] table, which is now gone"
    for key in ("sampler", "objectives", "seed", "racing", "window"):
        yield from _change(key.removesuffix("s"), getattr(stored, key), getattr(new, key))
    for name in stored.metrics.keys() & new.metrics.keys() & set(stored.objectives):
        if stored.metrics[name].revision != new.metrics[name].revision:
            other = "other [delays] for" if name in DELAY_METRICS else "another revision of"
            yield f"{other} the metric {name}, which is its objective"
    if stored.plan_objectives and _priorities(stored) - _priorities(new):
        yield "other priority ships in a variant"
    if stored.sampler_code and stored.sampler == new.sampler:
        old, now = sampler_program(stored.sampler_code), sampler_program(new.sampler_code)
        if edit := now.edit_since(old, new.sampler):
            yield f"another revision of its sampler: {edit}"
    if not (stored.max_runs and new.max_runs and stored.max_runs < new.max_runs):
        yield from _change("max_runs", stored.max_runs, new.max_runs)
    for name, arm in stored.arms.items():
        if name in new.arms:
            yield from _arm_changes(f"arms.{name}", arm, new.arms[name], stored.sampler == "grid")
        else:
            yield f"arms.{name}, which is now gone"


def _priorities(spec: Spec) -> Counter[object]:
    """Returns each instance's digest with the priority ships that its weights do not tell."""
    digests = (digest for _, digest in spec.instances)
    listed = (repr(details.priority_ships) for details in spec.details)
    return Counter(zip(digests, listed, strict=False))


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
    edit = _edit(stored, new)
    if edit:
        yield f"another revision of {place}.algorithm: {edit}"
        return
    yield from _change(f"{place}.formulation", stored.formulation, new.formulation)
    if stored.budget != new.budget:
        yield f"{stored.budget} for {place}, not {new.budget}"
    yield from _change(f"{place}.require", stored.require, new.require)
    if [_without_defaults(stored, one) for one in stored.start] != [
        _without_defaults(new, one) for one in new.start
    ]:
        yield f"other settings in {place}.start"
    parameters = solver_from(new.algorithm, new.code).parameters
    unused = never_active(parameters, stored.space) if grid else []
    for parameter in (parameter for parameter in parameters if parameter.name not in unused):
        old, now = (arm.space.get(parameter.name, parameter.default) for arm in (stored, new))
        if not _keeps(old, now, grid):
            yield f"{place}.{parameter.name} = {_shown(old)}, not {_shown(now)}"


def _without_defaults(arm: Arm, setting: Params) -> object:
    return point_key(solver_from(arm.algorithm, arm.code).parameters, setting)


def _keeps(old: Dimension, new: Dimension, grid: bool) -> bool:
    """Returns whether a dimension is the same, or a wider one of a grid. 0 is not false here."""
    if grid:
        return set(map(repr, values(old))) <= set(map(repr, values(new)))
    return old == new if isinstance(old, Range) else repr(old) == repr(new)


def _change(key: str, old: Any, new: Any) -> Iterator[str]:
    if old != new:
        yield f"{key} = {_shown(old)}, not {_shown(new)}"


def _shown(value: Any) -> str:
    if value is None:
        return "none"
    if isinstance(value, Range):
        keys = value.model_dump(exclude_defaults=True)
        return "{ " + ", ".join(f"{key} = {_shown(item)}" for key, item in keys.items()) + " }"
    return str(value).lower() if isinstance(value, bool) else repr(value)
