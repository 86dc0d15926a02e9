"""Copies a study to another storage, and deletes one."""

from contextlib import AbstractContextManager

from pbap.errors import InputError, PbapError
from pbap.solvers.outcome import Outcome
from pbap.spelling import option
from pbap.storage import reading, writing
from pbap.storage.database import Database
from pbap.storage.deleting import RunSet, Usage, delete_study
from pbap.storage.records import MetricValue, Trial
from pbap.storage.study_writer import Writer
from pbap.study.definition.growth import carried_over, first_change, grown
from pbap.study.definition.size import with_totals
from pbap.study.definition.spec import Cases, Spec
from pbap.study.execution.optuna_view import OptunaView
from pbap.study.execution.running import clear_former_winners
from pbap.study.search.ranking import best_trial, settled_arms

RUNS_PER_TRANSACTION = 20_000


def copy_study(source: Database, target: Database, study: str, name: str) -> None:
    """Copies the study under the name. The target keeps whatever it has done beyond the source."""
    with source.decoding():
        record = reading.read_study(source, study)._replace(name=name)
        spec = Spec.model_validate(record.spec).model_copy(update={"name": name})
        trials = [trial for trial in reading.read_trials(source, study) if trial.arm in spec.arms]
        _merge_trials(spec, [], trials, target)  # so that damage here is not blamed on the target
    _merge(spec, trials, target)  # a copy that is refused must not migrate the target
    with Writer(target, name), _one_transfer(target), target.decoding():
        there = reading.find_study(target, name)
        before = Spec.model_validate(there.spec) if there else None
        merged, kept = _merge(spec, trials, target)
        views = [OptunaView(target, merged, arm) for arm in merged.arms]
        for view in views:
            view.check()

        # Runs go first, so that an interrupted copy leaves no trial without its runs.
        if source is not target:
            with source.decoding():
                _copy_runs(source, target, spec, trials)
        new_cases = before is None or before.all_cases != merged.all_cases
        reopened = before is not None and before.tuning.size != merged.tuning.size
        instances = reading.read_instances(source, study) if new_cases else {}
        bounds = reading.read_bounds(source, spec.digests, spec.bound_revision)
        failures = reading.read_failures(source, study)
        # It must not have been deleted meanwhile, or have grown.
        if Spec.model_validate(reading.read_study(source, study).spec).all_cases != spec.all_cases:
            raise PbapError(f"study '{study}' grew during the copy. Give the same command again.")
        if there and before and (spec.finishes, spec.runs) < (before.finishes, before.runs):
            record = there  # it tells more of the study's history
        with target.transaction(write=True) as connection:
            writing.add_bounds(connection, bounds, merged.bound_revision)
            record = record._replace(spec=merged.model_dump(mode="json"))
            writing.put_study(connection, record, merged.size)
            if new_cases:
                writing.put_instances(connection, name, instances.values())
                writing.clear_failures(connection, name)
            writing.clear_held_out(connection, name, list(merged.arms))
            clear_former_winners(connection, merged, kept)
            writing.put_trials(connection, name, kept)
            if spec.tuning.size == merged.tuning.size:
                writing.put_failures(connection, name, failures)
            for view in views:
                view.restore(connection, kept, anew=reopened)


def _one_transfer(database: Database) -> AbstractContextManager[None]:
    """Keeps out a delete, which would take the runs that a copy stores first for unused."""
    return database.locked("transfer", "copying to or deleting from")


def _merge(spec: Spec, trials: list[Trial], target: Database) -> tuple[Spec, list[Trial]]:
    with target.decoding():
        record = reading.find_study(target, spec.name)
        if not record:
            return spec, _merge_trials(spec, [], trials, target)
        there, theirs = Spec.model_validate(record.spec), reading.read_trials(target, spec.name)
        merged = _merge_specs(there, spec, target)
        merged = merged.model_copy(update={"metrics": there.metrics | spec.metrics})
        if there.finishes != spec.finishes:  # the totals from before an early finish no longer hold
            later = max(there, spec, key=lambda one: one.finishes)
            totals = {name: arm.trials for name, arm in later.arms.items()}
            for own, begun in ((there, theirs), (spec, trials)):
                for trial in (trial for trial in begun if trial.arm in totals):
                    needed = trial.number + 1 + own.is_partial(trial)  # its winner follows it
                    totals[trial.arm] = max(totals[trial.arm], needed)
            limits = {name: arm.trial_limit for name, arm in later.arms.items()}
            merged = with_totals(with_totals(merged, totals), limits, "trial_limit")
        theirs, trials = carried_over(there, merged, theirs), carried_over(spec, merged, trials)
        return merged, _merge_trials(merged, theirs, trials, target)


def _conflict(name: str, target: Database, difference: str) -> InputError:
    return InputError(
        f"{target.location} has another study named '{name}', with {difference}. {_keep_both(name)}"
    )


def _keep_both(name: str) -> str:
    return (
        f"To keep both, copy this one with {option('name', f'{name}-2')}. To join two halves of a"
        " study, then run a study file that holds both on that storage: it reuses all their runs."
    )


def _merge_specs(there: Spec, here: Spec, target: Database) -> Spec:
    change = first_change(there, here)
    if not change:
        return grown(there, here)
    if first_change(here, there):
        raise _conflict(here.name, target, change)
    return grown(here, there).model_copy(update={"tuning": there.tuning, "test": there.test})


def _slot(trial: Trial) -> tuple[int, str, str]:
    return trial.number, trial.arm, trial.stage


def _merge_trials(
    spec: Spec, there: list[Trial], here: list[Trial], target: Database
) -> list[Trial]:
    """Returns the further copy of each trial, and held-out trials of the final winners only."""

    def advance(trial: Trial) -> tuple[bool, int, bool]:
        return trial.state in ("COMPLETE", "PRUNED"), trial.done, trial.state != "RUNNING"

    merged = {_slot(trial): trial for trial in there}
    for trial in here:
        other = merged.get(_slot(trial), trial)
        if other.setting != trial.setting:
            raise InputError(
                f"the two copies have grown apart: on {target.location}, trial {trial.number} of"
                f" arm '{trial.arm}' has another setting. {_keep_both(spec.name)}"
            )
        merged[_slot(trial)] = max(other, trial, key=advance)
    tuning = [trial for _, trial in sorted(merged.items()) if trial.stage == "tuning"]
    arms = settled_arms(spec, tuning)
    best = (best_trial(spec, (trial for trial in tuning if trial.arm == arm)) for arm in arms)
    winners = {(trial.arm, trial.number) for trial in best if trial}
    held_out = (trial for trial in merged.values() if trial.stage != "tuning")
    return tuning + [trial for trial in held_out if (trial.arm, trial.number) in winners]


def _copy_runs(source: Database, target: Database, spec: Spec, trials: list[Trial]) -> None:
    """Copies the trials' runs, and the stored values of their metrics."""
    runs: list[Outcome] = []
    values: list[MetricValue] = []

    def store() -> None:
        with target.transaction(write=True) as connection:
            writing.add_runs(connection, runs)
            writing.put_metric_values(connection, values)
        target.checkpoint()
        runs.clear()
        values.clear()

    metrics = {metric.revision for metric in spec.metrics.values()}
    for setting, stage in dict.fromkeys((trial.setting, trial.stage) for trial in trials):
        cases = spec.cases(stage)
        digests = cases.digests
        for rows in reading.read_runs(source, setting, digests, cases.seed_range, Outcome._fields):
            runs += map(Outcome._make, rows)
            if len(runs) >= RUNS_PER_TRANSACTION:
                store()
        values += reading.read_metric_values(source, setting, digests, cases.seed_range, metrics)
    store()


def remove_study(database: Database, name: str) -> int:
    """Deletes the study, and returns the number of runs that went with it."""
    with Writer(database, name), _one_transfer(database):
        spec = Spec.model_validate(reading.read_study(database, name).spec)
        for arm in spec.arms:
            OptunaView(database, spec, arm).remove()
        return delete_study(database, name, _usage)


def _usage(stored_spec: object) -> Usage:
    def run_set(cases: Cases) -> RunSet:
        return RunSet(frozenset(cases.digests), cases.seed_range)

    spec = Spec.model_validate(stored_spec)
    test = run_set(spec.test) if spec.test else None
    metrics = frozenset(metric.revision for metric in spec.metrics.values())
    return Usage(run_set(spec.tuning), test, spec.size.held_out_trials, metrics)
