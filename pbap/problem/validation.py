"""Refuses an instance that no plan could be made for, and says what to correct."""

import math
from collections import Counter
from typing import TYPE_CHECKING

from pbap.errors import InputError, suggest
from pbap.problem.berth import Berth, Closure
from pbap.problem.cranes import crane_violations
from pbap.problem.limits import MAX_BERTHS, MAX_CLOSURES, MAX_CRANES, MAX_NUMBER, MAX_SHIPS, SLACK
from pbap.problem.ship import Ship
from pbap.problem.spacing import spacing_violations
from pbap.problem.stay_rules import locked_visit, stay_violations

if TYPE_CHECKING:
    from pbap.problem.instance import Instance

_BERTH_NUMBERS = ("opens", "closes", "length", "depth", "clearance", "changeover")
_SHIP_NUMBERS = (
    *("arrival", "weight", "length", "draught", "deadline", "crane_hours"),
    *("due", "delay_cost", "waiting_cost", "position_cost"),
)


def validate(instance: "Instance") -> None:
    try:
        _check_names("ship", [ship.name for ship in instance.ships], MAX_SHIPS)
        _check_names("berth", [berth.name for berth in instance.berths], MAX_BERTHS)
        for berth in instance.berths:
            _check_berth(berth)
        for ship in instance.ships:
            _check_ship(instance, ship)
            _check_crane_work(ship)
        if len(instance.closures) > MAX_CLOSURES:
            raise InputError(f"it has more than {MAX_CLOSURES:,} closures, which is the limit.")
        for closure in instance.closures:
            _check_closure(instance, closure)
        _check_fits(instance)
        _check_locks(instance)
    except InputError as error:
        raise InputError(f"{instance.name}: {error}") from None


def _check_names(kind: str, names: list[str], limit: int) -> None:
    if not 1 <= len(names) <= limit:
        raise InputError(f"it has {len(names):,} {kind}s. Give between 1 and {limit:,}.")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{kind} '{name}' appears {count} times. Give each its own name.")


def _check_numbers(owner: str, what: str, *numbers: float | None, low: float = 0) -> None:
    for number in numbers:
        if number is not None and (math.isnan(number) or not low <= number <= MAX_NUMBER):
            raise InputError(
                f"{owner} has {what} {number}. Give a number from {low:g} to {MAX_NUMBER:g}."
            )


def _check_count(owner: str, what: str, count: int | None) -> None:
    if count is not None and not (hasattr(count, "__index__") and 0 <= count <= MAX_CRANES):
        raise InputError(f"{owner} has {what} {count}. Give a whole number from 0 to {MAX_CRANES}.")


def _berth_named(instance: "Instance", name: str, use: str) -> Berth:
    if name not in instance.berth_numbers:
        raise InputError(
            f"{use} an unknown berth '{name}'. {suggest(name, instance.berth_numbers)}"
        )
    return instance.berths[instance.berth_numbers[name]]


def _check_berth(berth: Berth) -> None:
    owner = f"berth '{berth.name}'"
    for what in _BERTH_NUMBERS:
        _check_numbers(owner, what, getattr(berth, what))
    _check_count(owner, "cranes", berth.cranes)
    if berth.closes is not None and berth.closes < berth.opens:
        raise InputError(f"{owner} closes before it opens. Correct one of the two times.")
    if berth.continuous and not berth.length:
        raise InputError(f"{owner} is a continuous quay, but has no length. Give its length.")
    if not 0 <= berth.crane_efficiency <= 1:
        raise InputError(
            f"{owner} has crane_efficiency {berth.crane_efficiency:g}. Give a number from 0 to 1,"
            " such as 0.9."
        )


def _check_ship(instance: "Instance", ship: Ship) -> None:
    owner = f"ship '{ship.name}'"
    for what in _SHIP_NUMBERS:
        _check_numbers(owner, what, getattr(ship, what))
    _check_numbers(owner, "preferred_position", ship.preferred_position, low=-MAX_NUMBER)
    if not isinstance(ship.handling, tuple | list):
        _check_numbers(owner, "handling time", ship.handling)
    elif len(ship.handling) == len(instance.berths):
        _check_numbers(owner, "handling time", *ship.handling)
    else:
        raise InputError(
            f"{owner} has {len(ship.handling)} handling times. Give one number, or one for"
            f" each of the {len(instance.berths)} berths."
        )
    for name in ship.allowed_berths or ():
        _berth_named(instance, name, f"{owner} is allowed at")


def _check_crane_work(ship: Ship) -> None:
    owner, times = f"ship '{ship.name}'", ship.crane_times
    _check_count(owner, "min_cranes", ship.min_cranes)
    _check_count(owner, "max_cranes", ship.max_cranes)
    if ship.max_cranes is not None and ship.max_cranes < ship.min_cranes:
        raise InputError(
            f"{owner} has min_cranes {ship.min_cranes} and max_cranes {ship.max_cranes}."
            " Correct one of the two."
        )
    if (times is not None or ship.crane_hours is not None) and not ship.min_cranes:
        raise InputError(f"{owner} has work for cranes, but min_cranes 0. Give 1 or more.")
    if times is None:
        return
    _check_numbers(owner, "crane time", *times)
    if ship.crane_hours is not None:
        raise InputError(f"{owner} has both crane_hours and crane_times. Keep one of them.")
    if not times or ship.max_cranes not in (None, ship.min_cranes + len(times) - 1):
        raise InputError(
            f"{owner} has {len(times)} crane_times. Give one for each number of cranes from"
            " min_cranes to max_cranes."
        )


def _check_closure(instance: "Instance", closure: Closure) -> None:
    berth = _berth_named(instance, closure.berth, "a closure names")
    owner = f"a closure of berth '{berth.name}'"
    for what in ("start", "end", "position", "length"):
        _check_numbers(owner, what, getattr(closure, what))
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


def why_unfit(instance: "Instance", ship: int, berth: int) -> str:
    call, place = instance.ships[ship], instance.berths[berth]
    if reason := call.misfit(place):
        return reason
    needs_cranes = call.crane_hours is not None or call.crane_times is not None
    return "it has no handling time there" + ", and the berth has no cranes" * needs_cranes


def _check_fits(instance: "Instance") -> None:
    for number, (ship, fits) in enumerate(zip(instance.ships, instance.fits, strict=True)):
        if not any(fits):
            reasons = [
                f"At '{berth.name}', {why_unfit(instance, number, place)}."
                for place, berth in enumerate(instance.berths[:3])
            ]
            raise InputError(
                f"ship '{ship.name}' fits no berth. {' '.join(reasons)} Check its length, draught,"
                " allowed berths and handling times."
            )
        for berth in instance.berths if not ship.length else ():
            # Barring it from the quay would silently change the problem.
            if berth.continuous and berth.name in (ship.allowed_berths or [berth.name]):
                raise InputError(
                    f"ship '{ship.name}' has no length, which the continuous quay '{berth.name}'"
                    " needs. Give its length, or list the berths that it is allowed at."
                )


def _check_locks(instance: "Instance") -> None:
    visits = []
    for number, ship in enumerate(instance.ships):
        if lock := ship.locked:
            owner = f"ship '{ship.name}'"
            berth = _berth_named(instance, lock.berth, f"{owner} is locked to")
            _check_numbers(owner, "a locked start or position", lock.start, lock.position)
            _check_count(owner, "cranes", lock.cranes)
            place = instance.berth_numbers[berth.name]
            if not instance.fits[number][place]:
                raise InputError(
                    f"{owner} is locked to berth '{berth.name}', but does not fit it:"
                    f" {why_unfit(instance, number, place)}. Correct the ship or the berth."
                )
            visits.append(locked_visit(instance, number))
    visits.sort(key=lambda visit: (visit.start, visit.end))
    broken = [found for visit in visits for found in stay_violations(instance, visit, SLACK)]
    for place in sorted({visit.berth for visit in visits}):
        here = [visit for visit in visits if visit.berth == place]
        broken += spacing_violations(instance, here, SLACK)
        broken += crane_violations(instance, here, SLACK)
    if broken:
        listed = "".join(f"\n  {found.rule}: {found.message}" for found in broken[:10])
        more = f"\n  and {len(broken) - 10:,} more" if len(broken) > 10 else ""
        raise InputError(
            f"no plan can keep the locked ships as they are. Correct or unlock them.{listed}{more}"
        )
