"""Which trial is an arm's best."""

from collections import Counter
from collections.abc import Iterable

from pbap.storage.records import Trial
from pbap.study.definition.spec import Spec


def best_trial(spec: Spec, trials: Iterable[Trial | None]) -> Trial | None:
    """Returns the best complete trial: by infeasible runs, then the objectives, then the number."""

    def rank(trial: Trial) -> tuple[float, ...]:
        values = (trial.summary[name] for name in spec.objectives)
        return trial.summary["infeasible"], *values, trial.number

    complete = (trial for trial in trials if trial and trial.state == "COMPLETE")
    return min(complete, key=rank, default=None)


def settled_arms(spec: Spec, trials: Iterable[Trial], *, retry: bool = False) -> set[str]:
    """Returns the arms with no trial left to run. With `retry`, a failed trial is still left."""
    left = ("RUNNING", "FAIL") if retry else ("RUNNING",)
    ended = Counter(t.arm for t in trials if t.stage == "tuning" and t.state not in left)
    return {name for name, arm in spec.arms.items() if ended[name] == arm.trials}
