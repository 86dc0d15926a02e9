"""A comparison's tables as text, for the terminal, the report and a manuscript."""

from typing import Literal, NamedTuple

import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.analysis.importance import SETTINGS_PER_PARAMETER
from pbap.analysis.metrics import OBJECTIVE_METRICS, has_no_better, metric_title, metric_unit
from pbap.analysis.pairs import EXACT
from pbap.analysis.references import reference_name
from pbap.analysis.results import RUN_METRICS, auto_arms
from pbap.analysis.settings import mean_columns, tried_settings
from pbap.analysis.verdict import NO_BETTER, p_phrase
from pbap.analysis.wording import count, listing
from pbap.formats.writing.output import render_table
from pbap.reporting.columns import LAYOUTS, Column, Layout, amount, worded
from pbap.reporting.paper_table import paper_columns, paper_latex, paper_markdown, paper_remarks
from pbap.solvers.delays.metric import DELAY_METRICS
from pbap.spelling import command


class Shown(NamedTuple):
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
        [*filter(None, [layout.key]), *_remarks(comparison, name)] if len(frame) else [],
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
    frame = comparison.table(name)
    if name == "by" and comparison.cut:
        cut, told = comparison.cut, frame["told_from_overall"].map({True: "yes", False: "no"})
        for key, factor in zip(cut.keys, cut.factors, strict=True):
            frame = frame.assign(**{key: cut.levels[key].map(dict(enumerate(factor.labels)))})
        return frame.assign(
            told=told.mask(frame["overall_winner"], "same") if _has_rivals(comparison) else None,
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


def _has_rivals(comparison: Comparison) -> bool:
    """Returns whether some arm has two settings that ran in full, to be told apart."""
    return bool(comparison.settings["arm"].duplicated().any())


def _remarks(comparison: Comparison, name: str) -> list[str]:
    match name:
        case "arms":
            source = "Held-out runs" if comparison.stage == "test" else "Runs"
            return [f"{source} of each arm's best setting. {_scales(comparison, comparison.runs)}"]
        case "by" if not _has_rivals(comparison):
            return [_scales(comparison, comparison.sweep.winner_runs)]
        case "by" if comparison.cut:
            if comparison.cut.has_parameters:
                told = "a test tells the setting from its arm's overall winner on the same runs"
            else:
                told = "the setting beats its arm's overall winner here, and loses to it elsewhere"
            return [
                f'"Told" is yes where {told}, and "same" for that winner itself.'
                f" {_scales(comparison, comparison.sweep.winner_runs)}"
            ]
        case "instances":
            table = comparison.instances
            solved = table.loc[table["optimal"], "instance"].nunique()
            total = count(table["instance"].nunique(), "instance")
            sentences = [_scales(comparison, comparison.runs)]
            if (table["feasible"] == 1).all():
                sentences.append("Every run is feasible.")
            if solved:
                sentences.append(f"The best plan is proven optimal on {solved} of {total}.")
            return [" ".join(sentences)]
        case "proofs":
            proven = comparison.proofs["proven"]
            said = f"The optimum is proven on {proven.sum()} of {count(len(proven), 'instance')}."
            why = f" For the others, `{command('solve', 'FILE', algorithm='exact')}` says why not."
            return [said if proven.all() else said + why]
        case "pairs":
            return [*_test_remarks(comparison), *_reasons(comparison.pairs)]
        case "convergence_pairs":
            return _reasons(comparison.convergence_pairs)
        case "targets" if (comparison.runs["has_curve"] & ~comparison.runs["built_in"]).any():
            return [
                "For your own algorithm, the seconds to a target are an upper limit. If it calls"
                " budget.report, they are measured, and the evaluations are estimated from them."
            ]
        case "parameters":
            return _search_remarks(comparison)
    return []


def _scales(comparison: Comparison, runs: pd.DataFrame) -> str:
    unit = metric_unit(comparison.results, comparison.metric)
    gaps = f"Gaps are to {reference_name(runs)}, and intervals are over the seeds."
    return f"Times are in {unit}. {gaps}" if unit not in ("", "%") else gaps


def _test_remarks(comparison: Comparison) -> list[str]:
    unit, tests = comparison.unit, len(comparison.pairs)
    other = "instance" if unit == "seed" else "seed"
    what = "gaps" if comparison.metric in (*OBJECTIVE_METRICS, "gap") else "values"
    remark = (
        f"Wilcoxon signed-rank tests, paired by {unit}: a pair is two arms' mean {what} over the"
        f" {other}s."
    )
    if comparison.results.origins and unit == "instance":
        remark += " The variants of one instance make one pair."
    if unit == "instance":
        remark += " p is the larger of Wilcoxon's and that of a test for lucky seeds."
    else:
        remark += " The results hold for these instances only."
    if comparison.control:
        remark += f" Each arm is tested against the control, {comparison.control}, only."
    if tests > 1:
        remark += f" p has Holm's correction for {tests} tests."
    remarks = [
        f"{remark} A12 is the chance that a run of A beats a run of B on one instance."
        " W/T/L counts the instances that A wins, ties and loses."
    ]
    if test := comparison.friedman:
        blocks = count(test.blocks, comparison.friedman_unit)
        remarks.append(
            f"Friedman's test over {blocks}: statistic = {test.statistic:.1f},"
            f" {p_phrase(test.p_value)}."
        )
    return remarks


def _reasons(pairs: pd.DataFrame) -> list[str]:
    return [
        f"No test of {listing(own['a'] + ' against ' + own['b'], 4)}: {reason}."
        if reason == EXACT
        else f"Cannot tell {listing(own['a'] + ' from ' + own['b'], 4)}: {reason}."
        for reason, own in pairs[pairs["reason"] != NO_BETTER].groupby("reason", sort=False)
    ]


def _search_remarks(comparison: Comparison) -> list[str]:
    table, tried = comparison.parameters, tried_settings(comparison.results)
    auto = [arm for arm in auto_arms(comparison.results) if arm in set(table["arm"])]
    counts, remarks = [], []
    for arm in table.loc[~table["arm"].isin(auto), "arm"].unique():
        near = comparison.settings.loc[comparison.settings["arm"] == arm, "near_best"]
        dropped = int((tried["arm"] == arm).sum()) - len(near)
        raced = f" (racing dropped {dropped:,} more)" if dropped else ""
        counts.append(f"{near.sum():,} of {len(near):,} for {arm}{raced}")
    if counts:
        remarks.append(
            f"Settings that cannot be told from the best, which is one of them: {listing(counts)}."
            " The last column spans their values; not every mix within it is as good."
        )
    if auto:
        settings = listing(f"{(tried['arm'] == arm).sum():,} for {arm}" for arm in auto)
        remarks.append(
            f"Settings that `auto` tried: {settings}. It ran only the winner in full, so others"
            " may be as good, and any importance is a rough estimate from single runs."
        )
    if comparison.objective != (chooser := comparison.results.objectives[0]):
        title = metric_title(comparison.results, chooser)
        remarks.append(f"The best setting, and those near it, are still judged by the {title}.")
    if table["interaction"].notna().any():
        remarks.append(
            "Importance is a share of the main effects. Interaction is the share of the variance"
            " between the arm's settings that these leave unexplained, noise included."
        )
    several = table[table.duplicated("arm", keep=False)]
    unrated = several.loc[several["interaction"].isna(), "arm"].unique()
    if len(unrated):
        remarks.append(
            f"No importance for {listing(unrated)}: it needs a setting that is shown to be worse"
            f" than the best, and a whole grid or {SETTINGS_PER_PARAMETER} settings a parameter."
        )
    return remarks
