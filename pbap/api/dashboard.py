"""Optuna Dashboard on a storage."""

from pbap.analysis.results import Results
from pbap.reporting.dashboard.app import App
from pbap.reporting.dashboard.server import Dashboard
from pbap.storage.database import Database
from pbap.storage.location import StoragePlace, locate
from pbap.study.execution.optuna_view import MARK
from pbap.study.results.frames import StudyFrames


def dashboard(
    *, storage: StoragePlace = None, port: int = 8080, host: str = "127.0.0.1"
) -> Dashboard:
    """Starts a read-only dashboard in the background.

    The dashboard is Optuna Dashboard, with pbap's comparison added to each arm.

    Args:
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.
        port: The port to listen on. 0 takes any free one.
        host: The address to listen on. Whoever can reach it can read every study.

    Returns:
        The running dashboard. Open its `url` in a browser.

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
    with Database(location) as database, database.explained():
        _ = database.optuna  # says so if its tables are from another version of Optuna
        # A notebook may change its folder while the dashboard runs.
        app = App(locate(location.path.absolute()) if location.path else location, _load, MARK)
    return Dashboard(app, host, port, on_close=app.close)


def _load(database: Database, study: str) -> Results:
    return StudyFrames(database, study).results()
