import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import pbap
from pbap import InputError
from pbap.solvers.catalog import BUILT_IN
from pbap.study.definition.growth import grown
from pbap.study.definition.resolve import resolve
from tests.support import optuna_trials, outcome, sql, stored_runs, study, tpe_study, write


def test_a_wider_grid_and_a_new_arm_are_appended():
    pbap.run(study(), workers=0)
    before = pbap.export("small").query("arm == 'sga'")
    arms = {"fcfs": {}, "cga": {"population": [10, 30]}, "sga": {"mutation_rate": [0.1, 0.2, 0.6]}}
    assert pbap.run(study(arms=arms), workers=0).trials_done == 6
    assert pbap.export("small")["seconds"][:12].equals(before["seconds"])
    assert [t.params["mutation_rate"] for t in optuna_trials("small/sga")] == [0.2, 0.6, 0.1]
    assert [t.params["population"] for t in optuna_trials("small/cga")] == [30, 10]


def test_a_grid_may_grow_by_a_parameter_that_was_inactive():
    pbap.run(study(arms={"sga": {"selection": "rank"}}), workers=0)
    wider = {"selection": ["rank", "tournament"], "tournament_size": [3, 4]}
    assert pbap.run(study(arms={"sga": wider}), workers=0).trials_done == 3


def test_a_grid_that_grows_by_an_optional_parameter_shows_its_default_in_the_old_trials():
    arm = {"chromosome": "order"}
    pbap.run(study(arms={"sga": arm}, evaluations=60), workers=0)
    pbap.run(study(arms={"sga": arm | {"crossover": ["pmx", "ox"]}}, evaluations=60), workers=0)
    assert pbap.export("small", "trials")["crossover"].tolist() == ["pmx", "ox"]
    assert pbap.compare("small").parameters["parameter"].tolist() == ["crossover"]


def test_a_grown_study_has_no_held_out_runs_until_its_winner_is_known():
    keys = tpe_study(trials=2, test={"instances": ["paper:3"]})
    pbap.run(keys, workers=0)
    pbap.copy("small", to="copy.db")
    status = pbap.run(keys, trials=9, workers=0, time_limit=1e-9)
    assert (status.finished, status.runs_done) == (False, 12)
    assert pbap.copy("small", storage="copy.db", to="pbap.db") == status
    assert pbap.copy("small", to="copy.db") == status


@pytest.mark.parametrize("trials", [0, 2.5, "3"])
def test_a_total_is_a_whole_number(trials):
    with pytest.raises(InputError, match="`trials` cannot be"):
        pbap.run(tpe_study(), trials=trials, workers=0)


def test_a_stored_total_never_shrinks():
    pbap.run(tpe_study(trials=3), workers=0, trials=5)
    assert pbap.run(tpe_study(trials=3), workers=0).trials_total == 5
    assert pbap.resume("small", workers=0, trials=2).trials_done == 5
    assert pbap.load_results("small").provenance["command"] == "pbap run study.toml --trials 5"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seeds": 2}, "seeds = 3, not 2"),
        ({"evaluations": 400}, "300 evaluations for arms.sga, not 400"),
        ({"objective": "gap"}, "objective = "),
        ({"sampler": "qmc"}, "sampler = 'grid', not 'qmc'"),
        ({"racing": True}, "racing = false, not true"),
        ({"instances": ["paper:1"]}, "2 instances, not 1"),
        ({"instances": ["paper:1", "paper:3"]}, "instances: 'paper:2'"),
        ({"instances": ["paper:1", "paper:3", "paper:4"]}, "'paper:2' is now gone"),
        ({"arms": {"sga": {"mutation_rate": [0.2, 0.6]}}}, "arms.cga, which is now gone"),
        ({"arms": {"sga": {"mutation_rate": [0.2]}, "cga": {}}}, "arms.sga.mutation_rate = "),
    ],
)
def test_any_other_change_is_refused_by_its_field(changes, message):
    pbap.run(study(), workers=0)
    before = outcome()
    with pytest.raises(InputError, match=message):
        pbap.run(study(**changes), workers=0)
    assert outcome() == before


def test_a_new_name_computes_only_what_is_new():
    pbap.run(study(), workers=0)
    sql("UPDATE pbap_runs SET seconds = 1234")
    pbap.run(study(seeds=4), name="more", workers=0)
    assert (pbap.export("more")["seconds"] == 1234).sum() == 18
    assert stored_runs() == 24


def test_a_study_resumes_after_its_files_have_gone_and_sees_when_they_change():
    path = write(study(instances=["one.txt"]), "project/study.toml")
    Path("project/one.txt").write_text("2\n1\n0 1\n0\n4\n3\n100\n100 100\n")
    assert pbap.run(path, workers=0, trials=1).trials_done == 2
    Path("project/one.txt").write_text("2\n1\n0 1\n0\n5\n3\n100\n100 100\n")
    with pytest.raises(InputError, match=r"'one.txt' has other content"):
        pbap.run(path, workers=0)
    shutil.rmtree("project")
    assert pbap.resume("small", workers=0, trials=2).trials_done == 3
    assert set(pbap.export("small")["objective"]) == {4 + 6}


def test_a_study_from_an_older_revision_reports_and_says_how_to_go_on(monkeypatch):
    pbap.run(study(), workers=0)
    before = outcome()
    monkeypatch.setitem(BUILT_IN, "cga", replace(BUILT_IN["cga"], revision="next"))
    for go_on in (lambda: pbap.resume("small", workers=0), lambda: pbap.run(study(), workers=0)):
        with pytest.raises(InputError, match=r"pbap.resume\('small', name='NEW_NAME'"):
            go_on()
    assert outcome() == before
    assert pbap.resume("small", name="again", workers=0).finished
    assert stored_runs() == 18 + 6


def test_a_dry_run_counts_what_is_stored_and_stores_nothing():
    cold = pbap.estimate(study(), workers=2)
    assert (cold.runs, cold.runs_stored, cold.seconds > 0) == (18, 0, True)
    assert not list(Path().iterdir())
    pbap.run(study(seeds=2), name="other", workers=0)
    assert pbap.estimate(study()).runs_stored == 12
    assert list(pbap.status()["name"]) == ["other"]
    keys = tpe_study(trials=4, test={"instances": ["paper:3"], "seeds": 1})
    pbap.run(keys, workers=0)
    done, more = pbap.estimate(keys), pbap.estimate(keys, trials=6)
    assert (done.runs, done.runs_stored, done.seconds) == (26, 26, 0)
    assert (more.runs, more.runs_stored) == (38, 24)


def test_a_time_limit_stops_even_a_long_run_and_keeps_the_study():
    status = pbap.run(study(evaluations=10**11), workers=0, time_limit=1)
    assert (status.finished, status.running, status.runs_done) == (False, False, 0)


def with_tenure(tenure):
    return study(arms={"mine": {"command": ["true", "{instance}", "{tenure}"], "tenure": tenure}})


@pytest.mark.parametrize("tenure", [[False, 0, 5], [5, 1, 1.0], [1.0, True], [0.0, -0.0]])
def test_choices_that_are_equal_but_written_differently_are_refused(tenure):
    with pytest.raises(InputError, match=r"tenure has both .* make them texts"):
        resolve(with_tenure(tenure))
    assert resolve(with_tenure(list(map(str, tenure)))).spec.trials == len(tenure)


def test_false_does_not_continue_a_study_of_0_but_1_is_a_rate_of_one():
    with pytest.raises(InputError, match=r"tenure = \[0, 5\], not \[False, 5\]"):
        grown(resolve(with_tenure([0, 5])).spec, resolve(with_tenure([False, 5])).spec)
    assert resolve(study(arms={"sga": {"mutation_rate": [1, 1.0]}})).spec.trials == 1
