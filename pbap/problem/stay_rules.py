"""The rules for one ship's stay: its times, its position, its cranes, its lock and the tide."""

from collections.abc import Callable, Iterator

from pbap.problem.data import InstanceData
from pbap.problem.limits import tolerance_at
from pbap.problem.tides import GRACE
from pbap.problem.visit import Violation, Visit

Faults = Iterator[tuple[str, str]]  # a rule's name, and what the ship does against it


def needed_time(instance: InstanceData, ship: int, berth: int, cranes: int | None) -> float:
    """Returns the handling time, or the shortest one if the ship cannot hold so many cranes."""
    shortest = instance.handling[ship][berth] or 0.0
    return shortest if cranes is None else instance.times(ship, berth).get(cranes, shortest)


def stay_violations(
    instance: InstanceData, visit: Visit, resolution: float = 0.0
) -> list[Violation]:
    """Returns the rules that one stay breaks, whatever the other ships do."""
    tolerance = tolerance_at(visit.end, resolution)
    faults = list(_check_times(instance, visit, tolerance))
    for feature, rule in RULES.items():
        if feature in instance.features:
            faults += rule(instance, visit, tolerance)
    name = instance.ships[visit.ship].name
    return [Violation(rule, name, f"ship '{name}' {fault}") for rule, fault in faults]


def _check_times(instance: InstanceData, visit: Visit, tolerance: float) -> Faults:
    ship, berth = instance.ships[visit.ship], instance.berths[visit.berth]
    start, end, span = visit.start, visit.end, instance.clock.span
    if not ship.arrival - start <= tolerance:  # also for a start that is no number
        yield "arrival", f"starts {span(ship.arrival - start)} before it arrives"
    if berth.opens and berth.opens - start > tolerance and not ship.locked:
        yield "opening", f"starts {span(berth.opens - start)} before berth '{berth.name}' opens"
    needed = needed_time(instance, visit.ship, visit.berth, visit.cranes)
    if end < start - tolerance:
        yield "handling", "ends before it starts"
    elif not start + needed - end <= tolerance:
        stays = f"stays {span(end - start)} at berth '{berth.name}'"
        cranes = f" with {_cranes(visit.cranes)}" if visit.cranes else ""
        yield "handling", f"{stays}, but its handling{cranes} takes {span(needed)}"


def _check_position(instance: InstanceData, visit: Visit, tolerance: float) -> Faults:
    ship, berth = instance.ships[visit.ship], instance.berths[visit.berth]
    if not berth.continuous:
        return
    if visit.position is None:
        yield "position", f"has no position on the continuous quay '{berth.name}'"
        return
    stern, length = visit.position + (ship.length or 0), berth.length or 0
    touching = tolerance_at(length)
    if not (visit.position >= -touching and stern <= length + touching):
        lies = f"lies from {visit.position:g} to {stern:g}"
        yield "position", f"{lies}, but quay '{berth.name}' reaches from 0 to {length:g}"


def _check_cranes(instance: InstanceData, visit: Visit, tolerance: float) -> Faults:
    berth = instance.berths[visit.berth]
    counts = list(instance.times(visit.ship, visit.berth))
    if not berth.cranes or not counts:
        return
    allowed = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else f"{counts[0]}"
    if visit.cranes is None:
        yield "cranes", f"has no number of cranes, and takes {allowed} at berth '{berth.name}'"
    elif visit.cranes > berth.cranes:
        yield "cranes", f"has {_cranes(visit.cranes)}, but berth '{berth.name}' has {berth.cranes}"
    elif visit.cranes not in counts:
        yield "cranes", f"has {_cranes(visit.cranes)}, but takes {allowed} at berth '{berth.name}'"


def _check_lock(instance: InstanceData, visit: Visit, tolerance: float) -> Faults:
    if not instance.ships[visit.ship].locked:
        return
    kept = locked_visit(instance, visit.ship)
    if visit.berth != kept.berth:
        yield "lock", f"is locked to berth '{instance.berths[kept.berth].name}', but is at another"
        return
    shift = visit.start - kept.start
    if abs(shift) > tolerance:
        moved = f"{instance.clock.span(abs(shift))} {'later' if shift > 0 else 'earlier'}"
        yield "lock", f"is locked, but starts {moved}"
    position = visit.position or 0
    if kept.position is not None and abs(position - kept.position) > tolerance_at(kept.position):
        yield "lock", f"is locked to position {kept.position:g}, but is at another"
    if visit.cranes != kept.cranes:
        yield "lock", f"is locked with {_cranes(kept.cranes or 0)}, but has {visit.cranes}"


def _check_earliest_start(instance: InstanceData, visit: Visit, tolerance: float) -> Faults:
    ready = instance.ready_times[visit.ship]
    if ready > instance.ships[visit.ship].arrival and ready - visit.start > tolerance:
        early = instance.clock.span(ready - visit.start)
        yield "earliest_start", f"starts {early} before its earliest start"


def _check_tide(instance: InstanceData, visit: Visit, tolerance: float) -> Faults:
    inward, outward = instance.passages[visit.ship]
    moves = (inward, visit.start, "starts", "come in"), (outward, visit.end, "ends", "go out")
    for windows, time, verb, move in moves:
        if windows.are_over(time, tolerance):
            yield "tide_table", f"{verb} after its last tide in the table. Give a longer table"
            return
        wait = windows.first_from(time - tolerance + GRACE) - time
        if wait > tolerance:
            yield "tide", f"{verb} {instance.clock.span(wait)} before the tide lets it {move}"


# By the feature that an instance must have for the rule to be checked.
RULES: dict[str, Callable[[InstanceData, Visit, float], Faults]] = {
    "a continuous quay": _check_position,
    "cranes": _check_cranes,
    "locked ships": _check_lock,
    "earliest starts": _check_earliest_start,
    "tides": _check_tide,
}


def locked_visit(instance: InstanceData, ship: int) -> Visit:
    """Returns the stay that a locked ship must keep. Its cranes have no numbers yet."""
    lock = instance.ships[ship].locked
    assert lock
    place = instance.berth_numbers[lock.berth]
    berth, counts = instance.berths[place], list(instance.times(ship, place))
    cranes = counts[0] if lock.cranes is None and len(counts) == 1 else lock.cranes
    cranes = cranes if berth.cranes else None
    end = instance.stay_end(ship, lock.start + needed_time(instance, ship, place, cranes))
    return Visit(ship, place, lock.start, end, lock.position if berth.continuous else None, cranes)


def _cranes(count: int) -> str:
    return "1 crane" if count == 1 else f"{count} cranes"
