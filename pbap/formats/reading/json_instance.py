"""Instances as JSON: pbap's own layout, or else Santini's."""

from pathlib import Path
from typing import Any

from pbap.errors import InputError
from pbap.formats.reading.json_values import NOT_AN_INSTANCE, parse_object, typed
from pbap.formats.reading.options import ReadOptions, check_zone
from pbap.formats.reading.santini import is_santini, read_santini
from pbap.formats.reading.tables.names import MAX_NAME
from pbap.formats.reading.tables.sheet import as_cell
from pbap.formats.reading.tables.units import SECONDS
from pbap.problem.data import TABLES
from pbap.problem.instance import Instance
from pbap.spelling import option

VERSION = 1

_FIRST_YEAR, _LAST_YEAR = 1901, 9000  # that a plan's dates may lie in
_HOURS_A_YEAR = 8760


def read_json(text: str, path: Path, options: ReadOptions) -> Instance:
    """Returns the instance in a JSON text of either layout."""
    unit = options.time_unit or ""
    try:
        content = parse_object(text)
        if is_santini(content):
            return read_santini(content, path.stem, unit)
        if content.keys().isdisjoint(TABLES):
            raise InputError(NOT_AN_INSTANCE)
        return _own({"name": path.stem} | content, unit)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path.stem}: ')}") from None


def _own(content: dict[str, Any], unit: str) -> Instance:
    if typed(content.pop("version", VERSION), int, "version") != VERSION:
        raise InputError(f"this pbap reads version {VERSION} of the layout only. Upgrade pbap.")
    clock = content.setdefault("clock", {})
    if isinstance(clock, dict) and not clock.get("unit"):
        clock["unit"] = "hours" if clock.get("origin") else unit
    instance: Instance = typed(content, Instance, "")
    check_names(instance)
    _check_clock(instance, unit)
    return instance


def check_names(instance: Instance) -> None:
    """Refuses a name that could not be found again in a plan's table."""
    for table in TABLES.values():
        if "name" not in table.fields:
            continue
        for index, row in enumerate(getattr(instance, table.name)):
            name = str(row.name)
            plain = name and name == name.strip() and name.isprintable()
            if len(name) > MAX_NAME or not (plain or as_cell(name) == name):
                raise InputError(
                    f"{table.name}[{index}].name cannot be {name[:MAX_NAME]!r}. Give printable"
                    f" characters with no space at either end, and at most {MAX_NAME}."
                )


def _check_clock(instance: Instance, unit: str) -> None:
    clock = instance.clock
    units = ["hours"] if clock.origin else list(SECONDS)
    if clock.unit and clock.unit not in units:
        raise InputError(f"clock.unit cannot be '{clock.unit}'. Give {' or '.join(units)}.")
    if unit not in ("", clock.unit):
        raise InputError(f"its times are in {clock.unit}. Leave out {option('time_unit')}.")
    if clock.zone is not None:
        check_zone(clock.zone)
        if not (clock.origin and clock.origin.tzinfo):
            raise InputError("clock.zone needs a clock.origin with an offset, such as +01:00.")
    if clock.origin:
        times = [berth.opens for berth in instance.berths] + [c.end for c in instance.closures]
        times += [ship.locked.start if ship.locked else ship.arrival for ship in instance.ships]
        work = sum(max(filter(None, row), default=0.0) for row in instance.handling)
        if not _FIRST_YEAR <= clock.origin.year <= _LAST_YEAR - (max(times) + work) / _HOURS_A_YEAR:
            raise InputError(
                f"its dates leave the years {_FIRST_YEAR} to {_LAST_YEAR}. Check clock and the"
                " times."
            )
