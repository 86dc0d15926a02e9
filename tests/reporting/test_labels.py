"""No label makes two things look like one, and no title or column misnames its numbers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.text import Text
from scipy.stats import wilcoxon

import pbap
from pbap.reporting.printed.kinds import KINDS
from pbap.reporting.style import short_names
from pbap.reporting.tables import show_table
from tests.analysis.made_up import noisy, study, trial

LONG = [f"a_long_common_beginning_pop{size}_and_a_long_common_ending" for size in (10, 20, 40)]


@given(st.sets(st.text("ab", max_size=14), max_size=12), st.integers(5, 12))
def test_different_names_get_different_labels(names, width):
    assert len(set(short_names(names, width).values())) == len(names)


@pytest.fixture(scope="module")
def long_arms():
    return pbap.Comparison(study(*(trial(arm, noisy(110 + n)) for n, arm in enumerate(LONG))))


@pytest.mark.parametrize("kind", ["convergence", "ecdf", "boxes", "ranks"])
def test_a_printed_figure_shows_where_names_differ(long_arms, kind):
    texts = " ".join(text.get_text() for text in KINDS[kind].draw(long_arms, 3.3).findobj(Text))
    assert all(f"pop{size}" in texts for size in (10, 20, 40))


@pytest.mark.parametrize(
    "plot", [pbap.plot_convergence, pbap.plot_distributions, pbap.plot_instances, pbap.plot_scaling]
)
def test_so_does_a_figure_of_the_report(long_arms, plot):
    names = " ".join(trace.name or "" for trace in plot(long_arms).data)
    assert all(f"pop{size}" in names for size in (10, 20, 40))


def test_values_that_round_alike_or_are_equal_in_python_stay_apart():
    settings = [{"x": x, "y": y} for x in (0.123411, 0.123422) for y in (False, 0, 5)]
    trials = [trial("a", noisy(110 + n), params=params) for n, params in enumerate(settings)]
    comparison = pbap.Comparison(study(*trials))
    assert comparison.settings["setting"].nunique() == 6
    figure = pbap.plot_heatmap(comparison, "a", x="x", y="y")
    assert figure.layout.xaxis.ticktext == ("0.123411", "0.123422")
    assert figure.layout.yaxis.ticktext == ("false", "0", "5")
    assert np.argsort(np.array(figure.data[0].z).T.ravel()).tolist() == list(range(6))


def test_wilcoxons_p_has_its_own_column():
    a, b = noisy(110, 12, 4, seed=1), noisy(112, 12, 4, seed=2)
    comparison = pbap.Comparison(study(trial("a", a), trial("b", b)))
    (pair,) = comparison.pairs.itertuples()
    assert pair.p_wilcoxon == pytest.approx(wilcoxon(a.mean(axis=1), b.mean(axis=1)).pvalue)
    assert pair.p_uncorrected == pair.p_seeds > pair.p_wilcoxon
    assert "a test over the seeds" in comparison.verdict


def test_the_table_of_arms_says_how_it_is_ranked(long_arms):
    assert show_table(long_arms, "arms").title == "Final service time, ranked by mean gap"


def test_a_users_algorithm_gets_no_last_generation():
    runs = [trial(arm, noisy(110), params={"population": 50}) for arm in ("mine", "sga")]
    results = study(*runs, arms={"mine": {"algorithm": "mine.py:solve"}})
    last = pbap.Comparison(results).convergence.set_index("arm")["last_generation"]
    assert np.isnan(last["mine"])
    assert last["sga"] == 10
