import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from pbap import Berth, Instance, Ship
from tests import postgres as server
from tests.browser import browser, visit  # noqa: F401 (fixtures)
from tests.support import Background, require

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Every test works in an empty folder, so that none meets a real storage."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PBAP_STORAGE", raising=False)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def tiny():
    """Three ships and two berths, to check by hand. Ship C fits only North."""
    return Instance(
        "tiny",
        ships=(
            Ship("A", arrival=0, handling=(4, 6), length=100),
            Ship("B", arrival=1, handling=2, weight=3, length=150),
            Ship("C", arrival=2, handling=5, length=250, deadline=12),
        ),
        berths=(Berth("North", length=300), Berth("South", opens=2, closes=10, length=150)),
    )


@pytest.fixture
def cli():
    """Runs the real command, and checks its exit status and that it shows no traceback."""

    def run(*arguments, status=0, **options):
        command = [sys.executable, "-m", "pbap", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
        assert done.returncode == status, done.stderr
        assert status == 1 or "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def samples():
    """Other people's data files, which the project may read but not hold."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PBAP_SAMPLES", default))
    if not folder.is_dir():
        pytest.skip("the public samples are absent; set PBAP_SAMPLES to their folder")
    return folder


@pytest.fixture
def background():
    """Starts `pbap` commands, and ends those that the test leaves running."""
    started = []

    def start(*arguments, **options):
        started.append(Background(*arguments, **options))
        return started[-1]

    yield start
    for command in started:
        command.process.kill()
        command.process.wait()


@pytest.fixture(scope="session")
def postgres():
    require(server.programs() and find_spec("psycopg"), "PostgreSQL's server and psycopg")
    running = server.Postgres()
    yield running
    running.remove()


@pytest.fixture(params=["sqlite", "postgres"])
def storage(request):
    """A new storage of each kind."""
    if request.param == "sqlite":
        return "a {b} 100%?#é.db"
    return request.getfixturevalue("postgres").new_database()
