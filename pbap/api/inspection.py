"""Shows how an input is read, without solving it."""

import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pbap.formats.reading.load import read_instance
from pbap.formats.reading.option_file import Given, with_option_file
from pbap.formats.reading.options import ReadOptions, given_options
from pbap.formats.reading.tables.issues import Finding, Use
from pbap.formats.reading.tables.sheet import as_text, has_value
from pbap.formats.reading.tables.table import Table
from pbap.formats.writing.instance_files import save_instance
from pbap.formats.writing.output import check_writable, write_text
from pbap.problem.instance import Instance


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """How an input was read. `pbap.inspect` returns one.

    Attributes:
        instance: The instance that `solve` would plan.
        columns: For each column its `table`, `header`, `read_as` (None if unused) and `example`.
        skipped: For each bad row that was left out its `row`, `ship`, `column` and `reason`.
        notices: Everything that was assumed, left out or not used.

    Example:
        >>> east = pbap.ReadOptions(where="terminal=East", skip_bad_rows=True)
        >>> pbap.inspect("docs/examples/calls.csv", options=east).to_dict()["berths"]
        2
    """

    instance: Instance
    columns: list[dict[str, str | None]]
    skipped: list[dict[str, str | int | None]]
    notices: list[str]
    _given: Given = field(default=Given({}, ReadOptions()), repr=False, compare=False)

    def save(self, path: str | Path) -> list[Path]:
        """Writes the instance as clean tables, or the options that were used.

        Args:
            path: A file that `save_instance` can write, such as `clean.xlsx`. A file ending
                in .toml gets the options instead, for `read_as`.

        Returns:
            The paths that were written.

        Raises:
            InputError: The extension is unknown, or the file cannot be written.
        """
        if Path(path).suffix.lower() == ".toml":
            check_writable(Path(path))
            _save_options(self._given, Path(path))
            return [Path(path)]
        return save_instance(self.instance, path)

    def to_dict(self) -> dict[str, object]:
        """Returns what `pbap inspect --json` prints."""
        return {
            "instance": self.instance.name,
            "ships": len(self.instance.ships),
            "berths": len(self.instance.berths),
            "columns": self.columns,
            "skipped": self.skipped,
            "notices": self.notices,
        }


def inspect(
    source: str | Path,
    *,
    berths: str | Path | int | None = None,
    closures: str | Path | None = None,
    options: ReadOptions | None = None,
) -> Inspection:
    """Reads an instance as `solve` would, and tells how.

    Args:
        source: A path or name that `load_instance` takes.
        berths: The berths table or a number of equal berths, if `source` is a ships table.
        closures: The closures table, likewise.
        options: How to read the files.

    Returns:
        The instance, with its columns, its skipped rows and the notices.

    Raises:
        InputError: `solve` would refuse the input too.

    Example:
        >>> found = pbap.inspect("docs/examples/ships.csv", berths="docs/examples/berths.csv")
        >>> found.columns[0]["read_as"], found.skipped
        ('ship', [])
    """
    logger, notices = logging.getLogger("pbap"), _Notices()
    logger.addHandler(notices)
    try:
        given = with_option_file({"berths": berths, "closures": closures}, options)
        reading = read_instance(source, given)
    finally:
        logger.removeHandler(notices)
    return Inspection(
        instance=reading.instance,
        columns=[
            column for table in reading.tables for column in _columns(table, reading.findings)
        ],
        skipped=[
            {"row": row, "ship": ship or None, "column": column or None, "reason": reason}
            for row, ship, column, reason in reading.selection.skipped
        ],
        notices=notices.texts,
        _given=given,
    )


def _save_options(given: Given, path: Path) -> None:
    """Writes a file for `read_as`. Its paths start from its own folder."""
    import tomli_w

    keys: dict[str, Any] = {}
    for name, source in given.tables.items():
        is_count = str(source).isdecimal() and not Path(str(source)).is_file()
        keys[name] = int(str(source)) if is_count else os.path.relpath(source, path.parent)
    keys |= given_options(given.options)
    keys.pop("read_as", None)
    if "late" in keys:  # the command line gives the hours as text
        keys["late"] = {ship: float(hours) for ship, hours in keys["late"].items()}
    write_text(path, tomli_w.dumps(keys))


class _Notices(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.texts.append(record.getMessage())


def _columns(table: Table, findings: Sequence[Finding]) -> Iterator[dict[str, str | None]]:
    uses = dict.fromkeys(one for one in findings if isinstance(one, Use))
    for at, header in enumerate(table.headers):
        fields = [use.field for use in uses if (use.table, use.position) == (table.kind.name, at)]
        if header or fields:
            yield {
                "table": table.kind.name,
                "header": header,
                "read_as": ", ".join(fields) or None,
                "example": next(map(as_text, filter(has_value, table.cells(at))), None),
            }
