"""What `compare` says of a study in which only each winner ran in full."""

import numpy as np
import pytest

import pbap
from pbap.analysis.settings import estimated_settings, tried_settings
from pbap.reporting.report import heatmaps, report_page
from pbap.reporting.tables import show_table
from tests.support import RATE, sql, study

ARMS = {
    "sga": {"chromosome": ["berths", "order"], "crossover_rate": RATE},
    "few": {"algorithm": "sga", "elites": [1, 2], "population": [10, 20], "per_ship": False},
}
INSTANCES = [{"generate": {"ships": ships, "berths": 3}} for ships in (15, 30)]
KEYS = study(
    instances=INSTANCES,
    seeds=5,
    sampler="auto",
    max_runs=60,
    evaluations=20,
    per_ship=True,
    arms=ARMS,
)


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    storage = tmp_path_factory.mktemp("auto") / "pbap.db"
    pbap.run(KEYS, storage=storage, workers=0)
    return pbap.compare("small", storage=storage, by="instance.ships")


def test_single_runs_show_what_matters_but_not_what_is_as_good(comparison):
    rated = comparison.parameters.query("arm == 'sga'")
    assert rated.iloc[0][["parameter", "best"]].tolist() == ["chromosome", "order"]
    assert rated["importance"].iloc[0] > 0.8 and rated["near_best"].isna().all()
    assert comparison.settings["trial"].tolist() == [60, 60]
    assert any("only the overall winner" in note for note in comparison.cut.notes)
    assert any("20 evaluations for each ship" in note for note in comparison.notes)


def test_a_settings_estimate_pools_the_runs_of_all_its_trials(comparison):
    results = comparison.results
    tried = estimated_settings(results, tried_settings(results), "gap").query("arm == 'few'")
    runs = results.runs.query("arm == 'few'").merge(results.trials[["arm", "trial", "params"]])
    best = runs[runs["trial"] == 60].set_index(["instance", "seed"])["gap"]
    assert len(tried) == 4
    for params, estimate in zip(tried["params"], tried["gap"], strict=True):
        own = runs[runs["params"] == params].groupby(["instance", "seed"])["gap"].first()
        assert len(own) > 1 and np.isclose(estimate, best.mean() + (own - best).mean())


def test_figures_mark_the_estimates_and_nothing_speaks_of_racing(comparison):
    heatmap = pbap.plot_heatmap(comparison, "sga", x="chromosome", y="crossover_rate")
    (partial,) = (trace for trace in heatmap.data if trace.name == "Few runs only")
    assert len(partial.x) > 30 and all("(estimated)" in text for text in partial.text)
    (dots,) = pbap.plot_effect(comparison, "crossover_rate").data
    assert len(dots.x) > 30
    page = report_page(comparison)
    assert "It ran only the winner in full" in page and "racing dropped" not in page


def test_an_unfinished_search_has_no_result_yet():
    pbap.run(KEYS | {"max_runs": 5}, workers=0)
    sql("delete from pbap_trials where number >= 4")
    comparison = pbap.compare("small")
    assert comparison.runs.empty and "not finished" in " ".join(comparison.notes)
    assert report_page(comparison)


def test_one_lucky_run_colours_no_area(comparison):
    cells, *marks = pbap.plot_heatmap(comparison, "sga", x="chromosome", y="crossover_rate").data
    values = np.concatenate([np.asarray(trace.customdata, float) for trace in marks])
    assert np.nanmin(cells.z) >= np.sort(values)[4]  # at best the median of the nine lowest
    assert max(marks, key=lambda trace: trace.zorder).name == "Best"


def test_levels_with_one_setting_each_have_nothing_to_tell(comparison):
    shown = show_table(comparison, "by")
    assert "Told" not in " ".join([*shown.headers, *shown.remarks])


def test_a_default_map_does_not_pair_a_switch_with_what_it_turns_on():
    space = {"selection": ["uniform", "tournament"], "tournament_size": [2, 6], "elites": [0, 1]}
    pbap.run(study(arms={"sga": space}), workers=0)
    layout = heatmaps(pbap.compare("small"))["sga"].layout
    assert "elites" in (layout.xaxis.title.text, layout.yaxis.title.text)
