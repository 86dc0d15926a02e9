"""What can be wrong with an arm's trials: their settings, their states, and the winner."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, takewhile, zip_longest

from pbap.solvers.contract import Solver
from pbap.solvers.outcome import Setting
from pbap.solvers.parameters import Params
from pbap.storage.optuna_reading import ShownTrial
from pbap.storage.records import Trial
from pbap.study.definition.conditions import broken
from pbap.study.definition.space import contains, point_key
from pbap.study.definition.spec import Arm, Spec
from pbap.study.execution.shown import as_shown
from pbap.study.search.auto import AutoSampler
from pbap.study.search.racing import is_beaten
from pbap.study.search.ranking import best_trial
from pbap.study.search.setting_runs import SettingRuns, arm_setting

Problem = tuple[int | None, str]  # the trial's number, and what is wrong


def stored_setting(arm: Arm, solver: Solver, params: Params) -> Setting:
    """Returns the setting under the revision that the arm names, which need not be today's."""
    return arm_setting(arm, replace(solver, revision=arm.revision), params)


def setting_problems(arm: Arm, solver: Solver, trial: Trial, setting: Setting) -> Iterator[str]:
    """Yields where the trial's parameters are not those of its runs, or not the arm's."""
    if setting.key != trial.setting or not trial.params.items() <= setting.params.items():
        yield "its parameters are not those that its runs had, or its budget or revision is not"
    if trial.stage == "defaults":
        if solver.fixed_defaults and setting.key != stored_setting(arm, solver, {}).key:
            yield "the held-out defaults are not the algorithm's defaults"
        return
    for text in broken(arm.require, solver.parameters, setting.params):
        yield f"it does not meet the condition {text!r}"
    key = partial(point_key, solver.parameters)
    if trial.stage == "tuning" and trial.number < len(arm.start):
        if key(setting.params) != key(arm.start[trial.number]):
            yield "it is not the setting that `start` names"
        return
    if key(setting.params) in map(key, arm.start):
        return
    defaults = {parameter.name: parameter.default for parameter in solver.parameters}
    for name, value in setting.params.items():
        if not contains(arm.space.get(name, defaults[name]), value):
            yield f"its {name} is {value!r}, which the arm does not search"


def state_problems(spec: Spec, trial: Trial) -> Iterator[str]:
    """Yields where the trial's state does not go with its counts of runs."""
    size = spec.cases(trial.stage).size
    has_value = trial.state in ("COMPLETE", "PRUNED")
    raced, is_partial = spec.racing and trial.stage == "tuning", spec.is_partial(trial)
    if is_partial and trial.planned > 1:
        yield f"it has {trial.planned:,} runs, but `auto` gives each trial before its winner one"
        return
    if trial.state == "PRUNED" and not raced and not is_partial:
        yield "it is marked PRUNED, but it was not raced"
        return
    possible = {
        "COMPLETE": trial.done == trial.planned == size and not trial.failed,
        "PRUNED": (0 if is_partial else 1) < trial.done == trial.planned < size
        and not trial.failed,
        "FAIL": trial.done < trial.planned,
        "RUNNING": trial.done < size,
    }
    counts_fit = 0 <= trial.done <= trial.done + trial.failed <= trial.planned <= size
    if not (counts_fit and possible.get(trial.state)):
        yield (
            f"it is marked {trial.state}, with {trial.done:,} done and {trial.failed:,} failed of"
            f" {trial.planned:,} planned runs, where a whole trial has {size:,}"
        )
    elif trial.summary and not has_value:
        yield f"it is marked {trial.state}, but it has a value"


def sequence_problems(spec: Spec, arm: Arm, tuning: Sequence[Trial]) -> Iterator[Problem]:
    """Yields the trials that are missing, repeated, or beyond the arm's total."""
    expected, first_with = 0, dict[str, int]()
    for trial in tuning:
        if trial.number > expected:
            yield expected, f"it is missing, though trial {trial.number} is there"
        expected = trial.number + 1
        if trial.number not in range(arm.trials):
            yield trial.number, f"it is not one of the arm's {arm.trials:,} trials"
        first = first_with.setdefault(trial.setting, trial.number)
        if spec.sampler == "grid" and first != trial.number:
            yield trial.number, f"it has the same point of the grid as trial {first}"
    counted = [t for t in tuning if spec.is_partial(t) or spec.sampler != "auto"]
    runs = sum(trial.done for trial in counted)
    if spec.max_runs and runs > spec.max_runs:
        yield None, f"its trials have {runs:,} runs, but max_runs is {spec.max_runs:,}"


def choice_problems(
    spec: Spec, arm: Arm, solver: Solver, tuning: Sequence[Trial]
) -> Iterator[Problem]:
    """Yields the winner of `auto` if the runs before it lead to another."""
    count = spec.partial_trials(arm)
    if not count or [trial.number for trial in tuning] != list(range(count + 1)):
        return
    if any(trial.state == "RUNNING" for trial in tuning[:count]):
        yield count, "it is the winner of `auto`, but a trial before it has not ended"
    elif AutoSampler(spec, arm, solver.parameters).propose(tuning[:count]) != tuning[count].params:
        yield count, "it is not the setting that `auto` chooses from the runs before it"


def race_problems(
    spec: Spec, tuning: Sequence[Trial], runs_of: Callable[[Trial], SettingRuns]
) -> Iterator[Problem]:
    """Yields the pruned trials that lost to no trial that had ended before they began.

    Nearly always the best of those was the rival. It may not be if it failed at first.
    """
    complete = [trial for trial in tuning if trial.state == "COMPLETE"]
    leader, known = None, 0
    for trial in (trial for trial in tuning if trial.state == "PRUNED" and spec.racing):
        while known < len(complete) and complete[known].number <= trial.number - spec.window:
            leader = best_trial(spec, [leader, complete[known]])
            known += 1
        own = runs_of(trial)
        rivals = chain([leader], islice(complete, known)) if leader else ()
        if not any(is_beaten(own, runs_of(one), trial.planned, spec.objectives) for one in rivals):
            yield trial.number, "it is marked PRUNED, but its runs lose no race"


def winner_problems(
    spec: Spec, arm: Arm, tuning: Sequence[Trial], held_out: Sequence[Trial]
) -> Iterator[Problem]:
    """Yields where the held-out test is not that of the arm's best trial."""
    if not held_out:
        return
    ended = sum(trial.state != "RUNNING" for trial in tuning)
    winner = best_trial(spec, tuning)
    if ended < arm.trials or winner is None:
        yield (
            None,
            f"it has a held-out test, but no winner: {ended:,} of {arm.trials:,} trials ended",
        )
        return
    for trial in held_out:
        other_setting = trial.stage == "test" and trial.setting != winner.setting
        if trial.number != winner.number or other_setting:
            problem = f"the held-out stage '{trial.stage}' is not that of the best trial"
            yield trial.number, f"{problem}, which is {winner.number}"


def optuna_problems(
    spec: Spec, tuning: Sequence[Trial], shown: Sequence[ShownTrial], finished: bool
) -> Iterator[Problem]:
    """Yields where Optuna's trials differ. Until the study is finished, they may be behind."""
    ended = takewhile(lambda trial: trial.state != "RUNNING", tuning)
    for trial, seen in zip_longest(ended, shown):
        if trial is None:
            yield seen.number, "Optuna shows it as a trial, but the study has none that ended"
        elif seen is None:
            if finished:
                yield trial.number, "Optuna does not show it"
        else:
            for part, own, other in zip(seen._fields, as_shown(spec, trial), seen, strict=True):
                if own != other:
                    yield trial.number, f"Optuna shows its {part} as {other}, not {own}"
