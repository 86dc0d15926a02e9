"""What Optuna must show of a study. `verify` needs this, and does not import Optuna."""

from pbap.storage.optuna_reading import ShownTrial
from pbap.storage.records import Trial
from pbap.study.definition.space import searched_values
from pbap.study.definition.spec import Range, Spec


def optuna_name(spec: Spec, arm: str) -> str:
    return f"{spec.name}/{arm}"


def as_shown(spec: Spec, trial: Trial) -> ShownTrial:
    """Returns the trial as `optuna_reading.read_trials` must find it."""
    arm = spec.arms[trial.arm]
    params = {
        name: float(value) if isinstance(arm.space[name], Range) else value
        for name, value in searched_values(arm, trial.params).items()
    }
    return ShownTrial(trial.number, trial.state, trial.values(spec.objectives) or [], params)
