"""A berth that lists types of ship takes no others."""

from pathlib import Path

import pytest

import pbap
from pbap import Berth, InputError, Instance, Ship
from pbap.problem.timetable import Entry, Timetable, check_timetable

JETTY = Berth("Jetty", accepts=("Tanker", "gas carrier"))
PORT = Instance(
    "port",
    tuple(
        Ship(name, 0, 4, type=kind)
        for name, kind in [("A", "TANKER"), ("B", "gas carrier"), ("C", "gas"), ("D", None)]
    ),
    (JETTY, Berth("Any")),
)


def test_who_fits():
    assert PORT.fits == ((True, True), (True, True), (False, True), (False, True))
    assert not PORT.features


def test_the_checker_says_why_unless_the_formulation_lifts_it():
    plan = Timetable(tuple(Entry(ship.name, "Jetty") for ship in PORT.ships))
    _, score = check_timetable(PORT, plan)
    only = "and the berth accepts only 'Tanker', 'gas carrier'"
    assert [found.message for found in score.violations] == [
        f"ship 'C' does not fit berth 'Jetty': its type is 'gas', {only}",
        f"ship 'D' does not fit berth 'Jetty': it has no type, {only}",
    ]
    assert check_timetable(PORT, plan, "unconstrained")[1].feasible


@pytest.mark.parametrize(
    ("kind", "accepts", "message"),
    [
        ("ferry", ("tanker",), "ship 'A' fits no berth. At 'N', its type is 'ferry'"),
        ("tanker", "tanker", r"berth 'N' has one text as accepts. Give a tuple: \('tanker',\)"),
        (80, ("80",), "ship 'A' has type 80. Give a text"),
        ("tanker", ("tanker", " "), "berth 'N' has accepts ' '. Give a text"),
    ],
)
def test_refusals(kind, accepts, message):
    with pytest.raises(InputError, match=message):
        Instance("port", (Ship("A", 0, 4, type=kind),), (Berth("N", accepts=accepts),))


def test_a_ship_needs_no_length_for_a_quay_that_does_not_take_it():
    quay = Berth("Quay", length=500, continuous=True, accepts=("container",))
    port = Instance("port", (Ship("A", 0, 4, type="tanker"),), (JETTY, quay))
    assert port.fits == ((True, False),)


@pytest.mark.parametrize("name", ["port.json", "port.csv", "port.xlsx"])
def test_files_keep_them(name):
    again = pbap.load_instance(pbap.save_instance(PORT, name)[0])
    assert [ship.type for ship in again.ships] == [ship.type for ship in PORT.ships]
    assert (again.berths, again.digest) == (PORT.berths, PORT.digest)


def test_type_counts_only_beside_accepts():
    Path("ships.csv").write_text("ship,arrival,handling,Type\nA,0,4,tanker\nB,0,6,tanker\n")
    Path("plain.csv").write_text("berth\nJetty\nQuay\n")
    Path("typed.csv").write_text("berth,Accepts\nJetty,\nQuay,ferry; container\n")
    plain, typed = (
        pbap.solve("ships.csv", berths=berths, algorithm="fcfs")
        for berths in ("plain.csv", "typed.csv")
    )
    assert (plain.objective, plain.instance.ships[0].type) == (10, None)
    assert (typed.objective, typed.instance.ships[0].type) == (14, "tanker")
