"""The overview and Optuna Dashboard on a storage."""

from pandas import DataFrame

from pbap.analysis.results import Results
from pbap.reporting.dashboard.app import App
from pbap.reporting.dashboard.server import Dashboard
from pbap.reporting.dashboard.study_access import Studies
from pbap.storage.database import Database
from pbap.storage.location import StoragePlace, locate
from pbap.study.execution.optuna_view import MARK
from pbap.study.execution.progress import read_status
from pbap.study.results.exports import export_table
from pbap.study.results.frames import StudyFrames


def dashboard(
    *, storage: StoragePlace = None, port: int = 8080, host: str = "127.0.0.1"
) -> Dashboard:
    """Starts a read-only dashboard in the background.

    It has a live overview of all studies, and Optuna Dashboard with pbap's comparison added to
    each arm.

    Args:
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.
        port: The port to listen on. 0 takes any free one.
        host: The address to listen on. Whoever can reach it can read every study.

    Returns:
        The running dashboard. Open its `url` in a browser, which leads to the overview.

    Raises:
        InputError: The storage does not exist, the port is in use or not allowed, or the host is
            no address of this machine.

    Example:
        >>> import pbap
        >>> study = {"name": "watched", "instances": ["paper:1"], "arms": {"fcfs": {}}}
        >>> _ = pbap.run(study, workers=0)
        >>> with pbap.dashboard(port=0) as board:
        ...     board.url.startswith("http://127.0.0.1:")
        True
    """
    location = locate(storage)
    studies = Studies(_status, _results, _brief_results, _failures, MARK)
    with Database(location) as database, database.explained():
        _ = database.optuna  # says so if its tables are from another version of Optuna
        # A notebook may change its folder while the dashboard runs.
        app = App(locate(location.path.absolute()) if location.path else location, studies)
    return Dashboard(app, host, port, on_close=app.close)


def _status(database: Database, study: str) -> dict[str, object]:
    return vars(read_status(database, study))


def _failures(database: Database, study: str) -> DataFrame:
    """Returns the failed runs, each with the searched parameters of its setting."""
    frames = StudyFrames(database, study)
    failures = export_table(frames, "failures", held_out=False)
    searched = {
        (trial.arm, trial.number): {
            name: trial.params[name]
            for name in frames.spec.arms[trial.arm].searched
            if name in trial.params
        }
        for trial in frames.tuning
    }
    # A held-out run of the defaults belongs to no trial.
    trials = zip(failures["arm"], failures["trial"].fillna(-1), strict=True)
    return failures.assign(params=[searched.get(trial, {}) for trial in trials])


def _brief_results(database: Database, study: str) -> Results:
    """Returns enough for a verdict: all results, if brief ones lack the best settings' runs."""
    frames = StudyFrames(database, study)
    brief = frames.results(brief=True)
    return frames.results() if brief.finals.empty and brief.trials["runs"].any() else brief


def _results(database: Database, study: str) -> Results:
    return StudyFrames(database, study).results()
