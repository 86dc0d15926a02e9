"""Refuses an instance that no plan could be made for, and says what to correct."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from pbap.errors import InputError, suggest
from pbap.problem.berth import Berth, Closure, takes_type
from pbap.problem.cranes import crane_violations
from pbap.problem.data import TABLES, InstanceData
from pbap.problem.declarations import Declaration, Kind, TableDeclaration, declarations
from pbap.problem.ship import Ship
from pbap.problem.spacing import spacing_violations
from pbap.problem.stay_rules import locked_visit, stay_violations
from pbap.problem.tide_validation import check_tides

_BERTHS_SHOWN = 3  # with the reason why a ship does not fit
_VIOLATIONS_SHOWN = 10


def validate(instance: InstanceData) -> None:
    """Checks each value against its declaration, and then the values against each other."""
    try:
        for table in TABLES.values():
            _check_table(instance, table)
        for berth in instance.berths:
            _check_berth(berth)
        for ship in instance.ships:
            _check_handling(instance, ship)
            _check_crane_work(ship)
        for closure in instance.closures:
            _check_closure(instance, closure)
        _check_fits(instance)
        check_tides(instance)
        _check_locks(instance)
    except InputError as error:
        raise InputError(f"{instance.name}: {error}") from None


def _check_table(instance: InstanceData, table: TableDeclaration) -> None:
    rows = getattr(instance, table.name)
    if table.required and not 1 <= len(rows) <= table.limit:
        raise InputError(f"it has {len(rows):,} {table.name}. Give between 1 and {table.limit:,}.")
    if len(rows) > table.limit:
        raise InputError(f"it has more than {table.limit:,} {table.name}, which is the limit.")
    if rows and "name" in table.fields:
        name, count = Counter(row.name for row in rows).most_common(1)[0]
        if count > 1:
            raise InputError(
                f"{table.noun} '{name}' appears {count} times. Give each its own name."
            )
    for field in table.fields.values():
        # A whole column at once is quick. Only a fault needs its row.
        if _fault(instance, field, rows):
            row = next(row for row in rows if _fault(instance, field, [row]))
            raise InputError(f"{_owner(table, row)} {_fault(instance, field, [row])}")


def _owner(table: TableDeclaration, row: Any) -> str:
    """Returns what a message calls the row."""
    if "name" in table.fields:
        return f"{table.noun} '{row.name}'"
    return (
        f"a {table.noun} of berth '{row.berth}'" if "berth" in table.fields else f"a {table.noun}"
    )


def _fault(instance: InstanceData, field: Declaration, rows: Sequence[Any]) -> str | None:
    """Returns the first value of a field that its declaration does not allow, with the remedy."""
    values = field.single_values(rows)
    if field.record:
        faults = (_fault(instance, part, values) for part in declarations(field.record).values())
        return next(filter(None, faults), None)
    if field.kind is Kind.TEXT:
        for value in values:
            if not isinstance(value, str) or not value.strip():
                return f"has {field.label or field.name} {value!r}. Give a text, or leave it out."
    if field.kind is Kind.BERTH:
        for value in values:
            if value not in instance.berth_numbers:
                remedy = suggest(value, instance.berth_numbers)
                return f"{field.label or 'names'} an unknown berth '{value}'. {remedy}"
    return field.fault(values)


def _check_berth(berth: Berth) -> None:
    owner = f"berth '{berth.name}'"
    if berth.closes is not None and berth.closes < berth.opens:
        raise InputError(f"{owner} closes before it opens. Correct one of the two times.")
    if berth.continuous and not berth.length:
        raise InputError(f"{owner} is a continuous quay, but has no length. Give its length.")
    if isinstance(berth.accepts, str):
        raise InputError(f"{owner} has one text as accepts. Give a tuple: ({berth.accepts!r},).")


def _check_handling(instance: InstanceData, ship: Ship) -> None:
    if isinstance(ship.handling, tuple | list) and len(ship.handling) != len(instance.berths):
        raise InputError(
            f"ship '{ship.name}' has {len(ship.handling)} handling times. Give one number, or one"
            f" for each of the {len(instance.berths)} berths."
        )


def _check_crane_work(ship: Ship) -> None:
    owner, times = f"ship '{ship.name}'", ship.crane_times
    if ship.max_cranes is not None and ship.max_cranes < ship.min_cranes:
        raise InputError(
            f"{owner} has min_cranes {ship.min_cranes} and max_cranes {ship.max_cranes}."
            " Correct one of the two."
        )
    if (times is not None or ship.crane_hours is not None) and not ship.min_cranes:
        raise InputError(f"{owner} has work for cranes, but min_cranes 0. Give 1 or more.")
    if times is None:
        return
    if ship.crane_hours is not None:
        raise InputError(f"{owner} has both crane_hours and crane_times. Keep one of them.")
    if not times or ship.max_cranes not in (None, ship.min_cranes + len(times) - 1):
        raise InputError(
            f"{owner} has {len(times)} crane_times. Give one for each number of cranes from"
            " min_cranes to max_cranes."
        )


def _check_closure(instance: InstanceData, closure: Closure) -> None:
    berth = instance.berths[instance.berth_numbers[closure.berth]]
    owner = f"a closure of berth '{berth.name}'"
    if closure.end <= closure.start:
        raise InputError(f"{owner} does not end after it starts. Correct one of the two times.")
    if closure.position is None and closure.length is None:
        return
    if not berth.continuous:
        raise InputError(
            f"{owner} has a position or a length, but only a continuous quay can close in part."
            " Leave both out to close the whole berth."
        )
    if closure.position is None or not closure.length:
        raise InputError(f"{owner} needs a position and a length above 0. Give both or neither.")
    if closure.position >= (berth.length or 0):
        raise InputError(
            f"{owner} begins at {closure.position:g}, but the quay is {berth.length:g} long."
            " Correct its position."
        )


def why_unfit(instance: InstanceData, ship: int, berth: int) -> str:
    """Returns why a ship does not fit a berth."""
    call = instance.ships[ship]
    reason = call.misfit(instance.berths[berth])
    if reason:
        return reason
    if call.crane_hours is None and call.crane_times is None:
        return "it has no handling time there"
    return "it has no handling time there, and the berth has no cranes"


def _check_fits(instance: InstanceData) -> None:
    for number, (ship, fits) in enumerate(zip(instance.ships, instance.fits, strict=True)):
        if not any(fits):
            reasons = [
                f"At '{berth.name}', {why_unfit(instance, number, place)}."
                for place, berth in enumerate(instance.berths[:_BERTHS_SHOWN])
            ]
            raise InputError(
                f"ship '{ship.name}' fits no berth. {' '.join(reasons)} Check its length, draught,"
                " type, allowed berths and handling times."
            )
        for berth in instance.berths if not ship.length else ():
            # Barring it from the quay would silently change the problem.
            listed = berth.name in (ship.allowed_berths or [berth.name])
            if berth.continuous and listed and takes_type(berth, ship.type):
                raise InputError(
                    f"ship '{ship.name}' has no length, which the continuous quay '{berth.name}'"
                    " needs. Give its length, or list the berths that it is allowed at."
                )


def _check_locks(instance: InstanceData) -> None:
    visits = []
    for number, ship in enumerate(instance.ships):
        if not ship.locked:
            continue
        place = instance.berth_numbers[ship.locked.berth]
        if not instance.fits[number][place]:
            raise InputError(
                f"ship '{ship.name}' is locked to berth '{ship.locked.berth}', but does not fit"
                f" it: {why_unfit(instance, number, place)}. Correct the ship or the berth."
            )
        visits.append(locked_visit(instance, number))
    visits.sort(key=lambda visit: (visit.start, visit.end))
    broken = [found for visit in visits for found in stay_violations(instance, visit)]
    for place in sorted({visit.berth for visit in visits}):
        here = [visit for visit in visits if visit.berth == place]
        broken += spacing_violations(instance, here)
        broken += crane_violations(instance, here)
    if broken:
        lines = ["no plan can keep the locked ships as they are. Correct or unlock them."]
        lines += [f"{found.rule}: {found.message}" for found in broken[:_VIOLATIONS_SHOWN]]
        if len(broken) > _VIOLATIONS_SHOWN:
            lines.append(f"and {len(broken) - _VIOLATIONS_SHOWN:,} more")
        raise InputError("\n  ".join(lines))
