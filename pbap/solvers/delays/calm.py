"""Calm replanning: a ship pays for leaving the place that an earlier plan gave it."""

from collections.abc import Sequence
from dataclasses import replace

from pbap.errors import InputError
from pbap.problem.instance import Instance
from pbap.problem.limits import MAX_NUMBER, SLACK
from pbap.problem.plan import Visit
from pbap.spelling import option


def with_change_cost(instance: Instance, visits: Sequence[Visit], cost: float) -> Instance:
    """Returns the instance in which each of the plan's ships pays the cost anywhere else."""
    if not 0 <= cost <= MAX_NUMBER:
        raise InputError(
            f"{option('change_cost')} cannot be {cost:g}. Give a number from 0 to {MAX_NUMBER:g}."
        )
    if "preferred berths" in instance.features:
        raise InputError(
            f"{instance.name} has preferred berths, which {option('change_cost')} would replace."
            " Keep one of them."
        )
    ships = list(instance.ships)
    for visit in reversed(visits):  # a ship's first visit counts
        if not ships[visit.ship].locked:
            ships[visit.ship] = replace(
                ships[visit.ship],
                preferred_berth=instance.berths[visit.berth].name,
                berth_cost=cost,
                planned_position=None if visit.position is None else max(visit.position, 0.0),
            )
    return replace(instance, ships=tuple(ships))


def count_changes(before: Sequence[Visit], after: Sequence[Visit]) -> int:
    """Returns the number of ships that are at another berth, or elsewhere along their quay."""
    old = {visit.ship: visit for visit in reversed(before)}
    return sum(_is_elsewhere(old[new.ship], new) for new in after if new.ship in old)


def _is_elsewhere(old: Visit, new: Visit) -> bool:
    if old.berth != new.berth or old.position is None or new.position is None:
        return old.berth != new.berth
    return abs(old.position - new.position) > SLACK
