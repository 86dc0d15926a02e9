"""The launch files that no test can run are at least well formed and closed to the world."""

import yaml

from tests.support import ROOT


def load(name):
    return yaml.safe_load((ROOT / "cluster" / name).read_text())


def test_the_launcher_file_meets_rays_schema():
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = prepare_config(load("ray-launcher.yaml"))
    validate_config(config)
    assert config["auth_mode"] == "token"
    for kind in ("head", "worker"):
        stop, start = config[f"{kind}_start_ray_commands"]
        assert stop.endswith("ray stop") and "ray start" in start


def test_compose_publishes_loopback_ports_only_and_demands_a_token():
    services = load("compose.yaml")["services"]
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)
    for name in ("head", "worker"):
        assert services[name]["environment"]["RAY_AUTH_TOKEN"].startswith("${RAY_AUTH_TOKEN:?")


def test_the_ray_job_has_a_token_and_no_outside_service():
    cluster = load("rayjob.yaml")["spec"]["rayClusterSpec"]
    assert cluster["authOptions"] == {"mode": "token"}
    assert cluster["headGroupSpec"]["serviceType"] == "ClusterIP"
