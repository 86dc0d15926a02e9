"""Optuna's storage as the dashboard gets it: unable to write, and with feasibility first."""

from collections.abc import Container
from contextlib import closing
from typing import Any

from optuna.storages import RDBStorage
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState
from sqlalchemy import NullPool, event

from pbap.reporting.dashboard.internals import with_constraints
from pbap.storage.engines import engine_arguments
from pbap.storage.location import Location


class ViewedStorage(RDBStorage):
    def __init__(self, location: Location) -> None:
        url, options = engine_arguments(location)
        if location.path:
            options["poolclass"] = NullPool  # a kept connection would outlast a replaced file
        super().__init__(url, options, skip_table_creation=True)
        statement = (
            "PRAGMA query_only = ON" if location.path else "SET default_transaction_read_only = on"
        )

        def forbid_writes(connection: Any, record: object) -> None:
            with closing(connection.cursor()) as cursor:
                cursor.execute(statement)
            connection.commit()

        self.engine.dispose()
        event.listen(self.engine, "connect", forbid_writes)

    def get_all_trials(
        self, study_id: int, deepcopy: bool = True, states: Container[TrialState] | None = None
    ) -> list[FrozenTrial]:
        return list(map(with_constraints, super().get_all_trials(study_id, deepcopy, states)))

    def get_best_trial(self, study_id: int) -> FrozenTrial:
        """Returns the best of the trials with the fewest infeasible runs."""
        best = super().get_best_trial(study_id)
        if not violation(best):
            return best
        sign = -1 if self.get_study_directions(study_id) == [StudyDirection.MAXIMIZE] else 1
        complete = self.get_all_trials(study_id, deepcopy=False, states=[TrialState.COMPLETE])
        return min(complete, key=lambda trial: (violation(trial), sign * trial.values[0]))


def violation(trial: FrozenTrial) -> float:
    """Returns by how much a trial breaks its constraints: in an arm, its infeasible runs."""
    return sum(max(0.0, value) for value in trial.constraints.values())
