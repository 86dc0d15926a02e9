"""Checks a stored study again: its runs, its trials and its winners. It can also repeat runs."""

import logging
import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice, zip_longest
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from pbap.errors import InputError
from pbap.problem.instance import Instance
from pbap.solvers.catalog import solver_from
from pbap.solvers.contract import Solver
from pbap.solvers.outcome import Outcome, Setting
from pbap.storage import optuna_reading, reading
from pbap.storage.database import Database
from pbap.storage.optuna_reading import ShownTrial
from pbap.storage.records import Size, Stage, Summary, Trial
from pbap.study.definition.spec import Spec
from pbap.study.execution.progress import Status, read_status
from pbap.study.execution.shown import optuna_name
from pbap.study.results import trial_checks
from pbap.study.results.run_checks import UNREADABLE, repeat_faults, stored_faults
from pbap.study.search.plan_metrics import PlanMetrics
from pbap.study.search.run_order import RunOrder
from pbap.study.search.setting_runs import COLUMNS, SettingRuns
from pbap.workers.measuring import metric_from
from pbap.workers.runner import Runner
from pbap.workers.tasks import Measured, MetricTask, RunTask, WorkerInputs

MOST_LISTED = 1_000
MOST_KEPT_RUNS = 500_000  # in memory, to check races without reading them twice

logger = logging.getLogger(__name__)


class Mismatch(NamedTuple):
    """A stored thing that is wrong. Each part of its place is None where it does not apply."""

    arm: str | None
    trial: int | None
    instance: str | None
    seed: int | None
    problem: str


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What `verify` found. The study holds if `mismatches` is empty.

    Attributes:
        checked: The stored runs that were checked, counted as `status` counts them.
        rerun: The runs that were repeated.
        mismatches: The first 1,000 faults, each with `arm`, `trial`, `instance`, `seed` and
            `problem`.
    """

    checked: int
    rerun: int
    mismatches: list[Mismatch]


class _Sampled(NamedTuple):
    trial: Trial
    setting: Setting
    run: Outcome


class _Snapshot(NamedTuple):
    spec: Spec
    size: Size | None
    status: Status
    trials: list[Trial]
    instances: dict[str, Instance]
    shown: dict[str, list[ShownTrial]]  # by arm; empty while a driver writes


def _read_snapshot(database: Database, name: str) -> _Snapshot:
    """Reads the study, and again if it grew meanwhile."""
    while True:
        record = reading.read_study(database, name)
        spec = Spec.model_validate(record.spec)
        status = read_status(database, name)
        shown = {}
        with database.transaction() as connection:
            for arm in spec.arms:
                study = optuna_reading.find_study(connection, optuna_name(spec, arm))
                if study is not None:
                    shown[arm] = optuna_reading.read_trials(connection, study)
        trials = reading.read_unchecked_trials(database, name)
        instances = reading.read_instances(database, name)
        size, _ = reading.read_progress(database, name)
        if status.running or reading.is_running(database, name):
            shown = {}
        if reading.read_study(database, name).spec == record.spec:
            return _Snapshot(spec, size, status, trials, instances, shown)


class Verifier:
    def __init__(self, database: Database, name: str, rerun: int) -> None:
        self._database, self._wanted = database, rerun
        self._stored = _read_snapshot(database, name)
        self._spec = spec = self._stored.spec
        self._bounds = reading.read_bounds(database, spec.digests, spec.bound_revision)
        stages: list[Stage] = ["tuning", "test", "defaults"] if spec.test else ["tuning"]
        self._orders = {stage: RunOrder(spec, stage) for stage in stages}
        self._instances: dict[str, Instance] = {}  # by digest
        self._metrics = PlanMetrics(spec, self._stored.instances)
        self._samples: dict[str, list[_Sampled]] = {}
        self._kept: dict[int, SettingRuns] = {}  # of one arm's raced trials, by number
        self._seen = dict.fromkeys(spec.arms, 0)
        self._random = random.Random(0)
        self._checked = self._rerun = 0

    def verify(self) -> Verification:
        found = chain(self._instance_faults(), self._study_faults(), self._repeat_faults())
        listed = list(islice(found, MOST_LISTED))
        more = sum(1 for _ in found)
        if more:
            logger.warning("%s more mismatches are not listed.", f"{more:,}")
        status = self._stored.status
        if not status.finished:
            logger.warning(
                "The study is not finished: it has %s of its %s runs, and only those are checked.",
                f"{status.runs_done:,}",
                f"{status.runs_total:,}",
            )
        return Verification(checked=self._checked, rerun=self._rerun, mismatches=listed)

    def _instance_faults(self) -> Iterator[Mismatch]:
        stored = self._stored.instances
        for name, digest in self._spec.instances:
            if name in stored and stored[name].digest == digest:
                self._instances.setdefault(digest, stored[name])
            else:
                yield Mismatch(None, None, name, None, "it is not the instance that was solved")

    def _study_faults(self) -> Iterator[Mismatch]:
        if self._stored.size not in (None, self._spec.size):
            problem = "the study's totals of trials and runs are not those of its definition"
            yield Mismatch(None, None, None, None, problem)
        for name, metric in self._spec.metrics.items():
            if metric_from(name, metric.code, None).revision != metric.revision:
                problem = f"the code of the metric {name} is not that of its revision"
                yield Mismatch(None, None, None, None, problem)
        by_arm = defaultdict(list)
        for trial in self._stored.trials:
            if trial.arm in self._spec.arms and trial.stage in self._orders:
                by_arm[trial.arm].append(trial)
            else:
                problem = f"the study has no such arm, or no stage '{trial.stage}'"
                yield Mismatch(trial.arm, trial.number, None, None, problem)
        for name in self._spec.arms:
            yield from self._arm_faults(name, by_arm[name])

    def _arm_faults(self, name: str, trials: list[Trial]) -> Iterator[Mismatch]:
        arm = self._spec.arms[name]
        try:
            solver = solver_from(arm.algorithm, arm.code)
        except InputError:
            yield Mismatch(name, None, None, None, f"there is no algorithm '{arm.algorithm}'")
            return
        self._samples[name] = []
        self._kept.clear()
        if arm.code and solver.revision != arm.revision:
            yield Mismatch(name, None, None, None, "its code is not that of its revision")
        sound = True
        for trial in trials:
            for mismatch in self._trial_faults(trial, solver):
                sound = sound and mismatch.seed is not None
                yield mismatch
        if sound:  # or else they cannot be ranked
            for number, problem in self._search_problems(name, solver, trials):
                yield Mismatch(name, number, None, None, problem)

    def _search_problems(
        self, name: str, solver: Solver, trials: list[Trial]
    ) -> Iterator[trial_checks.Problem]:
        """Yields what is wrong with an arm's trials as a whole."""
        spec, arm = self._spec, self._spec.arms[name]
        tuning = [trial for trial in trials if trial.stage == "tuning"]
        held_out = [trial for trial in trials if trial.stage != "tuning"]
        by_number = {trial.number: trial for trial in tuning}

        @lru_cache(maxsize=2)  # a trial and its rival
        def runs_of(number: int) -> SettingRuns:
            if number in self._kept:
                return self._kept[number]
            trial, order = by_number[number], self._orders["tuning"]
            setting = trial_checks.stored_setting(arm, solver, trial.params)
            results = SettingRuns.with_bounds(setting, order, self._bounds)
            results.add_stored(self._database, trial.setting, order.digests)
            self._metrics.add_stored(self._database, results, trial.setting)
            return results

        yield from trial_checks.sequence_problems(spec, arm, tuning)
        yield from trial_checks.race_problems(spec, tuning, lambda trial: runs_of(trial.number))
        yield from trial_checks.choice_problems(spec, arm, solver, tuning)
        yield from trial_checks.winner_problems(spec, arm, tuning, held_out)
        if name in self._stored.shown:
            shown, finished = self._stored.shown[name], self._stored.status.finished
            yield from trial_checks.optuna_problems(spec, tuning, shown, finished)

    def _trial_faults(self, trial: Trial, solver: Solver) -> Iterator[Mismatch]:
        arm, order = self._spec.arms[trial.arm], self._orders[trial.stage]
        whole = Mismatch(trial.arm, trial.number, None, None, "")
        try:
            setting = trial_checks.stored_setting(arm, solver, trial.params)
        except InputError as error:
            yield whole._replace(problem=f"its parameters are not valid: {error}".rstrip("."))
            return
        problems = [
            *trial_checks.setting_problems(arm, solver, trial, setting),
            *trial_checks.state_problems(self._spec, trial),
        ]
        repeatable = solver.revision == arm.revision and not (arm.budget.seconds or solver.proves)

        # Two instances with the same content share their runs.
        uses = np.bincount(order.cells[order.places(trial)], minlength=order.cell_count)
        results = SettingRuns.with_bounds(setting, order, self._bounds)
        for rows in reading.read_runs(
            self._database, trial.setting, order.digests, order.seeds, Outcome._fields
        ):
            runs = list(map(Outcome._make, rows))
            results.add(list(map(attrgetter(*COLUMNS), runs)))
            for run in runs:
                times = int(uses[order.cell(run.instance, run.seed)])
                instance = self._instances.get(run.instance)
                if times and instance:
                    self._checked += times
                    bound = self._bounds[run.instance, arm.formulation][0]
                    for problem in stored_faults(run, setting, instance, bound):
                        yield whole._replace(instance=instance.name, seed=run.seed, problem=problem)
                    if repeatable:
                        self._sample(_Sampled(trial, setting, run))
        problems += self._metric_problems(trial, results)
        raced = self._spec.racing and trial.stage == "tuning"
        if raced and len(self._kept) * order.cell_count < MOST_KEPT_RUNS:
            self._kept[trial.number] = results
        found, _ = results.count(order.places(trial))
        if found < trial.done:
            problems.append(f"{trial.done - found:,} of its runs are missing")
        elif trial.state in ("COMPLETE", "PRUNED") and 0 < found == trial.planned:
            summary = results.summary(order.places(trial), self._spec.objectives[0])
            problems += _summary_problems(trial, summary)
        yield from (whole._replace(problem=problem) for problem in problems)

    def _metric_problems(self, trial: Trial, results: SettingRuns) -> Iterator[str]:
        """Gives the runs their metrics, and yields those that were never worked out."""
        try:
            self._metrics.add_stored(self._database, results, trial.setting)
        except UNREADABLE:  # its plan or its instance is listed already
            return
        if not self._spec.metrics or trial.state in ("RUNNING", "FAIL"):
            return
        order, places = results.order, results.order.places(trial)
        stored = self._metrics.read(self._database, trial.setting, order)
        names = (order.names[place] for place in order.instance[places])
        found = [
            stored.get(run, {}) for run in zip(names, order.seed[places].tolist(), strict=True)
        ]
        for name in self._spec.metrics:
            lacking = sum(name not in values for values in found)
            if lacking and not self._stored.status.running:
                yield f"{lacking:,} of its runs lack the metric {name}, which `resume` works out"

    def _sample(self, run: _Sampled) -> None:
        """Offers the run to its arm's reservoir sample."""
        sample = self._samples[run.trial.arm]
        self._seen[run.trial.arm] += 1
        if len(sample) < self._wanted:
            sample.append(run)
            return
        place = self._random.randrange(self._seen[run.trial.arm])
        if place < self._wanted:
            sample[place] = run

    def _repeat_faults(self) -> Iterator[Mismatch]:
        if not self._wanted:
            return
        arms = self._spec.arms
        for name, sample in self._samples.items():
            self._random.shuffle(sample)
            if not sample:
                logger.warning("No run of arm '%s' is repeated: %s.", name, self._why_none(name))
        codes = {arm.solver_key: arm.code for arm in arms.values()}
        metrics = {name: metric.code for name, metric in self._spec.metrics.items()}
        limit, named = self._spec.run_time_limit, self._stored.instances
        runner = Runner(WorkerInputs(self._instances, codes, limit, metrics, named))
        # The arms take turns, so that a small sample still tries each algorithm.
        in_turns = filter(None, chain.from_iterable(zip_longest(*self._samples.values())))
        for trial, setting, run in islice(in_turns, self._wanted):
            instance, reference = run.instance, self._bounds[run.instance, setting.formulation][0]
            (again,) = runner.run([RunTask(setting, instance, run.seed, reference)])
            self._rerun += 1
            name = self._instances[instance].name
            problems = repeat_faults(run, again, self._instances[instance])
            for problem in chain(problems, self._repeat_metrics(runner, trial, run)):
                yield Mismatch(trial.arm, trial.number, name, run.seed, problem)

    def _repeat_metrics(self, runner: Runner, trial: Trial, run: Outcome) -> Iterator[str]:
        """Yields the stored values that the run's plan no longer gives."""
        order = self._orders[trial.stage]
        name = order.names_of(run.instance)[0]
        stored = self._metrics.read(self._database, trial.setting, order).get((name, run.seed), {})
        values = {metric: value for metric, value in stored.items() if not isinstance(value, str)}
        if not values:
            return
        task = MetricTask(run.setting, run.instance, run.seed, name, run.plan, tuple(values))
        (again,) = runner.run([task])
        for metric, value in values.items():
            now = again.values[metric] if isinstance(again, Measured) else str(again)
            if isinstance(now, str):
                yield f"repeating the metric {metric} failed: {now.rstrip('.')}"
            elif not math.isclose(now, value, abs_tol=1e-9):
                yield f"its {metric} is stored as {value}, but its plan gives {now}"

    def _why_none(self, name: str) -> str:
        arm = self._spec.arms[name]
        solver = solver_from(arm.algorithm, arm.code)
        if arm.budget.seconds:
            return "a run with a budget in seconds cannot be repeated exactly"
        if solver.proves:
            return "its runs stop by the clock, and so cannot be repeated exactly"
        if arm.revision != solver.revision:
            return "this pbap has another revision of its algorithm"
        return "it has no runs yet"


def _summary_problems(trial: Trial, summary: Summary) -> Iterator[str]:
    stored: dict[str, object] = dict(trial.summary)
    right: dict[str, Any] = dict(summary)
    for name in (name for name in summary if name != "curve"):
        value = stored.get(name)
        if not _is_close(value, right[name]):
            yield f"its {name} is stored as {value}, but its runs give {right[name]:.12g}"
    curve = list(chain.from_iterable(trial.summary.get("curve", ())))
    right_curve = list(chain.from_iterable(summary["curve"]))
    if len(curve) != len(right_curve) or not all(map(_is_close, curve, right_curve)):
        yield "its mean curve is not that of its runs"


def _is_close(stored: object, right: float) -> bool:
    return isinstance(stored, int | float) and math.isclose(stored, right, abs_tol=1e-9)
