"""Follows an arm's search as far as the stored runs reach, and computes and stores nothing."""

import numpy as np

from pbap.solvers.outcome import Setting
from pbap.storage.database import Database
from pbap.storage.reading import read_bounds, read_runs
from pbap.storage.records import Stage, Trial
from pbap.study.arm_search import ArmSearch
from pbap.study.ledger import Ledger
from pbap.study.order import RunOrder
from pbap.study.spec import Spec
from pbap.study.tally import COLUMNS, Tally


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


class _StoredRuns(Ledger):
    """A ledger without workers or a writer."""

    def __init__(self, spec: Spec, database: Database) -> None:
        self._spec, self._database = spec, database
        self._bounds = read_bounds(database, spec.digests, spec.bound_revision)
        self.held_out: dict[Stage, Trial] = {}

    def tally(self, setting: Setting, stage: Stage) -> Tally:
        order = RunOrder(self._spec, stage)
        bounds = [self._bounds.get((digest, setting.formulation)) for digest in order.digests]
        tally = Tally(setting, order, np.array([bound[0] if bound else 0.0 for bound in bounds]))
        # A run has no gap until its instance's reference is stored.
        known = [digest for digest, bound in zip(order.digests, bounds, strict=True) if bound]
        for rows in read_runs(self._database, setting.key, known, order.seeds, COLUMNS):
            tally.add(rows)
        return tally

    def ask(self, tally: Tally, runs: int) -> None:
        pass

    def changed(self, trial: Trial) -> None:
        if trial.stage != "tuning":
            self.held_out[trial.stage] = trial
