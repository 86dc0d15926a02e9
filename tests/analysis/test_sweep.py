"""Cuts by factors, metrics and references, against plain pandas on the exports."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import pbap
from pbap import InputError
from pbap.analysis.metrics import TAKEN_NAMES
from pbap.analysis.pairs import design_warning
from tests.analysis.made_up import noisy, study, trial
from tests.analysis.test_selection import named
from tests.release.subjects import unpack_sqlite
from tests.release.test_release import RELEASES

GRID = {"population": [10, 30], "mutation_rate": [0.1, 0.9]}
STUDY = {
    "name": "sweep",
    "instances": [
        {"generate": {"ships": ships, "berths": berths, "seed": seed}}
        for ships, berths, seed in product([8, 16], [2, 3], [1, 2])
    ],
    "seeds": 3,
    "evaluations": 600,
    "arms": {"sga": GRID, "cga": GRID, "fcfs": {}},
}


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "sweep.db"
    pbap.run(STUDY, storage=path, workers=0)
    return path


@pytest.fixture(scope="module")
def results(database):
    return pbap.load_results("sweep", storage=database)


@pytest.fixture(scope="module")
def exported(database, results):
    runs = pbap.export("sweep", storage=database)
    instances = runs["instance"].map(results.instances)
    runs["ships"] = [len(instance.ships) for instance in instances]
    runs["berths"] = [len(instance.berths) for instance in instances]
    runs["reference"] = runs["objective"] / (1 + runs["gap"] / 100)
    return runs, pbap.export("sweep", "curves", storage=database)


def by_pandas(runs, factors):
    keys = [*factors, "arm"]
    means = runs.groupby([*keys, "trial"], as_index=False)["objective"].mean().round(9)
    best = means.sort_values(["objective", "trial"]).drop_duplicates(keys)
    chosen = runs.merge(best[[*keys, "trial"]])
    table = chosen.groupby(keys).agg(
        trial=("trial", "first"),
        runs=("seed", "size"),
        mean=("objective", "mean"),
        mean_gap=("gap", "mean"),
    )
    seeds = chosen.groupby([*keys, "seed"])["objective"].mean().groupby(keys)
    return table.assign(mean_ci=stats.t.ppf(0.975, 2) * seeds.sem())


@settings(max_examples=15)
@given(
    st.lists(st.sampled_from(["ships", "berths", *GRID]), min_size=1, max_size=3, unique=True),
    st.sets(st.integers(1, 600), max_size=2),
    st.sets(st.integers(0, 7), max_size=4),
)
def test_every_cut_is_a_plain_grouping_of_the_exports(results, exported, factors, at, subset):
    runs, curves = exported
    names = [list(results.instances)[place] for place in subset]
    table = pbap.compare(results, by=factors, at=sorted(at), instances=names).by
    runs = runs[runs["instance"].isin(names)] if names else runs
    if at:
        key, parts = ["arm", "trial", "instance", "seed"], []
        for budget in at:
            then = curves[curves["evaluations"] <= budget].groupby(key)["objective"].min()
            part = runs.drop(columns="objective").join(then, on=key).assign(evaluations=budget)
            parts.append(part.assign(gap=100 * (part["objective"] / part["reference"] - 1)))
        runs, factors = pd.concat(parts), [*factors, "evaluations"]
    expected = by_pandas(runs, factors)
    found = table.set_index([*factors, "arm"]).sort_index()[expected.columns]
    assert found.index.tolist() == expected.index.tolist()
    assert found.to_numpy(float) == approx(expected.to_numpy(float), abs=1e-7)


def test_a_gas_value_at_a_budget_is_that_of_a_shorter_run(results):
    pbap.run(STUDY | {"evaluations": 205}, workers=0)
    short = pbap.compare("sweep", by=["ships", *GRID]).by
    cut = pbap.compare(results, by=["ships", *GRID], at=205).by
    assert cut["mean"].tolist() == short["mean"].tolist()


def test_a_metric_is_that_of_the_exported_plans_and_keeps_the_winners(database, results):
    plans = pbap.export("sweep", "plans", storage=database)
    waits = plans["start"] - plans["arrival"]
    longest = waits.groupby([plans["arm"], plans["instance"], plans["seed"]]).max()
    comparison = pbap.compare(results, metric="max_wait")
    arms = comparison.arms.set_index("arm")
    assert arms["mean"].to_dict() == approx(longest.groupby("arm").mean().to_dict())
    assert arms["mean"].is_monotonic_increasing
    assert arms["trial"].to_dict() == results.arms.set_index("arm")["winner"].to_dict()
    for pair in comparison.pairs.itertuples():
        assert pair.difference == approx(arms.loc[pair.b, "mean"] - arms.loc[pair.a, "mean"])
    by_cost, by_wait = (pbap.compare(results, by="ships", metric=m).by for m in (None, "max_wait"))
    assert by_wait["trial"].tolist() == by_cost["trial"].tolist()
    assert (by_wait["mean"] < by_cost["mean"]).all()


def test_occupancy_names_no_winner_and_an_empty_group_no_value(results):
    comparison = pbap.compare(results, metric="occupancy")
    assert comparison.pairs["winner"].isna().all()
    assert "no better or worse" in comparison.verdict
    overdue = pbap.compare(results, metric="overdue", by="ships")
    assert overdue.verdict.startswith("Cannot tell")
    assert {row["mean"] for row in overdue.to_dict()["arms"]} == {None}


@pytest.mark.parametrize("metric", ["gap", "convergence", "waited", "occupancy", "overdue"])
def test_a_report_takes_every_kind_of_metric(results, metric):
    page = pbap.report(results, "report.html", metric=metric, by="ships", reference="best")
    assert '<section id="levels">' in page.read_text()


def test_settings_and_heat_maps_follow_a_subset_and_the_verdict_does_not():
    low = trial("a", [[110, 111], [400, 401]], params={"x": 1, "y": 1})
    high = trial("a", [[150, 151], [200, 201]], params={"x": 2, "y": 1})
    subset = pbap.compare(named("x", low, high), instances="i0")
    assert subset.arms["mean"].tolist() == [150.5]
    assert subset.settings[["service_time", "best"]].to_numpy().tolist() == [
        [110.5, True],
        [150.5, False],
    ]
    assert subset.parameters["best"].tolist() == ["1"]
    assert np.array(pbap.plot_heatmap(subset, "a", x="x", y="y").data[0].z).tolist() == [
        [110.5, 150.5]
    ]


def test_the_best_reference_is_the_best_run_of_any_trial(results, exported):
    runs, _ = exported
    best = runs.groupby("instance")["objective"].min()
    comparison = pbap.compare(results, reference="best", arms="fcfs,cga", by="ships")
    table = comparison.instances
    assert table["reference"].tolist() == table["instance"].map(best).tolist()
    assert table["mean_gap"].tolist() == approx(100 * (table["mean"] / table["reference"] - 1))
    gaps = 100 * (runs["objective"] / runs["instance"].map(best) - 1)
    expected = gaps.groupby([runs["arm"], runs["trial"]]).mean()
    assert comparison.settings.set_index(["arm", "trial"])["gap"].to_dict() == approx(
        expected.loc[["cga", "fcfs"]].to_dict()
    )
    assert "the best run" in comparison.verdict


def test_a_given_reference_moves_gaps_and_targets_and_proves_nothing():
    results = named("x", trial("a", [[127, 127], [127, 254]]), exact=False)
    comparison = pbap.compare(results, reference={"i0": 127, "i1": 127})
    assert comparison.arms["mean_gap"].tolist() == approx([25])
    assert comparison.targets["reached"].tolist() == [0.75] * 4
    assert comparison.curves["mean_gap"].iloc[-1] == approx(25)
    assert not comparison.instances["optimal"].any()
    partly = pbap.compare(results, reference={"i0": 127})
    assert any("no given reference for i1" in note for note in partly.notes)
    with pytest.raises(InputError, match="none of i0 and i1"):
        pbap.compare(results, reference={"other": 127})


def test_a_reference_changes_no_choice_of_a_setting():
    first = trial("a", [[110], [200]], params={"x": 1})
    second = trial("a", [[150], [170]], params={"x": 2})
    results = named("x", first, second, objectives=("gap",))
    comparison = pbap.compare(results, by="ships", reference={"i0": 100, "i1": 10})
    assert comparison.by["trial"].tolist() == comparison.arms["trial"].tolist() == [0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "shipz"}, "no factor 'shipz'. Did you mean 'ships'"),
        ({"by": "evaluations"}, "needs levels"),
        ({"metric": "max_wiat"}, "Did you mean 'max_wait'"),
        ({"at": 100, "metric": "max_wait"}, "cannot go with the metric"),
        ({"at": "1,000"}, "no thousands separator"),
        ({"at": "soon"}, "whole numbers"),
        ({"metric": "waited", "best_known": {"a": 1}}, "cannot go with"),
    ],
)
def test_bad_options_are_named(results, options, message):
    with pytest.raises(InputError, match=message):
        pbap.compare(results, **options)


def test_a_budget_past_the_end_of_the_runs_is_named(results):
    notes = pbap.compare(results, at=601).notes
    assert any("Runs of sga and cga end before 601" in note for note in notes)


def test_clashing_names_stay_apart():
    runs = (trial("a", noisy(110 + n, 2), params={"cranes": n}) for n in range(2))
    factors = {f"i{n}": {"instance.cranes": 4, "vary.cranes": 5 + n} for n in range(2)}
    results = study(*runs, factors=factors)
    table = pbap.compare(results, by="cranes,vary.cranes,instance.cranes").by
    assert table.iloc[:, :3].to_numpy().tolist() == [[0, 5, 4], [0, 6, 4], [1, 5, 4], [1, 6, 4]]


def test_variants_add_no_units_of_pairing():
    a, b = noisy(110, 12, 8), noisy(111, 12, 8, seed=1)
    origins = {f"i{n}": f"port{n // 4}" for n in range(12)}
    varied = replace(study(trial("a", a), trial("b", b)), origins=origins)
    merged = study(
        *(trial(arm, runs.reshape(3, 4, 8).mean(1)) for arm, runs in (("a", a), ("b", b)))
    )
    for pair_by in (None, "instance"):
        found, expected = (pbap.compare(one, pair_by=pair_by) for one in (varied, merged))
        columns = ["p_value", "unit", "units", "wins", "ties", "losses"]
        assert found.pairs[columns].to_dict() == expected.pairs[columns].to_dict()
        assert found.deciding_ranks.shape == expected.deciding_ranks.shape
    assert "12 variants of 3 instances" in found.verdict


def test_copies_of_an_instance_add_no_units_of_pairing():
    copies = [replace(pbap.generate(ships=6, berths=2), name=f"copy{n}") for n in range(7)]
    pbap.run(STUDY | {"instances": copies, "arms": {"sga": {}, "fcfs": {}}}, workers=0)
    comparison = pbap.compare("sweep", pair_by="instance")
    assert comparison.pairs["units"].tolist() == [1]
    assert "7 variants of 1 instance" in comparison.verdict


def test_joined_results_take_another_metric(results):
    pbap.run(STUDY | {"name": "one", "instances": STUDY["instances"][:1]}, workers=0)
    joined = pbap.compare("one", results).results
    again, direct = (pbap.compare(*s, metric="makespan") for s in ([joined], ["one", results]))
    assert again.arms.equals(direct.arms)
    means = again.settings.groupby("arm")["makespan"].count()
    assert (means["one/sga"], means["sweep/sga"]) == (4, 0)  # no mean of only some of its runs


def levels_told(objectives):
    """`objectives` is by setting, instance and seed. The first half of the instances is a level."""
    trials = [trial("a", runs, params={"x": x}) for x, runs in enumerate(objectives)]
    half = objectives.shape[1] // 2
    factors = {f"i{n}": {"instance.set": "AB"[n >= half]} for n in range(2 * half)}
    return pbap.compare(study(*trials, factors=factors), by="set").by["told_from_overall"].any()


@pytest.mark.parametrize(("lead", "by_instance"), [(0, 0), (0, 3), (0.5, 1)])
def test_a_best_value_that_depends_on_no_factor_is_seldom_said_to(lead, by_instance):
    random, studies = np.random.default_rng(0), 40
    claims = 0
    for _ in range(studies):
        objectives = (
            150 + random.normal(size=(4, 6, 5)) + by_instance * random.normal(size=(4, 6, 1))
        )
        objectives[0] -= lead
        claims += levels_told(objectives)
    assert claims <= 0.05 * studies


def test_a_winner_that_owes_its_place_to_one_levels_noise_shows_no_dependence():
    random = np.random.default_rng(0)
    objectives = 150 + 0.01 * random.normal(size=(2, 6, 5))
    objectives[0] -= 1  # better everywhere, but the noise of the second level hides it
    objectives[0, 3:] += [-20, 25, -15, 30, 5]
    assert not levels_told(objectives)


def test_no_column_of_the_analysis_can_overwrite_a_users_metric(results):
    comparison = pbap.compare(results, reference="best")
    for table in (comparison.runs, comparison.sweep.runs, comparison.settings, results.trials):
        assert set(table) <= TAKEN_NAMES


def test_a_comparisons_results_take_another_reference():
    results = named("x", trial("a", [[120, 120]]), exact=False)
    first = pbap.compare(results, reference={"i0": 110})
    assert pbap.compare(first.results, reference="best").arms["mean_gap"].tolist() == [0]


def test_a_best_value_that_depends_on_a_factor_is_said_to():
    objectives = 150 + np.random.default_rng(0).normal(size=(4, 6, 5))
    objectives[0, :3] -= 6
    objectives[1, 3:] -= 5
    assert levels_told(objectives)


@pytest.mark.parametrize(
    ("arms", "instances", "seeds"),
    [(2, 5, 5), (2, 6, 3), (2, 1, 6), (2, 9, 2), (3, 6, 6), (3, 7, 3)],
)
def test_a_design_is_warned_of_just_if_no_result_could_name_a_winner(arms, instances, seeds):
    far_apart = [trial(f"a{n}", noisy(110 + 500 * n, instances, seeds, n)) for n in range(arms)]
    has_winner = pbap.compare(study(*far_apart)).pairs["winner"].notna().any()
    assert (design_warning(arms, instances, seeds) is None) == has_winner


def test_figures_by_factors_draw_the_tables_numbers(results):
    table = pbap.compare(results, by="population,ships", arms="sga").by
    figure = pbap.plot(results, "effect", x="population", facet="ships", arms="sga")
    assert [axes.get_title() for axes in figure.axes] == ["ships=8", "ships=16"]
    for axes, (_, own) in zip(figure.axes, table.groupby("ships"), strict=True):
        assert axes.lines[-1].get_ydata().tolist() == own["mean"].tolist()
    figure = pbap.plot(results, "convergence", lines="population", facet="ships", arms="sga")
    ends = [line.get_ydata()[-1] for axes in figure.axes for line in axes.lines]
    assert ends == approx(table.sort_values(["ships", "population"])["mean_gap"].tolist())
    table = pbap.compare(results, at="50,300", arms="sga").by
    figure = pbap.plot(results, "convergence", at="50,300", arms="sga")
    assert [axes.lines[0].get_ydata()[-1] for axes in figure.axes] == approx(table["mean_gap"])


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
@pytest.mark.parametrize("name", ["finished", "unfinished", "failed"])
def test_a_releases_studies_can_be_cut(release, name):
    stored = pbap.load_results(name, storage=unpack_sqlite(release, "old.db"))
    final = pbap.compare(stored, by="ships").by
    waits = pbap.compare(stored, by="ships", metric="makespan").by
    assert waits["trial"].tolist() == final["trial"].tolist()
    assert (waits["mean"] > 0).all()
    at_the_end = pbap.compare(stored, by="ships", at=10**9, reference="best")
    both = at_the_end.by.merge(final, on=["ships", "arm", "trial"]).query("feasible_y == 1")
    assert both["mean_x"].tolist() == approx(both["mean_y"].tolist())
    assert len(both) or name != "finished"


def test_a_notebook_shows_tables_and_keeps_names_as_text():
    results = study(trial("<b>a", noisy(110)), trial("b", noisy(112)))
    for page in (results._repr_html_(), pbap.compare(results)._repr_html_()):
        assert "<table" in page
        assert "&lt;b&gt;a" in page
        assert "<b>a" not in page


def test_the_command_leads_with_the_verdict(cli, database):
    printed = cli("compare", "sweep", "--storage", database, "--by", "ships").stdout
    assert printed.startswith(("On 8 instances", "Cannot tell"))
    assert "at each level" in printed
