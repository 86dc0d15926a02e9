"""Compares a study's arms, and writes the comparison as tables or as a page."""

import os
from pathlib import Path
from typing import Literal

from pbap.analysis.comparison import Comparison
from pbap.analysis.results import Results
from pbap.api.stored import load_results
from pbap.errors import InputError
from pbap.formats.output import (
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


def compare(study: str | Results, *, storage: StoragePlace = None) -> Comparison:
    """Compares the arms of a study, given by name or as results. It may still be running."""
    if not isinstance(study, Results):
        study = load_results(study, storage=storage)
    return Comparison(study)


def report(study: str | Results, output: PathLike, *, storage: StoragePlace = None) -> Path:
    """Writes the comparison and its figures as one HTML file, which opens offline."""
    from pbap.reporting.report import report_page

    path = Path(output)
    check_writable(path, (".html", ".htm"))
    write_text(path, report_page(compare(study, storage=storage)))
    return path


def format_table(comparison: Comparison, name: str = "arms", *, format: str = "csv") -> str:
    """One table as "csv" in full, or rounded for reading as "markdown" or "latex" (booktabs)."""
    if format == "csv":
        return render_table(data_table(comparison, name), "csv")
    if format not in ("markdown", "latex"):
        raise InputError(f"'{format}' is no table format. Use csv, markdown or latex.")
    return manuscript_table(comparison, name, "latex" if format == "latex" else "markdown")


def save_table(comparison: Comparison, name: str, output: PathLike) -> None:
    """Writes one table by the file's extension: .csv, .tsv, .xlsx, .json, .md or .tex."""
    path = Path(output)
    check_writable(path, TABLE_EXTENSIONS)
    if format := FORMATS.get(path.suffix.lower()):
        write_text(path, format_table(comparison, name, format=format))
    else:
        write_table(data_table(comparison, name), path)
