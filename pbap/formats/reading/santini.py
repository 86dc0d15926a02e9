"""Santini's JSON files of one quay: the hybrid set, and the set from Barcelona's calls of 2024."""

from typing import Any

from pbap.errors import InputError
from pbap.formats.reading.json_values import check_keys, typed
from pbap.formats.reading.tables.sheet import quoted
from pbap.problem.clock import Clock
from pbap.problem.instance import Berth, Instance, Ship

_SIZES = ("n_ships", "n_berths")
_HYBRID = ("ship_arrival", "ship_handling", "ship_length")
_BARCELONA = ("arrival_time", "handling_time", "ship_len")
_WEIGHT, _DUE, _OBJECTIVE = "ship_importance", "desired_completion_time", "objective_function"
_OPTIONAL = ("n_periods", "berth_len", _WEIGHT, _DUE, _OBJECTIVE)


def is_santini(content: dict[str, Any]) -> bool:
    return "ships" not in content and not content.keys().isdisjoint(_SIZES + _HYBRID + _BARCELONA)


def read_santini(content: dict[str, Any], name: str, unit: str) -> Instance:
    """Returns an instance of one quay. `n_periods` only sizes the author's models."""
    keys = _HYBRID if content.keys().isdisjoint(_BARCELONA) else _BARCELONA
    check_keys(content, _SIZES + keys + _OPTIONAL, _SIZES + keys, "")
    _refuse_other_kinds(content, keys[1])
    count = typed(content["n_ships"], int, "n_ships")
    arrivals, handling, lengths = (_by_ship(content, key, count) for key in keys)
    if keys is _BARCELONA:  # with a fraction, a plan could lie between the set's whole positions
        typed(content["ship_len"], tuple[int, ...], "ship_len")
    weights = _by_ship(content, _WEIGHT, count) if _WEIGHT in content else (1.0,) * count
    costs: list[dict[str, Any]] = [{"weight": weight} for weight in weights]
    if _DUE in content:
        costs = [
            {"weight": 0.0, "waiting_cost": weight, "delay_cost": weight, "due": due}
            for weight, due in zip(weights, _by_ship(content, _DUE, count), strict=True)
        ]
    ships = tuple(
        Ship(str(ship + 1), arrivals[ship], handling[ship], length=lengths[ship], **costs[ship])
        for ship in range(count)
    )
    quay = Berth("1", length=typed(content["n_berths"], float, "n_berths"), continuous=True)
    return Instance(name, ships, (quay,), Clock(unit))


def _by_ship(content: dict[str, Any], key: str, count: int) -> tuple[float, ...]:
    values: tuple[float, ...] = typed(content[key], tuple[float, ...], key)
    if len(values) != count:
        raise InputError(
            f"{key} has {len(values):,} values, and n_ships is {count:,}. Give one for each"
            " ship, or get the whole file again."
        )
    return values


def _refuse_other_kinds(content: dict[str, Any], handling_key: str) -> None:
    handling = content[handling_key]
    if isinstance(handling, list) and any(isinstance(times, list) for times in handling):
        raise InputError(
            f"{handling_key} has a handling time for each position, which pbap does not model."
            " Use a file of the set from a folder with 'fix' in its name."
        )
    if "berth_len" in content:
        lengths = typed(content["berth_len"], tuple[float, ...], "berth_len")
        berths = typed(content["n_berths"], int, "n_berths")
        if len(lengths) != berths:
            raise InputError(
                f"berth_len has {len(lengths):,} values, and n_berths is {berths:,}. Give one for"
                " each berth, or get the whole file again."
            )
        if set(lengths) - {1}:
            raise InputError(
                "berth_len has a length other than 1, and pbap does not model a quay in such"
                " sections. Give each ship's length as a number of berths of length 1."
            )
    expected = "WeightedSumWaitingTardiness" if _DUE in content else "WeightedSumWaitingHandling"
    objective = typed(content.get(_OBJECTIVE, expected), str, _OBJECTIVE)
    if objective != expected:
        raise InputError(
            f"pbap does not model the {_OBJECTIVE} {quoted(objective)}"
            f" {'with' if _DUE in content else 'without'} {_DUE}. Give '{expected}'."
        )
