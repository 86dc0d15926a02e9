"""A stored function does not depend on where pbap's names live. `tests/release` has real ones."""

import dataclasses
import pickle
import sys

import pytest

import pbap
from pbap.solvers.plugins.pickling import fingerprint_of
from pbap.solvers.plugins.released_names import (
    RELEASED_MODULES,
    find_moved,
    former_modules,
    lasting_module,
    lasting_state,
)


def test_every_released_name_loads_from_its_former_module_and_counts_under_it():
    for name, module in RELEASED_MODULES.items():
        stored = f"c{module}\n{name}\n.".encode()
        with former_modules(stored):
            found = pickle.loads(stored)
        assert found is find_moved(name)
        assert (lasting_module(found), found.__qualname__) == (module, name)
    assert "pbap.solvers.custom.functions" not in sys.modules


def test_a_name_that_has_left_a_module_is_found_and_an_unknown_one_is_not():
    with former_modules(b"pbap.errors"):
        assert pickle.loads(b"cpbap.errors\nShip\n.") is pbap.Ship
        with pytest.raises(AttributeError):
            pickle.loads(b"cpbap.errors\nBoat\n.")


def test_an_instance_counts_with_what_it_kept_in_that_release():
    ships = (pbap.Ship("A", 0, 4, locked=pbap.Berthing("North", 0)),)
    instance = pbap.Instance("port", ships, (pbap.Berth("North"),))
    kept = list(lasting_state(instance, dict(vars(instance))))
    assert kept[5:] == ["handling", "fits", "berth_numbers", "features"]


def test_a_later_field_counts_only_once_it_is_set(monkeypatch):
    before = fingerprint_of(pbap.Parameter("level", 1))
    present = [(one.name, one.type, one.default) for one in dataclasses.fields(pbap.Parameter)]
    later = dataclasses.make_dataclass(
        "Parameter", [*present[:2], ("log", bool, False), *present[2:]]
    )
    later.__module__ = "pbap.spelling"
    monkeypatch.setattr("pbap.spelling.Parameter", later, raising=False)
    monkeypatch.setattr(pbap, "Parameter", later)
    assert fingerprint_of(later("level", 1)) == before
    assert fingerprint_of(later("level", 1, log=True)) != before
