"""The commands that compare a study's arms: compare and report."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbap.cli.options import Json, Name, Storage
from pbap.cli.printing import note, print_json, print_table, say
from pbap.cli.shared import shared_options
from pbap.errors import InputError

if TYPE_CHECKING:
    from pbap.analysis.comparison import Comparison
    from pbap.analysis.results import Results

_MOST_ROWS = 40
_PRINTED = (
    *("instances", "scaling", "convergence", "targets", "convergence_pairs"),
    *("parameters", "pareto", "held_out", "arms", "pairs"),
)


@shared_options
def _with_comparing_options(
    *,
    storage: Storage = None,
    pair_by: Annotated[
        str | None,
        typer.Option(
            metavar="instance|seed",
            help="The unit of pairing in the tests. Default: instances, if there are enough.",
        ),
    ] = None,
) -> dict[str, Any]:
    """The options of both commands. Each is a keyword of `pbap.compare` and `pbap.report`."""
    return {"storage": storage, "pair_by": pair_by}


@_with_comparing_options
def compare(
    name: Name,
    as_json: Json = False,
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Only this table, in full: arms, instances, pairs, convergence,"
            " convergence_pairs, targets, held_out, parameters, pareto, scaling, settings,"
            " curves or ecdf.",
        ),
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="KIND", help="Give the table (default: arms) as csv, markdown or latex."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write the table: .csv, .xlsx, .json, .md, .tex."
        ),
    ] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Say which arm is better, and how sure that is.

    Compares each arm's best setting on final service time and on convergence speed. The study
    may still be running.

    \b
    Examples:
      pbap compare quickstart
      pbap compare quickstart --table pairs --format latex
    """
    from pbap.api import comparison as api

    _check_options(as_json, table, format, output)
    comparison = api.compare(name, **options)
    if as_json:
        print_json(comparison.to_dict())
    elif output:
        api.save_table(comparison, table or "arms", output)
        note(f"Wrote {output}.")
    elif format:
        print(api.format_table(comparison, table or "arms", format=format), end="")
    elif table:
        _print(comparison, table, limit=None)
    else:
        for each in _PRINTED:
            several_sizes = each != "scaling" or comparison.scaling["ships"].nunique() > 1
            if several_sizes and len(comparison.table(each)):
                _print(comparison, each)
        _conclude(comparison)
        return
    _print_notes(comparison)


@_with_comparing_options
def report(
    name: Name,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE.html", help="The page to write.")
    ],
    *,
    options: dict[str, Any],
) -> None:
    """Write a study's verdict, tables and figures as one page.

    The page needs no network and no other file.

    \b
    Example:
      pbap report quickstart -o quickstart.html
    """
    from pbap.api import comparison as api

    note(f"Wrote {api.report(name, output, **options)}.")


def print_summary(results: "Results") -> None:
    """The short comparison that ends `pbap run`."""
    from pbap.api import comparison as api

    if results.finals.empty and results.arms["winner"].notna().any():
        _print_winners(results)
        return
    comparison = api.compare(results)
    for name in ("held_out", "arms"):
        if len(comparison.table(name)):
            _print(comparison, name)
    _conclude(comparison)


def _print_winners(results: "Results") -> None:
    """For a study whose winners have too many runs to load in passing."""
    from pbap.analysis.settings import describe

    best = results.arms.merge(results.trials, left_on=["arm", "winner"], right_on=["arm", "trial"])
    rows = [
        (row.arm, describe(row.params, row.searched), f"{row.service_time:,.0f}", f"{row.gap:.2f}")
        for row in best.itertuples()
    ]
    print_table(["Arm", "Setting", "Mean", "Gap %"], rows, text_columns=(0, 1))


def _check_options(
    as_json: bool, table: str | None, format: str | None, output: Path | None
) -> None:
    from pbap.api.comparison import FORMATS
    from pbap.formats.writing.output import TABLE_EXTENSIONS, check_writable

    if as_json and (table or format or output):
        raise InputError("--json prints the whole comparison. Leave out --table, --format and -o.")
    if output:
        check_writable(output, TABLE_EXTENSIONS)
        if format and FORMATS.get(output.suffix.lower()) != format:
            raise InputError(
                f"{output}: its extension does not match --format {format}. Leave --format out."
            )


def _print(comparison: "Comparison", name: str, limit: int | None = _MOST_ROWS) -> None:
    from pbap.reporting.tables import show_table

    shown = show_table(comparison, name, limit)
    say(shown.title)
    # A column of numbers is as wide as its cells, so padding keeps its header to two lines.
    widths = [
        0 if place in shown.text_columns else _header_width(header)
        for place, header in enumerate(shown.headers)
    ]
    rows = [list(map(str.rjust, row, widths)) for row in shown.rows]
    if name == "instances":  # a long name that folds on every row would bury the numbers
        for row, above, own in zip(rows[1:], shown.rows, shown.rows[1:], strict=False):
            row[0] = "" if own[0] == above[0] else row[0]
    print_table(shown.headers, rows, text_columns=shown.text_columns)
    if shown.hidden:
        say(f"... and {shown.hidden:,} more rows: add --table {name} to `pbap compare`.")
    for remark in shown.remarks:
        say(remark)
    say()


def _header_width(header: str) -> int:
    halves = [max(at, len(header) - at - 1) for at, letter in enumerate(header) if letter == " "]
    return min(halves) if halves and len(header) > 5 else len(header)


def _print_notes(comparison: "Comparison") -> None:
    for text in comparison.notes:
        note(f"note: {text}")


def _conclude(comparison: "Comparison") -> None:
    _print_notes(comparison)
    say(comparison.verdict)


COMMANDS: list[Callable[..., None]] = [compare, report]
