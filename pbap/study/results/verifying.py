"""Checks a stored study again, one run at a time, and repeats a sample of its runs."""

import logging
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import NamedTuple

import numpy as np

from pbap.analysis.gap import gap
from pbap.problem.instance import Instance
from pbap.solvers.arrays import Floats
from pbap.solvers.catalog import solver_from
from pbap.solvers.outcome import Outcome, Setting, make_setting
from pbap.storage.database import Database
from pbap.storage.reading import read_bounds, read_instances, read_runs, read_study, read_trials
from pbap.storage.records import Trial
from pbap.study.definition.spec import Spec
from pbap.study.results.run_checks import repeat_faults, stored_faults
from pbap.study.search.run_order import RunOrder
from pbap.workers.runner import Runner
from pbap.workers.tasks import RunTask, WorkerInputs

MOST_LISTED = 1_000

logger = logging.getLogger(__name__)


class Mismatch(NamedTuple):
    """Something that is stored and is not so. Its place is None where it does not apply."""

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


class Verifier:
    def __init__(self, database: Database, name: str, rerun: int) -> None:
        self._database, self._wanted = database, rerun
        self._spec = spec = Spec.model_validate(read_study(database, name).spec)
        self._trials = [trial for trial in read_trials(database, name) if trial.arm in spec.arms]
        self._bounds = read_bounds(database, spec.digests, spec.bound_revision)
        self._stored = read_instances(database, name)
        self._instances: dict[str, Instance] = {}  # by digest
        self._samples: dict[str, list[_Sampled]] = {arm: [] for arm in spec.arms}
        self._seen = dict.fromkeys(spec.arms, 0)
        self._random = random.Random(0)
        self._checked = self._rerun = 0

    def verify(self) -> Verification:
        found = chain(self._instance_faults(), *map(self._trial_faults, self._trials))
        found = chain(found, self._repeat_faults())
        listed = list(islice(found, MOST_LISTED))
        if more := sum(1 for _ in found):
            logger.warning("%s more mismatches are not listed.", f"{more:,}")
        return Verification(checked=self._checked, rerun=self._rerun, mismatches=listed)

    def _instance_faults(self) -> Iterator[Mismatch]:
        for name, digest in (pair for cases in self._spec.all_cases for pair in cases.instances):
            if name in self._stored and self._stored[name].digest == digest:
                self._instances.setdefault(digest, self._stored[name])
            else:
                yield Mismatch(None, None, name, None, "it is not the instance that was solved")

    def _trial_faults(self, trial: Trial) -> Iterator[Mismatch]:
        arm, order = self._spec.arms[trial.arm], RunOrder(self._spec, trial.stage)
        solver = solver_from(arm.algorithm, arm.code)
        setting = make_setting(solver, arm.formulation, trial.params, arm.budget)
        repeatable = solver.revision == arm.revision and not (arm.budget.seconds or solver.proves)
        whole = Mismatch(trial.arm, trial.number, None, None, "")
        if solver.revision == arm.revision and setting.key != trial.setting:
            yield whole._replace(problem="its parameters are not those that its runs had")

        # Two instances with the same content share their runs.
        uses = np.bincount(order.cells[: trial.planned], minlength=order.cell_count)
        count, totals = 0, np.zeros(4)
        stored = read_runs(
            self._database, trial.setting, order.digests, order.seeds, Outcome._fields
        )
        for run in (Outcome._make(row) for rows in stored for row in rows):
            times = int(uses[order.cell(run.instance, run.seed)])
            if not times:
                continue
            reference = self._bounds[run.instance, arm.formulation][0]
            gaps = gap(np.array([run.objective, run.mean_best]), np.array(reference))
            count += times
            totals += times * np.array([not run.feasible, run.objective, *gaps])
            if instance := self._instances.get(run.instance):
                self._checked += times
                for problem in stored_faults(run, setting, instance, reference):
                    yield whole._replace(instance=instance.name, seed=run.seed, problem=problem)
                if repeatable:
                    self._sample(_Sampled(trial, setting, run))
        if count < trial.done:
            yield whole._replace(problem=f"{trial.done - count:,} of its runs are missing")
        elif trial.state in ("COMPLETE", "PRUNED"):
            yield from (whole._replace(problem=text) for text in _mean_faults(trial, totals, count))

    def _sample(self, run: _Sampled) -> None:
        """Reservoir sampling, for each arm."""
        sample = self._samples[run.trial.arm]
        self._seen[run.trial.arm] += 1
        if len(sample) < self._wanted:
            sample.append(run)
        elif (place := self._random.randrange(self._seen[run.trial.arm])) < self._wanted:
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
        runner = Runner(WorkerInputs(self._instances, codes, self._spec.run_time_limit))
        # The arms take turns, so that a small sample still tries each algorithm.
        in_turns = filter(None, chain.from_iterable(zip_longest(*self._samples.values())))
        for trial, setting, run in islice(in_turns, self._wanted):
            instance, reference = run.instance, self._bounds[run.instance, setting.formulation][0]
            setting = setting._replace(algorithm=arms[trial.arm].solver_key)
            (again,) = runner.run([RunTask(setting, instance, run.seed, reference)])
            self._rerun += 1
            name = self._instances[instance].name
            for problem in repeat_faults(run, again, self._instances[instance]):
                yield Mismatch(trial.arm, trial.number, name, run.seed, problem)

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


def _mean_faults(trial: Trial, totals: Floats, runs: int) -> Iterator[str]:
    names = "infeasible", "service_time", "gap", "convergence"
    values = totals[0], *(totals[1:] / max(runs, 1))
    summary: dict[str, object] = dict(trial.summary)
    for name, value in zip(names, values, strict=True):
        stored = summary.get(name)
        if not isinstance(stored, int | float) or not math.isclose(stored, value, abs_tol=1e-9):
            yield f"its {name} is stored as {stored}, but its runs give {value:.12g}"
