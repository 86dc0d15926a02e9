"""Several studies, subsets, and a control."""

from dataclasses import replace

import numpy as np
import pytest

import pbap
from pbap import Berth, InputError, Instance, Ship
from pbap.analysis.statistics import holm
from tests.analysis.made_up import noisy, study, trial


def named(name, *trials, contents=None, seeds_from=0, **fields):
    """A study whose instances differ in content. `contents` numbers them, by name."""
    results = study(*trials, name=name, **fields)
    contents = {
        one: int(one[1:]) if one[0] == "i" else 100 + int(one[4:]) for one in results.instances
    } | (contents or {})
    instances = {
        one: Instance(one, (Ship("A", contents[one], 100),), (Berth("1"),)) for one in contents
    }
    finals = results.finals.assign(seed=results.finals["seed"] + seeds_from)
    return replace(results, instances=instances, finals=finals)


def means(comparison):
    return dict(zip(comparison.arms["arm"], comparison.arms["mean"], strict=True))


def has_note(comparison, text):
    return any(text in note for note in comparison.notes)


def test_two_studies_compare_as_one_study_with_both_arms():
    a, b = trial("a", noisy(110)), trial("b", noisy(112, seed=1))
    joined, whole = pbap.compare(named("x", a), named("y", b)), pbap.compare(named("z", a, b))
    assert joined.to_dict() == whole.to_dict() | {"study": "x + y"}
    assert pbap.compare(study=[named("x", a), named("y", b)]).verdict == whole.verdict


def test_instances_match_by_content_and_not_by_name():
    x = named("x", trial("a", [[110], [120], [130]]))
    y = named("y", trial("b", [[131], [999], [111]]), contents={"i0": 2, "i1": 7, "i2": 0})
    comparison = pbap.compare(x, y)
    assert comparison.paper[["instance", "a_mean", "b_mean"]].to_numpy().tolist() == [
        ["i0", 110, 111],
        ["i2", 130, 131],
    ]
    assert has_note(comparison, "the 2 instances that the studies share, of 3 in x and 3 in y")
    assert has_note(comparison, "different content under the same name")
    with pytest.raises(InputError, match="no instance in common"):
        pbap.compare(x, named("y", trial("b", [[1]]), contents={"i0": 9}))


def test_arms_of_one_name_are_told_apart_by_their_study():
    x = named("x", trial("sga", [[110]]), trial("own", [[105]]))
    y = named("y", trial("sga", [[120]]))
    assert means(pbap.compare(x, y)) == {"own": 105, "x/sga": 110, "y/sga": 120}
    assert means(pbap.compare(x, y, arms="sga")) == {"x/sga": 110, "y/sga": 120}
    assert means(pbap.compare(x, y, arms=["x/own"], control="y/sga")) == {"own": 105, "y/sga": 120}
    with pytest.raises(InputError, match="any of x/sga and y/sga"):
        pbap.compare(x, y, control="sga")
    with pytest.raises(InputError, match="no arm 'onw'"):
        pbap.compare(x, arms="onw")
    with pytest.raises(InputError, match="named twice"):
        pbap.compare(x, x)


def test_every_arm_gets_the_same_number_of_seeds():
    x = named("x", trial("a", [[101, 110, 112, 114]]))
    comparison = pbap.compare(x, named("y", trial("b", [[120, 122, 124]]), seeds_from=1))
    assert means(comparison) == {"a": 112, "b": 122}
    assert has_note(comparison, "(4 in x and 3 in y), so every arm is compared on 3 seeds")


def test_other_seeds_are_paired_in_order_and_other_budgets_are_named():
    a, b = trial("a", noisy(110)), trial("b", noisy(112, seed=1))
    y = named("y", b, seeds_from=50, arms={"b": {"budget": 9}})
    comparison = pbap.compare(named("x", a), y)
    assert comparison.pairs.equals(pbap.compare(named("z", a, b)).pairs)
    assert "× 10 seeds" in comparison.verdict
    assert "differ in budget" in comparison.verdict
    assert has_note(comparison, "paired in rising order")
    assert comparison.runs["seed"].max() == 59


def tuned(name, arm, held_out, **more):
    tried = (trial(arm, noisy(level, 3), params={"p": level}) for level in (110, 115))
    return named(name, *tried, trial(arm, np.full((2, 4), held_out), stage="test"), **more)


def test_held_out_runs_count_where_the_studies_share_them():
    x = tuned("x", "a", 120)
    both = pbap.compare(x, tuned("y", "b", 130))
    assert (both.stage, means(both)) == ("test", {"a": 120, "b": 130})
    assert both.held_out["tuned_mean"].notna().all()

    plain = named("y", trial("b", np.full((2, 4), 125)), contents={"i0": 100, "i1": 101})
    mixed = pbap.compare(x, plain)
    assert means(mixed) == {"a": 120, "b": 125}
    assert "optimistic" not in mixed.verdict

    apart = pbap.compare(x, tuned("y", "b", 130, contents={"held0": 7, "held1": 8}))
    assert apart.stage == "tuning"
    assert "optimistic" in apart.verdict
    assert has_note(apart, "the tuning runs of x and y")


def test_all_arms_are_measured_from_the_tightest_reference():
    x = named("x", trial("a", [[120]], convergence=50.0), reference=80.0, exact=False)
    comparison = pbap.compare(x, named("y", trial("b", [[120]], convergence=20.0)))
    assert comparison.arms["mean_gap"].tolist() == pytest.approx([20, 20])
    assert comparison.convergence["convergence"].tolist() == pytest.approx([20, 20])


def test_a_pattern_keeps_some_instances():
    x = named("x", trial("a", [[110], [120], [190]]))
    assert means(pbap.compare(x, instances="i[01]")) == {"a": 115}
    assert means(pbap.compare(x, instances=["i0", "*2"])) == {"a": 150}
    assert pbap.compare(tuned("x", "a", 120), instances="held0").stage == "test"
    assert "optimistic" in pbap.compare(tuned("x", "a", 120), instances="i*").verdict
    with pytest.raises(InputError, match="matches none of i0, i1 and i2"):
        pbap.compare(x, instances="j*")


def test_a_control_is_corrected_over_its_own_pairs():
    levels = {"fast": 105, "twin": 110, "base": 110, "slow": 115, "slower": 120}
    arms = [trial(arm, noisy(levels[arm], 8, seed=n)) for n, arm in enumerate(levels)]
    results = study(*arms)
    comparison = pbap.compare(results, control="base")
    everyone = pbap.compare(results, pair_by="instance").pairs
    own = everyone[(everyone[["a", "b"]] == "base").any(axis="columns")]
    assert comparison.unit == "instance"  # 8 are enough for 4 tests, and not for 10
    assert comparison.pairs["p_value"].tolist() == holm(own["p_uncorrected"]).tolist()
    assert len(comparison.convergence_pairs) == 4
    for finding in ("fast beats base (", "base beats slow and slower (", "tell base from twin"):
        assert finding in comparison.verdict


def test_a_reference_passes_over_an_instance_that_one_study_tunes_on_and_another_holds_out():
    y = tuned("y", "b", 130, contents={"i0": 101, "held1": 0})
    comparison = pbap.compare(tuned("x", "a", 120), y, reference="best")
    assert comparison.arms["mean_gap"].tolist() == pytest.approx([0, 100 / 12])


def test_joined_studies_keep_their_own_notes():
    x = named("x", trial("a", [[110]]), notes=("A metric has no value.",))
    assert has_note(pbap.compare(x, named("y", trial("b", [[120]]))), "x: A metric has no value.")
