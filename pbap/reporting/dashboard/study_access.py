"""The interface through which the dashboard reads studies. `api/dashboard.py` implements it."""

from collections.abc import Callable
from typing import NamedTuple

from pandas import DataFrame

from pbap.analysis.results import Results
from pbap.storage.database import Database


class Studies(NamedTuple):
    """Each function takes the database and a study's name."""

    status: Callable[[Database, str], dict[str, object]]  # as `status --json` prints it
    results: Callable[[Database, str], Results]
    brief_results: Callable[[Database, str], Results]  # enough for a verdict
    failures: Callable[[Database, str], DataFrame]  # arm, params, instance, seed and error
    mark: str  # the user attribute in which an arm's Optuna study names its study
