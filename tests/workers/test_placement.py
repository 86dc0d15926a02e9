"""pbap where Ray is not installed."""

import sys

import pytest

import pbap
from tests.support import outcome, study, undisturbed


@pytest.fixture(autouse=True)
def without_ray(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)


@pytest.mark.parametrize("workers", [None, 2])
def test_a_study_runs_in_this_process_with_a_notice(workers, caplog):
    assert pbap.run(study(), workers=workers).finished
    assert caplog.text.count("Ray is not installed") == 1
    assert outcome() == undisturbed(study())
    assert caplog.text.count("Ray is not installed") == 1  # workers=0 needs none


def test_a_cluster_is_refused():
    with pytest.raises(pbap.InputError, match=r"cluster cannot be used.*Ray is not installed"):
        pbap.run(study(), address="auto")
    with pytest.raises(pbap.InputError, match=r"cluster cannot be used.*Ray is not installed"):
        pbap.submit(study(), address="http://127.0.0.1:1", storage="/data/pbap.db")


def test_python_callers_are_told_keywords():
    with pytest.raises(
        pbap.InputError, match="workers=0 runs without Ray, so it takes no `address`"
    ):
        pbap.run(study(), workers=0, address="auto")
