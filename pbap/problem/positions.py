"""Finds positions along a quay for stays whose times are settled, as ports publish no others."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pbap.problem.berth import Berth
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.timetable import Timetable, check_timetable

_STEPS_PER_STAY = 300  # of the search, before it settles for placing the stays one by one


class Box(NamedTuple):
    """A stay or a closure at one quay."""

    start: float
    end: float
    length: float
    position: float | None = None  # None if it is to be found
    preferred: float | None = None
    is_ship: bool = True  # a closure needs no clearance or changeover


def with_positions(instance: Instance, plan: Timetable) -> Timetable:
    """Returns the plan with a position for each ship at a quay that has a start and lacks one.

    A ship for which no room is found keeps none, and the checker then reports it.
    """
    quays = {berth.name: berth for berth in instance.berths if berth.continuous}
    wanted = {
        entry.ship
        for entry in plan.entries
        if entry.berth in quays and entry.position is None and entry.start is not None
    }
    if not wanted:
        return plan
    visits = check_timetable(instance, plan)[0]
    found: dict[str, float | None] = {}
    for name, quay in quays.items():
        here = [visit for visit in visits if visit.berth == instance.berth_numbers[name]]
        ships = [instance.ships[visit.ship] for visit in here]
        boxes = [
            Box(visit.start, visit.end, ship.length or 0.0, visit.position, ship.preferred_position)
            for visit, ship in zip(here, ships, strict=True)
        ]
        positions = place([*boxes, *closed_boxes(instance, quay)], quay, plan.resolution)
        found |= {ship.name: at for ship, at in zip(ships, positions, strict=False)}
    entries = (
        entry._replace(position=found.get(entry.ship)) if entry.ship in wanted else entry
        for entry in plan.entries
    )
    return plan._replace(entries=tuple(entries))


def closed_boxes(instance: Instance, quay: Berth) -> list[Box]:
    """Returns the closures of a quay."""
    return [
        Box(one.start, one.end, one.length or quay.length or 0.0, one.position or 0.0, None, False)
        for one in instance.closures
        if one.berth == quay.name
    ]


def place(boxes: Sequence[Box], quay: Berth, resolution: float = 0.0) -> list[float | None]:
    """Returns a position for each box, or None where no room is found.

    Each stay lies at an end of the quay, where it prefers to, or beside another. The search is
    limited, so it may miss an arrangement on a very full quay.
    """
    neighbours = _neighbours(boxes, quay, max(resolution - SLACK, SLACK))
    positions = [box.position for box in boxes]

    def choices(index: int) -> Iterator[float]:
        box, taken = boxes[index], []
        for other in neighbours[index]:
            at = positions[other]
            if at is not None:
                gap = quay.clearance if boxes[other].is_ship else 0.0
                taken.append((at - gap - box.length, at + boxes[other].length + gap))
        last = (quay.length or 0.0) - box.length
        spots = [0.0, last, *(edge for stretch in taken for edge in stretch)]
        if box.preferred is not None:
            preferred = box.preferred
            spots = sorted([preferred, *spots], key=lambda spot: abs(spot - preferred))
        for spot in dict.fromkeys(spots):
            is_free = not any(low + SLACK < spot < high - SLACK for low, high in taken)
            if is_free and 0 <= spot <= last:
                yield round(spot, 9)

    def search(order: list[int]) -> bool:
        """Places all these boxes by backtracking, or else none of them."""
        stack = [choices(order[0])]
        for _ in range(_STEPS_PER_STAY * len(order)):
            index = order[len(stack) - 1]
            positions[index] = next(stack[-1], None)
            if positions[index] is None:
                stack.pop()
                if not stack:
                    break
            elif len(stack) == len(order):
                return True
            else:
                stack.append(choices(order[len(stack)]))
        for index in order:
            positions[index] = None
        return False

    for group in _groups(boxes, quay):
        by_length = sorted(group, key=lambda index: -boxes[index].length)
        by_end = sorted(group, key=lambda index: -boxes[index].end)
        if not (search(group) or search(by_end) or search(by_length)):
            for index in group:
                positions[index] = next(choices(index), None)
    return positions


def _neighbours(boxes: Sequence[Box], quay: Berth, tolerance: float) -> list[list[int]]:
    """Returns, for each box, those that are there at the same time."""
    found: list[list[int]] = [[] for _ in boxes]
    present: list[int] = []
    for index in sorted(range(len(boxes)), key=lambda index: boxes[index].start):
        box = boxes[index]
        present = [one for one in present if boxes[one].end + quay.changeover > box.start]
        for other in present:
            pause = quay.changeover if box.is_ship and boxes[other].is_ship else 0.0
            if boxes[other].end + pause - box.start > tolerance:
                found[index].append(other)
                found[other].append(index)
        present.append(index)
    return found


def _groups(boxes: Sequence[Box], quay: Berth) -> list[list[int]]:
    """Returns the boxes without a position by start, split wherever the quay is empty of them."""
    groups: list[list[int]] = []
    busy_until = -math.inf
    for index in sorted(range(len(boxes)), key=lambda index: boxes[index].start):
        if boxes[index].position is None:
            if boxes[index].start >= busy_until:
                groups.append([])
            groups[-1].append(index)
            busy_until = max(busy_until, boxes[index].end + quay.changeover)
    return groups
