"""Copies a study to another storage, and deletes one."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

from pbap.errors import InputError
from pbap.solvers.outcome import Outcome
from pbap.storage import reading, writing
from pbap.storage.database import Database
from pbap.storage.deleting import RunSet, Usage, delete_study
from pbap.storage.records import Trial
from pbap.storage.writer import Writer
from pbap.study.definition.growth import first_change, grown
from pbap.study.definition.spec import Cases, Spec
from pbap.study.execution.optuna_view import OptunaView
from pbap.study.search.ranking import best_trial, settled_arms

RUNS_PER_TRANSACTION = 20_000


def copy_study(source: Database, target: Database, name: str) -> None:
    """Merges: the target keeps whatever it has done beyond the source."""
    with source.decoding():
        record = reading.read_study(source, name)
        spec = Spec.model_validate(record.spec)
        trials = [trial for trial in reading.read_trials(source, name) if trial.arm in spec.arms]
        _merge_trials(spec, [], trials, target)  # so that damage here is not blamed on the target
    _merge(spec, trials, target)  # a copy that is refused must not migrate the target
    with Writer(target, name), _one_transfer(target), target.decoding():
        there = reading.find_study(target, name)
        old_trials = reading.read_trials(target, name)
        merged, kept = _merge(spec, trials, target)
        views = {arm: OptunaView(target, merged, arm) for arm in merged.arms}
        for view in views.values():
            view.check_name()

        # Runs go first, so that an interrupted copy leaves no trial without its runs.
        with source.decoding():
            _copy_runs(source, target, spec, trials)
        states = {_slot(trial): trial.state for trial in old_trials}
        for arm, view in views.items():
            view.open()
            shown = (
                t
                for t in kept
                if t.arm == arm and t.stage == "tuning" and t.number < view.published
            )
            if any(trial.state != states.get(_slot(trial)) for trial in shown):
                view.remove()  # a failed trial has been tried again
        instances = () if there else reading.read_instances(source, name).values()
        bounds = reading.read_bounds(source, spec.digests, spec.bound_revision)
        failures = reading.read_failures(source, name)
        reading.read_study(source, name)  # it must not have been deleted meanwhile
        with target.transaction(write=True) as connection:
            writing.add_bounds(connection, bounds, merged.bound_revision)
            writing.put_study(
                connection, record._replace(spec=merged.model_dump(mode="json")), merged.size
            )
            if instances:
                writing.put_instances(connection, name, instances)
            writing.clear_held_out(connection, name, list(merged.arms))
            writing.put_trials(connection, name, kept)
            writing.put_failures(connection, name, failures)
        _publish(views, kept)


def _one_transfer(database: Database) -> AbstractContextManager[None]:
    """A copy stores runs before their study, so a delete meanwhile would take them for unused."""
    return database.locked("transfer", "copying to or deleting from")


def _merge(spec: Spec, trials: list[Trial], target: Database) -> tuple[Spec, list[Trial]]:
    with target.decoding():
        if there := reading.find_study(target, spec.name):
            spec = _merge_specs(Spec.model_validate(there.spec), spec, target)
        return spec, _merge_trials(spec, reading.read_trials(target, spec.name), trials, target)


def _conflict(name: str, target: Database, difference: str) -> InputError:
    return InputError(
        f"{target.location} has another study named '{name}', with {difference}. Copy to another"
        " storage, or delete that study first."
    )


def _merge_specs(there: Spec, here: Spec, target: Database) -> Spec:
    if not (change := first_change(there, here)):
        return grown(there, here)
    if first_change(here, there):
        raise _conflict(here.name, target, change)
    return grown(here, there).model_copy(update={"tuning": there.tuning, "test": there.test})


def _slot(trial: Trial) -> tuple[int, str, str]:
    return trial.number, trial.arm, trial.stage


def _merge_trials(
    spec: Spec, there: list[Trial], here: list[Trial], target: Database
) -> list[Trial]:
    """Of each trial the copy that is further on, and held-out runs of the final winners only."""

    def advance(trial: Trial) -> tuple[bool, int, bool]:
        return trial.state in ("COMPLETE", "PRUNED"), trial.done, trial.state != "RUNNING"

    merged = {_slot(trial): trial for trial in there}
    for trial in here:
        other = merged.get(_slot(trial), trial)
        if other.setting != trial.setting:
            raise InputError(
                f"the two copies have grown apart: on {target.location}, trial {trial.number} of"
                f" arm '{trial.arm}' has another setting. Copy to another storage, or delete that"
                " study first."
            )
        merged[_slot(trial)] = max(other, trial, key=advance)
    tuning = [trial for _, trial in sorted(merged.items()) if trial.stage == "tuning"]
    arms = settled_arms(spec, tuning)
    best = (best_trial(spec, (trial for trial in tuning if trial.arm == arm)) for arm in arms)
    winners = {(trial.arm, trial.number) for trial in best if trial}
    held_out = (trial for trial in merged.values() if trial.stage != "tuning")
    return tuning + [trial for trial in held_out if (trial.arm, trial.number) in winners]


def _copy_runs(source: Database, target: Database, spec: Spec, trials: list[Trial]) -> None:
    def store(runs: list[Outcome]) -> None:
        with target.transaction(write=True) as connection:
            writing.add_runs(connection, runs)
        runs.clear()

    runs: list[Outcome] = []
    for setting, stage in dict.fromkeys((trial.setting, trial.stage) for trial in trials):
        cases = spec.cases(stage)
        digests = {digest for _, digest in cases.instances}
        for rows in reading.read_runs(source, setting, digests, cases.seed_range, Outcome._fields):
            runs += map(Outcome._make, rows)
            if len(runs) >= RUNS_PER_TRANSACTION:
                store(runs)
    store(runs)


def _publish(views: dict[str, OptunaView], trials: Iterable[Trial]) -> None:
    for view in views.values():
        view.open()
    for trial in trials:
        if trial.stage == "tuning" and trial.state != "RUNNING":
            views[trial.arm].publish(trial)


def remove_study(database: Database, name: str) -> int:
    """Returns the number of runs that went with it."""
    with Writer(database, name), _one_transfer(database):
        spec = Spec.model_validate(reading.read_study(database, name).spec)
        for arm in spec.arms:
            OptunaView(database, spec, arm).remove()
        return delete_study(database, name, _usage)


def _usage(stored_spec: object) -> Usage:
    def run_set(cases: Cases) -> RunSet:
        return RunSet(frozenset(digest for _, digest in cases.instances), cases.seed_range)

    spec = Spec.model_validate(stored_spec)
    test = run_set(spec.test) if spec.test else None
    return Usage(run_set(spec.tuning), test, held_out_trials=2 * len(spec.arms))
