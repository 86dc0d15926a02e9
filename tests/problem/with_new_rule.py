"""The tests that test_new_rule.py runs on its copy of pbap, which has the made-up declarations."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

import pbap
from pbap import Berth, InputError, Instance, Ship
from pbap.problem.clock import Clock
from pbap.problem.data import Curfew
from pbap.problem.declarations import declarations
from pbap.problem.json_form import as_plain, from_plain
from pbap.solvers import models
from pbap.solvers.arrays import field_array
from pbap.solvers.catalog import BUILT_IN, find_solver

PLAIN = Instance("port", (Ship("A", 0, 5), Ship("B", 1, 4)), (Berth("N"), Berth("S")))


def port(*curfews, **changes):
    return replace(
        PLAIN, ships=(replace(PLAIN.ships[0], **changes), PLAIN.ships[1]), curfews=curfews
    )


LATEST = port(latest_start=2)


@pbap.tunable(models=["berths", "quay"])
def mine(problem, seed, budget):
    return pbap.decode(problem, [0, 1])


def test_the_digest():
    assert PLAIN.digest == "b5029331e9ce26166dd5a8f3396563e4"  # as in every release
    others = [port(latest_start=0), port(hazard="gas")]
    others += [port(Curfew(*row)) for row in [("N", 3), ("S", 3), ("N", 4), ("N", 3, 2)]]
    assert len({one.digest for one in (PLAIN, LATEST, *others)}) == len(others) + 2
    assert port(latest_start=2, draught=9).digest != LATEST.digest  # the new rule might use it
    assert port(latest_start=2.0).digest == LATEST.digest


@pytest.mark.parametrize("name", ["port.json", "port.csv", "port.tsv", "port.xlsx"])
@pytest.mark.parametrize("clock", [Clock("minutes"), Clock("hours", datetime(2026, 3, 16))])
def test_the_files(name, clock):
    full = port(Curfew("S", 3, 2), latest_start=2, hazard="gas")
    for instance in (replace(full, clock=clock), replace(PLAIN, clock=clock)):
        again = pbap.load_instance(pbap.save_instance(instance, name)[0])
        assert (again.digest, again.features) == (instance.digest, instance.features)
        assert again.curfews == instance.curfews
        assert from_plain(as_plain(instance)) == instance


def test_benchmark_text_refuses_it():
    with pytest.raises(InputError, match="cannot hold latest starts"):
        pbap.save_instance(LATEST, "port.txt")


def test_the_checker_on_a_table_with_another_header():
    Path("ships.csv").write_text("ship,arrival,handling,Latest Berthing\nA,0,5,2\nB,0,5,\n")
    Path("plan.csv").write_text("ship,berth,start\nA,1,3\nB,1,8\n")
    (found,) = pbap.check("ships.csv", "plan.csv", berths=1).violations
    assert found == ("latest_start", "A", "ship 'A' starts 1 too late")


def test_validation():
    with pytest.raises(InputError, match="ship 'A' has latest_start -1"):
        port(latest_start=-1)
    with pytest.raises(InputError, match=r"ship 'A' has hazard 'gass'\. Did you mean 'gas'"):
        port(hazard="gass")
    with pytest.raises(InputError, match="unknown berth 'W'"):
        port(Curfew("W", 3))


def test_the_arrays():
    instance, fields = port(latest_start=2, hazard="gas"), declarations(Ship)
    assert list(field_array(instance, fields["latest_start"], instance.ships)) == [2, float("inf")]
    assert list(field_array(instance, fields["hazard"], instance.ships)) == [1, 0]


@pytest.mark.parametrize("algorithm", [*BUILT_IN, mine])
def test_no_solver_takes_it(algorithm, monkeypatch):
    with pytest.raises(InputError, match="has latest starts"):
        pbap.solve(LATEST, algorithm=algorithm)

    # A model that takes the feature does not pass it on to solvers that do not list it.
    quay = models.model_named("quay")
    monkeypatch.setattr(type(quay), "features", quay.features | {"latest starts"})
    with pytest.raises(InputError, match=r"has latest starts, which \w+ does not support"):
        find_solver(algorithm, Path()).check(models.model_of(LATEST), LATEST, {})
    with pytest.raises(InputError, match="has latest starts, which no bound supports"):
        models.lower_bound(LATEST)
