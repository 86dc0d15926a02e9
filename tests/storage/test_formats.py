"""formats/N.db was written by the release that introduced format N, and is never rewritten."""

import shutil
from pathlib import Path

import pytest

import pbap
from pbap.solvers.catalog import BUILT_IN
from tests.support import optuna_trials, outcome

FILES = sorted((Path(__file__).parent / "formats").glob("*.db"))


@pytest.fixture(params=FILES, ids=lambda path: path.stem, autouse=True)
def stored(request):
    shutil.copy(request.param, "pbap.db")


def test_it_opens_whole_and_compares():
    trials, runs = pbap.export("kept", "trials"), pbap.export("kept")
    assert list(trials["runs"]) == [12, 9, 9, 12, 12, 12, 12]
    assert list(trials["state"]) == [
        trial.state.name for arm in ("sga", "mine") for trial in optuna_trials(f"kept/{arm}")
    ]
    assert (len(runs), runs["objective"].sum()) == (78, pytest.approx(9430308.75))
    assert len(pbap.export("kept", "curves")) == 930
    comparison = pbap.compare("kept")
    assert comparison.arms.set_index("arm")["mean"].to_dict() == {"mine": 237235.4, "sga": 238723.4}
    assert comparison.results.instances["ships.csv"].clock.origin is not None
    assert pbap.report(comparison.results, "report.html").exists()


def test_each_study_in_it_passes_verify():
    for name in pbap.status()["name"]:
        found = pbap.verify(name)
        assert found.checked and not found.mismatches


def test_it_resumes_or_says_how_to_go_on(storage):
    pbap.copy("kept", to=storage)
    assert outcome("kept", storage) == outcome("kept")
    if pbap.load_results("kept").arms["revision"][0] != BUILT_IN["sga"].revision:
        with pytest.raises(pbap.InputError, match="name='NEW_NAME'"):
            pbap.resume("kept", workers=0)
        assert pbap.resume("kept", name="again", workers=0).finished
        return
    for place in (None, storage):
        status = pbap.resume("kept", storage=place, trials=8, workers=0)
        assert (status.finished, status.trials_done) == (True, 9)
    assert outcome("kept", storage) == outcome("kept")


@pytest.mark.parametrize("stored", FILES[2:], ids=lambda path: path.stem, indirect=True)
def test_it_keeps_its_variants_and_the_values_of_its_metric():
    runs = pbap.export("varied", metric="max_wait")
    assert set(zip(runs["ships"], runs["priority"], runs["set"], strict=True)) == {
        (ships, priority, "A") for ships in (6, 7) for priority in (0, 1)
    }
    assert runs["longest"].equals(runs["max_wait"].where(runs["ships"] == 6))
    comparison = pbap.compare("varied")
    assert comparison.arms["mean"].tolist() == [pytest.approx(9.05625)]
    assert 300 in comparison.runs["reference"].tolist()
    assert "seven ships" in " ".join(comparison.notes)
