import csv
import json
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import optuna
import pytest

import pbap
from pbap.api.comparison import compare
from pbap.api.dashboard import dashboard
from pbap.reporting.dashboard.storage import ViewedStorage
from pbap.storage.location import locate

HOSTILE = "<script>alert(1)</script> ![a](/a) *b* | `c` &amp; $d$ www.a.invalid http://a.invalid"
RATES = {"crossover_rate": [0.3, 0.9], "mutation_rate": [0.1, 0.7]}

OWN_SOLVER = """
from pathlib import Path

import pbap

Path({marker!r}).touch()


@pbap.tunable()
def solve(problem, seed, budget):
    return [[], [], [], [], list(range(25))]
"""


def run(name="rates", arms=None, storage=None, progress=None, **keys):
    study = {"name": name, "instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 150}
    study |= {"arms": arms or {"cga": RATES}, **keys}
    return pbap.run(study, storage=storage, workers=0, progress=progress)


def ask(url, path, method="GET", body=None, **headers):
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=120)) as connection:
        connection.request(method, path, body, {"Content-Type": "application/json", **headers})
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


def arm_path(server, name):
    studies = json.loads(ask(server.url, "/api/studies")[1])["study_summaries"]
    return next(f"/studies/{one['study_id']}" for one in studies if one["study_name"] == name)


def detail(server, name):
    return json.loads(ask(server.url, f"/api{arm_path(server, name)}")[1])


def dump(storage):
    with closing(sqlite3.connect(storage)) as connection:
        return list(connection.iterdump())


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("dashboard") / "pbap.db"
    run(storage=path)
    arms = {"cga": RATES, HOSTILE: {"algorithm": "sga", **RATES}}
    run(f"two/{HOSTILE}", arms, path, objective=["service_time", "convergence"])
    return path


@pytest.fixture
def server(stored):
    with dashboard(storage=stored, port=0) as server:
        yield server


def test_an_arm_has_its_trials_curves_figures_and_the_verdict(server, stored):
    arm = detail(server, "rates/cga")
    assert len(arm["trials"]) == 4
    for trial in arm["trials"]:
        assert trial["intermediate_values"][-1]["value"] == pytest.approx(trial["values"][0])
    figures = [figure["id"].removeprefix("pbap-") for figure in arm["plotly_graph_objects"]]
    assert figures == ["convergence", "spread", "ecdf", "instances", "plan", "settings"]
    assert compare("rates", storage=stored).verdict in arm["note"]["body"]


def test_nothing_is_written_by_looking_and_every_change_is_refused(server, stored):
    before = dump(stored)
    for path in ("/api/studies/1", "/api/studies/1/param_importances", "/csv/1", "/favicon.ico"):
        with closing(HTTPConnection(urlsplit(server.url).netloc)) as connection:
            connection.request("GET", path)
            assert connection.getresponse().status == 200
    body = json.dumps({"study_name": "new", "directions": ["minimize"], "version": 1, "body": "x"})
    for method, path in [
        ("DELETE", "/api/studies/1"),
        ("POST", "/api/studies"),
        ("POST", "/api/studies/1/rename"),
        ("PUT", "/api/studies/1/note"),
        ("POST", "/api/trials/1/tell"),
        ("POST", "/incompatible-rdb-schema"),
    ]:
        status, answer = ask(server.url, path, method, body)
        assert (status, "read-only" in answer) == (405, True)
    assert dump(stored) == before


def test_each_kind_of_storage_is_shown_through_a_connection_that_cannot_write(storage):
    run(arms={"fcfs": {}}, storage=storage)
    viewed = ViewedStorage(locate(storage))
    with pytest.raises(optuna.exceptions.StorageInternalError) as refused:
        viewed.delete_study(1)
    viewed.engine.dispose()
    assert "readonly" in str(refused.value.__cause__).replace("-", "")
    with dashboard(storage=storage, port=0) as server:
        assert "fcfs" in detail(server, "rates/fcfs")["note"]["body"]


def test_showing_a_study_runs_none_of_its_own_algorithm():
    marker = Path("ran").absolute()
    Path("own.py").write_text(OWN_SOLVER.format(marker=str(marker)))
    run(arms={"own": {"algorithm": "own.py:solve"}})
    marker.unlink()
    with dashboard(port=0) as server:
        assert detail(server, "rates/own")["plotly_graph_objects"]
    assert not marker.exists()


def test_only_a_host_header_for_this_machine_is_served(server):
    assert server.url.startswith("http://127.0.0.1:")
    for host in ("localhost", "LOCALHOST:9000", "127.0.0.1:1", "[::1]:8080"):
        assert ask(server.url, "/api/studies", Host=host)[0] == 200
    for host in ("a.invalid", "localhost.a.invalid", "a.invalid@localhost", "192.0.2.1", ""):
        for path in ("/api/studies", "/dashboard", "/static/bundle.js"):
            assert ask(server.url, path, Host=host)[0] == 403


def test_another_address_is_warned_of_and_still_refuses_foreign_names(stored, caplog):
    with dashboard(storage=stored, port=0):
        assert not caplog.text
    with dashboard(storage=stored, port=0, host="0.0.0.0") as server:
        assert "anyone who can reach this machine" in caplog.text
        assert ask(server.url, "/api/meta", Host="192.0.2.1:8080")[0] == 200
        assert ask(server.url, "/api/meta", Host=socket.gethostname())[0] == 200
        assert ask(server.url, "/api/meta", Host="a.invalid")[0] == 403


def test_a_busy_port_a_bad_one_and_a_missing_storage_are_explained(server, stored):
    with pytest.raises(pbap.InputError, match=r"is in use.*port"):
        dashboard(storage=stored, port=urlsplit(server.url).port)
    with pytest.raises(pbap.InputError, match=r"port`? cannot be 70000"):
        dashboard(storage=stored, port=70_000)
    with pytest.raises(pbap.InputError, match=r"no pbap storage at pbap\.db"):
        dashboard(port=0)
    assert not list(Path().iterdir())


def test_it_follows_a_study_from_its_first_runs_to_its_end():
    run("other", {"fcfs": {}})
    notes = []
    with dashboard(port=0) as server:

        def look(status):
            if not notes and "rates/cga" in ask(server.url, "/api/studies")[1]:
                notes.append(detail(server, "rates/cga")["note"]["body"])

        run(progress=look)
        assert "not finished" in notes[0]
        assert "not finished" not in detail(server, "rates/cga")["note"]["body"]
        run(arms={"cga": RATES | {"crossover_rate": [0.3, 0.9, 1.0]}, "sga": {}})
        arm = detail(server, "rates/cga")
        assert len(arm["trials"]) == 6
        assert "sga" in arm["note"]["body"]


def test_it_shows_a_metric_that_was_added_while_it_watched():
    def latest(plan):
        return plan["end"].max()

    run()
    with dashboard(port=0) as server:
        run(metrics=[latest], progress=lambda _: detail(server, "rates/cga"))
        table = ask(server.url, "/explore/rates?format=csv&x=ships&metric=latest")[1]
    assert table == pbap.format_table(compare("rates", by="ships", metric="latest"), "by")


def test_a_study_that_takes_a_deleted_ones_id_shows_nothing_of_it():
    run()
    with dashboard(port=0) as server:
        path = f"/api{arm_path(server, 'rates/cga')}"
        assert "crossover_rate" in ask(server.url, path)[1]
        assert "crossover_rate" in ask(server.url, f"{path}/param_importances")[1]
        pbap.delete("rates")
        run("sizes", {"sga": {"population": [4, 6, 8, 10]}})
        assert f"/api{arm_path(server, 'sizes/sga')}" == path
        assert ask(server.url, f"{path}?after=4")[0] == 409  # from a page that was left open
        for part in ("?after=0", "/param_importances", "?after=4"):
            text = ask(server.url, path + part)[1]
            assert ("population" in text, "crossover_rate" in text) == (True, False)


def test_a_storage_that_is_removed_is_reported_and_its_successor_is_shown():
    run()
    with dashboard(port=0) as server:
        detail(server, "rates/cga")
        Path("pbap.db").unlink()
        assert ask(server.url, "/api/studies")[0] == 503
        assert not Path("pbap.db").exists()
        run("next", {"fcfs": {}})
        assert "fcfs" in detail(server, "next/fcfs")["note"]["body"]


def test_other_optuna_studies_show_with_feasibility_first_and_a_safe_download():
    run("other", {"fcfs": {}})
    study = optuna.create_study(storage="sqlite:///pbap.db", study_name="plain")
    space = {"style": optuna.distributions.CategoricalDistribution(["=1+1"])}
    for value, infeasible in ((-3.0, 2), (-2.0, 0), (-1.0, 0)):
        trial = optuna.trial.create_trial(
            value=value,
            params={"style": "=1+1"},
            distributions=space,
            constraints={"n": infeasible},
        )
        study.add_trial(trial)
    with dashboard(port=0) as server:
        plain = detail(server, "plain")
        table = ask(server.url, arm_path(server, "plain").replace("studies", "csv"))[1]
    assert [trial["number"] for trial in plain["best_trials"]] == [1]
    assert plain["trials"][0]["constraints"] == [2]
    assert list(csv.reader(table.splitlines()))[1] == ["0", "COMPLETE", "-3.0", "'=1+1"]


def test_the_command_prints_its_address_and_nothing_more_until_ctrl_c(stored):
    command = [sys.executable, "-m", "pbap", "dashboard", "--port", "0", "--storage", stored]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            url = process.stdout.readline().strip()
            assert url.endswith("/overview")
            assert "Ctrl-C" in process.stderr.readline()
            for path in ("", "/param_importances", "/plot/contour"):
                assert ask(url, f"/api/studies/1{path}")[0] == 200
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60) == ("", "")
        finally:
            process.kill()
    assert process.returncode == 130


def test_a_browser_draws_the_figures_and_keeps_names_as_text(server, visit):
    seen = visit(f"{server.url}dashboard{arm_path(server, f'two/{HOSTILE}/{HOSTILE}')}")
    page = seen.page
    for figure in ("pareto", "convergence", "spread", "ecdf", "instances", "settings"):
        drawn = f"[id='user-defined-plot:pbap-{figure}'] :is(.trace, .hm)"
        page.wait_for_selector(drawn, state="attached", timeout=120_000)
    legend = page.locator("[id='user-defined-plot:pbap-pareto'] .legendtext").all_text_contents()
    assert any(name.startswith("<script>alert(") for name in legend)
    page.click("a[href$='/note']")
    page.wait_for_selector("blockquote", timeout=120_000)
    texts = page.locator("main :is(h2, blockquote, td)").all_inner_texts()
    heading, verdict, *cells = (text.replace("\N{WORD JOINER}", "").strip() for text in texts)
    assert heading == f"two/{HOSTILE}"
    assert HOSTILE in verdict
    assert HOSTILE in cells
    assert page.locator("main :is(a, img, em, code, script)").count() == 0
    assert seen.errors == seen.outside == []
