"""Planning with tides: the summary, plans that are read back, replanning, variants and studies."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

import pbap
from pbap import InputError, ReadOptions
from pbap.cli.main import app
from tests.formats.port import write

CALLS = "ship,arrival,handling,tidal\nAlder,4,5,both\nBirch,4,6,no\n"
WINDOWS = "start,end\n" + "".join(f"{start},{start + 3}\n" for start in range(0, 240, 12))
LISTED = """\
ship,berth,arrival,start,departure,tidal
Alder,1,0,4,9,both
Birch,1,5,9,11,no
Cedar,1,6,13,18,out
Dahlia,1,20,26,28,no
"""


def given(**options):
    return ReadOptions(tides=write("tides.csv", WINDOWS), time_unit="hours", **options)


def test_the_summary_says_what_the_tide_costs():
    calls = write("calls.csv", CALLS)
    solution = pbap.solve(calls, berths=1, options=given())
    assert (solution.objective, solution.to_dict()["tide_cost"]) == (26, 26 - (5 + 11))
    solution.save_chart("plan.html")
    page = Path("plan.html").read_text(encoding="utf-8")
    assert "The tide costs 10 hours" in page and "1 ship waits 7 hours alongside" in page
    # A plan that is checked keeps its order, and is not blamed on the tide for starting late.
    idle = write("plan.csv", "ship,berth,start\nBirch,1,5\nAlder,1,24\n")
    assert pbap.check(calls, idle, berths=1, options=given()).tide_cost == 26 - (6 + 11)
    command = "check calls.csv plan.csv --berths 1 --tides tides.csv"
    assert "The tide costs 9," in CliRunner().invoke(app, command.split()).stdout


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_plan_on_tides_off_the_minute_reads_back(name):
    ships = (f"S{at},2026-03-14 {2 * at:02}:00,{5 + at % 4},{11 + at * 0.37}\n" for at in range(8))
    calls = write("calls.csv", "ship,ETA,handling,draught\n" + "".join(ships))
    rows = (
        f"2026-03-{13 + at // 4} {at % 4 * 6:02}:07,{at % 2 * 4.3},{'LH'[at % 2]}\n"
        for at in range(40)
    )
    tides = write("tides.csv", "Date Time,Prediction,Type\n" + "".join(rows))
    options = ReadOptions(tides=tides, channel_depth=10.4, under_keel="5%")
    solution = pbap.solve(calls, berths=2, options=options, evaluations=300)
    solution.save(name)
    checked = pbap.check(calls, name, berths=2, options=options)
    assert checked.violations == ()
    assert checked.objective == pytest.approx(solution.objective, abs=1e-6)
    again = pbap.solve(calls, berths=2, options=options, start_from=name, evaluations=1)
    assert again.objective <= solution.objective + 1e-6


def test_a_ship_that_has_left_is_free_of_the_tide_and_one_alongside_is_not():
    solution = pbap.solve(write("calls.csv", LISTED), options=given(now=14), algorithm="fcfs")
    stays = solution.plan[["ship", "start", "end"]].to_numpy().tolist()
    assert stays == [["Alder", 4, 9], ["Birch", 9, 11], ["Cedar", 13, 24], ["Dahlia", 24, 26]]


def test_the_ports_own_plan_must_keep_to_the_tide_for_a_saving():
    solution = pbap.solve(write("calls.csv", LISTED), options=given(), algorithm="fcfs")
    assert "tide" in {found.rule for found in solution.port_plan.violations}
    assert solution.saving is None


def test_an_output_does_not_replace_the_tides():
    given(), write("calls.csv", CALLS)
    command = "solve calls.csv --berths 1 --tides tides.csv -o tides.csv"
    assert isinstance(CliRunner().invoke(app, command.split()).exception, InputError)
    assert Path("tides.csv").read_text() == WINDOWS


def test_a_study_varies_an_instance_with_tides():
    Path("port").mkdir()
    write("port/calls.csv", CALLS.replace("6,no", "10,no")), write("port/tides.csv", WINDOWS)
    study = """
        name = "tidal"
        instances = [{ ships = "calls.csv", berths = 1, tides = "tides.csv" }]
        seeds = 1
        vary = { extra_berths = [0, 1] }
        arms.first = { algorithm = "fcfs" }
    """
    pbap.run(write("port/study.toml", study), workers=0)
    assert sorted(pbap.load_results("tidal").runs["objective"]) == [20 + 10, 20 + 30]


def test_a_programs_order_is_timed_by_the_tide():
    given(), write("calls.csv", CALLS)
    study = {
        "name": "program",
        "instances": [{"ships": "calls.csv", "berths": 1, "tides": "tides.csv"}],
        "seeds": 1,
        "arms": {
            "mine": {"command": ["printf", "ship,berth\\nAlder,1\\nBirch,1\\n%.0s", "{instance}"]}
        },
    }
    pbap.run(study, workers=0)
    assert list(pbap.load_results("program").runs["objective"]) == [20 + 26]
