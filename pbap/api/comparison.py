"""Compares a study's arms, and writes the comparison as tables or as a page."""

import os
from pathlib import Path
from typing import Literal

from pbap.analysis.comparison import Comparison
from pbap.analysis.pairs import Unit
from pbap.analysis.results import Results
from pbap.api.stored import load_results
from pbap.errors import InputError
from pbap.formats.writing.output import (
    TABLE_EXTENSIONS,
    check_writable,
    render_table,
    write_table,
    write_text,
)
from pbap.reporting.tables import data_table, manuscript_table
from pbap.storage.location import StoragePlace

PathLike = str | os.PathLike[str]
TableFormat = Literal["csv", "markdown", "latex"]

FORMATS: dict[str, TableFormat] = {".csv": "csv", ".md": "markdown", ".tex": "latex"}


def compare(
    study: str | Results, *, storage: StoragePlace = None, pair_by: Unit | None = None
) -> Comparison:
    """Compares the arms of a study, which may still be running.

    Args:
        study: The study's name, or its results.
        storage: The database. Default: $PBAP_STORAGE, or else pbap.db here.
        pair_by: The unit of pairing in the tests, "instance" or "seed". Default: instances if
            there are enough for a corrected p-value below 0.05, and else seeds.

    Returns:
        The verdict, the notes and the tables.

    Raises:
        InputError: If there is no such study, or `pair_by` has another value.

    Example:
        >>> import pbap
        >>> arms = {"sga": {}, "fcfs": {}}
        >>> study = {"name": "two", "instances": ["paper:1"], "seeds": 8, "arms": arms}
        >>> _ = pbap.run(study, workers=0)
        >>> pbap.compare("two").pairs["winner"].tolist()
        ['sga']
    """
    if not isinstance(study, Results):
        study = load_results(study, storage=storage)
    return Comparison(study, pair_by=pair_by)


def report(
    study: str | Results,
    output: PathLike,
    *,
    storage: StoragePlace = None,
    pair_by: Unit | None = None,
) -> Path:
    """Writes the comparison and its figures as one HTML file, which opens offline.

    Args:
        study: The study's name, or its results.
        output: The file to write, which ends in .html.
        storage: As in `compare`.
        pair_by: As in `compare`.

    Returns:
        The file's path.

    Raises:
        InputError: If `compare` does, or the file cannot be written.

    Example:
        >>> import pbap
        >>> pbap.report("quickstart", "report.html").name  # doctest: +SKIP
        'report.html'
    """
    from pbap.reporting.report import report_page

    path = Path(output)
    check_writable(path, (".html", ".htm"))
    write_text(path, report_page(compare(study, storage=storage, pair_by=pair_by)))
    return path


def format_table(comparison: Comparison, name: str = "arms", *, format: str = "csv") -> str:
    """One table as "csv" in full, or rounded for reading as "markdown" or "latex" (booktabs).

    Args:
        comparison: What `compare` returned.
        name: The table, such as "arms", "instances" or "pairs".
        format: "csv", "markdown" or "latex".

    Returns:
        The table as text.

    Raises:
        InputError: If there is no such table or format.

    Example:
        >>> import pbap
        >>> print(pbap.format_table(pbap.compare("quickstart"), format="latex"))  # doctest: +SKIP
    """
    if format == "csv":
        return render_table(data_table(comparison, name), "csv")
    if format not in ("markdown", "latex"):
        raise InputError(f"'{format}' is no table format. Use csv, markdown or latex.")
    return manuscript_table(comparison, name, "latex" if format == "latex" else "markdown")


def save_table(comparison: Comparison, name: str, output: PathLike) -> None:
    """Writes one table by the file's extension: .csv, .tsv, .xlsx, .json, .md or .tex.

    Args:
        comparison: What `compare` returned.
        name: The table, such as "arms", "instances" or "pairs".
        output: The file to write.

    Raises:
        InputError: If there is no such table, or the file cannot be written.

    Example:
        >>> import pbap
        >>> pbap.save_table(pbap.compare("quickstart"), "arms", "arms.xlsx")  # doctest: +SKIP
    """
    path = Path(output)
    check_writable(path, TABLE_EXTENSIONS)
    if format := FORMATS.get(path.suffix.lower()):
        write_text(path, format_table(comparison, name, format=format))
    else:
        write_table(data_table(comparison, name), path)
