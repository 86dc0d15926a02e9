"""Writes an instance in a form that the readers take."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pbap.errors import InputError
from pbap.formats.reading.load import berths_beside, closures_beside
from pbap.formats.reading.tables.units import SECONDS
from pbap.formats.writing.benchmark_text import benchmark_text
from pbap.formats.writing.instance_json import instance_json
from pbap.formats.writing.output import check_writable, write_table, write_text, write_workbook
from pbap.problem.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame

INSTANCE_EXTENSIONS = (".txt", ".dat", ".csv", ".tsv", ".xlsx", ".json")

_Columns = dict[str, Sequence[object]]


def save_instance(instance: Instance, path: str | Path) -> list[Path]:
    """Writes an instance to a file that `load_instance` reads back as the same problem.

    Args:
        instance: The instance to write.
        path: Its extension chooses the format. `.json` holds any instance. `.xlsx` gives a
            workbook. `.csv` and `.tsv` give a file for each table, such as `port.csv` and
            `port.berths.csv`. `.txt`, `.dat` or none gives benchmark text, which holds no names,
            dates, sizes or quays.

    Returns:
        The paths that were written.

    Raises:
        InputError: The extension is unknown, the format cannot hold the instance, or the file
            cannot be written.

    Example:
        >>> import tempfile
        >>> import pbap
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     paths = pbap.save_instance(pbap.load_instance("paper:1"), f"{folder}/port.csv")
        >>> [path.name for path in paths]
        ['port.csv', 'port.berths.csv']
    """
    path = Path(path)
    check_writable(path, INSTANCE_EXTENSIONS if path.suffix else ())
    match path.suffix.lower():
        case ".json":
            write_text(path, instance_json(instance))
        case ".xlsx":
            write_workbook(_tables(instance, path), path)
        case ".csv" | ".tsv":
            return _write_delimited(instance, path)
        case _:
            write_text(path, benchmark_text(instance))
    return [path]


def _write_delimited(instance: Instance, path: Path) -> list[Path]:
    tables = _tables(instance, path)
    if closures_beside(path).exists():  # or an earlier instance's closures would be read back
        tables["closures"] = _closures(instance)
    paths = {"ships": path, "berths": berths_beside(path), "closures": closures_beside(path)}
    for name in tables:
        check_writable(paths[name])
    for name in reversed(tables):
        write_table(tables[name], paths[name])
    return [paths[name] for name in tables]


def _tables(instance: Instance, path: Path) -> dict[str, "DataFrame"]:
    for ship in instance.ships:
        if ship.crane_times is not None:
            raise InputError(
                f"{path}: ship '{ship.name}' has a time for each number of cranes, which a table"
                " cannot hold. Write a .json file."
            )
    tables = {"ships": _ships(instance), "berths": _berths(instance)}
    return tables | ({"closures": _closures(instance)} if instance.closures else {})


def _ships(instance: Instance) -> "DataFrame":
    ships, unit = instance.ships, _unit(instance)
    given = [ship.handling for ship in ships]
    handling: _Columns = _filled({f"handling{unit}": given})
    if any(isinstance(times, tuple | list) for times in given):
        handling = {
            f"handling {berth.name}{unit}": [
                times[place] if isinstance(times, tuple | list) else times for times in given
            ]
            for place, berth in enumerate(instance.berths)
        }
    columns: _Columns = {
        "ship": [ship.name for ship in ships],
        **_times(instance, "arrival", [ship.arrival for ship in ships]),
        **_times(instance, "deadline", [ship.deadline for ship in ships]),
        **_fields(ships, "length", "draught", "weight"),
        "allowed_berths": ["; ".join(ship.allowed_berths or ()) or None for ship in ships],
    }
    return _frame(_filled(columns) | handling | _filled(_ships_at_quays(instance)))


def _ships_at_quays(instance: Instance) -> _Columns:
    if not instance.features:
        return {}
    ships, locks = instance.ships, [ship.locked for ship in instance.ships]
    unit = "" if instance.clock.unit == "hours" else _unit(instance)
    return {
        f"crane_hours{unit}": [ship.crane_hours for ship in ships],
        **_times(instance, "due", [ship.due for ship in ships]),
        **_changed(ships, "min_cranes", "max_cranes", "delay_cost", "waiting_cost"),
        **_changed(ships, "preferred_position", "position_cost"),
        "locked": ["yes" if lock else None for lock in locks],
        **_fields(locks, "berth"),
        **_times(instance, "start", [lock.start if lock else None for lock in locks]),
        **_fields(locks, "position", "cranes"),
    }


def _berths(instance: Instance) -> "DataFrame":
    berths = instance.berths
    columns: _Columns = {
        "berth": [berth.name for berth in berths],
        **_fields(berths, "length", "depth"),
        **_times(instance, "opens", [berth.opens or None for berth in berths]),
        **_times(instance, "closes", [berth.closes for berth in berths]),
    }
    if instance.features:
        columns |= {
            "continuous": ["yes" if berth.continuous else "no" for berth in berths],
            f"changeover{_unit(instance)}": [berth.changeover or None for berth in berths],
            **_changed(berths, "clearance", "cranes", "crane_efficiency"),
        }
    return _frame(_filled(columns))


def _closures(instance: Instance) -> "DataFrame":
    closures = instance.closures
    return _frame(
        _fields(closures, "berth")
        | _times(instance, "start", [closure.start for closure in closures])
        | _times(instance, "end", [closure.end for closure in closures])
        | _fields(closures, "position", "length")
    )


def _fields(rows: Sequence[object], *names: str) -> _Columns:
    return {name: [getattr(row, name) if row else None for row in rows] for name in names}


def _changed(rows: Sequence[object], *names: str) -> _Columns:
    """Those of the fields in which some row has not the default."""
    defaults = type(rows[0])
    return {
        name: cells
        for name, cells in _fields(rows, *names).items()
        if any(cell != getattr(defaults, name) for cell in cells)
    }


def _unit(instance: Instance) -> str:
    return f" ({instance.clock.unit})" if instance.clock.unit in SECONDS else ""


def _times(instance: Instance, name: str, times: list[float | None]) -> _Columns:
    header = name if instance.clock.origin else name + _unit(instance)
    return {header: [None if time is None else instance.clock.moment(time) for time in times]}


def _filled(columns: _Columns) -> _Columns:
    return {name: cells for name, cells in columns.items() if any(c is not None for c in cells)}


def _frame(columns: Mapping[str, Sequence[object]]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(columns, dtype=object)
