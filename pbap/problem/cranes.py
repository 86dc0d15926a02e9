"""Cranes run on one rail, so of two ships alongside the left-hand one has the lower numbers."""

from collections.abc import Iterator

from pbap.problem.data import InstanceData
from pbap.problem.limits import MAX_CRANES, tolerance_at
from pbap.problem.visit import Violation, Visit


def number_cranes(visits: list[Visit], resolution: float = 0.0) -> list[Visit]:
    """Gives each ship that has no first crane the lowest block above its left-hand neighbours.

    If any numbering fits the berth's cranes, this one does. It takes one berth's visits, in order
    of start.
    """
    numbered = list(visits)
    for index, neighbours in _left_hand_neighbours(visits, resolution):
        if numbered[index].first_crane is None:
            lowest = 1 + max((_last_crane(numbered[other]) for other in neighbours), default=0)
            numbered[index] = numbered[index]._replace(first_crane=lowest)
    return numbered


def crane_violations(
    instance: InstanceData, visits: list[Visit], resolution: float = 0.0
) -> Iterator[Violation]:
    """Yields the cranes that cross or do not exist, for one berth's visits in order of start."""
    if not visits:
        return
    berth = instance.berths[visits[0].berth]
    total = berth.cranes
    if not total:
        return
    visits = number_cranes(visits, resolution)
    for index, neighbours in _left_hand_neighbours(visits, resolution):
        visit, name = visits[index], instance.ships[visits[index].ship].name
        left = max((visits[other] for other in neighbours), key=_last_crane, default=None)
        left_name = left and instance.ships[left.ship].name
        inside = (visit.first_crane or 0) >= 1 and _last_crane(visit) <= total
        if left and _last_crane(left) >= (visit.first_crane or 0):
            message = (
                f"ship '{name}' has {_block(visit)}, but '{left_name}' lies nearer the start of"
                f" berth '{berth.name}' at the same time and has {_block(left)}"
            )
            yield Violation("cranes", name, message)
        elif (visit.cranes or 0) <= total and not inside:  # too many is a fault of the stay
            beside = f" beside '{left_name}'" if left else ""
            message = (
                f"ship '{name}' needs {_block(visit)}{beside}, but berth '{berth.name}' has"
                f" cranes 1 to {total}"
            )
            yield Violation("cranes", name, message)


def _left_hand_neighbours(visits: list[Visit], resolution: float) -> list[tuple[int, list[int]]]:
    """Returns each visit with cranes, from left to right, and those left of it at the same time."""

    def place(index: int) -> tuple[float, int]:
        return visits[index].position or 0.0, index

    neighbours: dict[int, list[int]] = {}
    present: list[int] = []
    for index, visit in enumerate(visits):
        if not visit.cranes:
            continue
        neighbours[index] = []
        tolerance = tolerance_at(visit.start, resolution)
        # More ships at once than there can be cranes already break the rule.
        present = [old for old in present if visits[old].end - visit.start > tolerance]
        present = present[-MAX_CRANES:]
        for other in present:
            if visit.position is not None and visit.end - visits[other].start > tolerance:
                left, right = sorted((index, other), key=place)
                neighbours[right].append(left)
        present.append(index)
    return [(index, neighbours[index]) for index in sorted(neighbours, key=place)]


def _last_crane(visit: Visit) -> int:
    return (visit.first_crane or 0) + (visit.cranes or 0) - 1


def _block(visit: Visit) -> str:
    first, last = visit.first_crane, _last_crane(visit)
    return f"crane {first}" if first == last else f"cranes {first} to {last}"
