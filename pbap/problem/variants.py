"""Variants of a terminal: the same ships with more berths, faster cranes, denser traffic and so on.

Nothing in a variant is random. Fields are found by their declared kind, so a new moment of a ship
moves with its arrival, a new duration scales with its handling, and a new list of berths follows
the berths.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from itertools import count, islice, product
from typing import Any, NamedTuple

from pbap.errors import InputError, suggest
from pbap.problem.data import FURTHER_TABLES, InstanceData
from pbap.problem.declarations import Kind, declarations
from pbap.problem.instance import Instance
from pbap.problem.limits import MAX_BERTHS, MAX_CRANES, MAX_NUMBER
from pbap.problem.ship import Ship

Levels = Mapping[str, float]  # one value for each key that is varied
Vary = dict[str, list[float]]  # all values of each key

# Rounding makes 10 × 1.1 exactly 11, and hides a power's last digit, which differs by machine.
_PRODUCT_DIGITS, _POWER_DIGITS = 15, 13

NOT_WORK = ("approach",)  # the durations of a ship that `handling` leaves as they are


class Variation(NamedTuple):
    """One way to vary an instance."""

    apply: Callable[[InstanceData, Any], InstanceData]
    low: float
    high: float
    whole: bool = False
    can_change: Callable[[InstanceData], bool] = lambda instance: True
    why_not: str = ""


def read_vary(given: Mapping[str, object], limit: int) -> Vary:
    """Returns each key's checked values. It refuses more than `limit` combinations."""
    vary = {}
    for key, values in given.items():
        if key not in VARIATIONS:
            raise InputError(f"'{key}' cannot be varied. {suggest(str(key), VARIATIONS)}")
        listed = list(values) if isinstance(values, list | tuple | range) else [values]
        vary[key] = [_checked(key, value) for value in listed]
        if not listed or len(set(vary[key])) < len(listed):
            raise InputError(f"{key} needs one or more values, and none of them twice.")
    if variant_count(vary) > limit:
        raise InputError(
            f"there are {variant_count(vary):,} combinations, and the limit is {limit:,}. Give"
            " fewer values."
        )
    return vary


def variant_count(vary: Vary) -> int:
    return math.prod(map(len, vary.values()))


def combinations(vary: Vary) -> Iterator[Levels]:
    """Yields each combination of values. The last key changes fastest."""
    return (dict(zip(vary, values, strict=True)) for values in product(*vary.values()))


def variant(instance: Instance, levels: Levels, *, always_named: bool = False) -> Instance:
    """Returns the variant, named after its levels, or the instance itself if nothing changes."""
    name = f"{instance.name} ({levels_text(levels)})"
    original = InstanceData(**_values(instance))
    varied = original
    for key, variation in VARIATIONS.items():
        if key not in levels:
            continue
        if not variation.can_change(original):
            raise InputError(
                f"{key} cannot change {instance.name}, since {variation.why_not}. Leave out the key"
                " or the instance."
            )
        try:
            varied = variation.apply(varied, levels[key])
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if varied == original and not always_named:
        return instance
    return Instance(**_values(replace(varied, name=name)))


def levels_text(levels: Mapping[str, object]) -> str:
    return ", ".join(f"{key}={value}" for key, value in levels.items())


def _checked(key: str, value: Any) -> float:
    """Returns the value as a plain number, which is an int if it is whole."""
    _, low, high, whole, *_ = VARIATIONS[key]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_number or not low <= value <= high or (whole and value % 1):
        number = "a whole number" if whole else "a number"
        raise InputError(f"{key} cannot be {value!r}. Give {number} from {low:g} to {high:g}.")
    return float(value) if value % 1 else int(value)


def _values(instance: InstanceData) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in fields(instance)}


def _with_extra_berths(instance: InstanceData, extra: int) -> InstanceData:
    total = len(instance.berths) + extra
    if not 1 <= total <= MAX_BERTHS:
        raise InputError(
            f"it would have {total} berths. Give an extra_berths that leaves 1 to {MAX_BERTHS}."
        )
    if extra < 0:
        return _with_first_berths(instance, total)
    return _with_copies(instance, extra) if extra else instance


def _with_copies(instance: InstanceData, copies: int) -> InstanceData:
    """Adds copies of the first of the berths that most ships fit."""
    ships_that_fit = list(map(sum, zip(*instance.fits, strict=True)))
    place = ships_that_fit.index(max(ships_that_fit))
    model = instance.berths[place]
    numbered = (f"{model.name} (copy {number})" for number in count(1))
    names = tuple(islice((name for name in numbered if name not in instance.berth_numbers), copies))
    places = [*range(len(instance.berths)), *[place] * copies]

    def with_names(listed: Sequence[str]) -> tuple[str, ...]:
        return (*listed, *names) if model.name in listed else tuple(listed)

    return replace(
        instance,
        ships=tuple(_at_berths(ship, places, with_names) for ship in instance.ships),
        berths=(*instance.berths, *(replace(model, name=name) for name in names)),
    )


def _with_first_berths(instance: InstanceData, total: int) -> InstanceData:
    """Removes the later berths, and with them the rows of other tables that are about them."""
    removed = {berth.name for berth in instance.berths[total:]}

    def without_removed(listed: Sequence[str]) -> tuple[str, ...]:
        return tuple(name for name in listed if name not in removed)

    ships = tuple(_at_berths(ship, range(total), without_removed) for ship in instance.ships)
    for ship in ships:
        for name in removed.intersection(_berths_named(ship)):
            raise InputError(
                f"ship '{ship.name}' is tied to berth '{name}', which would be removed. Free the"
                " ship, or remove fewer berths."
            )
    tables: dict[str, Any] = {
        name: tuple(
            row for row in getattr(instance, name) if removed.isdisjoint(_berths_named(row))
        )
        for name in FURTHER_TABLES
    }
    return replace(instance, ships=ships, berths=instance.berths[:total], **tables)


def _at_berths(
    ship: Ship, places: Sequence[int], rename: Callable[[Sequence[str]], tuple[str, ...]]
) -> Ship:
    """Returns the ship with the handling times of these berths, and its lists of berths changed."""
    changes: dict[str, Any] = {
        name: rename(getattr(ship, name))
        for name, field in declarations(Ship).items()
        if field.kind is Kind.BERTH and field.many and getattr(ship, name) is not None
    }
    if isinstance(ship.handling, tuple | list):
        changes["handling"] = tuple(ship.handling[place] for place in places)
    return replace(ship, **changes)


def _berths_named(row: Any) -> Iterator[str]:
    for field in declarations(row.__class__).values():
        for value in field.single_values([row]) if field.kind in (Kind.BERTH, Kind.RECORD) else ():
            yield from _berths_named(value) if field.record else [value]


def _with_cranes(instance: InstanceData, cranes: int) -> InstanceData:
    berths = (replace(one, cranes=cranes) if one.cranes else one for one in instance.berths)
    return replace(instance, berths=tuple(berths))


def _with_quay_length(instance: InstanceData, length: float) -> InstanceData:
    berths = (replace(one, length=length) if one.continuous else one for one in instance.berths)
    on_the_quay = (one for one in instance.closures if (one.position or 0) < length)
    return replace(instance, berths=tuple(berths), closures=tuple(on_the_quay))


def _with_changeover(instance: InstanceData, changeover: float) -> InstanceData:
    berths = (replace(berth, changeover=changeover) for berth in instance.berths)
    return replace(instance, berths=tuple(berths))


def _with_handling(instance: InstanceData, factor: float) -> InstanceData:
    def scaled(duration: float) -> float:
        return _rounded(duration * factor, _PRODUCT_DIGITS)

    if factor == 1:
        return instance
    ships = (with_changed(ship, Kind.DURATION, scaled) for ship in instance.ships)
    return replace(instance, ships=tuple(ships))


def _with_traffic(instance: InstanceData, factor: float) -> InstanceData:
    first = min(ship.arrival for ship in instance.ships)

    def moved(ship: Ship) -> Ship:
        if factor == 1 or ship.arrival == first:
            return ship
        arrival = first + (ship.arrival - first) / factor
        later: Ship = with_changed(ship, Kind.MOMENT, lambda time: arrival + (time - ship.arrival))
        if later.earliest_start is not None and later.earliest_start < 0:  # before its arrival
            return replace(later, earliest_start=0.0)
        return later

    return replace(instance, ships=tuple(map(moved, instance.ships)))


def _with_priority(instance: InstanceData, power: float) -> InstanceData:
    if power == 1:
        return instance
    ships = (
        replace(ship, weight=_rounded(float(ship.weight) ** power, _POWER_DIGITS))
        for ship in instance.ships
    )
    return replace(instance, ships=tuple(ships))


def with_changed(row: Any, kind: Kind, change: Callable[[float], float]) -> Any:
    """Returns the row with every value of one kind changed, also in its tuples and records."""
    changes: dict[str, Any] = {}
    for name, field in declarations(row.__class__).items():
        value = getattr(row, name)
        if value is None or name in NOT_WORK:
            continue
        if field.record:
            changes[name] = with_changed(value, kind, change)
        elif field.kind is kind and isinstance(value, tuple | list):
            changes[name] = tuple(None if one is None else change(one) for one in value)
        elif field.kind is kind:
            changes[name] = change(value)
    return replace(row, **changes)


def _rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")


# They are applied in this order, so a further berth copies the same one in every variant.
VARIATIONS = {
    "extra_berths": Variation(_with_extra_berths, 1 - MAX_BERTHS, MAX_BERTHS - 1, whole=True),
    "cranes": Variation(
        _with_cranes,
        low=1,
        high=MAX_CRANES,
        whole=True,
        can_change=lambda instance: any(berth.cranes for berth in instance.berths),
        why_not="none of its berths has cranes",
    ),
    "quay_length": Variation(
        _with_quay_length,
        low=0.001,
        high=MAX_NUMBER,
        can_change=lambda instance: any(berth.continuous for berth in instance.berths),
        why_not="it has no continuous quay",
    ),
    "changeover": Variation(_with_changeover, low=0, high=MAX_NUMBER),
    "handling": Variation(_with_handling, low=0.001, high=1000),
    "traffic": Variation(
        _with_traffic,
        low=0.001,
        high=1000,
        can_change=lambda instance: len({ship.arrival for ship in instance.ships}) > 1,
        why_not="all its ships arrive at the same time",
    ),
    "priority": Variation(
        _with_priority,
        low=0,
        high=20,
        can_change=lambda instance: any(ship.weight != 1 for ship in instance.ships),
        why_not="all its ships have the weight 1",
    ),
}
