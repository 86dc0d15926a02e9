"""A stored study as DataFrames."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pbap.analysis.gap import gap
from pbap.analysis.results import BASELINE, Key, Reference, Results, tightest
from pbap.analysis.wording import count
from pbap.errors import InputError
from pbap.problem.instance import Instance
from pbap.problem.metrics import METRICS
from pbap.solvers.budget import Budget
from pbap.solvers.catalog import PROVING, solver_from
from pbap.solvers.models import arrays_of, model_of, unpack_plan
from pbap.solvers.outcome import unpack_curve
from pbap.solvers.run import run_search
from pbap.spelling import command
from pbap.storage.database import Database
from pbap.storage.reading import read_bounds, read_instances, read_runs, read_study, read_trials
from pbap.storage.records import Stage, Trial
from pbap.study.definition.factors import details_of
from pbap.study.definition.growth import with_added_parameters
from pbap.study.definition.spec import RUN_METRICS, Details, Spec
from pbap.study.execution.progress import read_status
from pbap.study.results.stored_runs import StoredRuns
from pbap.study.search.plan_metrics import PlanMetrics
from pbap.study.search.ranking import best_trial
from pbap.study.search.run_order import RunOrder

MEASURES = {
    "objective": float,
    "feasible": bool,
    "berthed": int,
    "evaluations": int,
    "seconds": float,
    "mean_best": float,
}
# With more of the winners' runs than this, a brief result has none, and the driver stays small.
BRIEF_RUNS = 200_000


class StudyFrames:
    """A snapshot of a stored study's trials. It reads their runs when they are asked for."""

    def __init__(self, database: Database, name: str) -> None:
        self.database = database
        self._record = read_study(database, name)
        self.spec = Spec.model_validate(self._record.spec)
        # Before the trials, so that a study that ends meanwhile is not called finished too soon.
        self._status = read_status(database, name)
        arms = list(self.spec.arms)
        stored = read_trials(database, name)
        trials = [with_added_parameters(self.spec, t) for a in arms for t in stored if t.arm == a]
        self.tuning = [trial for trial in trials if trial.stage == "tuning"]
        self.winners = {
            arm: best_trial(self.spec, (trial for trial in self.tuning if trial.arm == arm))
            for arm in arms
        }
        self.held_out = [t for stage in ("test", "defaults") for t in trials if t.stage == stage]
        self._bounds = read_bounds(database, self.spec.digests, self.spec.bound_revision)
        self._errors: dict[str, str] = {}  # the first that was read of each stored metric

    @cached_property
    def instances(self) -> dict[str, Instance]:
        stored = read_instances(self.database, self.spec.name)
        return {name: stored[name] for name in self._digests}

    @cached_property
    def details(self) -> dict[str, Details]:
        return details_of(self.spec, self.instances)

    @property
    def factors(self) -> dict[str, dict[str, Any]]:
        return {name: one.factors for name, one in self.details.items() if one.factors}

    def results(self, brief: bool = False) -> Results:
        """Returns the study in memory. A brief result lacks `runs`, curves and plans."""
        spec, instances = self.spec, self.instances
        metrics = spec.plan_objectives if brief else spec.plan_metrics
        # The best run may be of any trial.
        few = sum(trial.done for trial in self.tuning) <= BRIEF_RUNS
        with_runs = not brief or (spec.reference == "best" and few)
        runs = self.runs(self.tuning if with_runs else [], metrics=metrics)
        finals = self._finals(brief, metrics)
        details = self.details.items()
        return Results(
            name=spec.name,
            objectives=tuple(spec.objectives),
            finished=self._status.finished,
            has_test=spec.test is not None,
            runs_failed=self._status.runs_failed,
            spec=spec.text,
            provenance=self._record.provenance,
            instances=instances,
            arms=self._arms(),
            references=self._references(),
            trials=self.trials(self.tuning, runs),
            runs=runs.reset_index(drop=True),
            finals=finals,
            baselines=self._baselines(instances),
            proofs=tightest(self._proofs()),
            readers={arm: self._reader(arm) for arm in spec.arms},
            notes=() if brief else tuple(self._metric_notes(runs, finals)),
            metrics=tuple(name for name in spec.metrics if name in metrics),
            metric_revisions={name: {one.revision} for name, one in spec.metrics.items()},
            factors=self.factors,
            origins=self._origins(),
            priority_ships={
                name: frozenset(one.priority_ships)
                for name, one in details
                if one.priority_ships is not None
            },
            reference=self._chosen_reference() if with_runs or spec.reference != "best" else None,
        )

    def trials(self, trials: Sequence[Trial], runs: pd.DataFrame) -> pd.DataFrame:
        """Returns a row for each trial, also with the mean of any further metric of its `runs`."""
        means = [*RUN_METRICS, *self.spec.plan_objectives]
        rows = [
            (
                *(trial.arm, trial.number, trial.state, trial.done),
                trial.summary.get("infeasible", 0),
                *(trial.summary.get(mean) if trial.state == "COMPLETE" else None for mean in means),
                trial.params,
            )
            for trial in trials
        ]
        columns = ["arm", "trial", "state", "runs", "infeasible", *means, "params"]
        frame = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(means, float))
        further = (name for name in (*self.spec.metrics, *METRICS) if name not in means)
        for name in (name for name in further if name in runs):
            mean = runs[name].groupby(level=0).mean().reindex(frame.index)
            frame.insert(len(frame.columns) - 1, name, mean.where(frame["state"] == "COMPLETE"))
        return frame

    def runs(
        self, trials: Sequence[Trial], blobs: tuple[str, ...] = (), metrics: Collection[str] = ()
    ) -> pd.DataFrame:
        """Returns runs by trial, instance and seed, with a column for each metric of plans.

        The index is their trial's place in `trials`.
        """
        kinds = {"instance": object, "seed": int, "reference": float, **MEASURES}
        kinds |= dict.fromkeys(blobs, object)
        parts = [self._measured_runs_of(trial, kinds, metrics) for trial in trials]
        columns = {
            name: np.concatenate([np.empty(0, kind), *(part[name] for part in parts)])
            for name, kind in kinds.items()
        }
        owners = np.repeat(np.arange(len(trials)), [len(part["seed"]) for part in parts])
        measured = {
            name: np.concatenate([np.empty(0), *(part["metrics"][name] for part in parts)])
            for name in metrics
        }
        reference, mean_best = columns.pop("reference"), columns.pop("mean_best")
        head = {
            "arm": np.array([trial.arm for trial in trials], dtype=object)[owners],
            "trial": np.array([trial.number for trial in trials], dtype=int)[owners],
        }
        gaps = {
            "gap": gap(columns["objective"], reference),
            "convergence": gap(mean_best, reference),
        }
        frame = pd.DataFrame(head | columns | gaps | measured, index=owners)
        return frame.astype({"arm": "str", "instance": "str"})

    def _reader(self, arm: str) -> StoredRuns:
        settings = {trial.number: trial.setting for trial in self.tuning if trial.arm == arm}
        return StoredRuns(self.database.location, self.spec.tuning, settings)

    def check_runs(self, found: int, trials: Sequence[Trial]) -> None:
        """Raises if fewer runs were found than the trials count, since means would be wrong."""
        missing, name = sum(trial.done for trial in trials) - found, self.spec.name
        if missing > 0:
            read_study(self.database, name)  # it may have just been deleted
            raise InputError(
                f"{self.database.location} is damaged: study '{name}' lacks {missing:,} of its"
                " runs. Restore a backup, or compute them again with:"
                f" {command('resume', name, name='NEW_NAME')}"
            )

    def _measured_runs_of(
        self, trial: Trial, kinds: dict[str, Any], metrics: Collection[str]
    ) -> dict[str, Any]:
        """Returns the trial's columns. It keeps no plan that only a metric needs."""
        built_in = [name for name in metrics if name in METRICS]
        part = self._runs_of(trial, kinds | {"plan": object} if built_in else kinds)
        part["metrics"] = {name: np.full(len(part["seed"]), np.nan) for name in metrics}
        if not metrics:
            return part
        stored = self._metrics.read(self.database, trial.setting, self._orders[trial.stage])
        for row, run in enumerate(zip(part["instance"], part["seed"].tolist(), strict=True)):
            values = dict(stored.get(run, {}))
            if built_in:
                values |= self._metrics.built_in(built_in, run[0], part["plan"][row])
            for name in values.keys() & metrics:
                if isinstance(values[name], str):
                    self._errors.setdefault(name, f"On {run[0]}, seed {run[1]}: {values[name]}")
                else:
                    part["metrics"][name][row] = values[name]
        return {name: part[name] for name in (*kinds, "metrics")}

    def _metric_notes(self, runs: pd.DataFrame, finals: pd.DataFrame) -> Iterator[str]:
        """Yields each stored metric that some runs lack, since its means leave those out."""
        held_out = finals[finals["stage"] != "tuning"]
        for name in self.spec.metrics:
            lacking = int(runs[name].isna().sum() + held_out[name].isna().sum())
            if lacking and (name in self._errors or not self._status.running):
                remedy = f"To work it out: {command('resume', self.spec.name)}"
                yield (
                    f"The metric {name} has no value for {count(lacking, 'run')}."
                    f" {self._errors.get(name, remedy)}"
                )

    def _origins(self) -> dict[str, str]:
        """Returns each variant's instance, and for a copy of an instance the first of its kind."""
        origins = {name: one.origin for name, one in self.details.items() if one.origin}
        for cases in self.spec.all_cases:
            first: dict[str, str] = {}
            for name, digest in cases.instances:
                if name not in origins and first.setdefault(digest, name) != name:
                    origins[name] = first[digest]
        return origins

    def _chosen_reference(self) -> Reference | None:
        chosen = self.spec.reference
        if chosen is None or chosen == "best":
            return Reference("best", {}) if chosen else None
        keys = product(chosen, self.spec.formulations)
        return Reference("given", {(digest, form): chosen[digest] for digest, form in keys})

    @cached_property
    def _metrics(self) -> PlanMetrics:
        return PlanMetrics(self.spec, self.instances)

    def _runs_of(self, trial: Trial, kinds: dict[str, Any]) -> dict[str, Any]:
        order = self._orders[trial.stage]
        stored = ("instance", "seed", *list(kinds)[3:])
        chunks = read_runs(self.database, trial.setting, order.digests, order.seeds, stored)
        rows = [row for chunk in chunks for row in chunk]
        digests, seeds, *values = zip(*rows, strict=True) if rows else [()] * len(stored)
        row_of_cell = np.full(order.cell_count, -1)
        row_of_cell[list(map(order.cell, digests, seeds))] = np.arange(len(rows))
        own = order.places(trial)
        places = own.start + np.lexsort((order.seed[own], order.instance[own]))
        places = places[row_of_cell[order.cells[places]] >= 0]
        picked, instance = row_of_cell[order.cells[places]], order.instance[places]
        formulation = self.spec.arms[trial.arm].formulation
        # A study that has just grown may lack the references of its new instances.
        keys = ((self._digests[name], formulation) for name in order.names)
        is_open = trial.state == "RUNNING"
        references = [
            np.nan if is_open and key not in self._bounds else self._bounds[key][0] for key in keys
        ]
        return {
            "instance": np.array(order.names, dtype=object)[instance],
            "seed": order.seed[places],
            "reference": np.array(references)[instance],
        } | {
            name: np.fromiter(column, kinds[name], len(rows))[picked]
            for name, column in zip(stored[2:], values, strict=True)
        }

    @cached_property
    def _orders(self) -> dict[Stage, RunOrder]:
        stages: Iterable[Stage] = {trial.stage for trial in self.tuning + self.held_out}
        return {stage: RunOrder(self.spec, stage) for stage in stages}

    @cached_property
    def _digests(self) -> dict[str, str]:
        return dict(self.spec.instances)

    def _finals(self, brief: bool, metrics: Collection[str]) -> pd.DataFrame:
        whole = (trial for trial in reversed(self.tuning) if not self.spec.is_partial(trial))
        running = {t.arm: t for t in whole if t.state == "RUNNING" and not t.failed}
        leading = [winner or running.get(arm) for arm, winner in self.winners.items()]
        trials = [trial for trial in leading + self.held_out if trial and not trial.failed]
        if not brief:
            frame = self.runs(trials, blobs=("curve", "plan"), metrics=metrics)
        else:
            few = sum(trial.done for trial in trials) <= BRIEF_RUNS
            frame = self.runs(trials if few else [], metrics=metrics).assign(curve=b"", plan=b"")
        frame["stage"] = pd.array([trials[owner].stage for owner in frame.index], dtype="str")
        objects = {
            "params": (trials[owner].params for owner in frame.index),
            "curve": map(unpack_curve, frame["curve"]),
            "plan": map(unpack_plan, frame["plan"]),
        }
        columns = {name: np.fromiter(items, object, len(frame)) for name, items in objects.items()}
        return frame.assign(**columns).reset_index(drop=True)

    def _baselines(self, instances: dict[str, Instance]) -> dict[tuple[str, str], float]:
        found = {}
        for name, formulation in product(self._digests, self.spec.formulations):
            instance = instances[name]
            search = solver_from(BASELINE).load(model_of(instance))
            problem = arrays_of(instance, formulation)
            score = run_search(search, instance, formulation, problem, {}, 0, Budget()).score
            if score.feasible:
                found[name, str(formulation)] = score.objective
        return found

    def _proofs(self) -> Iterator[tuple[Key, tuple[float, float]]]:
        arms = self.spec.arms
        proving = {name for name, arm in arms.items() if arm.algorithm in PROVING and not arm.code}
        trials = [trial for trial in self.tuning + self.held_out if trial.arm in proving]
        for run in self.runs(trials, blobs=("bound",)).itertuples() if trials else ():
            best = run.objective if run.feasible else np.inf
            yield (run.instance, arms[run.arm].formulation), (run.bound, best)

    def _arms(self) -> pd.DataFrame:
        rows = [
            {
                "arm": name,
                **arm.model_dump(include={"algorithm", "revision", "formulation"}),
                "budget": arm.budget.amount,
                "budget_unit": arm.budget.unit,
                "per_ship": arm.budget.per_ship,
                "searched": tuple(arm.searched),
                "sampler": self.spec.sampler,
                "winner": getattr(self.winners[name], "number", None),
            }
            for name, arm in self.spec.arms.items()
        ]
        return pd.DataFrame(rows).astype({"winner": "Int64"})

    def _references(self) -> pd.DataFrame:
        rows = [
            (name, formulation, *self._bounds[digest, formulation])
            for name, digest in self._digests.items()
            for formulation in self.spec.formulations
            if (digest, formulation) in self._bounds
        ]
        return pd.DataFrame(rows, columns=["instance", "formulation", "reference", "exact"])
