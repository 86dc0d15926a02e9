"""What a study would cost, measured on a few runs and with nothing stored."""

import itertools
import logging
import random
import statistics
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from pbap.errors import PbapError
from pbap.problem.instance import Instance
from pbap.solvers.budget import UNTIMED_PROOF_SECONDS, Budget
from pbap.solvers.catalog import solver_from
from pbap.solvers.contract import Solver
from pbap.solvers.models import arrays_of, model_of
from pbap.solvers.outcome import Setting
from pbap.solvers.run import run_search
from pbap.storage.database import Database
from pbap.storage.reading import read_bounds, read_runs, read_trials
from pbap.storage.records import Stage, Trial
from pbap.study.definition.growth import carried_over
from pbap.study.definition.spec import Arm, Cases, Spec, Study
from pbap.study.execution.arm_search import ArmSearch
from pbap.study.execution.run_tracker import RunTracker
from pbap.study.execution.running import stored_spec
from pbap.study.search.plan_metrics import PlanMetrics
from pbap.study.search.run_order import RunOrder
from pbap.study.search.samplers import make_sampler
from pbap.study.search.setting_runs import SettingRuns, arm_setting

MEASURING_SECONDS = 3.0
MEASURED_EVALUATIONS = 30_000  # a longer run is scaled from this many
MEASURED_RUN_SECONDS = 0.1
MEASURED_PROOF_SECONDS = 1
MEASURED_RUNS = 60

logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What a study would cost, as `estimate` returns it.

    Attributes:
        name: The study's name.
        trials: The number of trials, over all arms.
        runs: The number of runs. Racing may save some, and a sampler may repeat some.
        runs_stored: How many of them the storage already has.
        workers: The number of workers that the time is estimated for.
        seconds: The time of searching, without start-up.

    Example:
        >>> import pbap
        >>> study = {"name": "planned", "instances": "paper:1", "seeds": 2, "arms": {"fcfs": {}}}
        >>> pbap.estimate(study).trials
        1
    """

    name: str
    trials: int
    runs: int
    runs_stored: int
    workers: int
    seconds: float


def estimate(study: Study, database: Database | None, workers: int) -> Estimate:
    """Returns the runs that the study needs, how many are stored, and the time for the rest."""
    spec = study.spec
    _warn_of_weak_design(spec)
    trials: list[Trial] = []
    before = stored_spec(database, spec.name) if database else None
    if database and before:
        trials = carried_over(before, spec, read_trials(database, spec.name))
    runs, runs_stored, seconds = 0, 0, 0.0
    for name, arm in spec.arms.items():
        solver = solver_from(arm.algorithm, arm.code, spec.run_time_limit)
        own = [trial for trial in trials if trial.arm == name]
        if database and (spec.adaptive or spec.test):
            own = _replay(study, name, own, database)
        tuning = [trial for trial in own if trial.stage == "tuning"]
        ended = [trial for trial in tuning if trial.state in ("COMPLETE", "PRUNED")]
        stored = sum(trial.done for trial in ended)
        saved = sum(spec.tuning.size - trial.done for trial in ended if spec.racing)
        needed = spec.tuning_runs(arm) - saved
        if spec.max_runs and arm.trial_limit > arm.trials and spec.racing:
            needed = min(spec.max_runs, arm.trial_limit * spec.tuning.size - saved)
        upcoming = list(_upcoming(spec, arm, solver, tuning))
        if database and not spec.partial_trials(arm):
            certain = (setting.key for setting, is_certain in upcoming if is_certain)
            stored += sum(_count(database, setting, spec.tuning) for setting in certain)
        if spec.test:
            needed += 2 * spec.test.size
            stored += sum(trial.done for trial in own if trial.stage != "tuning")
        if needed > stored:
            settings = [setting for setting, _ in upcoming]
            settings = settings or [arm_setting(arm, solver, tuning[0].params)]
            seconds += (needed - stored) * _seconds_per_run(study, solver, settings)
        runs, runs_stored = runs + needed, runs_stored + stored
    return Estimate(
        name=spec.name,
        trials=spec.trials,
        runs=runs,
        runs_stored=runs_stored,
        workers=workers,
        seconds=seconds / workers,
    )


def _warn_of_weak_design(spec: Spec) -> None:
    """Warns if the runs that `compare` tests are too few. An instance's variants count once."""
    from pbap.analysis.pairs import design_warning  # it imports pandas

    cases = spec.all_cases[-1]
    details = spec.details[-len(cases.instances) :]
    digests = dict(cases.instances)
    origins = {one.origin or digests[name] for name, one in zip(digests, details, strict=True)}
    warning = design_warning(len(spec.arms), len(origins), cases.seeds)
    if warning:
        logger.warning("Warning: %s", warning)


def _upcoming(
    spec: Spec, arm: Arm, solver: Solver, trials: list[Trial]
) -> Iterator[tuple[Setting, bool]]:
    """Yields the settings still to run, and whether each is certain.

    Random ones stand in for those of a sampler that learns.
    """
    for trial in trials:
        if trial.state in ("RUNNING", "FAIL"):
            yield arm_setting(arm, solver, trial.params), True
    certain = not spec.learns or not arm.searched
    stand_in = (
        spec if certain else spec.model_copy(update={"sampler": "random", "sampler_code": ""})
    )
    sampler = make_sampler(stand_in, arm, solver.parameters)
    last = arm.trials if certain else min(arm.trials, len(trials) + MEASURED_RUNS)
    trials = list(trials)
    for number in range(len(trials), last):
        trials.append(Trial("", "tuning", number, "", sampler.propose(trials)))
        yield arm_setting(arm, solver, trials[-1].params), certain


def _count(database: Database, setting: str, cases: Cases) -> int:
    copies = Counter(digest for _, digest in cases.instances)
    chunks = read_runs(database, setting, list(copies), cases.seed_range, ("instance",))
    return sum(copies[digest] for rows in chunks for (digest,) in rows)


def _seconds_per_run(study: Study, solver: Solver, settings: list[Setting]) -> float:
    chooser = random.Random(0)
    instances = list(study.instances.values())
    chooser.shuffle(instances)
    searches = {model: solver.load(model) for model in set(map(model_of, instances))}
    deadline = time.monotonic() + MEASURING_SECONDS / len(study.spec.arms)
    times: list[float] = []
    for seed, instance in zip(range(MEASURED_RUNS), itertools.cycle(instances), strict=False):
        _, _, formulation, params, budget = chooser.choice(settings)
        budget = budget.for_ships(len(instance.ships))
        short = (
            Budget(min(budget.amount, MEASURED_EVALUATIONS))
            if budget.evaluations
            else Budget(min(budget.amount, MEASURED_RUN_SECONDS), "seconds")
        )
        if solver.proves:  # a run with no proof in the short time counts as using all of its time
            budget = Budget(budget.seconds or UNTIMED_PROOF_SECONDS, "seconds")
            short = Budget(min(budget.amount, MEASURED_PROOF_SECONDS), "seconds")
        search, problem = searches[model_of(instance)], arrays_of(instance, formulation)
        try:
            run = run_search(search, instance, formulation, problem, params, seed, short)
        except PbapError as error:
            raise PbapError(
                f"a trial run of {solver.name} on {instance.name} failed: {error}"
            ) from None
        used = run.evaluations if budget.evaluations else run.seconds
        # A solver that left most of the short budget unused would leave the long one too.
        times.append(run.seconds * (budget.amount / short.amount if used > short.amount / 2 else 1))
        if time.monotonic() > deadline and len(times) >= min(len(instances), 5):
            break
    return statistics.fmean(times)


def _replay(study: Study, arm: str, stored: list[Trial], database: Database) -> list[Trial]:
    """Returns the arm's trials up to the first that lacks a run, then its held-out ones.

    What `tpe` proposes, where a race ends and which setting wins all follow from earlier
    results, which another study may have stored.
    """
    runs = _StoredRuns(study, database)
    search = ArmSearch(
        study.spec, arm, [trial for trial in stored if trial.stage == "tuning"], runs
    )
    while search.start_trial() and search.advance():
        pass
    return [*search.trials, *runs.held_out.values()]


def _by_stored_name(study: Study) -> dict[str, Instance]:
    """Returns the instances under the spec's names, which stay when their files have moved."""
    by_digest = {instance.digest: instance for instance in study.instances.values()}
    return {
        name: study.instances.get(name, by_digest[digest]) for name, digest in study.spec.instances
    }


class _StoredRuns(RunTracker):
    """A tracker without workers or a writer."""

    def __init__(self, study: Study, database: Database) -> None:
        spec = study.spec
        self._spec, self._database = spec, database
        self._bounds = read_bounds(database, spec.digests, spec.bound_revision)
        self._metrics = PlanMetrics(spec, _by_stored_name(study))
        self.held_out: dict[Stage, Trial] = {}

    def results(self, setting: Setting, stage: Stage) -> SettingRuns:
        order = RunOrder(self._spec, stage)
        results = SettingRuns.with_bounds(setting, order, self._bounds)
        # A run has no gap until its instance's reference is stored.
        known = [one for one in order.digests if (one, setting.formulation) in self._bounds]
        results.add_stored(self._database, setting.key, known)
        self._metrics.add_stored(self._database, results, setting.key)
        return results

    def ask(self, results: SettingRuns, runs: slice) -> None:
        pass

    def changed(self, trial: Trial) -> None:
        if trial.stage != "tuning":
            self.held_out[trial.stage] = trial
