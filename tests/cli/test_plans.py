import json
from pathlib import Path

from pbap.formats.generator import generate
from pbap.formats.reading.load import load_instance
from tests.formats.port import BERTHS, SHIPS, write


def test_a_planner_solves_checks_and_improves(cli):
    port = (write("ships.csv", SHIPS), "--berths", write("berths.csv", BERTHS))
    shown = cli("solve", *port, "-o", "plan.xlsx", "--chart", "plan.html").stdout
    assert "Aurora     2026-03-03 06:00  2026-03-03 16:30" in shown
    assert "Total service time, weighted: 13,166 hours" in shown
    assert "3 of 3 ships" in shown and "Found by lns" in shown and "optimal" in shown
    assert max(map(len, shown.splitlines())) <= 80
    assert "Cap Verde" in Path("plan.html").read_text(encoding="utf-8")
    assert "13,166 hours" in cli("check", *port, "plan.xlsx").stdout
    write("own.csv", "ship,berth\nBjörk,North\nAurora,North\nCap Verde,North")
    improved = cli("solve", *port, "--start-from", "own.csv").stdout
    assert "This one saves 40,625 weighted hours" in improved and "moved:" in improved


def test_json_has_the_promised_fields_and_the_setting(cli):
    arguments = ("--algorithm", "sga", "--set", "population=10", "--generations", 5)
    more = ("--set", "formulation=unconstrained", "--trace", "trace.csv", "--json")
    found = json.loads(cli("solve", "paper:1", *arguments, *more).stdout)
    assert (found["feasible"], found["optimal"], found["lower_bound"]) == (True, False, 224753.4)
    assert found["objective"] > 224753.4 and found["seconds"] > 0
    assert (found["evaluations"], found["params"]["population"]) == (50, 10)
    assert [list(row) for row in found["plan"]] == [["ship", "berth", "start", "end"]] * 25
    assert len(Path("trace.csv").read_text().splitlines()) == 6


def test_deadlines_that_cannot_be_met_give_the_plan_the_late_ship_and_status_1(cli):
    ships = write("ships.csv", "ship,eta,handling,RTD\nQuick,0,1,2\nSlow,0,5,4\n")
    port = (ships, "--berths", write("berths.csv", "berth\n1"), "--column", "deadline=RTD")
    assert "deadline: ship 'Slow' ends" in cli("solve", *port, "-o", "plan.csv", status=1).stdout
    assert "deadline: ship 'Slow' ends" in cli("check", *port, "plan.csv", status=1).stdout


def test_an_output_never_replaces_an_input(cli):
    port = (write("ships.csv", SHIPS), "--berths", write("berths.csv", BERTHS))
    assert "already uses" in cli("solve", *port, "-o", "./ships.csv", status=2).stderr
    assert Path("ships.csv").read_text(encoding="utf-8") == SHIPS


def test_generate_prints_or_writes_the_same_instance(cli):
    arguments = ("generate", "--ships", 9, "--berths", 3, "--seed", 2)
    write("printed.txt", cli(*arguments).stdout)
    assert "port.berths.csv" in cli(*arguments, "-o", "port.csv").stderr
    digests = {load_instance(name).digest for name in ("printed.txt", "port.csv")}
    assert digests == {generate(ships=9, berths=3, seed=2).digest}


def test_generate_makes_no_file_of_a_dash_or_a_folders_name(cli):
    arguments = ("generate", "--ships", 9, "--berths", 3, "-o")
    assert cli(*arguments, "-").stdout.startswith("9\n3\n")
    assert "folder" in cli(*arguments, "new/", status=2).stderr
    assert not Path("-").exists() and not Path("new").exists()


def test_long_names_stay_whole_beside_dates(cli):
    ships = write("ships.csv", "ship,eta,handling\nCap San Augustin Express,2026-03-03 06:00,2")
    shown = cli("solve", ships, "--berths", write("berths.csv", "berth\nNorth Terminal 1")).stdout
    assert "Berth: North Terminal 1\n" in shown
    assert "Cap San Augustin Express  2026-03-03 06:00  2026-03-03 08:00" in shown
