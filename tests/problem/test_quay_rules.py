from dataclasses import replace

import pytest

from pbap import Berth, Berthing, Closure, InputError, Instance, Ship
from pbap.problem.checker import cost_parts
from pbap.problem.timetable import Entry, Timetable, check_timetable

QUAY = Berth("Q", length=600, continuous=True, clearance=20, changeover=1, cranes=4)
A = Ship("A", 0, length=200, crane_hours=12, max_cranes=3)
B, C = replace(A, name="B"), replace(A, name="C", length=100)


def port(*ships, berth=QUAY, closures=()):
    return Instance("port", ships or (A, B), (berth,), closures=closures)


def checked(instance, *rows):
    """A row is (start, position, cranes, and maybe first crane), for each ship in turn."""
    entries = (
        Entry(ship.name, "Q", start, None, *rest)
        for ship, (start, *rest) in zip(instance.ships, rows, strict=True)
    )
    return check_timetable(instance, Timetable(tuple(entries)))


def broken(instance, *rows):
    return [(found.rule, found.ship) for found in checked(instance, *rows)[1].violations]


@pytest.mark.parametrize(
    ("rows", "rules"),
    [
        ([(0, 0, 2), (0, 220, 2)], []),
        ([(0, 0, 2), (0, 400, 2)], []),  # no clearance at the quay's end
        ([(0, 0, 2), (7, 0, 2)], []),
        ([(0, 0, 3), (4, 220, 3)], []),  # cranes need no changeover
        ([(0, 0, 2), (0, 219, 2)], [("spacing", "B")]),
        ([(0, 0, 2), (6.5, 0, 2)], [("spacing", "B")]),
        ([(0, 0, 2), (5, 199, 2)], [("overlap", "B")]),
        ([(0, 0, 2), (0, 401, 2)], [("position", "B")]),
        ([(0, -1, 2), (0, 400, 2)], [("position", "A")]),
        ([(0, 0, 2), (0, None, 2)], [("position", "B")]),
        ([(0, 0, 2), (0, 220, 3)], [("cranes", "B")]),
        ([(0, 0, 4), (9, 0, 2)], [("cranes", "A")]),
        ([(0, 0, 5), (9, 0, 2)], [("cranes", "A")]),
        ([(0, 0, None), (20, 0, 2)], [("cranes", "A")]),
        ([(0, 0, 2, 3), (0, 220, 2, 1)], [("cranes", "B")]),  # they would cross
        ([(0, 0, 2, 1), (0, 220, 2, 4)], [("cranes", "B")]),
        ([(0, 0, 2, 0), (0, 220, 2, 3)], [("cranes", "A")]),
    ],
)
def test_each_rule_is_named_with_its_ship(rows, rules):
    assert broken(port(), *rows) == rules


def test_cranes_cannot_pass_each_other_even_if_the_total_is_never_exceeded():
    # A pushes B up the rail, and B then pushes C, though no more than four are ever in use.
    rows = (0, 0, 2), (5, 220, 2), (10, 440, 2)
    visits, score = checked(port(A, B, C), *rows)
    assert [visit.first_crane for visit in visits] == [1, 3, 5]
    (found,) = score.violations
    assert (
        found.message == "ship 'C' needs cranes 5 to 6 beside 'B', but berth 'Q' has cranes 1 to 4"
    )


def test_handling_follows_the_cranes():
    instance = port(
        A,
        Ship("plain", 0, 5, length=100, min_cranes=2),
        Ship("listed", 0, length=100, min_cranes=3, crane_times=(9, 7, 6)),
        berth=replace(QUAY, crane_efficiency=0.5),
    )
    assert instance.times(0, 0) == pytest.approx({1: 12, 2: 12 / 2**0.5, 3: 12 / 3**0.5})
    assert (instance.times(1, 0), instance.times(2, 0)) == ({2: 5}, {3: 9, 4: 7})
    assert Instance("two", (A,), (Berth("plain"), QUAY)).fits == ((False, True),)


def test_the_cost_has_four_parts_and_position_counts_only_on_a_quay():
    costs = {"waiting_cost": 10, "due": 5, "delay_cost": 100, "position_cost": 0.5}
    ship = replace(A, weight=2, preferred_position=-40, **costs)
    visits, score = checked(port(ship), (3, 60, 2))
    assert (cost_parts(port(ship), visits), score.objective) == ((18, 30, 400, 50), 498)
    assert checked(port(ship, berth=Berth("Q", cranes=4)), (3, 60, 2))[1].objective == 448
    assert (port(ship).objective_name, port().objective_name) == ("cost", "service time")


@pytest.mark.parametrize(
    ("row", "rules"),
    [((0, 300, 2), []), ((8, 0, 2), []), ((0, 0, 3), []), ((0, 299, 2), ["closure"])],
)
def test_a_closure_needs_no_spacing(row, rules):
    instance = port(A, closures=(Closure("Q", 4, 8, 0, 300),))
    assert [rule for rule, _ in broken(instance, row)] == rules


def test_a_plain_berth_has_changeovers_and_closures_too():
    ships = Ship("A", 0, 4), Ship("B", 0, 4)
    instance = port(*ships, berth=Berth("Q", changeover=2), closures=(Closure("Q", 10, 12),))
    assert broken(instance, (0,), (6,)) == broken(instance, (0,), (None,)) == []
    assert broken(instance, (0,), (5,)) == [("spacing", "B")]
    assert broken(instance, (0,), (7,)) == [("closure", "B")]


def test_a_locked_ship_keeps_its_place_and_may_start_before_the_opening():
    instance = port(replace(A, locked=Berthing("Q", 1, 50, 2)), berth=replace(QUAY, opens=5))
    assert broken(instance, (1, 50, 2, 3)) == broken(instance, (None, None, None)) == []
    for row in (2, 50, 2), (1, 51, 2), (1, 50, 3):
        assert broken(instance, row) == [("lock", "A")]


def lock(ship, *place):
    return replace(ship, locked=Berthing("Q", *place))


@pytest.mark.parametrize(
    ("ships", "closures", "words"),
    [
        ([replace(A, length=601)], [], "'A' fits no berth.*length 601 exceeds"),
        ([replace(A, length=None)], [], "'A' fits no berth.*no length"),
        ([replace(A, min_cranes=5, max_cranes=6)], [], "'A'.*needs 5 cranes, and the berth has 4"),
        ([replace(A, min_cranes=4)], [], "min_cranes 4 and max_cranes 3"),
        ([replace(A, min_cranes=1.5)], [], "whole number"),
        ([lock(A, 0, 0, 2), lock(B, 2, 100, 2)], [], "overlap: ship 'B' and 'A'"),
        ([lock(A, 0, 0, 3), lock(B, 2, 300, 2)], [], "cranes: ship 'B' needs cranes 4 to 5"),
        ([lock(A, 0, 0, 5)], [], "cranes: ship 'A' has 5 cranes, but berth 'Q' has 4"),
        ([lock(A, 0, 0)], [], "ship 'A' has no number of cranes"),
        ([lock(A, 0, None, 2)], [], "ship 'A' has no position"),
        ([lock(replace(A, arrival=3), 0, 0, 2)], [], "starts 3 before it arrives"),
        ([lock(A, 0, 0, 2)], [Closure("Q", 1, 2)], "closure: ship 'A'"),
        ([A], [Closure("P", 1, 2)], "unknown berth 'P'"),
        ([A], [Closure("Q", 2, 2)], "does not end after it starts"),
        ([A], [Closure("Q", 1, 2, 100)], "needs a position and a length"),
    ],
)
def test_bad_input_names_the_ships_and_the_rule(ships, closures, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        port(*ships, closures=tuple(closures))


def test_the_digest_of_a_quay_covers_no_name():
    assert port(B, berth=replace(QUAY, name="other")).digest == port(A).digest


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize(
    ("start", "stay", "overlap"), [(3, 2, 2), (0, 2, 2), (7, 5, 3), (0, 10, 10)]
)
def test_an_overlap_lasts_while_both_ships_are_there(continuous, start, stay, overlap):
    ships = Ship("A", 0, 10, length=200), Ship("B", 0, stay, length=200)
    instance = port(*ships, berth=Berth("Q", length=600, continuous=continuous))
    (found,) = checked(instance, (0, 0), (start, 100))[1].violations
    assert found.message.endswith(f" for {overlap}")
