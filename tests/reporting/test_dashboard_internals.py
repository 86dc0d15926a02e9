"""What pbap assumes about Optuna Dashboard, held against the installed version."""

import json
import re
from pathlib import Path
from wsgiref.util import setup_testing_defaults

import optuna
import optuna_dashboard
import pytest

import pbap
from pbap.reporting.dashboard import internals
from tests.reporting.test_dashboard import arm_path, ask, run
from tests.support import ROOT


@pytest.fixture
def plain():
    storage = optuna.storages.InMemoryStorage()
    study = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler(0))
    study.optimize(lambda t: t.suggest_float("x", 0, 9) + t.suggest_int("y", 0, 1), n_trials=8)
    return storage, study


def get(storage, path, query=""):
    environ = {"PATH_INFO": path, "QUERY_STRING": query, "HTTP_ACCEPT_ENCODING": ""}
    setup_testing_defaults(environ)
    return b"".join(optuna_dashboard.wsgi(storage)(environ, lambda *_: None)).decode()


def test_the_routes_and_their_answers_are_as_assumed(plain):
    storage, study = plain
    number = internals.study_id(storage.get_all_studies()[0])
    assert number == storage.get_study_id_from_name(study.study_name)
    path = f"/api/studies/{number}"
    assert "Param x" in get(storage, f"/csv/{number}")
    assert len(json.loads(get(storage, path, "after=5"))["trials"]) == 3

    theirs = json.loads(get(storage, f"{path}/param_importances"))["param_importances"]
    shares = {entry["name"]: entry["importance"] for entry in theirs[0]}
    ours = internals.importance_answer([shares], study.trials[0].distributions)
    assert ours["param_importances"] == theirs


def test_additions_have_the_form_that_the_public_functions_give_them(plain):
    from plotly.graph_objects import Figure

    storage, study = plain
    path = f"/api/studies/{storage.get_study_id_from_name(study.study_name)}"
    ours, figure = json.loads(get(storage, path)), Figure()
    figures = {"a": figure.to_json()}
    internals.add_to_detail(
        ours, note="hello", attributes={"k": "v"}, hidden_attribute="", figures=figures
    )
    optuna_dashboard.save_note(study, "hello")
    optuna_dashboard.save_plotly_graph_object(study, figure, graph_object_id="pbap-a")
    study.set_user_attr("k", "v")
    assert ours == json.loads(get(storage, path))


def test_a_script_that_cannot_be_mended_is_not_served(plain):
    script = get(plain[0], internals.BUNDLE)
    assert "plotBackendRendering" not in internals.mended_bundle(script)
    with pytest.raises(pbap.PbapError, match="does not know this version"):
        internals.mended_bundle(script.replace("plotBackendRendering", "renamed"))


def test_no_private_module_of_the_dashboard_is_imported():
    private = re.compile(r"optuna_dashboard(\._| import _)")
    sources = (ROOT / "pbap").rglob("*.py")
    assert [path for path in sources if private.search(Path(path).read_text("utf-8"))] == []


def test_the_importance_route_gives_the_shares_of_compare():
    arms = {"sga": {"population": [4, 50], "mutation_rate": [0.0, 0.9]}, "fcfs": {}}
    run(arms=arms, seeds=8, evaluations=400, objective=["gap", "convergence"])
    table = pbap.compare("rates").parameters
    with pbap.dashboard(port=0) as server:
        (first, second), untuned = (
            json.loads(ask(server.url, f"/api{arm_path(server, arm)}/param_importances")[1])[
                "param_importances"
            ]
            for arm in ("rates/sga", "rates/fcfs")
        )
    assert [(one["name"], one["importance"]) for one in first] == list(
        zip(table["parameter"], table["importance"], strict=True)
    )
    trials = pbap.export("rates", "trials").query("arm == 'sga'")
    effects = {
        one["name"]: trials.groupby(one["name"])["convergence"].mean().var() for one in second
    }
    shares = [effect / sum(effects.values()) for effect in effects.values()]
    assert len(first) == len(second) == 2
    assert [one["importance"] for one in second] == pytest.approx(shares)
    assert untuned == [[], []]
