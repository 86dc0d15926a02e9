"""Shows each arm as an ordinary Optuna study. pbap's own trials are the truth behind it."""

import bisect
from contextlib import suppress
from datetime import datetime

import optuna
from optuna.distributions import distribution_to_json
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState, create_trial

from pbap.errors import InputError
from pbap.storage.database import Database
from pbap.storage.records import Trial
from pbap.study.definition.spec import MAX_TRIALS, Spec
from pbap.study.search.samplers import distributions, quiet_optuna

MARK = "pbap"


class OptunaView:
    def __init__(self, database: Database, spec: Spec, arm: str) -> None:
        self._database, self._spec, self._arm = database, spec, spec.arms[arm]
        self._name = f"{spec.name}/{arm}"
        with quiet_optuna():
            self._distributions = distributions(self._arm)
        space = {name: distribution_to_json(dist) for name, dist in self._distributions.items()}
        self._mark = {"study": spec.name, "algorithm": self._arm.algorithm, "space": space}
        self._id = -1
        self.published = 0

    def check_name(self) -> None:
        """Refuses to take over an Optuna study that is not this arm's."""
        with self._database.decoding():
            if not self._find() or self._stored_mark().get("study") == self._spec.name:
                return
            if self._stored_mark() or self._has(0):
                raise InputError(
                    f"{self._database.location} has another Optuna study named '{self._name}'."
                    " Give this study a new name (--name)."
                )

    def open(self) -> None:
        storage = self._database.optuna
        with self._database.decoding(), quiet_optuna():
            # Optuna cannot widen a list of choices, so a grid that has grown is published anew.
            if self._find() and self._stored_mark() != self._mark:
                storage.delete_study(self._id)
            if not self._find():
                directions = [StudyDirection.MINIMIZE] * len(self._spec.objectives)
                self._id = storage.create_new_study(directions, self._name)
                study = optuna.load_study(study_name=self._name, storage=storage)
                study.set_metric_names(list(self._spec.objectives))
                study.set_user_attr(MARK, self._mark)
            # Optuna's own count would load every trial.
            self.published = bisect.bisect(range(MAX_TRIALS), 0, key=lambda n: not self._has(n))

    def remove(self) -> None:
        with self._database.decoding():
            if self._find() and self._stored_mark().get("study") == self._spec.name:
                self._database.optuna.delete_study(self._id)
        self._id, self.published = -1, 0

    def publish(self, trial: Trial) -> None:
        """Adds the next trial. After a lost connection it first looks whether that got through."""
        if self._id < 0:
            self.open()
        study_id, self._id = self._id, -1
        if trial.number == self.published:
            with self._database.decoding():
                self._database.optuna.create_new_trial(study_id, self._frozen(trial))
            self.published += 1
        self._id = study_id

    def _find(self) -> bool:
        self._id = -1
        with suppress(KeyError):
            self._id = self._database.optuna.get_study_id_from_name(self._name)
        return self._id >= 0

    def _stored_mark(self) -> dict[str, object]:
        mark = self._database.optuna.get_study_user_attrs(self._id).get(MARK)
        return mark if isinstance(mark, dict) else {}

    def _has(self, number: int) -> bool:
        with suppress(KeyError):
            self._database.optuna.get_trial_id_from_study_id_trial_number(self._id, number)
            return True
        return False

    def _frozen(self, trial: Trial) -> FrozenTrial:
        summary, complete = trial.summary, trial.state == "COMPLETE"
        space = {name: dist for name, dist in self._distributions.items() if name in trial.params}
        infeasible = summary.get("infeasible")
        frozen = create_trial(
            state=TrialState[trial.state],
            values=[summary[name] for name in self._spec.objectives] if complete else None,
            params={name: trial.params[name] for name in space},
            distributions=space,
            user_attrs={"runs": trial.done},
            intermediate_values=dict(summary.get("curve", ())),
            constraints={"infeasible runs": infeasible} if infeasible else None,
        )
        frozen.datetime_start = datetime.fromtimestamp(trial.started)
        frozen.datetime_complete = datetime.fromtimestamp(trial.ended or trial.started)
        return frozen
