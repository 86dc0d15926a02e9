"""The runs of one setting, in memory while trials need them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from pbap.analysis.gap import gap
from pbap.solvers.arrays import Floats
from pbap.solvers.contract import Solver
from pbap.solvers.outcome import Setting, best_so_far, horizon, make_setting
from pbap.solvers.parameters import Params
from pbap.storage.database import Database
from pbap.storage.reading import Bounds, read_runs
from pbap.storage.records import Summary
from pbap.study.definition.spec import Arm, Objective
from pbap.study.search.run_order import Indices, RunOrder
from pbap.workers.tasks import RunTask

UNKNOWN, ASKED, DONE, FAILED = range(4)

COLUMNS = (
    "instance",
    "seed",
    "objective",
    "feasible",
    "evaluations",
    "seconds",
    "mean_best",
    "curve",
)

# Shares of the budget at which Optuna gets a trial's intermediate values.
CHECKPOINTS = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0])


def arm_setting(arm: Arm, solver: Solver, params: Params) -> Setting:
    """Returns the setting that runs the arm with these parameters."""
    setting = make_setting(solver, arm.formulation, params, arm.budget)
    return setting._replace(algorithm=arm.solver_key)


class SettingRuns:
    """One setting's runs on a stage's cases: which are done, and what they gave."""

    def __init__(self, setting: Setting, order: RunOrder, references: Floats) -> None:
        self.setting, self.order = setting, order
        self._references = references  # by the order's digests
        self.changes = 0  # grows with each result
        self.hopeless = False  # its first runs all failed in the same way, so no more are tried
        self.status = np.full(order.cell_count, UNKNOWN, dtype=np.int8)
        self.feasible = np.ones(order.cell_count, dtype=bool)
        self._objective = np.empty(order.cell_count)
        self._mean_best = np.empty(order.cell_count)
        self._horizon = np.empty(order.cell_count)
        self._checkpoints = np.empty((order.cell_count, len(CHECKPOINTS)))
        # These two are by the order's slots.
        self._metrics = {name: np.full(order.size, np.nan) for name in order.plan_objectives}
        self._being_measured = np.zeros(order.size, dtype=bool)

    @classmethod
    def with_bounds(cls, setting: Setting, order: RunOrder, bounds: Bounds) -> Self:
        """Returns one with no runs. A bound counts as 0 if a study that has just grown lacks it."""
        found = (bounds.get((digest, setting.formulation)) for digest in order.digests)
        return cls(setting, order, np.array([bound[0] if bound else 0.0 for bound in found]))

    def add_stored(self, database: Database, key: str, digests: Collection[str]) -> None:
        """Adds the stored runs of the setting with this key, on these instances."""
        for rows in read_runs(database, key, digests, self.order.seeds, COLUMNS):
            self.add(rows)

    def add(self, rows: Sequence[Sequence[Any]]) -> None:
        """Adds finished runs, as rows of COLUMNS."""
        digests, seeds, objective, feasible, evaluations, seconds, mean_best, curves = zip(
            *rows, strict=True
        )
        cells = np.array(list(map(self.order.cell, digests, seeds)))
        self.changes += 1
        self.status[cells] = DONE
        self.feasible[cells] = feasible
        self._objective[cells] = objective
        self._mean_best[cells] = mean_best
        budget = self.setting.budget
        self._horizon[cells] = [
            horizon(budget, *run) for run in zip(evaluations, seconds, strict=True)
        ]
        points = np.ceil(self._horizon[cells, None] * CHECKPOINTS)
        self._checkpoints[cells] = best_so_far(curves, self._objective[cells], points)

    def set_metrics(self, name: str, seed: int, values: Mapping[str, float]) -> None:
        """Takes metrics of a run on the instance of this name, and keeps the objectives."""
        self.changes += 1
        slot = self.order.slot(name, seed)
        self._being_measured[slot] = False
        for objective in self._metrics.keys() & values.keys():
            self._metrics[objective][slot] = values[objective]

    def await_metrics(self, name: str, seed: int) -> None:
        """Keeps a run from counting as done until its next `set_metrics`."""
        self._being_measured[self.order.slot(name, seed)] = True

    def fail(self, digest: str, seed: int) -> None:
        self.changes += 1
        self.status[self.order.cell(digest, seed)] = FAILED

    def ask(self, runs: slice) -> tuple[Iterator[RunTask], int]:
        """Returns tasks for the runs that are neither stored nor under way, and their count."""
        cells = self.order.cells[runs]
        cells = cells[np.sort(np.unique(cells, return_index=True)[1])]
        cells = cells[self.status[cells] == UNKNOWN]
        self.status[cells] = ASKED
        return self._tasks(cells), len(cells)

    def count(self, runs: slice) -> tuple[int, int]:
        """Returns how many of these runs are done, and how many have failed."""
        status = self.status[self.order.cells[runs]]
        done, slots = status == DONE, self.order.slots[runs]
        done &= ~self._being_measured[slots]
        for values in self._metrics.values():
            done &= ~np.isnan(values[slots])
        return int(np.count_nonzero(done)), int(np.count_nonzero(status == FAILED))

    def infeasible(self, runs: slice) -> int:
        return int(np.count_nonzero(~self.feasible[self.order.cells[runs]]))

    def values(self, objective: Objective, runs: slice) -> Floats:
        if objective in self._metrics:
            return self._metrics[objective][self.order.slots[runs]]
        cells = self.order.cells[runs]
        if objective == "service_time":
            return self._objective[cells]
        column = self._objective if objective == "gap" else self._mean_best
        return gap(column[cells], self._reference(cells))

    def summary(self, runs: slice, first_objective: Objective) -> Summary:
        cells = self.order.cells[runs]
        curves = self._checkpoints[cells]
        if first_objective != "service_time":
            curves = gap(curves, self._reference(cells)[:, None])
        steps = np.ceil(self._horizon[cells].mean() * CHECKPOINTS).astype(int)
        return Summary(
            infeasible=self.infeasible(runs),
            service_time=float(self.values("service_time", runs).mean()),
            gap=float(self.values("gap", runs).mean()),
            convergence=float(self.values("convergence", runs).mean()),
            **{name: float(self.values(name, runs).mean()) for name in self._metrics},
            curve=list(zip(steps.tolist(), curves.mean(axis=0).tolist(), strict=True)),
        )

    def _reference(self, cells: Indices) -> Floats:
        return self._references[cells % len(self._references)]

    def _tasks(self, cells: Indices) -> Iterator[RunTask]:
        setting, digests, bounds = self.setting, self.order.digests, self._references.tolist()
        for start in range(0, len(cells), 1000):  # a large trial's tasks would fill the memory
            seeds, columns = self.order.runs_of(cells[start : start + 1000])
            for seed, column in zip(seeds.tolist(), columns.tolist(), strict=True):
                yield RunTask(setting, digests[column], seed, bounds[column])
