"""Follows an arm's search as far as the stored runs reach, and computes and stores nothing."""

import numpy as np

from pbap.solvers.outcome import Setting
from pbap.storage.database import Database
from pbap.storage.reading import read_bounds, read_runs
from pbap.storage.records import Stage, Trial
from pbap.study.definition.spec import Spec
from pbap.study.execution.arm_search import ArmSearch
from pbap.study.execution.run_tracker import RunTracker
from pbap.study.search.run_order import RunOrder
from pbap.study.search.setting_runs import COLUMNS, SettingRuns


def replay(spec: Spec, arm: str, stored: list[Trial], database: Database) -> list[Trial]:
    """The arm's trials up to the first that lacks a run, and its held-out ones if none does.

    What `tpe` proposes, where a race ends and which setting wins all follow from earlier
    results, which another study may have stored.
    """
    runs = _StoredRuns(spec, database)
    search = ArmSearch(spec, arm, [trial for trial in stored if trial.stage == "tuning"], runs)
    while search.start_trial() and search.advance():
        pass
    return [*search.trials, *runs.held_out.values()]


class _StoredRuns(RunTracker):
    """A tracker without workers or a writer."""

    def __init__(self, spec: Spec, database: Database) -> None:
        self._spec, self._database = spec, database
        self._bounds = read_bounds(database, spec.digests, spec.bound_revision)
        self.held_out: dict[Stage, Trial] = {}

    def results(self, setting: Setting, stage: Stage) -> SettingRuns:
        order = RunOrder(self._spec, stage)
        bounds = [self._bounds.get((digest, setting.formulation)) for digest in order.digests]
        results = SettingRuns(
            setting, order, np.array([bound[0] if bound else 0.0 for bound in bounds])
        )
        # A run has no gap until its instance's reference is stored.
        known = [digest for digest, bound in zip(order.digests, bounds, strict=True) if bound]
        for rows in read_runs(self._database, setting.key, known, order.seeds, COLUMNS):
            results.add(rows)
        return results

    def ask(self, results: SettingRuns, runs: int) -> None:
        pass

    def changed(self, trial: Trial) -> None:
        if trial.stage != "tuning":
            self.held_out[trial.stage] = trial
