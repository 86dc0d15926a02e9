"""What can be done with an arm's best setting: explaining it, and planning with it."""

import logging
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from pbap.errors import InputError, PbapError, suggest
from pbap.solvers.catalog import solver_from
from pbap.solvers.contract import Solver
from pbap.solvers.parameters import Params
from pbap.spelling import command, option
from pbap.storage.database import Database
from pbap.storage.location import StoragePlace, locate
from pbap.storage.reading import read_trials, study_names
from pbap.storage.records import Stage
from pbap.study.definition.growth import check_revisions, with_added_parameters
from pbap.study.definition.spec import Spec
from pbap.study.execution.extra_runs import ALL_RUNS, extra_runs
from pbap.study.execution.running import stored_study
from pbap.study.search.ablation import Rank, ablation_path, arm_defaults
from pbap.study.search.ranking import best_trial, settled_arms
from pbap.study.search.setting_runs import SettingRuns, arm_setting
from pbap.workers.placement import choose_placement

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

_STEP_COLUMNS = ["parameter", "value", "mean", "gain", "gain_ci", "mean_gap", "feasible"]


@dataclass(frozen=True, repr=False)
class Ablation:
    """Which of an arm's tuned values matter.

    Attributes:
        arm: The arm's name.
        stage: "test" if the runs are on the held-out instances, and else "tuning".
        metric: What the means are of, as in `compare`.
        objective: The study's first objective, which orders the steps.
        defaults: The `mean`, `mean_gap` and share `feasible` of the defaults.
        steps: A row for each `parameter` that takes its tuned `value`, on top of all rows above.
            `gain` is how far that lowers the mean `objective`, and `gain_ci` is half of its 95%
            interval over the seeds. The last row is the tuned setting.
    """

    arm: str
    stage: Stage
    metric: str
    objective: str
    defaults: dict[str, float]
    steps: "pd.DataFrame"

    def __repr__(self) -> str:
        return f"<Ablation of {self.arm!r}: {len(self.steps)} steps>"

    def _repr_html_(self) -> str:
        from pbap.analysis.results import as_html

        return as_html(self.steps)


class Tuned(NamedTuple):
    solver: Solver
    params: Params


def ablate(
    study: str,
    arm: str | None = None,
    *,
    storage: StoragePlace = None,
    workers: int | None = None,
    address: str | None = None,
) -> Ablation:
    """Goes from an arm's defaults to its tuned setting, the most useful parameter first.

    Each step runs every change that is left on all instances and seeds, the held-out ones if the
    study has any, and keeps the best by the study's first objective. The runs are stored, so a
    second call costs none. The defaults are the algorithm's, under the arm's fixed values.

    Args:
        study: The study's name.
        arm: The arm's name. It may be left out if only one arm searches parameters.
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.
        workers: As in `run`.
        address: As in `run`.

    Returns:
        The steps, with the mean after each.

    Raises:
        InputError: There is no such study or arm, the study is running, or the arm is not tuned.
        PbapError: A run failed, or your own objective has no value for one.

    Example:
        >>> import pbap
        >>> arms = {"sga": {"population": [10, 20], "evaluations": 200}}
        >>> _ = pbap.run({"name": "why", "instances": "paper:1", "arms": arms}, workers=0)
        >>> pbap.ablate("why", workers=0).steps["parameter"].tolist()
        ['population']
    """
    import pandas as pd

    from pbap.analysis.results import RUN_METRICS

    placement = choose_placement(workers, address)
    with Database(locate(storage)) as database:
        stored = stored_study(database, study)
        spec = stored.spec
        name = _searching_arm(spec, arm)
        solver, tuned = _tuned(database, spec, name)
        own, objective = spec.arms[name], spec.objectives[0]
        stage: Stage = "test" if spec.test else "tuning"
        with extra_runs(database, stored, placement) as runner:

            def run(settings: list[Params]) -> list[SettingRuns]:
                found = runner.run([arm_setting(own, solver, one) for one in settings], stage)
                for setting, runs in zip(settings, found, strict=True):
                    if math.isnan(runs.values(objective, ALL_RUNS).mean()):
                        raise PbapError(
                            f"the metric {objective} has no value for a run with {setting}. Make it"
                            " return a number for every plan."
                        )
                return found

            def rank(settings: list[Params]) -> list[Rank]:
                logger.info("Tuned values left to try: %d.", len(settings))
                return [
                    (runs.infeasible(ALL_RUNS), runs.values(objective, ALL_RUNS).mean())
                    for runs in run(settings)
                ]

            steps = list(ablation_path(own, solver.parameters, tuned, rank))
            path = run([arm_defaults(own, solver.parameters), *(step.setting for step in steps)])
    metric = "service_time" if objective in RUN_METRICS else objective
    rows = [
        {"parameter": step.parameter, "value": tuned[step.parameter]}
        | _means(after, metric)
        | _gain(before, after, objective)
        for step, before, after in zip(steps, path, path[1:], strict=False)
    ]
    table = pd.DataFrame(rows, columns=_STEP_COLUMNS, dtype=object)
    table = table.astype(dict.fromkeys(_STEP_COLUMNS[2:], float))
    return Ablation(name, stage, metric, objective, _means(path[0], metric), table)


def tuned_solver(tuned: str, storage: StoragePlace) -> Tuned:
    """Returns the algorithm and the best setting of the arm that STUDY/ARM names."""
    with Database(locate(storage)) as database:
        # Either name may hold a slash.
        names = [name for name in study_names(database) if f"{tuned}/".startswith(f"{name}/")]
        if not names:
            remedy = suggest(tuned.partition("/")[0], study_names(database))
            raise InputError(f"{option('tuned', tuned)} names no stored study. {remedy}")
        specs = [stored_study(database, name).spec for name in names]
        spec = next((one for one in specs if tuned[len(one.name) + 1 :] in one.arms), specs[0])
        arm = tuned[len(spec.name) + 1 :]
        if not arm:
            example = option("tuned", f"{spec.name}/{next(iter(spec.arms))}")
            raise InputError(f"{option('tuned', tuned)} names no arm. Write it like {example}.")
        return _tuned(database, spec, arm)


def _searching_arm(spec: Spec, arm: str | None) -> str:
    searching = [name for name, own in spec.arms.items() if own.searched]
    if arm is None and len(searching) == 1:
        return searching[0]
    if arm is None and searching:
        raise InputError(f"name the arm, as with {option('arm', searching[0])}.")
    if arm is None or (arm in spec.arms and arm not in searching):
        what = f"arm '{arm}'" if arm else f"study '{spec.name}'"
        raise InputError(f"{what} searches no parameter, so nothing is tuned. Give one a range.")
    return arm


def _tuned(database: Database, spec: Spec, arm: str) -> Tuned:
    if arm not in spec.arms:
        raise InputError(f"study '{spec.name}' has no arm '{arm}'. {suggest(arm, spec.arms)}")
    check_revisions(spec)
    trials = [trial for trial in read_trials(database, spec.name) if trial.arm == arm]
    best = best_trial(spec, (trial for trial in trials if trial.stage == "tuning"))
    if best is None and any(trial.state == "FAIL" for trial in trials):
        raise InputError(
            f"arm '{arm}' has no setting that ran in full, and some of its runs failed. Mend the"
            f" error that `{command('compare', spec.name)}` reports, and run the study again."
        )
    if best is None:
        resume = command("resume", spec.name)
        raise InputError(f"arm '{arm}' has no setting that ran in full yet. Try `{resume}`.")
    if arm not in settled_arms(spec, trials):
        logger.warning("Arm '%s' is not finished, so this is its best setting so far.", arm)
    own = spec.arms[arm]
    return Tuned(solver_from(own.algorithm, own.code), with_added_parameters(spec, best).params)


def _means(runs: SettingRuns, metric: Any) -> dict[str, float]:
    return {
        "mean": float(runs.values(metric, ALL_RUNS).mean()),
        "mean_gap": float(runs.values("gap", ALL_RUNS).mean()),
        "feasible": 1 - runs.infeasible(ALL_RUNS) / runs.order.size,
    }


def _gain(before: SettingRuns, after: SettingRuns, metric: Any) -> dict[str, float]:
    import pandas as pd

    from pbap.analysis.statistics import half_interval

    gains = pd.Series(before.values(metric, ALL_RUNS) - after.values(metric, ALL_RUNS))
    by_seed = gains.groupby(after.order.seed).mean()
    half = half_interval(by_seed.sem(), by_seed.count())
    return {"gain": float(gains.mean()), "gain_ci": float(half)}
