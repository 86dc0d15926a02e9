"""What Optuna's pages draw, read in a browser and held against `export`."""

import json

import optuna
import pytest

import pbap
from tests.reporting.test_dashboard import arm_path, ask, detail, run

WAIT = {"state": "attached", "timeout": 120_000}
SPACE = {"population": [100, 4, 30], "mutation_rate": [0.0, 0.3, 0.9]}
OWN = """
import pbap


@pbap.tunable(pbap.Parameter("moved", 0, low=0, high=25), pbap.Parameter("to", 0, low=0, high=3))
def solve(problem, seed, budget, moved, to):
    if (moved, to) == (0, 3):
        raise ValueError("no plan")
    queues = [[], [], [], [], list(range(moved, 25))]
    queues[to] = list(range(moved))
    return queues
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("charts")
    path = folder / "pbap.db"
    (folder / "own.py").write_text(OWN)
    own = {"algorithm": f"{folder}/own.py:solve", "moved": [0, 2, 10], "to": [3, 0, 1]}
    sga = {"algorithm": "sga", **SPACE}
    run("raced", {"a": sga}, path, racing=True, seeds=10, evaluations=600, window=1)
    run("failed", {"a": own}, path, seeds=1)
    run("three", {"a": sga | {"crossover_rate": [0.9, 0.0]}}, path, seeds=6, evaluations=600)
    run("two", {"a": sga}, path, objective=["convergence", "service_time"])
    return path


@pytest.fixture
def server(stored):
    with pbap.dashboard(storage=stored, port=0) as server:
        yield server


def exported(stored, name):
    """Returns a study's trials, the best first."""
    trials = pbap.export(name, "trials", storage=stored).set_index("trial")
    trials["lacks_value"] = trials["state"] != "COMPLETE"
    return trials.sort_values(["lacks_value", "infeasible", "service_time"], kind="stable")


def drawn(page, chart):
    """Returns a chart's traces, each with the titles of its axes as `names`."""
    page.wait_for_selector(f"#{chart} :is(.trace, .parcoords)", **WAIT)
    return page.locator(f"#{chart}.js-plotly-plot").evaluate(
        """({ data, layout }) => data.map((trace) => {
          const title = (axis) => layout[axis.replace(/[xy]/, "$&axis")]?.title?.text;
          return { ...trace, names: [title(trace.xaxis ?? "x"), title(trace.yaxis ?? "y")] };
        })"""
    )


def points(trace):
    return list(zip(trace["x"], trace["y"], strict=True))


@pytest.mark.parametrize(
    ("name", "states", "panels"),
    [("raced", {"PRUNED"}, 1), ("failed", {"FAIL"}, 1), ("three", set(), 3)],
)
@pytest.mark.slow
def test_the_analytics_charts_agree_with_export(server, stored, visit, name, states, panels):
    trials = exported(stored, name)
    assert set(trials["state"]) == {"COMPLETE", *states}
    complete = trials[~trials["lacks_value"]]
    contenders = complete[complete["infeasible"] == complete["infeasible"].min()]
    seen = visit(f"{server.url}dashboard{arm_path(server, f'{name}/a')}/analytics")

    surfaces = [trace for trace in drawn(seen.page, "graph-contour") if "z" in trace]
    assert len(surfaces) == panels
    for surface in surfaces:
        cells = {
            (float(x), float(y)): value
            for y, row in zip(surface["y"], surface["z"], strict=True)
            for x, value in zip(surface["x"], row, strict=True)
            if value is not None
        }
        assert cells == contenders.groupby(surface["names"])["service_time"].min().to_dict()
    ticks = seen.page.locator("#graph-contour .subplot.xy .xtick").all()
    places = sorted((tick.bounding_box()["x"], float(tick.text_content())) for tick in ticks)
    assert [value for _, value in places] == sorted(set(trials[surfaces[0]["names"][0]]))

    ranks = contenders["service_time"].rank(method="min")
    coloured = [one for one in drawn(seen.page, "graph-rank") if "coloraxis" in one["marker"]]
    assert len(coloured) == panels
    for trace in coloured:
        where = [(float(x), float(y)) for x, y in points(trace)]
        best = ranks.groupby([contenders[axis] for axis in trace["names"]]).min()
        assert dict(zip(where, trace["marker"]["color"], strict=True)) == best.to_dict()

    slices = {}
    for trace in drawn(seen.page, "graph-slice"):
        slices.setdefault(tuple(trace["names"]), []).extend((float(x), y) for x, y in points(trace))
    assert len(slices) == (3 if name == "three" else 2)
    for (x, y), shown in slices.items():
        assert sorted(shown) == sorted(zip(complete[x], complete[y], strict=True))

    (edf,) = drawn(seen.page, "plot-edf-0")
    values = complete["service_time"]
    assert edf["y"] == pytest.approx([(values <= x).mean() for x in edf["x"]])
    assert (edf["x"][0], edf["x"][-1]) == pytest.approx((values.min(), values.max()))
    assert seen.errors == seen.outside == []


@pytest.mark.parametrize("name", ["raced", "failed"])
@pytest.mark.slow
def test_history_curves_and_parallel_coordinates_agree_with_export(server, stored, visit, name):
    trials = exported(stored, name).query("state == 'COMPLETE'")
    values = trials["service_time"]
    page = visit(f"{server.url}dashboard{arm_path(server, f'{name}/a')}").page

    history = drawn(page, "plot-history")
    dots = [point for trace in history if trace["mode"] == "markers" for point in points(trace)]
    assert dict(dots) == values.to_dict()
    (best_so_far,) = (trace for trace in history if trace["mode"] == "lines")
    assert best_so_far["y"][-1] == values.iloc[0]
    ends = {
        int(trace["name"].split("#")[1].split()[0]): trace["y"][-1]
        for trace in drawn(page, "graph-intermediate-values")
    }
    assert ends == pytest.approx(values.to_dict())

    page.click("a[href$='/smartSelection']")
    (lines,) = drawn(page, "plot-parallel-coordinate")
    assert sorted(lines["customdata"]) == sorted(trials.index)
    for axis in lines["dimensions"]:
        ticks = dict(zip(axis.get("tickvals", ()), axis.get("ticktext", ()), strict=True))
        shown = [float(ticks.get(value, value)) for value in axis["values"]]
        assert shown == list(trials.loc[lines["customdata"], axis["label"]])


@pytest.mark.slow
def test_the_front_and_the_curves_unit_with_two_objectives(server, stored, visit):
    page = visit(f"{server.url}dashboard{arm_path(server, 'two/a')}").page
    (front,) = (one for one in drawn(page, "graph-pareto-front") if one["name"] == "Pareto front")
    expected = pbap.compare("two", storage=stored).pareto[front["names"]]
    assert sorted(points(front)) == sorted(expected.itertuples(index=False, name=None))
    maps = json.loads(ask(server.url, f"/api{arm_path(server, 'two/a')}/plot/contour")[1])
    lowest = [min(map(min, trace["z"])) for trace in maps["data"] if "z" in trace]
    assert lowest == list(exported(stored, "two")[["convergence", "service_time"]].min())


@pytest.mark.slow
def test_importances_are_those_of_compare_and_are_shown_whole(server, stored, visit):
    page = visit(f"{server.url}dashboard{arm_path(server, 'three/a')}").page
    (bars,) = drawn(page, "graph-hyperparameter-importances")
    table = pbap.compare("three", storage=stored).parameters
    assert points(bars)[::-1] == list(zip(table["importance"], table["parameter"], strict=True))
    chart = page.locator("#graph-hyperparameter-importances")
    plot = chart.locator(".nsewdrag").bounding_box()
    boxes = [text.bounding_box() for text in chart.locator(".bartext").all()]
    assert max(box["x"] + box["width"] for box in boxes) <= plot["x"] + plot["width"]


def test_an_infeasible_trial_is_not_on_the_front_of_a_plain_optuna_study():
    run("other", {"fcfs": {}})
    directions = ["minimize", "maximize"]
    plain = optuna.create_study(storage="sqlite:///pbap.db", study_name="p", directions=directions)
    for values, infeasible in (([0, 9], 1), ([1, 5], 0), ([2, 4], 0), ([3, 6], 0)):
        plain.add_trial(optuna.trial.create_trial(values=values, constraints={"n": infeasible}))
    with pbap.dashboard(port=0) as server:
        assert [trial["number"] for trial in detail(server, "p")["best_trials"]] == [1, 3]


def test_an_infeasible_trial_gives_the_contour_no_value():
    run("other", {"fcfs": {}})
    plain = optuna.create_study(storage="sqlite:///pbap.db", study_name="p")
    space = dict.fromkeys("xy", optuna.distributions.IntDistribution(0, 1))
    for x, y, value, infeasible in ((0, 0, 1, 2), (0, 0, 5, 0), (1, 0, 2, 1), (1, 1, 7, 0)):
        trial = optuna.trial.create_trial(
            value=value, params={"x": x, "y": y}, distributions=space, constraints={"n": infeasible}
        )
        plain.add_trial(trial)
    with pbap.dashboard(port=0) as server:
        chart = json.loads(ask(server.url, f"/api{arm_path(server, 'p')}/plot/contour")[1])
    surface, grey, _ = chart["data"]
    assert surface["z"] == [[5, None], [None, 7]]
    assert (grey["name"], points(grey)) == ("More infeasible runs", [(1, 0)])
