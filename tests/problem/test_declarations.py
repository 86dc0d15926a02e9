"""What is derived from the declarations leaves no field out."""

import runpy
from dataclasses import fields, is_dataclass, replace

import pytest

from pbap import Berth, Berthing, Closure, InputError, Instance, Ship, Tide
from pbap.problem.data import TABLES
from pbap.problem.declarations import NUMBER_KINDS, Kind, declarations, walk
from pbap.problem.json_form import as_plain, from_plain
from tests.support import ROOT

# Every solver heeds these: the paper's fields, those that act through `fits` and `handling`, and
# the details of a feature that another field switches on.
WITHOUT_FEATURE = {
    "ships": {
        *("name", "arrival", "handling", "weight", "length", "draught", "deadline"),
        *("allowed_berths", "crane_hours", "crane_times", "min_cranes", "max_cranes", "type"),
        "planned_position",
    },
    "berths": {
        *("name", "opens", "closes", "length", "depth", "clearance", "crane_efficiency"),
        "accepts",
    },
}

# No solver sees these.
NOT_DIGESTED = {(Instance, "name"), (Instance, "clock"), (Ship, "name"), (Berth, "name")}

QUAY = Berth("Q", length=600, depth=12, continuous=True, cranes=4)
PORT = Instance(
    "port",
    ships=(
        Ship("A", 0, 5, length=100, draught=10, locked=Berthing("Q", 2, 50)),
        Ship("B", 0, 5, length=100, draught=10),
    ),
    berths=(QUAY, replace(QUAY, name="R", depth=30)),
    closures=(Closure("R", 20, 30, 300, 50),),
    tides=(Tide(0, 500),),
)
WITH_HEIGHTS = replace(
    PORT,
    ships=tuple(replace(ship, channel_depth=15) for ship in PORT.ships),
    tides=(Tide(time=0, height=0), Tide(time=500, height=2)),
)
WITH_TYPE = replace(PORT, ships=(Ship("A", 0, 5, length=9),), tides=(Tide(time=0, height=1),))
OTHER_VALUES = {Kind.FLAG: [False, True], Kind.BERTH: ["Q", "R"], Kind.RECORD: [None]}
OTHER_NUMBERS = [0.5, 1, 3, 25, 200]


def other_values(field):
    values = field.choices or OTHER_VALUES.get(field.kind, OTHER_NUMBERS)
    if field.kind is Kind.TEXT and not field.choices:
        values = ["other"]
    return [(value,) for value in values] + [(3, 3)] if field.many else values


def changed_rows(row):
    """Yields (class, field, row) for rows that differ in one field, also of a record in it."""
    for name in (field.name for field in fields(row)):
        value = getattr(row, name)
        if (type(row), name) not in NOT_DIGESTED:
            for other in other_values(declarations(type(row))[name]):
                yield type(row), name, replace(row, **{name: other})
        if is_dataclass(value):
            for owner, part, other in changed_rows(value):
                yield owner, part, replace(row, **{name: other})


def changed_ports(base):
    """Yields (class, field, instance) for valid instances that differ from this in one field."""
    for name in (field.name for field in fields(Instance)):
        if (Instance, name) in NOT_DIGESTED:
            continue
        rows = getattr(base, name)
        assert rows, f"PORT needs a row of {name}"
        for index, row in enumerate(rows):
            for owner, field, other in changed_rows(row):
                try:
                    port = replace(base, **{name: (*rows[:index], other, *rows[index + 1 :])})
                except (InputError, TypeError):
                    continue
                yield owner, field, port
                yield Instance, name, port


def test_every_field_reaches_the_digest_and_the_storage():
    classes = [Instance, *(table.row for table in TABLES.values())]
    classes += [f.record for row in classes[1:] for f, _ in walk(row, ()) if f.record]
    expected = {(owner, field.name) for owner in classes for field in fields(owner)}
    digested = set()
    for base in (PORT, WITH_HEIGHTS, WITH_TYPE):
        for owner, name, port in changed_ports(base):
            assert from_plain(as_plain(port)) == port
            if port.digest != base.digest:
                digested.add((owner, name))
    assert digested == expected - NOT_DIGESTED


def test_no_field_can_be_ignored_for_want_of_a_feature():
    for name, table in TABLES.items():
        if table.feature:
            continue
        needed = {field.needs for field in table.fields.values() if field.feature}
        without = {field.name for field in table.fields.values() if not field.feature}
        assert without - needed == WITHOUT_FEATURE[name]


@pytest.mark.parametrize("bad", [float("nan"), float("inf"), -2e12])
def test_every_number_is_validated(bad):
    for name, table in TABLES.items():
        first, *others = getattr(PORT, name)
        for field in table.fields.values():
            if field.kind in NUMBER_KINDS:
                with pytest.raises(InputError, match=f"has {field.label or field.name} {bad}"):
                    replace(PORT, **{name: (replace(first, **{field.name: bad}), *others)})


@pytest.mark.parametrize(
    ("ship", "berth", "features"),
    [
        ({"delay_cost": 5, "position_cost": 5}, {"cranes": 0}, set()),
        ({"due": 3, "delay_cost": 0, "preferred_position": 0}, {"changeover": 0}, set()),
        ({"due": 0}, {"cranes": 1}, {"due times", "cranes"}),
        ({"preferred_position": 0, "position_cost": 1}, {}, {"preferred positions"}),
    ],
)
def test_a_feature_needs_a_value_with_an_effect(ship, berth, features):
    port = Instance("port", (Ship("A", 0, 5, **ship),), (Berth("Q", **berth),))
    assert port.features == features


def test_the_manuals_columns_are_current():
    script = runpy.run_path(str(ROOT / "docs/columns.py"))
    assert script["PAGE"].read_text("utf-8") == script["current_page"](), "run docs/columns.py"
