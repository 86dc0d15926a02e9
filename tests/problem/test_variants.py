from dataclasses import replace

import pytest

from pbap import Berth, Berthing, Closure, InputError, Instance, Ship
from pbap.problem.declarations import Kind, declarations
from pbap.problem.variants import NOT_WORK, read_vary, variant

QUAY = Instance(
    "quay",
    ships=(
        Ship("A", 10, length=200, crane_hours=12, due=30, locked=Berthing("Q", 10, 0, cranes=2)),
        Ship("B", 14, length=100, crane_times=(8, 5), deadline=60, weight=3),
        Ship("C", 50, 10, length=300, weight=2, due=58, locked=Berthing("Q", 52, 0)),
    ),
    berths=(Berth("Q", length=500, continuous=True, cranes=4), Berth("P", length=250)),
    closures=(Closure("Q", 0, 5, position=450, length=50), Closure("P", 70, 80)),
)


def test_a_further_berth_copies_the_first_that_most_ships_fit():
    port = Instance(
        "port",
        ships=(
            Ship("A", 0, (4, 6, 7), length=100, allowed_berths=("Small", "Large", "Other")),
            Ship("B", 0, (2, 3, 9), length=250),
            Ship("C", 0, 5, allowed_berths=("Small",)),
            Ship("D", 0, (None, 1, 1)),
        ),
        berths=(Berth("Small", length=150), Berth("Large", 1, length=300), Berth("Other")),
        closures=(Closure("Large", 2, 3),),
    )
    wider = variant(port, {"extra_berths": 2})
    assert wider.name == "port (extra_berths=2)"
    assert wider.berths[3:] == tuple(Berth(f"Large (copy {n})", 1, length=300) for n in (1, 2))
    assert [times[3:] for times in wider.handling] == [(6, 6), (3, 3), (5, 5), (1, 1)]
    assert [fits[3:] for fits in wider.fits] == [(fits[1],) * 2 for fits in port.fits]
    assert wider.closures == port.closures
    assert len({berth.name for berth in variant(wider, {"extra_berths": 1}).berths}) == 6


def test_fewer_berths_lose_the_last_with_their_closures(tiny):
    assert variant(tiny, {"extra_berths": -1}).handling == ((4,), (2,), (5,))
    assert variant(QUAY, {"extra_berths": -1}).closures == QUAY.closures[:1]


def test_traffic_moves_all_of_a_ships_times_and_no_closure():
    busy = variant(QUAY, {"traffic": 2})
    assert [ship.arrival for ship in busy.ships] == [10, 12, 30]
    assert busy.ships[0] == QUAY.ships[0]
    assert (busy.ships[1].deadline, busy.ships[2].due, busy.ships[2].locked.start) == (58, 38, 32)
    assert (busy.berths, busy.closures) == (QUAY.berths, QUAY.closures)


def test_traffic_takes_an_earliest_start_that_lies_long_before_the_arrival():
    ships = (Ship("A", 0, 10), Ship("B", 100, 10, earliest_start=5, approach=2))
    assert variant(Instance("port", ships, (Berth("P"),)), {"traffic": 2}).ready_times == (0, 52)


def test_handling_scales_every_form_of_work(tiny):
    a, b, c = variant(QUAY, {"handling": 1.1}).ships
    assert (a.crane_hours, b.crane_times, c.handling) == (13.2, (8.8, 5.5), 11)
    assert variant(tiny, {"handling": 0.5}).ships[0].handling == (2, 3)


def test_every_duration_of_a_ship_is_work():
    """`handling` scales each, so a new one that is not work belongs in NOT_WORK."""
    durations = {name for name, field in declarations(Ship).items() if field.kind is Kind.DURATION}
    assert durations - {*NOT_WORK} == {"handling", "crane_hours", "crane_times"}


def test_the_berths_keys_and_priority():
    varied = variant(QUAY, {"cranes": 6, "quay_length": 400, "changeover": 0.5, "priority": 2})
    assert varied.berths == (
        Berth("Q", length=400, continuous=True, cranes=6, changeover=0.5),
        Berth("P", length=250, changeover=0.5),
    )
    assert varied.closures == QUAY.closures[1:]
    assert [ship.weight for ship in varied.ships] == [1, 9, 4]
    assert {ship.weight for ship in variant(QUAY, {"priority": 0}).ships} == {1}


def test_the_variant_that_changes_nothing_is_the_instance():
    same = {"extra_berths": 0, "cranes": 4, "quay_length": 500, "changeover": 0}
    assert variant(QUAY, same | {"handling": 1, "traffic": 1, "priority": 1}) is QUAY


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ({"cranes": 3}, "cranes cannot change tiny, since none of its berths has cranes"),
        ({"quay_length": 900}, "quay_length cannot change tiny"),
        ({"extra_berths": -2}, r"tiny \(extra_berths=-2\): it would have 0 berths"),
        ({"extra_berths": 199}, "it would have 201 berths"),
    ],
)
def test_a_key_that_cannot_apply_is_refused(tiny, levels, message):
    with pytest.raises(InputError, match=message):
        variant(tiny, levels)


def test_equal_weights_and_equal_arrivals_cannot_be_varied():
    port = Instance("flat", (Ship("A", 3, 1), Ship("B", 3, 2)), (Berth("N"),))
    for key in ("priority", "traffic"):
        with pytest.raises(InputError, match=f"{key} cannot change flat"):
            variant(port, {key: 2})


def test_a_ship_that_loses_its_place_is_named(tiny):
    with pytest.raises(InputError, match=r"quay \(quay_length=280\): ship 'C' fits no berth"):
        variant(QUAY, {"quay_length": 280})
    ships = (replace(tiny.ships[0], locked=Berthing("South", 2)), *tiny.ships[1:])
    with pytest.raises(InputError, match="ship 'A' is tied to berth 'South'"):
        variant(replace(tiny, ships=ships), {"extra_berths": -1})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"crane": [1]}, "Did you mean 'cranes'"),
        ({"cranes": [1.5]}, "cranes cannot be 1.5. Give a whole number"),
        ({"traffic": [0]}, "traffic cannot be 0"),
        ({"traffic": [float("nan")]}, "traffic cannot be nan"),
        ({"handling": [True]}, "handling cannot be True"),
        ({"handling": ["fast"]}, "handling cannot be 'fast'"),
        ({"handling": [1, 1.0]}, "none of them twice"),
        ({"handling": []}, "one or more values"),
        ({"cranes": [1, 2, 3], "traffic": [1, 2]}, "6 combinations, and the limit is 5"),
    ],
)
def test_bad_values_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        read_vary(given, limit=5)
