"""Takes a study from its spec to its end: the lock, the stored form, the references, the loop."""

import math
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import ExitStack
from functools import partial
from importlib import import_module

from sqlalchemy import Connection

from pbap.errors import PbapError
from pbap.solvers.contract import Bound
from pbap.storage import writing
from pbap.storage.database import Database
from pbap.storage.reading import (
    Bounds,
    find_study,
    read_bounds,
    read_instances,
    read_study,
    read_trials,
)
from pbap.storage.records import Activity, StudyRecord, Trial
from pbap.storage.study_writer import Writer
from pbap.study.definition.growth import carried_over, check_revisions, grown, without_winners
from pbap.study.definition.size import finished_early, with_trials_that_fit
from pbap.study.definition.spec import Spec, Study
from pbap.study.execution.arm_search import retry_failed
from pbap.study.execution.driver import WAIT_SECONDS, Driver
from pbap.study.execution.interrupts import Interrupts
from pbap.study.execution.optuna_view import OptunaView
from pbap.study.execution.progress import Status
from pbap.study.execution.provenance import provenance
from pbap.study.execution.recorder import BACKLOG_BYTES, Changes, Recorder
from pbap.study.search.ranking import settled_arms
from pbap.workers.dispatcher import Dispatcher
from pbap.workers.placement import Placement
from pbap.workers.precompiling import compiling_ahead
from pbap.workers.ray_pool import RayPool
from pbap.workers.runner import InProcessPool
from pbap.workers.tasks import BoundTask, Fault, Pool, WorkerInputs

# After Ctrl-C, SIGTERM or the time limit, the database has so long to take the last runs.
LAST_WRITE_SECONDS = 12


def stored_study(database: Database, name: str) -> Study:
    with database.decoding():
        spec = Spec.model_validate(read_study(database, name).spec)
    return Study(spec, read_instances(database, name))


def stored_spec(database: Database, name: str) -> Spec | None:
    record = find_study(database, name)
    if record:
        with database.decoding():
            return Spec.model_validate(record.spec)
    return None


def continued(database: Database, spec: Spec) -> Spec:
    """Returns the spec to run: this one, on top of what is stored under its name."""
    stored = stored_spec(database, spec.name)
    if stored:
        check_revisions(stored)
        spec = grown(stored, spec)
        if spec.racing and spec.max_runs:
            trials = carried_over(stored, spec, read_trials(database, spec.name))
            return with_trials_that_fit(spec, trials)
    return spec


def run_study(
    database: Database,
    study: Study,
    placement: Placement,
    deadline: float | None,
    report: Callable[[Status], None],
    finish: bool = False,
) -> None:
    """Runs the study until it ends or the deadline passes. `finish` begins no more trials."""
    continued(database, study.spec)  # a study that is refused must not migrate the storage
    interrupts = Interrupts(deadline, partial(database.give_up_in, LAST_WRITE_SECONDS))
    try:
        with Writer(database, study.spec.name) as writer, interrupts:
            spec = continued(database, study.spec)
            if finish:
                spec = finished_early(spec, read_trials(database, spec.name))
            _drive(writer, study._replace(spec=spec), placement, interrupts, report)
    except PbapError as error:
        if interrupts.out_of_time or not (interrupts.received and database.out_of_time()):
            raise
        raise KeyboardInterrupt(
            "The database did not answer, so the last runs are not stored and will be repeated."
        ) from error
    finally:
        database.give_up_in(math.inf)


def _drive(
    writer: Writer,
    study: Study,
    placement: Placement,
    interrupts: Interrupts,
    report: Callable[[Status], None],
) -> None:
    spec = study.spec
    views = {arm: OptunaView(writer.database, spec, arm) for arm in spec.arms}
    with writer.database.decoding():
        _register(writer, study, views.values())
    if spec.metrics:  # they see the instances as stored, under the names that the spec has kept
        study = study._replace(instances=read_instances(writer.database, spec.name))
    compiler = ExitStack()

    def start() -> Pool:
        if placement.workers != 0 and placement.address is None:  # the workers share this cache
            built_in = [arm.algorithm for arm in spec.arms.values() if not arm.code]
            compiler.enter_context(compiling_ahead(built_in, study.instances.values()))
        return start_pool(study, placement)

    dispatcher = Dispatcher(start)
    with compiler, Recorder(writer, spec, views) as recorder:
        try:
            interrupts.start()
            bounds = _bounds(spec, recorder, dispatcher, interrupts)
            in_process = placement.workers == 0
            Driver(spec, recorder, dispatcher, bounds, interrupts, in_process).run(report)
            recorder.wait()
        except KeyboardInterrupt:
            if not interrupts.out_of_time:
                raise
        finally:
            interrupts.stop()
            dispatcher.close()


def _register(writer: Writer, study: Study, views: Collection[OptunaView]) -> None:
    """Stores the spec and all that follows from its growth in one transaction."""
    database, spec = writer.database, study.spec
    earlier = find_study(database, spec.name)
    before = Spec.model_validate(earlier.spec) if earlier else spec
    trials = carried_over(before, spec, read_trials(database, spec.name))
    # Failed runs are tried again, and `auto` then chooses its winner from what they give.
    retried = {trial.arm for trial in trials if trial.state == "FAIL" and spec.is_partial(trial)}
    trials = without_winners(spec, trials, retried)
    made = provenance(spec, earlier and earlier.provenance, before, trials)
    record = StudyRecord(spec.name, spec.model_dump(mode="json"), made)
    reopened = before.tuning.size != spec.tuning.size
    # The other arms' winners may change. If not, their held-out runs are found again at no cost.
    settled = settled_arms(spec, trials, retry=True)
    tested = settled & {trial.arm for trial in trials if trial.stage != "tuning"}
    retry_failed(trials)
    # The check is slow, and a finished study needs none.
    views = [view for view in views if reopened or not view.is_complete(trials)]
    for view in views:
        view.check()
    with database.transaction(write=True) as connection:
        writing.put_study(connection, record, spec.size)
        writing.mark_study(connection, spec.name, **Activity(0, 0.0)._asdict())
        if not earlier or before.all_cases != spec.all_cases:
            writing.put_instances(connection, spec.name, study.instances.values())
        writing.clear_held_out(connection, spec.name, spec.arms.keys() - tested)
        writing.clear_failures(connection, spec.name)
        clear_former_winners(connection, spec, trials)
        if reopened:
            writing.put_trials(connection, spec.name, trials)
        for view in views:
            view.restore(connection, trials, anew=reopened)
    writer.sign()


def clear_former_winners(connection: Connection, spec: Spec, kept: list[Trial]) -> None:
    """Removes the winners of `auto` that are not among the kept trials. Their runs stay."""
    counts = Counter(trial.arm for trial in kept if trial.stage == "tuning")
    for arm in spec.arms if spec.sampler == "auto" else ():
        writing.clear_trials_from(connection, spec.name, arm, counts[arm])


def start_pool(study: Study, placement: Placement) -> Pool:
    inputs = WorkerInputs(
        {instance.digest: instance for instance in study.instances.values()},
        {arm.solver_key: arm.code for arm in study.spec.arms.values()},
        study.spec.run_time_limit,
        {name: metric.code for name, metric in study.spec.metrics.items()},
        study.instances if study.spec.metrics else {},
    )
    return InProcessPool(inputs) if placement.workers == 0 else RayPool(inputs, *placement)


def _bounds(
    spec: Spec, recorder: Recorder, dispatcher: Dispatcher, interrupts: Interrupts
) -> Bounds:
    """Returns each instance's bound, computed once on the workers and fixed from then on."""

    read = partial(read_bounds, instances=spec.digests, revision=spec.bound_revision)
    known = recorder.read(read)
    wanted = (
        BoundTask(digest, form) for digest in sorted(spec.digests) for form in spec.formulations
    )
    missing = [task for task in wanted if task not in known]
    dispatcher.add(iter(missing), len(missing))
    while not dispatcher.idle:
        for task, answer in dispatcher.exchange(WAIT_SECONDS):
            if isinstance(answer, Fault):
                names = {digest: name for name, digest in spec.instances}
                raise PbapError(f"the bound of '{names[task.instance]}' failed: {answer.error}")
            assert isinstance(task, BoundTask) and isinstance(answer, Bound)
            with interrupts.held():
                recorder.submit(Changes(bounds={task: answer}))
        with interrupts.held():  # for the results, while a core waits for the workers' start
            import_module("pbap.analysis.comparison")
        interrupts.check()
        recorder.activity = Activity(dispatcher.workers, 0.0)
        recorder.wait(BACKLOG_BYTES)
    recorder.wait()
    return recorder.read(read)
