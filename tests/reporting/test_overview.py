import json
import signal
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from threading import Event
from urllib.parse import quote, urlsplit

import pytest
from werkzeug import Request, Response

import pbap
from pbap.api import dashboard as api
from pbap.reporting.dashboard.server import Dashboard
from tests.reporting.test_dashboard import HOSTILE, RATES, arm_path, ask, dump, run
from tests.support import study, wait_for, write

FAILING = """
import pbap


@pbap.tunable()
def solve(problem, seed, budget):
    raise ValueError(f"<b>no</b> plan for seed {seed}")
"""
# It fails at one setting, with the error that a file holds, and else puts all ships in one queue.
FAILING_AT_TIMES = """
from pathlib import Path

import pbap


@pbap.tunable(pbap.Parameter("size", 1, low=0, high=9))
def solve(problem, seed, budget, size):
    error = Path({path!r}).read_text()
    if size == 2 and error:
        raise ValueError(error)
    return [[], [], [], [], list(range(25))]
"""
WAIT = {"timeout": 120_000}


def run_failing(name="rates", **other_arms):
    """Runs a study whose second trial fails, and returns the file that holds its error."""
    error = Path("error.txt").absolute()
    error.write_text("no berth")
    Path("own.py").write_text(FAILING_AT_TIMES.format(path=str(error)))
    run(name, {"own": {"algorithm": "own.py:solve", "size": [1, 2, 3]}, **other_arms}, seeds=1)
    return error


def read(server, name):
    status, text = ask(server.url, f"/overview/{name}.json")
    assert status == 200, text
    return json.loads(text)


def summary(server, wanted=lambda one: True):
    wait_for(lambda: any(map(wanted, read(server, "summaries"))), "a summary")
    return read(server, "summaries")[0]


def test_the_root_leads_to_the_states_of_all_studies(storage):
    run("b", {"fcfs": {}}, storage)
    run(HOSTILE, {"fcfs": {}}, storage)
    with pbap.dashboard(storage=storage, port=0) as server:
        connection = HTTPConnection(urlsplit(server.url).netloc)
        connection.request("GET", "/")
        with connection.getresponse() as answer:
            assert (answer.status, answer.headers["Location"]) == (302, "overview")
        expected = [vars(pbap.status(name, storage=storage)) for name in (HOSTILE, "b")]
        assert read(server, "status") == expected
        assert [arm["study"] for arm in read(server, "arms")] == ["b", HOSTILE]
        assert ask(server.url, "/overview/status.json", "POST")[0] == 405
        assert ask(server.url, "/overview/status.json", Host="a.invalid")[0] == 403


@pytest.mark.parametrize("objective", ["service_time", "convergence"])
def test_the_verdict_is_that_of_compare_and_follows_the_study(objective):
    run(objective=objective)
    with pbap.dashboard(port=0) as server:
        assert summary(server)["verdict"] == pbap.compare("rates").verdict
        run(arms={"cga": RATES, "sga": {}}, objective=objective)
        before, comparison = dump("pbap.db"), pbap.compare("rates")
        shown = summary(server, lambda one: one["verdict"] == comparison.verdict)
    assert [row[0] for row in shown["best"]["rows"]] == list(comparison.arms["arm"])
    assert dump("pbap.db") == before


def test_a_study_with_more_runs_than_brief_results_hold_gets_its_verdict(monkeypatch):
    run(arms={"fcfs": {}})
    monkeypatch.setattr("pbap.study.results.frames.BRIEF_RUNS", 2)
    with pbap.dashboard(port=0) as server:
        assert summary(server)["verdict"] == pbap.compare("rates").verdict


def test_a_slow_verdict_holds_up_nothing(monkeypatch):
    run(arms={"fcfs": {}})
    started, allowed, load = Event(), Event(), api._brief_results

    def slow(*arguments):
        started.set()
        allowed.wait(300)
        return load(*arguments)

    monkeypatch.setattr(api, "_brief_results", slow)
    with pbap.dashboard(port=0) as server:
        assert read(server, "summaries") == []
        assert started.wait(120)
        assert (read(server, "status")[0]["state"], read(server, "summaries")) == ("finished", [])
        allowed.set()
        assert "fcfs" in summary(server)["verdict"]


def test_a_missing_study_or_storage_is_reported():
    run(arms={"fcfs": {}})
    with pbap.dashboard(port=0) as server:
        for path in ("/overview/report?study=none", "/overview/report?study=%00", "/overview/x"):
            assert ask(server.url, path)[0] == 404
        for path in ("/overview/report?study=<b>", "/dashboard/studies/19"):
            status, page = ask(server.url, path)
            assert (status, "All studies</a>" in page, "<b>" in page) == (404, True, False)
        Path("pbap.db").unlink()
        assert ask(server.url, "/overview/status.json")[0] == 503
        assert ask(server.url, "/overview")[0] == 200


def test_an_error_names_its_setting_and_a_retry_replaces_it():
    error = run_failing()
    with pbap.dashboard(port=0) as server:
        (first,) = summary(server)["errors"]
        assert (first["settings"], first["headline"]) == ("with size=2", "ValueError: no berth")
        error.write_text("no crane")
        pbap.resume("rates", workers=0)
        summary(server, lambda one: "no crane" in str(one["errors"]))


@pytest.mark.parametrize("other_arms", [{}, {"fcfs": {}}], ids=["same id", "new id"])
@pytest.mark.slow
def test_an_open_page_follows_its_arm_through_a_retry(visit, other_arms):
    error = run_failing(**other_arms)
    with pbap.dashboard(port=0) as server:
        old = f"/dashboard{arm_path(server, 'rates/own')}/trials"
        page = visit(server.url + old[1:]).page
        page.wait_for_selector("#pbap-bar:has-text('2 failed')", **WAIT)
        page.wait_for_selector(".MuiChip-label:text-is('Fail')", **WAIT)
        error.write_text("")
        pbap.resume("rates", workers=0)
        states = "[...document.querySelectorAll('li .MuiChip-label')].map((one) => one.textContent)"
        page.wait_for_function(f"() => {states}.filter((s) => s == 'Complete').length == 3", **WAIT)
        new = f"/dashboard{arm_path(server, 'rates/own')}/trials"
        assert (urlsplit(page.url).path, new != old) == (new, bool(other_arms))
        assert visit(server.url + old[1:]).page.url == page.url


def test_the_overview_puts_running_studies_first_and_says_how_each_ended(visit, monkeypatch):
    run_failing("a failed")
    run_failing("b killed")
    run("c finished", {"fcfs": {}})
    run("d running", {"fcfs": {}})
    changes = {
        "b killed": {"trials_done": 2, "runs_done": 2},
        "d running": {"running": True, "finished": False, "state": "running"},
    }
    status = api._status
    monkeypatch.setattr(api, "_status", lambda db, name: status(db, name) | changes.get(name, {}))
    with pbap.dashboard(port=0) as server:
        page = visit(server.url).page
        page.locator(".verdict").nth(3).wait_for(**WAIT)
        names = page.locator("section h2").all_text_contents()
        texts = page.locator("section").all_inner_texts()
    assert names == ["d running", "a failed", "b killed", "c finished"]
    assert ["stopped early" in text for text in texts] == [False, False, True, False]
    assert ["best setting so far" in text for text in texts] == [True, False, True, False]
    assert "2 runs of own with size=2: ValueError: no berth" in texts[1]
    assert "the code that is stored" in texts[1]


@pytest.mark.slow
def test_every_page_works_under_a_proxys_prefix(visit):
    run()
    prefix, strays = "/user/a@b/proxy/1", []
    with pbap.dashboard(port=0) as server:

        @Request.application
        def proxy(request):
            if not request.path.startswith(f"{prefix}/"):
                strays.append(request.path)
                return Response(status=404)
            with closing(HTTPConnection(urlsplit(server.url).netloc, timeout=120)) as connection:
                path = request.full_path.removeprefix(prefix)
                connection.request("GET", path, headers=dict(request.headers))
                answer = connection.getresponse()
                return Response(answer.read(), answer.status, answer.getheaders())

        with Dashboard(proxy, "127.0.0.1", 0, on_close=lambda: None) as outside:
            home = f"{outside.url[:-1]}{prefix}/"
            seen = visit(home)
            page = seen.page

            def check_page_with(selector):
                page.wait_for_selector(selector, state="attached", **WAIT)
                links = page.locator("a[href]").evaluate_all("all => all.map((a) => a.href)")
                own = [link for link in links if link.startswith(outside.url)]
                assert own and all(link.startswith(home) for link in own)

            check_page_with("nav a:text-is('cga')")
            page.click("a:has-text('Report')", **WAIT)
            check_page_with("body[data-drawn]")
            page.click("a:has-text('Explore')", **WAIT)
            check_page_with("main[aria-busy=false] .chart")
            page.click("a:has-text('All studies')", **WAIT)
            page.click("nav a:text-is('cga')", **WAIT)
            check_page_with("td:text-is('verdict')")
            page.click("a[href$='/analytics']", **WAIT)
            page.reload()
            check_page_with("#graph-contour .hm")
            page.click("a[href$='/smartSelection']", **WAIT)
            check_page_with("a[download]")
            check_page_with("#pbap-bar:has-text('Study finished')")
            assert (strays, seen.errors, seen.outside) == ([], [], [])


@pytest.mark.slow
def test_a_browser_follows_a_study_that_runs_and_is_killed(visit, background):
    Path("own.py").write_text(FAILING)
    run(HOSTILE, {"own": {"algorithm": "own.py:solve"}, HOSTILE: {"algorithm": "fcfs"}})
    with pbap.dashboard(port=0) as server:
        seen = visit(server.url)
        page = seen.page
        failed = page.locator("section[data-state=failed]")
        failed.locator(".verdict").wait_for(**WAIT)
        assert failed.locator("h2").text_content() == HOSTILE
        assert failed.locator("summary").all_text_contents() == [
            "6 runs of own: ValueError: <b>no</b> plan for seed 0"
        ]
        assert failed.locator("td").first.text_content() == HOSTILE
        assert failed.locator("script, img, summary b").count() == 0
        report = failed.get_by_role("link", name="Report").get_attribute("href")
        assert report == f"overview/report?study={quote(HOSTILE, safe='!*()')}"
        assert ": pbap report</title>" in ask(server.url, f"/{report}")[1]

        keys = study(name="long", seeds=5000, evaluations=20_000, arms={"sga": {}})
        driver = background("run", write(keys), "--workers", "0")
        running = page.locator("section[data-state=running]")
        running.get_by_text("runs/s").wait_for(**WAIT)
        assert "not known" not in running.locator(".facts").text_content()
        driver.process.send_signal(signal.SIGKILL)
        driver.process.wait()
        assert read(server, "status")[1]["state"] == "stopped"  # at the very next request
        page.wait_for_selector("section[data-state=stopped] :text('pbap resume long')", **WAIT)
        page.set_viewport_size({"width": 380, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        assert (page.is_hidden("#problem"), seen.errors, seen.outside) == (True, [], [])
    page.wait_for_selector("#problem:has-text('server is gone')", **WAIT)


@pytest.mark.slow
def test_optunas_pages_show_progress_keep_a_zoom_and_say_when_the_server_is_gone(visit):
    run()
    with pbap.dashboard(port=0) as server:
        seen = visit(f"{server.url}dashboard")
        page = seen.page
        card = page.wait_for_selector("[data-progress='Study finished, 24 of 24 runs']", **WAIT)
        for name in ("Create", "rename study", "delete study"):
            button = page.get_by_role("button", name=name, include_hidden=True)
            assert (button.count(), button.is_visible()) == (1, False)
        card.click()
        page.wait_for_selector("td:text-is('verdict')", **WAIT)
        assert "read-only" in page.text_content("#pbap-bar")

        charts = [page.locator("#plot-history"), page.locator("[id$=pbap-convergence]")]
        for chart in charts:
            chart.locator("[data-title='Zoom in']").dispatch_event("click", **WAIT)
            chart.evaluate("chart => chart.on('plotly_react', () => chart.dataset.updated = 1)")
        ranges = [chart.evaluate("chart => chart.layout.xaxis.range") for chart in charts]
        page.wait_for_function("() => document.querySelectorAll('[data-updated]')[1]", **WAIT)
        assert [chart.evaluate("chart => chart.layout.xaxis.range") for chart in charts] == ranges

        page.emulate_media(color_scheme="dark")
        page.wait_for_selector("html.pbap-dark", state="attached", **WAIT)
        title = charts[1].locator(".gtitle").evaluate("text => getComputedStyle(text).fill")
        assert (title, seen.errors, seen.outside) == ("rgb(227, 232, 237)", [], [])
    page.wait_for_selector("#pbap-bar:has-text('server is gone')", **WAIT)
