"""Writes an instance in a form that the readers take."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pbap.errors import InputError
from pbap.formats.reading.benchmark import benchmark_text
from pbap.formats.reading.load import berths_beside
from pbap.formats.reading.tables.units import SECONDS
from pbap.formats.writing.instance_json import instance_json
from pbap.formats.writing.output import check_writable, write_table, write_text
from pbap.problem.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame

INSTANCE_EXTENSIONS = (".txt", ".dat", ".csv", ".tsv", ".xlsx", ".json")


def save_instance(instance: Instance, path: str | Path) -> list[Path]:
    """Writes an instance to a file that `load_instance` reads back as the same problem.

    Args:
        instance: The instance to write.
        path: Its extension chooses the format. `.xlsx` gives a workbook. `.csv` and `.tsv` give
            two files, such as `port.csv` and `port.berths.csv`. `.txt`, `.dat` or none gives
            benchmark text, which holds no names, dates or sizes.

    Returns:
        The paths that were written.

    Raises:
        InputError: The extension is unknown, or the file cannot be written.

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
        case ".xlsx" | ".csv" | ".tsv" if instance.features:
            raise InputError(f"{path}: tables cannot hold this instance. Write a .json file.")
        case ".xlsx":
            from pbap.formats.writing.output import write_workbook

            write_workbook({"ships": _ships(instance), "berths": _berths(instance)}, path)
        case ".csv" | ".tsv":
            check_writable(berths_beside(path))
            write_table(_berths(instance), berths_beside(path))
            write_table(_ships(instance), path)
            return [path, berths_beside(path)]
        case _:
            write_text(path, benchmark_text(instance))
    return [path]


def _ships(instance: Instance) -> "DataFrame":
    ships, unit = instance.ships, _unit(instance)
    handling = {
        f"handling {berth.name}{unit}": [times[place] for times in instance.handling]
        for place, berth in enumerate(instance.berths)
    }
    if not any(isinstance(ship.handling, tuple | list) for ship in ships):
        handling = {f"handling{unit}": [times[0] for times in instance.handling]}
    columns: dict[str, Sequence[object]] = {
        "ship": [ship.name for ship in ships],
        **_times(instance, "arrival", [ship.arrival for ship in ships]),
        **_times(instance, "deadline", [ship.deadline for ship in ships]),
        "length": [ship.length for ship in ships],
        "draught": [ship.draught for ship in ships],
        "weight": [ship.weight for ship in ships],
        "allowed_berths": ["; ".join(ship.allowed_berths or ()) or None for ship in ships],
    }
    return _frame({name: cells for name, cells in columns.items() if _filled(cells)} | handling)


def _berths(instance: Instance) -> "DataFrame":
    berths = instance.berths
    columns: dict[str, Sequence[object]] = {
        "berth": [berth.name for berth in berths],
        "length": [berth.length for berth in berths],
        "depth": [berth.depth for berth in berths],
        **_times(instance, "opens", [berth.opens or None for berth in berths]),
        **_times(instance, "closes", [berth.closes for berth in berths]),
    }
    return _frame({name: cells for name, cells in columns.items() if _filled(cells)})


def _unit(instance: Instance) -> str:
    return f" ({instance.clock.unit})" if instance.clock.unit in SECONDS else ""


def _times(instance: Instance, name: str, times: list[float | None]) -> dict[str, Sequence[object]]:
    header = name if instance.clock.origin else name + _unit(instance)
    return {header: [None if time is None else instance.clock.moment(time) for time in times]}


def _filled(cells: Sequence[object]) -> bool:
    return any(cell is not None for cell in cells)


def _frame(columns: Mapping[str, Sequence[object]]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(columns, dtype=object)
