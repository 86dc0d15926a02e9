"""The private names that pbap uses still exist in the installed Ray, and stay in one module."""

import importlib
import inspect
import logging
import platform
import re
import socket

import pytest

from pbap.workers import ray_private
from pbap.workers.ray_start import join_error
from tests.support import ROOT


def test_no_other_module_uses_a_private_name_of_ray():
    private = re.compile(r"\bray(\.\w+)*\._|_do_request|_temp_dir|_system_config|Logger\(.ray")
    files = (ROOT / "pbap").rglob("*.py")
    users = [file.name for file in files if private.search(file.read_text(encoding="utf-8"))]
    assert users == ["ray_private.py"]


@pytest.mark.slow
def test_the_installed_ray_has_them():
    import ray

    for option in ray_private.local_options("folder"):
        assert f'kwargs.pop("{option}"' in inspect.getsource(ray.init)
    for name in ray_private.CHATTY_LOGGERS:
        used = vars(importlib.import_module(name)).values()
        assert name in (one.name for one in used if isinstance(one, logging.Logger))
    with ray_private.private_start():
        pass


@pytest.mark.slow
def test_the_jobs_client_gives_up_on_a_server_that_never_answers(monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "a" * 64)
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        pytest.raises(OSError, match="timed out"),
    ):
        ray_private.jobs_client(f"http://127.0.0.1:{server.getsockname()[1]}", 0.2, 0.2)


@pytest.mark.slow
def test_a_version_mismatch_names_both_versions():
    import ray
    from ray._private.utils import check_version_info

    with pytest.raises(RuntimeError) as raised:
        check_version_info({"ray_version": "2.9.0", "python_version": "3.8.1"}, "node 1.2.3.4")
    message = str(join_error("head:6379", raised.value))
    assert "runs Ray 2.9.0 on Python 3.8.1" in message
    assert f"runs Ray {ray.__version__} on Python {platform.python_version()}" in message


def test_a_failure_to_connect_points_to_the_authentication():
    error = ConnectionError("Failed to connect to Ray cluster at head:6379")
    assert "RAY_AUTH_MODE" in str(join_error("head:6379", error))
