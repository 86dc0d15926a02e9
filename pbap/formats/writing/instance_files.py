"""Writes an instance in a form that the readers take."""

from pathlib import Path

from pbap.errors import InputError
from pbap.formats.reading.json_instance import check_names
from pbap.formats.writing.benchmark_text import benchmark_text
from pbap.formats.writing.instance_json import instance_json
from pbap.formats.writing.instance_tables import check_tables_hold, table_frame
from pbap.formats.writing.output import check_writable, write_table, write_text, write_workbook
from pbap.problem.data import TABLES
from pbap.problem.instance import Instance

_TABLE_EXTENSIONS = (".csv", ".tsv", ".xlsx")
INSTANCE_EXTENSIONS = (".txt", ".dat", *_TABLE_EXTENSIONS, ".json")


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
    _check_format_holds(instance, path)
    match path.suffix.lower():
        case ".json":
            write_text(path, instance_json(instance))
        case ".xlsx":
            used = [name for name in TABLES if getattr(instance, name)]
            write_workbook({name: table_frame(instance, name) for name in used}, path)
        case ".csv" | ".tsv":
            return _write_delimited(instance, path)
        case _:
            write_text(path, benchmark_text(instance))
    return [path]


def _check_format_holds(instance: Instance, path: Path) -> None:
    try:
        if path.suffix.lower() == ".json":
            check_names(instance)
        elif path.suffix.lower() in _TABLE_EXTENSIONS:
            check_tables_hold(instance)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _write_delimited(instance: Instance, path: Path) -> list[Path]:
    paths = {name: path.with_name(f"{path.stem}.{name}{path.suffix}") for name in TABLES} | {
        "ships": path
    }
    # A file that is there is emptied, or an earlier instance's rows would be read back.
    names = [name for name in TABLES if getattr(instance, name) or paths[name].exists()]
    for name in names:
        check_writable(paths[name])
    for name in reversed(names):
        write_table(table_frame(instance, name), paths[name])
    return [paths[name] for name in names]
