"""What the page and the terminal say about a plan's totals, and about the calls that it holds."""

import html
from dataclasses import replace
from pathlib import Path

import pytest

from pbap import Berth, Instance, Ship, solve
from pbap.cli.plan_printing import print_solution
from pbap.formats.reading.selection import Selection, SkippedCall
from pbap.problem.clock import Clock
from pbap.reporting.drawing.summary import describe_selection, objective_unit


def page_of(solution):
    solution.save_chart("plan.html")
    return html.unescape(Path("plan.html").read_text("utf-8").partition("<body>")[2])


def test_weighted_hours_are_called_so_and_stand_beside_the_real_ones(capsys):
    Path("calls.csv").write_text(
        "ship,arrival (hours),handling (hours),weight,berth,start (hours)\n"
        "Alder,0,10,3,North,4\nBirch,1,2,1,North,1\n"
    )
    solution = solve("calls.csv", algorithm="fcfs")
    page = page_of(solution)
    assert "Total service time 41 weighted hours, or 21 hours without weights." in page
    assert "has 44 weighted hours, so this one saves 3 weighted hours." in page
    assert "Without weights it adds 5 hours." in page
    print_solution(solution)
    printed = " ".join(capsys.readouterr().out.split())
    assert "scores 44 weighted hours. This one saves 3 weighted hours (6.8%)." in printed
    assert "Without weights it adds 5 hours." in printed


@pytest.mark.parametrize(
    ("unit", "changes", "words"),
    [
        ("hours", {}, " hours"),
        ("", {}, ""),
        ("", {"weight": 2}, " (weighted)"),
        ("hours", {"weight": 2, "waiting_cost": 1}, ""),
    ],
)
def test_the_objectives_unit(unit, changes, words):
    ship = replace(Ship("A", 0, 1), **changes)
    assert objective_unit(Instance("x", (ship,), (Berth("1"),), Clock(unit))) == words


def test_the_filters_the_period_and_the_skipped_calls_are_named():
    skipped = (
        SkippedCall(7, "Birch", "ETA", "not a date"),
        SkippedCall(9, "", "", "too few cells"),
    )
    selection = Selection(
        conditions=("terminal=East", "status!=Cancelled"),
        arrives_from="2026-03-02",
        arrives_to="2026-03-09",
        now="2026-03-03 12:00",
        rows=1200,
        filtered_out=1100,
        skipped=skipped,
    )
    assert describe_selection(selection) == [
        "Only calls where terminal=East and status!=Cancelled.",
        "Only calls that arrive at or after 2026-03-02 and before 2026-03-09.",
        "That leaves out 1,100 of the list's 1,200 rows.",
        "2 calls skipped, and not planned: Birch and row 9.",
        "Planned as of 2026-03-03 12:00: ships that had started are locked.",
    ]
    assert describe_selection(Selection()) == []
