import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from markupsafe import escape
from matplotlib.text import Text
from pandas import DataFrame

from pbap import Berth, Instance, Ship, check, solve
from pbap.cli.plan_printing import print_solution
from pbap.problem.checker import check_plan
from pbap.problem.clock import Clock
from pbap.problem.plan import Visit
from pbap.reporting.drawing.chart import to_plotly
from pbap.reporting.drawing.layout import draw_plan
from pbap.reporting.drawing.looks import Look
from pbap.reporting.drawing.page import plan_page
from pbap.reporting.printed.plan import to_matplotlib
from pbap.reporting.printed.style import print_style
from pbap.solvers.berths.plan import QueuePlan
from tests.pdf import SMALLEST_TYPE
from tests.reporting.drawing.plans import busy_port


def traces(instance, queues):
    figure = to_plotly(draw_plan(instance, QueuePlan(queues).visits(instance)))
    return {trace.name: trace for trace in figure.data}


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


@pytest.mark.parametrize(
    ("zone", "origin"),
    [
        ("Europe/Amsterdam", datetime(2026, 10, 24, 23, tzinfo=UTC)),
        ("America/New_York", datetime(2026, 11, 1, 4, tzinfo=UTC)),
        ("Australia/Lord_Howe", datetime(2026, 4, 4, 13, tzinfo=UTC)),  # by half an hour
    ],
)
def test_ships_keep_their_bars_and_their_order_when_the_clocks_go_back(zone, origin):
    ships = tuple(Ship(str(at), at / 3, 1 / 3) for at in range(12))
    port = Instance("x", ships, (Berth("1"),), Clock("hours", origin, zone))
    bars = traces(port, (tuple(range(12)),))["At berth"]
    assert min(bars.x) == 10 * 60_000  # 20 minutes at half scale
    ends = [start + timedelta(milliseconds=x) for start, x in zip(bars.base, bars.x, strict=True)]
    assert ends[:-1] == list(bars.base[1:])
    assert ends[-1] == port.clock.moment(4).replace(tzinfo=None)


def test_a_time_that_the_wall_clock_shows_twice_names_its_zone(capsys):
    clock = Clock("hours", datetime(2026, 10, 25, tzinfo=UTC), "Europe/Amsterdam")
    port = Instance("x", (Ship("A", 0.5, 1),), (Berth("1"),), clock)
    solution = solve(port, algorithm="fcfs")
    figure = solution.chart()
    assert "2026-10-25 02:30 CEST to 2026-10-25 02:30 CET (1 hours)" in figure.data[0].hovertext[0]
    assert "the repeated hour at half scale" in figure.layout.xaxis.title.text
    print_solution(solution)
    assert re.search("02:30 CEST +2026-10-25 02:30 CET", capsys.readouterr().out)


def test_the_past_is_not_called_closed():
    berths = (Berth("1", opens=3), Berth("2", opens=5))
    port = Instance("x", (Ship("A", 0, 30),), berths)
    (panel,) = draw_plan(port, [Visit(0, 0, 3, 33)], now=3).panels
    behind = [(box.look, box.end) for box in panel.boxes if box.row is None]
    assert behind == [(Look.PAST, 3), (Look.PAST, 3), (Look.CLOSED, 5)]


def test_both_renderers_paint_the_same_boxes():
    port, visits, _ = busy_port(12, quay=True)
    drawing = draw_plan(replace(port, clock=Clock("hours")), visits)
    (bars,) = to_plotly(drawing).select_traces({"name": "At berth"})
    with print_style():
        figure = to_matplotlib(drawing, width=7)
    _closures, ships, _waits = figure.axes[0].collections
    on_paper = [path.get_extents().bounds for path in ships.get_paths()]
    on_screen = zip(bars.base, bars.y, bars.x, bars.width, strict=True)
    assert on_paper == [(x, y - height / 2, width, height) for x, y, width, height in on_screen]
    assert len(on_paper) == 12
    assert figure.axes[0].texts
    assert min(text.get_size() for text in figure.findobj(Text)) >= SMALLEST_TYPE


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
