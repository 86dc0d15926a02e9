"""The commands that compare a study's arms: compare and report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbap.cli.compare_options import Names, print_notes, split_names, with_comparing_options
from pbap.cli.options import Json
from pbap.cli.printing import note, print_json, print_table, say
from pbap.errors import InputError

if TYPE_CHECKING:
    from pbap.analysis.comparison import Comparison
    from pbap.analysis.results import Results

_MOST_ROWS = 40


@with_comparing_options
def compare(
    names: Names,
    as_json: Json = False,
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Only this table, in full: by, paper, arms, instances, pairs, convergence,"
            " convergence_pairs, targets, held_out, parameters, pareto, scaling, settings,"
            " curves, ecdf, proofs or optima.",
        ),
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="KIND", help="Give the table (default: by or arms) as csv, markdown or latex."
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

    Compares each arm's best setting on final service time or cost, and on convergence speed. The
    study may still be running. Several studies are compared on the instances that they share.

    \b
    Examples:
      pbap compare quickstart
      pbap compare quickstart --by population --at 1000,6000
      pbap compare quickstart --metric max_wait
      pbap compare quickstart --table pairs --format latex
      pbap compare mine baselines --control sga
      pbap compare mine --published "Lee 2020=lee.csv" --table paper -o table.tex
    """
    from pbap.api import comparison as api

    _check_options(as_json, table, format, output)
    comparison = api.compare(split_names(names, options), **options)
    main_table = "by" if comparison.cut else "arms"
    if table == "by" and not comparison.cut:
        raise InputError("the table by needs factors. Add --by ships, say, or --at 1000.")
    if as_json:
        print_json(comparison.to_dict())
    elif output:
        api.save_table(comparison, table or main_table, output)
        note(f"Wrote {output}.")
    elif format:
        print(api.format_table(comparison, table or main_table, format=format), end="")
    elif table:
        _print(comparison, table, limit=None)
    else:
        _print_overview(comparison)
        return
    print_notes(comparison)


@with_comparing_options
def report(
    names: Names,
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

    comparison = api.compare(split_names(names, options), **options)
    path = api.report(comparison, output)
    print_notes(comparison)
    note(f"Wrote {path}.")


def _print_overview(comparison: "Comparison") -> None:
    """Prints the verdict, then the tables that were asked for or that most users need."""
    say(comparison.verdict)
    say()
    if comparison.cut:
        names = ["by"]
    else:
        names = ["arms", "pairs", "held_out", "optima"]
        names += ["convergence"] if comparison.metric == "service_time" else []
        names += ["convergence_pairs"] if comparison.objective == "convergence" else []
        names += ["pareto"]
    names += ["instances"] if "rpd" in comparison.instances else []
    names += ["paper"] if comparison.published else []
    for name in names:
        if len(comparison.table(name)):
            _print(comparison, name)
    print_notes(comparison)
    further = [name for name, has_rows in _further(comparison).items() if has_rows]
    if further := [name for name in further if name not in names]:
        note(f"More with --table: {', '.join(further)}.")


def _further(comparison: "Comparison") -> dict[str, bool]:
    """Returns whether each further table has rows, without computing any of them."""
    results, runs = comparison.results, comparison.runs
    arms, with_curves = runs["arm"].nunique(), runs.loc[runs["has_curve"], "arm"].nunique()
    has_settings = results.arms["winner"].notna()
    return {
        "arms": arms > 0,
        "pairs": arms > 1,
        "instances": arms > 0,
        "parameters": any(results.arms.loc[has_settings, "searched"]),
        "settings": has_settings.any(),
        "targets": with_curves > 0,
        "convergence_pairs": with_curves > 1,
        "pareto": len(results.objectives) > 1 and has_settings.any(),
        "scaling": runs["ships"].nunique() > 1,
        "proofs": bool(results.proofs),
        "paper": arms > 0,
    }


def print_summary(results: "Results") -> None:
    """Prints the short comparison that ends `pbap run`."""
    from pbap.api import comparison as api

    if results.finals.empty and results.arms["winner"].notna().any():
        _print_winners(results)
        return
    comparison = api.compare(results)
    for name in ("optima", "held_out", "arms"):
        if len(comparison.table(name)):
            _print(comparison, name)
    print_notes(comparison)
    say(comparison.verdict)


def _print_winners(results: "Results") -> None:
    """Prints the winners of a study whose runs are too many to load in passing."""
    from pbap.analysis.values import describe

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
    groups = _arm_columns(comparison, len(widths)) if name == "paper" else []
    print_table(shown.headers, rows, text_columns=shown.text_columns, groups=groups)
    if shown.hidden:
        say(f"... and {shown.hidden:,} more rows: add --table {name} to `pbap compare`.")
    for remark in shown.remarks:
        say(remark)
    say()


def _arm_columns(comparison: "Comparison", columns: int) -> list[range]:
    """Returns the columns of each arm in the paper table."""
    from pbap.analysis.published import arm_measures

    size = len(arm_measures(comparison.instances))
    first = columns - size * len(comparison.arms)
    return [range(place, place + size) for place in range(first, columns, size)]


def _header_width(header: str) -> int:
    halves = [max(at, len(header) - at - 1) for at, letter in enumerate(header) if letter == " "]
    return min(halves) if halves and len(header) > 5 else len(header)
