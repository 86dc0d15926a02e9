"""Runs settings that are no trials on a stored study's instances, and stores those runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from pbap.analysis.error_text import headline
from pbap.errors import PbapError
from pbap.solvers.outcome import Setting
from pbap.storage.database import Database
from pbap.storage.reading import read_bounds
from pbap.storage.records import Stage
from pbap.storage.study_writer import Writer
from pbap.study.definition.spec import Spec, Study
from pbap.study.execution.driver import WAIT_SECONDS
from pbap.study.execution.recorder import Recorder
from pbap.study.execution.run_tracker import RunTracker
from pbap.study.execution.running import start_pool
from pbap.study.search.setting_runs import SettingRuns
from pbap.workers.dispatcher import Dispatcher
from pbap.workers.placement import Placement
from pbap.workers.tasks import Fault, RunTask

ALL_RUNS = slice(None)


class ExtraRuns:
    def __init__(self, spec: Spec, recorder: Recorder, dispatcher: Dispatcher) -> None:
        self._recorder, self._dispatcher = recorder, dispatcher
        read = partial(read_bounds, instances=spec.digests, revision=spec.bound_revision)
        self._tracker = RunTracker(spec, recorder, dispatcher, recorder.read(read))

    def run(self, settings: list[Setting], stage: Stage) -> list[SettingRuns]:
        """Returns each setting's runs on all the stage's cases. Stored ones are not run again."""
        tracker = self._tracker
        results = [tracker.results(setting, stage) for setting in settings]
        for runs in results:
            tracker.ask(runs, ALL_RUNS)
        tracker.dispatch()
        while not self._dispatcher.idle:
            answers = self._dispatcher.exchange(WAIT_SECONDS)
            # A failure is none of the study's own, and so is not stored.
            tracker.record([pair for pair in answers if not isinstance(pair[1], Fault)])
            tracker.submit([], None)
            self._recorder.wait()
            for task, answer in answers:
                if isinstance(answer, Fault) and isinstance(task, RunTask):
                    raise PbapError(
                        f"a run with {task.setting.params} failed: {headline(answer.error)}\nAll"
                        " finished runs are stored."
                    )
        return results


@contextmanager
def extra_runs(database: Database, study: Study, placement: Placement) -> Iterator[ExtraRuns]:
    """Holds the study's lock, as its driver would. Workers start only if a run is missing."""
    dispatcher = Dispatcher(partial(start_pool, study, placement))
    with Writer(database, study.spec.name) as writer:
        writer.sign()
        with Recorder(writer, study.spec, {}) as recorder:
            try:
                yield ExtraRuns(study.spec, recorder, dispatcher)
            finally:
                dispatcher.close()
