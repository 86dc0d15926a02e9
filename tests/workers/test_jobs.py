"""What `submit` says when the Jobs API does not take a study."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import pbap
from pbap.workers import jobs

pytestmark = pytest.mark.slow


@pytest.fixture
def api(monkeypatch):
    """Starts a server that tells its version, and answers all else with the given status."""
    monkeypatch.setenv("RAY_AUTH_TOKEN", "a" * 64)
    ray = pytest.importorskip("ray")
    servers = []

    def start(status):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_response(200 if self.path.endswith("version") else status)
                self.end_headers()
                self.wfile.write(json.dumps({"ray_version": ray.__version__}).encode())

        servers.append(HTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=servers[-1].serve_forever, daemon=True).start()
        return f"http://127.0.0.1:{servers[-1].server_port}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def test_a_study_over_the_limit_is_told_its_size(api):
    from ray._private.ray_constants import DASHBOARD_CLIENT_MAX_SIZE

    assert jobs.LARGEST_UPLOAD_BYTES == DASHBOARD_CLIENT_MAX_SIZE
    with pytest.raises(pbap.InputError, match=r"takes 101\.0 MiB.*less than 100 MiB"):
        jobs.submit_job(api(413), "true", "study.json", bytes(101 * 2**20))


@pytest.mark.parametrize(
    ("status", "words"),
    [(401, "set RAY_AUTH_MODE=disabled"), (413, "answers, but the study did not reach it")],
)
def test_a_refusal_is_not_called_a_broken_tunnel(api, status, words):
    with pytest.raises(pbap.InputError, match=words):
        jobs.submit_job(api(status), "true", "study.json", b"{}")
