"""The tuned setting against the algorithm's defaults, on held-out runs."""

import pytest

import pbap
from tests.analysis.made_up import noisy, study, trial


def tuned(arm, held_out, defaults):
    tried = [trial(arm, noisy(110 + x), params={"x": x}) for x in range(2)]
    return [*tried, trial(arm, held_out, stage="test"), trial(arm, defaults, stage="defaults")]


@pytest.mark.parametrize(
    ("held_out", "better", "warning"),
    [
        (noisy(138, seed=1), "defaults", "beyond chance"),
        (-noisy(120, seed=1), "defaults", "beyond chance"),
        (noisy(129)[::-1] + 0.01, None, "may be chance"),
        (noisy(129), None, None),
        (noisy(120, seed=1), "tuned", None),
    ],
)
def test_tuning_that_ends_behind_the_defaults_is_named(held_out, better, warning):
    comparison = pbap.compare(study(*tuned("a", held_out, noisy(129))))
    assert comparison.to_dict()["held_out"][0]["better"] == better
    notes = [note for note in comparison.notes if "own defaults" in note]
    assert [warning in note for note in notes] == ([True] if warning else [])
    assert ("worse than its defaults" in comparison.verdict) == (better == "defaults")


def test_p_is_corrected_for_the_tuned_arms_alone():
    arms = [one for arm in "ab" for one in tuned(arm, noisy(120, seed=1), noisy(129))]
    fixed = [trial("c", noisy(150), stage=stage) for stage in ("tuning", "test", "defaults")]
    table = pbap.compare(study(*arms, *fixed)).held_out.set_index("arm")
    assert table["p_value"].dropna().to_dict() == pytest.approx({"a": 4 / 2**10, "b": 4 / 2**10})
