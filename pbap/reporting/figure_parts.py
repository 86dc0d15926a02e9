"""What the figures of a comparison share: their runs, the order of the arms, and a gap's axis."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.analysis.verdict import reference_name
from pbap.errors import InputError, suggest
from pbap.reporting.style import arm_lines, log_axis, short_labels, short_names

MOST_PANELS = 12  # of one kind, on a page or in a figure


class ShownArm(NamedTuple):
    name: str
    label: str  # short, unlike every other arm's, and escaped for Plotly
    line: dict[str, str]
    rows: pd.DataFrame


def each_arm(comparison: Comparison, table: pd.DataFrame) -> Iterator[ShownArm]:
    """Yields each arm that has rows in the table, the best first."""
    lines = arm_lines(comparison.results.arms["arm"])
    labels = short_labels(lines)
    for arm in dict.fromkeys([*comparison.arms["arm"], *lines]):
        rows = table[table["arm"] == arm]
        if len(rows):
            yield ShownArm(arm, labels[arm], lines[arm], rows)


def arm_names(comparison: Comparison, width: int) -> dict[str, str]:
    """Returns each arm's name in about this many letters."""
    return short_names(comparison.results.arms["arm"], width)


def runs_on(comparison: Comparison, instance: str | None) -> pd.DataFrame:
    runs = comparison.runs
    if instance is None:
        return runs
    if instance not in (known := runs["instance"].unique()):
        raise InputError(f"no runs are compared on '{instance}'. {suggest(instance, known)}")
    return runs[runs["instance"] == instance]


def gap_axis(runs: pd.DataFrame, what: str, gaps: pd.Series) -> dict[str, Any]:
    """Returns an axis from 0, or a logarithmic one where large gaps would flatten the others."""
    mixed = runs["reference_is"].nunique() > 1
    title = f"{what} (%)" if mixed else f"{what} to {reference_name(runs)} (%)"
    if gaps.min() > 0 and gaps.max() > max(50, 30 * gaps.min()):
        return log_axis(title, gaps)
    return {"title": title, "type": "linear", "rangemode": "tozero"}
