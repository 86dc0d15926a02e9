"""A comparison's tables as text, for the terminal, the report and a manuscript."""

from typing import Literal, NamedTuple

import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.analysis.metrics import OBJECTIVE_METRICS, has_no_better, metric_title, metric_unit
from pbap.analysis.pairs import EXACT
from pbap.analysis.results import RUN_METRICS
from pbap.analysis.settings import mean_columns
from pbap.analysis.verdict import NO_BETTER
from pbap.formats.writing.output import render_table
from pbap.reporting.columns import LAYOUTS, Column, Layout, amount, worded
from pbap.reporting.paper_table import paper_columns, paper_latex, paper_markdown, paper_remarks
from pbap.reporting.table_remarks import has_rivals, table_remarks
from pbap.solvers.delays.metric import DELAY_METRICS


class Shown(NamedTuple):
    """A table as people see it: rounded, with its title and remarks."""

    name: str
    title: str
    headers: list[str]
    rows: list[tuple[str, ...]]
    text_columns: list[int]
    remarks: list[str]  # sentences to go under it
    hidden: int  # rows past the limit


def show_table(comparison: Comparison, name: str, limit: int | None = None) -> Shown:
    """Returns the table with rounded cells. A column with nothing in it is left out."""
    if name == "paper":
        return _show_paper(comparison, limit)
    whole, layout = _prepared(comparison, name), _layout(comparison, name)
    frame = whole.iloc[:limit]
    columns = [column for column in layout.columns if column.name in frame]
    cells = {column: _cells(frame, column, layout) for column in columns}
    cells = {column: texts for column, texts in cells.items() if any(texts) or frame.empty}
    return Shown(
        name,
        _title(comparison, name),
        [column.header for column in cells],
        list(zip(*cells.values(), strict=True)),
        [place for place, column in enumerate(cells) if column.show is str],
        [*filter(None, [layout.key]), *table_remarks(comparison, name)] if len(frame) else [],
        len(whole) - len(frame),
    )


def _title(comparison: Comparison, name: str) -> str:
    results, objective = comparison.results, comparison.objective
    title = worded(LAYOUTS[name].title, results, comparison.metric)
    if comparison.metric == "convergence":  # it is of the whole run
        title = title.replace("Final c", "C").replace("final c", "c")
    if name == "parameters" and objective != results.objectives[0]:
        return f"{title} for the {metric_title(results, objective)}"
    if name == "by" and comparison.cut and comparison.cut.at:
        return title.removeprefix("Final ").capitalize()
    is_by_mean = objective == comparison.metric and objective not in OBJECTIVE_METRICS
    if name != "arms" or len(comparison.arms) < 2 or has_no_better(objective):
        return title
    order = (
        "mean gap" if objective in (*OBJECTIVE_METRICS, "gap") else metric_title(results, objective)
    )
    if objective in DELAY_METRICS:
        order += " under delays"  # the column of gaps is of the plans as planned
    if (comparison.arms["feasible"] < 1).any():
        return f"{title}, ranked by feasibility and then {order}"
    return title if is_by_mean else f"{title}, ranked by {order}"


def _layout(comparison: Comparison, name: str) -> Layout:
    """Returns the table's layout, with the columns of its factors and metrics."""
    layout, results = LAYOUTS[name], comparison.results
    columns = [column._replace(header=worded(column.header, results)) for column in layout.columns]
    if name == "by" and comparison.cut:
        factors = zip(comparison.cut.keys, comparison.cut.factors, strict=True)
        columns[:0] = [Column(key, factor.name, format) for key, factor in factors]
    elif name in ("settings", "pareto"):
        metrics = [one for one in mean_columns(results.trials) if one not in RUN_METRICS]
        place = [column.name for column in columns].index("convergence") + 1
        columns[place:place] = [Column(one, one, _significant) for one in metrics]
    elif name == "pairs" and comparison.metric not in OBJECTIVE_METRICS:
        unit = metric_unit(results, comparison.metric).replace("%", "points")
        columns[2] = Column("difference", f"A lower by {unit}".strip(), _significant)
    return layout._replace(columns=tuple(columns))


def _significant(value: float) -> str:
    """Returns four significant digits, but a large number in full."""
    return f"{value:z,.4g}" if abs(value) < 1000 else f"{value:,.0f}"


def _show_paper(comparison: Comparison, limit: int | None) -> Shown:
    columns = paper_columns(comparison)
    cells = [
        [f"*{cell}" if best else cell for cell, best in zip(one.cells, one.best, strict=True)]
        for one in columns
    ]
    rows = list(zip(*cells, strict=True))
    return Shown(
        "paper",
        _title(comparison, "paper"),
        [f"{column.group} {column.header}".strip() for column in columns],
        rows[:limit],
        [0],
        paper_remarks(comparison, "marked with a star") if rows else [],
        len(rows) - len(rows[:limit]),
    )


def manuscript_table(
    comparison: Comparison, name: str, format: Literal["markdown", "latex"]
) -> str:
    """Returns the rounded table in Markdown or LaTeX."""
    if name == "paper":
        return paper_latex(comparison) if format == "latex" else paper_markdown(comparison)
    shown = show_table(comparison, name)
    lines = render_table(pd.DataFrame(shown.rows, columns=shown.headers), format).split("\n")
    # Rounded numbers are text by now, and would go left.
    left = [place in shown.text_columns for place in range(len(shown.headers))]
    if format == "latex":
        lines[0] = rf"\begin{{tabular}}{{{''.join('l' if text else 'r' for text in left)}}}"
    else:
        lines[1] = f"| {' | '.join('---' if text else '---:' for text in left)} |"
    return "\n".join(lines)


def data_table(comparison: Comparison, name: str) -> pd.DataFrame:
    """Returns the table in full precision, with a column for each parameter for `params`."""
    frame = comparison.table(name)
    if "params" not in frame:
        return frame
    params = pd.DataFrame(list(frame["params"]), index=frame.index, dtype=object)
    if name == "by" and comparison.cut:
        params = params.drop(columns=comparison.factors, errors="ignore")
    params = params.rename(columns={taken: f"{taken}_parameter" for taken in frame.columns})
    return pd.concat([frame.drop(columns="params"), params], axis="columns")


def _cells(frame: pd.DataFrame, column: Column, layout: Layout) -> list[str]:
    show = column.show
    if show is amount and len(frame):
        # All of a table's times get the decimals that suit its smallest mean.
        means = next(each.name for each in layout.columns if each.show is amount)
        show = f"{{:,.{len(amount(frame[means].abs().min()).partition('.')[2])}f}}".format
    return ["" if pd.isna(value) else show(value) for value in frame[column.name]]


def _prepared(comparison: Comparison, name: str) -> pd.DataFrame:
    """Returns the table with the columns that only people see, and None in those left out."""
    frame = comparison.table(name)
    if name == "by" and comparison.cut:
        cut, told = comparison.cut, frame["told_from_overall"].map({True: "yes", False: "no"})
        for key, factor in zip(cut.keys, cut.factors, strict=True):
            frame = frame.assign(**{key: cut.levels[key].map(dict(enumerate(factor.labels)))})
        return frame.assign(
            told=told.mask(frame["overall_winner"], "same") if has_rivals(comparison) else None,
            feasible=None if (frame["feasible"] == 1).all() else frame["feasible"],
        )
    if name.endswith("pairs"):
        record = ["/".join(map(str, row)) for row in frame[["wins", "ties", "losses"]].to_numpy()]
        exact = frame["reason"] == EXACT
        winner = frame["winner"].fillna("cannot tell").mask(exact, "no test")
        winner = winner.mask(frame["reason"] == NO_BETTER, "none")
        frame = frame.assign(record=record, winner=winner, p_value=frame["p_value"].mask(exact))
        # Where Wilcoxon's is the only test, p is its own.
        return frame if frame["p_seeds"].notna().any() else frame.assign(p_wilcoxon=None)
    if name == "held_out":
        shares = frame[["tuned_feasible", "held_out_feasible", "defaults_feasible"]]
        texts = ["/".join(f"{100 * share:.3g}" for share in row) for row in shares.to_numpy()]
        return frame.assign(feasibility=texts if (shares < 1).any(axis=None) else None)
    if name == "instances":
        # What all rows share is said once, under the table.
        alike = {"reference_is": frame["reference_is"].nunique() == 1}
        alike["feasible"] = (frame["feasible"] == 1).all()
        return frame.assign(**{column: None for column in alike if alike[column]})
    if name == "proofs" and frame["formulation"].nunique() == 1:
        return frame.assign(formulation=None)
    if name == "parameters":
        return frame.assign(interaction=frame["interaction"].mask(frame.duplicated("arm")))
    if name == "targets":
        return frame[frame.groupby("arm")["reached"].shift(fill_value=1) > 0]
    if name == "pareto" and frame["arm"].nunique() < 2:
        return frame.assign(overall=None)
    if name == "arms" and len(frame) < 3:
        return frame.assign(mean_rank=None)
    return frame
