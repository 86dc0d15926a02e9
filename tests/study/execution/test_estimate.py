import pytest

import pbap
from tests.support import tpe_study

TEST = {"instances": ["paper:3"], "seeds": 2}
STEPS = {"sga": {"mutation_rate": {"low": 0.1, "high": 0.9, "step": 0.1}}}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"racing": True, "test": TEST},
        {"sampler": "grid", "trials": None, "arms": STEPS, "racing": True},
        {"sampler": "random", "trials": 3, "test": TEST},
    ],
)
def test_a_dry_run_finds_a_finished_study_under_any_name(changes):
    keys = tpe_study(**{"trials": 13, "window": 2, "seeds": 5, "evaluations": 100} | changes)
    status = pbap.run(keys, workers=0)
    assert bool(status.runs_saved) == ("racing" in changes)
    for name in (None, "other"):
        found = pbap.estimate(keys, name=name)
        assert (found.runs, found.runs_stored, found.seconds) == (*[status.runs_done] * 2, 0)
    assert list(pbap.status()["name"]) == ["small"]


def test_a_dry_run_counts_the_trials_that_a_longer_search_shares():
    pbap.run(tpe_study(trials=12), workers=0)
    longer = pbap.estimate(tpe_study(trials=15, test=TEST), name="longer")
    assert (longer.runs, longer.runs_stored) == (15 * 6 + 4, 12 * 6)
    assert pbap.estimate(tpe_study(trials=12, seed=1), name="unlike").runs_stored == 0
