"""Compares a study's arms, and writes the comparison as tables or as a page."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from pbap.analysis.comparison import Comparison
from pbap.analysis.pairs import Unit
from pbap.analysis.published import Values, match_values
from pbap.analysis.results import Results
from pbap.analysis.selection import find_arms, select
from pbap.analysis.wording import listing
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
Studies = str | Results | Sequence[str | Results]
ValueSource = PathLike | Values
TableFormat = Literal["csv", "markdown", "latex"]

FORMATS: dict[str, TableFormat] = {".csv": "csv", ".md": "markdown", ".tex": "latex"}


def compare(
    study: Studies,
    *others: str | Results,
    storage: StoragePlace = None,
    pair_by: Unit | None = None,
    arms: str | Sequence[str] | None = None,
    instances: str | Sequence[str] | None = None,
    control: str | None = None,
    best_known: ValueSource | None = None,
    published: Mapping[str, ValueSource] | None = None,
) -> Comparison:
    """Compares the arms of one or more studies, which may still be running.

    Args:
        study: The study's name or its results, or a list of them.
        *others: More studies. Several are compared on the instances that they share.
        storage: The database. Default: $PBAP_STORAGE, or else pbap.db here.
        pair_by: The unit of pairing in the tests, "instance" or "seed". Default: instances if
            there are enough for a corrected p-value below 0.05, and else seeds.
        arms: Only these arms, as a list or as "A,B". An arm whose name is in several studies is
            called STUDY/ARM.
        instances: Only the instances whose names match this pattern, such as "f30*", or any
            pattern of a list.
        control: Tests each arm against this one only, and corrects p for those pairs.
        best_known: A CSV file with the columns `instance` and `value`, or a dict. The `instances`
            table gains `best_known` and `rpd`.
        published: For each label, such a file or dict. The `paper` table shows these values, and
            no test uses them.

    Returns:
        The verdict, the notes and the tables.

    Raises:
        InputError: If there is no such study, arm or instance, the studies share no instance,
            a file of values cannot be read, or `pair_by` has another value.

    Example:
        >>> import pbap
        >>> arms = {"sga": {}, "fcfs": {}}
        >>> study = {"name": "two", "instances": ["paper:1"], "seeds": 8, "arms": arms}
        >>> _ = pbap.run(study, workers=0)
        >>> pbap.compare("two").pairs["winner"].tolist()
        ['sga']
    """
    given = [study] if isinstance(study, str | Results) else list(study)
    studies = [
        one if isinstance(one, Results) else load_results(one, storage=storage)
        for one in (*given, *others)
    ]
    if not studies:
        raise InputError("there is no study to compare. Name at least one.")
    names = [arm.strip() for arm in arms.split(",")] if isinstance(arms, str) else list(arms or ())
    if control is not None:
        found = find_arms(studies, control)
        if len(found) > 1:
            raise InputError(f"the control could be any of {listing(found)}. Name one of these.")
        control = found[0]
        names += [control] if names else []
    results = select(studies, names, [instances] if isinstance(instances, str) else instances or ())
    notes = list(results.notes)

    def matched(source: ValueSource, label: str) -> Values:
        place = label if isinstance(source, Mapping) else str(source)
        values, unmatched = match_values(_values(source, place), place, studies, results)
        notes.extend(unmatched)
        return values

    known = None if best_known is None else matched(best_known, "best_known")
    shown = {label: matched(source, label) for label, source in (published or {}).items()}
    return Comparison(
        results if tuple(notes) == results.notes else replace(results, notes=tuple(notes)),
        pair_by=pair_by,
        control=control,
        best_known=known,
        published=shown,
    )


def as_comparison(study: Studies | Comparison, **options: Any) -> Comparison:
    if not isinstance(study, Comparison):
        return compare(study, **options)
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"the comparison is already made. Give {given[0]} to pbap.compare.")
    return study


def _values(source: ValueSource, place: str) -> Values:
    if not isinstance(source, Mapping):
        from pbap.analysis.published_file import read_values

        return read_values(Path(source))
    for name, value in source.items():
        if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
            raise InputError(f"{place}: {name!r} has the value {value!r}. Give a number from 0.")
    return {str(name): float(value) for name, value in source.items()}


def report(
    study: Studies | Comparison,
    output: PathLike,
    *,
    storage: StoragePlace = None,
    pair_by: Unit | None = None,
    arms: str | Sequence[str] | None = None,
    instances: str | Sequence[str] | None = None,
    control: str | None = None,
    best_known: ValueSource | None = None,
    published: Mapping[str, ValueSource] | None = None,
) -> Path:
    """Writes the comparison and its figures as one HTML file, which opens offline.

    Args:
        study: The study's name or its results, a list of them, or what `compare` returned.
        output: The file to write, which ends in .html.
        storage: As in `compare`.
        pair_by: As in `compare`.
        arms: As in `compare`.
        instances: As in `compare`.
        control: As in `compare`.
        best_known: As in `compare`.
        published: As in `compare`.

    Returns:
        The file's path.

    Raises:
        InputError: If `compare` does, or the file cannot be written.

    Example:
        >>> import pbap
        >>> pbap.report("quickstart", "report.html").name
        'report.html'
    """
    from pbap.reporting.report import report_page

    path = Path(output)
    check_writable(path, (".html", ".htm"))
    comparison = as_comparison(
        study,
        storage=storage,
        pair_by=pair_by,
        arms=arms,
        instances=instances,
        control=control,
        best_known=best_known,
        published=published,
    )
    write_text(path, report_page(comparison))
    return path


def format_table(comparison: Comparison, name: str = "arms", *, format: str = "csv") -> str:
    """One table as "csv" in full, or rounded for reading as "markdown" or "latex" (booktabs).

    Args:
        comparison: What `compare` returned.
        name: The table, such as "arms", "instances", "pairs" or "paper".
        format: "csv", "markdown" or "latex".

    Returns:
        The table as text.

    Raises:
        InputError: If there is no such table or format.

    Example:
        >>> import pbap
        >>> "toprule" in pbap.format_table(pbap.compare("quickstart"), format="latex")
        True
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
        name: The table, such as "arms", "instances", "pairs" or "paper".
        output: The file to write.

    Raises:
        InputError: If there is no such table, or the file cannot be written.

    Example:
        >>> import pbap
        >>> pbap.save_table(pbap.compare("quickstart"), "arms", "arms.xlsx")
    """
    path = Path(output)
    check_writable(path, TABLE_EXTENSIONS)
    if format := FORMATS.get(path.suffix.lower()):
        write_text(path, format_table(comparison, name, format=format))
    else:
        write_table(data_table(comparison, name), path)
