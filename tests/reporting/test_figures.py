import numpy as np
import pytest
from markupsafe import escape

import pbap
from pbap.reporting.dashboard.content import Content
from pbap.reporting.style import arm_lines
from tests.analysis.made_up import noisy, study, trial

# For each chart: the boxes of its title, legend and plot from top to bottom, and their right edge.
BOXES = """() => [...document.querySelectorAll(".chart")].map((chart) => {
  const boxes = [".gtitle", ".legend .bg", ".nsewdrag"]
    .map((part) => chart.querySelector(part)?.getBoundingClientRect()).filter((box) => box?.height);
  const frame = chart.getBoundingClientRect();
  return {
    edges: [frame.top, ...boxes.flatMap((box) => [box.top, box.bottom]), frame.bottom],
    spare: frame.right - Math.max(...boxes.map((box) => box.right)),
  };
})"""


def test_a_hundred_arms_have_a_hundred_colours_and_keep_them_as_a_study_grows():
    colours = [line["color"] for line in arm_lines(map(str, range(100))).values()]
    assert len(set(colours)) == 100
    assert [line["color"] for line in arm_lines(map(str, range(11))).values()] == colours[:11]


@pytest.mark.parametrize("count", [8, 20, 60])
def test_the_heat_map_of_sampled_settings_is_filled_by_the_nearest(count):
    points = np.random.default_rng(0).uniform(size=(count, 2)).tolist()
    trials = [
        trial("a", [[110 + 10 * x] * 2], params={"x": x, "y": y}, state=state)
        for (x, y) in points
        for state in ["PRUNED" if x > 0.7 else "COMPLETE"]
    ]
    cells = pbap.plot_heatmap(pbap.compare(study(*trials)), "a", x="x", y="y").data[0]
    assert np.isfinite(cells.z).all()
    x, y = max(points)
    at = np.searchsorted(cells.y, y) - 1, np.searchsorted(cells.x, x) - 1
    assert cells.z[at] == pytest.approx(110 + 10 * x, abs=0.2)


def test_no_colour_spreads_from_one_word_to_the_next():
    settings = [{"x": x / 10, "way": "up" if x % 2 else "down"} for x in range(10)]
    trials = [trial("a", [[120 if one["way"] == "up" else 110]], params=one) for one in settings]
    cells = pbap.plot_heatmap(pbap.compare(study(*trials)), "a", x="x", y="way").data[0]
    assert [set(row) for row in cells.z] == [{110}, {120}]


@pytest.mark.slow
def test_the_report_in_a_narrow_window_in_the_dark_and_downloaded(visit, tmp_path):
    trials = [trial(f"a-rather-long-name-{n}", noisy(110 + n, 2, 3)) for n in range(12)]
    seen = visit(pbap.report(study(*trials), tmp_path / "report.html"))
    page = seen.page
    page.set_viewport_size({"width": 380, "height": 800})
    page.wait_for_function(
        f"() => ({BOXES})().every(({{edges, spare}}) =>"
        " spare >= 0 && edges.every((edge, at) => !at || edge >= edges[at - 1] - 1))",
        timeout=60_000,
    )
    assert page.evaluate("() => document.documentElement.scrollWidth") == 380

    page.emulate_media(color_scheme="dark")
    style = "(node, name) => getComputedStyle(node)[name]"
    assert page.locator("body").evaluate(style, "backgroundColor") == "rgb(20, 25, 31)"
    for part in (".legendtext", ".xtick text", ".gtitle"):
        assert page.locator(part).first.evaluate(style, "fill") == "rgb(227, 232, 237)"
    assert page.locator(".main-svg").first.evaluate(style, "backgroundColor") == "rgba(0, 0, 0, 0)"

    names = []
    for button in page.locator(".modebar-btn[data-title^='Download']").all()[:3]:
        with page.expect_download() as download:
            button.dispatch_event("click")
        names.append(download.value.suggested_filename.removeprefix("made-up-"))
    assert names == ["convergence-by-evaluations.svg", "convergence-by-seconds.svg", "ecdf.svg"]
    assert seen.errors == []


@pytest.mark.parametrize("others", [[], ["sga"]])
def test_an_arm_without_a_usable_curve_is_named_and_not_drawn(others):
    trials = [trial(arm, np.full((2, 3), 110 + n)) for n, arm in enumerate(["mine", *others])]
    arms = {"mine": {"algorithm": "mine.py:solve", "budget_unit": "seconds", "budget": 2}}
    results = study(*trials, arms=arms, objectives=("gap", "convergence"))
    comparison = pbap.compare(results)
    for plot in (pbap.plot_convergence, pbap.plot_ecdf):
        figure = plot(comparison)
        assert {trace.name for trace in figure.data} - {None} == set(others)
        assert figure.layout.annotations[0].text == "No usable curve: mine"
    assert {trace.name for trace in pbap.plot_pareto(comparison).data} == set(others)

    page, content = pbap.report(results, "report.html").read_text("utf-8"), Content(comparison)
    assert 'data-name="distributions"' in page and "spread" in content.figures("mine")
    assert ('data-name="ecdf"' in page) == ("ecdf" in content.figures("mine")) == bool(others)
    assert any("mine" in note and "convergence" in note.lower() for note in comparison.notes)
    assert all(escape(note) in page for note in comparison.notes)
    assert "nan" not in content.note.lower().split()
    assert ("no test" in content.note.lower()) == bool(others)
