"""Shows each arm as an ordinary Optuna study. pbap's own trials are the truth behind it.

The view holds an arm's trials up to the first that is still open. It changes in the same
transaction as they do, so it is never behind them.
"""

import logging
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import takewhile

from optuna.distributions import distribution_to_json
from optuna.trial import FrozenTrial, TrialState, create_trial
from sqlalchemy import Connection

from pbap.errors import InputError, PbapError
from pbap.spelling import option
from pbap.storage import optuna_reading, optuna_tables
from pbap.storage.database import Database
from pbap.storage.optuna_reading import ShownTrial
from pbap.storage.records import Trial
from pbap.study.definition.space import searched_values
from pbap.study.definition.spec import Spec
from pbap.study.execution.shown import as_shown, optuna_name
from pbap.study.search.optuna_samplers import distributions, quiet_optuna

MARK = "pbap"
TRIALS_AT_ONCE = 2_000  # in memory, in Optuna's form

logger = logging.getLogger(__name__)


class OptunaView:
    def __init__(self, database: Database, spec: Spec, arm: str) -> None:
        self._database, self._spec, self._arm = database, spec, arm
        self._name = optuna_name(spec, arm)
        with quiet_optuna():
            self._distributions = distributions(spec.arms[arm])
        space = {name: distribution_to_json(dist) for name, dist in self._distributions.items()}
        self._mark = {"study": spec.name, "algorithm": spec.arms[arm].algorithm, "space": space}

    def is_complete(self, trials: Iterable[Trial]) -> bool:
        """Returns whether all the arm's trials have ended, and the view shows them."""
        ended = self._ended(trials)
        if len(ended) < self._spec.arms[self._arm].trials:
            return False
        database = self._database
        with suppress(PbapError), database.decoding(), database.transaction() as connection:
            study, mark = self._find(connection)
            if study is not None and mark == self._mark:
                shown = optuna_reading.read_trials(connection, study)
                return len(shown) == len(ended) and self._agrees(shown, ended)
        return False  # `check` says why, if the tables cannot be read

    def check(self) -> None:
        """Refuses another version's tables, and an Optuna study that is not this arm's."""
        _ = self._database.optuna
        with self._database.decoding(), self._database.transaction() as connection:
            study, mark = self._find(connection)
            if study is None or mark.get("study") == self._spec.name:
                return
            if mark or optuna_tables.count_trials(connection, study):
                raise InputError(
                    f"{self._database.location} has another Optuna study named '{self._name}'."
                    f" Give this study a new name ({option('name')})."
                )

    def restore(self, connection: Connection, trials: Iterable[Trial], anew: bool) -> None:
        """Makes the view match a study's trials."""
        ended = self._ended(trials)
        study, mark = self._find(connection)
        if study is not None:
            shown = optuna_reading.read_trials(connection, study)
            # Optuna can neither widen a list of choices nor change a trial that has ended.
            if anew or mark != self._mark or not self._agrees(shown, ended):
                optuna_tables.delete_study(connection, study)
                study = None
            else:
                ended = ended[len(shown) :]
        if study is None:
            metrics = self._spec.objectives
            optuna_tables.create_study(connection, self._name, metrics, {MARK: self._mark})
        self.extend(connection, ended)

    def extend(self, connection: Connection, trials: Sequence[Trial]) -> None:
        """Adds the next trials, and removes any that plain Optuna has put in their place."""
        study = optuna_reading.find_study(connection, self._name)
        if study is None or not trials:  # if someone has deleted it, the next resume restores it
            return
        if optuna_tables.count_trials(connection, study) > trials[0].number:
            shown = optuna_reading.read_trials(connection, study)[trials[0].number :]
            if self._agrees(shown, list(trials)) and len(shown) == len(trials):
                return  # they got through before a connection was lost
            logger.warning(
                "Warning: something else added trials to the Optuna study '%s'. They are removed,"
                " since it shows only pbap's own. Add yours to a copy (optuna.copy_study).",
                self._name,
            )
            optuna_tables.delete_trials_from(connection, study, trials[0].number)
        if optuna_tables.count_trials(connection, study) == trials[0].number:
            for start in range(0, len(trials), TRIALS_AT_ONCE):
                frozen = list(map(self._frozen, trials[start : start + TRIALS_AT_ONCE]))
                optuna_tables.add_trials(connection, study, frozen)

    def remove(self) -> None:
        with self._database.decoding(), self._database.transaction(write=True) as connection:
            study, mark = self._find(connection)
            if study is not None and mark.get("study") == self._spec.name:
                optuna_tables.delete_study(connection, study)

    def _agrees(self, shown: list[ShownTrial], ended: list[Trial]) -> bool:
        """Returns whether Optuna shows the first of these trials, and nothing else."""
        return shown == [as_shown(self._spec, trial) for trial in ended[: len(shown)]]

    def _ended(self, trials: Iterable[Trial]) -> list[Trial]:
        own = (t for t in trials if t.arm == self._arm and t.stage == "tuning")
        return list(takewhile(lambda trial: trial.state != "RUNNING", own))

    def _find(self, connection: Connection) -> tuple[int | None, dict[str, object]]:
        study = optuna_reading.find_study(connection, self._name)
        mark = None if study is None else optuna_reading.read_user_attr(connection, study, MARK)
        return study, mark if isinstance(mark, dict) else {}

    def _frozen(self, trial: Trial) -> FrozenTrial:
        summary, arm = trial.summary, self._spec.arms[self._arm]
        params = searched_values(arm, trial.params)
        attributes: dict[str, object] = {"runs": trial.done}
        if self._spec.is_partial(trial):
            attributes["partial"] = True
        if trial.params in arm.start:  # Optuna takes no parameter from outside the space
            attributes["start"] = trial.params
        infeasible = summary.get("infeasible")
        frozen = create_trial(
            state=TrialState[trial.state],
            values=trial.values(self._spec.objectives),
            params=params,
            distributions={name: self._distributions[name] for name in params},
            user_attrs=attributes,
            intermediate_values=dict(summary.get("curve", ())),
            constraints={"infeasible runs": infeasible} if infeasible else None,
        )
        frozen.number = trial.number
        frozen.datetime_start = datetime.fromtimestamp(trial.started)
        frozen.datetime_complete = datetime.fromtimestamp(trial.ended or trial.started)
        return frozen
