"""The dashboard's explorer, against `compare` with the same factors."""

import csv
import io
import json
from itertools import product
from pathlib import Path
from urllib.parse import parse_qs, quote, urlencode, urlsplit

import pytest
from pytest import approx

import pbap
from pbap.reporting.tables import show_table
from tests.reporting.test_dashboard import HOSTILE, RATES, ask, dump, run

NAME = f'a/b?c#d %2F "e" \'{HOSTILE}'
FORMULA = "=1+1, <b>bold</b>"
GRID = {"population": [10, 30], "mutation_rate": [0.1, 0.9]}
INSTANCES = [
    {"generate": {"ships": ships, "berths": 2, "seed": seed}}
    for ships, seed in product([8, 16], [1, 2])
]
WAIT = {"timeout": 120_000}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("explorer") / "pbap.db"
    arms = {"sga": GRID, FORMULA: {"algorithm": "cga", **GRID}, "fcfs": {}}
    run(NAME, arms, path, instances=INSTANCES, evaluations=300)
    run("..", {"fcfs": {}}, path)
    return path


@pytest.fixture(scope="module")
def server(stored):
    with pbap.dashboard(storage=stored, port=0) as server:
        yield server


def fetch(server, format, name=NAME, **choices):
    query = urlencode(choices | {"format": format}, doseq=True)
    status, text = ask(server.url, f"/explore/{quote(name, safe='')}?{query}")
    assert status == 200, text
    return json.loads(text) if format == "json" else text


@pytest.mark.parametrize(
    ("roles", "options"),
    [
        ({"x": "ships"}, {"metric": "max_wait", "arms": [FORMULA, "fcfs"]}),
        ({"x": "population", "facet": "ships"}, {"at": "40,200"}),
        ({"x": "ships"}, {"metric": "gap", "at": "60", "reference": "best", "arms": "fcfs,sga"}),
        ({"lines": "mutation_rate"}, {}),
    ],
)
def test_a_view_has_the_table_and_notes_of_compare(server, stored, roles, options):
    before = dump(stored)
    comparison = pbap.compare(NAME, storage=stored, by=list(roles.values()), **options)
    assert fetch(server, "csv", **roles, **options) == pbap.format_table(comparison, "by")
    view = fetch(server, "json", **roles, **options)
    assert (view["problem"], set(comparison.cut.notes) - set(view["notes"])) == ("", set())
    assert dump(stored) == before


@pytest.mark.parametrize(
    ("choices", "problem", "has_table"),
    [
        ({"x": "shipz"}, "Did you mean 'ships'", False),
        ({"x": "ships", "lines": "ships"}, "“Axis” and “Lines” must be different", True),
        ({"x": "ships", "at": "soon"}, "“Budgets” cannot be 'soon'", False),
        ({"x": "ships", "at": "5", "metric": "waited"}, "cannot go with the metric", False),
        ({"x": "ships", "metric": "overdue"}, "No run has a value of overdue", True),
        ({"kind": "convergence", "metric": "waited"}, "No curve of waited", True),
        ({"kind": "pie"}, "convergence or effect", True),
        ({"reference": "values.csv"}, "only best", False),
        ({"arms": "none"}, "no arm 'none'", False),
    ],
)
def test_a_choice_that_cannot_be_drawn_is_explained(server, choices, problem, has_table):
    view = fetch(server, "json", **choices)
    assert problem in view["problem"]
    assert (view["figure"], bool(view["table"])) == (None, has_table)


def test_it_opens_on_a_parameters_effect_or_else_on_convergence(server):
    choices = fetch(server, "json")["choices"]
    assert [choices[role] for role in ("kind", "x", "facet")] == ["effect", "population", "ships"]
    view = fetch(server, "json", "..")
    assert (view["choices"]["kind"], view["problem"]) == ("convergence", "")
    assert ask(server.url, "/explore/none")[0] == 404


def settled(page):
    page.wait_for_selector("main[aria-busy=false]", **WAIT)


def rows_on(page):
    cells = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    return list(map(tuple, page.locator("#table tbody tr").evaluate_all(cells)))


def saved(page, text):
    with page.expect_download(**WAIT) as download:
        page.click(f"text={text}")
    return Path(download.value.path()).read_bytes()


@pytest.mark.slow
def test_a_browser_shows_and_saves_the_numbers_of_compare(server, stored, visit, cli):
    seen = visit(server.url)
    page = seen.page
    page.click("section:has-text('alert') a:has-text('Explore')", **WAIT)
    settled(page)
    assert page.text_content("h1") == NAME
    opening = rows_on(page)
    page.select_option("[name=x]", "mutation_rate")
    page.select_option("[name=metric]", "max_wait")
    settled(page)
    choices = {"kind": "effect", "x": "mutation_rate", "facet": "ships", "metric": "max_wait"}
    assert parse_qs(urlsplit(page.url).query) == {name: [one] for name, one in choices.items()}

    flags = ("--storage", stored, "--by", "mutation_rate,ships", "--metric", "max_wait")
    written = cli("compare", NAME, *flags, "--format", "csv").stdout
    assert saved(page, "Save CSV").decode().splitlines() == written.splitlines()
    assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(written)) for cell in row)
    comparison = pbap.compare(NAME, storage=stored, by="mutation_rate,ships", metric="max_wait")
    assert rows_on(page) == show_table(comparison, "by").rows
    traces = page.eval_on_selector(".chart", "chart => chart.data")
    lines = comparison.by.groupby(["ships", "arm"], sort=False)
    for trace, (_, own) in zip(traces, lines, strict=True):
        assert (trace["x"], trace["y"]) == (list(own["mutation_rate"]), list(own["mean"]))
        assert trace["error_y"]["array"] == list(own["mean_ci"])
    assert page.locator(".legendtext").all_text_contents() == ["sga", FORMULA]
    assert b"Longest wait" in saved(page, "Save SVG")
    assert saved(page, "Save PNG").startswith(b"\x89PNG")

    page.select_option("[name=kind]", "convergence")
    settled(page)
    assert "No curve of max_wait" in page.text_content("#refusal")
    assert not page.locator(".chart").count()
    page.select_option("[name=metric]", "gap")
    page.fill("[name=at]", "100")
    page.press("[name=at]", "Enter")
    page.select_option("[name=reference]", "best")
    page.uncheck("#arms input[value=fcfs]")
    page.reload()
    settled(page)
    options = {"metric": "gap", "at": 100, "reference": "best", "arms": ["sga", FORMULA]}
    comparison = pbap.compare(NAME, storage=stored, by="ships", **options)
    assert rows_on(page) == show_table(comparison, "by").rows
    traces = page.eval_on_selector(".chart", "chart => chart.data.filter((one) => !one.fill)")
    assert [trace["y"][-1] for trace in traces] == approx(list(comparison.by["mean_gap"]))

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.querySelector('.chart').layout?.xaxis2.domain[0] === 0")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for _ in range(7):
        page.go_back()
    page.wait_for_selector("#table th:text-is('population')", **WAIT)
    assert rows_on(page) == opening

    page.click("a:has-text('All studies')")
    page.click("section:has(h2:text-is('..')) a:has-text('Explore')", **WAIT)
    settled(page)
    assert (page.text_content("h1"), len(rows_on(page))) == ("..", 1)
    assert (seen.errors, seen.outside) == ([], [])


@pytest.mark.slow
def test_a_browser_follows_a_study_and_keeps_its_choices(visit):
    run()
    with pbap.dashboard(port=0) as server:
        page = visit(f"{server.url}explore/rates?x=mutation_rate&metric=mean_wait").page
        settled(page)
        run(arms={"cga": RATES, "sga": RATES})
        page.wait_for_selector("#table td:text-is('sga')", **WAIT)
        comparison = pbap.compare("rates", by="mutation_rate", metric="mean_wait")
        assert rows_on(page) == show_table(comparison, "by").rows
        assert page.input_value("[name=metric]") == "mean_wait"
    page.wait_for_selector("#problem:has-text('server is gone')", **WAIT)
