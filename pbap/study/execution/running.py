"""Takes a study from its spec to its end: the lock, the stored form, the references, the loop."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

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
from pbap.storage.records import Activity, StudyRecord
from pbap.storage.writer import Writer
from pbap.study.definition.growth import check_revisions, grown
from pbap.study.definition.spec import Spec, Study
from pbap.study.execution.driver import Driver
from pbap.study.execution.interrupts import Interrupts
from pbap.study.execution.optuna_view import OptunaView
from pbap.study.execution.progress import Status
from pbap.study.execution.provenance import provenance
from pbap.study.search.ranking import settled_arms
from pbap.workers.dispatcher import Dispatcher
from pbap.workers.ray_pool import RayPool
from pbap.workers.runner import InProcessPool
from pbap.workers.tasks import BoundTask, Fault, Pool, WorkerInputs


class Placement(NamedTuple):
    workers: int | None
    address: str | None


def stored_study(database: Database, name: str) -> Study:
    with database.decoding():
        spec = Spec.model_validate(read_study(database, name).spec)
    return Study(spec, read_instances(database, name))


def continued(database: Database, spec: Spec) -> Spec:
    """The spec to run: this one, on top of what is stored under its name."""
    if record := find_study(database, spec.name):
        with database.decoding():
            stored = Spec.model_validate(record.spec)
        check_revisions(stored)
        return grown(stored, spec)
    return spec


def run_study(
    database: Database,
    study: Study,
    placement: Placement,
    deadline: float | None,
    report: Callable[[Status], None],
) -> None:
    continued(database, study.spec)  # a study that is refused must not migrate the storage
    with Writer(database, study.spec.name) as writer, Interrupts(deadline) as interrupts:
        spec = continued(database, study.spec)
        dispatcher = Dispatcher(partial(_start_pool, study._replace(spec=spec), placement))
        with database.decoding():
            _register(writer, study, spec)
        try:
            interrupts.start()
            bounds = _references(spec, writer, dispatcher, interrupts)
            Driver(spec, writer, dispatcher, bounds, interrupts).run(report)
        except KeyboardInterrupt:
            if not interrupts.out_of_time:
                raise
        finally:
            interrupts.stop()
            dispatcher.close()


def _register(writer: Writer, study: Study, spec: Spec) -> None:
    database = writer.database
    for arm in spec.arms:
        OptunaView(database, spec, arm).check_name()
    earlier = find_study(database, spec.name)
    record = StudyRecord(
        spec.name, spec.model_dump(mode="json"), provenance(spec, earlier and earlier.provenance)
    )
    # Their winners may change. If not, the held-out runs are found again at no cost.
    open_arms = spec.arms.keys() - settled_arms(spec, read_trials(database, spec.name), retry=True)
    with database.transaction(write=True) as connection:
        writing.clear_held_out(connection, spec.name, open_arms)
        writing.put_study(connection, record, spec.size)
        writing.mark_study(connection, spec.name, **Activity(0, 0.0)._asdict())
        if not earlier:
            writing.put_instances(connection, spec.name, study.instances.values())
        writing.clear_failures(connection, spec.name)
    writer.sign()


def _start_pool(study: Study, placement: Placement) -> Pool:
    inputs = WorkerInputs(
        {instance.digest: instance for instance in study.instances.values()},
        {arm.solver_key: arm.code for arm in study.spec.arms.values()},
        study.spec.run_time_limit,
    )
    return InProcessPool(inputs) if placement.workers == 0 else RayPool(inputs, *placement)


def _references(
    spec: Spec, writer: Writer, dispatcher: Dispatcher, interrupts: Interrupts
) -> Bounds:
    """Each instance's bound, computed once on the workers and fixed from then on."""

    def read() -> Bounds:
        return read_bounds(writer.database, spec.digests, spec.bound_revision)

    def store(new: Bounds) -> None:
        with interrupts.held(), writer.database.transaction(write=True) as connection:
            writing.add_bounds(connection, new, spec.bound_revision)

    known = writer.persist(read)
    wanted = (
        BoundTask(digest, form) for digest in sorted(spec.digests) for form in spec.formulations
    )
    missing = [task for task in wanted if task not in known]
    dispatcher.add(iter(missing), len(missing))
    while not dispatcher.idle:
        for task, answer in dispatcher.exchange(0.25):
            if isinstance(answer, Fault):
                names = {
                    digest: name for cases in spec.all_cases for name, digest in cases.instances
                }
                raise PbapError(f"the bound of '{names[task.instance]}' failed: {answer.error}")
            assert isinstance(task, BoundTask) and isinstance(answer, Bound)
            writer.persist(partial(store, {task: answer}))
        interrupts.check()
    return writer.persist(read)
