"""Optuna Dashboard on a storage."""

from pbap.analysis.results import Results
from pbap.reporting.dashboard.app import App
from pbap.reporting.dashboard.server import Dashboard
from pbap.storage.database import Database
from pbap.storage.location import StoragePlace, locate
from pbap.study.frames import StudyFrames
from pbap.study.mirror import MARK


def dashboard(
    *, storage: StoragePlace = None, port: int = 8080, host: str = "127.0.0.1"
) -> Dashboard:
    """Starts a read-only dashboard in the background, and returns it with its `url`.

    Args:
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.
        port: 0 takes any free one.
        host: The address to listen on. Whoever can reach it can read every study.
    """
    location = locate(storage)
    with Database(location) as database, database.explained():
        _ = database.optuna  # says so if its tables are from another version of Optuna
        # A notebook may change its folder while the dashboard runs.
        app = App(locate(location.path.absolute()) if location.path else location, _load, MARK)
    return Dashboard(app, host, port, on_close=app.close)


def _load(database: Database, study: str) -> Results:
    return StudyFrames(database, study).results()
