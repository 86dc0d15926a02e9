"""A stage after reading: moves the arrivals of the ships that the option `late` names."""

import math
from collections.abc import Mapping
from dataclasses import replace

from pbap.errors import InputError, suggest
from pbap.formats.hours import units_per_hour
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.names import NameIndex
from pbap.problem.instance import Instance
from pbap.spelling import option


def with_late_ships(instance: Instance, late: Mapping[str, float | str] | None) -> Instance:
    """Returns the instance with these ships so many hours later. Their other times stay."""
    if not late:
        return instance
    mark_used("late")
    names = [ship.name for ship in instance.ships]
    index, ships, moved = NameIndex(names), list(instance.ships), set()
    for name, hours in late.items():
        given, number = option("late", {name: hours}), index.find(name)
        if number is None:
            raise InputError(f"{given} names no ship of {instance.name}. {suggest(name, names)}")
        if number in moved:
            raise InputError(f"{option('late')} names '{names[number]}' twice. Keep one of them.")
        moved.add(number)
        arrival = ships[number].arrival + _as_hours(hours, given) * units_per_hour(instance.clock)
        if arrival < 0:
            raise InputError(
                f"{given} brings the ship in before the list begins. Correct its arrival there."
            )
        ships[number] = replace(ships[number], arrival=arrival)
    return replace(instance, ships=tuple(ships))


def _as_hours(hours: float | str, given: str) -> float:
    try:
        number = float(hours)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{given} has no number of hours. Give one such as 8 or 1.5.")
    return number
