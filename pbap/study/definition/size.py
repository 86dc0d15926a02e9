"""How many trials and runs a study has, and the limits on them."""

from collections import Counter
from collections.abc import Iterable
from itertools import takewhile

from pbap.errors import InputError
from pbap.solvers.catalog import solver_from
from pbap.spelling import option
from pbap.storage.records import Trial
from pbap.study.definition.conditions import broken
from pbap.study.definition.schema import DEFAULT_TRIALS, at
from pbap.study.definition.space import grid, grid_size, point_key
from pbap.study.definition.spec import (
    MAX_CODE_BYTES,
    MAX_RUNS,
    MAX_TRIALS,
    Arm,
    Spec,
    check_trial_size,
)


def with_trials(spec: Spec, trials: int | None) -> Spec:
    """Returns the spec with each arm's total: at most a grid's points, and 1 for a fixed arm."""
    if trials is not None:
        if trials not in range(1, MAX_TRIALS + 1):
            raise InputError(
                f"{option('trials')} cannot be {trials!r}. Give a whole number from 1 to"
                f" {MAX_TRIALS:,}."
            )
        trials = int(trials)
    arms = {}
    for name, arm in spec.arms.items():
        with at(f"arms.{name}"):
            total, limit = _wanted_trials(spec, arm, trials), 0
        if spec.max_runs and spec.sampler != "auto":
            total, limit = min(total, spec.max_runs // spec.tuning.size), total
        arms[name] = with_at_least(arm, total, limit)
    return spec.model_copy(update={"arms": arms})


def _wanted_trials(spec: Spec, arm: Arm, trials: int | None) -> int:
    if spec.sampler == "grid":
        return min(_grid_trials(arm), trials or MAX_TRIALS)
    if not arm.searched:
        return 1
    if spec.max_runs is None:
        return trials or DEFAULT_TRIALS
    if spec.sampler == "auto":  # the winner comes on top
        return min(spec.max_runs + 1, trials or spec.max_runs + 1)
    return trials or MAX_TRIALS


def _grid_trials(arm: Arm) -> int:
    parameters = solver_from(arm.algorithm, arm.code).parameters
    points = grid_size(parameters, arm.space)
    if not arm.start and not arm.require:
        return points
    allowed = (p for p in grid(parameters, arm.space) if not broken(arm.require, parameters, p))
    return len({point_key(parameters, setting) for setting in (*arm.start, *allowed)})


def with_at_least(arm: Arm, trials: int, trial_limit: int) -> Arm:
    """Returns the arm with totals that are no lower than these."""
    totals = {"trials": max(arm.trials, trials), "trial_limit": max(arm.trial_limit, trial_limit)}
    return arm.model_copy(update=totals)


def runs_spent(spec: Spec, trial: Trial) -> int:
    """Returns what an ended trial takes of `max_runs`. A failed one may yet run in full."""
    return trial.planned if trial.state == "PRUNED" else spec.tuning.size


def trials_that_fit(spec: Spec, arm: Arm, ended: int, spent: int) -> int:
    """Returns an arm's total once its first trials have ended, and have spent so many runs.

    A further trial begins only if all of its runs would fit. So the total only rises, and its
    last value does not depend on when each trial ends.
    """
    more = ((spec.max_runs or 0) - spent) // spec.tuning.size
    return max(arm.trials, min(arm.trial_limit, ended + more))


def with_trials_that_fit(spec: Spec, trials: list[Trial]) -> Spec:
    """Raises each arm's total by the runs that racing has saved of `max_runs`."""
    totals = {}
    for name, arm in spec.arms.items():
        own = (trial for trial in trials if trial.arm == name and trial.stage == "tuning")
        ended = list(takewhile(lambda trial: trial.state != "RUNNING", own))
        spent = sum(runs_spent(spec, trial) for trial in ended)
        totals[name] = trials_that_fit(spec, arm, len(ended), spent)
    return with_totals(spec, totals)


def check_size(spec: Spec) -> None:
    """Refuses a study with too many runs, or whose `max_runs` holds no trial."""
    for cases in spec.all_cases:
        check_trial_size(cases.size)
    if not all(arm.trials for arm in spec.arms.values()):
        raise InputError(
            f"max_runs is {spec.max_runs:,}, but one trial has {spec.tuning.size:,} runs, which is"
            ' instances × seeds. Raise it, use fewer seeds, or set sampler = "auto".'
        )
    if spec.runs > MAX_RUNS:
        raise InputError(
            f"the study has {spec.runs:,} runs, and the limit is {MAX_RUNS:,}. Use fewer trials"
            " or seeds."
        )


def check_code_size(arms: dict[str, Arm]) -> None:
    if sum(len(arm.code) for arm in arms.values()) > MAX_CODE_BYTES:
        raise InputError(
            f"the arms' stored files add up to over {MAX_CODE_BYTES // 10**6} MB, which is the"
            " limit for a study. Use fewer arms with large files in `depends`."
        )


def finished_early(spec: Spec, trials: Iterable[Trial]) -> Spec:
    """Lowers each arm's total to the trials that it has begun, and to no less than one."""
    begun = Counter(trial.arm for trial in trials if trial.stage == "tuning")
    winner = spec.sampler == "auto"  # it comes on top
    arms = {}
    for name, arm in spec.arms.items():
        total = min(arm.trials, max(1, begun[name]) + winner)
        limit = min(arm.trial_limit, total)
        arms[name] = arm.model_copy(update={"trials": total, "trial_limit": limit})
    ended = spec.model_copy(update={"arms": arms})
    return spec if ended == spec else ended.model_copy(update={"finishes": spec.finishes + 1})


def with_totals(spec: Spec, totals: dict[str, int], field: str = "trials") -> Spec:
    """Returns the spec with this field set for each of the arms in `totals`."""
    arms = {name: spec.arms[name].model_copy(update={field: n}) for name, n in totals.items()}
    return spec.model_copy(update={"arms": spec.arms | arms})
