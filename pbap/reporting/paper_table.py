"""The `paper` table for reading: rounded, with grouped headers and the best values marked."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.analysis.metrics import has_no_better, metric_title, metric_unit
from pbap.analysis.published import arm_measures
from pbap.formats.writing.output import render_table
from pbap.reporting.columns import LAYOUTS

_SHOWN = {column.name: column for column in LAYOUTS["paper"].columns}


class PaperColumn(NamedTuple):
    group: str  # an arm, or nothing
    header: str
    cells: list[str]  # for each instance, and then for their mean
    best: list[bool]


def paper_columns(comparison: Comparison) -> list[PaperColumn]:
    """Returns the table's columns as text, with a last row of means if there are several rows."""
    table = comparison.paper.drop(columns="instance").astype(float)
    names = list(comparison.paper["instance"])
    if len(names) > 1:
        # A mean over only some instances could not be compared with its neighbours.
        table.loc[len(table)] = table.mean(skipna=False)
        names.append("Mean")
    arms = list(comparison.arms["arm"])
    values = {"best_known": "Best known"} if "best_known" in table else {}
    values |= {label: label for label in comparison.published}
    marks = _best_values(comparison, table)
    plans = table[[*values, *(f"{arm}_best" for arm in arms)]]
    decimals = _decimals(plans.iloc[: len(comparison.paper)].to_numpy().ravel())

    def column(group: str, header: str, name: str, measure: str) -> PaperColumn:
        cells = []
        for row, value in enumerate(table[name]):
            averaged = measure != "best" or row == len(comparison.paper)
            show: Callable[[float], str] = f"{{:,.{max(decimals, int(averaged))}f}}".format
            show = show if measure in ("best", "mean", "std") else _SHOWN[measure].show
            cells.append("" if pd.isna(value) else show(value))
        return PaperColumn(group, header, cells, list(marks[name]))

    return [
        PaperColumn("", "Instance", names, [False] * len(names)),
        *(column("", header, name, "best") for name, header in values.items()),
        *(
            column(arm, _SHOWN[measure].header, f"{arm}_{measure}", measure)
            for arm in arms
            for measure in arm_measures(comparison.instances)
        ),
    ]


def paper_remarks(comparison: Comparison, marked: str) -> list[str]:
    """Returns how to read the table. `marked` says how the best values look."""
    sentences = [
        f"{'Held-out runs' if comparison.stage == 'test' else 'Runs'} of each arm's best setting.",
        "SD is the standard deviation over the seeds, and the time is that of one run.",
        f"The lowest best value and the lowest mean of each row are {marked}.",
    ]
    unit = metric_unit(comparison.results, comparison.metric)
    if comparison.metric != "service_time":
        title = metric_title(comparison.results, comparison.metric)
        sentences.append(f"The values are the {title}{f', in {unit}' if unit else ''}.")
    elif unit:
        sentences.append(f"Service times are in {unit}.")
    if "rpd" in comparison.instances:
        sentences.append("RPD is the mean's percentage above the best-known value.")
    if comparison.published:
        sentences.append("Published values are as given, and enter no statistical test.")
    if (comparison.instances["feasible"] < 1).any():
        sentences.append("A mean includes any infeasible runs, and is then never marked.")
    if comparison.runs["formulation"].nunique() > 1:
        sentences.append("Unconstrained arms solve an easier problem, and are never marked.")
    return [" ".join(sentences)]


def _best_values(comparison: Comparison, table: pd.DataFrame) -> pd.DataFrame:
    """Marks each row's lowest best, published values included, and its lowest mean."""
    formulations = comparison.runs.groupby("arm")["formulation"].first()
    arms = formulations.index[formulations == formulations.min()]  # "constrained" sorts first
    bests = table[[*comparison.published, *(f"{arm}_best" for arm in arms)]]
    means = pd.DataFrame(
        {
            f"{arm}_mean": table[f"{arm}_mean"].where(
                table.get(f"{arm}_feasible", pd.Series(1, table.index)) == 1
            )
            for arm in arms
        }
    )
    marks = pd.DataFrame(False, table.index, table.columns)
    for rivals in (bests, means):
        if rivals.shape[1] > 1 and not has_no_better(comparison.metric):
            lowest = rivals.min(axis="columns").to_numpy()[:, None]
            marks[list(rivals)] = np.isclose(rivals, lowest, rtol=1e-11, atol=0)
    return marks


def _decimals(values: Sequence[float]) -> int:
    """Returns as many decimals as the values have, up to two, or four for values below 1."""
    known = np.array([value for value in values if not np.isnan(value)])
    most = 4 if ((known > 0) & (known < 1)).any() else 2
    exact = (n for n in range(most) if np.allclose(known, known.round(n), rtol=1e-11, atol=0))
    return next(exact, most)


def paper_markdown(comparison: Comparison) -> str:
    """Returns the table in Markdown, whose one header row names each column's arm."""
    columns = paper_columns(comparison)
    headers = _escaped([f"{one.group} {one.header}".strip() for one in columns], "markdown")
    rule = ["---", *["---:"] * (len(columns) - 1)]
    rows = [headers, rule, *_rows(columns, "markdown", "**{}**")]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def paper_latex(comparison: Comparison) -> str:
    columns = paper_columns(comparison)
    groups, rules, first = [], [], 1
    for group, own in groupby(column.group for column in columns):
        width = len(list(own))
        groups.append(rf"\multicolumn{{{width}}}{{c}}{{{_escaped([group], 'latex')[0]}}}")
        rules += [rf"\cmidrule(lr){{{first}-{first + width - 1}}}"] if group else []
        first += width
    headers = _escaped([column.header for column in columns], "latex")
    top, header, *rows = (
        " & ".join(row) + r" \\"
        for row in (groups, headers, *_rows(columns, "latex", r"\textbf{{{}}}"))
    )
    if len(rows) > 1:
        rows.insert(-1, r"\midrule")
    lines = [rf"\begin{{tabular}}{{l{'r' * (len(columns) - 1)}}}", r"\toprule", top]
    lines += [" ".join(rules), header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", ""]
    return "\n".join(lines)


def _rows(
    columns: list[PaperColumn], format: Literal["markdown", "latex"], bold: str
) -> list[tuple[str, ...]]:
    minus = "$-$" if format == "latex" else "-"
    numbers = [
        [
            bold.format(cell) if best else cell.replace("-", minus) or "--"
            for cell, best in zip(column.cells, column.best, strict=True)
        ]
        for column in columns[1:]
    ]
    return list(zip(_escaped(columns[0].cells, format), *numbers, strict=True))


def _escaped(texts: list[str], format: Literal["markdown", "latex"]) -> list[str]:
    """Returns each text as it stands in a table of one column."""
    lines = render_table(pd.DataFrame({"text": texts}, dtype=object), format).splitlines()
    if format == "latex":
        return [line.removesuffix(r" \\") for line in lines[4:-2]]
    return [line.removeprefix("| ").removesuffix(" |") for line in lines[2:]]
