"""What the figures of a comparison share: their runs, the order of the arms, and a gap's axis."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.analysis.verdict import reference_name
from pbap.errors import InputError, suggest
from pbap.reporting.style import arm_lines, log_axis

MOST_PANELS = 12  # of one kind, on a page or in a figure


def each_arm(
    comparison: Comparison, table: pd.DataFrame
) -> Iterator[tuple[str, dict[str, str], pd.DataFrame]]:
    """Each arm that has rows in the table, the best first, with its line and its rows."""
    lines = arm_lines(comparison.results.arms["arm"])
    for arm in dict.fromkeys([*comparison.arms["arm"], *lines]):
        if len(own := table[table["arm"] == arm]):
            yield arm, lines[arm], own


def runs_on(comparison: Comparison, instance: str | None) -> pd.DataFrame:
    runs = comparison.runs
    if instance is None:
        return runs
    if instance not in (known := runs["instance"].unique()):
        raise InputError(f"no runs are compared on '{instance}'. {suggest(instance, known)}")
    return runs[runs["instance"] == instance]


def gap_axis(runs: pd.DataFrame, what: str, gaps: pd.Series) -> dict[str, Any]:
    """From 0, or logarithmic where the largest gaps would flatten all the others."""
    mixed = runs["reference_is"].nunique() > 1
    title = f"{what} (%)" if mixed else f"{what} to {reference_name(runs)} (%)"
    if gaps.min() > 0 and gaps.max() > max(50, 30 * gaps.min()):
        return log_axis(title, gaps)
    return {"title": title, "type": "linear", "rangemode": "tozero"}
