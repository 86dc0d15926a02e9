"""The sentences that stand under each table of a comparison."""

import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.analysis.importance import SETTINGS_PER_PARAMETER
from pbap.analysis.metrics import OBJECTIVE_METRICS, metric_title, metric_unit
from pbap.analysis.pairs import EXACT
from pbap.analysis.references import reference_name
from pbap.analysis.results import auto_arms
from pbap.analysis.settings import tried_settings
from pbap.analysis.verdict import NO_BETTER, p_phrase
from pbap.analysis.wording import count, listing
from pbap.spelling import command


def table_remarks(comparison: Comparison, name: str) -> list[str]:
    """Returns how to read the table of this name."""
    match name:
        case "arms":
            source = "Held-out runs" if comparison.stage == "test" else "Runs"
            return [f"{source} of each arm's best setting. {_scales(comparison, comparison.runs)}"]
        case "by" if not has_rivals(comparison):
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


def has_rivals(comparison: Comparison) -> bool:
    """Returns whether some arm has two settings that ran in full, to be told apart."""
    return bool(comparison.settings["arm"].duplicated().any())
