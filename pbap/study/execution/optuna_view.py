"""Shows each arm as an ordinary Optuna study. pbap's own trials are the truth behind it.

The view holds an arm's trials up to the first that is still open. It changes in the same
transaction as they do, so it is never behind them.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import takewhile

from optuna.distributions import distribution_to_json
from optuna.trial import FrozenTrial, TrialState, create_trial
from sqlalchemy import Connection

from pbap.errors import InputError, PbapError
from pbap.storage import optuna_tables
from pbap.storage.database import Database
from pbap.storage.records import Trial
from pbap.study.definition.spec import Spec
from pbap.study.search.samplers import distributions, quiet_optuna

MARK = "pbap"
TRIALS_AT_ONCE = 2_000  # in memory, in Optuna's form


class OptunaView:
    def __init__(self, database: Database, spec: Spec, arm: str) -> None:
        self._database, self._spec, self._arm = database, spec, arm
        self._name = f"{spec.name}/{arm}"
        with quiet_optuna():
            self._distributions = distributions(spec.arms[arm])
        space = {name: distribution_to_json(dist) for name, dist in self._distributions.items()}
        self._mark = {"study": spec.name, "algorithm": spec.arms[arm].algorithm, "space": space}

    def is_complete(self, trials: Iterable[Trial]) -> bool:
        """Have all the arm's trials ended, and does the view show them?"""
        states = [trial.state for trial in self._ended(trials)]
        if len(states) < self._spec.arms[self._arm].trials:
            return False
        database = self._database
        with suppress(PbapError), database.decoding(), database.transaction() as connection:
            study, mark = self._find(connection)
            if study is not None and mark == self._mark:
                return optuna_tables.read_states(connection, study) == states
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
                    " Give this study a new name (--name)."
                )

    def restore(self, connection: Connection, trials: Iterable[Trial], anew: bool) -> None:
        """Makes the view match a study's trials."""
        ended = self._ended(trials)
        study, mark = self._find(connection)
        if study is not None:
            shown = optuna_tables.read_states(connection, study)
            # Optuna can neither widen a list of choices nor change a trial that has ended.
            if anew or mark != self._mark or shown != [t.state for t in ended[: len(shown)]]:
                optuna_tables.delete_study(connection, study)
                study = None
        if study is None:
            metrics = self._spec.objectives
            optuna_tables.create_study(connection, self._name, metrics, {MARK: self._mark})
        self.extend(connection, ended)

    def extend(self, connection: Connection, trials: Sequence[Trial]) -> None:
        """Adds the next trials, but for those that got through before a connection was lost."""
        study = optuna_tables.find_study(connection, self._name)
        if study is None:  # someone has deleted it, and the next resume restores it
            return
        shown = optuna_tables.count_trials(connection, study)
        new = [trial for trial in trials if trial.number >= shown]
        if new and new[0].number == shown:
            for start in range(0, len(new), TRIALS_AT_ONCE):
                frozen = list(map(self._frozen, new[start : start + TRIALS_AT_ONCE]))
                optuna_tables.add_trials(connection, study, frozen)

    def remove(self) -> None:
        with self._database.decoding(), self._database.transaction(write=True) as connection:
            study, mark = self._find(connection)
            if study is not None and mark.get("study") == self._spec.name:
                optuna_tables.delete_study(connection, study)

    def _ended(self, trials: Iterable[Trial]) -> list[Trial]:
        own = (t for t in trials if t.arm == self._arm and t.stage == "tuning")
        return list(takewhile(lambda trial: trial.state != "RUNNING", own))

    def _find(self, connection: Connection) -> tuple[int | None, dict[str, object]]:
        study = optuna_tables.find_study(connection, self._name)
        mark = None if study is None else optuna_tables.read_user_attr(connection, study, MARK)
        return study, mark if isinstance(mark, dict) else {}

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
        frozen.number = trial.number
        frozen.datetime_start = datetime.fromtimestamp(trial.started)
        frozen.datetime_complete = datetime.fromtimestamp(trial.ended or trial.started)
        return frozen
