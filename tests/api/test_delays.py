import json
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

import pbap
from pbap import Berth, Berthing, InputError, Instance, ReadOptions, Ship

CASES = Path(__file__).parent / "delay_cases"
CALLS, PLAN, ACTUAL = (CASES / "replay-in-order" / f"{n}.csv" for n in ("calls", "plan", "actual"))
WEEK = """ship,berth,ETA,ETB,ETD,ATA,ATB,ATD
Alder,North,2026-03-02 06:00,2026-03-02 06:00,2026-03-02 16:00,2026-03-02 04:00,2026-03-02 05:00,2026-03-02 20:00
Birch,North,2026-03-02 12:00,2026-03-02 16:00,2026-03-02 20:00,2026-03-02 13:00,2026-03-02 21:00,2026-03-03 01:00
Cedar,South,2026-03-02 08:00,2026-03-02 08:00,2026-03-02 10:00,,,
"""  # noqa: E501


def write(name, text):
    Path(name).write_text(text)
    return name


def history(calls):
    """Returns a list in which each ship comes 6 hours late, and stays twice as long."""
    rows = ["ship,ETA,ETD,ATA,ATD", "Coming,2026-03-01 00:00,2026-03-01 04:00,,"]
    for day in range(calls):
        times = (datetime(2026, 1, 1) + timedelta(day, hours=hours) for hours in (0, 4, 6, 14))
        rows.append(",".join([f"Ship {day}", *map(str, times)]))
    return write("history.csv", "\n".join(rows))


def test_a_ship_waits_behind_a_late_one(cli):
    arguments = ("replay", CALLS, PLAN, "--berths", 1, "--actual", ACTUAL)
    found = json.loads(cli(*arguments, "--json").stdout)
    assert (found["planned"], found["objective"], found["hindsight"]) == (19, 25, 17)
    assert [(row["ship"], row["start"]) for row in found["plan"]] == [("Alder", 6), ("Birch", 16)]
    assert [row["passed_on"] for row in found["ships"]] == [6, 0]
    shown = cli(*arguments, "--chart", "week.html").stdout
    assert "1 ship passed a delay on" in shown and "25, which is 31.6% more" in shown
    assert "What happened" in Path("week.html").read_text(encoding="utf-8")


def test_planning_again_lets_the_ship_that_is_there_go_first():
    calls, plan, actual = (CASES / "replay-with-replanning" / f.name for f in (CALLS, PLAN, ACTUAL))
    replayed = pbap.replay(calls, plan, berths=1, actual=actual, replan_every=1)
    assert (replayed.objective, replayed.kept, replayed.changes) == (17, 25, 0)


def test_a_list_is_replayed_against_its_own_actual_times(caplog):
    week = write("week.csv", WEEK)
    replayed = pbap.replay(week, week, actual=week)
    # Alder comes before the list begins, and lies from 4 to 19. Birch follows until 23.
    assert (replayed.planned, replayed.objective) == (10 + 8 + 2, 15 + 10 + 2)
    assert replayed.plan["start"][0] == datetime(2026, 3, 2, 4)
    assert "no actual times for 'Cedar'" in caplog.text
    with pytest.raises(InputError, match="no actual times beside its estimates"):
        pbap.replay(CALLS, PLAN, berths=1, actual=CALLS)


def test_an_actual_stay_counts_before_a_column_of_handling_times():
    rows = ["ship,berth,handling,ETA,ATA,ATB,ATD"]
    for day in range(1, 11):
        times = (f"2026-03-{day:02} {hour:02}:00" for hour in (0, 1, 2, 8))
        rows.append(",".join([f"Ship {day},North,4", *times]))
    calls = write("calls.csv", "\n".join(rows))
    plan = pbap.solve(calls, algorithm="fcfs").plan
    for source in ("actual", "history"):
        replayed = pbap.replay(calls, plan, **{source: calls})
        assert (replayed.planned, replayed.objective) == (40, 60)


def test_actual_times_that_stand_for_the_expected_ones_get_a_notice(caplog):
    week = write("week.csv", WEEK)
    pbap.replay(week, week, late_sd=1, options=ReadOptions(times="estimated"))
    assert "count as expected" not in caplog.text
    pbap.replay(week, week, late_sd=1)
    assert "its actual arrivals count as expected" in caplog.text


def test_times_that_the_user_has_chosen_need_no_notice(caplog):
    week = write("week.csv", WEEK.partition("Cedar")[0])
    pbap.load_instance(week, options=ReadOptions(times="estimated"))
    assert "ATA" not in caplog.text
    pbap.load_instance(week)
    assert "the arrival is 'ATA', and not 'ETA'" in caplog.text
    assert "unused columns: ETA, ETB, ETD" in caplog.text


def test_the_approach_follows_an_arrival_and_an_earliest_start_does_not():
    calls = write("calls.csv", "ship,arrival,handling,earliest_start\nA,0,1,\nB,0,1,5\n")
    actual = write("actual.csv", "ship,arrival,handling\nA,2,1\nB,2,1\n")
    plan = pd.DataFrame({"ship": ["A", "B"], "berth": ["1", "2"]})
    replayed = pbap.replay(calls, plan, berths=2, actual=actual, options=ReadOptions(approach=1))
    assert list(replayed.plan["start"]) == [3, 5]


def test_missed_times_are_counted():
    ships = (
        Ship("A", 0, 4, due=5),
        Ship("B", 0, 2, locked=Berthing("1", 4)),
        Ship("C", 0, 2, deadline=8),
    )
    port = Instance("port", ships, (Berth("1", closes=9),))
    late = Instance("late", (Ship("A", 2, 4), *ships[1:]), port.berths)
    plan = pd.DataFrame({"ship": ["A", "B", "C"], "berth": "1", "start": [0, 4, 6]})
    replayed = pbap.replay(port, plan, actual=late)
    assert replayed.missed == {"due": 1, "deadline": 1, "closing": 1, "lock": 1}


def test_sampled_scenarios_depend_on_the_seed_alone():
    one, same, other = (
        pbap.replay(CALLS, PLAN, berths=1, late_sd=3, handling_sd=0.2, seed=seed).to_dict()
        for seed in (1, 1, 2)
    )
    assert one == same != other
    assert one["scenarios"] == 1000 and one["objective"] < one["p90"]
    assert 0 < abs(one["objective"] - other["objective"]) < 5 * one["error"]


def test_errors_are_drawn_from_a_history(caplog):
    replayed = pbap.replay(CALLS, PLAN, berths=1, history=history(12), scenarios=5)
    assert replayed.objective == 20 + (34 - 11)
    assert "12 pairs of errors, from 13 calls: ships came 6.0 ± 0.0 hours late" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"actual": "others.csv"}, "it lacks 'Birch', and it has 'Cedar'"),
        ({"actual": "week.csv"}, "it has 'Cedar'"),
        ({"history": "history.csv"}, "3 of its calls have both .* at least 10"),
        ({"history": "paper:1"}, "is no list of calls"),
        ({"actual": "arrivals.csv"}, "no column 'handling'[^\n]*$"),
        ({"late_sd": -1}, "`late_sd` cannot be -1"),
        ({"handling_sd": 15}, "such as 0.15 for 15%"),
        ({"late_mean": float("nan")}, "`late_mean` cannot be nan"),
        ({"late_sd": 1, "scenarios": 0}, "`scenarios` cannot be 0"),
        ({"late_sd": 1, "actual": ACTUAL}, "Keep one of them"),
        ({"actual": ACTUAL, "replan_every": 0}, "`replan_every` cannot be 0"),
        ({"actual": ACTUAL, "replan_every": 1e-6}, "more than 10,000 times"),
        ({}, "a replay needs delays"),
    ],
)
def test_bad_input_gets_one_clear_message(options, message):
    write("others.csv", "ship,arrival,handling\nAlder,6,10\nCedar,5,4\n")
    write("week.csv", WEEK)
    write("arrivals.csv", "ship,arrival\nAlder,6\nBirch,5\n")
    history(3)
    with pytest.raises(InputError, match=message):
        pbap.replay(CALLS, PLAN, berths=1, **options)


def test_a_plan_that_lacks_a_ship_is_not_replayed():
    plan = pd.DataFrame({"ship": ["Alder"], "berth": ["1"], "start": [0]})
    with pytest.raises(InputError, match="'Birch' is not in the plan"):
        pbap.replay(CALLS, plan, berths=1, late_sd=1)


def test_a_ship_that_has_started_does_not_wait_for_one_that_has_missed_its_turn():
    port = Instance("port", (Ship("Alder", 0, 10), Ship("Birch", 0, 10)), (Berth("North"),))
    plan = pd.DataFrame({"ship": ["Alder", "Birch"], "berth": "North", "start": [0, 10]})
    options = ReadOptions(now=12, late={"Alder": 15})
    # Birch lies from 10 to 20. Alder comes at 15, and follows until 30.
    replayed = pbap.replay(port, plan, late_sd=0, scenarios=2, options=options)
    assert (replayed.objective, replayed.missed["lock"]) == (20 + 15, 0)
    kept = pbap.solve(port, start_from=plan, options=options, algorithm="fcfs").kept
    assert kept.feasible and kept.objective == 20 + 15


def test_a_late_ship_is_read_back_from_the_options_that_inspect_writes(cli):
    calls = write("calls.csv", "ship,berth,arrival,handling\nAlder,North,1,10\n")
    cli("inspect", calls, "--late", "Alder=8", "-o", "late.toml")
    instance = pbap.load_instance(calls, options=ReadOptions(read_as="late.toml"))
    assert instance.ships[0].arrival == 9


LEFT_OUT = """ship,line,berth,arrival,start,handling
X,other,N,0,0,10
A,own,N,11,12,5
B,own,N,30,30,5
"""
BLOCKING = {"where": "line=own", "block_left_out": True}


def test_a_ship_that_comes_early_waits_for_one_that_is_left_out():
    calls = write("calls.csv", LEFT_OUT)
    replayed = pbap.replay(calls, calls, late_mean=-6, scenarios=2, options=ReadOptions(**BLOCKING))
    assert replayed.objective == (15 - 5) + 5


def test_the_first_ship_waits_for_the_changeover_after_one_that_is_left_out(caplog):
    calls = write("calls.csv", LEFT_OUT)
    blocked = pbap.solve(calls, algorithm="fcfs", options=ReadOptions(changeover=2, **BLOCKING))
    assert blocked.plan["start"].tolist() == [12, 30]
    pbap.solve(calls, algorithm="fcfs", options=ReadOptions(changeover=2, where="line=own"))
    assert "taken by 'X'" in caplog.text


def test_whatif_says_that_blocked_ships_keep_their_changeover(caplog):
    calls = write("calls.csv", LEFT_OUT.replace("N,11", "N,9"))
    pbap.whatif(calls, {"changeover": [2]}, algorithm="fcfs", options=ReadOptions(**BLOCKING))
    assert "own changeover in every variant" in caplog.text
