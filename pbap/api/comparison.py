"""Compares a study's arms, and writes the comparison as tables or as a page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Literal, Unpack

from pbap.analysis.comparison import Comparison
from pbap.analysis.metrics import with_metrics
from pbap.analysis.published import Values, match_values
from pbap.analysis.references import best_reference, given_reference
from pbap.analysis.results import Results
from pbap.analysis.selection import find_arms, select
from pbap.analysis.sweep import budgets_in
from pbap.analysis.wording import listing
from pbap.api.compare_options import CompareOptions, PathLike, ValueSource, takes_compare_options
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

Studies = str | Results | Sequence[str | Results]
TableFormat = Literal["csv", "markdown", "latex"]

FORMATS: dict[str, TableFormat] = {".csv": "csv", ".md": "markdown", ".tex": "latex"}


@takes_compare_options
def compare(
    study: Studies, *others: str | Results, **options: Unpack[CompareOptions]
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
        metric: What to compare, such as "max_wait" or one of the study's own. The column `mean`
            then holds it. Each arm keeps the setting that the study's first objective chose.
        by: Factors, as a list or as "ships,congestion". The table `by` has each arm's best setting
            at each of their levels.
        at: Numbers of evaluations. The table `by` looks at each run after that many.
        reference: What gaps are measured from: "best" for the best feasible run of any trial, or a
            file or dict as for `best_known`. Default: the study's `reference`, or else its bounds.

    Returns:
        The verdict, the notes and the tables.

    Raises:
        InputError: If there is no such study, arm, instance, metric or factor, the studies share
            no instance, a file of values cannot be read, or `pair_by` has another value.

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
        one if isinstance(one, Results) else load_results(one, storage=options.get("storage"))
        for one in (*given, *others)
    ]
    if not studies:
        raise InputError("there is no study to compare. Name at least one.")
    metric, at = options.get("metric"), budgets_in(options.get("at"))
    needed = [*studies[0].objectives, *([metric] if metric else [])]
    studies = [with_metrics(one, needed) for one in studies]
    arms, control = _listed(options.get("arms")), options.get("control")
    if control is not None:
        found = find_arms(studies, control)
        if len(found) > 1:
            raise InputError(f"the control could be any of {listing(found)}. Name one of these.")
        control = found[0]
        arms += [control] if arms else []
    patterns = options.get("instances") or ()
    results = select(studies, arms, [patterns] if isinstance(patterns, str) else patterns)
    notes = list(results.notes)

    def matched(source: ValueSource, label: str) -> Values:
        place = label if isinstance(source, Mapping) else str(source)
        values, unmatched = match_values(_values(source, place), place, studies, results)
        notes.extend(unmatched)
        return values

    best_known, published = options.get("best_known"), options.get("published") or {}
    known = None if best_known is None else matched(best_known, "best_known")
    shown = {label: matched(source, label) for label, source in published.items()}
    source, reference = options.get("reference"), results.reference
    if source == "best" or (source is None and reference and reference.kind == "best"):
        reference = best_reference(studies)  # of all arms, also those that are not compared
    elif source is not None:
        reference = given_reference(results, matched(source, "reference"))
        if not reference.values:
            raise InputError(
                f"the reference has a value for none of {listing(results.instances)}. Use these"
                " names in it."
            )
    return Comparison(
        replace(results, notes=tuple(notes), reference=reference),
        pair_by=options.get("pair_by"),
        control=control,
        best_known=known,
        published=shown,
        metric=metric,
        by=_listed(options.get("by")),
        at=at,
    )


def _listed(names: str | Sequence[str] | None) -> list[str]:
    if isinstance(names, str):
        return [name.strip() for name in names.split(",")]
    return list(names or ())


def as_comparison(study: Studies | Comparison, options: CompareOptions) -> Comparison:
    if not isinstance(study, Comparison):
        return compare(study, **options)
    given = [name for name, value in options.items() if value is not None]
    if given:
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


@takes_compare_options
def report(
    study: Studies | Comparison, output: PathLike, **options: Unpack[CompareOptions]
) -> Path:
    """Writes the comparison and its figures as one HTML file, which opens offline.

    Args:
        study: The study's name or its results, a list of them, or what `compare` returned.
        output: The file to write, which ends in .html.
        **options: Any option of `compare`.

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
    write_text(path, report_page(as_comparison(study, options)))
    return path


def format_table(comparison: Comparison, name: str = "arms", *, format: str = "csv") -> str:
    """Returns a table as "csv" in full, or rounded as "markdown" or "latex" (booktabs).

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
