"""The windows that a table of tides gives each ship, and what the checker makes of them."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from pbap import Berth, Berthing, Closure, InputError, Instance, Ship, Tide
from pbap.problem.instance import without_tides
from pbap.problem.tides import ALWAYS
from pbap.problem.timetable import Entry, Timetable, check_timetable

WINDOWS = (Tide(24, 27), Tide(0, 3), Tide(12, 14), Tide(13, 15))
HEIGHTS = tuple(Tide(time=6 * row, height=row % 2 * 4) for row in range(5))
MARKED = tuple(replace(tide, type="high" if tide.height else "low") for tide in HEIGHTS)
DEEP = Ship("Alder", 0, 8, draught=11.5, channel_depth=10, under_keel=0.5)


def port(tides, *ships, **more):
    return Instance("port", ships, (Berth("1"),), tides=tides, **more)


def checked(instance, *entries, resolution=0.0):
    visits, score = check_timetable(instance, Timetable(entries, resolution))
    return [visit[2:4] for visit in visits], [found.rule for found in score.violations]


def test_windows_are_sorted_and_joined_and_bind_the_ships_that_are_named():
    ships = (Ship(word, 0, 1, tidal=word) for word in ("no", "in", "out", "both"))
    windows = ((0, 12, 24), (3, 15, 27))
    expected = ((ALWAYS, ALWAYS), (windows, ALWAYS), (ALWAYS, windows), (windows, windows))
    assert port(WINDOWS, *ships).passages == expected


@pytest.mark.parametrize(
    ("tides", "draught", "windows"),
    [
        (HEIGHTS, 11.5, ((3, 15), (9, 21))),
        (HEIGHTS, 10.5, ((1.5, 13.5), (10.5, 22.5))),
        (MARKED, 10.5, ((2, 14), (10, 22))),
        (HEIGHTS, 5, ((0,), (24,))),
        (HEIGHTS, 13.5, ((6, 18), (6, 18))),
    ],
)
def test_heights_give_each_draught_its_windows(tides, draught, windows):
    assert port(tides, replace(DEEP, draught=draught)).passages == ((windows, windows),)


def test_windows_match_the_interpolated_heights():
    rng = random.Random(1)
    heights = [rng.randrange(-2, 6) for _ in range(200)]
    tides = tuple(Tide(time=time, height=height) for time, height in enumerate(heights))
    for level in (-2, 0, 1.5, 3):
        instance = port(tides, replace(DEEP, handling=1, draught=9.5 + level))
        for time in np.arange(0, 190, 0.25):
            enough = np.interp(time, range(200), heights) >= level
            assert math.isclose(instance.first_start(0, time), time, abs_tol=1e-8) == enough


@pytest.mark.parametrize(
    ("start", "end", "stay", "broken"),
    [
        (None, None, (12, 24), []),
        (15, None, (15, 24), []),
        (12, 27, (12, 27), []),
        (4, 12, (4, 12), ["tide"]),
        (12, 17, (12, 17), ["tide"]),
        (24, None, (24, 29), ["tide_table"]),
    ],
)
def test_a_ship_moves_only_in_a_window(start, end, stay, broken):
    instance = port(WINDOWS, Ship("A", 4, 5, tidal="both"))
    assert checked(instance, Entry("A", "1", start, end)) == ([stay], broken)


def test_a_ship_that_waits_for_the_tide_keeps_its_berth():
    instance = port(WINDOWS, Ship("A", 0, 5, tidal="out"), Ship("B", 0, 1))
    assert checked(instance, Entry("A", "1"), Entry("B", "1"))[0] == [(0, 12), (12, 13)]
    assert checked(instance, Entry("A", "1", 0), Entry("B", "1", 6))[1] == ["overlap"]
    closed = replace(instance, closures=(Closure("1", 8, 9),))
    assert checked(closed, Entry("A", "1"), Entry("B", "1")) == ([(9, 14), (14, 15)], [])


def test_rounded_times_are_taken_for_the_tides():
    instance = port((Tide(1 / 3, 1), Tide(26 / 3, 9)), Ship("A", 0, 5, tidal="both"))
    found = checked(instance, Entry("A", "1", 0.33, 8.67), resolution=0.01)
    assert found == ([(1 / 3, 26 / 3)], [])


def test_a_locked_ship_has_come_in_and_waits_to_go_out():
    instance = port(WINDOWS, Ship("A", 4, 2, tidal="both", locked=Berthing("1", 5)))
    assert checked(instance, Entry("A", "1")) == ([(5, 12)], [])


@pytest.mark.parametrize(
    ("tides", "ship", "message"),
    [
        (HEIGHTS, replace(DEEP, draught=14), "'Alder' can never move: it needs a tide of 4.5 m"),
        (HEIGHTS, replace(DEEP, arrival=14), "ends too early for ship 'Alder'"),
        (WINDOWS, Ship("A", 28, 1, tidal="in"), "ends too early for ship 'A'"),
        (WINDOWS, Ship("A", 0, 9, tidal="out", locked=Berthing("1", 20)), "ends too early"),
        (HEIGHTS, replace(DEEP, channel_depth=None), "need the channel's depth"),
        (WINDOWS, DEEP, "needs the tide's heights"),
        ((), Ship("A", 0, 1, tidal="in"), "there are no tides"),
        (HEIGHTS[::-1], DEEP, "one height for each time, in order"),
        (MARKED[::2], DEEP, "not a high and a low water"),
        (HEIGHTS + WINDOWS, DEEP, "neither all windows nor all heights"),
        ((Tide(3, 2),), Ship("A", 0, 1), "ends before it starts"),
    ],
)
def test_what_cannot_be_planned_is_refused(tides, ship, message):
    with pytest.raises(InputError, match=message):
        port(tides, ship)


def test_without_tides_nothing_of_them_is_left():
    assert without_tides(port(HEIGHTS, DEEP)) == port((), Ship("Alder", 0, 8, draught=11.5))
