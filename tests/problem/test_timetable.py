import pytest

from pbap import Berth, Instance, Ship
from pbap.problem.timetable import Entry, Timetable, check_timetable

GOOD = {"A": ("North", 0, 4), "B": ("South", 2, 4), "C": ("North", 4, 9)}


def checked(instance, rows, resolution=0.0):
    entries = tuple(Entry(ship.strip(), *row) for ship, row in rows.items() if row)
    return check_timetable(instance, Timetable(entries, resolution))[1]


def test_a_plan_is_scored_at_its_own_times(tiny):
    assert checked(tiny, GOOD) == (4 + 3 * 3 + 7, 3, ())
    idle_and_slow = GOOD | {"B": ("South", 3, 6), "C": ("North", 5)}
    assert checked(tiny, idle_and_slow) == (4 + 3 * 5 + 8, 3, ())


@pytest.mark.parametrize(
    ("change", "broken"),
    [
        ({"C": ("North", 3, 8)}, [("overlap", "C")]),
        ({"B": ("South", 1, 3)}, [("opening", "B")]),
        ({"B": ("South", 0, 2)}, [("arrival", "B"), ("opening", "B")]),
        ({"C": ("North", 4, 8)}, [("handling", "C")]),
        ({"C": ("North", 6, 5)}, [("handling", "C")]),
        ({"C": ("South", 4, 9)}, [("fit", "C")]),
        ({"C": ("North", 8, 13)}, [("deadline", "C")]),
        ({"B": ("South", 9, 11)}, [("closing", "B")]),
        ({"B": None}, [("missing", "B")]),
        ({"B ": ("South", 4, 6)}, [("repeated", "B")]),
        ({"D": ("South", 4, 6)}, [("unknown", "D")]),
        ({"B": ("East", 2, 4)}, [("unknown", "B")]),
    ],
)
def test_each_broken_rule_is_listed(tiny, change, broken):
    assert [violation[:2] for violation in checked(tiny, GOOD | change).violations] == broken


def test_a_long_stay_overlaps_every_ship_inside_it(tiny):
    rows = {"A": ("North", 0, 20), "B": ("North", 1, 3), "C": ("North", 4, 9)}
    assert [violation.message for violation in checked(tiny, rows).violations] == [
        "ship 'B' overlaps 'A' at berth 'North' for 2",
        "ship 'C' overlaps 'A' at berth 'North' for 5",
    ]


def test_rounding_is_forgiven_but_a_whole_step_is_not():
    thirds = Instance("thirds", (Ship("A", 0, 1 / 3), Ship("B", 0, 2 / 3)), (Berth("1"),))
    rounded = {"A": ("1", 0, 0.33), "B": ("1", 0.33, 1)}
    assert checked(thirds, rounded, 0.01) == (pytest.approx(4 / 3), 2, ())
    early = rounded | {"B": ("1", 0.32, 1)}
    assert [violation.rule for violation in checked(thirds, early, 0.01).violations] == ["overlap"]
