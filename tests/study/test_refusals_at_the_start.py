from pathlib import Path

import pytest

import pbap
from pbap.api import studies
from tests.support import study


def test_a_new_study_cannot_be_named_like_an_option_but_a_stored_one_goes_on(monkeypatch):
    keys = study(name="-x", seeds=1, arms={"fcfs": {}})
    with pytest.raises(pbap.InputError, match="take it for an option"):
        pbap.run(keys, workers=0)
    assert not Path("pbap.db").exists()
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(studies, "check_new_name", lambda *_: None)
        pbap.run(keys, workers=0)
    assert pbap.run(keys, workers=0).finished and pbap.resume("-x", workers=0).finished
    with pytest.raises(pbap.InputError, match="take it for an option"):
        pbap.resume("-x", name="-y", workers=0)


@pytest.mark.parametrize("population", [10_000, [30, 10_000], {"low": 2, "high": 10_000}])
def test_a_population_too_large_for_an_instance_is_refused_before_any_run(population):
    large = {"generate": {"ships": 3000, "berths": 2}}
    arms = {"sga": {"population": population}}
    with pytest.raises(pbap.InputError, match=r"arms.sga: instance .*population up to 8,330"):
        pbap.run(study(instances=["paper:1", large], sampler="random", arms=arms), workers=0)
    assert not Path("pbap.db").exists()
