from itertools import product

import numpy as np
import pytest
from pytest import approx

from pbap import Berth, InputError, Instance, Ship
from pbap.api.comparison import compare, report
from pbap.reporting.curve_figures import plot_convergence, plot_ecdf
from pbap.reporting.result_figures import plot_best_plan, plot_distributions, plot_instances
from pbap.reporting.setting_figures import plot_effect, plot_heatmap, plot_pareto
from tests.analysis.made_up import noisy, study, trial
from tests.pdf import SMALLEST_TYPE, print_to_pdf

HOSTILE = "<script>alert(1)</script>"


def rates(arm, state="COMPLETE"):
    """The gap is 10 × crossover + mutation, and 1 more with the larger population."""
    return [
        trial(
            arm,
            np.full((2, 3), 100 + 10 * crossover + mutation + (population > 10)),
            params={
                "crossover_rate": crossover,
                "mutation_rate": mutation,
                "population": population,
            },
            state=state if (crossover, mutation) == (0.9, 0.6) else "COMPLETE",
        )
        for crossover, mutation, population in product((0.1, 0.5, 0.9), (0.2, 0.6), (10, 30))
    ]


def test_the_report_draws_offline_and_keeps_names_as_text(visit, tmp_path):
    word, place = "<img src=x onerror=alert(2)>", "<i>port</i>"
    other = [trial("b", noisy(120 + size, 2, 3), params={word: "<u>" * size}) for size in (1, 2)]
    results = study(
        *rates(HOSTILE),
        *other,
        name=HOSTILE,
        spec=f"# </pre>{HOSTILE}",
        objectives=("gap", "convergence"),
        instances={place: Instance(place, (Ship("<b>", 0, 5), Ship("B", 0, 5)), (Berth("1"),))},
    )
    for table in (results.finals, results.references):
        table["instance"] = table["instance"].replace("i0", place)
    seen = visit(report(results, tmp_path / "report.html"))
    page = seen.page
    assert (seen.errors, seen.outside) == ([], [])
    assert page.locator("h1").text_content() == HOSTILE
    assert page.locator("main > header + .verdict").text_content() == compare(results).verdict
    assert page.locator("pre").text_content() == results.spec
    assert page.locator("main img, main u, main b").count() == 0
    labels = set(page.locator("svg text").all_text_contents())
    assert {HOSTILE, word, place, "<b>", "<u><u>", "population", "Ships"} <= labels
    # Two curves, ECDF, boxes, instances, sizes, Pareto front, heat map, four effects and a plan.
    assert page.locator(".chart .cartesianlayer").count() == 13


def test_a_printed_report_is_whole_and_legible(visit, tmp_path):
    names = ["an_arm_with_a_name_that_is_far_too_long_for_any_column_" * 2, "b", "c", "d"]
    others = [trial(name, noisy(120 + at, 9, 3)) for at, name in enumerate(names)]
    settings = [
        trial("rates", noisy(110 + 9 * x + y, 9, 3), params={"x": x, "y": y})
        for x, y in product((1, 2, 3), (1, 2))
    ]
    results = study(*settings, *others, objectives=("gap", "convergence"))
    page = visit(report(results, tmp_path / "report.html")).page
    # No table of this study is wider than the paper, so one gets further columns.
    page.evaluate(
        """() => {
          for (const row of document.querySelector("table").rows)
            for (let n = 0; n < 20; n++) row.insertCell().textContent = `cell-${row.rowIndex}-${n}`;
        }"""
    )
    screen = "() => [...document.querySelectorAll('table, details, .chart svg')].map((one) =>"
    screen += " one.open ?? one.clientWidth)"
    before = page.evaluate(screen)
    cells = {cell for cell in page.locator("td").all_text_contents() if len(cell.split()) == 1}

    printed = print_to_pdf(page)
    assert printed.cut_off == []
    assert printed.smallest_type >= SMALLEST_TYPE
    assert [cell for cell in cells if cell not in printed.text.replace(" ", "")] == []
    assert page.evaluate(screen) == before


@pytest.mark.parametrize("trials", [[], [trial("a", [[-90]])]])
def test_a_study_without_a_feasible_run_still_gets_a_report(trials, tmp_path):
    page = report(study(*trials, arms={"a": {}}), tmp_path / "report.html").read_text("utf-8")
    assert 'class="verdict">Cannot tell' in page


def test_an_arm_keeps_its_colour_in_every_figure():
    results = study(trial("first", noisy(130)), *rates("second"), objectives=("gap", "convergence"))
    comparison = compare(results)
    plots = (
        plot_convergence,
        plot_ecdf,
        plot_distributions,
        plot_instances,
        plot_effect,
        plot_pareto,
    )
    for plot in plots:
        own = [trace for trace in plot(comparison).data if trace.name == "second"]
        assert "#d55e00" in {trace.line.color or trace.marker.color for trace in own}


def test_the_heat_map_has_the_best_of_each_cell_and_no_pruned_setting():
    cells, best, *_ = plot_heatmap(
        compare(study(*rates("a", "PRUNED"), objectives=("gap",))), "a"
    ).data
    assert np.array(cells.z) == approx(np.array([[1.2, 5.2, 9.2], [1.6, 5.6, np.nan]]), nan_ok=True)
    assert (list(best.x), list(best.y)) == ([0], [0])


def test_the_effect_of_population_joins_the_best_at_each_size():
    _, line = plot_effect(compare(study(*rates("a")))).data
    assert (list(line.x), list(line.y)) == ([10, 30], approx([101.2, 102.2]))


def test_a_setting_with_more_infeasible_runs_is_a_cross():
    trials = [trial("a", [[value]], params={"x": x}) for x, value in ((1, 120), (2, -101))]
    _, line = plot_effect(compare(study(*trials)), "x").data
    assert list(line.marker.symbol) == ["circle", "x"]


def test_the_best_plan_is_a_feasible_one():
    figure = plot_best_plan(compare(study(trial("a", [[-90, 120, 100]]))))
    assert figure.layout.title.text == "i0, by a with seed 2: service time 100.0, optimal"


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda comparison: plot_effect(comparison, "populaton"), "Did you mean 'population'"),
        (lambda comparison: plot_heatmap(comparison, "z"), "no arm 'z'"),
        (lambda comparison: plot_convergence(comparison, instance="z"), "on 'z'"),
        (lambda comparison: plot_ecdf(comparison, against="second"), "Did you mean 'seconds'"),
        (plot_pareto, "two objectives"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(plot, message):
    with pytest.raises(InputError, match=message):
        plot(compare(study(*rates("a")[:2])))


def test_a_bad_path_is_refused_before_the_study_is_read():
    with pytest.raises(InputError, match="folder does not exist"):
        report("any", "missing/report.html")
