from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest
from markupsafe import escape
from pandas import DataFrame

from pbap import Berth, Instance, Ship, check, solve
from pbap.problem.checker import check_plan
from pbap.problem.clock import Clock
from pbap.reporting.plan_chart import plan_chart
from pbap.reporting.plan_page import plan_page
from pbap.solvers.berths.plan import QueuePlan


def traces(instance, queues):
    return {
        trace.name: trace for trace in plan_chart(instance, QueuePlan(queues).visits(instance)).data
    }


def test_bars_are_stays_and_lines_are_waits(tiny):
    drawn = traces(tiny, ((0, 2), (1,)))
    bars = drawn["At berth"]
    assert (bars.text, bars.y, bars.base, bars.x) == (
        ("A", "C", "B"),
        (0, 0, 1),
        (0, 4, 2),
        (4, 5, 2),
    )
    assert drawn["Waiting, from arrival"].x == (2, 4, 4, None, 1, 2, 2, None)
    assert (drawn["Berth closed"].base, drawn["Berth closed"].x) == ((0,), (2,))


def test_late_and_misfit_ships_are_marked(tiny):
    assert traces(tiny, ((1,), (0, 2)))["Late"].text == ("C",)
    assert traces(tiny, ((0, 1), (2,)))["Does not fit the berth"].text == ("C",)


def test_dates_follow_the_terminals_wall_clock(tiny):
    # Rotterdam's clocks go forward at 01:00 UTC that night, so A's 4 hours span 5 on the wall.
    clock = Clock("hours", datetime(2026, 3, 29, tzinfo=UTC), "Europe/Amsterdam")
    bars = traces(replace(tiny, clock=clock), ((0, 2), (1,)))["At berth"]
    assert (bars.base[0], bars.x[0]) == (datetime(2026, 3, 29, 1), 5 * 3_600_000)
    assert "to 2026-03-29 06:00 (4 hours)" in bars.hovertext[0]


def test_a_long_name_folds_to_fit_its_bar():
    ships = (Ship("Ever Given Again", 0, 6), Ship("B", 0, 94))
    bars = traces(Instance("x", ships, (Berth("1"),)), ((0, 1),))["At berth"]
    assert bars.text[0] == "Ever<br>Given<br>Again"


def test_a_name_is_never_cut():
    ships = (Ship("Ever Given Again And Again", 0, 4), Ship("B", 0, 96))
    bars = traces(Instance("x", ships, (Berth("1"),)), ((0, 1),))["At berth"]
    assert bars.text[0] == "Ever Given Again And Again"


def test_names_stay_text_in_the_browser(visit, tmp_path):
    ship, berth, title = "<b>A</b> &amp; $x$", "<a href='//x'>q</a>", "</script><script>alert(1)//"
    instance = Instance(title, (Ship(ship, 0, 5),), (Berth(berth), Berth("2")))
    plan = QueuePlan(((0,), ()))
    page = plan_page(instance, plan.visits(instance), check_plan(instance, plan))
    (tmp_path / "plan.html").write_text(page, encoding="utf-8")
    seen = visit(tmp_path / "plan.html")
    assert {ship, berth} <= set(seen.page.locator("svg text").all_text_contents())
    assert {ship, berth} <= set(seen.page.locator("td").all_text_contents())
    seen.page.locator(".bars .point").hover(force=True)
    assert f"{ship} at {berth}" in seen.page.locator(".hovertext").text_content()
    assert (seen.page.title(), seen.errors, seen.outside) == (f"Berth plan: {title}", [], [])


@pytest.mark.parametrize(
    ("rows", "rule", "state"),
    [
        ([("A", "1", 1, 5), ("B", "1", 3, 7)], "overlap", "Overlaps another ship"),
        ([("A", "1", 0, 4), ("B", "1", 5, 9)], "arrival", "Starts too early"),
        ([("A", "1", 1, 3), ("B", "1", 5, 9)], "handling", "Stay too short"),
        (
            [("A", "1", 1, 5), ("B", "1", 5, 9), ("B", "1", 9, 13)],
            "repeated",
            "In the plan more than once",
        ),
        ([("A", "1", 1, 5)], "missing", None),
        ([("A", "1", 1, 5), ("B", "9", 5, 9)], "unknown", None),
    ],
)
def test_the_chart_of_an_infeasible_plan_says_so(rows, rule, state):
    port = Instance("x", (Ship("A", 1, 4), Ship("B", 2, 4)), (Berth("1"),))
    checked = check(port, DataFrame(rows, columns=["ship", "berth", "start", "end"]))
    figure = checked.chart()
    assert figure.layout.title.text == f"Infeasible plan. Broken rules: {rule} (1)"
    assert figure.layout.xaxis.range[0] < rows[0][2]
    marked = {trace.name for trace in figure.data} - {"At berth", "Waiting, from arrival"}
    assert marked == ({state} if state else set())
    checked.save_chart("plan.html")
    assert f"<li>{escape(checked.violations[0].message)}</li>" in Path("plan.html").read_text(
        "utf-8"
    )


def test_a_solution_is_called_infeasible_only_if_it_is():
    def title(deadline):
        port = Instance("x", (Ship("A", 0, 4, deadline=deadline),), (Berth("1"),))
        return solve(port, algorithm="fcfs").chart().layout.title.text

    assert (title(4), title(None)) == (None, None)
    port = Instance("x", (Ship("A", 0, 4, deadline=5), Ship("B", 0, 4, deadline=5)), (Berth("1"),))
    assert "deadline (1)" in solve(port, algorithm="fcfs").chart().layout.title.text
