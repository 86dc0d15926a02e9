from dataclasses import replace
from datetime import UTC, datetime

from pbap import Berth, Instance, Ship
from pbap.problem.checker import schedule
from pbap.problem.clock import Clock
from pbap.problem.plan import Plan
from pbap.reporting.page import figure_page
from pbap.reporting.plan_chart import plan_chart


def traces(instance, queues):
    return {
        trace.name: trace for trace in plan_chart(instance, schedule(instance, Plan(queues))).data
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


def test_names_stay_text_in_the_browser(visit, tmp_path):
    ship, berth, title = "<b>A</b> &amp; $x$", "<a href='//x'>q</a>", "</script><script>alert(1)//"
    instance = Instance("x", (Ship(ship, 0, 5),), (Berth(berth),))
    figure = plan_chart(instance, schedule(instance, Plan(((0,),))), title=title)
    (tmp_path / "plan.html").write_text(figure_page(figure, title), encoding="utf-8")
    seen = visit(tmp_path / "plan.html")
    assert {ship, berth, title} <= set(seen.page.locator("svg text").all_text_contents())
    seen.page.locator(".bars .point").hover(force=True)
    assert f"{ship} at {berth}" in seen.page.locator(".hovertext").text_content()
    assert (seen.page.title(), seen.errors, seen.outside) == (title, [], [])
